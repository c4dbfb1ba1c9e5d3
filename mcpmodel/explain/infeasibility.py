"""Why a problem has no plan."""

from __future__ import annotations

import time
from functools import partial

import numpy as np

from mcpmodel.backend.job import Job
from mcpmodel.errors import BackendError
from mcpmodel.explain.feasibility_oracle import FeasibilityOracle, decider, minimal_clash
from mcpmodel.explain.unserved import cut_off, joined
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.network import DISTANCE
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.modelling.definition import ProblemDefinition
from mcpmodel.modelling.expression import Expression, walk
from mcpmodel.scaling import exact, plain


def plain_reason(compiled: CompiledProblem) -> str | None:
    """A proof from sizes, capacities and roads alone, if there is one."""
    instance, network = compiled.instance, compiled.model.network
    required, largest = np.flatnonzero(network.required).tolist(), max(instance.capacities)
    for what, amounts in (("size", instance.sizes), ("pickup", instance.pickups or [0] * instance.n)):
        too_large = [
            f"item {instance.item_labels[x]} ({what} {amounts[x]})" for x in required if amounts[x] > largest
        ]
        if too_large:
            verb = "fits" if len(too_large) == 1 else "fit"
            return f"The largest capacity is {largest}, so {joined(too_large)} {verb} no courier."
        needed = sum(exact(amounts[item]) for item in required)
        trips = [1 + reloads for reloads in compiled.binding.places.places.most_reloads]
        room = sum(
            exact(capacity) * count for capacity, count in zip(instance.capacities, trips, strict=True)
        )
        if needed > room:
            return (
                f"The {what}s{'' if len(required) == instance.n else ' of the required items'} add "
                f"up to {plain(needed)} and "
                f"the capacities{' of all trips' if network.reloads else ''} to {plain(room)}: "
                f"a shortfall of {plain(needed - room)} in capacity."
            )
    for *ends, amount in instance._shipments:
        if amount > largest and network.required[ends].any():
            source, target = (instance.item_labels[item] for item in ends)
            return (
                f"The largest capacity is {largest}, so the shipment of {amount} from item {source} to item "
                f"{target} fits no courier."
            )
    for how, reached in cut_off(network):
        if labels := [f"item {instance.item_labels[item]}" for item in required if not reached[item]]:
            return f"No roads lead {how.format(joined(labels))}."
    return None


def explain(
    compiled: CompiledProblem, job: Job, stop_reason: str | None
) -> tuple[str, tuple[str, ...], bool]:
    """For a problem that is proved infeasible: the reason, the rules that clash, and whether Ctrl-C came."""
    from mcpmodel.backend import options
    from mcpmodel.paper import solving
    from mcpmodel.runtime import workers

    groups, waits = _suspects(compiled)
    names, minimal = [name for group in groups for name in group], False
    interrupted = stop_reason == "interrupted"
    # The worker stops a little early, so that what it has found gets back before it is ended.
    left = job.deadline - time.monotonic()
    deadline = job.deadline - min(1.0, left / 5)
    try:
        if left > 0 and not interrupted:
            backend = decider(job.backend)
            own = job if backend is job.backend else Job(job.deadline, backend, seed=job.seed)
            own, _ = solving.split_variations(compiled.model, own, backend)
            oracle = FeasibilityOracle(
                backend, options.settings_for(backend, own, 1), deadline, own.formulation
            )
            # Quick refutations thin the suspects first, so that few plans have to be found. Each stage is
            # a call of its own, so that what it gains is kept if the next runs out of time.
            with workers.keep_workers():
                for rough in (True, False):
                    groups = workers.call(
                        partial(_thinned, compiled.definition, oracle, groups, rough), job.deadline
                    )
                    names = [name for group in groups for name in group]
                feasible = partial(_feasible, compiled.definition, oracle)
                search = partial(minimal_clash, groups, feasible, deadline, not waits)
                names, minimal = workers.call(search, job.deadline)
    except (TimeoutError, BackendError):
        pass
    except KeyboardInterrupt:
        interrupted = True
    return _reason(compiled, names, minimal), tuple(names), interrupted


def _suspects(compiled: CompiledProblem) -> tuple[list[list[str]], bool]:
    """The user's rules and then the instance's, by name; and whether any makes couriers wait.

    A soft window is a suspect, because its wait is not soft.
    """
    rules = compiled.definition.rules
    windowed: set[Expression] = set()
    for part in walk(rule.condition for rule in rules):
        if compiled.binding.windows.makes_wait(part) or not windowed.isdisjoint(part._args):
            windowed.add(part)
    waiting = {rule.name for rule in rules if rule.condition in windowed}
    own = dict.fromkeys(x.name for x in rules if not x.builtin and (x.penalty is None or x.name in waiting))
    builtin = [
        rule.name
        for rule in compiled.model.rules
        if rule.builtin and not rule.structural and rule.name not in own
    ]
    return [list(own), builtin], bool(waiting)


def _model_of(definition: ProblemDefinition, names: set[str]) -> Model:
    """A window that is dropped takes its wait with it, so the rules that are left are translated anew."""
    model = CompiledProblem(definition.keeping(names)).model
    rules = tuple(rule for rule in model.rules if rule.name in names or rule.structural)
    return model.replace(rules=rules, objective=model.network.total(DISTANCE))


def _feasible(definition: ProblemDefinition, oracle: FeasibilityOracle, names: set[str]) -> bool | None:
    return oracle.feasible(_model_of(definition, names))


def _thinned(
    definition: ProblemDefinition, oracle: FeasibilityOracle, groups: list[list[str]], rough: bool
) -> list[list[str]]:
    def unrefuted(names: set[str]) -> bool:
        return not oracle.refutes(_model_of(definition, names), rough)

    names = {name for group in groups for name in group}
    needed = oracle.refuted_rules(_model_of(definition, names), rough)
    if needed is None:
        return groups
    if needed != names and not unrefuted(needed):
        groups = [[name for name in group if name in needed] for group in groups]
    left = set(minimal_clash(groups, unrefuted, oracle.deadline)[0])
    return [[name for name in group if name in left] for group in groups]


def _reason(compiled: CompiledProblem, names: list[str], minimal: bool) -> str:
    """The limits of chosen times are no rules that could be dropped, and so they are told beside those."""
    waiting, instance = compiled.definition.clock_settings.waiting, compiled.instance
    limits = [str(plain(x)) for x in sorted({x for place, (x, _) in waiting.items() if place < instance.n})]
    if not limits:
        return _sentence(names, minimal)
    latest = f"by {' or '.join(limits)}, the latest time at which couriers may choose to start (until)"
    if names:
        return f"{_sentence(names, minimal)} That is with services starting {latest}."
    return f"No plan on these roads starts its services {latest}, whatever the rules and capacities."


def _sentence(names: list[str], minimal: bool) -> str:
    if not names:
        return "The roads allow no plan that serves every item, whatever the rules and capacities."
    listed = joined([f'"{name}"' for name in names])
    sentence = f"No plan meets {listed}." if len(names) == 1 else f"These {len(names)} rules clash: {listed}."
    if not minimal:
        return f"{sentence} The set may not be minimal: not every rule could be tested within the time limit."
    return sentence if len(names) == 1 else f"{sentence} Without any one of them, the others can be met."
