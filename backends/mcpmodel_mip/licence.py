"""Whether the user has a Gurobi licence of their own, told without loading Gurobi."""

from __future__ import annotations

import os

_USUAL_FOLDERS = ("~", "/opt/gurobi", "/Library/gurobi", "C:/gurobi")


def has_licence_file() -> bool:
    """Whether a licence file is where Gurobi looks for one. With none, gurobipy limits a model's size."""
    named = os.environ.get("GRB_LICENSE_FILE")
    places = [named] if named else [os.path.expanduser(f"{folder}/gurobi.lic") for folder in _USUAL_FOLDERS]
    return any(map(os.path.isfile, places))
