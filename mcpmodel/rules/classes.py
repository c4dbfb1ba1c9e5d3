"""Rules about classes of items, from an `attribute` (all its values, or `values`) or from `groups`."""

from __future__ import annotations

from itertools import combinations, product
from typing import Any

from mcpmodel.errors import InputError, warn
from mcpmodel.modelling import functions as mcp
from mcpmodel.modelling.entities import Item
from mcpmodel.modelling.expression import Expression
from mcpmodel.modelling.unused import must_be_used
from mcpmodel.problem import Problem
from mcpmodel.rules import fields

#: Past this many pairs of items, a rule takes a form that grows with the items alone.
_MOST_PAIRS = 20_000


@must_be_used
def incompatible(p: Problem, attribute: Any = None, values: Any = None, groups: Any = None) -> Expression:
    """No courier serves items of two classes."""
    classes = fields.classes(p, attribute, values, groups)
    if _pair_count(classes) > min(_MOST_PAIRS, len(p.couriers) * sum(map(len, classes))):
        return _at_most(p, classes, 1)
    return mcp.all(a.courier != b.courier for a, b in _pairs(classes))


@must_be_used
def max_zones(
    p: Problem, count: Any, attribute: Any = None, values: Any = None, groups: Any = None
) -> Expression:
    """No route has items of more than `count` classes. The attribute is "zone" unless it is given."""
    if attribute is None and groups is None:
        attribute = "zone"
    return _at_most(p, fields.classes(p, attribute, values, groups), fields.count(count))


@must_be_used
def class_order(p: Problem, attribute: Any = None, values: Any = None, groups: Any = None) -> Expression:
    """On each route, the classes come in this order. Items in no class go anywhere."""
    if attribute is not None and values is None:
        raise InputError("values must list the classes in their order.")
    if isinstance(values, set | frozenset) and len(values) > 1:
        warn("The order of the classes matters, and a set has none of its own. Give a list.")
    classes = fields.classes(p, attribute, values, groups)
    in_one_trip = not any(p.instance.reloads or ())
    if in_one_trip and sum(map(len, classes)) == len(p.items) and _pair_count(classes) <= _MOST_PAIRS:
        return mcp.all(~p.leg(late, early) for early, late in _pairs(classes))
    conditions = []
    for rank, early in enumerate(classes[:-1]):
        late = {item: 1 for group in classes[rank + 1 :] for item in group}
        passed = p.quantity("items_of_later_classes", per_item=late)
        conditions += [passed.arrival(item) <= 0 for item in early]
    return mcp.all(conditions)


def _at_most(p: Problem, classes: list[list[Item]], most: int) -> Expression:
    return mcp.all(mcp.sum(mcp.any(map(c.serves, group)) for group in classes) <= most for c in p.couriers)


def _pairs(classes: list[list[Item]]) -> list[tuple[Item, Item]]:
    return [pair for one, other in combinations(classes, 2) for pair in product(one, other)]


def _pair_count(classes: list[list[Item]]) -> int:
    return (sum(map(len, classes)) ** 2 - sum(len(group) ** 2 for group in classes)) // 2
