"""The rules and costs that PyVRP cannot state, evaluated incrementally on the plans that it proposes."""

from __future__ import annotations

from dataclasses import replace

from mcpmodel.heuristics.trips import as_plan
from mcpmodel.ir.routing.incremental import IncrementalEvaluation, mentions
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.scheduling import has_times
from mcpmodel.ir.routing.violation import violation
from mcpmodel_pyvrp.part import Routes
from mcpmodel_pyvrp.translation import Translation

#: The key among the violations of the number of legs that may not be driven.
NO_ROAD = None


class Remainder:
    def __init__(self, translation: Translation) -> None:
        self._translation = translation
        #: How far each rule is from being met.
        self.measures = dict.fromkeys(map(violation, translation.watched), 0)
        #: Whether there is nothing to evaluate.
        self.empty = translation.extra.op is Op.CONST and not self.measures and translation.all_roads
        nodes = walk([*self.measures, translation.extra])
        #: The items that the rules and costs name.
        self.named = {item for node in nodes for item in mentions(node, translation.network.n)[0]}
        self._completes = bool(translation.network.reloads) or has_times(translation.model)
        self._evaluation: IncrementalEvaluation | None = None

    def begin(self, plan: Plan) -> None:
        """Take a whole plan."""
        translation = self._translation
        if self.empty:
            return
        plan = as_plan(translation.model, plan.routes, plan.values)
        if self._evaluation is None:
            network = replace(translation.network, legs=translation.structure.legs)
            self._evaluation = IncrementalEvaluation(network, plan, self.measures, [translation.extra])
        else:
            self._evaluation.jump(plan)

    def assess(self, routes: Routes, values: tuple[int, ...]) -> tuple[int, dict[Node | None, int]]:
        """The cost and the violations of the last plan, with these routes and values in it."""
        evaluation = self._evaluation
        if evaluation is None:
            return self._translation.extra.lo, {}
        if self._completes:
            every = dict(enumerate(evaluation.plan.routes)) | routes
            evaluation.jump(as_plan(self._translation.model, every.values(), values))
        else:
            evaluation.update(routes, values)
        violations: dict[Node | None, int] = {**evaluation.faults}  # type: ignore[dict-item]
        if evaluation.roadless:
            violations[NO_ROAD] = sum(map(len, evaluation.roadless.values()))
        return evaluation.value(self._translation.extra), violations
