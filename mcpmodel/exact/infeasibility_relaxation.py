"""An infeasibility relaxation: proves that rules clash without modelling routes, so at any size.

It has a free variable for each observable that the rules read, and one for the courier of each item that
they name. It keeps the rules, and adds facts that hold under every plan. So each valid plan gives a solution
of the relaxation, and a relaxation with no solution proves that there is no plan. A solution proves nothing.
"""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from mcpmodel.analysis.trivial_bounds import depot_paths, round_trip
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.protocol import Backend, Settings
from mcpmodel.errors import BackendError
from mcpmodel.exact.clash_candidates import likely_clashes
from mcpmodel.exact.whole_model import solve_exactly
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.graphs import connected_components
from mcpmodel.ir.routing.model import Model, Rule, Variable
from mcpmodel.ir.routing.network import STOPS, Network
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.ir.routing.statement import without_routes
from mcpmodel.scaling import Ints

#: Rules past this many nodes are left out, and so are facts past this many pairs. Both only relax.
_MOST_NODES, _MOST_PAIRS, _MOST_ASSIGNMENTS = 6000, 300, 6000


def refutes(model: Model, backend: Backend, settings: Settings, deadline: float, rough: bool = False) -> bool:
    """Whether the solver shows by the deadline that the relaxation, and so the model, has no solution."""
    return refuted_part(model, backend, settings, deadline, rough) is not None


def refuted_part(
    model: Model, backend: Backend, settings: Settings, deadline: float, rough: bool = False
) -> Model | None:
    """The model, or the same with only some of what its rules require, if it is shown to have no plan."""
    for some_rules, roughly in _attempts(model, rough):
        if time.monotonic() >= deadline:
            break
        incumbent = Incumbent(relax(some_rules, roughly)[0], deadline)
        with suppress(BackendError):
            solve_exactly(incumbent, backend, replace(settings, brief=True))
        if incumbent.infeasible:
            return some_rules
    return None


def _attempts(model: Model, rough: bool) -> Iterator[tuple[Model, bool]]:
    """Relaxations to try in turn. Of many rules, small groups that are likely to clash come before all."""
    groups = [model.replace(rules=(Rule("group", build.all_of(each)),)) for each in likely_clashes(model)]
    for roughly in [True, False] if groups and not rough else [rough]:
        yield from ((each, roughly) for each in [*groups, model])


def relax(model: Model, rough: bool = False) -> tuple[Model, list[Node]]:
    """The relaxation, and the node of the model that each of its variables stands for.

    A `rough` one knows nothing of what routes add up to, and is smaller by a factor of the fleet's size.
    """
    network, kept = model.network, []
    seen: set[Node] = set()
    parts = build.conjuncts(rule.node for rule in model.rules)
    # Banned legs come by the thousand and seldom clash, so they are the first to be left out.
    for part in sorted(parts, key=lambda node: node.op is Op.NOT and node.args[0].op is Op.LEG):
        if len(seen) + len(new := walk([part], seen)) <= _MOST_NODES:
            seen.update(new)
            kept.append(part)
    facts = _Facts(network, [node for node in walk(kept) if node.observable])
    free: dict[Node, Node] = {}
    couriers: dict[int, Node] = {}

    def variable(meaning: Node, hi: int) -> Node:
        return free.setdefault(meaning, build.variable(len(free), meaning.lo, hi))

    def courier(item: int) -> Node:
        if item not in couriers:
            meaning = build.linear((k, network.serves(k, item)) for k in range(network.m))
            # An item that is left out has the courier m.
            meaning = build.linear([(1, meaning), (network.m, build.negate(network.served(item)))])
            couriers[item] = variable(meaning, network.m - int(network.required[item]))
        return couriers[item]

    def stand_in(node: Node) -> Node:
        if node.op is Op.SERVES:
            return build.equals(courier(node.data[1]), node.data[0])
        if node.op is Op.SAME:
            equal = build.equals(build.subtract(*map(courier, node.data)), 0)
            return build.all_of([equal, build.at_most(courier(node.data[0]), network.m - 1)])
        if node.op is Op.SERVED:
            return build.at_most(courier(node.data[0]), network.m - 1)
        return variable(node, node.hi)

    nodes = build.substitute([*kept, *facts.all(rough)], stand_in)
    variables = tuple(Variable(f"v{index}", each.lo, each.hi) for index, each in enumerate(free.values()))
    return without_routes((Rule("relaxation", build.all_of(nodes)),), build.ZERO, variables), list(free)


