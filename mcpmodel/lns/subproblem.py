"""Reduces a model to one part of a plan. What is left is a small model, whatever the rules were.

The routes of the other couriers stay. The chosen routes are cut into stretches, and each stretch becomes one
item with its own amounts. Observables that this fixes become constants, and the nodes are simplified.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model, Plan, Rule
from mcpmodel.ir.routing.network import Network, Quantity
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op, unknown
from mcpmodel.lns.current_solution import CurrentSolution


@dataclass(frozen=True)
class Part:
    """What is set free: these couriers' routes, cut before each item of `cuts`, and these variables."""

    couriers: Sequence[int]
    cuts: Collection[int]
    variables: Sequence[int] = ()


class Subproblem:
    """`model` has exactly the plans of the whole that keep the stretches and the other routes.

    That takes for granted the rules and roads that the part has no bearing on. Objectives are equal.
    """

    def __init__(self, solution: CurrentSolution, part: Part) -> None:
        self._solution, self.part, self._whole = solution, part, solution.plan
        self.stretches: list[list[int]] = []
        routes = []
        for courier in part.couriers:
            first = len(self.stretches)
            for place, item in enumerate(solution.plan.routes[courier]):
                if place == 0 or item in part.cuts:
                    self.stretches.append([])
                self.stretches[-1].append(item)
            routes.append(tuple(range(first, len(self.stretches))))
        #: The current solution, in the small model's terms.
        self.current = Plan(tuple(routes), tuple(solution.plan.values[index] for index in part.variables))
        self._places = {i: (s, p) for s, stretch in enumerate(self.stretches) for p, i in enumerate(stretch)}
        self._couriers = {courier: place for place, courier in enumerate(part.couriers)}
        self._variables = {index: place for place, index in enumerate(part.variables)}
        self._offsets: list[dict[int, tuple[int, int | None]]] = []
        #: The point of the whole model at which each small point is entered, and is left.
        self.entries = [*[stretch[0] for stretch in self.stretches], solution.network.n]
        self.exits = [*[stretch[-1] for stretch in self.stretches], solution.network.n]
        self.network, roadless = self._contract()

        new: dict[Node, Node] = {}
        for node in solution.touched(part.couriers, part.variables):
            if node.args:
                args = [new.get(arg) or build.const(solution.value(arg)) for arg in node.args]
                new[node] = build.rebuild(node, args)
            else:
                new[node] = self._leaf(node)
        #: Each rule of the small model, by what it stands for in the whole: a part of a rule, or a leg.
        self.rules: dict[Node | tuple[int, int], Node] = {
            **{
                node: small
                for node, small in new.items()
                if node in solution.parts and small is not build.TRUE
            },
            **{(self.exits[a], self.entries[b]): build.negate(self.network.leg(a, b)) for a, b in roadless},
        }
        self.model = Model(
            self.network,
            tuple(Rule("a rule of a subproblem", node) for node in self.rules.values()),
            new.get(solution.model.objective) or build.const(solution.objective),
            tuple(solution.model.variables[index] for index in part.variables),
        )

    def expand(self, plan: Plan) -> Plan:
        """The plan of the whole model that a small plan stands for."""
        routes, values = list(self._whole.routes), list(self._whole.values)
        for courier, route in zip(self.part.couriers, plan.routes, strict=True):
            routes[courier] = tuple(item for stretch in route for item in self.stretches[stretch])
        for index, value in zip(self.part.variables, plan.values, strict=True):
            values[index] = value
        return Plan(tuple(routes), tuple(values))

    def driven(self) -> list[tuple[int, int]]:
        """The small model's legs that the current solution drives."""
        depot = len(self.stretches)
        return [leg for route in self.current.routes if route for leg in pairwise((depot, *route, depot))]

    def _contract(self) -> tuple[Network, list[tuple[int, int]]]:
        """The small network. A driven leg with no road stays in it, to be banned by a rule instead."""
        whole, grid = self._solution.network, np.ix_(self.exits, self.entries)
        legs = whole.legs[grid]
        np.fill_diagonal(legs, False)
        roadless = [leg for leg in self.driven() if not legs[leg]]
        for leg in roadless:
            legs[leg] = True
        quantities = []
        for quantity in whole.quantities:
            amounts, earliest = self._sum_up(quantity)
            steps = None if quantity.legs is None else np.where(legs, quantity.legs[grid], 0)
            waits = None if quantity.earliest is None else np.array(earliest, dtype=np.int64)
            quantities.append(
                replace(quantity, amounts=np.array(amounts, dtype=np.int64), legs=steps, earliest=waits)
            )
        return Network(len(self.stretches), len(self.part.couriers), legs, tuple(quantities)), roadless

    def _sum_up(self, quantity: Quantity) -> tuple[list[int], list[int]]:
        """Entered at t, a stretch has max(t + offset, floor) further on. Returns that at the exits."""
        offsets: dict[int, tuple[int, int | None]] = {}
        amounts, earliest = [], []
        for stretch in self.stretches:
            offset, floor = 0, None
            for place, item in enumerate(stretch):
                offsets[item] = offset, floor
                growth = quantity.amounts.item(item)
                if quantity.legs is not None and place + 1 < len(stretch):
                    growth += quantity.legs.item(item, stretch[place + 1])
                if quantity.earliest is not None:
                    opens = quantity.earliest.item(item)
                    floor = (opens if floor is None else max(floor, opens)) + growth
                offset += growth
            amounts.append(offset)
            earliest.append((floor or 0) - offset)
        self._offsets.append(offsets)
        return amounts, earliest

    def _leaf(self, node: Node) -> Node:
        small, places, couriers = self.network, self._places, self._couriers
        match node.op, node.data:
            case Op.VARIABLE, (index,):
                return build.variable(self._variables[index], node.lo, node.hi)
            case Op.LEG, (a, b):
                if a in self.exits and b in self.entries:
                    return small.leg(self.exits.index(a), self.entries.index(b))
                return build.const(
                    self._solution.value(node) if a not in self.exits and b not in self.entries else 0
                )
            case Op.SERVES, (courier, item) if courier in couriers and item in places:
                return small.serves(couriers[courier], places[item][0])
            case Op.SAME, (one, other) if one in places and other in places:
                return small.same(places[one][0], places[other][0])
            case Op.USED, (courier,):
                return small.used(couriers[courier])
            case Op.END, (quantity, courier):
                return small.end(quantity, couriers[courier])
            case Op.ARRIVAL, (quantity, item):
                offset, floor = self._offsets[quantity][item]
                unhindered = build.add([small.arrival(quantity, places[item][0])], offset)
                return unhindered if floor is None else build.maximum([unhindered, build.const(floor)])
            case Op.TOTAL | Op.LONGEST, (quantity,):
                solution = self._solution
                ends = [
                    solution.profile(quantity, k)[-1] for k in range(solution.network.m) if k not in couriers
                ]
                if node.op is Op.TOTAL:
                    return build.add([small.total(quantity)], sum(ends))
                return build.maximum([small.longest(quantity), *map(build.const, ends)])
            case Op.SERVES | Op.SAME, _:
                return build.FALSE
        unknown(node.op, "A subproblem")
