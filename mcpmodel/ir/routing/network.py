"""The items, couriers, roads and quantities that a model speaks of, and their observables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.legs import OwnLegs
from mcpmodel.ir.routing.nodes import Node, make
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.scaling import Ints, Mask

Routes: TypeAlias = tuple[tuple[int, ...], ...]

#: The places of the three quantities that every network has.
DISTANCE, LOAD, STOPS = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Cargo:
    """What is on board, where that is more than the sizes of one trip. Amounts have the scale of LOAD."""

    pickups: Ints
    #: (from, to, amount)
    shipments: tuple[tuple[int, int, int], ...]
    #: Quantities: the most on board so far, whose END a capacity limits; the sizes still to be delivered on
    #: the trip; what the trip has collected; and the reloads so far. Those that would be 0 are `None`.
    peak: int
    to_deliver: int | None
    collected: int | None
    trips: int | None


@dataclass(frozen=True, eq=False)
class Network:
    """`n` items and `m` couriers, each numbered from 0. Point `n` is each courier's own terminal.

    `legs[a, b]` says whether some courier may drive from a to b; its diagonal is false. In a subproblem an
    item may stand for a fixed stretch of stops, so no quantity has a form that can be taken for granted:
    DISTANCE may have amounts, and STOPS amounts above 1.
    """

    n: int
    m: int
    legs: Mask
    quantities: tuple[Quantity, ...]
    #: The items that a plan may leave out; `None` when there are none.
    optional: Mask | None = None
    #: Each courier's roads, where they differ.
    own_roads: OwnLegs | None = None
    #: The last items are reloads: optional stops, in a group for each depot. No rule tells the stops of one
    #: group apart, and there is no leg between two reloads, or between one and the terminal.
    reloads: tuple[tuple[int, ...], ...] = ()
    #: With reloads, for each courier its group of them and how many it may use. Rules say the same.
    reloading: tuple[tuple[int, int], ...] = ()
    cargo: Cargo | None = None

    @cached_property
    def is_classic(self) -> bool:
        """Whether all items are served, on the same legs for all, and quantities only add and wait."""
        plain = all(each.own is None and not each.stepped for each in self.quantities)
        return plain and self.optional is None and self.own_roads is None

    @cached_property
    def required(self) -> Mask:
        """The items that every plan serves."""
        return np.ones(self.n, dtype=bool) if self.optional is None else ~self.optional

    @cached_property
    def first_reload(self) -> int:
        """The number of items that are no reloads."""
        return self.n - sum(map(len, self.reloads))

    def with_quantity(self, quantity: Quantity) -> tuple[Network, int]:
        """The network with one more quantity, and its index."""
        return replace(self, quantities=(*self.quantities, quantity)), len(self.quantities)

    def driven(self, route: Sequence[int]) -> list[tuple[int, int]]:
        """The legs of a route, from the terminal and back to it. An idle courier drives none."""
        return list(pairwise((self.n, *route, self.n))) if len(route) else []

    def missing_roads(self, courier: int, route: Sequence[int]) -> list[tuple[int, int]]:
        """The legs of a route that the courier has no road for."""
        own = self.own_roads
        return [x for x in self.driven(route) if not self.legs[x] or (own and not own.at(courier, *x))]

    def split(self, route: Sequence[int]) -> tuple[list[int], list[int]]:
        """A route's items without its reloads, and how many of them come before each reload."""
        items: list[int] = []
        reloads = []
        for stop in route:
            if stop < self.first_reload:
                items.append(stop)
            else:
                reloads.append(len(items))
        return items, reloads

    def joined(self, items: Sequence[Sequence[int]], reloads: Sequence[Sequence[int]]) -> Routes:
        """The converse of `split`, for all couriers. None may reload more often than it can."""
        spare = [list(group) for group in self.reloads]
        routes = [list(route) for route in items]
        for courier, (route, counts) in enumerate(zip(routes, reloads, strict=True)):
            for earlier, count in enumerate(sorted(counts)):
                route.insert(count + earlier, spare[self.reloading[courier][0]].pop(0))
        return tuple(map(tuple, routes))

    def renumbering(self, routes: Sequence[Sequence[int]]) -> dict[int, int]:
        """New numbers that put reloads in their canonical order: by the item before, unused ones last."""
        if not self.reloads:
            return {}
        before = {b: a for route in routes for a, b in self.driven(route)}
        return {
            old: new
            for group in self.reloads
            for old, new in zip(sorted(group, key=lambda x: before.get(x, self.n + 1)), group, strict=True)
        }

    def observable(self, op: Op, *indices: Any) -> Node:
        """Any observable, by its operator."""
        node: Node = getattr(self, op.name.lower())(*indices)
        return node

    def leg(self, a: int, b: int) -> Node:
        return make(Op.LEG, (), (a, b), 0, int(self.legs[a, b]))

    def served(self, item: int) -> Node:
        if self.optional is None or not self.optional[item]:
            return build.TRUE
        return make(Op.SERVED, (), (item,), 0, 1)

    def serves(self, courier: int, item: int) -> Node:
        return self.served(item) if self.m == 1 else make(Op.SERVES, (), (courier, item), 0, 1)

    def same(self, one: int, other: int) -> Node:
        if self.m == 1 or one == other:
            return build.all_of([self.served(one), self.served(other)])
        return make(Op.SAME, (), (min(one, other), max(one, other)), 0, 1)

    def used(self, courier: int) -> Node:
        return make(Op.USED, (), (courier,), int(self.m == 1 and self.required.any()), int(self.n > 0))

    def before(self, one: int, other: int) -> Node:
        """One courier serves both, `one` earlier."""
        lead = build.subtract(self.arrival(STOPS, one), self.arrival(STOPS, other))
        return build.all_of([self.same(one, other), build.at_most(lead, -1)])

    def arrival(self, quantity: int, item: int) -> Node:
        """On reaching the item, before any wait."""
        summed = self.quantities[quantity]
        lo, hi = summed.span
        own = int(summed.amounts[item]) if summed.reach is None else 0
        return make(Op.ARRIVAL, (), (quantity, item), lo - min(own, 0), hi - max(own, 0))

    def start(self, quantity: int, item: int) -> Node:
        """At a served item, after any wait and before its own amount."""
        if (step := self.quantities[quantity].starts.get(item)) is not None:
            return step
        earliest, arrival = self.quantities[quantity].earliest, self.arrival(quantity, item)
        return arrival if earliest is None else build.maximum([arrival, build.const(earliest[item])])

    def departure(self, quantity: int, item: int) -> Node:
        """On leaving a served item. For STOPS, this is the item's position."""
        return build.add([self.start(quantity, item)], int(self.quantities[quantity].amounts[item]))

    def on_board(self, item: int) -> Node:
        """The load on leaving a served item. It needs `cargo`."""
        assert self.cargo is not None
        ahead, behind = self.cargo.to_deliver, self.cargo.collected
        return build.add(
            [
                build.ZERO if ahead is None else self.arrival(ahead, item),
                build.ZERO if behind is None else self.departure(behind, item),
            ]
        )

    def if_served(self, item: int, node: Node) -> Node:
        """The node's value if the item is served, and else 0. It stays a sum where it can."""
        served = self.served(item)
        if served is build.TRUE:
            return node
        [unserved] = build.substitute([node], lambda x: build.ZERO if item in x.names("item", "point") else x)
        if unserved is build.ZERO:
            return node
        terms, constant = build.terms_of(node)
        if not node.boolean and all(x.op is Op.ARRIVAL and x.data[1] == item for _, x in terms):
            return build.linear([*terms, (constant, served)])
        return build.if_else(served, node, build.ZERO)

    def end(self, quantity: int, courier: int) -> Node:
        return make(Op.END, (), (quantity, courier), *self.quantities[quantity].span)

    def total(self, quantity: int) -> Node:
        """The sum of `end` over the couriers."""
        summed = self.quantities[quantity]
        if not summed.adds_only:
            return build.add(self.end(quantity, courier) for courier in range(self.m))
        if summed.legs is None:
            return build.linear(zip(summed.amounts.tolist(), map(self.served, range(self.n)), strict=True))
        lo, hi = summed.span
        more_routes = max(min(self.m, self.n) - 1, 0)
        outward = summed.legs[self.n] if summed.own is None else summed.own.outward
        lo, hi = (
            lo + more_routes * int(outward.min(initial=0)),
            hi + more_routes * int(outward.max(initial=0)),
        )
        return make(Op.TOTAL, (), (quantity,), lo, hi)

    def longest(self, quantity: int) -> Node:
        """The largest `end` over the couriers."""
        if self.quantities[quantity].rising:
            return make(Op.LONGEST, (), (quantity,), *self.quantities[quantity].span)
        return build.maximum(self.end(quantity, courier) for courier in range(self.m))
