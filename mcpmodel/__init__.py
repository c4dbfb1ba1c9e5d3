"""State a courier routing problem once; solve and cross-check it with CP, SAT and MIP solvers."""

from mcpmodel.formats import read, read_frame, write
from mcpmodel.generate import generate
from mcpmodel.instance import Instance
from mcpmodel.result import Result

__all__ = ["Instance", "Result", "generate", "read", "read_frame", "write"]
