"""Z3's SAT core. Clauses go in as DIMACS text, and a solution comes out as a few long bit vectors."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import z3

from mcpmodel.backend import Settings
from mcpmodel.errors import InputError, nearest
from mcpmodel.ir.plain import TRUE
from mcpmodel.scaling import Ints, Mask
from mcpmodel_sat.engine import Engine
from mcpmodel_sat.formula import Formula

UNLIMITED = 2**32 - 1
#: Z3 parses this many clauses at a time.
BATCH = 400_000


class Z3Engine(Engine):
    """Z3's solver for finite domains."""

    def __init__(self, settings: Settings) -> None:
        self._solver = z3.SolverFor("QF_FD")
        self._solver.set("random_seed", settings.seed % UNLIMITED)
        for name, value in settings.parameters.items():
            self._set(name, value)
        self._atoms: dict[int, z3.BoolRef] = {}

    def _set(self, name: str, value: Any) -> None:
        described = self._solver.param_descrs()
        known = [str(described.get_name(place)) for place in range(described.size())]
        short = name.removeprefix("sat.")
        if short not in known:
            raise InputError(f"Unknown Z3 parameter {name!r}. {nearest(name, known)}")
        try:
            kind = described.get_kind(short)
            if kind == z3.Z3_PK_BOOL:
                value = {"true": True, "1": True, "false": False, "0": False}[str(value).lower()]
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

    def _literal(self, literal: int) -> z3.BoolRef:
        """Z3 names the variables of DIMACS text by their numbers."""
        if literal not in self._atoms:
            self._atoms[literal] = z3.Bool(literal) if literal > 0 else z3.Not(self._literal(-literal))
        return self._atoms[literal]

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
            bound = z3.AtMost(*map(self._literal, literals), most)
            self._solver.add(bound if guard == TRUE else z3.Implies(self._literal(guard), bound))
        formula.at_most.clear()

    def _parse(self, top: int, count: int, pieces: list[str]) -> None:
        self._solver.from_string("".join([f"p cnf {top} {count + 1}\n{TRUE} 0\n", *pieces]))

    def solve(self, assumptions: Sequence[int], deadline: float, conflicts: int | None = None) -> bool | None:
        seconds = deadline - time.monotonic()
        if seconds <= 0:
            return None
        self._solver.set(
            "timeout", int(min(UNLIMITED, 1 + 1000 * seconds)), "max_conflicts", conflicts or UNLIMITED
        )
        answer = self._solver.check(*map(self._literal, assumptions))
        return None if answer == z3.unknown else answer == z3.sat

    def truth(self, variables: Ints) -> Mask:
        model = self._solver.model()
        return np.array(
            [z3.is_true(model.eval(self._literal(each))) for each in variables.tolist()], dtype=bool
        )

    def prefer(self, literals: list[int]) -> None:
        pass

    def close(self) -> None:
        self._solver.reset()
        self._atoms.clear()
