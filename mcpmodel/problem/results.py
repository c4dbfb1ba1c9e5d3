"""Turns what a search found into a `Result`, in the user's labels and units."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from mcpmodel.backend.job import Findings
from mcpmodel.bounds.left_out import is_note_on_rules
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.network import DISTANCE, LOAD
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.modelling.entities import DISTANCES, LOADS
from mcpmodel.modelling.reading import Reader
from mcpmodel.output.record import Reload, Stop, Trip
from mcpmodel.result import Result
from mcpmodel.scaling import Exact, Number, plain

_EVENTS = ("arrival", "start", "departure")


def result_of(compiled: CompiledProblem, findings: Findings, **fields: Any) -> Result:
    """What a search found, for the user. `fields` sets other fields of the result."""
    plan, value, bound = findings.plan, findings.objective, findings.bound
    found: dict[str, Any] = {"stop_reason": findings.stop_reason, "notes": findings.notes}
    found["status"] = "infeasible" if findings.infeasible else "unknown"
    if bound is not None and not findings.infeasible and (value is not None or len(compiled.levels) == 1):
        found["bound"] = compiled.objective(bound, value)
    if plan is not None and value is not None:
        found.update(_figures(compiled, plan), status="optimal" if value == bound else "feasible")
    found |= fields
    if found["status"] in ("optimal", "infeasible"):
        found["notes"] = tuple(note for note in found["notes"] if not is_note_on_rules(note))
    return Result(compiled.instance, **found)


def _figures(compiled: CompiledProblem, plan: Plan) -> dict[str, Any]:
    reader, network, labels = (
        Reader(compiled.binding, plan),
        compiled.model.network,
        compiled.instance.item_labels,
    )
    seen, scale = reader.evaluation, network.quantities[DISTANCE].scale
    distances = [seen.profile(DISTANCE, courier)[-1] for courier in range(network.m)]
    objectives = tuple(level.units(seen.value(level.node)) for level in compiled.levels)
    trips = tuple(_trip(compiled, reader, courier) for courier in range(network.m))
    return {
        "objective": objectives[-1],
        "objectives": objectives,
        "routes": compiled.labels(plan),
        "total_distance": _units(sum(distances), scale),
        "longest_distance": _units(max(distances), scale),
        "trips": trips,
        "unserved": [label for item, label in enumerate(labels) if item not in seen.places],
        "reloads": [network.split(route)[1] for route in plan.routes],
        "start_times": [[stop.start for stop in trip.stops] for trip in trips],
        "variables": {
            x.name: int(v)
            for x, v in zip(compiled.model.variables, plan.values, strict=True)
            if not x.is_time
        },
        "broken_preferences": tuple(rule.name for rule in compiled.preferences if not seen.value(rule.node)),
        "_chosen_times": bool(compiled.clock.timing.starts),
        "_value": reader,
    }


def _units(value: int, scale: int, offset: Exact = 0) -> Number:
    return plain((Fraction(value, scale) if scale > 1 else value) + offset)


def _times(compiled: CompiledProblem, reader: Reader, courier: int) -> Iterator[list[Number]]:
    """The arrival, the start and the departure at each stop.

    A clock with no steps needs no nodes for them.
    """
    data, index, route = compiled.definition.clock, compiled.clock.index, reader.plan.routes[courier]
    clock = compiled.binding.network.quantities[index]
    for stop, arrival in zip(route, reader.evaluation.profile(index, courier), strict=False):
        if clock.stepped:
            yield [
                reader.number(compiled.binding.at_stop(data, where, stop), data.offset) for where in _EVENTS
            ]
        else:
            start = arrival if clock.earliest is None else max(arrival, clock.earliest.item(stop))
            yield [
                _units(x, clock.scale, data.offset)
                for x in (arrival, start, start + clock.amounts.item(stop))
            ]


def _trip(compiled: CompiledProblem, reader: Reader, courier: int) -> Trip:
    instance, binding, clock = compiled.instance, compiled.binding, compiled.definition.clock
    network, route, (start, end) = binding.network, reader.plan.routes[courier], instance._terminals[courier]
    (loads, distances), reloads = (reader.evaluation.profile(each, courier) for each in (LOAD, DISTANCE)), []
    load_scale, distance_scale = (network.quantities[each].scale for each in (LOAD, DISTANCE))

    def on_board(place: int) -> Number:
        if network.cargo is None:
            return _units(loads[-1] - loads[place + 1], load_scale)
        return reader.number((binding.places.on_board(route[max(place, 0)], arriving=place < 0), load_scale))

    stops: list[Stop] = []
    for place, (stop, (arrival, begins, departure)) in enumerate(
        zip(route, _times(compiled, reader, courier), strict=True)
    ):
        driven, aboard = _units(distances[place], distance_scale), on_board(place)
        if stop < instance.n:
            so_far = _units(loads[place + 1], load_scale)
            stops.append(Stop(instance.item_labels[stop], so_far, driven, arrival, begins, aboard, departure))
        else:
            reloads.append(Reload(len(stops), driven, arrival, departure, aboard))
    return Trip(
        instance.courier_labels[courier],
        instance.capacities[courier],
        reader.number(binding.reading(LOADS, "end", courier)),
        reader.number(binding.reading(DISTANCES, "end", courier)),
        reader.number(binding.reading(clock, "end", courier)),
        tuple(stops),
        reader.number(binding.reading(clock, "leaving", courier)),
        instance.depot_labels[start],
        None if end is None else instance.depot_labels[end],
        on_board(-1) if route else 0,
        tuple(reloads),
    )
