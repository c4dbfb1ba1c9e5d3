"""State a courier routing problem once; solve and cross-check it with CP, SAT and MIP solvers."""

from mcpmodel.instance import Instance
from mcpmodel.result import Result

__all__ = ["Instance", "Result"]
