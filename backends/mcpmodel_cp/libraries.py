"""The back ends `cpmpy:NAME` and `minizinc:NAME`: any solver that those two libraries reach."""

from __future__ import annotations

from mcpmodel.backend import Availability, Backend, Session, Settings, from_pip
from mcpmodel.backend.parameters import BOOLEANS, users_parameters
from mcpmodel.backend.protocol import SolverLibrary
from mcpmodel.errors import BackendError, InputError, nearest
from mcpmodel.ir.plain import blocks
from mcpmodel_cp.installation import INSTALL, Installation, find_installation, installations
from mcpmodel_cp.plugins import BLOCKS, CPMPY, CpBackend, MiniZincBackend
from mcpmodel_cp.solver_traits import SOLVERS, check_floating_range

_LINEAR = frozenset({blocks.Clauses, blocks.Rows, blocks.GuardedRows})


class CpmpySolver(CpBackend):
    """A solver behind CPMpy's common interface. `solver` may name a subsolver, as in `pysat:glucose4`."""

    bytes_per_entry = 1000

    def __init__(self, solver: str) -> None:
        self.name, self.solver = f"cpmpy:{solver}", solver
        self.traits = traits = SOLVERS[solver.partition(":")[0]]
        self.native = {"cp": BLOCKS, "sat": _LINEAR, "mip": frozenset({blocks.Rows})}[traits.kind]
        self.formulation = traits.formulation or {"cp": "successor", "sat": "mtz", "mip": "flow"}[traits.kind]
        self.floating_point = traits.kind == "mip"
        self.largest_number = 2**40 if self.floating_point else 2**30

    def availability(self) -> Availability:
        needed = self.traits.distributions
        return from_pip(*needed, "cpmpy", install=f"pip install {' '.join(needed)} {CPMPY}")

    def load(self, model: blocks.PlainModel, settings: Settings) -> Session:
        from mcpmodel_cp.cpmpy_session import CpmpySession

        return CpmpySession(model, settings, self.solver, self.traits)


class CpmpySolvers(SolverLibrary):
    def names(self) -> list[str]:
        return list(SOLVERS)

    def backend(self, name: str) -> Backend | None:
        solver, _, subsolver = name.partition(":")
        if solver == "minizinc":
            return MiniZincSolver(subsolver or "gecode")
        if solver == "pysdd":
            raise InputError("cpmpy:pysdd takes neither sums nor a time limit, and so no routing model.")
        return CpmpySolver(name) if solver in SOLVERS else None


class MiniZincSolver(MiniZincBackend):
    """A solver that the MiniZinc on the path drives, by its id, the id's last part, or a tag."""

    def __init__(self, solver: str) -> None:
        self.name, self.solver = f"minizinc:{solver}", solver
        found = find_installation(solver)
        if found is not None and "mip" in found.tags:
            self.formulation, self.floating_point = "flow", True

    def availability(self) -> Availability:
        library, found = from_pip("cpmpy", install=f"pip install {CPMPY}"), find_installation(self.solver)
        if library.version is None:
            return library
        names = ", ".join(each.name for each in installations())
        install = f"add {self.solver} to MiniZinc, which now has {names}" if names else INSTALL
        return Availability(None if found is None else f"{found.version}, {library.version}", install)

    def load(self, model: blocks.PlainModel, settings: Settings) -> Session:
        from mcpmodel_cp.minizinc_session import MiniZincSession

        found = find_installation(self.solver)
        if found is None:
            raise BackendError(f"{self.name} is not installed. To get it: {self.availability().install}")
        if self.floating_point:
            check_floating_range(model, self.name)
        return MiniZincSession(model, settings, found, _flags(found, settings))


def _flags(solver: Installation, settings: Settings) -> list[str]:
    """The parameters as flags: those that the solver declares to MiniZinc, and `free_search`."""
    declared = [*solver.own_flags, *[("--free-search", "bool")] * ("-f" in solver.flags)]
    known = {flag.lstrip("-").replace("_", "-"): (flag, kind) for flag, kind in declared}
    flags = []
    for given, value in users_parameters(solver.title, settings).items():
        name = given.lstrip("-").replace("_", "-")
        if name not in known:
            raise InputError(f"{solver.title} has no parameter {given!r}. {nearest(name, known)}")
        flag, kind = known[name]
        if kind != "bool":
            flags += [flag, str(value).lower() if isinstance(value, bool) else str(value)]
        elif str(value).lower() not in BOOLEANS:
            raise InputError(f"{name} must be true or false, not {value!r}.")
        elif BOOLEANS[str(value).lower()]:
            flags.append(flag)
    return flags


class MiniZincSolvers(SolverLibrary):
    def names(self) -> list[str]:
        return list(dict.fromkeys(each.name for each in installations()))

    def backend(self, name: str) -> Backend | None:
        """Any name may be that of a solver which is yet to be installed."""
        return MiniZincSolver(name)
