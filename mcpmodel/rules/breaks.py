"""The breaks that a fleet's table gives, as the ready-made rule `driver_break`."""

from __future__ import annotations

from typing import Any

from mcpmodel.errors import InputError
from mcpmodel.modelling import carried
from mcpmodel.modelling import functions as mcp
from mcpmodel.modelling.expression import Expression
from mcpmodel.modelling.unused import named_by_call
from mcpmodel.problem import Problem
from mcpmodel.rules.timing import driver_break

#: Where a courier's hours never end, no service starts later than this many minutes after all else is open.
_LONGEST_DAY = 24 * 60


@named_by_call
def fleet_breaks(p: Problem) -> Expression:
    """Each courier has the break that its row in the fleet's table gives. The commands require this."""
    instance = p.instance
    names = (carried.BREAK, carried.BREAK_OPEN, carried.BREAK_CLOSE)
    if not all(name in instance.courier_attributes for name in names):
        raise InputError("The fleet has no breaks. Give it a column Break, or use driver_break.")
    alike: dict[tuple[Any, ...], list[Any]] = {}
    for courier, *pause in zip(p.couriers, *(instance.courier_attributes[x] for x in names), strict=True):
        if pause[0]:
            alike.setdefault(tuple(pause), []).append(courier)
    hours = [instance._hours(courier) for courier in range(instance.m)]
    openings = [opens for item in range(instance.n) for opens, _ in instance._windows(item)]
    last = max(*openings, *(instance.release_times or ()), *(opens for opens, _ in hours))
    until = max(last + _LONGEST_DAY if closes is None else closes for _, closes in hours)
    return mcp.all(driver_break(p, length, window, each, until) for (length, *window), each in alike.items())


def require_breaks(p: Problem) -> None:
    """Require the fleet's breaks, if it has any."""
    if any(p.instance.courier_attributes.get(carried.BREAK, ())):
        p.require(fleet_breaks(p), name="the couriers' breaks")
