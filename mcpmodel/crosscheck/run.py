"""`crosscheck`: one problem on every back end, with each claim held against each plan."""

from __future__ import annotations

import copy
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from mcpmodel.backend import registry
from mcpmodel.backend.job import Findings
from mcpmodel.backend.protocol import Backend, Plugin
from mcpmodel.crosscheck.claims import (
    BRUTE_FORCE,
    DEFAULT_STRATEGY,
    BackendUnderTest,
    Fault,
    Response,
    faults,
)
from mcpmodel.crosscheck.comparison import CrossCheckRun
from mcpmodel.crosscheck.report import Answer, Disagreement, Report, Standing, Verdict
from mcpmodel.crosscheck.reproducing import reproduction
from mcpmodel.errors import InputError
from mcpmodel.formulations import find as find_formulation
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.nodes import walk
from mcpmodel.problem import CompiledProblem, Problem, arguments
from mcpmodel.problem.results import result_of
from mcpmodel.runtime.workers import keep_workers

DEFAULT_TIME_LIMIT = 60.0
#: Below this size, no rounding within a solver's tolerances can amount to one unit.
_SMALL_NUMBERS = 10_000


def crosscheck(
    problem: Problem,
    backends: str | Plugin | Iterable[str | Plugin] | None = None,
    *,
    formulations: str | Iterable[str] | None = None,
    time_limit: float | None = None,
    plans: bool | None = None,
    shrink: bool = True,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
    threads: int | None = None,
) -> Report:
    """Solve on each exact back end, and by brute force if that is in reach, and compare the answers.

    `backends` may also name "auto" and heuristics, whose plans and bounds are held against the others'.
    `time_limit` is seconds of wall time for everything, 60 unless given. Each exact back end runs on each of
    `formulations`, or else on its own. `plans` compares whole sets of plans: always, never, or by default
    where they are small. A disagreement is shrunk to `Report.test`. `progress` is told of each step.
    `threads` is as in `solve`.
    """
    began = time.monotonic()
    if not isinstance(problem, Problem):
        raise InputError(f"crosscheck takes a Problem, as in mcp.Problem(instance), not {problem!r}.")
    deadline = began + arguments.seconds(DEFAULT_TIME_LIMIT if time_limit is None else time_limit)
    seed, announce = arguments.seed(seed), progress or (lambda _: None)
    plans = None if plans is None else bool(plans)
    compiled = problem.freeze()
    tested, absent = _under_test(compiled.model, backends, formulations)
    options: dict[str, Any] = {"plans": plans, "seed": seed, "threads": arguments.threads(threads)}
    comparison = CrossCheckRun(compiled.model, tested, deadline, announce=announce, **options)
    test, interrupted = None, False
    with keep_workers():
        try:
            comparison.run()
            if (found := comparison.faults()) and shrink:
                test = reproduction(compiled.model, found[0], tested, deadline, options, announce)
        except KeyboardInterrupt:
            interrupted = True
    report = _report(compiled, comparison.responses, bool(plans), interrupted)
    seconds = round(time.monotonic() - began, 3)
    return replace(report, answers=(*report.answers, *absent), test=test, seconds=seconds)


def _under_test(
    model: Model,
    backends: str | Plugin | Iterable[str | Plugin] | None,
    formulations: str | Iterable[str] | None,
) -> tuple[list[BackendUnderTest], list[Answer]]:
    """The back ends that can run, and for each other one an answer that says why not."""
    names = [formulations] if isinstance(formulations, str) else list(dict.fromkeys(formulations or ()))
    for name in names:
        find_formulation(name)
    known, absent = registry.plugins(), []
    if backends is None:
        asked: list[str | Plugin] = [each for each in known.values() if isinstance(each, Backend)]
        absent += [Answer(name, not_checked=(why,)) for name, why in registry.failures().items()]
    else:
        asked = (
            list(backends) if isinstance(backends, Iterable) and not isinstance(backends, str) else [backends]
        )
    if backends is not None and not asked:
        raise InputError("crosscheck was given no back end. Leave them out to have all.")
    chosen: dict[str, Plugin | None] = {}
    for each in asked:
        plugin = None if each == DEFAULT_STRATEGY else _plugin(each)
        name = DEFAULT_STRATEGY if plugin is None else plugin.name
        if type(chosen.setdefault(name, plugin)) is not type(plugin):
            raise InputError(f"Two back ends are named {name!r}. Give each a name of its own.")
    tested = []
    ways: Sequence[str | None] = [*names] or [None]
    for name, plugin in chosen.items():
        if plugin is not None and (state := plugin.availability()).version is None:
            absent.append(Answer(name, not_checked=(f"not installed. To get it: {state.install}",)))
        elif isinstance(plugin, Backend):
            tested += [BackendUnderTest(name, _strict(plugin, model), each) for each in ways]
        else:
            tested.append(BackendUnderTest(name, plugin))
    return tested, absent


