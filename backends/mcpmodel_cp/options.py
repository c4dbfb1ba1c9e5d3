"""Gecode's search options, and its own parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

from mcpmodel.backend.parameters import BOOLEANS
from mcpmodel.errors import InputError, nearest

VariableChoice: TypeAlias = Literal[
    "input_order", "first_fail", "anti_first_fail", "dom_w_deg", "max_regret", "smallest", "largest"
]
ValueChoice: TypeAlias = Literal[
    "indomain_min",
    "indomain_max",
    "indomain_median",
    "indomain_random",
    "indomain_split",
    "indomain_reverse_split",
]
Restart: TypeAlias = Literal["none", "luby", "linear", "geometric", "constant"]

#: Gecode's last integer.
LARGEST = 2**31 - 2


@dataclass(frozen=True)
class GecodeOptions:
    """How Gecode searches, in MiniZinc's words. `None` leaves a choice to the model."""

    #: The group of variables to branch on before those of the model's own branchings.
    branch_on: str | None = None
    #: Which variable of the first branching is tried next.
    variable_choice: VariableChoice | None = None
    #: Which of its values is tried first.
    value_choice: ValueChoice | None = None
    #: The sequence of failure counts after which the search starts anew.
    restart: Restart | None = None
    restart_scale: int = 250
    #: The growth of the geometric sequence.
    restart_base: float = 1.5
    #: The percentage of the group "next" that keeps the best solution's values at each restart.
    relax_and_reconstruct: int | None = None

    def __post_init__(self) -> None:
        choices = {"variable_choice": VariableChoice, "value_choice": ValueChoice, "restart": Restart}
        for name, kind in choices.items():
            value = getattr(self, name)
            if value is not None and value not in get_args(kind):
                raise InputError(f"Unknown {name} {value!r} for gecode. {nearest(value, get_args(kind))}")
        _check_whole("restart_scale", self.restart_scale, 1, LARGEST)
        if not isinstance(self.restart_base, int | float) or not 1 < self.restart_base < math.inf:
            raise InputError(f"restart_base must be a number above 1, not {self.restart_base!r}.")
        if self.relax_and_reconstruct is not None:
            _check_whole("relax_and_reconstruct", self.relax_and_reconstruct, 1, 99)
            if self.restart == "none":
                raise InputError("relax_and_reconstruct acts at each restart, so restart cannot be 'none'.")


def _check_whole(name: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")


_COUNTS = {"c-d": 1, "a-d": 1, "node": 0, "fail": 0, "nogoods-limit": 0}
_PARAMETERS = (*_COUNTS, "decay", "nogoods")


def gecode_flags(parameters: Mapping[str, Any]) -> list[str]:
    """Gecode's own parameters as its command line. Values may be text."""
    flags = []
    for given, value in parameters.items():
        name, text = str(given).lstrip("-").replace("_", "-"), str(value).lower()
        if name not in _PARAMETERS:
            advice = "Restarts are options." if name.startswith("restart") else nearest(name, _PARAMETERS)
            raise InputError(f"Gecode has no parameter {given!r}. {advice}")
        if name in _COUNTS:
            _check_whole(name, int(text) if text.isdecimal() else value, _COUNTS[name], LARGEST)
        elif name == "nogoods" and text not in BOOLEANS:
            raise InputError(f"nogoods must be true or false, not {value!r}.")
        elif name == "decay" and not _is_fraction(text):
            raise InputError(f"decay must be a number above 0 and at most 1, not {value!r}.")
        flags += [f"-{name}", text]
    return flags


def _is_fraction(text: str) -> bool:
    try:
        return 0 < float(text) <= 1
    except ValueError:
        return False
