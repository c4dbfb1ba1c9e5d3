"""Readers and writers of instances and plans."""

from mcpmodel.formats.conventions import cost_hint
from mcpmodel.formats.plans import check_plan_target, read_plans, write_plan
from mcpmodel.formats.reading import read, read_frame
from mcpmodel.formats.stored_plan import StoredPlan
from mcpmodel.formats.writing import write

__all__ = [
    "StoredPlan",
    "check_plan_target",
    "cost_hint",
    "read",
    "read_frame",
    "read_plans",
    "write",
    "write_plan",
]
