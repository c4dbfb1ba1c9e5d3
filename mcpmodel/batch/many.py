"""`solve_many`, and how one problem's result travels back from wherever it was solved."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import fields, replace
from functools import partial
from typing import Any

from mcpmodel.backend.job import cores
from mcpmodel.batch.running import explained, run_all
from mcpmodel.errors import InputError, WrongAnswerError, nearest, warn
from mcpmodel.modelling.operands import drain
from mcpmodel.problem import Problem, arguments
from mcpmodel.result import Result

_SETTINGS = [name for name in inspect.signature(Problem.solve).parameters if name not in ("self", "callback")]


def solve_many(
    problems: Iterable[Problem],
    *,
    cluster: Any = None,
    workers: int | None = None,
    on_result: Callable[[int, Result], None] | None = None,
    **settings: Any,
) -> list[Result]:
    """A result for each problem, in their order. `settings` are those of `Problem.solve`, for each.

    The problems run on local processes, with one thread each unless `threads` says more. `cluster` is a
    Dask scheduler's address or a client. `workers` caps how many run at once, and `on_result(index,
    result)` is called as each ends.

    A solve that fails gives a result with the `stop_reason` "failure" and the cause in its `notes`; if
    all fail, the first error is raised. Ctrl-C keeps the finished results, and marks the others.
    """
    if isinstance(problems, Mapping):
        raise InputError("solve_many takes a list of problems. Of a dict, give it problems.values().")
    listed = [problems] if isinstance(problems, Problem) else drain(problems, "solve_many")
    if len(set(map(id, listed))) < len(listed):
        warn(
            "solve_many was given one Problem several times, and solves it each time as it is now. "
            "For variants, change a p.copy() for each."
        )
    for index, problem in enumerate(listed):
        if not isinstance(problem, Problem):
            raise InputError(f"solve_many takes problems, and entry {index} is {problem!r}. Use mcp.Problem.")
    for name in settings.keys() - _SETTINGS:
        advice = "Use on_result." if name == "callback" else nearest(name, [*_SETTINGS, "cluster", "workers"])
        raise InputError(f"solve_many has no setting {name!r}. {advice}")
    settings["threads"] = threads = threads_for(settings.get("threads"), cluster)
    results = [Result(problem.instance, "unknown", stop_reason="interrupted") for problem in listed]
    errors: list[BaseException] = []
    tasks = ((index, partial(solved, problem, settings)) for index, problem in enumerate(listed))
    with suppress(KeyboardInterrupt), closing(run_all(tasks, cluster, workers, threads)) as outcomes:
        for index, outcome in outcomes:
            results[index], error = received(listed[index], outcome)
            errors += [] if error is None else [error]
            if on_result is not None:
                on_result(index, results[index])
    if errors and len(errors) == len(listed):
        raise errors[0]
    return results


def threads_for(threads: Any, cluster: Any) -> int:
    """The threads of one solve in a batch. Locally they are no more than the cores."""
    wanted = arguments.threads(threads) or 1
    return min(wanted, cores()) if cluster is None else wanted


def solved(problem: Problem, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of the problem's result, less those that the sender of the problem has."""
    result = problem.solve(**settings)
    return {x.name: getattr(result, x.name) for x in fields(result) if x.name not in ("instance", "_value")}


def _figures(result: Result) -> tuple[Any, ...]:
    return result.objective, *result.objectives[:-1]


def received(problem: Problem, outcome: Any) -> tuple[Result, BaseException | None]:
    """What `solved` gave or raised, as a result of this problem. The plan is checked again here."""
    if not isinstance(outcome, BaseException):
        result = Result(problem.instance, **outcome)
        if result.routes is None:
            return result, None
        check = problem.check(result, result.variables)
        if check.result is not None and _figures(check.result) == _figures(result):
            return replace(result, _value=check.result._value), None
        fault = " ".join(check.faults) or f"It does not cost {result.objective}."
        outcome = WrongAnswerError(f"A worker's plan failed the check. {fault}")
    return Result(problem.instance, "unknown", stop_reason="failure", notes=(explained(outcome),)), outcome
