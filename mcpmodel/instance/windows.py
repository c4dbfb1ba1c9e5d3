"""Time windows: one for a depot or a shift, and one or several for an item."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeAlias

from mcpmodel.errors import InputError
from mcpmodel.instance.labels import named_columns
from mcpmodel.instance.roster import Roster, is_endless
from mcpmodel.instance.values import TimeUnit, is_blank, is_list, is_pandas, listed
from mcpmodel.scaling import Number, Scaled

#: A `close` of `None` never closes.
Window: TypeAlias = tuple[Number, Number | None]
ALWAYS: Window = (0, None)

_OPENS = ("open", "opens", "opening", "start", "from", "earliest", "ready", "readytime", "twearly")
_CLOSES = ("close", "closes", "closing", "end", "to", "until", "latest", "due", "duedate", "twlate")


def window(pair: Any, what: str, unit: TimeUnit) -> Window:
    """One window, from (open, close). Either may be blank."""
    if is_pandas(pair, "Interval"):
        pair = (pair.left, pair.right)
    ends = [None, None] if is_blank(pair) else listed(pair, what)
    if len(ends) != 2 or any(map(is_list, ends)):
        raise InputError(f"Give {what} as (open, close), not {pair!r}.")
    first, last = (unit.number(end, what) for end in ends)
    endless = last is None or is_endless(last)
    opens, closes = Scaled.of([first or 0, 0 if endless else last], what).numbers()
    if opens < 0 or (not endless and closes < opens):
        raise InputError(f"{pair!r} cannot be {what}: it opens at 0 or later, and closes after it opens.")
    return opens, None if endless else closes


def item_windows(items: Roster, given: Any, unit: TimeUnit) -> tuple[Any, ...]:
    """For each item its window, or a tuple of them where several are left after merging."""
    found: list[Any] = []
    for label, entry in zip(items.labels, _entries(items, given, "time_windows"), strict=True):
        what = f"the time window of item {label}"
        pairs = [entry]
        if is_list(entry):
            parts = listed(entry, what)
            if not parts:
                raise InputError(f"Item {label} has an empty list of time windows. For any time, give None.")
            several = any(is_list(part) or is_pandas(part, "Interval") for part in parts)
            pairs = [part for part in parts if not is_blank(part)] if several else [tuple(parts)]
        if len(pairs) > 1 and not all(is_list(pair) or is_pandas(pair, "Interval") for pair in pairs):
            raise InputError(f"Give {what} as (open, close), or as a list of such pairs, not {entry!r}.")
        merged = _merged(window(pair, what, unit) for pair in pairs)
        found.append(merged[0] if len(merged) == 1 else merged)
    return tuple(found)


def shifts(couriers: Roster, given: Any, unit: TimeUnit) -> tuple[Window | None, ...]:
    """For each courier its shift, or `None` where it has no limit of its own."""
    pairs = zip(couriers.labels, _entries(couriers, given, "shifts"), strict=True)
    found = [window(pair, f"the shift of courier {label}", unit) for label, pair in pairs]
    return tuple(None if shift == ALWAYS else shift for shift in found)


def intersection(one: Window | None, other: Window | None) -> Window:
    """The time within both. If there is none, it closes before it opens."""
    both = (one or ALWAYS, other or ALWAYS)
    return max(x[0] for x in both), min((x[1] for x in both if x[1] is not None), default=None)


def _entries(roster: Roster, given: Any, what: str) -> list[Any]:
    if is_pandas(given, "DataFrame") and given.shape[1] == 1:
        given = given.iloc[:, 0]
    elif is_pandas(given, "DataFrame"):
        if given.shape[1] != 2:
            raise InputError(f"A DataFrame of {what} has two columns, open and close, not {given.shape[1]}.")
        named = named_columns(given, _OPENS, _CLOSES)
        given = given if named is None else named
    return roster.each(given, what)


def _merged(windows: Iterable[Window]) -> tuple[Window, ...]:
    merged: list[Window] = []
    for opens, closes in sorted(windows, key=lambda each: each[0]):
        if merged and (last := merged[-1][1]) is None:
            break
        if merged and last is not None and opens <= last:
            merged[-1] = (merged[-1][0], None if closes is None else max(last, closes))
        else:
            merged.append((opens, closes))
    return tuple(merged)
