"""One call of `Problem.solve`: the search, its history, and the reason when there is no plan."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mcpmodel.backend import registry
from mcpmodel.backend.job import Findings, Job
from mcpmodel.errors import BackendError, warn
from mcpmodel.explain import infeasibility
from mcpmodel.explain.unserved import unserved_reasons
from mcpmodel.instance import Instance, Label
from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.scheduling import has_times, tidied
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.output.record import Progress
from mcpmodel.problem.levels import InOrder
from mcpmodel.problem.results import result_of
from mcpmodel.problem.starts import start_plan, with_first_bound
from mcpmodel.result import Result


class Run:
    """Follows one search, and turns what it finds into results."""

    def __init__(
        self,
        instance: Instance,
        job: Job,
        time_limit: float,
        gap: float | None,
        callback: Callable[[Result], bool | None] | None,
    ) -> None:
        self.instance, self.job, self.time_limit = instance, job, time_limit
        self.gap, self.callback = gap, callback
        self._history: list[Progress] = []
        self._notes: tuple[str, ...] = ()
        self._latest = Findings()
        self._within_gap = False
        self._in_order: InOrder | None = None

    def solve(self, freeze: Callable[[float], CompiledProblem], start: Any, explains: bool = True) -> Result:
        try:
            # A start plan is never lost, and only the whole model can judge it.
            compiled = freeze(self.job.deadline if start is None else math.inf)
            self.job = with_first_bound(compiled, self.job)
            if start is not None:
                plan, self._notes = start_plan(compiled, start, self.job.deadline)
                self.job = replace(self.job, start=plan)
        except KeyboardInterrupt:
            return Result(self.instance, "unknown", stop_reason="interrupted", **self._fields())
        except TimeoutError:
            notes = ("The time limit passed while the rules were being translated, before any search.",)
            return Result(self.instance, "unknown", stop_reason="time limit", notes=notes, **self._fields())
        reason = infeasibility.plain_reason(compiled)
        try:
            findings = self._search(compiled, hopeless=reason is not None)
        except KeyboardInterrupt:
            findings = replace(self._latest, stop_reason="interrupted")
        if self._within_gap and findings.stop_reason == "callback":
            findings = replace(findings, stop_reason="finished")
        if findings.plan is not None and has_times(compiled.model):
            findings = _with_tidy_times(compiled, findings, findings.plan)
        self._record(compiled, findings)
        for message in findings.withdrawn:
            warn(message, RuntimeWarning)
        conflict: tuple[str, ...] = ()
        if findings.infeasible and reason is None and explains:
            reason, conflict, interrupted = infeasibility.explain(compiled, self.job, findings.stop_reason)
            if interrupted:
                findings = replace(findings, stop_reason="interrupted")
        elif not findings.infeasible:
            reason = None
        left = {} if findings.plan is None else unserved_reasons(compiled, findings.plan)
        return self._result(compiled, findings, reason=reason, conflict=conflict, unserved_reasons=left)

    def _search(self, compiled: CompiledProblem, hopeless: bool) -> Findings:
        from mcpmodel.portfolio import coordinator, strategy

        proof = Findings(infeasible=True, source="capacities", stop_reason="proof")
        if hopeless and (self.job.strategy != "direct" or self.job.backend == "auto"):
            strategy.sequences(compiled.model, self.job)  # Bad options are an error all the same.
            return proof
        if len(compiled.levels) == 1:
            findings = coordinator.search(compiled.model, self.job, partial(self._update, compiled))
        else:
            self._in_order = InOrder(compiled, self.job, partial(self._update, compiled))
            findings = self._in_order.search(coordinator.search)
        findings = _of_the_problem(compiled, findings)
        if hopeless and not findings.infeasible and findings.stop_reason != "interrupted":
            note = "The solver gave no verdict; the proof is from the sizes and capacities."
            return replace(proof, notes=(*findings.notes, note))
        return findings

    def _update(self, compiled: CompiledProblem, findings: Findings) -> bool:
        self._record(compiled, findings := _of_the_problem(compiled, findings))
        if self.callback is not None and (answer := self.callback(self._result(compiled, findings))):
            if not isinstance(answer, bool | np.bool_):
                warn(
                    f"The callback returned {answer!r:.60}, which counts as true and stops the search. "
                    "Return True to stop, and None or False to go on."
                )
            return True
        gap = self._history[-1].gap if self._history else None
        self._within_gap = self.gap is not None and gap is not None and gap <= self.gap
        return self._within_gap

    def _record(self, compiled: CompiledProblem, findings: Findings) -> None:
        figures = (findings.objective, findings.bound)
        if figures != (self._latest.objective, self._latest.bound) and not findings.infeasible:
            objective, bound = (
                None if x is None else compiled.objective(x, findings.objective) for x in figures
            )
            self._history.append(Progress(self._seconds(), objective, bound, findings.source))
        self._latest = findings

    def _result(self, compiled: CompiledProblem, findings: Findings, **more: Any) -> Result:
        if self._in_order is not None and not self._in_order.proved and findings.plan is not None:
            more["status"] = "feasible"
        return result_of(compiled, findings, notes=(*self._notes, *findings.notes), **self._fields(), **more)

    def _seconds(self) -> float:
        return round(time.monotonic() - self.job.deadline + self.time_limit, 3)

    def _fields(self) -> dict[str, Any]:
        backend = self.job.backend
        return {
            "backend": backend if isinstance(backend, str) else backend.name,
            "seconds": self._seconds(),
            "time_limit": self.time_limit,
            "history": tuple(self._history),
        }


def _of_the_problem(compiled: CompiledProblem, findings: Findings) -> Findings:
    """Of a search on a restricted model, only the plan counts."""
    if compiled.restriction is None:
        return findings
    reason = "finished" if findings.stop_reason == "proof" else findings.stop_reason
    notes = (*findings.notes, compiled.restriction)
    return replace(findings, bound=None, infeasible=False, stop_reason=reason, notes=notes)


def _with_tidy_times(compiled: CompiledProblem, findings: Findings, found: Plan) -> Findings:
    """A bound on the last objective is relative to the earlier ones, and lapses if tidying gains on those."""
    plan, network = tidied(compiled.model, found), compiled.model.network
    before, after = Evaluation(network, found), Evaluation(network, plan)
    moved = any(before.value(level.node) != after.value(level.node) for level in compiled.levels[:-1])
    objective = after.value(compiled.model.objective)
    return replace(findings, plan=plan, objective=objective, bound=None if moved else findings.bound)


def all_plans(freeze: Callable[[float], CompiledProblem], job: Job) -> list[list[list[Label]]]:
    """The routes of every valid plan, in a fixed order."""
    from mcpmodel.backend import options
    from mcpmodel.exact import enumeration
    from mcpmodel.runtime import workers

    backend = registry.default_exact() if job.backend == "auto" else registry.find_exact(job.backend)
    chosen = options.settings_for(backend, job, 1)
    try:
        compiled = freeze(job.deadline)
        listing = partial(
            enumeration.enumerate_plans, compiled.model, backend, chosen, job.deadline, job.formulation
        )
        plans, complete = workers.call(listing, job.deadline)
    except TimeoutError:
        plans, complete = [], False
    if not complete:
        raise BackendError(f"{backend.name} could not list every plan in time. Raise time_limit.")
    split = compiled.model.network.split
    return [
        compiled.labels(plan) for plan in sorted(plans, key=lambda x: [split(route)[0] for route in x.routes])
    ]
