"""The conformance suite: what mcpmodel relies on in a back end, checked on tiny plain models."""

from __future__ import annotations

import dataclasses
import itertools
import math
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

import numpy as np

from mcpmodel.backend.protocol import Backend, Outcome, Request, Session, Settings
from mcpmodel.backend.registry import find_exact
from mcpmodel.errors import InputError, RangeError, nearest
from mcpmodel.ir.plain.blocks import FALSE, TRUE, Branching, PlainModel, Rows
from mcpmodel.ir.plain.lowering import lower
from mcpmodel.runtime.workers import call
from mcpmodel.scaling import Ints
from mcpmodel.testing.plain_oracle import is_solution, is_true, solutions
from mcpmodel.testing.plain_samples import (
    BIT,
    KNAPSACK,
    SAMPLES,
    affine,
    clauses,
    ints,
    market_split,
    model,
    near_ties,
    rows,
)

#: No call of the suite needs more than a moment; this only ends one that hangs.
_PATIENCE = 60.0


class _Breach(Exception):
    """The back end broke the protocol."""


def _demand(condition: object, otherwise: str) -> None:
    if not condition:
        raise _Breach(otherwise)


class _Trial:
    """A session, and the solutions that brute force expects of it."""

    def __init__(self, session: Session, stated: PlainModel, size: int) -> None:
        self.session, self.stated, self.size = session, stated, size

    def add(self, block: Any) -> None:
        self.session.add(block)
        self.stated = dataclasses.replace(self.stated, blocks=(*self.stated.blocks, block))

    def costs(self, assumptions: Sequence[int] = ()) -> list[int]:
        left = [each for each in solutions(self.stated) if all(is_true(x, each) for x in assumptions)]
        return sorted(self.stated.objective.value(ints(each)) for each in left)

    def checked(self, values: Ints, assumptions: Sequence[int] = ()) -> tuple[int, ...]:
        _demand(len(values) == self.size + 1, f"it gave {len(values)} values, and not {self.size + 1}")
        _demand(np.asarray(values).dtype.kind == "i", "its values are not an array of integers")
        own = (0, *values[1 : self.stated.size + 1].tolist())
        _demand(is_solution(self.stated, own), f"it gave {own[1:]}, which is no solution")
        _demand(all(is_true(x, own) for x in assumptions), f"{own[1:]} breaks an assumption")
        return own

    def run(self, seconds: float = _PATIENCE, **fields: Any) -> tuple[Outcome, list[Any], list[int]]:
        """One call: how it ended, its checked solutions, and every bound that it told."""
        given: list[Ints] = []
        bounds: list[int] = []
        request = Request(
            time.monotonic() + seconds, lambda x: given.append(x.copy()), bounds.append, **fields
        )
        outcome = self.session.solve(request)
        found = [self.checked(values, request.assumptions) for values in given]
        return outcome, found, bounds if outcome.bound is None else [*bounds, outcome.bound]

    def solve(self, **fields: Any) -> None:
        """One call, which must end in the proof that brute force expects."""
        cutoff = fields.get("cutoff", math.inf)
        best = min(
            (cost for cost in self.costs(fields.get("assumptions", ())) if cost <= cutoff), default=None
        )
        self.prove(best, **fields)

    def prove(self, best: int | None, **fields: Any) -> None:
        """One call, which must prove this optimum, or with `None` that there is no solution."""
        cutoff = fields.get("cutoff", math.inf)
        outcome, found, bounds = self.run(**fields)
        costs = [self.stated.objective.value(ints(each)) for each in found]
        where = f" under {fields}" if fields else ""
        expected = "infeasible" if best is None else "optimal"
        _demand(outcome.status == expected, f"it says {outcome.status!r}{where}, and not {expected!r}")
        _demand(all(cost <= cutoff for cost in costs), f"it gave the objectives {costs}{where}")
        if best is not None:
            _demand(costs[-1:] == [best], f"it gave the objectives {costs}{where}; the optimum is {best}")
            _demand(all(x <= best for x in bounds), f"its bounds {bounds} pass the optimum {best}{where}")


