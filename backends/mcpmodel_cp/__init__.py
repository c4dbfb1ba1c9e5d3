"""Constraint programming: the plain IR as CPMpy expressions, for CP-SAT, Gecode or another solver."""

from mcpmodel_cp.libraries import CpmpySolvers, MiniZincSolvers
from mcpmodel_cp.options import GecodeOptions
from mcpmodel_cp.plugins import CpSat, Gecode

__all__ = ["CpSat", "CpmpySolvers", "Gecode", "GecodeOptions", "MiniZincSolvers"]
