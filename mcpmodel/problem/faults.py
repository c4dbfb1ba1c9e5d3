"""A sentence for each fault of a plan, with labels and figures."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from mcpmodel.instance import Instance
from mcpmodel.ir.routing.network import LOAD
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
        shipments = range(
            min(compiled.conditions, default=len(compiled.model.rules) - len(compiled.clock.rules))
        )
        if index in shipments[len(shipments) - len(instance._shipments) :]:
            ends = instance._shipments[index - len(shipments)][:2]
            return f"{', '.join(map(reader.whereabouts, ends))}, and one trip must visit them in this order"
        return "the times do not keep to it"
    return ""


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