@contextmanager
def _trial(backend: Backend, stated: PlainModel, settings: Settings | None = None) -> Iterator[_Trial]:
    lowered = lower(stated, backend.native)
    with closing(backend.load(lowered, settings or Settings())) as session:
        yield _Trial(session, stated, lowered.size)


def _declaration(backend: Backend) -> None:
    _demand(backend.name and backend.family, "it needs a name and a family")
    _demand(Rows in backend.native, "`native` lacks Rows")
    _demand(backend.availability().install, "`availability` does not say how to install it")
    if backend.Options is not None:
        _demand(dataclasses.is_dataclass(backend.Options), "`Options` is no dataclass")
        backend.Options()


def _sample(stated: PlainModel, backend: Backend) -> None:
    """The whole set of solutions, and the optimum of an objective that tells all solutions apart."""
    own, expected = np.arange(2, stated.size + 1), set(solutions(stated))
    found: list[Any] = []
    with _trial(backend, stated) as trial:
        request = Request(time.monotonic() + _PATIENCE, lambda values: found.append(trial.checked(values)))
        complete = trial.session.enumerate(own, request)
    _demand(complete is not False, "`enumerate` says that it ran out of time")
    weights = np.cumprod([1, *(stated.upper - stated.lower + 1)[own]])[:-1] * (-1) ** own
    code = affine(dict(zip(own.tolist(), weights.tolist(), strict=True)), 3)
    with _trial(backend, dataclasses.replace(stated, objective=code)) as trial:
        trial.solve()
        while complete is None and (latest := trial.run()[1]):
            found.append(latest[-1])
            least = code.value(ints(latest[-1])) + 1 - code.constant
            trial.add(rows((dict(zip(own.tolist(), (-weights).tolist(), strict=True)), -least)))
    missed = sorted(expected.difference(found))
    _demand(
        not missed, f"it misses {len(missed)} of {len(expected)} solutions: {[x[1:] for x in missed[:3]]}"
    )


def _objectives(backend: Backend) -> None:
    for objective in (affine({}), affine({}, -7), affine({TRUE: 4, 7: -3}, -50)):
        with _trial(backend, dataclasses.replace(KNAPSACK, objective=objective)) as trial:
            trial.solve()
    with _trial(backend, model([], objective=affine({}, 5))) as trial:
        trial.solve()
        trial.solve(cutoff=4)