def _plugin(name: str | Plugin) -> Plugin:
    """A back end whose solver is missing is no error here."""
    known = registry.lookup(name) if isinstance(name, str) else None
    return known or registry.find(arguments.backend(name))


def _strict(backend: Backend, model: Model) -> Backend:
    """A floating-point solver's false solutions are quietly cut off. On small numbers they are faults."""
    if not backend.floating_point:
        return backend
    nodes = walk([model.objective, *[rule.node for rule in model.rules]])
    ranges = [*[(node.lo, node.hi) for node in nodes], *[each.span for each in model.network.quantities]]
    if all(max(-lo, hi) < _SMALL_NUMBERS for lo, hi in ranges):
        backend = copy.copy(backend)
        vars(backend)["floating_point"] = False
    return backend


def _report(
    compiled: CompiledProblem, responses: Sequence[Response], needs_sets: bool, interrupted: bool
) -> Report:
    found = faults(compiled.model.network, responses)
    wrong = {fault.response.tested for fault in found}
    answers = [_answer(compiled, each, each.tested in wrong, needs_sets, interrupted) for each in responses]
    verdict: Verdict = "disagree" if found else "not checked" if interrupted else _verdict(answers, responses)
    best = min((cost for each in responses for _, cost in each.plans()), default=None)
    bounds = [each.bound for each in responses if each.bound is not None and each.tested not in wrong]
    return Report(
        verdict,
        tuple(answers),
        tuple(_disagreement(compiled, fault) for fault in found),
        None if best is None else compiled.objective(best),
        compiled.objective(max(bounds), best) if bounds else None,
        interrupted=interrupted,
    )


def _verdict(answers: Sequence[Answer], responses: Sequence[Response]) -> Verdict:
    """What answers amount to that do not contradict each other."""
    proofs = {each.backend for each in answers if each.standing == "proved"}
    checked = proofs | {each.backend for each in answers if each.standing == "consistent"}
    if DEFAULT_STRATEGY in proofs and registry.default_exact().name in proofs:
        proofs.remove(DEFAULT_STRATEGY)  # It ran the same solver.
    if len(proofs) > 1:
        return "agree"
    # Brute force backs a search, which claims no more than a plan. A solver has to prove, or take plans.
    searches = {each.tested.name for each in responses if not each.tested.exact} - {BRUTE_FORCE}
    return (
        "consistent" if len(checked if checked & searches else checked - {BRUTE_FORCE}) > 1 else "not checked"
    )


def _answer(
    compiled: CompiledProblem, response: Response, wrong: bool, needs_sets: bool, interrupted: bool
) -> Answer:
    tested = response.tested
    standing: Standing = "not checked"
    if wrong:
        standing = "wrong"
    elif response.unasked:
        standing = "not counted"
    elif not tested.exact and tested.name != BRUTE_FORCE:
        standing = "proved" if response.proved else "consistent" if response.plan else "not checked"
    elif response.proved and (response.complete or not needs_sets):
        standing = "proved"
    elif response.accepted and not needs_sets:
        standing = "consistent"
    result = result_of(
        compiled, Findings(response.plan, response.objective, response.bound, response.infeasible)
    )
    return Answer(
        tested.name,
        tested.formulation,
        standing,
        result.status,
        result.objective,
        result.bound,
        result.routes,
        plans=len(response.listed) if response.complete else None,
        accepted=len(response.accepted),
        rejected=response.turned_down,
        seconds=round(response.seconds, 3),
        not_checked=tuple(
            response.gaps or (["interrupted"] if interrupted and standing == "not checked" else [])
        ),
    )


def _disagreement(compiled: CompiledProblem, fault: Fault) -> Disagreement:
    response, tested = fault.response, fault.response.tested
    if fault.plan is None:
        return Disagreement(
            tested.name, tested.formulation, fault.kind, f"{tested.label}: {response.wrong_answers[0]}"
        )
    value = judge(compiled.model, fault.plan).objective or 0
    routes, cost = compiled.labels(fault.plan), compiled.objective(value)
    shown = f" {routes}" if compiled.instance.n <= 20 else ""
    plan = f"a valid plan{shown} with objective {cost}"
    claims = {
        "false infeasible": "says that there is no plan",
        "false bound": f"says that no plan is better than {compiled.objective(response.bound or 0, value)}",
        "missed plan": f"says that its {len(response.listed)} plans are all",
    }
    message = (
        f"{claims[fault.kind]}, but {fault.finder} has {plan}" if fault.kind in claims else f"refuses {plan}"
    )
    return Disagreement(tested.name, tested.formulation, fault.kind, f"{tested.label} {message}.", routes)
