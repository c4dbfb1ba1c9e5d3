"""Holds routes against a problem, and lists all that is wrong with them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from mcpmodel.backend.job import Findings
from mcpmodel.explain.unserved import unserved_reasons
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.network import LOAD
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.scheduling import tidied
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.modelling.reading import Reader
from mcpmodel.problem.completing import complete
from mcpmodel.problem.faults import failure, late_arrival, road_faults, visit_faults
from mcpmodel.problem.given_values import given_times, given_values, read_times, unmet_times
from mcpmodel.problem.reloading import best_reloads, read_reloads, when_full
from mcpmodel.problem.results import result_of
from mcpmodel.problem.routes import read_routes
from mcpmodel.result import Result
from mcpmodel.scaling import exact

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
            *("unserved", "reloads", "start_times", "objectives"),
        )
        figures = {} if self.result is None else self.result.to_dict()
        head = {
            "format": figures.get("format", CHECK_FORMAT),
            "ok": self.ok,
            "faults": list(self.faults),
            "broken_rules": list(self.broken_rules),
        }
        return {**head, **{name: figures.get(name) for name in names}}

    def __str__(self) -> str:
        if self.result is not None:
            return f"The plan is valid, with objective {self.result.objective}."
        return "\n".join(["The plan is not valid:", *[f"- {fault}" for fault in self.faults]])


def checked(
    compiled: CompiledProblem,
    given: Any,
    variables: Any,
    reloads: Any,
    deadline: float,
    start_times: Any = None,
) -> tuple[Check, Plan | None]:
    """The verdict, and a valid plan with all that was found for it.

    Rules are judged even on a plan with other faults, wherever their items have one place each.
    """
    instance, model, network = compiled.instance, compiled.model, compiled.model.network
    routes, faults = read_routes(instance, given)
    if routes is None:
        return Check(tuple(faults)), None
    visits: list[list[int]] = [[] for _ in range(instance.n)]
    for place, route in enumerate(routes):
        for item in route:
            visits[item].append(place)
    faults += visit_faults(instance, visits, network.required)
    placed = [
        len(x) == 1 and x[0] < instance.m if x else not network.required[i] for i, x in enumerate(visits)
    ]
    fixed = given_values(model, variables, faults)
    # A result's own times count only where they are decisions: it may be of another problem.
    brought = getattr(given, "start_times", None) if compiled.clock.timing.starts else None
    times = read_times(instance, routes, brought if start_times is None else start_times, faults)
    fixed |= given_times(compiled, times, faults)
    free = set(range(len(model.variables))) - fixed.keys()
    values = tuple(fixed.get(index, value) for index, value in enumerate(compiled.plan([]).values))
    plan, notes = Plan(tuple(map(tuple, routes[: instance.m])), values), tuple[str, ...]()
    reloads = getattr(given, "reloads", None) if reloads is None else reloads
    if reloads is not None:
        counts = read_reloads(instance, routes, reloads, faults)
        plan = replace(plan, routes=network.joined(plan.routes, counts)) if all(placed) else plan
    elif network.reloads and all(placed):
        capacities = [
            math.floor(exact(each) * network.quantities[LOAD].scale) for each in instance.capacities
        ]
        held = [
            build.equals(build.variable(i, model.variables[i].lo, model.variables[i].hi), x)
            for i, x in fixed.items()
        ]
        guess = replace(plan, routes=when_full(model, plan.routes, capacities))
        plan, notes = best_reloads(model.requiring("the given values", build.all_of(held)), guess, deadline)
        plan = replace(plan, values=tuple(fixed.get(index, value) for index, value in enumerate(plan.values)))
    faults += road_faults(compiled, [*plan.routes, *routes[instance.m :]])

    reader = Reader(compiled.binding, plan)
    places = reader.evaluation.places
    reader.evaluation.places = {i: place for i, place in places.items() if i >= instance.n or placed[i]}
    undecided, broken = _reading(model, free), list[str]()
    for index, rule in enumerate(model.rules):
        if rule.node not in undecided and (figures := failure(compiled, reader, index)):
            broken.append(rule.name)
            faults.append(f'"{rule.name}" is broken: {figures}.')
    if free and all(placed):
        # The rules that make times what they are count as one, which no message names.
        rules = [replace(x, name="") if x.structural else x for x in model.rules if x.node in undecided]
        plan, clashes, more = complete(model.replace(rules=tuple(rules)), plan, free, deadline)
        notes += more
        what = (
            "start times"
            if all(model.variables[index].is_time for index in free)
            else "values of the variables"
        )
        for clash in clashes:
            broken += filter(None, clash)
            names = " and ".join(f'"{name}"' for name in clash if name)
            faults.append(
                f"On these routes, no {what} meet {names}." if names else late_arrival(compiled, plan, fixed)
            )
    if faults:
        return Check(tuple(faults), None, tuple(dict.fromkeys(broken))), None
    if not (verdict := judge(model, plan)).valid:
        return Check((f"The plan is not valid: {verdict}.",)), None
    tidy = tidied(model, plan)
    if all(tidy.values[index] == value for index, value in fixed.items()):
        plan, verdict = tidy, verdict if tidy is plan else judge(model, tidy)
    unmet = [] if start_times is None else unmet_times(compiled, plan, times)
    if unmet and not free and (reloads is not None or not network.reloads):
        return Check(tuple(unmet)), None
    findings = Findings(plan, verdict.objective, notes=(*notes, *unmet[:1]))
    reasons = unserved_reasons(compiled, plan)
    return Check((), result_of(compiled, findings, backend="check", unserved_reasons=reasons)), plan


def _reading(model: Model, free: set[int]) -> set[Node]:
    """The nodes of the rules that depend on these variables, also through the steps of quantities."""
    steps = [each.steps for each in model.network.quantities]
    nodes = walk([*[rule.node for rule in model.rules], *[x for each in steps for x in each]]) if free else []
    found: set[Node] = set()
    while True:
        before, moving = len(found), {index for index, each in enumerate(steps) if not found.isdisjoint(each)}
        for node in nodes:
            own = node.op is Op.VARIABLE and node.data[0] in free
            if own or not found.isdisjoint(node.args) or not moving.isdisjoint(node.names("quantity")):
                found.add(node)
        if len(found) == before:
            return found
