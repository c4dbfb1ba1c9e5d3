"""Holds the back ends against each other, and against brute force."""

from mcpmodel.crosscheck.report import Answer, Disagreement, Report
from mcpmodel.crosscheck.run import crosscheck

__all__ = ["Answer", "Disagreement", "Report", "crosscheck"]
