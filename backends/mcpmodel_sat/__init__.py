"""The SAT back ends: the plain IR becomes one CNF, which goes to PySAT's solvers or to Z3."""

from mcpmodel_sat.options import PySatOptions, Z3Options
from mcpmodel_sat.plugins import Z3, PySat

__all__ = ["Z3", "PySat", "PySatOptions", "Z3Options"]
