"""Turns what a search found into a `Result`, in the user's labels and units."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from mcpmodel.backend.job import Findings
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.network import DISTANCE, LOAD
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.modelling.entities import DISTANCES, LOADS
from mcpmodel.modelling.reading import Reader
from mcpmodel.output.record import Reload, Stop, Trip
from mcpmodel.result import Result
from mcpmodel.scaling import Number, plain


def result_of(compiled: CompiledProblem, findings: Findings, **fields: Any) -> Result:
    """What a search found, for the user. `fields` sets other fields of the result."""
    plan, value, bound = findings.plan, findings.objective, findings.bound
    found: dict[str, Any] = {"stop_reason": findings.stop_reason, "notes": findings.notes}
    found["status"] = "infeasible" if findings.infeasible else "unknown"
    if bound is not None and not findings.infeasible and (value is not None or len(compiled.levels) == 1):
        found["bound"] = compiled.objective(bound, value)
    if plan is not None and value is not None:
        found.update(_figures(compiled, plan), status="optimal" if value == bound else "feasible")
    return Result(compiled.instance, **{**found, **fields})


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
        "total_distance": plain(Fraction(sum(distances), scale)),
        "longest_distance": plain(Fraction(max(distances), scale)),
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


def _trip(compiled: CompiledProblem, reader: Reader, courier: int) -> Trip:
    instance, binding, clock = compiled.instance, compiled.binding, compiled.definition.clock
    network, route, (start, end) = binding.network, reader.plan.routes[courier], instance._terminals[courier]
    scale, loads = network.quantities[LOAD].scale, reader.evaluation.profile(LOAD, courier)

    def time(where: str, stop: int) -> Number:
        return reader.number(binding.at_stop(clock, where, stop), clock.offset)

    def on_board(place: int) -> Number:
        if network.cargo is None:
            return plain(Fraction(loads[-1] - loads[place + 1], scale))
        return reader.number((binding.places.on_board(route[max(place, 0)], arriving=place < 0), scale))

    stops: list[Stop] = []
    reloads = []
    for place, stop in enumerate(route):
        driven, arrival = reader.number(binding.at_stop(DISTANCES, "arrival", stop)), time("arrival", stop)
        if stop < instance.n:
            so_far = plain(Fraction(loads[place + 1], scale))
            times = arrival, time("start", stop)
            stops.append(
                Stop(
                    instance.item_labels[stop],
                    so_far,
                    driven,
                    *times,
                    on_board(place),
                    time("departure", stop),
                )
            )
        else:
            reloads.append(Reload(len(stops), driven, arrival, time("departure", stop), on_board(place)))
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
