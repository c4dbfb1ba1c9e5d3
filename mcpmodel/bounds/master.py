"""The restricted master program, stabilised by a box on the duals (Marsten's boxstep).

Its rows are: each item is entered once; the pricer's own; and those that come and go. Before the true columns
come one that meets every row at a price above any plan, so that there is always a solution, and two for each
item, which hold its dual inside a box.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, compress

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array, hstack

from mcpmodel.backend.linear import Floats, LinearProgram, Vertex
from mcpmodel.bounds.pricing import Column, Pricer, Prices
from mcpmodel.bounds.rows import Row, Solution, Walks
from mcpmodel.scaling import Mask


class Master:
    """The solver sees costs divided by `unit`; callers do not."""

    def __init__(self, program: LinearProgram, pricer: Pricer, ceiling: float, unit: float) -> None:
        self.program, self.unit = program, unit
        self.n = n = len(pricer.legs) - 1
        self.lower, self.upper = np.append(np.ones(n), pricer.lower), np.append(np.ones(n), pricer.upper)
        self.fixed_rows, self.fixed_columns = len(self.lower), 1 + 2 * n
        self.rows: list[Row] = []
        self.columns: list[Column] = []
        self._known: set[Column] = set()
        #: For each column and each row that may go, the number of solves since it last mattered.
        self.idle_columns, self.idle_rows = np.zeros(0, dtype=int), np.zeros(0, dtype=int)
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
        self.idle_rows = np.where(duals[self.fixed_rows :] != 0, 0, self.idle_rows + ageing)
        return Vertex(found.objective * self.unit, found.values, duals)

    def strain(self, vertex: Vertex) -> float:
        """How far the box bends the items' rows. At 0, the box is of no effect."""
        return float(vertex.values[1 : self.fixed_columns].sum())

    def solution(self, vertex: Vertex) -> Solution:
        """Columns may have been added since the vertex was found, but not dropped."""
        values = vertex.values[self.fixed_columns :]
        places = np.flatnonzero(values > 1e-7)
        return Solution(Walks([self.columns[place] for place in places], self.n), values[places])

    def prices(self, duals: Floats, variables: int) -> Prices:
        rewards = np.tile(np.append(duals[: self.n], 0), (self.n + 1, 1))
        prices = Prices({-1: rewards}, duals[self.n : self.fixed_rows], np.zeros(variables))
        active = np.flatnonzero(duals[self.fixed_rows :])
        for kind, places in _by_kind([self.rows[place] for place in active]):
            kind.charge(
                [self.rows[x] for x in active[places]], duals[self.fixed_rows + active[places]], prices
            )
        return prices

    def add_columns(self, columns: Iterable[Column], duals: Floats | None = None) -> int:
        """Add those that are new, and return how many of them have a negative reduced cost."""
        new = [each for each in dict.fromkeys(columns) if each not in self._known]
        if not new:
            return 0
        walks = Walks(new, self.n)
        own_rows = np.fromiter(chain.from_iterable(each.rows for each in new), int)
        rows = np.concatenate([walks.heads[walks.heads < self.n], self.n + own_rows])
        own_places = np.repeat(np.arange(len(new)), [len(each.rows) for each in new])
        places = np.concatenate([walks.owners[walks.heads < self.n], own_places])
        fixed = csr_array((np.ones(len(rows)), (places, rows)), (len(new), self.fixed_rows))
        entries = hstack([fixed, _entries(self.rows, walks)], format="csr")
        costs = np.array([each.cost for each in new])
        self.program.add_columns(costs / self.unit, entries.T)
        self.columns += new
        self._known.update(new)
        self.idle_columns = np.append(self.idle_columns, np.zeros(len(new), dtype=int))
        return 0 if duals is None else int((costs - entries @ duals < -1e-6 * self.unit).sum())

    def prune_columns(self, most: int) -> None:
        """When there are over `most`, drop the third that has been idle longest."""
        if len(self.columns) > most:
            self.keep_columns(self.idle_columns <= np.quantile(self.idle_columns, 0.66))

    def keep_columns(self, keep: Mask) -> None:
        if not keep.all():
            self.program.drop_columns(self.fixed_columns + np.flatnonzero(~keep))
            self.columns, self.idle_columns = list(compress(self.columns, keep)), self.idle_columns[keep]
            self._known = set(self.columns)

    def add_rows(self, rows: Sequence[Row]) -> None:
        if not rows:
            return
        limits = np.array([each.limit for each in rows], dtype=float)
        at_least = np.array([each.at_least for each in rows])
        lower, upper = np.where(at_least, limits, -np.inf), np.where(at_least, np.inf, limits)
        boxes, entries = csr_array((len(rows), 2 * self.n)), _entries(rows, Walks(self.columns, self.n))
        self.program.add_rows(lower, upper, hstack([csr_array(limits[:, None]), boxes, entries.T]))
        self.rows += rows
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        self.idle_rows = np.append(self.idle_rows, np.zeros(len(rows), dtype=int))

    def keep_rows(self, keep: Mask) -> Mask:
        """Drop the others, and return which of all the rows stay."""
        rows = np.append(np.ones(self.fixed_rows, dtype=bool), keep)
        if not keep.all():
            self.program.drop_rows(np.flatnonzero(~rows))
            self.rows, self.idle_rows = list(compress(self.rows, keep)), self.idle_rows[keep]
            self.lower, self.upper = self.lower[rows], self.upper[rows]
        return rows


def _by_kind(rows: Sequence[Row]) -> Iterator[tuple[type[Row], list[int]]]:
    for kind in dict.fromkeys(map(type, rows)):
        yield kind, [place for place, row in enumerate(rows) if type(row) is kind]


def _entries(rows: Sequence[Row], walks: Walks) -> csr_array:
    """By column and row."""
    if not rows or not walks.columns:
        return csr_array((len(walks.columns), len(rows)))
    kinds = list(_by_kind(rows))
    parts = [kind.entries([rows[place] for place in places], walks) for kind, places in kinds]
    entries = hstack(parts, format="csr", dtype=float)
    order = np.concatenate([places for _, places in kinds])
    return csr_array((entries.data, order[entries.indices], entries.indptr), entries.shape)
