"""What `highs` and `gurobi` declare. Pyomo and the solvers are imported on first use."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from mcpmodel.backend import Availability, Backend, NativeModel, Session, Settings, from_pip
from mcpmodel.backend.linear import LinearProgram, LinearSolver
from mcpmodel.ir.plain.blocks import PlainModel, Rows
from mcpmodel_mip.licence import has_licence_file


class MipBackend(Backend):
    """A back end that compiles to a Pyomo model."""

    family = "mip"
    native = frozenset({Rows})
    formulation = "flow"
    floating_point = True
    #: For sums, which a double holds exactly. Single numbers have a lower limit: see `Engine.largest_entry`.
    largest_number = 2**52
    exports = (".lp", ".mps")

    def compile(self, model: PlainModel, settings: Settings) -> NativeModel:
        from mcpmodel_mip.native import PyomoModel

        return PyomoModel(model)

    def export(self, model: PlainModel, path: Path, settings: Settings) -> dict[int, Any]:
        from mcpmodel_mip.compiler import write

        return write(model, path)


class Highs(MipBackend, LinearSolver):
    """HiGHS, through highspy: free, at any size."""

    name = "highs"
    rank = 1

    def availability(self) -> Availability:
        return from_pip("highspy", "pyomo", install="pip install highspy pyomo")

    def load(self, model: PlainModel, settings: Settings) -> Session:
        from mcpmodel_mip.highs import HighsEngine
        from mcpmodel_mip.session import open_session

        return open_session(model, HighsEngine(settings))

    def linear_program(self, settings: Settings) -> LinearProgram:
        from mcpmodel_mip.highs import HighsProgram

        return HighsProgram(settings)


class Gurobi(MipBackend, LinearSolver):
    """Gurobi, through gurobipy. It outranks HiGHS where a licence of the user's own is installed."""

    name = "gurobi"

    @property
    def rank(self) -> int:  # type: ignore[override]
        return 2 if has_licence_file() else 0

    def availability(self) -> Availability:
        found = from_pip("gurobipy", "pyomo", install="pip install gurobipy pyomo")
        if found.version is None or has_licence_file():
            return found
        return replace(found, note="size-limited licence: 2,000 variables and 2,000 constraints")

    def load(self, model: PlainModel, settings: Settings) -> Session:
        from mcpmodel_mip.gurobi import GurobiEngine, ask_licence
        from mcpmodel_mip.session import open_session

        ask_licence(model.size, settings)
        return open_session(model, GurobiEngine(settings))

    def linear_program(self, settings: Settings) -> LinearProgram:
        from mcpmodel_mip.gurobi import GurobiProgram

        return GurobiProgram(settings)
