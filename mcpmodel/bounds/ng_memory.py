"""The ng-route relaxation (Baldacci, Mingozzi and Roberti, 2011), with the memory kept on the legs.

A walk may not enter an item that it remembers. On the leg (a, b) it adds a to its memory, and then forgets
all but `kept[a, b]`. Whatever is kept, every true route is such a walk, so memory can be added where the
linear program drives in circles, and nowhere else.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mcpmodel.scaling import Ints, Mask


@dataclass(frozen=True)
class States:
    """A state is an item and a memory. Item i has `first[i]:ends[i]`, the empty memory first."""

    first: Ints
    ends: Ints
    items: Ints
    #: The legs between items that any state may drive, and that end in the empty memory.
    free: Mask
    #: The moves between states along all other legs between items.
    sources: Ints
    targets: Ints


class NgMemory:
    """Sets of items are the bits of an integer."""

    def __init__(self, n: int) -> None:
        self.n = n
        self.kept: dict[tuple[int, int], int] = {}

    def forbid(self, circle: Sequence[int]) -> None:
        """Rule out driving along these items and then back to the first."""
        for leg in pairwise(circle):
            self.kept[leg] = self.kept.get(leg, 0) | 1 << circle[0]

    def allows(self, items: Sequence[int]) -> bool:
        remembered = 0
        for here, there in pairwise(items):
            if remembered >> there & 1:
                return False
            remembered = (remembered | 1 << here) & self.kept.get((here, there), 0)
        return True

    def states(self, legs: Mask) -> States:
        """The states that can be reached along these legs."""
        free = legs[: self.n, : self.n].copy()
        onward: list[dict[int, int]] = [{} for _ in range(self.n)]
        for (here, there), kept in self.kept.items():
            if free[here, there]:
                onward[here][there] = kept
        memories = self._reachable(onward)
        counts = [len(each) for each in memories]
        first = np.cumsum([0, *counts])
        numbers = [
            dict(zip(each, range(first[i], first[i + 1]), strict=True)) for i, each in enumerate(memories)
        ]
        sources: list[int] = []
        targets: list[int] = []
        for here, own in enumerate(numbers):
            for there in _members(own).union(onward[here]):
                if free[here, there]:
                    free[here, there] = False
                    kept, theirs, bit, mark = (
                        onward[here].get(there, 0),
                        numbers[there],
                        1 << there,
                        1 << here,
                    )
                    movers = [memory for memory in own if not memory & bit]
                    sources += [own[memory] for memory in movers]
                    targets += [theirs[(memory | mark) & kept] for memory in movers]
        items = np.repeat(np.arange(self.n), counts)
        return States(
            first[:-1], first[1:], items, free, np.array(sources, np.int64), np.array(targets, np.int64)
        )

    def _reachable(self, onward: list[dict[int, int]]) -> list[list[int]]:
        found = [{0} for _ in range(self.n)]
        fresh = {item: {0} for item in range(self.n)}
        while fresh:
            reached: dict[int, set[int]] = defaultdict(set)
            for here, memories in fresh.items():
                mark = 1 << here
                for there, kept in onward[here].items():
                    bit = 1 << there
                    if new := {(each | mark) & kept for each in memories if not each & bit} - found[there]:
                        found[there] |= new
                        reached[there] |= new
            fresh = reached
        return [sorted(each) for each in found]


def _members(memories: dict[int, int]) -> set[int]:
    bits, items = 0, set()
    for memory in memories:
        bits |= memory
    while bits:
        items.add(top := bits.bit_length() - 1)
        bits ^= 1 << top
    return items
