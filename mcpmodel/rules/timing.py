"""Rules about time. Those that need couriers to wait allow it, until `until` or else the depot's closing."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations
from typing import Any

from mcpmodel.errors import InputError
from mcpmodel.instance.values import is_clock
from mcpmodel.modelling import functions as mcp
from mcpmodel.modelling.expression import Expression, Operand
from mcpmodel.modelling.recurrence import Leg
from mcpmodel.modelling.unused import named_by_call
from mcpmodel.problem import Problem
from mcpmodel.rules import fields
from mcpmodel.scaling import Exact


@named_by_call
def driver_break(p: Problem, length: Any, window: Any, couriers: Any = None, until: Any = None) -> Expression:
    """Each courier rests for `length`, from a time within `window`: on the way to a stop, or there before it.

    One that is back when the window closes rests then. So does one whose day starts after the window, or
    after a rest could have ended.
    """
    ends = fields.listed(window, "window")
    if len(ends) != 2:
        raise InputError(f"window must hold two times, the earliest and the latest start, not {len(ends)}.")
    rest, (opens, closes) = fields.moment(p, length, "length"), [fields.moment(p, x, "window") for x in ends]
    if opens > closes:
        raise InputError(f"The window of a break closes at {ends[1]}, before it opens at {ends[0]}.")
    p.clock.allow_waiting(p.items, _until(p, until))
    # No stop starts after the latest time, so a longer leg is the way home, which no rest reads.
    latest = _latest(p, until)
    drive = p.recurrence("the drive to a stop", 0, lambda _, leg: mcp.min(leg.time, latest), lo=0, hi=latest)
    rests = {
        x: (x.arrival - drive.at(x) <= closes) & (x.start - x.arrival >= rest) & (x.start >= opens + rest)
        for x in p.items
    }
    return mcp.all(
        mcp.any(
            [
                ~c.used,
                c.end <= closes,
                c.end - c.duration >= opens + rest,
                c.end - c.duration > closes,
                *[c.serves(x) & rests[x] for x in p.items],
            ]
        )
        for c in fields.couriers(p, couriers)
    )


@named_by_call
def synchronised(p: Problem, items: Any, gap: Any = 0, until: Any = None) -> Expression:
    """Different couriers start the items within `gap` of one another: by default, together."""
    visits, most = fields.items(p, items), fields.moment(p, gap, "gap")
    p.clock.allow_waiting(visits, _until(p, until))
    return mcp.all(
        (fields.served(a) & fields.served(b)).implies(condition)
        for a, b in combinations(visits, 2)
        for condition in (a.courier != b.courier, a.start - b.start <= most, b.start - a.start <= most)
    )


@named_by_call
def max_ride(p: Problem, limit: Any, items: Any = None, until: Any = None) -> Expression:
    """No shipment takes longer from the end of its loading to the start of its delivery.

    With `items`, that is of the shipments from or to those.
    """
    most, named = fields.moment(p, limit, "limit"), None if items is None else fields.items(p, items)
    rides = [(p.item(a), p.item(b)) for a, b, _ in p.instance.shipments or ()]
    rides = [ride for ride in rides if named is None or any(item in named for item in ride)]
    if not rides:
        raise InputError(
            f"max_ride is about shipments, and "
            f"{'the instance has' if named is None else 'these items have'} none."
        )
    p.clock.allow_waiting(list(dict.fromkeys(source for source, _ in rides)), _until(p, until))
    return mcp.all(target.start - p.clock.departure(source) <= most for source, target in rides)


def lateness(p: Problem, due: Any, price: Any, items: Any = None) -> None:
    """Charge `price` for each unit of time by which an item starts after `due`.

    Each is a number, a time of day, or the name of an attribute. An item whose attribute is blank is never
    late.
    """
    for item in p.items if items is None else fields.items(p, items):
        time = item[due] if isinstance(due, str) and not is_clock(due) else due
        if time not in (None, ""):
            rate = fields.amount(item[price] if isinstance(price, str) else price, f"The price for {item}")
            p.penalize(rate * mcp.max(item.start - fields.moment(p, time, "due"), 0))


def overtime(p: Problem, after: Any, price: Any, couriers: Any = None) -> None:
    """Charge `price` for each unit of a courier's duration past `after`. Each may name an attribute."""
    for c in fields.couriers(p, couriers):
        time = c[after] if isinstance(after, str) and not is_clock(after) else after
        if time not in (None, ""):
            rate = fields.amount(c[price] if isinstance(price, str) else price, f"The price for {c}")
            p.penalize(rate * mcp.max(c.duration - fields.moment(p, time, "after"), 0))


def travel_by_hour(p: Problem, factors: Any, until: Any = None) -> None:
    """Multiply each leg's time by the factor of the period in which the courier sets out on it.

    `factors` has, by the time at which a period starts, its factor. Before the first period it is 1.
    """
    pairs = factors.items() if isinstance(factors, Mapping) else fields.listed(factors, "factors")
    if not pairs or not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
        raise InputError(
            'factors must give each period\'s start and factor, as in { "7:00" = 1.5, "9:30" = 1 }.'
        )
    periods = {
        fields.moment(p, _as_time(start), "A period's start"): fields.amount(x, "A factor")
        for start, x in pairs
    }
    if len(periods) < len(pairs):
        raise InputError("factors has two periods that start at the same time.")

    def travel(leaving: Expression, leg: Leg) -> Operand:
        time = leg.time
        for start, factor in sorted(periods.items()):
            time = mcp.if_else(leaving >= start, factor * leg.time, time)
        return time

    p.clock.define(travel=travel, until=_until(p, until))


def _as_time(start: Any) -> Any:
    """The keys of a TOML table are always text."""
    return float(start) if isinstance(start, str) and start.replace(".", "", 1).isdecimal() else start


def _until(p: Problem, until: Any) -> Exact | None:
    return None if until is None else fields.moment(p, until, "until")


def _latest(p: Problem, until: Any) -> Exact:
    """A time after which no service starts. `allow_waiting` has made sure that there is one."""
    hours = [p.instance.depot_window or (0, None), *filter(None, p.instance.shifts or ())]
    return max(fields.moment(p, x, "until") for x in (until, *(x for _, x in hours)) if x is not None)
