"""The restricted master program, stabilised by a box on the duals (Marsten's boxstep).

Its rows are: each item is entered once; the pricer's own; and crossings, which are cuts and branches. Before
the true columns come one that meets every row at a price above any plan, so that there is always a solution,
and two for each item, which hold its dual inside a box.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, compress

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array, hstack

from mcpmodel.backend.linear import Floats, LinearProgram, Vertex
from mcpmodel.bounds.capacity_cuts import Crossing
from mcpmodel.bounds.pricing import Column, Pricer
from mcpmodel.scaling import Ints, Mask


class Master:
    """The solver sees costs divided by `unit`; callers do not."""

    def __init__(self, program: LinearProgram, pricer: Pricer, ceiling: float, unit: float) -> None:
        self.program, self.unit = program, unit
        self.n = n = len(pricer.legs) - 1
        self.lower, self.upper = np.append(np.ones(n), pricer.lower), np.append(np.ones(n), pricer.upper)
        self.fixed_rows, self.fixed_columns = len(self.lower), 1 + 2 * n
        self.crossings: list[Crossing] = []
        self.tails = self.heads = np.zeros((0, n + 1), dtype=bool)
        self.columns: list[Column] = []
        self._known: set[Column] = set()
        #: For each column and each crossing, the number of solves since it last mattered.
        self.idle_columns, self.idle_crossings = np.zeros(0, dtype=int), np.zeros(0, dtype=int)
        program.add_rows(self.lower, self.upper, csr_array((self.fixed_rows, 0)))
        box = eye_array(self.fixed_rows, n)
        costs = np.full(self.fixed_columns, abs(ceiling) / unit + 1)
        costs[0] = ceiling / unit
        program.add_columns(costs, hstack([csc_array(self.limits[:, None]), box, -box]))

    @property
    def limits(self) -> Floats:
        """The finite side of each row."""
        return np.where(np.isfinite(self.lower), self.lower, self.upper)

    def set_box(self, centre: Floats, reach: float) -> None:
        """Keep the dual of each item within `reach` of its `centre`."""
        costs = np.concatenate([centre[: self.n] + reach, reach - centre[: self.n]])
        self.program.set_costs(np.arange(1, self.fixed_columns), costs / self.unit)

    def solve(self, deadline: float, ageing: bool) -> Vertex | None:
        """The duals have the signs that their rows ask for, exactly."""
        found = self.program.solve(deadline)
        if found is None:
            return None
        duals = np.clip(
            found.duals * self.unit,
            np.where(np.isinf(self.upper), 0, -np.inf),
            np.where(np.isinf(self.lower), 0, np.inf),
        )
        self.idle_columns = np.where(found.values[self.fixed_columns :] > 0, 0, self.idle_columns + ageing)
        self.idle_crossings = np.where(duals[self.fixed_rows :] != 0, 0, self.idle_crossings + ageing)
        return Vertex(found.objective * self.unit, found.values, duals)

    def strain(self, vertex: Vertex) -> float:
        """How far the box bends the items' rows. At 0, the box is of no effect."""
        return float(vertex.values[1 : self.fixed_columns].sum())

    def used(self, vertex: Vertex) -> tuple[list[Column], Floats]:
        """The columns of a solution, with their values. Columns may since have been added, not dropped."""
        values = vertex.values[self.fixed_columns :]
        places = np.flatnonzero(values > 1e-7)
        return [self.columns[place] for place in places], values[places]

    def flow(self, vertex: Vertex) -> Floats:
        """How much of each leg a solution drives."""
        columns, values = self.used(vertex)
        tails, heads, owners = _legs_of(columns)
        flow = np.zeros((self.n + 1, self.n + 1))
        np.add.at(flow, (tails, heads), values[owners])
        return flow

    def rewards(self, duals: Floats) -> Floats:
        """For each leg, the duals of the items' rows and of the crossings that count it."""
        own = duals[self.fixed_rows :]
        active = np.flatnonzero(own)
        return csr_array(self.tails[active].T) @ (self.heads[active] * own[active, None]) + np.append(
            duals[: self.n], 0
        )

    def add_columns(self, columns: Iterable[Column], duals: Floats | None = None) -> int:
        """Add those that are new, and return how many of them have a negative reduced cost."""
        new = [each for each in dict.fromkeys(columns) if each not in self._known]
        if not new:
            return 0
        _, heads, owners = _legs_of(new)
        own_rows = np.fromiter(chain.from_iterable(each.rows for each in new), int)
        rows = np.concatenate([heads[heads < self.n], self.n + own_rows])
        places = np.concatenate([owners[heads < self.n], _owners([len(each.rows) for each in new])])
        fixed = csr_array((np.ones(len(rows)), (places, rows)), (len(new), self.fixed_rows))
        entries = hstack([fixed, _counts(new, self.tails, self.heads)], format="csr")
        costs = np.array([each.cost for each in new])
        self.program.add_columns(costs / self.unit, entries.T)
        self.columns += new
        self._known.update(new)
        self.idle_columns = np.append(self.idle_columns, np.zeros(len(new), dtype=int))
        return 0 if duals is None else int((costs - entries @ duals < -1e-6 * self.unit).sum())

    def keep_columns(self, wanted: Callable[[Column], bool]) -> None:
        self._keep_columns(np.array([wanted(each) for each in self.columns], dtype=bool))

    def prune_columns(self, most: int) -> None:
        """When there are over `most`, drop the third that has been idle longest."""
        if len(self.columns) > most:
            self._keep_columns(self.idle_columns <= np.quantile(self.idle_columns, 0.66))

    def _keep_columns(self, keep: Mask) -> None:
        self.program.drop_columns(self.fixed_columns + np.flatnonzero(~keep))
        self.columns, self.idle_columns = list(compress(self.columns, keep)), self.idle_columns[keep]
        self._known = set(self.columns)

    def add_crossings(self, crossings: Sequence[Crossing]) -> None:
        if not crossings:
            return
        tails, heads = (
            np.array([each.tails for each in crossings]),
            np.array([each.heads for each in crossings]),
        )
        limits = np.array([each.limit for each in crossings], dtype=float)
        at_least = np.array([each.at_least for each in crossings])
        lower, upper = np.where(at_least, limits, -np.inf), np.where(at_least, np.inf, limits)
        boxes = csr_array((len(limits), 2 * self.n))
        self.program.add_rows(
            lower, upper, hstack([csr_array(limits[:, None]), boxes, _counts(self.columns, tails, heads).T])
        )
        self.crossings += crossings
        self.tails, self.heads = np.vstack([self.tails, tails]), np.vstack([self.heads, heads])
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        self.idle_crossings = np.append(self.idle_crossings, np.zeros(len(limits), dtype=int))

    def keep_crossings(self, keep: Mask) -> Mask:
        """Drop the others, and return which of all the rows stay."""
        rows = np.append(np.ones(self.fixed_rows, dtype=bool), keep)
        if not keep.all():
            self.program.drop_rows(np.flatnonzero(~rows))
            self.crossings, self.idle_crossings = (
                list(compress(self.crossings, keep)),
                self.idle_crossings[keep],
            )
            self.tails, self.heads = self.tails[keep], self.heads[keep]
            self.lower, self.upper = self.lower[rows], self.upper[rows]
        return rows


def _owners(lengths: list[int]) -> Ints:
    return np.repeat(np.arange(len(lengths)), np.array(lengths, dtype=int))


def _legs_of(columns: Sequence[Column]) -> tuple[Ints, Ints, Ints]:
    """The tail, the head and the column of each leg."""
    tails = np.fromiter(chain.from_iterable(each.points[:-1] for each in columns), int)
    heads = np.fromiter(chain.from_iterable(each.points[1:] for each in columns), int)
    return tails, heads, _owners([len(each.points) - 1 for each in columns])


def _counts(columns: Sequence[Column], from_sets: Mask, to_sets: Mask) -> csr_array:
    """By column and crossing, the legs that count."""
    if not columns or not len(from_sets):
        return csr_array((len(columns), len(from_sets)))
    tails, heads, owners = _legs_of(columns)
    starts = np.searchsorted(owners, np.arange(len(columns)))
    return csr_array(np.add.reduceat(from_sets.T[tails] & to_sets.T[heads], starts, axis=0, dtype=np.int16))
