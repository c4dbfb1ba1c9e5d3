"""The violation of the rules that a `RouteCheck` does not know, on a plan that is still being built."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mcpmodel.heuristics.route_check import RouteCheck
from mcpmodel.heuristics.timetable import Timetable, is_slow_to_time, timetable_of
from mcpmodel.heuristics.trips import as_plan, first_values
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.cargo import shipment_rule
from mcpmodel.ir.routing.incremental import IncrementalEvaluation, mentions
from mcpmodel.ir.routing.model import Model, Plan, Rule
from mcpmodel.ir.routing.nodes import Node, dependents, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.violation import violation


class SideRules:
    """A rule counts once its required items are placed, and never if it reads a variable of the user's."""

    def __init__(self, check: RouteCheck) -> None:
        model, network = check.model, check.network
        self._whole = model
        self._required = set(np.flatnonzero(~model.structure.optional).tolist())
        self._timetable = timetable_of(model)
        parts = _unchecked(check, self._timetable)
        free = dependents(parts, lambda node: node.op is Op.VARIABLE and not model.is_time(node))
        parts = [part for part in parts if part not in free]
        self.empty = not parts and self._timetable is None
        #: Whether there is no time to judge every insertion.
        self.slow = is_slow_to_time(model)
        loose = replace(network, optional=np.ones(network.n, dtype=bool))
        self._model = Model(loose, tuple(Rule("side rule", x) for x in parts), build.ZERO, model.variables)
        idle = Plan(((),) * network.m, first_values(model))
        self._seen = IncrementalEvaluation(loose, idle, dict.fromkeys(map(violation, parts), 0))
        self._items: dict[Node, set[int]] = {}

    def violation(self, routes: Sequence[Sequence[int]]) -> int:
        """The sum over the rules."""
        late = 0 if self._timetable is None else self._timetable(routes, ())[1]
        return late + sum(self.broken(routes).values())

    def broken(self, routes: Sequence[Sequence[int]]) -> dict[Node, int]:
        """By how much each rule is broken, but for those that a timetable keeps."""
        if not self._model.rules:
            return {}
        seen = self._seen
        seen.jump(as_plan(self._whole if self._timetable else self._model, routes, seen.plan.values))
        missing = self._required - seen.places.keys()
        return {node: amount for node, amount in seen.faults.items() if self._counts(node, missing)}

    def _counts(self, node: Node, missing: set[int]) -> bool:
        """A rule on one courier names all items, and is about those that it has."""
        return missing.isdisjoint(self.items(node)) or (self.slow and len(self.couriers(node)) == 1)

    def items(self, node: Node) -> set[int]:
        """The items that a node names."""
        if node not in self._items:
            terminal = self._model.network.n
            self._items[node] = {item for each in walk([node]) for item in mentions(each, terminal)[0]}
        return self._items[node]

    def couriers(self, node: Node) -> set[int]:
        """The couriers that a node names, or else whose items it does, in the last routes that were seen."""
        places = self._seen.places
        named = {courier for each in walk([node]) for courier in each.names("courier")}
        return named or {places[item][0] for item in self.items(node) if item in places}


def _unchecked(check: RouteCheck, timetable: Timetable | None) -> list[Node]:
    network, structure, cargo = check.network, check.structure, check.network.cargo
    parts = [rule for rule in structure.rest if timetable is None or rule not in timetable.rules]
    checked = {*check.limits, *check.trip_sums, *check.trip_sums.values()}
    for index, limits in structure.end_limits.items():
        if index not in checked and not (cargo and index == cargo.peak):
            parts += [build.at_most(network.end(index, k), most) for k, most in enumerate(limits.tolist())]
    for index, limits in structure.arrival_limits.items():
        if index not in check.closes or (timetable is None and _is_chosen(check, index)):
            parts += [
                build.at_most(network.arrival(index, i), most) for i, most in enumerate(limits.tolist())
            ]
    for index, limits in check.limits.items():
        if timetable is None and _is_chosen(check, index):
            parts += [build.at_most(network.end(index, k), most) for k, most in enumerate(limits.tolist())]
    shipped = set(
        build.conjuncts(shipment_rule(network, a, b) for a, b, _ in (cargo.shipments if cargo else ()))
    )
    return [part for part in build.conjuncts(parts) if part not in shipped]


def _is_chosen(check: RouteCheck, index: int) -> bool:
    """Whether waits that a plan chooses can make it later than the check sees."""
    timing = check.network.quantities[index].timing
    return timing is not None and bool(timing.starts or timing.departures)
