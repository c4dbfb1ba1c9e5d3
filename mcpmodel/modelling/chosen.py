"""What the plan chooses besides numbers: places, and the texts of their attributes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from mcpmodel.errors import InputError, ModelError, nearest
from mcpmodel.modelling.answers import Answer
from mcpmodel.modelling.expression import Expression, number, shared_scope
from mcpmodel.modelling.syntax import Kind, spell_spot
from mcpmodel.scaling import NUMBER_TYPES, exact

HOW_TO_READ = "To read any figure there, write mcp.lookup({item: ... for item in p.items}, place, default=0)."


class Chosen:
    """Something that is known only with the plan, and is neither a number nor a condition."""

    __array_ufunc__ = None
    __iter__ = None
    _not_a_number = ""

    def _of(self, values: Sequence[Any], name: str) -> Expression:
        """The value of what is chosen, given that of each option. It is spelt as this, and then `name`."""
        raise NotImplementedError

    def _coded(self, codes: Mapping[Any, int], user: str | None = None) -> Expression:
        """The code of what is chosen, or 0 if it has none.

        For a `user`, that it may have none is an error.
        """
        raise NotImplementedError

    def __ne__(self, other: Any) -> Expression:  # type: ignore[override]
        equal: Any = self == other
        return ~number(equal)

    def _unhashable(self) -> NoReturn:
        """A set would answer `in` by identity, and so turn a rule into a constant without a word."""
        raise ModelError(
            f"{self} is not known before there is a plan, so no set or dict can hold it or look it up. "
            "Write mcp.any(x == each for each in values) or mcp.lookup(table, x), or read it with "
            "result.value(x)."
        )

    def _refuse(self, *_: object) -> NoReturn:
        raise ModelError(f"{self} is neither a number nor a condition. {self._not_a_number}")

    __lt__ = __le__ = __gt__ = __ge__ = __add__ = __radd__ = __sub__ = __rsub__ = _refuse
    __mul__ = __rmul__ = __and__ = __rand__ = __or__ = __ror__ = __bool__ = __index__ = _refuse


def coded(owner: Chosen, keys: Sequence[Any], codes: Mapping[Any, int], user: str | None) -> list[int]:
    """The code of each key, or 0."""
    for key in keys if user is not None else ():
        if key not in codes:
            what = "blank, or a depot's" if key is None else repr(key)
            raise ModelError(f"{owner} may be {what}, which is not in the table of {user}. Give a default=.")
    return [codes.get(key, 0) for key in keys]


class ChosenText(Chosen):
    """An attribute that holds text, of a place or a courier that the plan chooses."""

    _not_a_number = "Compare it with a text by == or !=, or read a table at it with mcp.lookup."

    def __init__(self, owner: Chosen, name: str, texts: Sequence[Any]) -> None:
        """There is a text for each of the owner's options. A blank is `None`."""
        self._owner, self._name, self._texts = owner, name, texts

    def _of(self, values: Sequence[Any], name: str) -> Expression:
        return self._owner._of(values, self._name + name)

    def _coded(self, codes: Mapping[Any, int], user: str | None = None) -> Expression:
        return self._of(coded(self, self._texts, codes, user), "")

    def __eq__(self, other: Any) -> Expression:  # type: ignore[override]
        if isinstance(other, ChosenText):
            texts = [text for text in dict.fromkeys([*self._texts, *other._texts]) if text is not None]
            codes = {text: code for code, text in enumerate(texts, 1)}
            return self._coded(codes) == other._coded(codes)
        if isinstance(other, Expression | Chosen):
            raise ModelError(f"{self} is a text, and {other} is not.")
        wanted = None if other in ("", 0) else other
        if wanted is not None and wanted not in self._texts:
            raise InputError(f"{self} is never {other!r}. {nearest(other, filter(None, self._texts))}")
        return self._of([text == wanted for text in self._texts], f" == {other!r}")

    def __hash__(self) -> NoReturn:
        self._unhashable()

    def __repr__(self) -> str:
        return f"{self._owner}{self._name}"


def attribute(owner: Chosen, name: str, options: Sequence[Any], values: Sequence[Any]) -> Any:
    """A column as a condition, a number or a text. An option of `None` is a depot, which has 0 or false."""
    values = [None if isinstance(value, str) and not value.strip() else value for value in values]
    given = [value for value in values if value is not None]
    if all(isinstance(value, Answer | bool | np.bool_) for value in given):
        return owner._of([bool(value) for value in values], name)
    if not all(isinstance(value, (*NUMBER_TYPES, Expression)) for value in given):
        return ChosenText(owner, name, values)
    for option, value in zip(options, values, strict=True):
        if value is None and option is not None:
            raise InputError(f"{owner}{name} needs a number for each, and that of {option} is blank.")
    return owner._of([0 if value is None else value for value in values], name)


class Place(Chosen):
    """An item or a depot that the plan chooses. It has `==` and `!=` with a place, and `["attribute"]`."""

    _not_a_number = "Compare it with a place by == or !=, or use its size or an attribute."

    def __init__(self, entities: Any, *spot: Any) -> None:
        self._entities, self._spot = entities, spot

    @property
    def is_depot(self) -> Expression:
        entities = self._entities
        return self._of([False] * len(entities.items) + [True] * len(entities.depots), ".is_depot")

    @property
    def size(self) -> Expression:
        """The item's size; 0 for a depot."""
        return self._of([*self._entities.instance.sizes, *[0] * len(self._entities.depots)], ".size")

    def __getitem__(self, name: str) -> Any:
        """A number, a condition for a yes or a no, or a text for `==` and `!=`. A depot has 0 or false."""
        items, depots = self._entities.items, [None] * len(self._entities.depots)
        if all(name not in item.attributes for item in items):
            items[0][name]  # This raises the error that names the nearest attribute.
        column = [item.attributes.get(name) for item in items]
        return attribute(self, f"[{name!r}]", [*items, *depots], [*column, *depots])

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or all(name not in item.attributes for item in self._entities.items):
            raise AttributeError(
                f'A chosen place has is_depot, size and ["attribute"], and no {name!r}. {HOW_TO_READ}'
            )
        return self[name]

    def _coded(self, codes: Mapping[Any, int], user: str | None = None) -> Expression:
        by_index = {self._entities.place(key).index: code for key, code in codes.items()}
        places = [*self._entities.items, *self._entities.depots]
        by_name = {repr(places[index]): code for index, code in by_index.items()}
        return self._of(coded(self, list(map(repr, places)), by_name, user), "")

    def _of(self, values: Sequence[Any], name: str) -> Expression:
        if any(isinstance(value, Expression) for value in values):
            raise ModelError(f"{self}{name} holds expressions. Write mcp.lookup(table by item, {self}).")
        logical = all(isinstance(value, bool) for value in values)
        data = self._spot, tuple(exact(value, f"{self}{name}") for value in values), name
        return Expression(Kind.PLACE_VALUE, (), data, logical, self._entities.scope)

    def __eq__(self, other: Any) -> Expression:  # type: ignore[override]
        spots = self._spot, spot_of(self._entities, other)
        return Expression(Kind.SAME_PLACE, (), spots, True, self._entities.scope)

    def __hash__(self) -> NoReturn:
        self._unhashable()

    def __repr__(self) -> str:
        return spell_spot(self._entities.scope, self._spot)


def spot_of(entities: Any, place: Any) -> tuple[Any, ...]:
    """The spot of a chosen place, or of an item, a depot or a label."""
    if isinstance(place, Place):
        shared_scope(entities.scope, place._entities.scope)
        return place._spot
    return "place", entities.place(place).index
