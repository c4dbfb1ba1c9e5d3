"""The compiler's clauses, gathered into a `pysat.formula.CNF`."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from pysat.formula import CNF

from mcpmodel.backend import NativeModel, PlainModel, Size
from mcpmodel.errors import InputError
from mcpmodel.scaling import Ints
from mcpmodel_sat.files import clauses_only, name_comments
from mcpmodel_sat.options import PySatOptions, Z3Options


class CnfModel(NativeModel):
    def __init__(self, model: PlainModel, options: PySatOptions | Z3Options) -> None:
        compiler = clauses_only(model, options)
        formula, self._integers = compiler.formula, compiler.integers
        self.native = cnf = CNF()
        for matrix in formula.take_matrices():
            cnf.clauses += matrix.tolist()
        cnf.clauses += [[*map(int, clause)] for clause in formula.take_clauses()]
        cnf.nv = self._top = int(formula.top)
        cnf.comments = name_comments(model)

    def variable(self, number: int) -> int | None:
        lower, span = self._integers.lower[number], self._integers.span[number]
        return number if lower >= 0 and lower + span <= 1 else None

    def size(self) -> Size:
        return Size(self.native.nv, len(self.native.clauses))

    def values(self, variables: Ints, solution: Any) -> Ints:
        try:
            literals = np.fromiter(map(operator.index, solution), np.int64)
        except (TypeError, OverflowError):
            raise InputError(
                "A CNF is decoded from the literals of a solution, as in decode(solver.get_model()), "
                f"not from {solution!r:.60}. Did the solver find one?"
            ) from None
        true = np.zeros(self._top + 1, dtype=bool)
        true[literals[(literals > 0) & (literals <= self._top)]] = True
        return self._integers.values(true.__getitem__)[variables]
