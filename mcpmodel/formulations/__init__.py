"""Formulations: rewrites of the routing IR into the plain IR, each with its way back to a plan."""

from __future__ import annotations

from mcpmodel.errors import InputError, nearest
from mcpmodel.formulations.base import Encoding, Formulation
from mcpmodel.formulations.circuits import Circuits
from mcpmodel.formulations.counter import Counter
from mcpmodel.formulations.flow import Flow
from mcpmodel.formulations.mtz import Mtz
from mcpmodel.formulations.successor import Successor
from mcpmodel.ir.routing.model import Model

__all__ = ["FORMULATIONS", "Encoding", "formulate"]

FORMULATIONS: dict[str, type[Formulation]] = {
    "successor": Successor,
    "counter": Counter,
    "mtz": Mtz,
    "flow": Flow,
    "circuits": Circuits,
}


def find(name: str) -> type[Formulation]:
    if not isinstance(name, str) or name not in FORMULATIONS:
        raise InputError(f"Unknown formulation {name!r}. {nearest(name, FORMULATIONS)}")
    return FORMULATIONS[name]


def formulate(model: Model, name: str, symmetry_breaking: bool = True) -> Encoding:
    """The model in the plain IR. Without symmetry breaking, it has a solution for every valid plan."""
    return find(name)(model, symmetry_breaking).encoding()
