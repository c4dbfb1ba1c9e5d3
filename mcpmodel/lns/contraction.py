"""Contraction: fixed stretches of stops become single items, with the quantities along them summed up."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.scaling import Ints, Mask


@dataclass(frozen=True)
class Segment:
    """Sums and waits along consecutive stops: who enters with t has max(t + offset, floor) further on."""

    offset: int = 0
    floor: int | None = None

    def then(self, amount: int, earliest: int | None = None) -> Segment:
        """With a further wait, and then a further amount."""
        floor = (
            earliest if self.floor is None else self.floor if earliest is None else max(self.floor, earliest)
        )
        return Segment(self.offset + amount, None if floor is None else floor + amount)

    def of(self, entry: Node) -> Node:
        unhindered = build.add([entry], self.offset)
        return unhindered if self.floor is None else build.maximum([unhindered, build.const(self.floor)])


class Contraction:
    """The network of some couriers and stretches, with a stand-in for each step that is still to be made."""

    def __init__(self, whole: Network, couriers: Sequence[int], stretches: list[list[int]]) -> None:
        self.whole, self.couriers, self.stretches = whole, couriers, stretches
        #: The point of the whole network at which each small point is entered, and is left.
        self.entries = [*[stretch[0] for stretch in stretches], whole.n]
        self.exits = [*[stretch[-1] for stretch in stretches], whole.n]

    def roads(self) -> Mask:
        legs = self.whole.legs[np.ix_(self.exits, self.entries)]
        np.fill_diagonal(legs, False)
        return legs

    def network(self, legs: Mask) -> Network:
        """Only a stretch of one item can be left out."""
        whole = self.whole
        optional = np.array([len(each) == 1 and not whole.required[each[0]] for each in self.stretches])
        quantities = tuple(self._quantity(quantity, legs) for quantity in whole.quantities)
        return Network(
            len(optional), len(self.couriers), legs, quantities, optional if optional.any() else None
        )

    def amounts_on(self, quantity: Quantity, a: int, b: int) -> list[int]:
        """What the quantity gains from the one stop to the next: for each courier, or one number for all."""
        a, b = (b, a) if quantity.backward else (a, b)
        return [quantity.leg(k, a, b) for k in (self.couriers if quantity.own else self.couriers[:1])]

    def _quantity(self, quantity: Quantity, roads: Mask) -> Quantity:
        amounts, earliest, uneven = [], [], []
        for stretch in self.stretches:
            stops = stretch[::-1] if quantity.backward else stretch
            segment, excess = Segment(), np.zeros(len(self.couriers), dtype=np.int64)
            for item, following in zip(stops, [*stops[1:], None], strict=True):
                growth = quantity.amounts.item(item)
                if following is not None and quantity.legs is not None:
                    each = self.amounts_on(quantity, item, following)
                    growth += min(each)
                    if len(each) > 1:
                        excess += np.array(each) - min(each)
                segment = segment.then(
                    growth, None if quantity.earliest is None else quantity.earliest.item(item)
                )
            amounts.append(segment.offset)
            earliest.append((segment.floor or 0) - segment.offset)
            uneven.append(excess)
        small = Quantity(
            quantity.name,
            np.array(amounts, dtype=np.int64),
            earliest=None if quantity.earliest is None else np.array(earliest, dtype=np.int64),
            scale=quantity.scale,
        )
        extra = np.array(uneven).T
        if quantity.adds_only or not (quantity.stepped or extra.any()):
            return self._with_legs(quantity, small, roads, extra)
        stepped = [
            place
            for place, stretch in enumerate(self.stretches)
            if extra[:, place].any() or not quantity.starts.keys().isdisjoint(stretch)
        ]
        return replace(
            self._with_legs(quantity, small, roads, 0 * extra),
            starts=dict.fromkeys(stepped, build.ZERO),
            initial={place: build.ZERO for place, k in enumerate(self.couriers) if k in quantity.initial},
            backward=quantity.backward,
            reach=quantity.span,
            only_waits=quantity.only_waits or not quantity.stepped,
        )

    def _with_legs(self, quantity: Quantity, small: Quantity, roads: Mask, extra: Ints) -> Quantity:
        """What a courier needs within a stretch beyond the least that any does goes on its legs out."""
        if quantity.legs is None:
            return small
        if quantity.own is None:
            return replace(small, legs=np.where(roads, quantity.legs[np.ix_(self.exits, self.entries)], 0))
        own = quantity.own.between(self.couriers, self.exits[:-1], self.entries[:-1])
        inner = tuple(
            cells + extra[own.profile_of.index(place), :, None] for place, cells in enumerate(own.inner)
        )
        legs, differences = replace(own, inner=inner, homeward=own.homeward + extra).shared()
        return replace(small, legs=legs, own=differences)


def unroll(
    quantity: Quantity,
    stops: Sequence[int],
    entry: Node,
    between: Callable[[int, int], Node],
    step: Callable[[Node], Node],
    arrivals: dict[int, Node],
) -> Node:
    """The quantity on leaving the last of some stops, which it runs along from `entry` at the first.

    Each arrival is put into `arrivals` before `step` is asked for what the stop's step comes to.
    """
    segment = Segment()
    for item, following in zip(stops, [*stops[1:], None], strict=True):
        arrivals[item] = segment.of(entry)
        if item in quantity.starts:
            entry, segment = step(quantity.starts[item]), Segment(quantity.amounts.item(item))
        else:
            opens = None if quantity.earliest is None else quantity.earliest.item(item)
            segment = segment.then(quantity.amounts.item(item), opens)
        if following is not None and (leg := between(item, following)).lo == leg.hi:
            segment = segment.then(leg.lo)
        elif following is not None:
            entry, segment = build.add([segment.of(entry), leg]), Segment()
    return segment.of(entry)
