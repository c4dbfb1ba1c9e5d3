"""All that a back end is written against: the protocol, and the plain IR that it compiles."""

from mcpmodel.backend.linear import LinearProgram, LinearSolver, Vertex
from mcpmodel.backend.naming import variable_names
from mcpmodel.backend.native import NativeModel, Size
from mcpmodel.backend.protocol import Availability, Backend, Outcome, Plugin, Request, Session, Settings
from mcpmodel.backend.registry import from_pip, installed_backends, registered
from mcpmodel.ir.plain.blocks import (
    FALSE,
    TRUE,
    Affine,
    Block,
    Branching,
    Circuit,
    Clauses,
    Domains,
    Element,
    GuardedRows,
    Inverse,
    Lookup,
    Maximum,
    MultipleCircuit,
    PlainModel,
    Product,
    Rows,
)

__all__ = [
    "FALSE",
    "TRUE",
    "Affine",
    "Availability",
    "Backend",
    "Block",
    "Branching",
    "Circuit",
    "Clauses",
    "Domains",
    "Element",
    "GuardedRows",
    "Inverse",
    "LinearProgram",
    "LinearSolver",
    "Lookup",
    "Maximum",
    "MultipleCircuit",
    "NativeModel",
    "Outcome",
    "PlainModel",
    "Plugin",
    "Product",
    "Request",
    "Rows",
    "Session",
    "Settings",
    "Size",
    "Vertex",
    "from_pip",
    "installed_backends",
    "registered",
    "variable_names",
]
