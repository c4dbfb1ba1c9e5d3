"""Finds MiniZinc, and the solvers that it drives."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
from dataclasses import dataclass
from functools import cache
from typing import Any

INSTALL = "sudo apt-get install minizinc (elsewhere: the bundle from https://www.minizinc.org)"


@dataclass(frozen=True)
class Installation:
    """`solver` is MiniZinc's id for a solver, and `interpreter` the solver's own program, if it is found."""

    minizinc: str
    solver: str
    interpreter: str | None
    title: str
    version: str
    tags: tuple[str, ...]
    #: Those of MiniZinc's standard flags that it takes.
    flags: tuple[str, ...]
    #: Its own flags, each with MiniZinc's word for its type.
    own_flags: tuple[tuple[str, str], ...]

    @property
    def name(self) -> str:
        return self.solver.rpartition(".")[2].lower()


def installations() -> tuple[Installation, ...]:
    """The solvers that the MiniZinc on the path can run."""
    minizinc = shutil.which("minizinc")
    return () if minizinc is None else _ask(minizinc, os.environ.get("MZN_SOLVER_PATH"))


def find_installation(name: str = "gecode") -> Installation | None:
    """By MiniZinc's id, the id's last part, or a tag."""
    found, name = installations(), name.lower()
    named = [each for each in found if name in (each.solver.lower(), each.name)]
    return next(iter(named or [each for each in found if name in each.tags]), None)


@cache
def _ask(minizinc: str, _search_path: str | None) -> tuple[Installation, ...]:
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
        return ()
    # A solver that needs a flag lacks its library, and one with windows would wait for a person.
    usable = [each for each in solvers if not each.get("requiredFlags") and not each.get("isGUIApplication")]
    return tuple(_installation(minizinc, each) for each in usable if "id" in each)


def _installation(minizinc: str, solver: dict[str, Any]) -> Installation:
    program = solver.get("extraInfo", {}).get("executable") or solver.get("executable", "")
    title = solver.get("name", solver["id"])
    return Installation(
        minizinc,
        solver["id"],
        shutil.which(program) if isinstance(program, str) else None,
        title,
        f"{title} {solver.get('version', '')}".strip(),
        tuple(solver.get("tags", ())),
        tuple(solver.get("stdFlags", ())),
        tuple((flag[0], flag[2] if len(flag) > 2 else "bool") for flag in solver.get("extraFlags", ())),
    )
