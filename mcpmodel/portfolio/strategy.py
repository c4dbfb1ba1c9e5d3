"""Decides which searches run for a job: the named back end's strategy, or the `auto` portfolio."""

from __future__ import annotations

import time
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
from mcpmodel.portfolio.yielding import OVERTAKEN, Compiling, YieldingIncumbent

_MOST_THREADS = 8
#: Up to this many items, a whole model is likely to be proved at once.
_TINY = 10
#: Up to this many, a proof is worth more than a second heuristic.
_SMALL = 30
#: Each worker holds the matrix, so further workers are added only while all their cells stay below this.
_MOST_CELLS = 8_000_000
#: Beside `jit`, the share of the time for which PyVRP may hold the best plan without improving it.
_PATIENCE = 0.2
#: With so many seconds, a single thread is better spent on compiling `jit` than on a search that has stalled.
_WORTH_COMPILING = 45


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
            others = "auto and cpsat" if plugin.name == "jit" else "auto, jit and cpsat"
            raise BackendError(f"{plugin.name} cannot express {refused!r}. Try the back ends {others}.")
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


def _run_while_gaining(
    incumbent: Incumbent,
    heuristic: Heuristic,
    settings: Settings,
    linear: Backend | None,
    share: float,
    successor: Compiling | None,
) -> None:
    """It may go for a `share` of the time without a gain, as long as no other search does better."""
    patience = max(share * incumbent.seconds, OVERTAKEN)
    _run_heuristic(YieldingIncumbent(incumbent, patience, successor), heuristic, settings, linear)


