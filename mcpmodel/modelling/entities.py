"""Items, couriers and the depot, as rules speak of them."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, Self, TypeVar

import numpy as np

from mcpmodel.errors import InputError, ModelError, nearest, warn
from mcpmodel.instance import Instance, Label
from mcpmodel.instance.labels import key
from mcpmodel.instance.values import plain_value
from mcpmodel.ir.routing.network import DISTANCE, LOAD, STOPS
from mcpmodel.modelling.answers import with_answers
from mcpmodel.modelling.assignment import Assignment
from mcpmodel.modelling.chosen import HOW_TO_READ, Chosen, Place
from mcpmodel.modelling.expression import Expression, Scope, shared_scope
from mcpmodel.modelling.quantity_data import ClockSettings, QuantityData, clock_of
from mcpmodel.modelling.syntax import Kind, spell_spot
from mcpmodel.scaling import Number

DISTANCES = QuantityData("distance", True, DISTANCE, token="")
LOADS = QuantityData("load", True, LOAD, token="")
STOP_COUNTS = QuantityData("stops", True, STOPS, token="")

_HOW_TO_CHANGE = "Change data with instance.replace(...), and state what a plan must do with p.require(...)."


class Entities:
    """The items, couriers and depot of one problem. Its look-ups take the thing itself or its label."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.scope = Scope(instance.item_labels, instance.courier_labels, instance.depot_labels)
        self.clock = clock_of(instance)
        self.clock_settings = ClockSettings()
        self.item_attributes = with_answers(instance.item_attributes)
        self.courier_attributes = with_answers(instance.courier_attributes)
        self.items = tuple(Item(self, index) for index in range(instance.n))
        self.couriers = tuple(Courier(self, index) for index in range(instance.m))
        self.depots = tuple(Depot(self, number) for number in range(len(instance.depot_labels)))
        self.depot = self.depots[0]

    def copy(self) -> Entities:
        """Equal items and couriers, whose attributes can be changed apart from these."""
        twin = copy.copy(self)
        twin.items = tuple(item._within(twin) for item in self.items)
        twin.couriers = tuple(courier._within(twin) for courier in self.couriers)
        return twin

    def item(self, item: object) -> Item:
        if isinstance(item, Item):
            shared_scope(self.scope, item._entities.scope)
            return self.items[item.index]
        return self.items[self.instance.item_index(_label(item, "an item"))]

    def courier(self, courier: object) -> Courier:
        if isinstance(courier, Courier):
            shared_scope(self.scope, courier._entities.scope)
            return self.couriers[courier.index]
        return self.couriers[self.instance.courier_index(_label(courier, "a courier"))]

    def place(self, place: object) -> Item | Depot:
        if isinstance(place, Depot):
            shared_scope(self.scope, place._entities.scope)
            return self.depots[place.index - len(self.items)]
        try:
            return self.item(place)
        except InputError as error:
            for depot in self.depots:
                if key(place) == key(depot.label):
                    return depot
            if len(self.depots) > 1:
                labels = ", ".join(str(depot.label) for depot in self.depots)
                raise InputError(f"{error} The depots are {labels}.") from None
            if str(place) == "depot":
                return self.depot
            raise

    def fact(self, kind: Kind, *indices: Any) -> Expression:
        return Expression(kind, (), indices, True, self.scope)

    def of_courier(self, courier: object, read: Callable[[int], Expression], name: str) -> Expression:
        """What `read` gives for a courier's index, where the courier may be one that the plan chooses."""
        if not isinstance(courier, Assignment):
            return read(self.courier(courier).index)
        shared_scope(self.scope, courier._entities.scope)
        return courier._of([read(index) for index in range(len(self.couriers))], f".{name}")

    def if_served(self, item: Item, condition: Expression) -> Expression:
        """The condition, or the item is unserved."""
        return Expression(Kind.IF_SERVED, (condition,), (item.index,), True)

    def chain(
        self, relation: str, items: Sequence[Item], condition: Expression, couriers: Sequence[int] = ()
    ) -> Expression:
        """A condition on listed items, which holds among those that are served as if no others were
        listed.
        """
        data = relation, tuple(item.index for item in items), tuple(couriers)
        return Expression(Kind.CHAIN, (condition,), data, True, self.scope)

    def reading(self, quantity_data: QuantityData, where: str, *indices: int) -> Expression:
        return Expression(Kind.READING, (), (quantity_data, where, *indices), False, self.scope)


