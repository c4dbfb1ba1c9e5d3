"""Rounds of column generation, each followed by new cuts and side rows, for as long as the bound gains."""

from __future__ import annotations

import math
import time
from contextlib import suppress

import numpy as np

from mcpmodel.backend.linear import Vertex
from mcpmodel.bounds.column_generation import ColumnGeneration
from mcpmodel.bounds.pool_pricing import PoolPricer
from mcpmodel.bounds.pricing import TooHard
from mcpmodel.bounds.route_pricing import RoutePricer
from mcpmodel.bounds.separation import Separation

#: The most of the time that may go to exact pricing between rounds that do without.
_EXACT_SHARE = 0.28
#: Routes are listed once the gap is at most this many typical legs.
_LISTING_GAP = 1.5
#: The most rounds without a gain at a node that cannot be branched on.
_MOST_STALLS = 12
#: The share of the gap that the time left must promise to close.
_WORTHWHILE = 0.08


class CutLoop:
    def __init__(self, generation: ColumnGeneration, seed: int) -> None:
        self.generation, self.target, self.relaxation = generation, generation.target, generation.relaxation
        self.random = np.random.default_rng(seed % 2**32)
        self._separation = Separation(generation, self.random)
        #: The gaps at which legs were last eliminated, and routes last found to be too many.
        self._eliminated = self._unlisted = math.inf
        self._began, self._exact_seconds, self._last_exact = time.monotonic(), 0.0, 0.0

    @property
    def gap(self) -> float:
        """What is left to close, but no more than a tenth of a plan."""
        generation = self.generation
        reached = max(generation.bound, min(generation.estimate, self.target.cutoff))
        left = self.target.cutoff + self.relaxation.step - reached
        return min(left, 0.1 * generation.unit * self.relaxation.n)

    def tighten(self, patience: int, share: float, listing: bool = True) -> Vertex:
        """Converge and strengthen, until `patience` rounds close less than `share` of the gap."""
        generation, history, times = self.generation, list[float](), list[float]()
        while True:
            gained = history[-1] - history[-2] if len(history) > 1 else math.inf
            tolerance = max(1e-4 * generation.unit, 0.01 * self.gap, min(0.1 * self.gap, 0.3 * gained))
            vertex = self._converge(tolerance, self._is_time_to_prove())
            history.append(generation.estimate)
            gained = history[-1] - history[-1 - patience] if len(history) > patience else math.inf
            if generation.beaten or self.target.spent:
                return vertex
            times.append(time.monotonic())
            slowing = len(history) > 1 and history[-1] - history[-2] < 0.5 * self.gap
            stalled = gained < share * self.gap or not self._pays(history, times)
            if stalled or not self._separation.strengthen(vertex, not generation.branches, slowing):
                return self._converge(tolerance / 4, True)
            if not generation.branches and generation.bound >= generation.estimate:
                self.narrow(listing)

    def exhaust(self) -> Vertex:
        """Converge and strengthen, until nothing more is found, or it has long made no difference."""
        best, stalls = -math.inf, 0
        while True:
            vertex = self._converge(0, True)
            stalls = 0 if self.generation.bound > best + 1e-4 * self.generation.unit else stalls + 1
            best = self.generation.bound
            over = self.generation.beaten or stalls == _MOST_STALLS
            if over or not self._separation.strengthen(vertex, refining=True, slowing=True):
                return vertex

    def narrow(self, listing: bool, always: bool = False) -> None:
        """Give up the legs or routes that no better plan has, and list the routes if they may be few."""
        generation, pricer = self.generation, self.generation.pricer
        gap = self.target.cutoff - generation.bound
        if generation.beaten or not (always or gap < min(0.7 * self._eliminated, 8 * generation.unit)):
            return
        self._eliminated = gap
        with suppress(TooHard):
            prices, slack = generation.slack()
            pricer.eliminate(prices, slack)
            near = gap < min(0.75 * self._unlisted, _LISTING_GAP * generation.unit)
            if listing and near and isinstance(pricer, RoutePricer) and self.relaxation.exact:
                self._unlisted = gap
                generation.pricer = PoolPricer(pricer, prices, slack)
        generation.drop_inadmissible()

    def _pays(self, history: list[float], times: list[float]) -> bool:
        """Whether the pace of the last rounds is worth the time that is left."""
        if len(history) <= 3 or self.target.incumbent.objective is None:
            return True
        gained, left = history[-1] - history[-4], self.generation.deadline - times[-1]
        return gained * left >= _WORTHWHILE * (self.target.cutoff - history[-1]) * (times[-1] - times[-4])

    def _is_time_to_prove(self) -> bool:
        now, generation = time.monotonic(), self.generation
        cheap = self._exact_seconds + self._last_exact < _EXACT_SHARE * (now - self._began)
        return cheap or bool(generation.branches) or generation.deadline - now < 4 * self._last_exact + 3

    def _converge(self, tolerance: float, proving: bool) -> Vertex:
        """With each effort in turn. Only the last one gives a bound, so it may wait for a later round."""
        generation = self.generation
        while True:
            full = generation.pricer.full_effort
            try:
                for effort in range(full):
                    vertex = generation.converge(tolerance, effort)
                if full and not proving and generation.estimate <= self.target.cutoff:
                    return vertex
                began, vertex = time.monotonic(), generation.converge(tolerance, full)
            except TooHard:
                self._separation.relieve()
                continue
            self._last_exact = time.monotonic() - began
            self._exact_seconds += self._last_exact
            return vertex
