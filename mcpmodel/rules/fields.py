"""Checks on the fields that the ready-made rules share."""

from __future__ import annotations

import datetime
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from mcpmodel.errors import InputError, nearest
from mcpmodel.limits import MAX_SCALED
from mcpmodel.modelling.entities import Courier, Item
from mcpmodel.problem import Problem, arguments
from mcpmodel.scaling import Exact

amount = arguments.amount

_CLOCK = re.compile(r"([0-9]{1,2}):([0-5][0-9])(?::00)?")


def listed(values: Any, field: str) -> list[Any]:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{field} must be a list, as in {field} = [1, 2], not {values!r}.")
    return list(values)


def count(value: Any) -> int:
    return arguments.whole(value, "count", 0, MAX_SCALED)


def moment(value: Any, field: str) -> Exact:
    """A number as it is, or a time of day in minutes, as in tables of stops: "8:30" is 510."""
    if isinstance(value, str | datetime.time):
        if not (clock := _CLOCK.fullmatch(str(value).strip())):
            raise InputError(f'{field} must be a number, or a time of day such as "8:30", not {value!r}.')
        return 60 * int(clock[1]) + int(clock[2])
    return amount(value, field)


def items(p: Problem, labels: Any, field: str = "items") -> list[Item]:
    """One or more items, none of them twice."""
    found = [p.item(label) for label in listed(labels, field)]
    if not found:
        raise InputError(f"{field} is empty. Name at least one item.")
    _refuse_repeats(found, field)
    return found


def couriers(p: Problem, labels: Any) -> list[Courier]:
    """The couriers that a rule is about: all of them, unless some are named."""
    return list(p.couriers) if labels is None else [p.courier(label) for label in listed(labels, "couriers")]


def classes(p: Problem, attribute: Any, values: Any, groups: Any) -> list[list[Item]]:
    """Disjoint classes of items: `groups`, or the items with each of `values` of an attribute.

    With no `values`, every value makes a class, and an item with a blank value is in none.
    """
    if (attribute is None) == (groups is None) or (groups is not None and values is not None):
        raise InputError("Give either attribute, the name of an attribute of the items, or groups of items.")
    if groups is not None:
        found = [items(p, group, "each of groups") for group in listed(groups, "groups")]
        _refuse_repeats([item for group in found for item in group], "groups")
        return found
    by_value: dict[str, list[Item]] = {}
    for item in p.items:
        if (value := item[arguments.name(attribute)]) not in (None, ""):
            by_value.setdefault(str(value), []).append(item)
    if values is None:
        return list(by_value.values())
    wanted = [str(value) for value in listed(values, "values")]
    _refuse_repeats(wanted, "values")
    for value in wanted:
        if value not in by_value:
            raise InputError(f"No item has the {attribute} {value!r}. {nearest(value, by_value)}")
    return [by_value[value] for value in wanted]


def _refuse_repeats(values: list[Any], field: str) -> None:
    for value, times in Counter(values).items():
        if times > 1:
            raise InputError(f"{field} holds {value!r} {times} times. Name each once.")
