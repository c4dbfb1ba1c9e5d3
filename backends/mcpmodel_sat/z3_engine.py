"""Z3's SAT core. Clauses go in as DIMACS text, because a Python object for each literal is far slower."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
import z3

from mcpmodel.backend import Settings
from mcpmodel.backend.parameters import BOOLEANS, PROOFS, SEARCH, TIME, refuse_reserved
from mcpmodel.errors import BackendError, InputError, TooLargeError, nearest
from mcpmodel.ir.plain.blocks import TRUE
from mcpmodel.scaling import Ints, Mask
from mcpmodel_sat.engine import Engine
from mcpmodel_sat.formula import Formula

UNLIMITED = 2**32 - 1
#: Z3 parses this many clauses at a time.
BATCH = 400_000

_RESERVED = {
    "*threads": "This back end uses one thread.",
    "timeout": TIME,
    "max_conflicts": SEARCH,
    "override_incremental": PROOFS,
}


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except z3.Z3Exception as error:
        if "memory" in str(error):
            raise TooLargeError("Z3 ran out of memory. Use the strategy lns.") from None
        raise BackendError(f"Z3 failed: {error}") from None


class Z3Engine(Engine):
    """Z3's solver for finite domains."""

    stays_near = True

    def __init__(self, settings: Settings) -> None:
        self._solver = z3.SolverFor("QF_FD")
        self._solver.set("random_seed", settings.seed % UNLIMITED)
        for name, value in settings.parameters.items():
            self._set(name, value)
        self._model: z3.ModelRef | None = None

    def _set(self, name: str, value: Any) -> None:
        described = self._solver.param_descrs()
        known = [str(described.get_name(place)) for place in range(described.size())]
        short = name.removeprefix("sat.")
        if short not in known:
            raise InputError(f"Unknown Z3 parameter {name!r}. {nearest(name, known)}")
        refuse_reserved("Z3", short, _RESERVED)
        try:
            kind = described.get_kind(short)
            if kind == z3.Z3_PK_BOOL:
                value = BOOLEANS[str(value).lower()]
            elif kind == z3.Z3_PK_UINT:
                value = range(UNLIMITED + 1).index(int(str(value)))
            else:
                value = float(value) if kind == z3.Z3_PK_DOUBLE else str(value)
            trial = z3.SolverFor("QF_FD")
            trial.set(short, value)
            trial.check()
            self._solver.set(short, value)
        except (KeyError, TypeError, ValueError, z3.Z3Exception):
            raise InputError(f"The Z3 parameter {name} cannot be {value!r}.") from None

    @_explained()
    def take(self, formula: Formula) -> None:
        count, pieces = 0, []
        for clauses, text in formula.take_dimacs():
            count += clauses
            pieces.append(text)
            if count >= BATCH:
                self._parse(formula.top, count, pieces)
                count, pieces = 0, []
        if count:
            self._parse(formula.top, count, pieces)
        for guard, literals, most in formula.at_most:
            bound = z3.AtMost(*map(_literal, literals), most)
            self._solver.add(bound if guard == TRUE else z3.Implies(_literal(guard), bound))
        formula.at_most.clear()

    def _parse(self, top: int, count: int, pieces: list[str]) -> None:
        self._solver.from_string("".join([f"p cnf {top} {count + 1}\n{TRUE} 0\n", *pieces]))

    @_explained()
    def solve(self, assumptions: Sequence[int], deadline: float, conflicts: int | None = None) -> bool | None:
        seconds = deadline - time.monotonic()
        if seconds <= 0:
            return None
        self._solver.set(
            "timeout", int(min(UNLIMITED, 1 + 1000 * seconds)), "max_conflicts", conflicts or UNLIMITED
        )
        self._model = None
        literals = (z3.Ast * len(assumptions))(*[_literal(each).as_ast() for each in assumptions])
        answer = z3.Z3_solver_check_assumptions(
            self._solver.ctx.ref(), self._solver.solver, len(literals), literals
        )
        return None if answer == z3.Z3_L_UNDEF else bool(answer == z3.Z3_L_TRUE)

    def truth(self, variables: Ints) -> Mask:
        if self._model is None:
            self._model = self._solver.model()
        context, model, true = self._solver.ctx.ref(), self._model.model, z3.BoolVal(True)
        values = [
            z3.Z3_model_get_const_interp(context, model, _name(each).ast) for each in variables.tolist()
        ]
        return np.array([value.value == true.ast.value for value in values], dtype=bool)

    def prefer(self, literals: list[int]) -> None:
        values = z3.BoolVal(False), z3.BoolVal(True)
        for literal in literals:
            self._solver.set_initial_value(_literal(abs(literal)), values[literal > 0])

    def close(self) -> None:
        self._solver.reset()
        self._model = None


@cache
def _name(variable: int) -> z3.FuncDeclRef:
    """Z3 names the variables of DIMACS text by their numbers, the same in every solver."""
    return z3.Function(variable, z3.BoolSort())


@cache
def _literal(literal: int) -> z3.BoolRef:
    return z3.Bool(literal) if literal > 0 else z3.Not(_literal(-literal))
