"""The MIP back ends: the plain IR as a Pyomo model, solved by HiGHS, Gurobi or another solver of Pyomo's."""

from mcpmodel_mip.library import PyomoSolvers
from mcpmodel_mip.plugins import Gurobi, Highs

__all__ = ["Gurobi", "Highs", "PyomoSolvers"]
