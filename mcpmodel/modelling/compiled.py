"""A problem in the routing IR, with the way there from labels and the way back to the user's units."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from mcpmodel.backend.job import Findings
from mcpmodel.backend.protocol import Status
from mcpmodel.errors import InputError, nearest
from mcpmodel.instance import Label
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import accumulate
from mcpmodel.ir.routing.model import Model, Plan, Rule
from mcpmodel.ir.routing.network import DISTANCE, LOAD
from mcpmodel.ir.routing.statement import state
from mcpmodel.modelling.binding import Binding, combine
from mcpmodel.modelling.definition import ProblemDefinition
from mcpmodel.modelling.reading import Reader
from mcpmodel.modelling.translation import Translator
from mcpmodel.result import Result, Stop, Trip
from mcpmodel.scaling import Exact, Number, exact, plain


class CompiledProblem:
    """`model` is the problem as it stood when it was frozen. Its first rules are the capacities.

    The objective in the user's units is `sense` times the model's, over `scale`.
    """

    def __init__(self, definition: ProblemDefinition) -> None:
        self.definition, self.instance, self.sense = definition, definition.instance, definition.sense
        base = state(definition.instance)
        self.binding = Binding(definition, base.network)
        translate = Translator(self.binding)
        rules, terms = list(base.rules), [(definition.sense, translate(definition.objective))]
        penalties: list[tuple[Exact, Any]] = []
        #: The conditions that `model.objective` charges for.
        self.preferences: list[Rule] = []
        for rule in definition.rules:
            translated = Rule(rule.name, translate(rule.condition)[0], rule.builtin)
            if rule.penalty is None:
                rules.append(translated)
            else:
                self.preferences.append(translated)
                penalties.append((rule.penalty, (build.negate(translated.node), 1)))
        objective, self.scale = combine([*terms, *penalties])
        self.model = Model(
            self.binding.network, tuple(rules), objective, tuple(definition.variables.values())
        )
        # Trips show times even when no rule reads them, so the clock joins after the model is made.
        self._clock = self.binding.place(definition.clock)

    def plan(self, routes: Iterable[Iterable[Label]], variables: Mapping[str, int] | None = None) -> Plan:
        """Routes of labels as a plan. A variable that is not given takes its value nearest to 0."""
        given, names = dict(variables or {}), [variable.name for variable in self.model.variables]
        for name in given.keys() - names:
            raise InputError(f"Unknown variable {name!r}. {nearest(name, names)}")
        return Plan(
            tuple(tuple(map(self.instance.item_index, route)) for route in routes),
            tuple(int(given.get(x.name, min(max(x.lo, 0), x.hi))) for x in self.model.variables),
        )

    def labels(self, plan: Plan) -> list[list[Label]]:
        """A plan's routes in labels."""
        return [[self.instance.item_labels[item] for item in route] for route in plan.routes]

    def objective(self, value: int) -> Number:
        """A value or a bound of the model's objective, in the user's units and sense."""
        return plain(Fraction(self.sense * value, self.scale))

    def cutoff(self, objective: Exact) -> int:
        """The largest value of the model's objective that is, for the user, as good as `objective`."""
        return math.floor(self.sense * objective * self.scale)

    def result(self, findings: Findings, **fields: Any) -> Result:
        """What a search found, for the user. `fields` sets other fields of the result."""
        plan, value, bound = findings.plan, findings.objective, findings.bound
        status: Status = "infeasible" if findings.infeasible else "unknown"
        found: dict[str, Any] = {"stop_reason": findings.stop_reason, "notes": findings.notes}
        if bound is not None and not findings.infeasible:
            found["bound"] = self.objective(bound)
        if plan is not None and value is not None:
            status = "optimal" if value == bound else "feasible"
            reader, network = Reader(self.binding, plan), self.model.network
            distances = [reader.evaluation.profile(DISTANCE, k)[-1] for k in range(network.m)]
            broken = [rule.name for rule in self.preferences if not reader.evaluation.value(rule.node)]
            found.update(
                objective=self.objective(value),
                routes=self.labels(plan),
                total_distance=self._units(DISTANCE, sum(distances)),
                longest_distance=self._units(DISTANCE, max(distances)),
                trips=tuple(self._trip(courier, route) for courier, route in enumerate(plan.routes)),
                variables={x.name: int(v) for x, v in zip(self.model.variables, plan.values, strict=True)},
                broken_preferences=tuple(broken),
                _value=reader,
            )
        return Result(self.instance, status, **{**found, **fields})

    def _units(self, quantity: int, value: int) -> Number:
        offset = self.definition.clock.offset if quantity == self._clock else 0
        scale = self.binding.network.quantities[quantity].scale
        return plain(exact(Fraction(value, scale) + offset) if scale > 1 else value + offset)

    def _trip(self, courier: int, route: tuple[int, ...]) -> Trip:
        instance, clock, quantities = self.instance, self._clock, self.binding.network.quantities
        loads, distances, times = (accumulate(quantities[each], route) for each in (LOAD, DISTANCE, clock))
        earliest = quantities[clock].earliest
        stops = tuple(
            Stop(
                instance.item_labels[item],
                self._units(LOAD, loads[place + 1]),
                self._units(DISTANCE, distances[place]),
                self._units(clock, times[place]),
                self._units(clock, max(times[place], 0 if earliest is None else earliest.item(item))),
            )
            for place, item in enumerate(route)
        )
        return Trip(
            instance.courier_labels[courier],
            instance.capacities[courier],
            self._units(LOAD, loads[-1]),
            self._units(DISTANCE, distances[-1]),
            self._units(clock, times[-1]),
            stops,
        )
