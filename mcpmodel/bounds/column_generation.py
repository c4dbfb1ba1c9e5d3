"""Column generation with dual smoothing, giving a Lagrangian bound at each exact pricing.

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

from mcpmodel.backend.linear import Floats, LinearProgram, Vertex
from mcpmodel.bounds.master import Master
from mcpmodel.bounds.pricing import Column, Pricer, Prices, TooHard
from mcpmodel.bounds.rows import Crossing, Row
from mcpmodel.bounds.target import Target
from mcpmodel.scaling import Mask

#: Far above the error of summing a plan's reduced costs in doubles, as a share of the numbers summed.
_MARGIN = 1e-12
_WIDEST_BOX = 1e6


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
        self, target: Target, pricer: Pricer, program: LinearProgram, stabilisation: DualSmoothing
    ) -> None:
        self.target, self.pricer, self.stabilisation = target, pricer, stabilisation
        self.relaxation = relaxation = target.relaxation
        self.deadline = target.incumbent.deadline
        self.unit = target.typical_leg
        ceiling = target.cutoff + 0.05 * abs(target.cutoff) + 2 * relaxation.step + self.unit
        self.master = Master(program, pricer, ceiling, self.unit)
        self.centre = np.zeros(len(self.master.lower))
        self.branches: tuple[Crossing, ...] = ()
        #: The best bound; and what the centre seems to give, by pricing with some effort.
        self.bound = self.estimate = -math.inf
        self._effort = 0
        self.on_bound: Callable[[float], None] = target.publish
        self.add_plan()

    @property
    def beaten(self) -> bool:
        """Whether no plan is left here that is better than the best."""
        return self.bound > self.target.cutoff

    def add_plan(self) -> None:
        if self.target.incumbent.plan and (columns := self.pricer.columns_of(self.target.incumbent.plan)):
            self.master.add_columns(
                x for x, fits in zip(columns, self.pricer.admitted(columns), strict=True) if fits
            )

    def prices(self, duals: Floats) -> Prices:
        return self.master.prices(duals, len(self.relaxation.side.costs))

    def price(self, duals: Floats, effort: int) -> tuple[float, list[Column]]:
        """The bound that these duals prove, or seem to. They become the centre if it is the best."""
        relaxation, side, prices = self.relaxation, self.relaxation.side, self.prices(duals)
        priced, n = self.pricer.price(prices, effort), relaxation.n
        variables = np.minimum(0, side.costs - prices.variables)
        bound = float(duals @ self.master.limits + priced.least + variables @ side.ranges) - self.margin(
            duals
        )
        skips = np.minimum(0, relaxation.skips - prices.rewards[-1].diagonal()[:-1]) * self.pricer.has_routes
        bound += float(skips.sum())
        if effort >= self._effort and (
            bound > self.estimate or (effort > self._effort and duals is self.centre)
        ):
            self.centre, self.estimate, self._effort = duals, bound, effort
        if priced.exact and bound > self.bound:
            self.bound = bound
            self.on_bound(bound)
        cheap = np.flatnonzero(variables).tolist()
        left = [Column((x, x), float(relaxation.skips[x])) for x in np.flatnonzero(skips).tolist()]
        return bound, priced.columns + left + [
            Column((n, n), float(side.costs[x]), variable=x) for x in cheap
        ]

    def margin(self, duals: Floats) -> float:
        sizes = np.abs(duals[self.master.fixed_rows :]) @ [each.size for each in self.master.rows]
        by_leg = self.relaxation.magnitude + float(np.abs(duals).sum())
        return _MARGIN * (2 * self.relaxation.n * by_leg + float(sizes) + self.relaxation.side.dearest)

    def solve(self, ageing: bool = True) -> Vertex:
        """The master's optimum over the present columns."""
        if time.monotonic() > self.deadline or self.target.incumbent.done:
            raise Stopped
        vertex = self.master.solve(self.deadline, ageing)
        if vertex is None:
            raise Stopped
        return vertex

    def converge(self, tolerance: float, effort: int) -> Vertex:
        """Add columns until the master's optimum is within `tolerance` of the estimate, or it is `beaten`."""
        master, widest, misses = self.master, _WIDEST_BOX * self.unit, 0
        reach = min(self.stabilisation.reach * self.unit, widest)
        smoothing = self.stabilisation.smoothing
        if effort > self._effort:
            master.add_columns(self.price(self.centre, effort)[1])
        self._effort = effort
        while True:
            master.prune_columns(self.pricer.room)
            # No dual is held above what leaving its item out costs, or the master would be unbounded.
            master.set_box(np.minimum(self.centre[: master.n], self.relaxation.skips), reach)
            vertex = self.solve()
            strain, gap, useful, share = master.strain(vertex), vertex.objective - self.estimate, 0, 1.0
            if gap > tolerance and not self.beaten:
                # Each time that the smoothed duals find no column for the master, they move nearer to it.
                share = max(0.0, 1 - (1 + misses) * (1 - smoothing))
                share *= self.estimate > -math.inf
                try:
                    _, columns = self.price(share * self.centre + (1 - share) * vertex.duals, effort)
                except TooHard:  # Duals far from the centre may be much harder.
                    if smoothing > self.stabilisation.smoothing or not effort:
                        raise
                    smoothing = (1 + smoothing) / 2
                    _, columns = self.price(vertex.duals, effort - 1)
                useful = master.add_columns(columns, vertex.duals)
                misses, gap = 0 if useful else misses + 1, vertex.objective - self.estimate
            settled = gap <= tolerance or not (useful or share)
            unboxed = strain <= max(1e-7, min(tolerance / reach, 0.02 * master.n)) or reach >= widest
            if (
                self.beaten
                or (settled and unboxed)
                or (effort < self.pricer.full_effort and self.estimate > self.target.cutoff + self.unit)
            ):
                return vertex
            if settled or gap < 0.1 * strain * reach:
                reach = min(2 * reach, widest)

    def slack(self) -> tuple[Prices, float]:
        """The centre's prices, and how far over their bound a better plan can be.

        The branches must be none.
        """
        bound, _ = self.price(self.centre, self.pricer.full_effort)
        return self.prices(self.centre), self.target.cutoff - bound + self.margin(
            self.centre
        ) + 1e-9 * self.unit

    def drop_inadmissible(self) -> None:
        columns = self.master.columns
        keep = np.array([len(set(each.points)) == 1 for each in columns], dtype=bool)
        if not keep.all():
            keep[~keep] = self.pricer.admitted([columns[place] for place in np.flatnonzero(~keep)])
        self.master.keep_columns(keep)

    def move_to(self, branches: tuple[Crossing, ...], bound: float) -> None:
        """Go to another node of the tree, of which `bound` is known."""
        gone = {each for each in self.branches if each not in branches}
        drop = np.array([each in gone for each in self.master.rows], dtype=bool)
        self.change_rows(drop, [each for each in branches if each not in self.branches])
        self.branches, self.bound, self.estimate = branches, bound, -math.inf

    def change_rows(self, drop: Mask, add: Sequence[Row] = (), duals: Floats | None = None) -> None:
        """The new rows get these duals in the centre, or else 0."""
        lost = np.abs(self.centre[self.master.fixed_rows :][drop]).sum()
        self.centre = np.append(
            self.centre[self.master.keep_rows(~drop)], np.zeros(len(add)) if duals is None else duals
        )
        self.master.add_rows(add)
        if lost > 0.1 * self.unit:
            self.estimate = -math.inf
