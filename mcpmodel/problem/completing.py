"""Finds the best values of the user's variables for given routes."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from mcpmodel.backend import registry
from mcpmodel.backend.protocol import Backend
from mcpmodel.errors import BackendError
from mcpmodel.exact.completion import best_completion, residue
from mcpmodel.exact.value_search import Budget
from mcpmodel.explain.feasibility_oracle import best_plan, minimal_clash
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.scheduling import schedule

#: A search that visits up to this many nodes is quicker than starting a solver.
_EFFORT = 50_000
#: Seconds that such a search gets even when the time is up.
_GRACE = 0.5

#: The best values, the sets of rules that clash, and whether that is proved.
_Settled: TypeAlias = tuple[tuple[int, ...] | None, list[list[str]], bool]


def complete(
    model: Model, plan: Plan, free: set[int], deadline: float
) -> tuple[Plan, list[list[str]], tuple[str, ...]]:
    """The plan with the best values for the variables `free`, the sets of rules that clash, and notes."""
    from mcpmodel.runtime import workers

    left = residue(model, plan, free)
    values, clashes, proved = _settle(left, None, deadline)
    if not proved:
        solved = None
        with suppress(TimeoutError):
            settle = partial(_settle, left, registry.default_exact(), deadline - 0.2)
            solved, clashes, proved = workers.call(settle, deadline)
        scheduled = () if proved else schedule(model, plan).values
        values = _best(left, [solved, values, scheduled])
    if values is None and not clashes:
        raise BackendError("No values of the variables were found in time. Give them, or raise time_limit.")
    notes = () if proved else ("Time ran out, so the variables may not have their best values.",)
    return replace(plan, values=values or plan.values), clashes, notes


def _best(model: Model, options: list[tuple[int, ...] | None]) -> tuple[int, ...] | None:
    verdicts = {values: judge(model, Plan(((0,),), values)) for values in options if values}
    costs = {values: verdict.objective or 0 for values, verdict in verdicts.items() if verdict.valid}
    return min(costs, key=costs.__getitem__, default=None)


def _settle(model: Model, backend: Backend | None, deadline: float) -> _Settled:
    """Takes out one clash after another until the rest can be met. Without a back end, by our own search."""
    least, unsure = Plan(((0,),), tuple(variable.lo for variable in model.variables)), False

    def solved(names: set[str], objective: Node) -> tuple[Plan | None, bool]:
        rules = tuple(rule for rule in model.rules if rule.name in names)
        part = model.replace(rules=rules, objective=objective)
        if any(rule.node is build.FALSE for rule in rules):
            return None, True
        if backend is not None:
            return best_plan(part, backend, deadline)
        return best_completion(part, least, Budget(max(deadline, time.monotonic() + _GRACE), _EFFORT))

    def feasible(names: set[str]) -> bool | None:
        nonlocal unsure
        plan, proved = solved(names, build.ZERO)
        unsure |= plan is None and not proved
        return True if plan is not None else False if proved else None

    names = list(dict.fromkeys(rule.name for rule in model.rules))
    plan, proved = solved(set(names), model.objective)
    if plan is not None or not proved:
        return (None if plan is None else plan.values), [], proved
    clashes: list[list[str]] = []
    while not clashes or (names and feasible(set(names)) is False):
        clashes.append(minimal_clash([names], feasible, deadline)[0])
        names = [name for name in names if name not in clashes[-1]]
    return None, clashes, backend is not None or not unsure
