"""The data of one planning problem, checked and held exactly."""

from mcpmodel.instance.instance import Instance
from mcpmodel.instance.labels import Label
from mcpmodel.instance.windows import Window

__all__ = ["Instance", "Label", "Window"]
