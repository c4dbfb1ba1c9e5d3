"""Readers and writers of instances and plans."""

from mcpmodel.formats.instances.reading import read, read_frame
from mcpmodel.formats.instances.writing import write
from mcpmodel.formats.plans.conventions import cost_hint
from mcpmodel.formats.plans.files import check_plan_target, read_plans, write_plan
from mcpmodel.formats.plans.stored_plan import StoredPlan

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
