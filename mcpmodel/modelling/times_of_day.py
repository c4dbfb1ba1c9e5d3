"""Times as rules give them: numbers, durations, and times of day such as "8:30", which count in minutes."""

from __future__ import annotations

from typing import Any

from mcpmodel.errors import InputError, warn
from mcpmodel.instance import Instance
from mcpmodel.instance.values import TimeUnit, is_clock, minutes


def time_number(instance: Instance, value: Any, what: str) -> Any:
    """Minutes for a text, a duration or a time of day, `None` for a blank, and anything else as it is."""
    if not isinstance(value, str):
        return TimeUnit(instance.time_of_day).number(value, what)
    if not is_clock(value):
        raise InputError(f'{what} must be a number, or a time of day such as "8:30", not {value!r}.')
    if instance.exact_travel_times is None and not instance.time_of_day:
        warn(
            "A rule gives a time in hours and minutes, and one unit of distance is taken to last one "
            "minute. For a table of stops, give --speed or --times."
        )
    return minutes(value)
