"""Puts what a search is to start from, a plan or a first bound, into the model's own terms."""

from __future__ import annotations

import math
import time
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from typing import Any

from mcpmodel.backend.job import Job
from mcpmodel.errors import BackendError, InputError
from mcpmodel.heuristics.insertion import Insertion
from mcpmodel.heuristics.route_check import RouteCheck
from mcpmodel.heuristics.trips import as_plan
from mcpmodel.instance import Instance
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Plan
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.problem.checking import checked
from mcpmodel.problem.reloading import read_reloads, when_full
from mcpmodel.problem.routes import read_routes

#: The share of the time for finding a start plan's reloads, times and variables; that for finding better ones
#: than those of a plan that is valid already; and the most seconds.
_SHARE, _SPARE, _LONGEST = 0.8, 0.2, 3600


def with_first_bound(compiled: CompiledProblem, job: Job) -> Job:
    """The job with its option `first_bound`, if that is a number, in the units and the sense of the model."""
    text = str(job.options.get("first_bound"))
    if text == "mean" or text.lower() == "none":
        return job
    try:
        cutoff = compiled.cutoff(Fraction(text))
    except (ValueError, ZeroDivisionError):
        raise InputError(f"The option first_bound takes a number, mean or none, not {text!r}.") from None
    return replace(job, options={**job.options, "first_bound": cutoff})


def start_plan(
    compiled: CompiledProblem, start: Any, deadline: float = math.inf
) -> tuple[Plan, tuple[str, ...]]:
    """A plan that serves each required item, and may break rules, and notes on what had to change."""
    model, instance, network = compiled.model, compiled.instance, compiled.model.network
    given, faults = read_routes(instance, start)
    if given is None or (faults and not any(given)):
        raise InputError(f"start holds no plan. {faults[-1]}")
    notes = [f"In the start plan: {fault}" for fault in faults[:5]]
    seen: set[int] = set()
    routes = []
    for route in given[: instance.m]:
        routes.append([item for item in dict.fromkeys(route) if item not in seen])
        seen.update(route)
    visits = Counter(item for route in given[: instance.m] for item in route)
    if repeated := [item for item, count in visits.items() if count > 1]:
        notes.append(f"The start plan repeats {_named(instance, repeated)}. Only the first visit was kept.")
    if network.reloads and getattr(start, "reloads", None) is not None and not (repeated or faults):
        routes = list(map(list, network.joined(routes, read_reloads(instance, given, start.reloads, faults))))
        notes += [f"In the start plan: {fault}" for fault in faults[:5]]
    if missing := [item for item in range(instance.n) if item not in seen and network.required[item]]:
        notes.append(f"The start plan lacked {_named(instance, missing)}, and was completed.")
        Insertion(model).insert(routes, missing)
    known = getattr(start, "variables", None) or {}
    values = {x.name: min(max(known[x.name], x.lo), x.hi) for x in model.variables if x.name in known}
    plan = as_plan(model, routes, compiled.plan([], values).values)
    if model.variables or network.reloads:
        try:
            plan = _best_completion(compiled, plan, None if notes else start, deadline)
        except BackendError:
            notes.append("Time ran out while the start plan's reloads, times or variables were sought.")
    return plan, tuple(notes)


def _best_completion(compiled: CompiledProblem, plan: Plan, start: Any, deadline: float) -> Plan:
    """What `check` makes of the start as it was given, or else of its items alone, if that is any better."""
    model, labels = compiled.model, compiled.instance.item_labels
    items = [[labels[item] for item in model.network.split(route)[0]] for route in plan.routes]
    verdict = judge(model, plan)
    for given in [start, items] if hasattr(start, "routes") else [items]:
        now = time.monotonic()
        seconds = min((_SPARE if verdict.valid else _SHARE) * (deadline - now), _LONGEST)
        try:
            found = checked(compiled, given, None, None, now + seconds)[1]
        except BackendError:
            if not verdict.valid:
                raise
            break
        if found is not None:
            better = not verdict.valid or (judge(model, found).objective or 0) < (verdict.objective or 0)
            return found if better else plan
    if verdict.valid or not model.network.reloads or any(x >= len(labels) for r in plan.routes for x in r):
        return plan
    return as_plan(model, when_full(model, plan.routes, RouteCheck(model).capacities.tolist()), plan.values)


def _named(instance: Instance, items: list[int]) -> str:
    labels = ", ".join(str(instance.item_labels[item]) for item in items[:5])
    if len(items) == 1:
        return f"item {labels}"
    return f"the items {labels}" + (f" and {len(items) - 5} more" if len(items) > 5 else "")
