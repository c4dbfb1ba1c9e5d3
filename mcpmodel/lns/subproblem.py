"""Reduces a model to one part of a plan. What is left is a small model, whatever the rules were.

The routes of the other couriers stay. The chosen routes are cut into stretches, and each stretch becomes one
item with its own amounts. Observables that this fixes become constants, and the nodes are simplified.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model, Plan, Rule
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op, unknown
from mcpmodel.lns.contraction import Contraction, unroll
from mcpmodel.lns.current_solution import CurrentSolution


@dataclass(frozen=True)
class Part:
    """What is set free: these couriers' routes, cut before each item of `cuts`, and these variables."""

    couriers: Sequence[int]
    cuts: Collection[int]
    variables: Sequence[int] = ()
    #: Items on no route, which the couriers may take.
    unserved: Sequence[int] = ()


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
        self.stretches += [[item] for item in part.unserved]
        #: The current solution, in the small model's terms.
        self.current = Plan(tuple(routes), tuple(solution.plan.values[index] for index in part.variables))
        self._stretch_of = {item: s for s, stretch in enumerate(self.stretches) for item in stretch}
        self._couriers = {courier: place for place, courier in enumerate(part.couriers)}
        self._variables = {index: place for place, index in enumerate(part.variables)}
        self._retimed = solution.retimed(part.variables)
        self._contraction = contraction = Contraction(solution.network, part.couriers, self.stretches)
        self.entries, self.exits = contraction.entries, contraction.exits
        #: Nodes of the whole in the small model's terms; and by quantity, the unrolled arrivals.
        self._new: dict[Node, Node] = {}
        self._arrivals: dict[int, dict[int, Node]] = defaultdict(dict)
        self._ends: dict[tuple[int, int], Node] = {}

        # A driven leg with no road stays in the network, to be banned by a rule instead.
        legs = contraction.roads()
        terminal = len(self.stretches)
        roadless = [
            x for route in routes if route for x in pairwise((terminal, *route, terminal)) if not legs[x]
        ]
        for leg in roadless:
            legs[leg] = True
        self.network = contraction.network(legs)
        self._make_steps()

        new, touched = self._new, solution.touched(part.couriers, part.variables, part.unserved)
        for node in touched:
            if node.args:
                args = [new.get(arg) or build.const(solution.value(arg)) for arg in node.args]
                new[node] = build.rebuild(node, args)
            else:
                new[node] = self._leaf(node)
        #: Each rule of the small model, by what it stands for in the whole: a part of a rule, or a leg.
        self.rules: dict[Node | tuple[int, int], Node] = {
            **{node: new[node] for node in touched if node in solution.parts and new[node] is not build.TRUE},
            **self._own_roads(),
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
        return [leg for route in self.current.routes for leg in self.network.driven(route)]

    def _own_roads(self) -> dict[Node | tuple[int, int], Node]:
        """A rule for each leg that not every one of the couriers has a road for."""
        roads, small = self._solution.network.own_roads, self.network
        if roads is None:
            return {}

        def lacking(leg: tuple[int, int], stretch: int) -> Node:
            couriers = [place for k, place in self._couriers.items() if not roads.at(k, *leg)]
            return build.any_of(small.serves(place, stretch) for place in couriers)

        faults = {
            leg: lacking(leg, s) for s, stretch in enumerate(self.stretches) for leg in pairwise(stretch)
        }
        for a, b in zip(*[each.tolist() for each in small.legs.nonzero()], strict=True):
            leg = self.exits[a], self.entries[b]
            faults[leg] = build.all_of([small.leg(a, b), lacking(leg, min(a, b))])
        return {leg: build.negate(fault) for leg, fault in faults.items() if fault is not build.FALSE}

    def _make_steps(self) -> None:
        quantities = list(self.network.quantities)
        for index, (whole, small) in enumerate(
            zip(self._solution.network.quantities, quantities, strict=True)
        ):
            if small.starts or small.initial:
                quantities[index] = replace(
                    small,
                    starts={
                        s: build.add([self._through(index, s)], -small.amounts.item(s)) for s in small.starts
                    },
                    initial={
                        k: self._translated(whole.initial[self.part.couriers[k]]) for k in small.initial
                    },
                )
        self.network = replace(self.network, quantities=tuple(quantities))

    def _translated(self, root: Node) -> Node:
        new = self._new
        for node in walk([root], new):
            new[node] = (
                build.rebuild(node, [new[arg] for arg in node.args]) if node.args else self._leaf(node)
            )
        return new[root]

    def _through(self, index: int, stretch: int) -> Node:
        """A quantity on leaving a stretch."""
        quantity, small = self._solution.network.quantities[index], self.network

        def between(a: int, b: int) -> Node:
            amounts = self._contraction.amounts_on(quantity, a, b)
            return build.linear(
                [(x - min(amounts), small.serves(k, stretch)) for k, x in enumerate(amounts)], min(amounts)
            )

        stops = self.stretches[stretch][:: -1 if quantity.backward else 1]
        return unroll(
            quantity, stops, small.arrival(index, stretch), between, self._translated, self._arrivals[index]
        )

    def _end(self, index: int, courier: int) -> Node:
        """The END of a route that stays. Its steps may read what is set free."""
        solution, route = self._solution, self._whole.routes[courier]
        quantity, terminal = solution.network.quantities[index], solution.network.n
        if not (route and quantity.stepped and courier in self._retimed):
            return build.const(solution.profile(index, courier)[-1])
        if (index, courier) not in self._ends:
            way = -1 if quantity.backward else 1

            def between(a: int, b: int) -> Node:
                return build.const(quantity.leg(courier, *(a, b)[::way]))

            stops = route[::way]
            entry = build.add(
                [self._translated(quantity.initial.get(courier, build.ZERO)), between(terminal, stops[0])]
            )
            last = unroll(quantity, stops, entry, between, self._translated, self._arrivals[index])
            self._ends[index, courier] = build.add([last, between(stops[-1], terminal)])
        return self._ends[index, courier]

    def _arrival(self, node: Node) -> Node:
        (index, item), solution = node.data, self._solution
        if item not in self._arrivals[index]:
            if item in self._stretch_of:
                self._through(index, self._stretch_of[item])
            elif item in solution.places:
                self._end(index, solution.places[item][0])
        return self._arrivals[index].get(item) or build.const(solution.value(node))

    def _leaf(self, node: Node) -> Node:
        small, stretch_of, couriers = self.network, self._stretch_of, self._couriers
        match node.op, node.data:
            case Op.VARIABLE, (index,) if index in self._variables:
                return build.variable(self._variables[index], node.lo, node.hi)
            case Op.ARRIVAL, _:
                return self._arrival(node)
            case Op.END, (index, courier):
                return (
                    small.end(index, couriers[courier]) if courier in couriers else self._end(index, courier)
                )
            case Op.TOTAL | Op.LONGEST, (index,):
                ends = [self._end(index, k) for k in range(self._solution.network.m) if k not in couriers]
                if node.op is Op.TOTAL:
                    return build.add([small.total(index), *ends])
                return build.maximum([small.longest(index), *ends])
            case Op.USED, (courier,) if courier in couriers:
                return small.used(couriers[courier])
            case Op.LEG, (a, b) if a in stretch_of or b in stretch_of:
                if a in self.exits and b in self.entries:
                    return small.leg(self.exits.index(a), self.entries.index(b))
                inner = a not in self.exits and b not in self.entries
                return build.const(inner and self._solution.value(node))
            case Op.SERVED, (item,) if item in stretch_of:
                return small.served(stretch_of[item])
            case Op.SERVES, (courier, item) if item in stretch_of:
                return (
                    small.serves(couriers[courier], stretch_of[item]) if courier in couriers else build.FALSE
                )
            case Op.SAME, (one, other) if one in stretch_of and other in stretch_of:
                return small.same(stretch_of[one], stretch_of[other])
            case Op.CONST | Op.VARIABLE | Op.USED | Op.LEG | Op.SERVED | Op.SERVES | Op.SAME, _:
                return build.const(self._solution.value(node))
        unknown(node.op, "A subproblem")
