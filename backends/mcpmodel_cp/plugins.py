"""What the two back ends declare. CPMpy is imported only when a model is loaded."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from mcpmodel.backend import Availability, Backend, Session, Settings, from_pip
from mcpmodel.errors import BackendError
from mcpmodel.ir.plain import blocks
from mcpmodel_cp.installation import INSTALL, find_installation
from mcpmodel_cp.options import LARGEST, GecodeOptions

#: The translation reaches into CPMpy's private parts, which change between its minor releases.
_CPMPY = '"cpmpy>=1.1.1,<1.2"'

_BLOCKS = frozenset(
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


class CpSat(Backend):
    """OR-Tools CP-SAT."""

    name = "cpsat"
    family = "cp"
    rank = 2
    native = _BLOCKS | {blocks.MultipleCircuit}
    formulation = "circuits"
    # It reports objectives and bounds as doubles, which are exact up to here.
    largest_number = 2**52

    def availability(self) -> Availability:
        return from_pip("ortools", "cpmpy", install=f"pip install ortools {_CPMPY}")

    def load(self, model: blocks.PlainModel, settings: Settings) -> Session:
        from mcpmodel_cp.cpsat import CpSatSession

        return CpSatSession(model, settings)


class Gecode(Backend):
    """Gecode, as MiniZinc installs it."""

    name = "gecode"
    family = "cp"
    rank = 1
    native = _BLOCKS
    formulation = "successor"
    largest_number = LARGEST
    bytes_per_entry = 600
    exports = (".mzn",)
    Options = GecodeOptions

    def availability(self) -> Availability:
        library = from_pip("cpmpy", install=f"pip install {_CPMPY}")
        if library.version is None:
            return library
        found = find_installation()
        return Availability(None if found is None else f"{found.version}, {library.version}", INSTALL)

    def load(self, model: blocks.PlainModel, settings: Settings) -> Session:
        from mcpmodel_cp.gecode import GecodeSession

        found = find_installation()
        if found is None:
            raise BackendError(f"gecode is not installed. To get it: {INSTALL}")
        return GecodeSession(model, settings, found)

    def export(self, model: blocks.PlainModel, path: Path, settings: Settings) -> dict[int, Any]:
        from mcpmodel_cp.gecode import standalone_model

        if path.suffix.lower() not in self.exports:
            raise BackendError(f"gecode writes .mzn files, and {path.name} is not one.")
        text, names = standalone_model(model, settings.options or GecodeOptions())
        path.write_text(text, encoding="utf-8")
        return names
