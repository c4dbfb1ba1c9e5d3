"""Column generation with cuts and dual smoothing, giving a Lagrangian bound at every step.

No number from the solver is trusted. For any duals y of the right signs, a plan costs at least y times the
rows' limits, plus the reduced costs of its columns, and the pricer bounds those exactly. So the solver only
suggests duals, and the search can stop at any time.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mcpmodel.analysis.reduced_costs import affordable
from mcpmodel.backend.linear import Floats, LinearProgram, Vertex
from mcpmodel.bounds.capacity_cuts import Crossing, broken_cuts, entering
from mcpmodel.bounds.master import Master
from mcpmodel.bounds.pricing import Priced, Pricer
from mcpmodel.bounds.target import Target
from mcpmodel.scaling import Mask

#: Far above the error of summing a plan's reduced costs in doubles, as a share of the numbers summed.
_MARGIN = 1e-12
_WIDEST_BOX = 1e6
_CUTS_AT_ONCE = 60


class Stopped(Exception):
    """The time is up, the search is over, or the solver gave no answer."""


@dataclass
class DualSmoothing:
    """Duals swing wildly unless they are held near the best ones so far, the centre."""

    #: The centre's share in the duals that are priced.
    smoothing: float
    #: The half-width of the box, in typical legs.
    reach: float


class ColumnGeneration:
    """A master with its pricer. Bounds are on the plans that beat the target and keep the branches."""

    def __init__(
        self, target: Target, pricer: Pricer, program: LinearProgram, stabilisation: DualSmoothing, seed: int
    ) -> None:
        self.target, self.pricer, self.stabilisation = target, pricer, stabilisation
        self.relaxation = relaxation = target.relaxation
        self.random = np.random.default_rng(seed % 2**32)
        self.deadline = target.incumbent.deadline
        self.unit = target.typical_leg
        ceiling = target.cutoff + 0.05 * abs(target.cutoff) + 2 * relaxation.step + self.unit
        self.master = Master(program, pricer, ceiling, self.unit)
        everything = np.ones((1, relaxation.n), dtype=bool)
        self.master.add_crossings([entering(everything[0], int(relaxation.couriers_needed(everything)[0]))])
        self.centre = np.zeros(len(self.master.lower))
        self.branches: tuple[Crossing, ...] = ()
        self.bound = self.centre_bound = -math.inf
        self.on_bound: Callable[[float], None] = target.publish
        if target.incumbent.plan is not None:
            self.master.add_columns(filter(pricer.admits, pricer.columns_of(target.incumbent.plan)))

    @property
    def beaten(self) -> bool:
        """Whether no plan is left here that is better than the best."""
        return self.bound > self.target.cutoff

    def price(self, duals: Floats) -> tuple[float, Priced]:
        """The bound that these duals prove. They become the centre if it is the best."""
        master, relaxation = self.master, self.relaxation
        priced = self.pricer.price(master.rewards(duals), duals[master.n : master.fixed_rows])
        size = 2 * relaxation.n * (relaxation.dearest + float(np.abs(duals).sum()))
        bound = float(duals @ master.limits) + priced.least - _MARGIN * size
        if bound > self.centre_bound:
            self.centre, self.centre_bound = duals, bound
        if bound > self.bound:
            self.bound = bound
            self.on_bound(bound)
        return bound, priced

    def solve(self, ageing: bool = True) -> Vertex:
        """The master's optimum over the present columns."""
        if time.monotonic() > self.deadline or self.target.incumbent.done:
            raise Stopped
        vertex = self.master.solve(self.deadline, ageing)
        if vertex is None:
            raise Stopped
        return vertex

    def converge(self, tolerance: float) -> Vertex:
        """Add columns until the master's optimum is within `tolerance` of the bound, or that is `beaten`."""
        master, widest, misses = self.master, _WIDEST_BOX * self.unit, 0
        reach = min(self.stabilisation.reach * self.unit, widest)
        while True:
            master.prune_columns(self.pricer.room)
            master.set_box(self.centre, reach)
            vertex = self.solve()
            # Each time that the smoothed duals find no column for the master, they move nearer to its own.
            share = max(0.0, 1 - (1 + misses) * (1 - self.stabilisation.smoothing))
            share *= self.centre_bound > -math.inf
            _, priced = self.price(share * self.centre + (1 - share) * vertex.duals)
            useful = master.add_columns(priced.columns, vertex.duals)
            misses = 0 if useful else misses + 1
            strain, gap = master.strain(vertex), vertex.objective - self.centre_bound
            settled = gap <= tolerance or not (useful or share)
            unboxed = strain <= max(1e-7, min(tolerance / reach, 0.02 * master.n)) or reach >= widest
            if self.beaten or (settled and unboxed):
                return vertex
            if settled or gap < 0.1 * strain * reach:
                reach = min(2 * reach, widest)

    def tighten(self, patience: int, share: float) -> Vertex:
        """Converge, cut and refine, until `patience` rounds close less than `share` of the gap."""
        history: list[float] = []
        while True:
            vertex = self.converge(self._tolerance(history))
            history.append(self.bound)
            gained = history[-1] - history[-1 - patience] if len(history) > patience else math.inf
            if self.beaten or self.target.spent:
                return vertex
            if gained < share * self._gap() or not self._strengthen(vertex):
                return self.converge(self._tolerance(history) / 4)
            if not self.branches and len(history) % 4 == 0:
                self.eliminate()

    def exhaust(self) -> Vertex:
        """Converge, cut and refine, until nothing more is found."""
        while True:
            vertex = self.converge(0)
            if self.beaten or not self._strengthen(vertex, thorough=True):
                return vertex

    def _gap(self) -> float:
        return min(
            self.target.cutoff + self.relaxation.step - self.bound, 0.1 * self.unit * self.relaxation.n
        )

    def _tolerance(self, history: list[float]) -> float:
        gained = history[-1] - history[-2] if len(history) > 1 else math.inf
        return max(1e-4 * self.unit, 0.01 * self._gap(), min(0.1 * self._gap(), 0.5 * gained))

    def _strengthen(self, vertex: Vertex, thorough: bool = False) -> bool:
        master = self.master
        cuts = broken_cuts(self.relaxation, master.flow(vertex), _CUTS_AT_ONCE, self.random)
        refined = (thorough or not self.branches) and self.pricer.refine(master.used(vertex)[0])
        if refined:
            master.keep_columns(self.pricer.admits)
        idle = (master.idle_crossings > 3) & (self.centre[master.fixed_rows :] < 1e-3 * self.unit)
        self._change_rows(idle & ~self._is_branch(self.branches), cuts)
        return refined or bool(cuts)

    def eliminate(self) -> None:
        """Give up the legs that no better plan drives. The branches must be none."""
        bound, priced = self.price(self.centre)
        keep = (
            np.zeros_like(self.pricer.legs)
            if self.beaten
            else affordable(priced.surcharges(), bound, self.target.cutoff)
        )
        if (self.pricer.legs & ~keep).any():
            self.pricer.restrict(keep)
            self.master.keep_columns(self.pricer.admits)

    def move_to(self, branches: tuple[Crossing, ...], bound: float) -> None:
        """Go to another node of the tree, of which `bound` is known."""
        gone = [each for each in self.branches if each not in branches]
        self._change_rows(self._is_branch(gone), [each for each in branches if each not in self.branches])
        self.branches, self.bound, self.centre_bound = branches, bound, -math.inf

    def _is_branch(self, branches: Sequence[Crossing]) -> Mask:
        among = set(branches)
        return np.array([each in among for each in self.master.crossings], dtype=bool)

    def _change_rows(self, drop: Mask, add: Sequence[Crossing]) -> None:
        self.centre = np.append(self.centre[self.master.keep_crossings(~drop)], np.zeros(len(add)))
        self.master.add_crossings(add)
