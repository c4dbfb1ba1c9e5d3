"""What `smt` declares. Z3 is imported on first use."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from mcpmodel.backend import Availability, Backend, NativeModel, Session, Settings, from_pip, variable_names
from mcpmodel.ir.plain.blocks import Clauses, GuardedRows, Maximum, PlainModel, Rows
from mcpmodel_smt.smtlib import SmtLib


class Smt(Backend):
    """Z3's SMT core, on quantifier-free linear integer arithmetic."""

    name = family = "smt"
    native = frozenset({Clauses, Rows, GuardedRows, Maximum})
    formulation = "mtz"
    largest_number = 2**62
    bytes_per_entry = 1000
    exports = (".smt2",)

    def availability(self) -> Availability:
        return from_pip("z3-solver", install="pip install z3-solver")

    def load(self, model: PlainModel, settings: Settings) -> Session:
        from mcpmodel_smt.session import SmtSession

        return SmtSession(model, settings)

    def compile(self, model: PlainModel, settings: Settings) -> NativeModel:
        from mcpmodel_smt.native import Z3Model

        return Z3Model(model)

    def export(self, model: PlainModel, path: Path, settings: Settings) -> dict[int, Any]:
        names = variable_names(model, identifiers=True)
        with path.open("w", encoding="ascii", newline="\n") as file:
            file.writelines(SmtLib(model, names, counting=False).script())
        return dict(enumerate(names[1:], 1))
