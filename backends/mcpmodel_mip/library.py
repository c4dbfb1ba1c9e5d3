"""The back ends `pyomo:NAME`: any MIP solver that Pyomo's `SolverFactory` makes."""

from __future__ import annotations

import shutil
from functools import cache

from mcpmodel.backend import Availability, Backend, Session, Settings, from_pip
from mcpmodel.backend.protocol import SolverLibrary
from mcpmodel.ir.plain.blocks import PlainModel
from mcpmodel_mip.plugins import MipBackend

#: The solvers that are found without importing Pyomo: by a distribution, or by a program and its package.
_FROM_PIP = {
    "cplex_direct": "cplex",
    "gurobi_direct": "gurobipy",
    "highs": "highspy",
    "mosek_direct": "mosek",
    "scip_direct": "pyscipopt",
    "xpress_direct": "xpress",
}
_PROGRAMS = {"cbc": ("cbc", "coinor-cbc"), "glpk": ("glpsol", "glpk-utils")}


class PyomoSolver(MipBackend):
    """A solver behind Pyomo's common interface."""

    bytes_per_entry = 600

    def __init__(self, solver: str) -> None:
        self.name, self.solver = f"pyomo:{solver}", solver

    def availability(self) -> Availability:
        if self.solver in _FROM_PIP:
            return from_pip(
                _FROM_PIP[self.solver], "pyomo", install=f"pip install {_FROM_PIP[self.solver]} pyomo"
            )
        pyomo = from_pip("pyomo", install="pip install pyomo")
        if pyomo.version is None:
            return pyomo
        if self.solver in _PROGRAMS:
            program, package = _PROGRAMS[self.solver]
            version = f"{program}, {pyomo.version}" if shutil.which(program) else None
            return Availability(
                version, f"sudo apt-get install {package} (elsewhere: put {program} on the PATH)"
            )
        version = pyomo.version if _ask_pyomo(self.solver) else None
        return Availability(version, f"install what Pyomo needs for SolverFactory({self.solver!r})")

    def load(self, model: PlainModel, settings: Settings) -> Session:
        from mcpmodel_mip.pyomo_engine import PyomoEngine
        from mcpmodel_mip.session import open_session

        return open_session(model, PyomoEngine(self.solver, settings))


class PyomoSolvers(SolverLibrary):
    def names(self) -> list[str]:
        return sorted([*_FROM_PIP, *_PROGRAMS])

    def backend(self, name: str) -> Backend | None:
        known = name in self.names() or _ask_pyomo(name) is not None
        return PyomoSolver(name) if known else None


@cache
def _ask_pyomo(name: str) -> bool | None:
    """Whether a MIP solver can run; `None` if Pyomo has none of this name."""
    from mcpmodel_mip.pyomo_engine import is_available

    return is_available(name)
