"""Turns what a search found into a `Result`, in the user's labels and units."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from mcpmodel.backend.job import Findings
from mcpmodel.backend.protocol import Status
from mcpmodel.ir.routing.evaluate import accumulate
from mcpmodel.ir.routing.network import DISTANCE, LOAD
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.modelling.reading import Reader
from mcpmodel.output.record import Stop, Trip
from mcpmodel.result import Result
from mcpmodel.scaling import Number, exact, plain


def result_of(compiled: CompiledProblem, findings: Findings, **fields: Any) -> Result:
    """What a search found, for the user. `fields` sets other fields of the result."""
    plan, value, bound = findings.plan, findings.objective, findings.bound
    status: Status = "infeasible" if findings.infeasible else "unknown"
    found: dict[str, Any] = {"stop_reason": findings.stop_reason, "notes": findings.notes}
    if bound is not None and not findings.infeasible:
        found["bound"] = compiled.objective(bound)
    if plan is not None and value is not None:
        status = "optimal" if value == bound else "feasible"
        reader, network = Reader(compiled.binding, plan), compiled.model.network
        distances = [reader.evaluation.profile(DISTANCE, k)[-1] for k in range(network.m)]
        broken = [rule.name for rule in compiled.preferences if not reader.evaluation.value(rule.node)]
        found.update(
            objective=compiled.objective(value),
            routes=compiled.labels(plan),
            total_distance=_units(compiled, DISTANCE, sum(distances)),
            longest_distance=_units(compiled, DISTANCE, max(distances)),
            trips=tuple(_trip(compiled, courier, route) for courier, route in enumerate(plan.routes)),
            variables={x.name: int(v) for x, v in zip(compiled.model.variables, plan.values, strict=True)},
            broken_preferences=tuple(broken),
            _value=reader,
        )
    return Result(compiled.instance, status, **{**found, **fields})


def _units(compiled: CompiledProblem, quantity: int, value: int) -> Number:
    offset = compiled.definition.clock.offset if quantity == compiled.clock else 0
    scale = compiled.binding.network.quantities[quantity].scale
    return plain(exact(Fraction(value, scale) + offset) if scale > 1 else value + offset)


def _trip(compiled: CompiledProblem, courier: int, route: tuple[int, ...]) -> Trip:
    instance, clock, quantities = compiled.instance, compiled.clock, compiled.binding.network.quantities
    loads, distances, times = (accumulate(quantities[each], route) for each in (LOAD, DISTANCE, clock))
    earliest = quantities[clock].earliest
    stops = tuple(
        Stop(
            instance.item_labels[item],
            _units(compiled, LOAD, loads[place + 1]),
            _units(compiled, DISTANCE, distances[place]),
            _units(compiled, clock, times[place]),
            _units(compiled, clock, max(times[place], 0 if earliest is None else earliest.item(item))),
        )
        for place, item in enumerate(route)
    )
    return Trip(
        instance.courier_labels[courier],
        instance.capacities[courier],
        _units(compiled, LOAD, loads[-1]),
        _units(compiled, DISTANCE, distances[-1]),
        _units(compiled, clock, times[-1]),
        stops,
    )
