"""Whether the user has a Gurobi licence of their own, told without loading Gurobi."""

from __future__ import annotations

import os
from glob import glob

#: Gurobi looks in the home folder, in a shared folder, and in the folder of its own version: `gurobi1300`.
_USUAL_FOLDERS = ("/opt/gurobi*", "/Library/gurobi*", "C:/gurobi*")
NAMED_FILE = "GRB_LICENSE_FILE"


def has_licence_file() -> bool:
    """Whether a licence file is where Gurobi looks for one. With none, gurobipy limits a model's size."""
    if named := os.environ.get(NAMED_FILE):
        return os.path.isfile(named)
    shared = [path for folder in _USUAL_FOLDERS for path in glob(f"{folder}/gurobi.lic")]
    return any(map(os.path.isfile, [os.path.expanduser("~/gurobi.lic"), *shared]))
