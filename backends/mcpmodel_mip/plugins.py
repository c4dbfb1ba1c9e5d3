"""What `highs` and `gurobi` declare. Pyomo and the solvers are imported on first use."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from mcpmodel.backend import Availability, Backend, Session, Settings, from_pip
from mcpmodel.backend.linear import LinearProgram, LinearSolver
from mcpmodel.ir.plain.blocks import PlainModel, Rows
from mcpmodel_mip.licence import has_licence_file


class _Mip(Backend, LinearSolver):
    family = "mip"
    native = frozenset({Rows})
    formulation = "flow"
    floating_point = True
    #: For sums, which a double holds exactly. Single numbers have a lower limit: see `Engine.largest_entry`.
    largest_number = 2**52
    exports = (".lp", ".mps")

    def export(self, model: PlainModel, path: Path, settings: Settings) -> dict[int, Any]:
        from mcpmodel_mip.compiler import write

        return write(model, path)


class Highs(_Mip):
    """HiGHS, through highspy: free, at any size."""

    name = "highs"
    rank = 1

    def availability(self) -> Availability:
        return from_pip("highspy", "pyomo", install="pip install highspy pyomo")

    def load(self, model: PlainModel, settings: Settings) -> Session:
        from mcpmodel_mip.highs import HighsEngine
        from mcpmodel_mip.session import MipSession

        return MipSession(model, HighsEngine(settings))

    def linear_program(self, settings: Settings) -> LinearProgram:
        from mcpmodel_mip.highs import HighsProgram

        return HighsProgram(settings)


class Gurobi(_Mip):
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
        from mcpmodel_mip.session import MipSession

        ask_licence(model.size)
        return MipSession(model, GurobiEngine(settings))

    def linear_program(self, settings: Settings) -> LinearProgram:
        from mcpmodel_mip.gurobi import GurobiProgram

        return GurobiProgram(settings)
