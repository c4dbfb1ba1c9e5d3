"""Shipments: amounts that one trip carries from one item to another."""

from __future__ import annotations

import graphlib
from typing import Any, TypeAlias

from mcpmodel.errors import InputError
from mcpmodel.instance.labels import named_columns
from mcpmodel.instance.roster import Roster
from mcpmodel.instance.values import is_blank, is_list, is_pandas, listed
from mcpmodel.scaling import Number, Scaled

#: From which item, to which, and how much. The items are places in the instance's order.
Shipment: TypeAlias = tuple[int, int, Number]

_TITLES = (("from", "origin", "pickup"), ("to", "destination", "delivery"), ("amount", "size", "quantity"))


def read_shipments(items: Roster, given: Any) -> tuple[Shipment, ...]:
    """The shipments in their order, from (from, to, amount) by labels."""
    if is_pandas(given, "DataFrame") and (named := named_columns(given, *_TITLES)) is not None:
        given = named
    found = tuple(_shipment(items, entry) for entry in listed(given, "shipments"))
    Scaled.of([amount for _, _, amount in found], "shipments")
    order: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
    for origin, destination, _ in found:
        order.add(destination, origin)
    try:
        order.prepare()
    except graphlib.CycleError as error:
        circle = " to ".join(str(items.labels[item]) for item in error.args[1])
        raise InputError(f"shipments go in a circle, so no item can be first: from {circle}.") from None
    return found


def _shipment(items: Roster, entry: Any) -> Shipment:
    parts = tuple(listed(entry, "A shipment")) if is_list(entry) else ()
    if len(parts) != 3 or any(is_blank(part) or is_list(part) for part in parts):
        raise InputError(f"shipments holds {entry!r}. Give each as (from, to, amount).")
    what = f"the shipment from {parts[0]} to {parts[1]}"
    try:
        origin, destination = items.index(parts[0]), items.index(parts[1])
    except InputError as error:
        raise InputError(f"shipments holds {what}, which is not between two items. {error}") from None
    if origin == destination:
        raise InputError(f"shipments holds one from item {items.labels[origin]} to itself.")
    (amount,) = Scaled.of([parts[2]], f"The amount of {what}").numbers()
    if amount < 0:
        raise InputError(f"shipments holds {amount} for {what}; it cannot be negative.")
    return origin, destination, amount
