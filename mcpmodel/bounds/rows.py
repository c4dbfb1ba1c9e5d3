"""The rows that come and go in the master program: cuts, branches and side rows.

Each kind counts its entries in columns, and turns its duals into prices, for many rows at once.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, hstack

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.family import padded
from mcpmodel.bounds.pricing import Column, Counter, Prices
from mcpmodel.bounds.side_rows import SideRows
from mcpmodel.scaling import Ints, Mask


class Walks:
    """Columns as arrays: for each leg, its tail, its head and its column."""

    def __init__(self, columns: Sequence[Column], terminal: int) -> None:
        self.columns, self.terminal = columns, terminal
        self.tails = np.fromiter(chain.from_iterable(each.points[:-1] for each in columns), int)
        self.heads = np.fromiter(chain.from_iterable(each.points[1:] for each in columns), int)
        self.owners = np.repeat(np.arange(len(columns)), [len(each.points) - 1 for each in columns])
        self.families = np.array([each.family for each in columns], dtype=int)

    @cached_property
    def routes(self) -> Ints:
        return padded([each.points[1:-1] for each in self.columns], self.terminal)

    def counted(self, sets: Mask, fires: Mask, memories: Sequence[Ints | None]) -> NDArray[np.int16]:
        """By column and counter, how often it fires. The masks are by counter and point."""
        counts = np.zeros((len(self.columns), len(sets)), dtype=np.int16)
        codes = np.roll(self.routes, 1, axis=1) * (self.terminal + 1) + self.routes
        legs, places = np.unique(codes, return_inverse=True)
        carried = np.tile(np.array([each is None for each in memories], dtype=bool), (len(legs), 1))
        listed = [np.zeros(0, dtype=int) if each is None else each for each in memories]
        wanted, owners = (
            np.concatenate([legs[:0], *listed]),
            np.repeat(np.arange(len(sets)), list(map(len, listed))),
        )
        found = np.searchsorted(legs, wanted)
        driven = np.append(legs, -1)[found] == wanted
        carried[found[driven], owners[driven]] = True
        state, sets, fires = np.zeros(counts.shape, dtype=bool), sets.T.copy(), fires.T.copy()
        for points, leg in zip(self.routes.T, places.reshape(codes.shape).T, strict=True):
            state &= carried[leg]
            counts += (fired := state & fires[points])
            state = (state | sets[points]) & ~fired
        return counts

    def in_order(self, pairs: Ints) -> NDArray[np.int16]:
        """By column and pair, how often the second item is the next of the two after the first."""
        if not len(pairs):
            return np.zeros((len(self.columns), 0), dtype=np.int16)
        first, second = (pairs[:, [side]] == np.arange(self.terminal + 1) for side in (0, 1))
        return self.counted(first, second, [None] * len(pairs))

    def side_entries(self, side: SideRows, rows: Ints | slice) -> csr_array:
        """By column, its entries in some side rows."""
        size, count, matrix = self.terminal + 1, len(self.columns), side.matrix[rows]
        legs, families = self.tails * size + self.heads, self.families[self.owners]
        codes = np.append(legs, (legs + (families + 1) * size**2)[families >= 0])
        owners, places = (
            np.append(self.owners, self.owners[families >= 0]),
            np.searchsorted(side.cells, codes),
        )
        known = np.append(side.cells, -1)[places] == codes
        cells = csr_array((np.ones(known.sum()), (owners[known], places[known])), (count, len(side.cells)))
        variables = np.array([each.variable for each in self.columns], dtype=int)
        chosen = np.flatnonzero(variables >= 0)
        taken = csr_array((np.ones(len(chosen)), (chosen, variables[chosen])), (count, len(side.ranges)))
        return hstack([cells, csr_array(self.in_order(side.pairs)), taken], format="csr") @ matrix.T


class Row(ABC):
    limit: float
    at_least: bool
    #: The most that the numbers in it come to, besides its legs.
    size = 0.0
    #: Whether pricing has to carry a state for it.
    has_counters = False

    @staticmethod
    @abstractmethod
    def entries(rows: Sequence[Any], walks: Walks) -> csr_array:
        """By column and row."""

    @staticmethod
    @abstractmethod
    def charge(rows: Sequence[Any], duals: Floats, prices: Prices) -> None: ...


@dataclass(frozen=True, eq=False)
class Crossing(Row):
    """At least `limit` legs lead from a point of `tails` to another of `heads`, or at most.

    Leaving out the item `unless` counts as one. With a `family`, only its legs count.
    """

    tails: Mask
    heads: Mask
    limit: int
    at_least: bool = True
    unless: int = -1
    family: int = -1

    @staticmethod
    def entries(rows: Sequence[Crossing], walks: Walks) -> csr_array:
        tails, heads = np.array([x.tails for x in rows]).T.copy(), np.array([x.heads for x in rows]).T.copy()
        counted, loops = tails[walks.tails] & heads[walks.heads], walks.tails == walks.heads
        counted[loops] = walks.tails[loops, None] == np.array([each.unless for each in rows])
        starts = np.searchsorted(walks.owners, np.arange(len(walks.columns)))
        counts = np.add.reduceat(counted, starts, axis=0, dtype=np.int16)
        families = np.array([each.family for each in rows])
        return csr_array(counts * ((families < 0) | (families == walks.families[:, None])))

    @staticmethod
    def charge(rows: Sequence[Crossing], duals: Floats, prices: Prices) -> None:
        for family in {each.family for each in rows}:
            own = [place for place, each in enumerate(rows) if each.family == family]
            tails, heads = np.array([rows[x].tails for x in own]), np.array([rows[x].heads for x in own])
            rewards = tails.T @ (heads * duals[own, None])
            np.fill_diagonal(rewards, 0)
            for place in (place for place in own if rows[place].unless >= 0):
                rewards[rows[place].unless, rows[place].unless] += duals[place]
            prices.reward(family)[:] += rewards


@dataclass(frozen=True, eq=False)
class SubsetRow(Row):
    """Of an odd number of items, at most half can be in pairs that share a route (Jepsen and others, 2008).

    A pair only counts if the route drives only legs of `memory` between them (Pecin and others, 2017).
    """

    items: tuple[int, ...]
    memory: Ints | None
    at_least = False
    has_counters = True

    @property
    def limit(self) -> int:  # type: ignore[override]
        return len(self.items) // 2

    def widened(self, other: Any) -> SubsetRow:
        """With the memory of another on the same items too."""
        unlimited = self.memory is None or other.memory is None
        return SubsetRow(self.items, None if unlimited else np.union1d(self.memory, other.memory))  # type: ignore[arg-type]

    @staticmethod
    def entries(rows: Sequence[SubsetRow], walks: Walks) -> csr_array:
        members = np.zeros((len(rows), walks.terminal + 1), dtype=bool)
        for inside, row in zip(members, rows, strict=True):
            inside[list(row.items)] = True
        return csr_array(walks.counted(members, members, [each.memory for each in rows]))

    @staticmethod
    def charge(rows: Sequence[SubsetRow], duals: Floats, prices: Prices) -> None:
        prices.counters += [Counter(x.items, x.items, x.memory, -y) for x, y in zip(rows, duals, strict=True)]


@dataclass(frozen=True, eq=False)
class SideRow(Row):
    """One of the relaxation's side rows."""

    side: SideRows
    index: int
    at_least = True

    @property
    def limit(self) -> float:  # type: ignore[override]
        return float(self.side.limits[self.index])

    @property
    def size(self) -> float:  # type: ignore[override]
        return float(self.side.sizes[self.index])

    @property
    def has_counters(self) -> bool:  # type: ignore[override]
        return bool(self.side.on_pairs[self.index])

    @staticmethod
    def entries(rows: Sequence[SideRow], walks: Walks) -> csr_array:
        return walks.side_entries(rows[0].side, np.array([each.index for each in rows]))

    @staticmethod
    def charge(rows: Sequence[SideRow], duals: Floats, prices: Prices) -> None:
        side = rows[0].side
        sums = duals @ side.matrix[[each.index for each in rows]]
        by_cell, by_pair, by_variable = np.split(sums, np.cumsum([len(side.cells), len(side.pairs)]))
        cells, pairs = np.flatnonzero(by_cell), np.flatnonzero(by_pair)
        families, legs = np.divmod(side.cells[cells], prices.rewards[-1].size)
        for family in np.unique(families).tolist():
            prices.reward(family - 1).flat[legs[families == family]] += by_cell[cells[families == family]]
        for (first, second), reward in zip(side.pairs[pairs].tolist(), by_pair[pairs], strict=True):
            prices.counters.append(Counter([first], [second], None, -reward))
        prices.variables += by_variable


class Solution(NamedTuple):
    """The columns that the master uses, and how much of each."""

    walks: Walks
    values: Floats

    def flow(self, family: int | None = None) -> Floats:
        """How much of each leg is driven. The diagonal is how much of an item is left out."""
        walks, size = self.walks, self.walks.terminal + 1
        values = self.values if family is None else self.values * (walks.families == family)
        flow = np.bincount(walks.tails * size + walks.heads, values[walks.owners], size**2).reshape(
            size, size
        )
        flow[-1, -1] = 0
        return flow.astype(float, copy=False)
