"""From an instance's places to a network's points: depots become terminals, and reloads become stops."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mcpmodel.instance import Instance
from mcpmodel.ir.routing.legs import Cells, OwnLegs
from mcpmodel.scaling import Ints, Mask


class Places:
    """A place is a row of the instance's matrices: an item or a depot."""

    def __init__(self, instance: Instance) -> None:
        n = self.items = instance.n
        self.count = n + len(instance.depot_labels)
        #: Where each courier starts, and where it ends: `None` for an open route.
        self.starts = [n + start for start, _ in instance._terminals]
        self.ends = [None if end is None else n + end for _, end in instance._terminals]
        #: How often each courier may reload. No trip is empty, so more than n - 1 is of no use.
        self.most_reloads = [min(int(most), n - 1) for most in instance.reloads or [0] * instance.m]
        #: The place of each stop.
        self.of_stop = list(range(n))
        #: By depot, the stops that are reloads there.
        self.reloads: dict[int, tuple[int, ...]] = {}
        for depot in sorted(set(self.starts)):
            wanted = sum(
                most for most, start in zip(self.most_reloads, self.starts, strict=True) if start == depot
            )
            if count := min(wanted, n - 1):
                self.reloads[depot] = tuple(range(len(self.of_stop), len(self.of_stop) + count))
                self.of_stop += [depot] * count
        self.stops = len(self.of_stop)
        self._as_they_are = self.count == n + 1 and not self.reloads and None not in self.ends

    def amounts(self, by_item: Ints, at_reloads: int = 0) -> Ints:
        """An amount for each stop."""
        return np.append(by_item, np.full(self.stops - self.items, at_reloads, dtype=by_item.dtype))

    def legs(self, matrices: Sequence[Cells], lead: Ints | None = None) -> tuple[Cells, OwnLegs | None]:
        """`OwnLegs.shared`, from each courier's matrix over the places. `lead` is added to its outward legs.

        An open route ends at no cost, and always has a road to its end.
        """
        distinct = list({id(matrix): matrix for matrix in matrices}.values())
        if self._as_they_are and len(distinct) == 1 and (lead is None or not lead.any()):
            return distinct[0], None
        stops, numbers = self.of_stop, {id(matrix): number for number, matrix in enumerate(distinct)}
        nothing = np.full(self.stops, distinct[0].dtype == bool, dtype=distinct[0].dtype)
        outward = np.array(
            [matrix[start, stops] for matrix, start in zip(matrices, self.starts, strict=True)]
        )
        homeward = [
            nothing if end is None else x[stops, end] for x, end in zip(matrices, self.ends, strict=True)
        ]
        return OwnLegs(
            tuple(
                x[np.ix_(stops, stops)] if self.reloads else x[: self.stops, : self.stops] for x in distinct
            ),
            tuple(numbers[id(matrix)] for matrix in matrices),
            outward if lead is None else outward + lead[:, None],
            np.array(homeward),
        ).shared()

    def roads(self, masks: Sequence[Mask | None]) -> tuple[Mask, OwnLegs | None]:
        """The legs that a plan may drive, from each courier's roads. No trip is empty."""
        everywhere = np.ones((self.count, self.count), dtype=bool)
        legs, own = self.legs([everywhere if mask is None else mask for mask in masks])
        legs = legs if legs is everywhere else legs.copy()
        np.fill_diagonal(legs, False)
        legs[self.items :, self.items :] = False
        return legs, own
