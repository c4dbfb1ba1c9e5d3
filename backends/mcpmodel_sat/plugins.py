"""What the two SAT back ends declare. Nothing here imports a solver until it is needed."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from mcpmodel.backend import Availability, Backend, NativeModel, Session, Settings, from_pip
from mcpmodel.ir.plain.blocks import Clauses, GuardedRows, PlainModel, Rows
from mcpmodel_sat.options import PySatOptions, Z3Options


class CnfBackend(Backend):
    """A back end that compiles to clauses."""

    family = "sat"
    native = frozenset({Clauses, Rows, GuardedRows})
    formulation = "counter"
    largest_number = 2**62
    bytes_per_entry = 100

    def compile(self, model: PlainModel, settings: Settings) -> NativeModel:
        from mcpmodel_sat.native import CnfModel

        return CnfModel(model, settings.options or PySatOptions())

    def export(self, model: PlainModel, path: Path, settings: Settings) -> dict[int, Any]:
        from mcpmodel_sat.files import write

        return write(model, path, settings.options or PySatOptions())


class PySat(CnfBackend):
    """CaDiCaL, Glucose, MiniSat and their kin, through PySAT."""

    name = "pysat"
    rank = 2
    Options = PySatOptions
    exports = (".cnf", ".wcnf", ".wcnf2022")

    def availability(self) -> Availability:
        return from_pip("python-sat", install="pip install python-sat")

    def load(self, model: PlainModel, settings: Settings) -> Session:
        from mcpmodel_sat.pysat_engine import PySatEngine
        from mcpmodel_sat.session import CnfSession

        options = settings.options or PySatOptions()
        return CnfSession(model, PySatEngine(options.solver, settings), options, settings.brief)


class Z3(CnfBackend):
    """Z3's SAT core."""

    name = "z3"
    rank = 1
    Options = Z3Options
    exports = (".smt2",)

    def availability(self) -> Availability:
        return from_pip("z3-solver", "python-sat", install="pip install z3-solver python-sat")

    def load(self, model: PlainModel, settings: Settings) -> Session:
        from mcpmodel_sat.session import CnfSession
        from mcpmodel_sat.z3_engine import Z3Engine

        return CnfSession(model, Z3Engine(settings), settings.options or Z3Options(), settings.brief)
