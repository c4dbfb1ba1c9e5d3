"""Quantities that accumulate along a route: the clock, and the user's own."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mcpmodel.errors import InputError
from mcpmodel.instance import Label
from mcpmodel.modelling.entities import Cast, Courier, Depot, Item
from mcpmodel.modelling.expression import Expression, number
from mcpmodel.modelling.quantity_data import Tally
from mcpmodel.modelling.syntax import Kind
from mcpmodel.scaling import NUMBER_TYPES, Scaled, as_array, exact, plain


class Quantity:
    """It grows on each leg. At each item it first waits, if it must, and then grows by the item's amount."""

    def __init__(self, cast: Cast, tally: Tally) -> None:
        self._cast, self._tally = cast, tally
        self.name = tally.name

    def arrival(self, item: Item | Label) -> Expression:
        """On reaching the item, before any wait."""
        return self._cast.reading(self._tally, "arrival", self._cast.item(item).index)

    def start(self, item: Item | Label) -> Expression:
        """At the item, after any wait and before its own amount."""
        return self._cast.reading(self._tally, "start", self._cast.item(item).index)

    def departure(self, item: Item | Label) -> Expression:
        """On leaving the item, with its own amount."""
        return self._cast.reading(self._tally, "departure", self._cast.item(item).index)

    def end(self, courier: Courier | Label) -> Expression:
        """Back at the depot. For an idle courier, the value at which routes start."""
        return self._cast.reading(self._tally, "end", self._cast.courier(courier).index)

    @property
    def total(self) -> Expression:
        """The sum of `end` over the couriers."""
        return self._cast.reading(self._tally, "total")

    @property
    def longest(self) -> Expression:
        """The largest `end`."""
        return self._cast.reading(self._tally, "longest")

    def window(self, item: Item | Label, open: Any = None, close: Any = None) -> Expression:
        """The condition `start(item) <= close`.

        Used anywhere in a rule, a preference or the objective, it also makes the item wait for `open`.
        """
        if close is None or (isinstance(close, NUMBER_TYPES) and close == math.inf):
            close, in_time = None, number(True)
        else:
            in_time = self.start(item) <= exact(close, "close")
        index = self._cast.item(item).index
        if open is None:
            return in_time
        opens = exact(open, "open")
        if close is not None and opens > exact(close):
            raise InputError(
                f"This window closes at {plain(exact(close))}, before it opens at {plain(opens)}."
            )
        return Expression(Kind.WINDOW, (in_time,), (self._tally, index, opens), True, self._cast.scope)

    def __repr__(self) -> str:
        return f"<Quantity {self.name}>"


def define(cast: Cast, name: str, per_item: Any, per_leg: Any, earliest: Any) -> Quantity:
    """A quantity of the user's, from any of the forms that `Problem.quantity` takes."""
    if per_item is None and per_leg is None:
        raise InputError(f"The quantity {name} needs per_item or per_leg amounts.")
    what = f"per_item of {name}"
    amounts = [0 if x is None else x for x in _by_item(cast, per_item, what)]
    for item, amount in zip(cast.items, amounts, strict=True):
        exact(amount, f"{what} for {item}")
    waits = {
        item.index: exact(value, f"earliest of {name} for {item}")
        for item, value in zip(cast.items, _by_item(cast, earliest, f"earliest of {name}"), strict=True)
        if value is not None
    }
    legs = None if per_leg is None else _by_leg(cast, per_leg, f"per_leg of {name}")
    return Quantity(cast, Tally(name, amounts=Scaled.of(amounts, what), legs=legs, earliest=waits))


def _by_item(cast: Cast, given: Any, what: str) -> list[Any]:
    if isinstance(given, str):
        return [item[given] for item in cast.items]
    if callable(given):
        return [given(item) for item in cast.items]
    if isinstance(given, Mapping):
        by_index = {cast.item(key).index: value for key, value in given.items()}
        return [by_index.get(item.index) for item in cast.items]
    if isinstance(given, set | frozenset):
        raise InputError(f"{what} is a set, which has no order. Give a list, or a dict by item.")
    values = list(given) if isinstance(given, Iterable) else [given] * len(cast.items)
    if len(values) != len(cast.items):
        raise InputError(f"{what} has {len(values)} entries, for {len(cast.items)} items.")
    return values


def _by_leg(cast: Cast, given: Any, what: str) -> Scaled:
    places: list[Item | Depot] = [*cast.items, cast.depot]
    shape, roads = (len(places), len(places)), cast.instance._roads
    driven = ~np.eye(len(places), dtype=bool) & (True if roads is None else roads)
    if callable(given):
        given = [[given(a, b) if driven[a.index, b.index] else 0 for b in places] for a in places]
    elif isinstance(given, Mapping):
        cells = np.zeros(shape, dtype=object)
        for leg, value in given.items():
            if not isinstance(leg, tuple) or len(leg) != 2:
                raise InputError(f"The keys of {what} are pairs (from, to), and {leg!r} is not one.")
            cells[cast.place(leg[0]).index, cast.place(leg[1]).index] = value
        given = cells
    matrix = as_array(given, what)
    if matrix.shape not in (shape, ()):
        raise InputError(
            f"{what} needs {len(places)} rows and columns, the items and then the depot; "
            f"its shape is {matrix.shape}."
        )
    return Scaled.of(np.where(driven, matrix, 0), what)