def _label(label: object, wanted: str) -> object:
    if isinstance(label, _Member | Depot | Chosen | Expression):
        advice = f" Compare a chosen place with ==. {HOW_TO_READ}" if isinstance(label, Place) else ""
        raise ModelError(f"Expected {wanted} or its label, not {label!r}.{advice}")
    return label


class Depot:
    """Where routes start, end and reload."""

    def __init__(self, entities: Entities, number: int) -> None:
        self._entities = entities
        self.label = entities.instance.depot_labels[number]
        #: Its row in the instance's matrices.
        self.index = entities.instance.n + number

    def __repr__(self) -> str:
        return spell_spot(self._entities.scope, ("place", self.index))


class _Member:
    """An item or a courier. The user's attributes read as `x["zone"]` or `x.zone`."""

    __slots__ = ("_entities", "attributes", "index", "label")
    __iter__ = None

    def __init__(
        self, entities: Entities, index: int, label: Label, columns: dict[str, tuple[Any, ...]]
    ) -> None:
        self._entities = entities
        #: Its place in the instance's order, from 0.
        self.index = index
        self.label = label
        self.attributes = {name: column[index] for name, column in columns.items()}

    def _within(self, entities: Entities) -> Self:
        twin = type(self).__new__(type(self))
        _Member.__init__(twin, entities, self.index, self.label, {})
        twin.attributes = dict(self.attributes)
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        """The label comes first, as it is hashed by any dict or set that is unpickled along the way."""
        state = {"_entities": self._entities, "attributes": self.attributes, "index": self.index}
        return _labelled, (type(self), self.label), (None, state)

    def __eq__(self, other: object) -> bool:
        """It is equal to its like in a copy of the problem, and not to its label."""
        if type(other) is type(self) and isinstance(other, _Member):
            return self.label == other.label and self._entities.scope == other._entities.scope
        if isinstance(other, str | int | np.integer) and other == self.label:
            name = type(self).__name__.lower()
            warn(f"The {name}s are never equal to their labels, in ==, `in` or a dict. Use {name}.label.")
        return NotImplemented

    def __hash__(self) -> int:
        """Its label's, so that a look-up among labels comes to `__eq__`."""
        return hash(self.label)

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in _Member.__slots__:
            if hasattr(type(self), name):
                raise AttributeError(f"The {name} of {self} cannot be assigned to. {_HOW_TO_CHANGE}")
            raise AttributeError(
                f'To give {self} an attribute, write {type(self).__name__.lower()}["{name}"] = ...'
            )
        if name in ("index", "label") and hasattr(self, name):
            warn(f"Assigning to the {name} of {self} does not change the problem. {_HOW_TO_CHANGE}")
        object.__setattr__(self, name, value)

    def __getitem__(self, name: str) -> Any:
        if name not in self.attributes:
            raise InputError(f"{self} has no attribute {name!r}. {nearest(name, self.attributes)}")
        return self.attributes[name]

    def __setitem__(self, name: str, value: Any) -> None:
        if name in ("size", "capacity", "courier", "position") and hasattr(type(self), name):
            warn(f'{self}["{name}"] is an attribute of your own, and not its {name}. {_HOW_TO_CHANGE}')
        self.attributes[name] = plain_value(value)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name in _Member.__slots__:
            raise AttributeError(name)
        if name not in self.attributes:
            known = [*[each for each in dir(self) if not each.startswith("_")], *self.attributes]
            raise AttributeError(f"{self} has no attribute {name!r}. {nearest(name, known)}")
        return self.attributes[name]

    def __repr__(self) -> str:
        return f"{type(self).__name__.lower()}({self.label!r})"


def _labelled(kind: type[_Member], label: Label) -> _Member:
    member = kind.__new__(kind)
    member.label = label
    return member


_Value = TypeVar("_Value")


def _unless_an_attribute(method: Callable[[Any], _Value]) -> Callable[[Any], _Value]:
    """For a dotted name that programs written before it may use for an attribute of their own."""

    @wraps(method)
    def read(self: _Member) -> Any:
        if (name := method.__name__) not in self.attributes:
            return method(self)
        warn(
            f'{self}.{name} is your attribute "{name}", which hides the built-in {name}. '
            f'Write ["{name}"] for yours, or give it another name.'
        )
        return self.attributes[name]

    return read


