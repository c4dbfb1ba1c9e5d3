"""Finds MiniZinc, and the Gecode that it drives."""

from __future__ import annotations

import json
import shutil
import subprocess
from dataclasses import dataclass
from functools import cache

INSTALL = "sudo apt-get install minizinc (elsewhere: the bundle from https://www.minizinc.org)"


@dataclass(frozen=True)
class Installation:
    """`solver` is MiniZinc's id for Gecode, and `interpreter` Gecode's own program, if it can be found."""

    minizinc: str
    solver: str
    interpreter: str | None
    version: str


def find_installation() -> Installation | None:
    """The MiniZinc on the path, if it has Gecode."""
    minizinc = shutil.which("minizinc")
    return None if minizinc is None else _ask(minizinc)


@cache
def _ask(minizinc: str) -> Installation | None:
    try:
        listing = subprocess.run(
            [minizinc, "--solvers-json"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=True,
            timeout=60,
        )
        solvers = json.loads(listing.stdout)
    except (OSError, subprocess.SubprocessError, ValueError):
        return None
    for solver in solvers:
        if solver.get("id", "").endswith(".gecode"):
            program = solver.get("extraInfo", {}).get("executable") or solver.get("executable", "")
            return Installation(minizinc, solver["id"], shutil.which(program), f"Gecode {solver['version']}")
    return None
