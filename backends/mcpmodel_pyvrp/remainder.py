"""The rules and costs that PyVRP cannot state, evaluated incrementally on the plans that it proposes."""

from __future__ import annotations

from dataclasses import replace
from typing import Final, Literal, TypeAlias

from mcpmodel.heuristics.timetable import timetable_of
from mcpmodel.heuristics.trips import as_plan, numbered
from mcpmodel.ir.routing.incremental import IncrementalEvaluation
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.scheduling import has_times, schedule
from mcpmodel.ir.routing.violation import violation
from mcpmodel_pyvrp.part import Routes
from mcpmodel_pyvrp.translation import Translation

#: Besides nodes, the keys of violations: the number of legs that may not be driven, and the time by which
#: the earliest schedule is too late.
Fault: TypeAlias = Node | Literal["no road", "too late"]
NO_ROAD: Final = "no road"
TOO_LATE: Final = "too late"


class Remainder:
    def __init__(self, translation: Translation) -> None:
        self._translation, model, rules = translation, translation.model, translation.watched
        #: Whether there is nothing to evaluate.
        self.empty = translation.extra.op is Op.CONST and not rules and translation.all_roads
        self._timetable = None if self.empty else timetable_of(model)
        if (timetable := self._timetable) is not None:
            rules = [rule for rule in rules if rule not in timetable.rules and not timetable.limits(rule)]
        #: How far each rule is from being met, but for those that the timetable keeps.
        self.measures = dict.fromkeys(map(violation, rules), 0)
        self._has_nodes = bool(rules) or translation.extra.op is not Op.CONST or not translation.all_roads
        self._completes = bool(model.network.reloads) or has_times(model)
        self._evaluation: IncrementalEvaluation | None = None
        self._routes: Routes = {}

    def begin(self, plan: Plan) -> None:
        """Take a whole plan."""
        translation, self._routes = self._translation, dict(enumerate(plan.routes))
        if not self._has_nodes:
            return
        plan = as_plan(translation.model, plan.routes, plan.values)
        if self._evaluation is None:
            network = replace(translation.network, legs=translation.structure.legs)
            self._evaluation = IncrementalEvaluation(network, plan, self.measures, [translation.extra])
        else:
            self._evaluation.jump(plan)

    def assess(self, routes: Routes, values: tuple[int, ...]) -> tuple[int, dict[Fault, int]]:
        """The cost and the violations of the last whole plan, with these routes and values in it."""
        evaluation, translation, violations = self._evaluation, self._translation, dict[Fault, int]()
        if self._completes:
            every = numbered(translation.network, (self._routes | routes).values())
            if self._timetable is None:
                values = schedule(translation.model, Plan(every, values)).values
            else:
                values, late = self._timetable(every, values)
                violations.update({TOO_LATE: late} if late else {})
            routes = dict(enumerate(every))
        if evaluation is None:
            return translation.extra.lo, violations
        evaluation.update(routes, values)
        violations.update(evaluation.faults.items())
        if evaluation.roadless:
            violations[NO_ROAD] = sum(map(len, evaluation.roadless.values()))
        return evaluation.value(translation.extra), violations
