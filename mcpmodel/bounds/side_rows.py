"""Rules and costs that tie routes together, as linear rows for the master program.

A row sums legs, pairs of items in order on a route, and variables. There is a variable for each operation and
for whatever belongs to one courier, and it stands for the node's true value. So a row only has to be true.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from mcpmodel.backend.linear import Floats
from mcpmodel.scaling import Ints, Mask


@dataclass(frozen=True, eq=False)
class SideRows:
    """Each row of `matrix` sums to at least its limit. Its columns are the `cells`, pairs and variables."""

    matrix: csr_array
    limits: Floats
    #: In rising order, legs as (family + 1, tail, head) raveled. Family -1 is any.
    cells: Ints
    pairs: Ints
    #: A variable is counted from the end of its range that costs least.
    costs: Floats
    ranges: Floats
    #: The rows that need to know neither families nor pairs.
    by_legs: Mask
    reversible: bool
    #: Whether any row may count two routes apart that have the same items.
    tells_orders: bool

    @cached_property
    def on_pairs(self) -> Mask:
        return np.diff(self.matrix[:, len(self.cells) : len(self.cells) + len(self.pairs)].indptr) > 0

    @property
    def dearest(self) -> float:
        return float(self.costs @ self.ranges)

    @cached_property
    def sizes(self) -> Floats:
        """For each row, the most that its limit and its variables come to."""
        variables = self.matrix[:, self.matrix.shape[1] - len(self.ranges) :]
        return np.abs(self.limits) + abs(variables) @ self.ranges


@dataclass(frozen=True, eq=False)
class LegSum:
    """What the couriers of a family, or of any, add up on their legs."""

    family: int
    amounts: Floats
    reversible: bool
    #: Whether the order of a valid route's items can decide if its row holds.
    tells_orders: bool


class RowBuilder:
    """A row's keys are a `LegSum`, ("leg", a, b), ("served", family, item), ("pair", a, b) or a variable."""

    def __init__(self, n: int) -> None:
        self.n = n
        self.rows: list[tuple[dict[Hashable, float], float]] = []
        self.ranges: dict[Hashable, tuple[int, int]] = {}
        self.costs: dict[Hashable, int] = defaultdict(int)

    def at_least(self, terms: Iterable[tuple[float, Hashable]], limit: float) -> None:
        row: dict[Hashable, float] = defaultdict(int)
        for weight, key in terms:
            row[key] += weight
        self.rows.append((row, limit))

    @property
    def least_cost(self) -> int:
        return sum(cost * self.ranges[key][cost < 0] for key, cost in self.costs.items())

    def finished(self, present: Mask) -> SideRows:
        """`present` are the legs that can be driven."""
        size, variables = self.n + 1, {key: place for place, key in enumerate(self.ranges)}
        pairs = {key: None for row, _ in self.rows for key in row if _kind(key) == "pair"}
        others = {key: place for place, key in enumerate([*pairs, *variables])}
        codes, values, limits, by_legs, reversible = [], [], [], [], True
        for row, limit in self.rows:
            parts = [self._cells(key, weight, present) for key, weight in row.items() if key not in others]
            for key, weight in ((key, weight) for key, weight in row.items() if key in others):
                falling = self.costs.get(key, 0) < 0
                limit -= weight * self.ranges[key][falling] if key in variables else 0
                parts.append(
                    (np.array([-1 - others[key]]), np.array([-weight if falling else weight], float))
                )
            codes.append(np.concatenate([np.zeros(0, int), *[x for x, _ in parts]]))
            entries = np.concatenate([np.zeros(0), *[x for _, x in parts]])
            # A power of two loses nothing.
            scale = 2.0 ** -np.frexp(np.abs(entries).max(initial=1e-300))[1] if entries.any() else 1.0
            values.append(entries * scale)
            limits.append(limit * scale)
            by_legs.append(
                codes[-1].max(initial=0) < size**2 and not any(_kind(key) == "pair" for key in row)
            )
            reversible &= all(_mirrors(row, key) for key in row)
        flat = np.concatenate([np.zeros(0, int), *codes])
        cells = np.unique(flat[flat >= 0])
        columns = np.where(flat >= 0, np.searchsorted(cells, flat), len(cells) - 1 - flat)
        owners = np.repeat(np.arange(len(codes)), [len(each) for each in codes])
        return SideRows(
            csr_array(
                (np.concatenate([[], *values]), (owners, columns)), (len(codes), len(cells) + len(others))
            ),
            np.array(limits, dtype=float),
            cells,
            np.array([key[1:] for key in pairs], dtype=np.int64).reshape(-1, 2),  # type: ignore[index]
            np.array([abs(self.costs.get(key, 0)) for key in variables], dtype=float),
            np.array([hi - lo for lo, hi in self.ranges.values()], dtype=float),
            np.array(by_legs, dtype=bool),
            reversible,
            any(_tells_orders(row, key) for row, _ in self.rows for key in row),
        )

    def _cells(self, key: Hashable, weight: float, present: Mask) -> tuple[Ints, Floats]:
        size = self.n + 1
        if isinstance(key, LegSum):
            places = np.flatnonzero(present & (key.amounts != 0))
            return (key.family + 1) * size**2 + places, weight * key.amounts.ravel()[places]
        assert isinstance(key, tuple)
        if key[0] == "leg":
            return np.array([key[1] * size + key[2]]), np.array([weight], float)
        tails = np.flatnonzero(present[:, key[2]])
        return (key[1] + 1) * size**2 + tails * size + key[2], np.full(len(tails), float(weight))


def _kind(key: Hashable) -> object:
    return key[0] if isinstance(key, tuple) else None


def _tells_orders(row: dict[Hashable, float], key: Hashable) -> bool:
    if isinstance(key, tuple):
        return key[1] != key[2] if key[0] == "leg" else not _mirrors(row, key)
    return isinstance(key, LegSum) and key.tells_orders


def _mirrors(row: dict[Hashable, float], key: Hashable) -> bool:
    """Whether the row has this term for a route's reverse too."""
    if isinstance(key, tuple) and key[0] in ("leg", "pair"):
        return row.get((key[0], key[2], key[1])) == row[key]
    return not isinstance(key, LegSum) or key.reversible
