"""Puts what a search is to start from, a plan or a first bound, into the model's own terms."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

from mcpmodel.backend.job import Job
from mcpmodel.errors import InputError
from mcpmodel.heuristics.insertion import Insertion
from mcpmodel.ir.routing.model import Plan
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.problem.routes import read_routes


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


def start_plan(compiled: CompiledProblem, start: Any) -> tuple[Plan, tuple[str, ...]]:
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
    if repeats := sum(map(len, given[: instance.m])) - len(seen):
        notes.append(f"Repeated visits were dropped from the start plan: {repeats}.")
    if missing := [item for item in range(instance.n) if item not in seen]:
        notes.append(f"Items that the start plan lacked were put into it: {len(missing)}.")
        Insertion(model).insert(routes, missing)
    known = getattr(start, "variables", None) or {}
    values = {x.name: min(max(known[x.name], x.lo), x.hi) for x in model.variables if x.name in known}
    return replace(compiled.plan([], values), routes=tuple(map(tuple, routes))), tuple(notes)
