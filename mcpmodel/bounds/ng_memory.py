"""The ng-route relaxation (Baldacci, Mingozzi and Roberti, 2011), with neighbourhoods that grow.

A walk may not enter an item that it remembers, and at each point it forgets all but that point's neighbours.
Every true route is such a walk, so neighbours are added where the linear program drives in circles.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.labelling import MODULUS
from mcpmodel.scaling import Ints, Mask

#: How many points remember an item at first: as a rule, and where labels would be too many for that.
_FIRST, _FEWEST = 5, 2
#: The most that a point remembers.
_MOST = 24


class NgMemory:
    """The arrays are those of `labelling.Graph`."""

    def __init__(self, costs: Floats, sparing: bool = False) -> None:
        size = len(costs)
        self.slots = np.full((size, size), -1, dtype=np.int8)
        self.members = np.zeros((size, MODULUS), dtype=np.int64)
        self._counts = [0] * size
        circles = (costs + costs.T)[:-1, :-1]
        for item, nearest in enumerate(
            np.argsort(circles, axis=1, kind="stable")[:, : _FEWEST if sparing else _FIRST].tolist()
        ):
            for other in (other for other in nearest if circles[item, other] < np.inf):
                self.forbid((other, item))

    def forbid(self, circle: Sequence[int]) -> bool:
        """Rule out driving along these items and then back to the first, if there is room for that."""
        item, lacking = circle[0], [point for point in circle[1:] if self.slots[point, circle[0]] < 0]
        if any(self._counts[point] == _MOST for point in lacking):
            return False
        for point in lacking:
            slot = self.slots[point, item] = self._counts[point]
            self.members[point, (1 << slot) % MODULUS] = item
            self._counts[point] += 1
        return bool(lacking)

    def allows(self, routes: Ints) -> Mask:
        """Which of the padded routes have no circle that it forbids."""
        terminal, remembered = len(self.slots) - 1, routes < len(self.slots) - 1
        allowed = np.ones(len(routes), dtype=bool)
        for lag in range(1, routes.shape[1]):
            earlier, later, remembered = routes[:, :-lag], routes[:, lag:], remembered[:, :-1]
            allowed &= ~(remembered & (earlier == later) & (later < terminal)).any(axis=1)
            remembered = remembered & (self.slots[later, earlier] >= 0)
        return allowed


def circles(items: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """The stretches from an item up to its next visit that have no repeat inside."""
    last: dict[int, int] = {}
    for place, item in enumerate(items):
        if item in last and len(set(circle := tuple(items[last[item] : place]))) == len(circle):
            yield circle
        last[item] = place
