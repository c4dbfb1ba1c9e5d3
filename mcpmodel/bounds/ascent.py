"""Dual ascent on the items' prices (Christofides, Mingozzi and Toth, 1981). It needs no linear program.

Each item takes its share, by size, of the reduced cost of the best route through it, which leaves no route
with a negative one. Then items that those routes pass too seldom become dearer. With many items, a step of
this costs a fraction of one of the simplex method.
"""

from __future__ import annotations

import time
from collections import deque

import numpy as np
from scipy.sparse import csr_array, vstack

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.column_generation import ColumnGeneration
from mcpmodel.bounds.route_pricing import RoutePricer

#: The first and the last step, in typical legs, and the most steps.
_FIRST, _LAST, _STEPS = 0.5, 0.01, 400
#: For how many steps a route is kept, and the share of a direction that goes into the next.
_MEMORY, _MOMENTUM = 30, 0.7
_MOST_CORRECTIONS = 6
#: The share of a correction that is kept, and how much every price is raised so that routes keep gaining.
_KEPT, _LIFT = 0.5, 0.1


class Ascent:
    def __init__(self, generation: ColumnGeneration, pricer: RoutePricer) -> None:
        self.generation, self.pricer, self.n = generation, pricer, pricer.n
        sizes = generation.relaxation.loads[0].sizes.astype(float)
        self.weights = sizes + 0.2 * sizes.mean() + (not sizes.any())
        self._pool: deque[tuple[csr_array, Floats]] = deque(maxlen=_MEMORY)

    def climb(self, seconds: float) -> None:
        """Move the centre, and prove what it gives."""
        generation, began = self.generation, time.monotonic()
        prices, direction, progress = generation.centre[: self.n], np.zeros(self.n), 0.0
        for count in range(1, _STEPS + 1):
            if progress >= 1 or generation.target.incumbent.done:
                break
            corrected, lacking = self._correct(prices, int(progress > 0.7))
            direction = _MOMENTUM * direction + (1 - _MOMENTUM) * np.maximum(lacking, -2)
            progress = max(count / _STEPS, (time.monotonic() - began) / seconds)
            step = generation.unit * _FIRST * (_LAST / _FIRST) ** progress
            prices = np.minimum(
                prices + _KEPT * (corrected - prices) + step * (direction + _LIFT),
                generation.relaxation.skips,
            )
        for _ in range(_MOST_CORRECTIONS):
            began, before = time.monotonic(), prices
            prices = self._correct(prices, self.pricer.full_effort)[0]
            settled = (before - prices).sum() < 1e-4 * self.n * generation.unit
            if settled or generation.target.incumbent.seconds < 2.5 * (time.monotonic() - began):
                break
        generation.estimate = -np.inf
        generation.master.add_columns(generation.price(self._duals(prices), self.pricer.full_effort)[1])

    def _duals(self, prices: Floats) -> Floats:
        return np.append(prices, np.zeros(len(self.generation.centre) - self.n))

    def _correct(self, prices: Floats, effort: int) -> tuple[Floats, Floats]:
        """Prices under which no known route gains, and how much too seldom each item is passed."""
        found = []
        for own, _, routes in self.pricer.best_routes(self.generation.prices(self._duals(prices)), effort):
            owners, places = np.nonzero(routes < self.n)
            visits = csr_array(
                (np.ones(len(owners)), (owners, routes[owners, places])), (len(routes), self.n)
            )
            found.append((visits, own.family.drive(routes)[0]))
        self._pool.append(
            (vstack([x for x, _ in found], format="csr"), np.concatenate([x for _, x in found]))
        )
        visits, costs = (
            vstack([x for x, _ in self._pool], format="csr"),
            np.concatenate([x for _, x in self._pool]),
        )
        loads = visits @ self.weights
        ratios = (costs - visits @ prices) / loads
        worst_first = np.flatnonzero(ratios < 0)[np.argsort(-ratios[ratios < 0])]
        gaining, best = visits[worst_first], np.full(self.n, len(ratios))
        best[gaining.indices] = np.repeat(worst_first, np.diff(gaining.indptr))
        used = np.bincount(best, self.weights, len(ratios) + 1)[:-1] / loads
        return prices + self.weights * np.append(ratios, 0)[best], 1 - used @ visits
