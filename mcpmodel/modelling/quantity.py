"""Quantities that accumulate along a route, and the forms in which users give their amounts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from mcpmodel.errors import InputError, ModelError
from mcpmodel.instance import Label
from mcpmodel.instance.roster import flat, is_endless
from mcpmodel.instance.values import TimeUnit, is_pandas, is_time
from mcpmodel.modelling.entities import Courier, Depot, Entities, Item
from mcpmodel.modelling.expression import Expression, number
from mcpmodel.modelling.quantity_data import QuantityData
from mcpmodel.modelling.syntax import Kind
from mcpmodel.modelling.times_of_day import time_number
from mcpmodel.modelling.unused import must_be_used
from mcpmodel.scaling import NUMBER_TYPES, Scaled, exact, plain


class Quantity:
    """It grows on each leg. At each item it first waits, if it must, and then grows by the item's amount."""

    def __init__(self, entities: Entities, quantity_data: QuantityData) -> None:
        self._entities, self._data = entities, quantity_data
        self.name = quantity_data.name

    def arrival(self, item: Item | Label) -> Expression:
        """On reaching the item, before any wait."""
        return self._entities.reading(self._data, "arrival", self._entities.item(item).index)

    def start(self, item: Item | Label) -> Expression:
        """At the item, after any wait and before its own amount."""
        return self._entities.reading(self._data, "start", self._entities.item(item).index)

    def departure(self, item: Item | Label) -> Expression:
        """On leaving the item, with its own amount."""
        return self._entities.reading(self._data, "departure", self._entities.item(item).index)

    def end(self, courier: Courier | Label) -> Expression:
        """Back at the depot. For an idle courier, the value at which routes start."""
        return self._entities.of_courier(
            courier, partial(self._entities.reading, self._data, "end"), self.name
        )

    def largest_trip(self, courier: Courier | Label) -> Expression:
        """The most that it grows on one of a courier's trips. With no reloads, that is its `end`."""
        if self._data.builtin or self._data.earliest:
            raise ModelError(f"largest_trip is for sums of amounts, and {self.name} can wait.")
        read = partial(self._entities.reading, self._data, "largest_trip")
        return self._entities.of_courier(courier, read, self.name)

    @property
    def total(self) -> Expression:
        """The sum of `end` over the couriers."""
        return self._entities.reading(self._data, "total")

    @property
    def longest(self) -> Expression:
        """The largest `end`."""
        return self._entities.reading(self._data, "longest")

    @must_be_used
    def window(self, item: Item | Label, open: Any = None, close: Any = None) -> Expression:
        """The condition `start(item) <= close`.

        Used anywhere in a rule, a preference or the objective, it also makes the item wait for `open`.
        Where the clock allows waiting, it is just `open <= start(item) <= close`. It is true of an unserved
        item.
        """
        return self._windows(self._entities.item(item), [(open, close)])

    def _windows(self, item: Item, windows: Sequence[Sequence[Any]]) -> Expression:
        """Service starts in one of some windows, which are in order and apart."""
        instance, spans = self._entities.instance, []
        for given in windows:
            open, close = time_number(instance, given[0], "open"), time_number(instance, given[1], "close")
            closes = None if close is None or is_endless(close) else exact(close, "close")
            opens = None if open is None else exact(open, "open")
            if opens is not None and closes is not None and opens > closes:
                raise InputError(f"This window closes at {plain(closes)}, before it opens at {plain(opens)}.")
            spans.append((opens, closes))
        in_time = number(True) if spans[-1][1] is None else self.start(item) <= spans[-1][1]
        data = self._data, item.index, tuple(spans)
        return Expression(Kind.WINDOW, (in_time,), data, True, self._entities.scope)

    def __repr__(self) -> str:
        return f"<Quantity {self.name}>"


def define(entities: Entities, name: str, per_item: Any, per_leg: Any, earliest: Any) -> Quantity:
    """A quantity of the user's, from any of the forms that `Problem.quantity` takes."""
    if per_item is None and per_leg is None:
        raise InputError(f"The quantity {name} needs per_item or per_leg amounts.")
    what = f"per_item of {name}"
    amounts = [0 if x is None else x for x in _by_item(entities, per_item, what)]
    for item, amount in zip(entities.items, amounts, strict=True):
        exact(amount, f"{what} for {item}")
    waits = {
        item.index: exact(value, f"earliest of {name} for {item}")
        for item, value in zip(
            entities.items, _by_item(entities, earliest, f"earliest of {name}"), strict=True
        )
        if value is not None
    }
    legs = (
        ()
        if per_leg is None
        else (_by_leg(entities, per_leg, f"per_leg of {name}"),) * len(entities.couriers)
    )
    return Quantity(entities, QuantityData(name, amounts=Scaled.of(amounts, what), legs=legs, earliest=waits))


def _by_item(entities: Entities, given: Any, what: str) -> list[Any]:
    unit = TimeUnit(entities.instance.time_of_day)
    return [unit.number(value, what) for value in _entries(entities, given, what)]


def _entries(entities: Entities, given: Any, what: str) -> list[Any]:
    if isinstance(given, str):
        return [item[given] for item in entities.items]
    if callable(given):
        return [given(item) for item in entities.items]
    if isinstance(given, Mapping):
        given = {entities.item(x).label if isinstance(x, Item) else x: value for x, value in given.items()}
    elif isinstance(given, set | frozenset):
        raise InputError(f"{what} is a set, which has no order. Give a list, or a dict by item.")
    elif not isinstance(given, Iterable):
        return [given] * len(entities.items)
    return entities.instance._items.each(flat(given, what), what)


def _by_leg(entities: Entities, given: Any, what: str) -> Scaled:
    instance, unit = entities.instance, TimeUnit(entities.instance.time_of_day)
    places: list[Item | Depot] = [*entities.items, *entities.depots]
    roads = list({id(x): x for k in range(instance.m) for x in [instance._profile(k).roads]}.values())
    driven = ~np.eye(len(places), dtype=bool)
    driven[instance.n :, instance.n :] = False
    if all(each is not None for each in roads):
        driven &= np.any([each for each in roads if each is not None], axis=0)
    if callable(given):
        given = [[given(a, b) if driven[a.index, b.index] else 0 for b in places] for a in places]
    elif isinstance(given, Mapping) or (is_pandas(given, "Series") and given.index.nlevels == 2):
        cells = np.zeros(driven.shape, dtype=object)
        for leg, value in _legs(given, what):
            cells[entities.place(leg[0]).index, entities.place(leg[1]).index] = value
        given = cells
    elif isinstance(given, (*NUMBER_TYPES, str)) or is_time(given) or getattr(given, "ndim", None) == 0:
        given = np.full(driven.shape, unit.number(given, what))
    matrix = np.where(driven, instance._places.cells(given, what, unit), 0)
    for row, column in np.argwhere(~np.isfinite(matrix)):
        here, there = instance._places.name(row), instance._places.name(column)
        raise InputError(f"{what} must be finite, and is blank or endless from {here} to {there}.")
    return Scaled.of(matrix, what)


def _legs(given: Any, what: str) -> Iterable[tuple[tuple[Any, Any], Any]]:
    for head, value in given.items():
        if isinstance(head, tuple) and len(head) == 2:
            yield (head[0], head[1]), value
        elif isinstance(value, Mapping):
            yield from (((head, there), cell) for there, cell in value.items())
        else:
            raise InputError(f"The keys of {what} are pairs (from, to), and {head!r} is not one.")
