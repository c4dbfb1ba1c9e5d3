"""Checks on the fields that the ready-made rules share."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from mcpmodel.errors import InputError, nearest, warn
from mcpmodel.instance.values import is_time
from mcpmodel.limits import MAX_SCALED
from mcpmodel.modelling.answers import Answer, truth
from mcpmodel.modelling.entities import Courier, Item
from mcpmodel.modelling.expression import Expression
from mcpmodel.modelling.operands import collected
from mcpmodel.modelling.syntax import Kind
from mcpmodel.modelling.times_of_day import time_number
from mcpmodel.problem import Problem, arguments
from mcpmodel.scaling import Exact

amount = arguments.amount

_Member = TypeVar("_Member", Item, Courier)


def listed(values: Any, field: str) -> list[Any]:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{field} must be a list, as in {field} = [1, 2], not {values!r}.")
    return collected(values, field)


def count(value: Any) -> int:
    return arguments.whole(value, "count", 0, MAX_SCALED)


def moment(p: Problem, value: Any, field: str) -> Exact:
    """A number as it is, or a time of day in minutes, as in tables of stops: "8:30" is 510."""
    value = str(value) if isinstance(value, datetime.time) else value
    is_given_as_time = isinstance(value, str) or is_time(value)
    return amount(time_number(p.instance, value, field) if is_given_as_time else value, field)


def items(p: Problem, labels: Any, field: str = "items") -> list[Item]:
    """One or more items, none of them twice: a list, or a table of the attributes that they have."""
    if isinstance(labels, Mapping):
        return _having(p.items, labels, "item")
    found = [p.item(label) for label in listed(labels, field)]
    if not found:
        raise InputError(f"{field} is empty. Name at least one item.")
    _refuse_repeats(found, field)
    return found


def served(item: Item) -> Expression:
    """`item.served`, even where an attribute has that name."""
    return item._entities.fact(Kind.SERVED, item.index)


def sequence(p: Problem, labels: Any) -> list[Item]:
    """Items in an order, which only a list can give."""
    if isinstance(labels, set | frozenset) and len(labels) > 1:
        warn("The order of these items matters, and a set has none of its own. Give a list.")
    return items(p, listed(labels, "items"))


def couriers(p: Problem, labels: Any) -> list[Courier]:
    """The couriers that a rule is about: all of them, unless some are named."""
    if isinstance(labels, Mapping):
        return _having(p.couriers, labels, "courier")
    return list(p.couriers) if labels is None else [p.courier(label) for label in listed(labels, "couriers")]


def _having(members: Iterable[_Member], wanted: Mapping[str, Any], what: str) -> list[_Member]:
    """Those that have, for each attribute, its value or one of its list of values."""
    found = everyone = list(members)
    if not wanted:
        raise InputError(f'Give an attribute of the {what}s and its value, as in {{ zone = "north" }}.')
    for attribute, given in wanted.items():
        several = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
        values = listed(given, attribute) if several else [given]
        key = truth if any(isinstance(each[attribute], Answer | bool) for each in everyone) else _folded
        known = {key(each[attribute]): each[attribute] for each in everyone}
        for value in values:
            if key(value) not in known or (key(value) is None and value != ""):
                advice = nearest(value, [each for each in known.values() if each is not None])
                raise InputError(f"No {what} has the {attribute} {value!r}. {advice}")
        keys = set(map(key, values))
        found = [each for each in found if key(each[attribute]) in keys]
    if not found:
        raise InputError(f"No {what} has all of {dict(wanted)}.")
    return found


def _folded(value: Any) -> str:
    return "" if value is None else " ".join(_text(value).casefold().split())


def _text(value: Any) -> str:
    """One blank makes floats of a column of whole numbers in pandas, and 2.0 is still zone 2."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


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
            by_value.setdefault(_text(value), []).append(item)
    if values is None:
        return list(by_value.values())
    wanted = [_text(value) for value in listed(values, "values")]
    _refuse_repeats(wanted, "values")
    for value in wanted:
        if value not in by_value:
            raise InputError(f"No item has the {attribute} {value!r}. {nearest(value, by_value)}")
    return [by_value[value] for value in wanted]


def _refuse_repeats(values: list[Any], field: str) -> None:
    for value, times in Counter(values).items():
        if times > 1:
            raise InputError(f"{field} holds {value!r} {times} times. Name each once.")
