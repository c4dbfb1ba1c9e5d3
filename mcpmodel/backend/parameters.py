"""What back ends share in reading a solver's own parameters."""

from __future__ import annotations

from collections.abc import Mapping
from fnmatch import fnmatchcase

from mcpmodel.errors import InputError

#: Why a parameter is not the user's to set.
THREADS = "Set the threads."
TIME = "Set the time limit."
SEARCH = "The search sets it for each call of the solver."
PROOFS = "It could make proofs false."

#: A Boolean parameter's value, by its text in lower case.
BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


def refuse_reserved(solver: str, name: str, reserved: Mapping[str, str]) -> None:
    """`reserved` gives the reason for each name, or for each pattern such as `*_tolerance`."""
    for pattern, reason in reserved.items():
        if fnmatchcase(name, pattern):
            raise InputError(f"{solver}'s parameter {name} cannot be set. {reason}")
