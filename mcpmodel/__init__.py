"""State a courier routing problem once; solve and cross-check it with CP, SAT and MIP solvers."""

from mcpmodel import _startup, errors, rules  # noqa: F401
from mcpmodel.batch import solve_many
from mcpmodel.crosscheck import Report, crosscheck
from mcpmodel.export import decode, export
from mcpmodel.formats import read, read_frame, read_plans, write, write_plan
from mcpmodel.generate import generate
from mcpmodel.instance import Instance
from mcpmodel.modelling.entities import Courier, Item
from mcpmodel.modelling.expression import Expression
from mcpmodel.modelling.functions import all, all_different, any, if_else, lookup, max, min, sum
from mcpmodel.modelling.quantity import Quantity
from mcpmodel.native import CompiledModel, compile
from mcpmodel.problem import Check, Problem
from mcpmodel.problem.pareto import Front, pareto
from mcpmodel.result import Result
from mcpmodel.runtime.workers import keep_workers

__version__ = "0.1.0"

__all__ = [
    "Check",
    "CompiledModel",
    "Courier",
    "Expression",
    "Front",
    "Instance",
    "Item",
    "Problem",
    "Quantity",
    "Report",
    "Result",
    "all",
    "all_different",
    "any",
    "compile",
    "crosscheck",
    "decode",
    "errors",
    "export",
    "generate",
    "if_else",
    "keep_workers",
    "lookup",
    "max",
    "min",
    "pareto",
    "read",
    "read_frame",
    "read_plans",
    "rules",
    "solve_many",
    "sum",
    "write",
    "write_plan",
]
