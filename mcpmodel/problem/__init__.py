"""A problem as users state it, and what can be done with one: solve, check, explain."""

from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.problem.checking import Check
from mcpmodel.problem.problem import Problem

__all__ = ["Check", "CompiledProblem", "Problem"]