def _large_numbers(backend: Backend) -> None:
    """One unit counts beside large numbers. Past a million, a `RangeError` will do; a wrong answer never."""
    choices = clauses([2, 3], [4, 5], [-3, -5])
    for big in sorted({min(size, backend.largest_number // 8) for size in (10**6, 2**30, 2**40)}):
        objective = affine({2: big + 1, 3: big, 4: big + 2, 5: big - 1})
        try:
            with _trial(backend, model([BIT] * 4, choices, objective=objective)) as trial:
                trial.solve()
        except RangeError:
            if big <= 10**6:
                raise


def _cutoff(backend: Backend) -> None:
    with _trial(backend, KNAPSACK) as trial:
        best = trial.costs()[0]
        for cutoff in (best + 5, best, best - 1):
            trial.solve(cutoff=cutoff)


def _start(backend: Backend) -> None:
    with _trial(backend, KNAPSACK) as trial:
        trial.solve(start={2: 1, 3: 0, 4: 0, 5: 0, 6: 0, 7: 1})
        trial.solve(start={2: 0, 3: 0})
        trial.solve(start={5: 0, 7: 5})


def _assumptions(backend: Backend) -> None:
    with _trial(backend, KNAPSACK) as trial:
        for assumptions in ([-5, 4, TRUE], [-2, -3], [4, -4], [FALSE], []):
            trial.solve(assumptions=assumptions)


def _added_constraints(backend: Backend) -> None:
    with _trial(backend, KNAPSACK) as trial:
        trial.solve()
        for block in (clauses([-3, -5, FALSE]), rows(({7: 2, 6: 1}, 4), equal=True), rows(({7: 1}, 1))):
            trial.add(block)
            trial.solve()


def _deadline(backend: Backend) -> None:
    with _trial(backend, market_split()) as trial:
        for seconds in (-1.0, 0.2):
            outcome, found, _ = trial.run(seconds)
            allowed = ("feasible", "optimal") if found else ("unknown",)
            _demand(outcome.status in allowed, f"out of time with {len(found)} solutions, it says {outcome}")


def _time_out(backend: Backend) -> None:
    """A search that the clock ends with a solution in hand has proved nothing. The optimum is 0."""
    stated = market_split(slack=True)
    with _trial(backend, stated) as trial:
        for seconds in (0.3, 1.5):
            outcome, found, bounds = trial.run(seconds)
            _demand(all(x <= 0 for x in bounds), f"out of time, its bounds {bounds} pass the optimum 0")
            _demand(outcome.status != "infeasible", "out of time, it says 'infeasible'")
            cost = stated.objective.value(ints(found[-1])) if found else None
            _demand(outcome.status != "optimal" or cost == 0, f"out of time, it calls {cost} optimal; 0 is")
            if found:
                return


def _gap(backend: Backend) -> None:
    """MIP solvers stop within a relative gap, 0.01% as a rule, unless they are told otherwise."""
    sizes = sorted({min(size, backend.largest_number * 9 // 10) for size in (900_000, 2**26)})
    for base, seed in itertools.product(sizes, range(2)):
        stated, best = near_ties(seed, base)
        try:
            with _trial(backend, stated) as trial:
                trial.prove(best)
        except RangeError:
            if base <= 10**6:
                raise


def _callback_error(backend: Backend) -> None:
    def refuse(_: Ints) -> None:
        raise LookupError("from the callback")

    with _trial(backend, KNAPSACK) as trial:
        try:
            trial.session.solve(Request(time.monotonic() + _PATIENCE, refuse))
        except LookupError:
            return
    raise _Breach("an error in `on_solution` did not reach the caller")


def _settings(backend: Backend) -> None:
    advice = (Branching(ints([7, 2, 3]), "first_fail", "indomain_max"),)
    advised = dataclasses.replace(KNAPSACK, branchings=advice, groups={"chosen": ints([2, 3])})
    options = backend.Options() if backend.Options else None
    for settings in (Settings(threads=2, seed=12345, options=options), Settings(brief=True)):
        with _trial(backend, advised, settings) as trial:
            trial.solve()


def _unknown_parameter(backend: Backend) -> None:
    try:
        with _trial(backend, KNAPSACK, Settings(parameters={"no_such_parameter": 1})) as trial:
            trial.run()
    except InputError:
        return
    raise _Breach("an unknown parameter raised no InputError")


_CHECKS: dict[str, Callable[[Backend], None]] = {
    "declaration": _declaration,
    **{name: partial(_sample, stated) for name, stated in SAMPLES.items()},
    "objectives": _objectives,
    "large numbers": _large_numbers,
    "cutoff": _cutoff,
    "start": _start,
    "assumptions": _assumptions,
    "added constraints": _added_constraints,
    "deadline": _deadline,
    "time-out": _time_out,
    "gap": _gap,
    "callback error": _callback_error,
    "settings": _settings,
    "unknown parameter": _unknown_parameter,
}

#: The names of the checks, to parametrise a test with.
CONFORMANCE_CHECKS: tuple[str, ...] = tuple(_CHECKS)


def _breach(backend: Backend, check: str) -> str | None:
    try:
        _CHECKS[check](backend)
    except _Breach as breach:
        return str(breach)
    except Exception:
        return f"it raised an error\n{traceback.format_exc()}"
    return None


def assert_conforms(backend: str | Backend, check: str | None = None) -> None:
    """Run one of `CONFORMANCE_CHECKS` on an exact back end, or all of them, in a worker process."""
    __tracebackhide__ = True
    if check is not None and check not in _CHECKS:
        raise InputError(f"Unknown check {check!r}. {nearest(check, _CHECKS)}")
    plugin, faults = find_exact(backend), []
    for name in CONFORMANCE_CHECKS if check is None else [check]:
        try:
            breach = call(partial(_breach, plugin, name), time.monotonic() + _PATIENCE)
        except TimeoutError:
            breach = f"it did not return within {_PATIENCE:.0f} s"
        if breach:
            faults.append(f"{plugin.name} fails the check {name!r}: {breach}")
    if faults:
        raise AssertionError("\n".join(faults))
