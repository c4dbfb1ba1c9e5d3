"""The MIP back ends: the plain IR as a Pyomo model, solved by HiGHS or Gurobi."""

from mcpmodel_mip.plugins import Gurobi, Highs

__all__ = ["Gurobi", "Highs"]