class Item(_Member):
    """Something to deliver, and the stop at which it is served."""

    __slots__ = ()
    _not_a_number = "Use its size, position or another of its figures."

    def __init__(self, entities: Entities, index: int) -> None:
        super().__init__(entities, index, entities.instance.item_labels[index], entities.item_attributes)

    @property
    def size(self) -> Number:
        return self._entities.instance.sizes[self.index]

    @property
    def courier(self) -> Assignment:
        """Who serves it, for `==` and `!=`, and for whatever a courier has: `item.courier.capacity`."""
        return Assignment(self._entities, self.index)

    @property
    def position(self) -> Expression:
        """Its place on its route. The first stop is 1."""
        return self._entities.reading(STOP_COUNTS, "departure", self.index)

    @property
    def load(self) -> Expression:
        """The sizes on its route up to and including its own."""
        return self._entities.reading(LOADS, "departure", self.index)

    @property
    def distance(self) -> Expression:
        """How far its courier has driven on reaching it."""
        return self._entities.reading(DISTANCES, "departure", self.index)

    @property
    def arrival(self) -> Expression:
        """The time at which its courier arrives."""
        return self._entities.reading(self._entities.clock, "arrival", self.index)

    @property
    def start(self) -> Expression:
        """The time at which service starts: on arrival, or when its last window opens."""
        return self._entities.reading(self._entities.clock, "start", self.index)

    @property
    @_unless_an_attribute
    def served(self) -> Expression:
        """Some courier serves it. That is true in every plan, unless the item is optional."""
        return self._entities.fact(Kind.SERVED, self.index)

    @property
    @_unless_an_attribute
    def on_board(self) -> Expression:
        """The load on leaving it."""
        return Expression(Kind.ON_BOARD, (), (self.index,), False, self._entities.scope)

    @property
    @_unless_an_attribute
    def next(self) -> Place:
        """Where its courier drives next: an item, or a depot."""
        return Place(self._entities, "next", self.index)

    @property
    @_unless_an_attribute
    def previous(self) -> Place:
        """Where its courier comes from: an item, or a depot."""
        return Place(self._entities, "previous", self.index)

    def before(self, other: Item | Label) -> Expression:
        """One courier serves both, this one earlier."""
        return self._entities.fact(Kind.BEFORE, self.index, self._entities.item(other).index)


class Courier(_Member):
    """One member of the fleet, and its route."""

    __slots__ = ()
    _not_a_number = "Use its load, distance, stops or another of its figures."

    def __init__(self, entities: Entities, index: int) -> None:
        super().__init__(
            entities, index, entities.instance.courier_labels[index], entities.courier_attributes
        )

    @property
    def capacity(self) -> Number:
        return self._entities.instance.capacities[self.index]

    @property
    def load(self) -> Expression:
        return self._entities.reading(LOADS, "end", self.index)

    @property
    def distance(self) -> Expression:
        return self._entities.reading(DISTANCES, "end", self.index)

    @property
    def stops(self) -> Expression:
        """The number of items that it serves."""
        return self._entities.reading(STOP_COUNTS, "end", self.index)

    @property
    def used(self) -> Expression:
        """It serves at least one item."""
        return self._entities.fact(Kind.USED, self.index)

    @property
    def end(self) -> Expression:
        """The time at which it is back. If it is idle, its `start`."""
        return self._entities.reading(self._entities.clock, "end", self.index)

    @property
    def duration(self) -> Expression:
        """The time from its `start` until it is back, waiting included."""
        return self._entities.reading(self._entities.clock, "duration", self.index)

    @property
    def cost(self) -> Expression:
        """Its fixed cost if it is used, plus its distance times its cost per distance."""
        return Expression(Kind.COST, (), (self.index,), False, self._entities.scope)

    @property
    @_unless_an_attribute
    def start(self) -> Expression:
        """When its shift or the depot opens; or when it leaves, where that is a decision."""
        return self._entities.reading(self._entities.clock, "leaving", self.index)

    @property
    @_unless_an_attribute
    def first(self) -> Place:
        """Its first item. If it is idle, its start depot."""
        return Place(self._entities, "first", self.index)

    @property
    @_unless_an_attribute
    def last(self) -> Place:
        """Its last item. If it is idle, its start depot."""
        return Place(self._entities, "last", self.index)

    def serves(self, item: Item | Label) -> Expression:
        return self._entities.fact(Kind.SERVES, self.index, self._entities.item(item).index)
