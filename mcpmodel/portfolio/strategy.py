"""Decides which searches run for a job: the named back end's strategy, or the `auto` portfolio."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from mcpmodel import bounds, formulations
from mcpmodel.analysis.trivial_bounds import plainly_infeasible, simple_bound
from mcpmodel.backend import registry
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.job import Job, cores
from mcpmodel.backend.options import settings_for
from mcpmodel.backend.protocol import Backend, Heuristic, Plugin, Settings
from mcpmodel.errors import BackendError, InputError
from mcpmodel.exact.compiling import check_memory
from mcpmodel.heuristics.set_partitioning import search_with_pool
from mcpmodel.ir.routing.model import Model
from mcpmodel.lns.search import improve
from mcpmodel.paper.solving import solve_varied, split_variations
from mcpmodel.portfolio.tasks import SearchTask, TaskSequence

_MOST_THREADS = 8
#: Up to this many items, a whole model is likely to be proved at once.
_TINY = 10
#: Up to this many, a proof is worth more than a second heuristic.
_SMALL = 30
#: Each worker holds the matrix, so further workers are added only while all their cells stay below this.
_MOST_CELLS = 8_000_000


def sequences(model: Model, job: Job) -> tuple[list[TaskSequence], int]:
    """The sequences of a job, and its cap on busy threads. Bad options are refused here."""
    if job.formulation is not None:
        formulations.find(job.formulation)
    threads = job.threads or min(cores(), _MOST_THREADS)
    if job.backend != "auto":
        return _alone(model, job, registry.find(job.backend), threads), threads
    if job.options or job.parameters:
        raise InputError(
            "Options and native parameters belong to one back end. Name it, as in --backend cpsat."
        )
    if job.strategy != "auto":
        return _alone(model, job, registry.default_exact(), threads), threads
    return _portfolio(model, job, threads), threads


def _task(plugin: Plugin, run: Callable[..., None], *args: Any, essential: bool = True) -> SearchTask:
    return SearchTask(plugin.name, partial(_call, run, plugin, args), essential)


def _call(run: Callable[..., None], plugin: Plugin, args: tuple[Any, ...], incumbent: Incumbent) -> None:
    run(incumbent, plugin, *args)


def _alone(model: Model, job: Job, plugin: Plugin, threads: int) -> list[TaskSequence]:
    """A named back end has no help from another solver."""
    job, variations = split_variations(model, job, plugin)
    settings = settings_for(plugin, job, threads)
    n = model.network.n
    count = 1 if n <= _TINY else min(threads, 2 + _MOST_CELLS // (n * n))
    copies = [replace(settings, threads=1, seed=job.seed + copy) for copy in range(count)]
    if isinstance(plugin, Heuristic):
        if (refused := plugin.refusal(model)) is not None:
            raise BackendError(f"{plugin.name} cannot express {refused!r}. The back ends auto and cpsat can.")
        if job.formulation is not None:
            raise InputError(f"{plugin.name} is a heuristic, and takes no formulation.")
        return [TaskSequence((_task(plugin, _run_heuristic, each),)) for each in copies]
    assert isinstance(plugin, Backend)
    if job.strategy == "direct":
        check_memory(model, plugin, job.formulation)
        whole = _task(plugin, solve_varied, settings, job.formulation, job.symmetry_breaking, variations)
        return [TaskSequence((whole,))]
    run = partial(improve, seek_proof=job.strategy == "auto")
    return [
        TaskSequence((_task(plugin, run, each, job.formulation, job.symmetry_breaking),)) for each in copies
    ]


def _run_heuristic(
    incumbent: Incumbent, heuristic: Heuristic, settings: Settings, linear: Backend | None = None
) -> None:
    """With a `linear` solver, the routes that the heuristic visits are recombined now and then."""
    if plainly_infeasible(incumbent.model):
        incumbent.refute("simple bound")
        return
    incumbent.prove(simple_bound(incumbent.model), "simple bound")
    if linear is None:
        heuristic.search(incumbent, settings)
    else:
        search_with_pool(incumbent, heuristic, linear, settings)


def _portfolio(model: Model, job: Job, threads: int) -> list[TaskSequence]:
    """The heuristic looks for plans all the time. Beside it come a first valid plan, bounds, and a proof.

    Where the heuristic cannot express the whole model, an exact solver improves its plans meanwhile.
    """
    exact = registry.default_exact()
    heuristic, linear, sat = map(registry.if_installed, ("pyvrp", "highs", "pysat"))
    settings = [Settings(seed=job.seed + copy) for copy in range(max(threads, 2))]
    # SAT takes numbers of any size, so it steps in where the first choice refuses them.
    solvers = [exact] if sat is None or exact.name == "pysat" else [exact, sat]

    def solving(copy: int) -> list[SearchTask]:
        arguments = settings[copy], job.formulation, job.symmetry_breaking
        return [_task(solver, improve, *arguments, essential=solver is solvers[-1]) for solver in solvers]

    n = model.network.n
    if not isinstance(heuristic, Heuristic) or n <= _TINY:
        return [TaskSequence(tuple(solving(0)))]

    def guessing(copy: int) -> SearchTask:
        return _task(heuristic, _run_heuristic, settings[copy], linear, essential=False)

    bounding = [] if linear is None else [_task(linear, bounds.tighten, settings[0], essential=False)]
    bounding.append(_task(exact, bounds.prove, settings[0], essential=False))
    if heuristic.refusal(model) is None and all(variable.is_time for variable in model.variables):
        first = _task(
            exact, partial(improve, first_plan_only=True), settings[0], job.formulation, essential=False
        )
        chosen = [
            TaskSequence((guessing(0),), 2),
            TaskSequence((first, *bounding, *(solving(1) if n <= _SMALL else [guessing(1)]))),
        ]
        more = [TaskSequence((guessing(copy),), 2) for copy in range(2, threads)]
    else:
        chosen = [
            TaskSequence((guessing(0),), 3),
            TaskSequence(tuple(solving(0)), 2),
            TaskSequence(tuple(bounding)),
        ]
        more = [
            TaskSequence(tuple(solving(copy) if copy % 2 else [guessing(copy)]), 2)
            for copy in range(2, threads)
        ]
    return chosen + more[: _MOST_CELLS // (n * n)]
