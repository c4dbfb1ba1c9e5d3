"""Recurrences: values carried along a route by a step of the user's, and the leg that a step is given."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from mcpmodel.errors import InputError, ModelError
from mcpmodel.instance import Label
from mcpmodel.instance.roster import flat
from mcpmodel.modelling.assignment import Assignment
from mcpmodel.modelling.chosen import Place
from mcpmodel.modelling.entities import Courier, Entities, Item
from mcpmodel.modelling.expression import Expression, Operand, number, shared_scope
from mcpmodel.modelling.quantity_data import RecurrenceData
from mcpmodel.modelling.syntax import Kind
from mcpmodel.scaling import exact, plain


class Leg:
    """Any leg of any route, as a step sees it. Those to and from a reload are legs too."""

    def __init__(self, entities: Entities) -> None:
        self.origin, self.destination = Place(entities, "origin"), Place(entities, "destination")
        self.courier = Assignment(entities, None)
        #: The courier's own distance and travel time, and the load that it carries.
        self.distance = _argument(entities, "leg.distance")
        self.time = _argument(entities, "leg.time")
        self.on_board = _argument(entities, "leg.on_board")

    def __repr__(self) -> str:
        return "leg"


def _argument(entities: Entities, name: str) -> Expression:
    return Expression(Kind.ARGUMENT, (), (name,), False, entities.scope)


def called(entities: Entities, function: Any, what: str, *arguments: Any) -> Expression:
    """What a function of the user's gives, which is a number or an expression."""
    if not callable(function):
        raise InputError(f"{what} must be a function, not {function!r}.")
    with suppress(ValueError):  # Some built-in functions do not tell their parameters.
        try:
            inspect.signature(function).bind(*arguments)
        except TypeError:
            given = ", ".join(map(repr, arguments))
            raise ModelError(f"{what} is called with ({given}), and must take just that.") from None
    if (value := function(*arguments)) is None:
        raise ModelError(f"{what} gave None. It must return a number or an expression.")
    expression = number(value)
    shared_scope(entities.scope, expression._scope)
    return expression


def step_of(entities: Entities, function: Any, what: str) -> Expression:
    """A function of a value and a leg, as an expression in the arguments of a step."""
    return called(entities, function, what, _argument(entities, "value"), Leg(entities))


def _by_courier(entities: Entities, given: Any, what: str) -> Any:
    """A function of the courier, from one value, an attribute's name, a list or a dict."""
    if callable(given):
        return given
    if isinstance(given, str):
        return lambda courier: courier[given]
    if not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        return lambda _: given
    if isinstance(given, Mapping):
        given = {entities.courier(key).label: value for key, value in given.items()}
    values = entities.instance._couriers.each(flat(given, what), what)
    for courier in (each for each in entities.couriers if values[each.index] is None):
        raise InputError(f"{what} has no value for {courier}.")
    return lambda courier: values[courier.index]


class Recurrence:
    """A value that each leg changes by a step."""

    def __init__(
        self,
        entities: Entities,
        name: str,
        initial: Operand,
        step: Callable[[Expression, Leg], Operand],
        lo: Any,
        hi: Any,
    ) -> None:
        if lo is None or hi is None:
            raise InputError(
                f"The recurrence {name} needs lo= and hi=, the least and the most that it may be."
            )
        lo, hi = exact(lo, f"lo of {name}"), exact(hi, f"hi of {name}")
        if lo > hi:
            raise InputError(f"The recurrence {name} has lo={plain(lo)} above hi={plain(hi)}.")
        by_courier = _by_courier(entities, initial, f"initial of {name}")
        firsts = tuple(called(entities, by_courier, f"initial of {name}", c) for c in entities.couriers)
        self._entities, self.name = entities, name
        self._data = RecurrenceData(name, firsts, step_of(entities, step, f"The step of {name}"), lo, hi)

    def at(self, item: Item | Label) -> Expression:
        """The value on arriving at the item."""
        return self._reading("at", self._entities.item(item).index)

    def end(self, courier: Courier | Label) -> Expression:
        """The value after the courier's last leg, or its initial value if it is idle."""
        return self._entities.of_courier(courier, partial(self._reading, "end"), self.name)

    def _reading(self, where: str, *indices: int) -> Expression:
        """The reading "within" is the rule that the value keeps to its limits."""
        data = self._data, where, *indices
        return Expression(Kind.READING, (), data, where == "within", self._entities.scope)

    def __repr__(self) -> str:
        return f"<Recurrence {self.name}>"
