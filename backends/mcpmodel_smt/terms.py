"""A plain model's variables as Z3's constants, and their values in a model of Z3's."""

from __future__ import annotations

from typing import Any

import z3

from mcpmodel_smt.smtlib import SmtLib


class Terms:
    """Each constant is made when it is first asked for."""

    def __init__(self, text: SmtLib, context: z3.Context) -> None:
        self._text, self._context = text, context
        self._made: dict[int, Any] = {}

    def __getitem__(self, number: int) -> Any:
        if number not in self._made:
            kind = z3.Bool if self._text.is_boolean[number] else z3.Int
            self._made[number] = kind(self._text.symbols[number].strip("|"), self._context)
        return self._made[number]

    def literal(self, number: int) -> Any:
        return self[number] if number > 0 else z3.Not(self[-number])

    def values(self, model: z3.ModelRef, numbers: list[int]) -> list[int]:
        """This calls Z3's C interface, as a Python object for each value would outlast a small search."""
        context, handle, lower = self._context.ref(), model.model, self._text.model.lower
        values = []
        for number in numbers:
            value = z3.Z3_model_get_const_interp(
                context, handle, z3.Z3_get_app_decl(context, self[number].ast)
            )
            if not value:  # Any value will do.
                values.append(int(lower[number]))
            elif self._text.is_boolean[number]:
                values.append(int(z3.Z3_get_bool_value(context, value) == z3.Z3_L_TRUE))
            else:
                values.append(int(z3.Z3_get_numeral_string(context, value)))
        return values
