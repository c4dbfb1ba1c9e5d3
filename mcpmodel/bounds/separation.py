"""Finds the cuts and side rows that a solution of the master breaks, and puts them in."""

from __future__ import annotations

import math

import numpy as np

from mcpmodel.backend.linear import Vertex
from mcpmodel.bounds.capacity_cuts import broken_cuts
from mcpmodel.bounds.column_generation import ColumnGeneration, Stopped
from mcpmodel.bounds.pool_pricing import PoolPricer
from mcpmodel.bounds.rows import Row, SideRow, Solution, SubsetRow
from mcpmodel.bounds.subset_cuts import broken_subset_rows

#: The most new rows of each kind in a round.
_CAPACITY_CUTS, _SUBSET_CUTS, _SIDE_ROWS, _PAIRS = 60, 80, 200, 8
#: The most rows that pricing has to carry.
_MOST_COUNTERS = 600


class Separation:
    def __init__(self, generation: ColumnGeneration, random: np.random.Generator) -> None:
        self.generation, self.master, self.random = generation, generation.master, random
        self._most_counters = _MOST_COUNTERS

    def strengthen(self, vertex: Vertex, refining: bool, slowing: bool) -> bool:
        """Whether anything changed. Subset rows slow pricing, so they wait until the rest is `slowing`."""
        generation, master, pricer = self.generation, self.master, self.generation.pricer
        solution, duals = master.solution(vertex), generation.centre[master.fixed_rows :]
        most = _MOST_COUNTERS if isinstance(pricer, PoolPricer) else self._most_counters
        room = max(0, most - sum(each.has_counters for each in master.rows))
        rows = dict.fromkeys(self._side_rows(solution, room), 0.0)
        for cut in broken_cuts(generation.relaxation, solution.flow(), _CAPACITY_CUTS, self.random):
            rows[cut] = 0.0
        refined = refining and pricer.refine(solution.walks.columns, solution.values)
        drop = (master.idle_rows > 3) & (np.abs(duals) < 1e-3 * generation.unit)
        drop &= np.array([each not in generation.branches for each in master.rows], dtype=bool)
        known = {x.items: place for place, x in enumerate(master.rows) if isinstance(x, SubsetRow)}
        due = slowing or known or not (rows or refined)
        if pricer.has_routes and room and due and not any(each.has_counters for each in rows):
            most = min(room, max(_SUBSET_CUTS, master.n // 2))
            for subset in broken_subset_rows(solution, most, isinstance(pricer, PoolPricer)):
                if (place := known.get(subset.items)) is None:
                    rows[subset] = 0.0
                else:  # It takes the place, and the dual, of one with less memory.
                    rows[subset.widened(master.rows[place])] = duals[place]
                    drop[place], duals[place] = True, 0
        if refined:
            generation.drop_inadmissible()
        generation.change_rows(drop, list(rows), np.array(list(rows.values())))
        return refined or bool(rows)

    def relieve(self) -> None:
        """Make pricing easier: drop the rows with the least duals among those it carries, or a refinement."""
        generation, master = self.generation, self.master
        duals = np.abs(generation.centre[master.fixed_rows :])
        carried = np.array([each.has_counters for each in master.rows], dtype=bool)
        if (carried & (duals > 0)).any():
            drop = carried & (duals <= np.quantile(duals[carried & (duals > 0)], 0.4))
            self._most_counters = int((carried & ~drop).sum())
            generation.change_rows(drop)
        elif not generation.pricer.coarsen():
            raise Stopped
        generation.estimate = -math.inf

    def _side_rows(self, solution: Solution, room: int) -> list[Row]:
        side = self.generation.relaxation.side
        if not len(side.limits):
            return []
        lacking = side.limits - solution.values @ solution.walks.side_entries(side, slice(None))
        lacking[[each.index for each in self.master.rows if isinstance(each, SideRow)]] = 0
        usable = side.by_legs | self.generation.pricer.has_routes
        broken = np.flatnonzero(usable & (lacking > 1e-6 * np.minimum(1, side.sizes + 1e-3)))
        worst = broken[np.argsort(-lacking[broken], kind="stable")]
        on_pairs = side.on_pairs[worst]
        chosen = [*worst[~on_pairs][:_SIDE_ROWS], *worst[on_pairs][: min(room, _PAIRS)]]
        return [SideRow(side, int(index)) for index in chosen]
