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
from mcpmodel.instance import Instance
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Plan
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.problem.completing import complete
from mcpmodel.problem.routes import read_routes

#: The share of the time, and the most seconds, for finding the values of a start plan's variables.
_SHARE, _LONGEST = 0.8, 3600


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
    """A plan that serves each item once and may break rules, and notes on what had to change."""
    model, instance = compiled.model, compiled.instance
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
    if missing := [item for item in range(instance.n) if item not in seen]:
        notes.append(f"The start plan lacked {_named(instance, missing)}, and was completed.")
        Insertion(model).insert(routes, missing)
    known = getattr(start, "variables", None) or {}
    values = {x.name: min(max(known[x.name], x.lo), x.hi) for x in model.variables if x.name in known}
    plan = replace(compiled.plan([], values), routes=tuple(map(tuple, routes)))
    if model.variables and not (len(values) == len(model.variables) and judge(model, plan).valid):
        now = time.monotonic()
        try:
            free = set(range(len(model.variables)))
            plan = complete(model, plan, free, now + min(_SHARE * (deadline - now), _LONGEST))[0]
        except BackendError:
            notes.append("No values of the variables were found in time for the start plan.")
    return plan, tuple(notes)


def _named(instance: Instance, items: list[int]) -> str:
    labels = ", ".join(str(instance.item_labels[item]) for item in items[:5])
    if len(items) == 1:
        return f"item {labels}"
    return f"the items {labels}" + (f" and {len(items) - 5} more" if len(items) > 5 else "")
