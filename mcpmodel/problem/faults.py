"""A sentence for each fault of a plan, with labels and figures."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from mcpmodel.instance import Instance
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Plan, Rule
from mcpmodel.ir.routing.network import LOAD
from mcpmodel.ir.routing.scheduling import schedule
from mcpmodel.modelling.clock_binding import RUNS_FORWARD, RUNS_UNTIL
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.modelling.reading import Reader
from mcpmodel.problem.routes import route_name
from mcpmodel.scaling import Mask, exact, plain


def failure(compiled: CompiledProblem, reader: Reader, index: int) -> str:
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
        if index in compiled.shipment_rules:
            ends = instance._shipments[compiled.shipment_rules.index(index)][:2]
            return f"{', '.join(map(reader.whereabouts, ends))}, and one trip must visit them in this order"
        return next(_mistimed(compiled, reader, rule), "the times do not keep to it")
    return ""


def late_arrival(compiled: CompiledProblem, plan: Plan, fixed: Mapping[int, int]) -> str:
    """Why no chosen times fit the routes, whatever the rules: an arrival past the latest possible start."""
    variables = list(compiled.model.variables)
    for index, value in fixed.items():
        variables[index] = replace(variables[index], lo=value, hi=value)
    rules = tuple(rule for rule in compiled.model.rules if rule.structural)
    bare = compiled.model.replace(rules=rules, objective=build.ZERO, variables=tuple(variables))
    reader = Reader(compiled.binding, schedule(bare, plan))
    figures = (x for rule in rules for x in _mistimed(compiled, reader, rule))
    return f"On these routes, {next(figures, 'no start times fit the times at which couriers arrive')}."


def _mistimed(compiled: CompiledProblem, reader: Reader, rule: Rule) -> Iterator[str]:
    """The events that break one of the clock's own rules, if it is broken."""
    if reader.evaluation.value(rule.node):
        return
    instance, binding, data = compiled.instance, compiled.binding, compiled.definition.clock
    until = plain(compiled.definition.clock_settings.until or 0)
    limited, forward = rule.name.startswith(RUNS_UNTIL), rule.name == RUNS_FORWARD
    for courier, route in enumerate(reader.plan.routes):
        who = route_name(instance, courier)
        for stop in route:
            where = f"item {instance.item_labels[stop]}" if stop < instance.n else "the depot"
            arrival, start, departure = (
                reader.number(binding.at_stop(data, event, stop), data.offset)
                for event in ("arrival", "start", "departure")
            )
            if rule.structural and start < arrival:
                yield f"{who} reaches {where} at {arrival}, and its service must start by {start}"
            elif limited and departure > until:
                yield f"{who} leaves {where} at {departure}"
            elif forward and departure < start:
                yield f"{who} starts to serve {where} at {start}, and is done at {departure}"
            elif forward and (took := reader.number(binding.travel_time(stop, courier))) < 0:
                yield f"the leg of {who} to {where} takes {took}"
        if route and limited and (end := reader.number(binding.reading(data, "end", courier))) > until:
            yield f"{who} ends at {end}"
        elif route and forward and (took := reader.number(binding.travel_time(None, courier))) < 0:
            yield f"the last leg of {who} takes {took}"


def visit_faults(instance: Instance, visits: list[list[int]], required: Mask) -> list[str]:
    faults = []
    for label, places, needed in zip(instance.item_labels, visits, required, strict=False):
        if not places and needed:
            faults.append(f"No courier serves item {label}.")
        elif len(places) > 1:
            by = " and ".join(route_name(instance, place) for place in dict.fromkeys(places))
            faults.append(f"There are {len(places)} visits to item {label}, by {by}. It is served only once.")
    return faults


def road_faults(compiled: CompiledProblem, routes: Sequence[Sequence[int]]) -> list[str]:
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
