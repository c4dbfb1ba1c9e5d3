"""Single values as numpy and pandas hand them over: blanks, durations, times of day and float noise."""

from __future__ import annotations

import datetime
import math
import re
import sys
from collections.abc import Iterable, Mapping, Sized
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcpmodel.errors import InputError, warn
from mcpmodel.limits import MAX_COURIERS, MAX_ITEMS
from mcpmodel.scaling import Number, Rounded, without_noise

#: A second is no decimal of a minute, so durations are rounded.
MINUTE_DECIMALS = 3
_CLOCK = re.compile(r"([0-9]{1,2}):([0-5][0-9])(?::00)?")


def is_pandas(value: object, *classes: str) -> bool:
    """Whether a value is of one of these classes of pandas, which this never imports."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, name) for name in classes))


def is_blank(value: object) -> bool:
    """Whether a value is `None`, NaN, `NA`, `NaT` or masked."""
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    if isinstance(value, np.timedelta64 | np.datetime64):
        return bool(np.isnat(value))
    if isinstance(value, Decimal):
        return value.is_nan()
    return value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")


def plain_value(value: Any) -> Any:
    """A value in Python's own types: `None` for a blank, and a float without its noise."""
    if is_blank(value):
        return None
    if isinstance(value, float | np.floating) and not isinstance(value, Rounded):
        return without_noise(float(str(value)))
    if isinstance(value, np.timedelta64 | np.datetime64):
        return value.astype(f"{value.dtype.kind}8[us]").item()
    if is_pandas(value, "Timedelta"):
        return value.to_pytimedelta()
    return value.item() if isinstance(value, np.generic) else value


def is_time(value: object) -> bool:
    """Whether a value is a duration or a time of day."""
    return isinstance(value, datetime.timedelta | np.timedelta64 | datetime.time) and not is_blank(value)


def is_clock(value: object) -> bool:
    """Whether a value is a text of hours and minutes, such as "8:30"."""
    return isinstance(value, str) and _CLOCK.fullmatch(value.strip()) is not None


def minutes(value: datetime.timedelta | np.timedelta64 | datetime.time | str) -> Number:
    """A duration in minutes, or a time of day in minutes after midnight. A text must pass `is_clock`."""
    if isinstance(value, str):
        hours, past = value.split(":")[:2]
        return 60 * int(hours) + int(past)
    if isinstance(value, datetime.time):
        seconds = value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
    else:
        seconds = plain_value(value).total_seconds()
    rounded = round(seconds / 60, MINUTE_DECIMALS)
    return int(rounded) if rounded.is_integer() else rounded


class TimeUnit:
    """Turns durations and times of day into minutes. It warns where other times may be in another unit."""

    def __init__(self, known_minutes: bool) -> None:
        self._known = known_minutes

    def number(self, value: Any, what: str) -> Any:
        """Minutes for a duration or a time of day, `None` for a blank, and anything else as it is."""
        if is_blank(value):
            return None
        if isinstance(value, datetime.date | np.datetime64):
            raise InputError(
                f"{what} holds the date {value}. Give a time of day, or a duration from when the plan starts."
            )
        if not (is_time(value) or is_clock(value)):
            return value
        self._note(what)
        return minutes(value)

    def numbers(self, cells: NDArray[Any], what: str) -> NDArray[Any]:
        """The same for an array, in which a blank becomes NaN and `None` stays."""
        if cells.dtype.kind == "m":
            self._note(what)
            return np.round(cells / np.timedelta64(1, "m"), MINUTE_DECIMALS)
        if cells.dtype.kind not in "OM":
            return cells
        found = np.empty(cells.size, dtype=object)
        for place, cell in enumerate(cells.flat):
            if cell is not None:
                found[place] = math.nan if is_blank(cell) else self.number(cell, what)
        return found.reshape(cells.shape)

    def _note(self, what: str) -> None:
        if not self._known:
            self._known = True
            warn(
                f"The durations (timedelta) or times of day in {what} are read as minutes, so all other "
                "times must be in minutes too. Give the instance time_of_day=True to say that they are."
            )


def is_list(value: object) -> bool:
    """Whether a value holds others in an order."""
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | set | frozenset)


def listed(values: Any, what: str) -> list[Any]:
    """The entries of a list, an array or an iterator. Those of a DataFrame are its rows."""
    if not is_list(values):
        raise InputError(f"{what} must be a list, not {values!r:.200}.")
    if isinstance(values, Sized) and len(values) > (most := MAX_ITEMS + MAX_COURIERS):
        raise InputError(f"{what} has {len(values):,} entries, past the limit of {most:,}.")
    if is_pandas(values, "DataFrame"):
        return list(zip(*(listed(column, what) for _, column in values.items()), strict=True))
    if is_pandas(values, "Series") and str(values.dtype).lower() in ("float16", "float32"):
        return list(values.array)  # Iterating the Series would widen 0.1 to 0.10000000149.
    return list(values)
