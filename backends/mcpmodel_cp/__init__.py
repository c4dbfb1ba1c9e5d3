"""Constraint programming: the plain IR as CPMpy expressions, solved by CP-SAT or by Gecode."""

from mcpmodel_cp.options import GecodeOptions
from mcpmodel_cp.plugins import CpSat, Gecode

__all__ = ["CpSat", "Gecode", "GecodeOptions"]
