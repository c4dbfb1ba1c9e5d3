"""Puts one whole plan to a back end, which must take it at its cost if it is valid, and else refuse it."""

from __future__ import annotations

import random
import time

from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.protocol import Backend, Settings
from mcpmodel.errors import WrongAnswerError
from mcpmodel.exact.no_goods import restricted_to
from mcpmodel.exact.whole_model import solve_exactly
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.scheduling import has_times, schedule

_TRIES = 150


def takes(
    model: Model, plan: Plan, backend: Backend, settings: Settings, formulation: str | None, deadline: float
) -> bool | None:
    """Whether the back end finds the plan once nothing else is left; `None` when time runs out.

    The incumbent raises `WrongAnswerError` if the plan breaks a rule, or if its cost is not the evaluator's.
    """
    only = restricted_to(model, plan.routes)
    for index, (variable, value) in enumerate(zip(model.variables, plan.values, strict=True)):
        pinned = build.equals(build.variable(index, variable.lo, variable.hi), value)
        only = only.requiring(f"the given value of {variable.name}", pinned)
    incumbent = Incumbent(only, deadline)
    solve_exactly(incumbent, backend, settings, formulation, symmetry_breaking=False)
    for message in incumbent.withdrawn.values():
        raise WrongAnswerError(message)
    return not incumbent.infeasible if incumbent.proved else None


def neighbours(model: Model, plan: Plan, count: int, seed: int, deadline: float) -> list[Plan]:
    """Plans near a valid one: up to `count` that are valid too, and `count` that each break another rule.

    They show a constraint that was added or dropped but does not touch the optimum.
    """
    rng = random.Random(seed)
    valid, here = {plan: None}, plan
    near_misses: dict[int, Plan] = {}
    for _ in range(_TRIES):
        if time.monotonic() > deadline:
            break
        there = canonical(model, _moved(model, here, rng))
        if has_times(model) and rng.random() < 0.7:
            there = schedule(model, there)
        verdict = judge(model, there)
        if verdict.valid:
            valid[here := there] = None
        elif not verdict.defects and len(verdict.broken) == 1:
            near_misses.setdefault(model.rules.index(verdict.broken[0]), there)
    users_first = sorted(near_misses, key=lambda index: model.rules[index].builtin)
    others = list(valid)[1:]
    return [*rng.sample(others, min(count, len(others))), *[near_misses[x] for x in users_first[:count]]]


def canonical(model: Model, plan: Plan) -> Plan:
    """The plan with its reloads in the order in which formulations take them."""
    numbers = model.network.renumbering(plan.routes)
    return Plan(tuple(tuple(numbers.get(stop, stop) for stop in route) for route in plan.routes), plan.values)


def _moved(model: Model, plan: Plan, rng: random.Random) -> Plan:
    routes, values = [list(route) for route in plan.routes], list(plan.values)
    if values and rng.random() < 0.3:
        index = rng.randrange(len(values))
        values[index] = rng.randint(model.variables[index].lo, model.variables[index].hi)
    optional = [stop for stop, required in enumerate(model.network.required) if not required]
    if optional and rng.random() < 0.5:
        stop, target = rng.choice(optional), rng.choice(routes)
        if any(stop in route for route in routes):
            routes = [[each for each in route if each != stop] for route in routes]
        else:
            target.insert(rng.randint(0, len(target)), stop)
    for _ in range(rng.randint(0 if values or optional else 1, 2) if any(routes) else 0):
        source, target = rng.choice([route for route in routes if route]), rng.choice(routes)
        here = rng.randrange(len(source))
        if target and rng.random() < 0.5:
            there = rng.randrange(len(target))
            source[here], target[there] = target[there], source[here]
        else:
            item = source.pop(here)
            target.insert(rng.randint(0, len(target)), item)
    return Plan(tuple(map(tuple, routes)), tuple(values))
