"""What is a courier's own in the wider problem: its depots, its profile and its reloads."""

from __future__ import annotations

from typing import Any, TypeAlias

from mcpmodel.errors import InputError
from mcpmodel.instance.labels import Label, checked_labels, key
from mcpmodel.instance.roster import Roster, flat
from mcpmodel.instance.values import is_list, listed
from mcpmodel.limits import MAX_COURIERS
from mcpmodel.scaling import NUMBER_TYPES

#: Where a route starts and ends, as depots from 0. An open route has no end.
Terminals: TypeAlias = tuple[int, int | None]

_LEFT_OUT = object()


def read_depots(label: Label, labels: Any, items: Roster) -> Roster:
    """The depots, from `depot_label` and `depot_labels`."""
    if labels is None:
        return Roster("depot", (label,))
    found = checked_labels(listed(flat(labels, "depot_labels"), "depot_labels"), "depot")
    if not 1 <= len(found) <= MAX_COURIERS:
        raise InputError(f"depot_labels needs from 1 to {MAX_COURIERS:,} depots, and has {len(found):,}.")
    if key(label) not in ("depot", key(found[0])):
        raise InputError(f"depot_label is {label!r}, but depot_labels starts with {found[0]!r}. Give one.")
    for each in found if len(found) > 1 else ():
        if items.find(each) is not None:
            raise InputError(f"depot_labels holds {each!r}, which is also an item's label.")
    return Roster("depot", found)


def read_terminals(couriers: Roster, depots: Roster, starts: Any, ends: Any) -> tuple[Terminals, ...]:
    """Each courier's depots: by default the first, and back to its start."""
    first = chosen(couriers, {} if starts is None else starts, "starts", depots)
    last = chosen(couriers, {} if ends is None else ends, "ends", depots, missing=_LEFT_OUT)
    return tuple((a or 0, (a or 0) if b is _LEFT_OUT else b) for a, b in zip(first, last, strict=True))


def chosen(couriers: Roster, given: Any, what: str, among: Roster, missing: Any = None) -> list[Any]:
    """For each courier, the place in `among` of the label that it has. A blank gives `None`."""
    found = []
    for courier, label in zip(couriers.labels, couriers.each(flat(given, what), what, missing), strict=True):
        try:
            found.append(label if label is None or label is missing else among.index(label))
        except InputError as error:
            raise InputError(f"{what} holds {label!r} for courier {courier}. {error}") from None
    return found


def read_reloads(couriers: Roster, given: Any) -> tuple[int, ...]:
    """How often each courier may load again, from one number for each or for all."""
    if isinstance(given, NUMBER_TYPES) and not is_list(given):
        given = [given] * len(couriers.labels)
    counts = couriers.amounts(given, "reloads", blank=0)
    for courier, count in zip(couriers.labels, counts, strict=True):
        if not isinstance(count, int):
            raise InputError(f"reloads holds {count} for courier {courier}; it must be a whole number.")
    return tuple(map(int, counts))
