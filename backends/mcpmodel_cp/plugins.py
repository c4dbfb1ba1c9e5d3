"""What `cpsat` and `gecode` declare. CPMpy is imported only when a model is loaded."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from mcpmodel.backend import Availability, Backend, NativeModel, Session, Settings, from_pip
from mcpmodel.errors import BackendError
from mcpmodel.ir.plain import blocks
from mcpmodel_cp.installation import INSTALL, find_installation
from mcpmodel_cp.options import LARGEST, GecodeOptions, gecode_flags

#: We reach into the private parts of these two, which change between their minor releases.
_ORTOOLS = '"ortools>=9.15.6755,<9.16"'
CPMPY = '"cpmpy>=1.1.1,<1.2"'

BLOCKS = frozenset(
    {
        blocks.Clauses,
        blocks.Rows,
        blocks.GuardedRows,
        blocks.Maximum,
        blocks.Product,
        blocks.Domains,
        blocks.Lookup,
        blocks.Element,
        blocks.Circuit,
        blocks.Inverse,
    }
)


class CpBackend(Backend):
    family = "cp"

    def compile(self, model: blocks.PlainModel, settings: Settings) -> NativeModel:
        from mcpmodel_cp.native import CpmpyModel

        return CpmpyModel(model)


class CpSat(CpBackend):
    """OR-Tools CP-SAT."""

    name = "cpsat"
    rank = 2
    native = BLOCKS | {blocks.MultipleCircuit}
    formulation = "circuits"
    # It reports objectives and bounds as doubles, which are exact up to here.
    largest_number = 2**52

    def availability(self) -> Availability:
        return from_pip("ortools", "cpmpy", install=f"pip install {_ORTOOLS} {CPMPY}")

    def load(self, model: blocks.PlainModel, settings: Settings) -> Session:
        from mcpmodel_cp.cpsat import CpSatSession

        return CpSatSession(model, settings)


class MiniZincBackend(CpBackend):
    """A solver that MiniZinc drives."""

    native = BLOCKS
    formulation = "successor"
    largest_number = LARGEST
    bytes_per_entry = 600
    exports = (".mzn",)
    Options = GecodeOptions

    def export(self, model: blocks.PlainModel, path: Path, settings: Settings) -> dict[int, Any]:
        from mcpmodel_cp.minizinc_session import standalone_model

        if path.suffix.lower() not in self.exports:
            raise BackendError(f"{self.name} writes .mzn files, and {path.name} is not one.")
        text, names = standalone_model(model, settings.options or GecodeOptions())
        path.write_text(text, encoding="utf-8")
        return names


class Gecode(MiniZincBackend):
    """Gecode, as MiniZinc installs it."""

    name = "gecode"
    rank = 1

    def availability(self) -> Availability:
        library = from_pip("cpmpy", install=f"pip install {CPMPY}")
        if library.version is None:
            return library
        found = find_installation()
        return Availability(None if found is None else f"{found.version}, {library.version}", INSTALL)

    def load(self, model: blocks.PlainModel, settings: Settings) -> Session:
        from mcpmodel_cp.minizinc_session import MiniZincSession

        found = find_installation()
        if found is None:
            raise BackendError(f"gecode is not installed. To get it: {INSTALL}")
        flags = gecode_flags(settings.parameters)
        if settings.brief and found.interpreter:
            return MiniZincSession(model, settings, found, flags, found.interpreter)
        return MiniZincSession(
            model, settings, found, [word for flag in flags for word in ("--fzn-flag", flag)]
        )