class _Facts:
    """Booleans that every plan meets, and that tie some observables to one another."""

    def __init__(self, network: Network, observables: list[Node]) -> None:
        self.network = network
        self.read: defaultdict[Op, list[tuple[int, ...]]] = defaultdict(list)
        for node in observables:
            self.read[node.op].append(node.data)
        self.arrivals = set(self.read[Op.ARRIVAL])
        links = [pair for op in (Op.SAME, Op.LEG) for pair in self.read[op]]
        named = {item for pair in links for item in pair} | {item for _, item in self.read[Op.SERVES]}
        #: The items whose place on their route matters.
        self.ordered = {item for _, item in self.arrivals} | {x for leg in self.read[Op.LEG] for x in leg}
        self.ordered.discard(network.n)
        named |= {item for quantity, item in self.arrivals if quantity == STOPS}
        self.named = sorted(named - {network.n})[: _MOST_ASSIGNMENTS // network.m]
        self.links = [(a, b) for a, b in links if network.n not in (a, b)]
        #: Whether a position tells which stop comes next. A reload has none of its own.
        self._counted = bool(network.quantities[STOPS].amounts.all())
        self._paths: dict[tuple[int, int], tuple[Ints, Ints]] = {}

    def all(self, rough: bool) -> Iterator[Node]:
        network = self.network
        summed = {STOPS} | {data[0] for op in (Op.END, Op.TOTAL, Op.LONGEST) for data in self.read[op]}
        for quantity in [] if rough else sorted(summed):
            yield from self._ends(quantity)
        for quantity, item in sorted(self.arrivals):
            if _grows(network.quantities[quantity]):
                least = int(self._paths_from(quantity, network.n)[0][item])
                yield build.implies(
                    network.served(item), build.at_least(network.arrival(quantity, item), least)
                )
        for a, b in self.read[Op.LEG][:_MOST_PAIRS]:
            if not rough or b != network.n:
                yield from self._leg(a, b)
        for a, b in islice(self._pairs(), _MOST_PAIRS):
            yield build.implies(network.same(a, b), build.any_of([self._earlier(a, b), self._earlier(b, a)]))

    def _ends(self, index: int) -> Iterator[Node]:
        network, quantity = self.network, self.network.quantities[index]
        ends = [network.end(index, courier) for courier in range(network.m)]
        if quantity.legs is None or (index,) in self.read[Op.TOTAL]:
            yield build.equals(build.subtract(build.add(ends), network.total(index)), 0)
        if (index,) in self.read[Op.LONGEST]:
            yield build.equals(build.subtract(build.maximum(ends), network.longest(index)), 0)
        for courier, end in enumerate(ends):
            yield build.implies(build.negate(network.used(courier)), build.equals(end, 0))
            if index == STOPS:
                yield build.implies(network.used(courier), build.at_least(end, 1))
        if not _grows(quantity):
            return
        amounts, (outward, homeward) = quantity.amounts.tolist(), self._paths_from(index, network.n)
        unnamed = sum(amounts) - sum(amounts[item] for item in self.named)
        yield build.at_least(build.maximum(ends), round_trip(quantity, network.legs, network.required))
        for courier, end in enumerate(ends):
            known = build.linear((amounts[item], network.serves(courier, item)) for item in self.named)
            yield _at_most(known, end)
            if quantity.legs is None and quantity.adds_only:
                yield _at_most(end, known, -unnamed)
            for item in self.named:
                if (index, item) in self.arrivals or (index == STOPS and item in self.ordered):
                    within = _at_most(network.departure(index, item), end, int(homeward[item]))
                else:
                    beyond = int(outward[item] + homeward[item])
                    within = build.at_least(end, beyond + amounts[item]) if beyond else build.TRUE
                yield build.implies(network.serves(courier, item), within)

    def _leg(self, a: int, b: int) -> Iterator[Node]:
        """A leg is driven exactly when its ends have successive positions."""
        network, depot, leg = self.network, self.network.n, self.network.leg(a, b)
        if b == depot:
            for courier in range(network.m):
                last = _at_most(network.end(STOPS, courier), network.departure(STOPS, a))
                otherwise = build.negate(last) if self._counted else build.TRUE
                yield build.implies(network.serves(courier, a), build.if_else(leg, last, otherwise))
            return
        for index, quantity in enumerate(network.quantities):
            if index == STOPS or ((index, b) in self.arrivals and not (quantity.stepped or quantity.own)):
                left = build.ZERO if a == depot else network.departure(index, a)
                step = 0 if quantity.legs is None else int(quantity.legs[a, b])
                follows = build.equals(build.subtract(network.arrival(index, b), left), step)
                follows = build.all_of([follows, network.served(b) if a == depot else network.same(a, b)])
                exactly = index == STOPS and self._counted
                yield build.if_else(leg, follows, build.negate(follows) if exactly else build.TRUE)

    def _pairs(self) -> Iterator[tuple[int, int]]:
        """Ordered items that a chain of rules connects, small groups first; or all, if they are few."""
        linked = connected_components(self.ordered, self.links)
        groups = [[item for item in members if item in self.ordered] for members in linked]
        for members in [sorted(self.ordered)] if len(self.ordered) <= 12 else sorted(groups, key=len):
            yield from combinations(members, 2)

    def _earlier(self, a: int, b: int) -> Node:
        """What holds when a comes before b on one route."""
        network, parts = self.network, []
        for index, quantity in enumerate(network.quantities):
            if index == STOPS or (_grows(quantity) and {(index, a), (index, b)} <= self.arrivals):
                least = int(self._paths_from(index, a)[0][b])
                parts.append(_at_most(network.departure(index, a), network.arrival(index, b), least))
        return build.all_of(parts)

    def _paths_from(self, index: int, source: int) -> tuple[Ints, Ints]:
        """`depot_paths`, as if the depot had changed places with `source`."""
        if (index, source) not in self._paths:
            quantity, legs, depot = self.network.quantities[index], self.network.legs, self.network.n
            if source != depot and quantity.legs is not None:
                order = np.arange(depot + 1)
                order[[source, depot]] = depot, source
                cells, amounts = np.ix_(order, order), np.append(quantity.amounts, 0)[order[:-1]]
                quantity, legs = replace(quantity, legs=quantity.legs[cells], amounts=amounts), legs[cells]
            self._paths[index, source] = depot_paths(quantity, legs)
        return self._paths[index, source]


def _grows(quantity: Quantity) -> bool:
    """Whether it never falls on the way from a route's start to its end."""
    return quantity.rising and not quantity.backward


def _at_most(left: Node, right: Node, margin: int = 0) -> Node:
    """left + margin <= right"""
    return build.at_most(build.subtract(left, right), -margin)
