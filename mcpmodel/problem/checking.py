"""Holds routes against a problem, and lists all that is wrong with them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence, Sized
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain
from typing import Any, cast

from mcpmodel.backend.job import Findings
from mcpmodel.errors import InputError, nearest
from mcpmodel.explain.unserved import unserved_reasons
from mcpmodel.instance import Instance
from mcpmodel.instance.values import TimeUnit
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.network import LOAD
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.scheduling import tidied
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.modelling.reading import Reader
from mcpmodel.problem import arguments
from mcpmodel.problem.completing import complete
from mcpmodel.problem.reloading import best_reloads, read_reloads, when_full
from mcpmodel.problem.results import result_of
from mcpmodel.problem.routes import read_routes, route_name
from mcpmodel.result import Result
from mcpmodel.scaling import Mask, exact, plain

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
    faults += _visit_faults(instance, visits, network.required)
    placed = [
        len(x) == 1 and x[0] < instance.m if x else not network.required[i] for i, x in enumerate(visits)
    ]
    fixed = _given_values(model, variables, faults)
    fixed |= _given_times(
        compiled, routes, getattr(given, "start_times", None) if start_times is None else start_times, faults
    )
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
    faults += _road_faults(compiled, [*plan.routes, *routes[instance.m :]])

    reader = Reader(compiled.binding, plan)
    places = reader.evaluation.places
    reader.evaluation.places = {i: place for i, place in places.items() if i >= instance.n or placed[i]}
    undecided, broken = _reading(model, free), list[str]()
    for index, rule in enumerate(model.rules):
        if rule.node not in undecided and (figures := _failure(compiled, reader, index)):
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
            names = (
                " and ".join(f'"{name}"' for name in clash if name) or "the times at which couriers arrive"
            )
            faults.append(f"On these routes, no {what} meet {names}.")
    if faults:
        return Check(tuple(faults), None, tuple(dict.fromkeys(broken))), None
    if not (verdict := judge(model, plan)).valid:
        return Check((f"The plan is not valid: {verdict}.",)), None
    tidy = tidied(model, plan)
    if all(tidy.values[index] == value for index, value in fixed.items()):
        plan, verdict = tidy, verdict if tidy is plan else judge(model, tidy)
    findings = Findings(plan, verdict.objective, notes=notes)
    return Check(
        (), result_of(compiled, findings, backend="check", unserved_reasons=unserved_reasons(compiled, plan))
    ), plan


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


def _failure(compiled: CompiledProblem, reader: Reader, index: int) -> str:
    """Why a rule of the model is broken, or nothing if it is not known to be."""
    rule, instance = compiled.model.rules[index], compiled.instance
    with suppress(KeyError):  # It reads an item with no single place, but its other parts may fail.
        if reader.evaluation.value(rule.node):
            return ""
    if index in compiled.conditions:
        return reader.failure(compiled.conditions[index])
    if index < instance.m:
        return _overload(compiled, reader, index)
    with suppress(KeyError):
        reader.evaluation.value(rule.node)
        shipments = range(
            min(compiled.conditions, default=len(compiled.model.rules) - len(compiled.clock.rules))
        )
        if index in shipments[len(shipments) - len(instance._shipments) :]:
            ends = instance._shipments[index - len(shipments)][:2]
            return f"{', '.join(map(reader.whereabouts, ends))}, and one trip must visit them in this order"
        return "the times do not keep to it"
    return ""


def _visit_faults(instance: Instance, visits: list[list[int]], required: Mask) -> list[str]:
    faults = []
    for label, places, needed in zip(instance.item_labels, visits, required, strict=False):
        if not places and needed:
            faults.append(f"No courier serves item {label}.")
        elif len(places) > 1:
            by = " and ".join(route_name(instance, place) for place in dict.fromkeys(places))
            faults.append(f"There are {len(places)} visits to item {label}, by {by}. It is served only once.")
    return faults


def _road_faults(compiled: CompiledProblem, routes: Sequence[Sequence[int]]) -> list[str]:
    instance, network, places = compiled.instance, compiled.model.network, compiled.binding.places.places

    def name(point: int, terminal: int | None) -> str:
        place = places.of_stop[point] if point < network.n else terminal or 0
        return instance._places.name(place) if place >= instance.n else f"item {instance.item_labels[place]}"

    return [
        f"There is no road from {name(a, places.starts[k])} to {name(b, places.ends[k])}, for "
        f"{route_name(instance, place)}."
        for place, route in enumerate(routes)
        for k in [min(place, instance.m - 1)]
        for a, b in network.missing_roads(k, route)
        if a != b
    ]


def _overload(compiled: CompiledProblem, reader: Reader, courier: int) -> str:
    network, capacity = compiled.model.network, compiled.instance.capacities[courier]
    index = LOAD if network.cargo is None else network.cargo.peak
    try:
        load = Fraction(reader.evaluation.profile(index, courier)[-1], network.quantities[LOAD].scale)
    except KeyError:
        return ""
    what = "the load is" if network.cargo is None else "the load on board reaches"
    return f"{what} {plain(load)}, which is {plain(load - exact(capacity))} over the capacity of {capacity}"


def _given_times(
    compiled: CompiledProblem, routes: list[list[int]], given: Any, faults: list[str]
) -> dict[int, int]:
    """The values of the start times that are decisions, by variable. Other times follow from the routes."""
    instance, clock, values = compiled.instance, compiled.clock, {}
    if given is None or not clock.timing.starts:
        return {}
    shaped = isinstance(given, Sized) and all(isinstance(each, Sized) for each in cast(Any, given))
    if not shaped or list(map(len, given)) != list(map(len, routes)):
        faults.append("start_times needs one list for each route, with a time for each of its items.")
        return {}
    unit, offset = TimeUnit(instance.time_of_day), compiled.definition.clock.offset
    for item, time in zip(chain(*routes), chain(*given), strict=True):
        if item in clock.timing.starts and time is not None:
            what, start = f"The start of item {instance.item_labels[item]}", clock.timing.starts[item]
            try:
                whole = (exact(unit.number(time, what), what) - offset) * clock.scale
            except InputError as error:
                faults.append(str(error))
                continue
            terms, constant = build.terms_of(start)
            step = terms[0][0] if terms else 1
            if not start.lo <= whole <= start.hi or (whole - constant) % step:
                first, last = (plain(Fraction(x, clock.scale) + offset) for x in (start.lo, start.hi))
                faults.append(
                    f"{what} is {time}. It must be from {first} to {last}, in steps of "
                    f"{plain(Fraction(step, clock.scale))}."
                )
            elif terms:
                values[terms[0][1].data[0]] = int(whole - constant) // step
    return values


def _given_values(model: Model, given: Any, faults: list[str]) -> dict[int, int]:
    """The usable values, by variable. The others are added to `faults`."""
    if given is not None and not isinstance(given, Mapping):
        faults.append(f"Variables are a dict of names and values, not {given!r:.60}.")
        return {}
    known, values = {x.name: index for index, x in enumerate(model.variables) if not x.is_time}, {}
    for name, value in (given or {}).items():
        if name not in known:
            faults.append(f"Unknown variable {name!r}. {nearest(name, known)}")
            continue
        what = f"The variable {name}"
        try:
            variable = model.variables[known[name]]
            values[known[name]] = arguments.whole(exact(value, what), what, variable.lo, variable.hi)
        except InputError as error:
            faults.append(str(error))
    return values
