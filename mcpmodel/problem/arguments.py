"""Checks on the arguments of `Problem`'s methods and of the ready-made rules."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np

from mcpmodel.backend import registry
from mcpmodel.backend.job import DEFAULT_TIME_LIMIT
from mcpmodel.backend.protocol import Plugin
from mcpmodel.errors import InputError, warn
from mcpmodel.scaling import NUMBER_TYPES, Exact, exact

#: Solvers and the system's timers take no infinite wait, so "no limit" is three weeks.
_FOREVER = 21 * 86_400.0


def _numeric(value: Any, what: str) -> Any:
    if isinstance(value, bool | np.bool_) or not isinstance(value, NUMBER_TYPES):
        raise InputError(f"{what} must be a number, not {value!r}.")
    return value


def amount(value: Any, what: str) -> Exact:
    """An exact number that is 0 or more."""
    number = exact(_numeric(value, what), what)
    if number < 0:
        raise InputError(f"{what} must be 0 or more, not {value}.")
    return number


def whole(value: Any, what: str, lo: int, hi: int) -> int:
    number = exact(_numeric(value, what), what)
    if not isinstance(number, int) or not lo <= number <= hi:
        raise InputError(f"{what} must be a whole number from {lo:,} to {hi:,}, not {value}.")
    return number


def name(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"A name must be some text, not {value!r}.")
    return value


def seconds(time_limit: Any) -> float:
    if time_limit is None:
        return DEFAULT_TIME_LIMIT
    if isinstance(time_limit, datetime.timedelta):
        time_limit = time_limit.total_seconds()
    elif isinstance(time_limit, np.timedelta64):
        time_limit = float(time_limit / np.timedelta64(1, "s"))
    if not float(_numeric(time_limit, "time_limit")) > 0:
        raise InputError(f"time_limit must be more than 0 seconds, not {time_limit}.")
    return min(float(time_limit), _FOREVER)


def threads(value: Any) -> int | None:
    return None if value is None else whole(value, "threads", 1, 4096)


def seed(value: Any) -> int:
    return 0 if value is None else whole(value, "seed", 0, 2**31 - 1)


def gap(value: Any) -> float | None:
    if value is not None and not float(_numeric(value, "gap")) >= 0:
        raise InputError(f"gap must be 0 or more, as in 0.01 for 1%, not {value}.")
    if value is not None and value >= 1:
        warn(f"gap={value} is {float(value):.0%}, which almost any plan is within. For 1%, write gap=0.01.")
    return None if value is None else float(value)


def table(value: Any, what: str) -> dict[str, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{what} must be a dict of names and values, not {value!r}.")
    return dict(value or {})


def backend(value: Any) -> str | Plugin:
    """The back end that a name or a family stands for, or "auto" as it is."""
    if value is None or (isinstance(value, str) and value == "auto"):
        return "auto"
    if not isinstance(value, str | Plugin):
        raise InputError(f"backend must be a name such as 'cpsat', not {value!r}.")
    return registry.find(value)
