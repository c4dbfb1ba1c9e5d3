"""Rules that a file states and an `Instance` has no field for. They travel as attributes called "rule: ...".

Every problem has them among its own rules, but for a break, which `mcpmodel.rules.breaks` states.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

from mcpmodel.errors import InputError
from mcpmodel.instance import Instance
from mcpmodel.modelling import functions
from mcpmodel.modelling.entities import Entities
from mcpmodel.modelling.expression import Expression
from mcpmodel.modelling.quantity import define
from mcpmodel.modelling.syntax import Kind

PREFIX = "rule: "
#: Of couriers: a count; and a break's length, with the earliest and the latest time for it to start.
MAX_STOPS = f"{PREFIX}max stops"
BREAK, BREAK_OPEN, BREAK_CLOSE = (f"{PREFIX}break{part}" for part in ("", " open", " close"))
#: Of items: the couriers that may serve it, as their places from 1 with a ; after each; a group of which
#: exactly one is served; and a number that is greater for the items to be served first.
COURIERS = f"{PREFIX}couriers"
GROUP = f"{PREFIX}group"
PRIORITY = f"{PREFIX}priority"
#: Of both, followed by a name: an amount for each item, and the most that a courier carries of it.
LIMIT = f"{PREFIX}limit on "
_HEAVIEST = 10**5


def carried_rules(entities: Entities) -> Iterator[tuple[str, Expression]]:
    """The name and the condition of each rule in the attributes."""
    of_items, of_couriers = entities.instance.item_attributes, entities.instance.courier_attributes
    for courier, most in zip(entities.couriers, of_couriers.get(MAX_STOPS, ()), strict=False):
        if most is not None:
            yield f"stop limit of courier {courier.label}", courier.stops <= most
    for item, listed in zip(entities.items, of_items.get(COURIERS, ()), strict=False):
        if listed is not None:
            allowed = _places(listed)
            barred = [c for place, c in enumerate(entities.couriers, 1) if place not in allowed]
            if barred:
                yield f"couriers of item {item.label}", functions.all(~c.serves(item) for c in barred)
    groups: dict[Any, list[Expression]] = {}
    for item, group in zip(entities.items, of_items.get(GROUP, ()), strict=False):
        if group is not None:
            groups.setdefault(group, []).append(entities.fact(Kind.SERVED, item.index))
    for group, served in groups.items():
        yield f"one item of group {group}", functions.sum(served) == 1
    for name, limits in of_couriers.items():
        if str(name).startswith(LIMIT) and name in of_items:
            what = name.removeprefix(LIMIT)
            carried = define(entities, what, [amount or 0 for amount in of_items[name]], None, None)
            for courier, most in zip(entities.couriers, limits, strict=True):
                if most is not None:
                    yield f"limit on {what} of courier {courier.label}", carried.largest_trip(courier) <= most


def priority_weights(instance: Instance) -> list[int] | None:
    """For each item a weight above that of all the items of lower priority together.

    Where there are too many priorities for that, the weights rise more slowly.
    """
    levels = instance.item_attributes.get(PRIORITY)
    if levels is None:
        return None
    if not all(isinstance(level, int) for level in levels):
        raise InputError(f"The attribute {PRIORITY!r} must be a whole number for each item.")
    counts = sorted(Counter(levels).items())
    for growth in (len(levels), 4, 2, 1):
        weights, weight, total = {}, 0, 0
        for level, count in counts:
            weights[level] = weight = 1 + min(total, weight * growth, _HEAVIEST)
            total += weight * count
        if weight <= _HEAVIEST:
            break
    return [weights[level] for level in levels]


def as_couriers(places: list[int]) -> str:
    """The value of `COURIERS` for these couriers, from 0."""
    return "".join(f"{place + 1};" for place in places) or ";"


def _places(listed: Any) -> set[int]:
    try:
        return {int(part) for part in str(listed).split(";") if part.strip()}
    except ValueError:
        raise InputError(
            f"The attribute {COURIERS!r} holds {listed!r}, and not a list such as '1;3;'."
        ) from None