def _portfolio(model: Model, job: Job, threads: int) -> list[TaskSequence]:
    """Heuristics look for plans all the time. Beside them come a first valid plan, bounds, and a proof.

    PyVRP leads on a classic problem under limits alone, and `jit` on any other. Without `jit`, an exact
    solver improves PyVRP's plans under the rules that it cannot express.
    """
    parts = _Parts(model, job)
    n = model.network.n
    if parts.pyvrp is None or n <= _TINY:
        alone = [TaskSequence((parts.by_jit(0),))] if parts.jit and n > _SMALL else []
        return [TaskSequence(parts.solving(0)), *alone]
    has_variables = not all(each.is_time for each in model.variables)
    expressed = not has_variables and parts.pyvrp.refusal(model) is None
    is_plain = model.network.is_classic and not model.structure.has_side_rules
    bounding = TaskSequence(parts.bounding, 3)
    if expressed and (parts.jit is None or is_plain or n <= _SMALL):
        chosen = _led_by_pyvrp(parts, n)
    elif parts.jit is None or n <= _SMALL:
        chosen = _with_repair(parts, has_variables)
    elif has_variables:
        chosen = [*_with_variables(parts, threads), bounding]
    else:
        chosen = [*_led_by_jit(parts, threads, job.deadline - time.monotonic()), bounding]
    copies = range(2, min(threads, 2 + _MOST_CELLS // (n * n)))
    return chosen + [TaskSequence(parts.further(copy, expressed), 2) for copy in copies]


def _led_by_pyvrp(parts: _Parts, n: int) -> list[TaskSequence]:
    last = parts.solving(1) if n <= _SMALL else parts.further(1, True)
    return [TaskSequence((parts.by_pyvrp(0),), 2), TaskSequence((parts.first, *parts.bounding, *last))]


def _with_repair(parts: _Parts, has_variables: bool) -> list[TaskSequence]:
    """`jit` comes when PyVRP has stopped gaining, so a problem that is proved by then compiles nothing."""
    searches: tuple[SearchTask, ...] = (parts.by_pyvrp(0),)
    if parts.jit is not None:
        searches = (*[parts.by_pyvrp(0, 0.0)] * (not has_variables), parts.by_jit(0), *searches)
    return [TaskSequence(searches, 3), TaskSequence(parts.solving(0), 2), TaskSequence(parts.bounding)]


def _with_variables(parts: _Parts, threads: int) -> list[TaskSequence]:
    """PyVRP cannot set the users' variables, so it is an exact solver that searches beside `jit`."""
    copies = range(2 if threads > 1 and parts.compiling is None else 1)
    return [
        *[TaskSequence((parts.by_jit(copy), parts.by_pyvrp(copy)), 4) for copy in copies],
        TaskSequence(tuple(replace(task, competes=True) for task in parts.solving(0)), 2),
    ]


def _led_by_jit(parts: _Parts, threads: int, seconds: float) -> list[TaskSequence]:
    """PyVRP has plans while `jit` compiles. An exact solver seeks a first plan, or that there is none."""
    second = (parts.by_jit(1), parts.by_pyvrp(0)) if threads > 1 else ()
    successor = parts.compiling if threads > 1 or seconds < _WORTH_COMPILING else None
    return [
        TaskSequence((parts.by_pyvrp(0, _PATIENCE, successor), *second), 4),
        TaskSequence((parts.by_jit(0), parts.by_pyvrp(1)), 4 if parts.compiling is None else 6),
        TaskSequence((parts.first,), 2),
    ]


class _Parts:
    """The tasks that a portfolio is made of. A `copy` of a search has a seed of its own."""

    def __init__(self, model: Model, job: Job) -> None:
        self._job, exact = job, registry.default_exact()
        pyvrp, jit, self._linear, sat = map(registry.if_installed, ("pyvrp", "jit", "highs", "pysat"))
        self.pyvrp = pyvrp if isinstance(pyvrp, Heuristic) else None
        #: `None` also where it would not run, as for a tiny problem.
        self.jit = (
            jit if isinstance(jit, Heuristic) and model.network.n > _TINY and not jit.refusal(model) else None
        )
        #: `jit`, if this installation has yet to compile it.
        self.compiling = self.jit if isinstance(self.jit, Compiling) and not self.jit.is_compiled() else None
        self._note = None
        if jit is None and (missing := registry.lookup("jit")) is not None:
            install = missing.availability().install
            self._note = f"jit is not installed, so plans under rules may be poorer. To get it: {install}"
        # SAT takes numbers of any size, so it steps in where the first choice refuses them.
        self._solvers = [exact] if sat is None or exact.name == "pysat" else [exact, sat]
        settings, seeking = self._settings(0), partial(improve, first_plan_only=True)
        self.first = _task(exact, seeking, settings, job.formulation, essential=False)
        tightening = (
            [] if self._linear is None else [_task(self._linear, bounds.tighten, settings, essential=False)]
        )
        self.bounding = (*tightening, _task(exact, bounds.prove, settings, essential=False))

    def solving(self, copy: int) -> tuple[SearchTask, ...]:
        arguments, last = (
            (self._settings(copy), self._job.formulation, self._job.symmetry_breaking),
            self._solvers[-1],
        )
        return tuple(_task(solver, improve, *arguments, essential=solver is last) for solver in self._solvers)

    def by_pyvrp(
        self, copy: int, patience: float | None = None, successor: Compiling | None = None
    ) -> SearchTask:
        """PyVRP: to the end, or with `patience`, a share of the time, only while it gains."""
        assert self.pyvrp is not None
        arguments = self._settings(copy), self._linear
        if patience is None:
            task = _task(self.pyvrp, _run_heuristic, *arguments, essential=False)
        else:
            task = _task(self.pyvrp, _run_while_gaining, *arguments, patience, successor, essential=False)
        return replace(task, competes=True, note=self._note)

    def by_jit(self, copy: int) -> SearchTask:
        """It keeps its whole share in a run in which it has to be compiled."""
        assert self.jit is not None
        task = _task(self.jit, _run_heuristic, self._settings(copy), self._linear, essential=False)
        return replace(task, competes=self.compiling is None)

    def further(self, copy: int, expressed: bool) -> tuple[SearchTask, ...]:
        """One more search, for one more thread. PyVRP takes over should `jit` fail."""
        if self.jit is not None and (copy % 2 if expressed else copy % 4 != 3):
            return self.by_jit(copy), self.by_pyvrp(copy)
        return self.solving(copy) if copy % 2 and not expressed else (self.by_pyvrp(copy),)

    def _settings(self, copy: int) -> Settings:
        return Settings(seed=self._job.seed + copy)
