"""The SMT-LIB text, parsed into a `z3.Optimize`."""

from __future__ import annotations

from typing import Any

import numpy as np
import z3

from mcpmodel.backend import NativeModel, PlainModel, Size, variable_names
from mcpmodel.errors import InputError
from mcpmodel.scaling import Ints
from mcpmodel_smt.smtlib import OBJECTIVE, SmtLib
from mcpmodel_smt.terms import Terms


class Z3Model(NativeModel):
    def __init__(self, model: PlainModel) -> None:
        text = SmtLib(model, [f"|{name}|" for name in variable_names(model)])
        self._terms, self._count = Terms(text, z3.main_ctx()), model.size + 1
        self.native = z3.Optimize()
        self.native.set("incremental", True)  # Its simplifications for a single call slow these models down.
        self.native.from_string("".join(text.commands()))
        self.native.minimize(z3.Int(OBJECTIVE))

    def variable(self, number: int) -> Any:
        return self._terms[number]

    def size(self) -> Size:
        """Z3 does not count constants, so these are ours alone."""
        return Size(self._count, len(self.native.assertions()))

    def values(self, variables: Ints, solution: Any) -> Ints:
        try:
            model = self.native.model() if solution is None else solution
        except z3.Z3Exception:
            model = None
        if not isinstance(model, z3.ModelRef) or not len(model):
            raise InputError(
                "There is no model of Z3's to decode. Call check() first, and see that it says sat."
            )
        return np.array(self._terms.values(model, variables.tolist()), dtype=np.int64)
