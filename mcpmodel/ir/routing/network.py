"""The items, couriers, candidate legs and quantities that a model speaks of, and their observables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from mcpmodel.errors import InputError
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.nodes import Node, make
from mcpmodel.ir.routing.operators import Op
from mcpmodel.scaling import Ints, Mask

#: The places of the three quantities that every network has.
DISTANCE, LOAD, STOPS = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Quantity:
    """Something that accumulates along a route, in whole numbers: the user's units times `scale`.

    It is 0 on leaving the depot and grows by `legs[a, b]` on the way. At item i it first rises to
    `earliest[i]`, if it is below that, and then grows by `amounts[i]`. Any amount may be negative.
    """

    name: str
    amounts: Ints
    legs: Ints | None = None
    earliest: Ints | None = None
    scale: int = 1

    @cached_property
    def rising(self) -> bool:
        """Whether it never falls along a route."""
        return bool(self.amounts.min(initial=0) >= 0 and (self.legs is None or self.legs.min() >= 0))

    @cached_property
    def span(self) -> tuple[int, int]:
        """Bounds on its value anywhere on any route."""
        lo, hi = sum(np.minimum(self.amounts, 0).tolist()), sum(np.maximum(self.amounts, 0).tolist())
        if self.legs is not None:
            lo += sum(self.legs.min(axis=1, initial=0).tolist())
            hi += sum(self.legs.max(axis=1, initial=0).tolist())
        if self.earliest is not None:
            hi += int(self.earliest.max(initial=0))
        if hi - lo >= 2**62:
            raise InputError(f"The sums of {self.name} are past 62 bits. Use larger units or fewer decimals.")
        return lo, hi


@dataclass(frozen=True, eq=False)
class Network:
    """`n` items and `m` couriers, each numbered from 0. The depot is point `n`.

    `legs[a, b]` says whether a plan may drive from a to b; its diagonal is false. In a subproblem an
    item may stand for a fixed stretch of stops, so no quantity has a form that can be taken for granted:
    DISTANCE may have amounts, and STOPS amounts above 1.
    """

    n: int
    m: int
    legs: Mask
    quantities: tuple[Quantity, ...]

    def driven(self, route: Sequence[int]) -> list[tuple[int, int]]:
        """The legs of a route, from the terminal and back to it. An idle courier drives none."""
        return list(pairwise((self.n, *route, self.n))) if len(route) else []

    def missing_roads(self, courier: int, route: Sequence[int]) -> list[tuple[int, int]]:
        """The legs of a route that the courier has no road for."""
        return [leg for leg in self.driven(route) if not self.legs[leg]]

    def observable(self, op: Op, *indices: Any) -> Node:
        """Any observable, by its operator."""
        node: Node = getattr(self, op.name.lower())(*indices)
        return node

    def leg(self, a: int, b: int) -> Node:
        return make(Op.LEG, (), (a, b), 0, int(self.legs[a, b]))

    def serves(self, courier: int, item: int) -> Node:
        return make(Op.SERVES, (), (courier, item), int(self.m == 1), 1)

    def same(self, one: int, other: int) -> Node:
        return make(Op.SAME, (), (min(one, other), max(one, other)), int(self.m == 1 or one == other), 1)

    def used(self, courier: int) -> Node:
        return make(Op.USED, (), (courier,), int(self.m == 1), 1)

    def before(self, one: int, other: int) -> Node:
        """One courier serves both, `one` earlier."""
        lead = build.subtract(self.arrival(STOPS, one), self.arrival(STOPS, other))
        return build.all_of([self.same(one, other), build.at_most(lead, -1)])

    def arrival(self, quantity: int, item: int) -> Node:
        """On reaching the item, before any wait."""
        lo, hi = self.quantities[quantity].span
        own = int(self.quantities[quantity].amounts[item])
        return make(Op.ARRIVAL, (), (quantity, item), lo - min(own, 0), hi - max(own, 0))

    def start(self, quantity: int, item: int) -> Node:
        """At the item, after any wait and before its own amount."""
        earliest, arrival = self.quantities[quantity].earliest, self.arrival(quantity, item)
        return arrival if earliest is None else build.maximum([arrival, build.const(earliest[item])])

    def departure(self, quantity: int, item: int) -> Node:
        """On leaving the item. For STOPS, this is the item's position."""
        return build.add([self.start(quantity, item)], int(self.quantities[quantity].amounts[item]))

    def end(self, quantity: int, courier: int) -> Node:
        return make(Op.END, (), (quantity, courier), *self.quantities[quantity].span)

    def total(self, quantity: int) -> Node:
        """The sum of `end` over the couriers."""
        summed = self.quantities[quantity]
        if summed.earliest is not None:
            return build.add(self.end(quantity, courier) for courier in range(self.m))
        if summed.legs is None:
            return build.const(sum(summed.amounts.tolist()))
        lo, hi = summed.span
        more_routes, outward = min(self.m, self.n) - 1, summed.legs[self.n]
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
