"""Optimisation with one incremental SMT solver: a galloping descent, in which each bound is an assumption."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import z3

from mcpmodel.backend import Outcome, Request, Session, Settings
from mcpmodel.backend.parameters import BOOLEANS, SEARCH, TIME, refuse_reserved, solver_failure
from mcpmodel.errors import InputError, nearest
from mcpmodel.ir.plain.blocks import Clauses, PlainModel, Rows
from mcpmodel.scaling import Ints
from mcpmodel_smt.smtlib import OBJECTIVE, SmtLib
from mcpmodel_smt.terms import Terms

_UNLIMITED = 2**32 - 1
#: The conflicts spent on a guess (the start values, or a long step) before it is given up.
_GUESS_CONFLICTS = 1_000
_RESERVED = {"*threads*": "This back end uses one thread.", "timeout": TIME, "max_conflicts": SEARCH}


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except z3.Z3Exception as error:
        raise solver_failure("smt", error, Settings()) from None


class SmtSession(Session):
    @_explained()
    def __init__(self, model: PlainModel, settings: Settings) -> None:
        self._model, self._solver = model, z3.SimpleSolver()
        self._solver.set("random_seed", settings.seed % _UNLIMITED, "ctrl_c", False)
        for name, value in settings.parameters.items():
            _set(self._solver, name, value)
        self._text = SmtLib(model, [f"x{number}" for number in range(model.size + 1)])
        self._terms, self._objective = Terms(self._text, z3.main_ctx()), z3.Int(OBJECTIVE)
        self._solver.from_string("".join(self._text.commands()))
        self._starts, objective = 0, model.objective
        ends = np.where(
            objective.coefficients > 0, model.lower[objective.variables], model.upper[objective.variables]
        )
        self._least = objective.constant + sum(
            map(int.__mul__, objective.coefficients.tolist(), ends.tolist())
        )

    @_explained()
    def add(self, block: Clauses | Rows) -> None:
        self._solver.from_string("".join(self._text.assertions(block)))

    def close(self) -> None:
        self._solver.reset()

    def solve(self, request: Request) -> Outcome:
        """A step doubles while it succeeds, and never passes the middle of what is left."""
        within = [] if request.cutoff is None else [self._objective <= request.cutoff]
        answer = request.start and self._ask(request, [*within, self._at(request.start)], _GUESS_CONFLICTS)
        answer = answer or self._ask(request, within)
        if not answer:
            return Outcome("unknown" if answer is None else "infeasible")
        low, best, step = self._least, self._report(request), 1
        while low < best:
            step = max(1, min(step, (best - low) // 2))
            answer = self._ask(
                request, [self._objective <= best - step], _GUESS_CONFLICTS if step > 1 else None
            )
            if answer:
                before, best = best, self._report(request)
                step = 2 * (before - best)
            elif answer is False:
                low = best - step + 1
                request.on_bound(low)
            elif step == 1:
                return Outcome("feasible", low)
            else:
                step = 1
        return Outcome("optimal", best)

    def enumerate(self, variables: Ints, request: Request) -> bool:
        self._solver.push()
        try:
            while answer := self._ask(request, []):
                values = self._values()
                found = dict(zip(variables.tolist(), values[variables].tolist(), strict=True))
                self._solver.from_string(f"(assert (not {self._text.holding(found)}))")
                request.on_solution(values)
        finally:
            self._solver.pop()
        return answer is False

    def _at(self, values: Mapping[int, int]) -> Any:
        """A literal that gives variables these values."""
        self._starts += 1
        guard = f"start{self._starts}"
        self._solver.from_string(
            f"(declare-const {guard} Bool) (assert (=> {guard} {self._text.holding(values)}))"
        )
        return z3.Bool(guard)

    @_explained()
    def _ask(self, request: Request, conditions: Iterable[Any], conflicts: int | None = None) -> bool | None:
        """Whether there is a solution; `None` when the time or the conflicts run out first."""
        seconds = request.deadline - time.monotonic()
        if seconds <= 0:
            return None
        self._solver.set(
            "timeout", int(min(_UNLIMITED, 1 + 1000 * seconds)), "max_conflicts", conflicts or _UNLIMITED
        )
        answer = self._solver.check(
            *[self._terms.literal(int(each)) for each in request.assumptions], *conditions
        )
        return None if answer == z3.unknown else bool(answer == z3.sat)

    def _values(self) -> Ints:
        numbers = list(range(1, self._model.size + 1))
        return np.array([0, *self._terms.values(self._solver.model(), numbers)], dtype=np.int64)

    def _report(self, request: Request) -> int:
        values = self._values()
        objective = self._model.objective.value(values)
        request.on_solution(values)
        return objective


def _set(solver: z3.Solver, name: str, value: Any) -> None:
    described, short = solver.param_descrs(), name.removeprefix("smt.")
    known = [str(described.get_name(place)) for place in range(described.size())]
    if short not in known:
        raise InputError(f"Z3's SMT core has no parameter {name!r}. {nearest(short, known)}")
    refuse_reserved("Z3", short, _RESERVED)
    readers: dict[int, Any] = {
        z3.Z3_PK_BOOL: lambda text: BOOLEANS[text.lower()],
        z3.Z3_PK_UINT: lambda text: range(_UNLIMITED + 1).index(int(text)),
        z3.Z3_PK_DOUBLE: float,
    }
    try:
        solver.set(short, readers.get(described.get_kind(short), str)(str(value)))
        solver.check()
    except (KeyError, ValueError, z3.Z3Exception):
        raise InputError(f"The Z3 parameter {name} cannot be {value!r}.") from None
