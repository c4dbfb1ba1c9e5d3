"""Amounts or roads on legs that differ by courier: by profile, and by where routes start and end."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Cells: TypeAlias = NDArray[Any]


@dataclass(frozen=True, eq=False)
class OwnLegs:
    """Each courier's entry for each leg. Point n is the courier's own terminal."""

    #: For each profile, the n by n legs between items.
    inner: tuple[Cells, ...]
    profile_of: tuple[int, ...]
    #: `[k, i]`: the leg from courier k's start to item i, and that from i to its end.
    outward: Cells
    homeward: Cells

    def at(self, courier: int, a: int, b: int) -> Any:
        terminal = self.outward.shape[1]
        if a == terminal:
            return self.outward.item(courier, b)
        if b == terminal:
            return self.homeward.item(courier, a)
        return self.inner[self.profile_of[courier]].item(a, b)

    def matrix(self, courier: int) -> Cells:
        """One courier's legs, with its terminal last."""
        return _bordered(self.inner[self.profile_of[courier]], self.outward[courier], self.homeward[courier])

    def least(self) -> Cells:
        return _bordered(reduce(np.minimum, self.inner), self.outward.min(axis=0), self.homeward.min(axis=0))

    def most(self) -> Cells:
        return _bordered(reduce(np.maximum, self.inner), self.outward.max(axis=0), self.homeward.max(axis=0))

    def key(self, courier: int) -> Hashable:
        """Equal for couriers whose legs are the same."""
        return self.profile_of[courier], self.outward[courier].tobytes(), self.homeward[courier].tobytes()

    def between(self, couriers: Sequence[int], exits: Sequence[int], entries: Sequence[int]) -> OwnLegs:
        """For some couriers, the legs among new items that are left at `exits` and entered at `entries`."""
        used = sorted({self.profile_of[courier] for courier in couriers})
        return OwnLegs(
            tuple(self.inner[profile][np.ix_(exits, entries)] for profile in used),
            tuple(used.index(self.profile_of[courier]) for courier in couriers),
            self.outward[np.ix_(couriers, entries)],
            self.homeward[np.ix_(couriers, exits)],
        )

    def shared(self) -> tuple[Cells, OwnLegs | None]:
        """The least amounts, or the roads that anyone has; and the differences, if there are any."""
        distinct: list[Cells] = []
        numbers: dict[int, int] = {}
        for profile in sorted(set(self.profile_of)):
            equal = (np.array_equal(self.inner[profile], cells) for cells in distinct)
            numbers[profile] = next((place for place, same in enumerate(equal) if same), len(distinct))
            if numbers[profile] == len(distinct):
                distinct.append(self.inner[profile])
        own = OwnLegs(
            tuple(distinct), tuple(map(numbers.__getitem__, self.profile_of)), self.outward, self.homeward
        )
        alike = len(set(map(own.key, range(len(own.profile_of))))) == 1
        return own.most() if self.outward.dtype == bool else own.least(), None if alike else own


def _bordered(inner: Cells, outward: Cells, homeward: Cells) -> Cells:
    cells = np.zeros((len(inner) + 1, len(inner) + 1), dtype=inner.dtype)
    cells[:-1, :-1], cells[-1, :-1], cells[:-1, -1] = inner, outward, homeward
    return cells
