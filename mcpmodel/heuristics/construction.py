"""Multi-start construction: the best of a few plans by savings, or beyond a classic model by insertion."""

from __future__ import annotations

import time
from collections.abc import Iterator

from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.heuristics.ruin_and_recreate import RuinAndRecreate
from mcpmodel.heuristics.savings import savings_plans
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation, judge
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.violation import violation

#: The share of the time after which no further construction is begun, and none looks for more room.
_SHARE, _MOST = 0.03, 0.25
_ATTEMPTS = 10
#: About what mending one broken rule adds to the objective, as a share of it.
_MENDING = 0.01


def construct(incumbent: Incumbent) -> Plan:
    """Each valid plan is offered to the incumbent. The best may break rules."""
    model, until = incumbent.model, time.monotonic() + _SHARE * incumbent.seconds
    ranked = []
    for plan in savings_plans(model) if model.network.is_classic else _insertion_plans(incumbent):
        verdict = judge(model, plan)
        if verdict.valid:
            incumbent.offer(plan, "construction")
        ranked.append((len(verdict.defects), _badness(model, plan), plan))
        if time.monotonic() >= until or incumbent.done:
            break
    return min(ranked, key=lambda entry: entry[:2])[2]


def _insertion_plans(incumbent: Incumbent) -> Iterator[Plan]:
    until = time.monotonic() + _MOST * incumbent.seconds
    builder = RuinAndRecreate(incumbent.model, lambda: incumbent.done)

    def go_on() -> bool:
        return not incumbent.done and incumbent.plan is None and time.monotonic() < until

    for attempt in range(_ATTEMPTS):
        yield builder.plan(attempt, go_on if attempt == 0 else lambda: False)


def _badness(model: Model, plan: Plan) -> tuple[float, ...]:
    """Under limits alone, the nearest to valid is best. A side rule is mended sooner than a poor layout."""
    values, parts = Evaluation(model.network, plan), build.conjuncts(rule.node for rule in model.rules)
    objective = values.value(model.objective)
    if not model.structure.has_side_rules:
        return sum(values.value(violation(part)) for part in parts), objective
    broken = sum(not values.value(part) for part in parts)
    return objective + _MENDING * broken * abs(objective), broken
