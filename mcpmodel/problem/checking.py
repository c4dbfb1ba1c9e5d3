"""Holds routes against a problem, and lists all that is wrong with them."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from mcpmodel.backend.job import Findings
from mcpmodel.errors import InputError, nearest
from mcpmodel.instance import Instance
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model, Rule
from mcpmodel.ir.routing.nodes import walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.modelling.reading import Reader
from mcpmodel.problem import arguments
from mcpmodel.problem.completing import complete
from mcpmodel.problem.results import result_of
from mcpmodel.problem.routes import read_routes, route_name
from mcpmodel.result import Result
from mcpmodel.scaling import exact, plain

CHECK_FORMAT = 1


@dataclass(frozen=True)
class Check:
    """The verdict on some routes. Only a valid plan has a `result`, with its objective and trips."""

    #: One sentence for each fault, with labels and figures.
    faults: tuple[str, ...]
    result: Result | None = None
    #: The names of the broken rules among the faults.
    broken_rules: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        """The verdict, ready for JSON."""
        names = (
            "objective",
            "routes",
            "total_distance",
            "longest_distance",
            "variables",
            "broken_preferences",
        )
        figures = self.result.to_dict() if self.result else {}
        head = {
            "format": CHECK_FORMAT,
            "ok": self.ok,
            "faults": list(self.faults),
            "broken_rules": list(self.broken_rules),
        }
        return {**head, **{name: figures.get(name) for name in names}}

    def __str__(self) -> str:
        if self.result is not None:
            return f"The plan is valid, with objective {self.result.objective}."
        return "\n".join(["The plan is not valid:", *[f"- {fault}" for fault in self.faults]])


def check(compiled: CompiledProblem, given: Any, variables: Any, deadline: float) -> Check:
    """Rules are judged even on a plan with other faults, wherever their items have one place each."""
    instance, model = compiled.instance, compiled.model
    routes, faults = read_routes(instance, given)
    if routes is None:
        return Check(tuple(faults))
    visits: list[list[int]] = [[] for _ in range(instance.n)]
    for place, route in enumerate(routes):
        for item in route:
            visits[item].append(place)
    faults += _visit_faults(instance, visits) + _road_faults(instance, routes)
    fixed = _given_values(model, variables, faults)
    plan = replace(compiled.plan([], fixed), routes=tuple(map(tuple, routes[: instance.m])))
    free = {index for index, variable in enumerate(model.variables) if variable.name not in fixed}
    placed = [len(places) == 1 and places[0] < instance.m for places in visits]

    reader = Reader(compiled.binding, plan)
    reader.evaluation.places = {i: place for i, place in reader.evaluation.places.items() if placed[i]}
    conditions = [rule.condition for rule in compiled.definition.rules if rule.penalty is None]
    open_rules: list[Rule] = []
    broken: list[str] = []
    for index, rule in enumerate(model.rules):
        if free and any(x.op is Op.VARIABLE and x.data[0] in free for x in walk([rule.node])):
            open_rules.append(rule)
            continue
        with suppress(KeyError):  # It reads an item with no single place, but its other parts may fail.
            if reader.evaluation.value(rule.node):
                continue
        if index < instance.m:
            figures = _overload(instance, index, routes[index])
        else:
            figures = reader.failure(conditions[index - instance.m])
        if figures:
            broken.append(rule.name)
            faults.append(f'"{rule.name}" is broken: {figures}.')

    notes: tuple[str, ...] = ()
    if free and all(placed):
        plan, clashes, notes = complete(model.replace(rules=tuple(open_rules)), plan, free, deadline)
        for clash in clashes:
            broken += clash
            names = " and ".join(f'"{name}"' for name in clash)
            faults.append(f"On these routes, no values of the variables meet {names}.")
    if faults:
        return Check(tuple(faults), None, tuple(dict.fromkeys(broken)))
    verdict = judge(model, plan)
    if not verdict.valid:
        return Check((f"The plan is not valid: {verdict}.",))
    return Check((), result_of(compiled, Findings(plan, verdict.objective, notes=notes), backend="check"))


def _visit_faults(instance: Instance, visits: list[list[int]]) -> list[str]:
    faults = []
    for label, places in zip(instance.item_labels, visits, strict=True):
        if not places:
            faults.append(f"No courier serves item {label}.")
        elif len(places) > 1:
            by = " and ".join(route_name(instance, place) for place in dict.fromkeys(places))
            faults.append(f"There are {len(places)} visits to item {label}, by {by}. It is served only once.")
    return faults


def _road_faults(instance: Instance, routes: list[list[int]]) -> list[str]:
    roads, depot = instance._roads, instance.n
    names = [*[f"item {label}" for label in instance.item_labels], "the depot"]
    return [
        f"There is no road from {names[a]} to {names[b]}, for {route_name(instance, place)}."
        for place, route in enumerate(routes)
        for a, b in pairwise([depot, *route, depot])
        if roads is not None and a != b and not roads[a, b]
    ]


def _overload(instance: Instance, courier: int, route: list[int]) -> str:
    load, capacity = sum(exact(instance.sizes[item]) for item in route), instance.capacities[courier]
    return (
        f"the load is {plain(load)}, which is {plain(load - exact(capacity))} over the capacity of {capacity}"
    )


def _given_values(model: Model, given: Any, faults: list[str]) -> dict[str, int]:
    """The usable values, by name. The others are added to `faults`."""
    if given is not None and not isinstance(given, Mapping):
        faults.append(f"Variables are a dict of names and values, not {given!r:.60}.")
        return {}
    known, values = {variable.name: variable for variable in model.variables}, {}
    for name, value in (given or {}).items():
        if name not in known:
            faults.append(f"Unknown variable {name!r}. {nearest(name, known)}")
            continue
        what = f"The variable {name}"
        try:
            values[name] = arguments.whole(exact(value, what), what, known[name].lo, known[name].hi)
        except InputError as error:
            faults.append(str(error))
    return values
