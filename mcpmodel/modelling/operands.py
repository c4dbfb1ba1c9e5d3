"""Reads the collections that users give as operands, and names those that do not hold what they seem to."""

from __future__ import annotations

import inspect
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from mcpmodel.errors import ModelError, warn
from mcpmodel.modelling.assignment import Assignment
from mcpmodel.modelling.entities import Courier
from mcpmodel.modelling.expression import Expression
from mcpmodel.scaling import NUMBER_TYPES

#: The last iterators, such as a `zip`, that fed a generator. Unlike generators, they do not show their state.
_drained: deque[Iterator[Any]] = deque(maxlen=8)
_ONE_SHOT = ("zip", "map", "filter", "enumerate", "reversed", "list_reverseiterator")


def collected(given: Iterable[Any], user: str) -> list[Any]:
    """What an iterable holds, for the function `user`. Of a dict of expressions, that is its values."""
    if isinstance(given, Mapping):
        return _of_mapping(given, user)
    if hasattr(given, "columns") and getattr(given, "ndim", 1) == 2:
        raise ModelError(
            f"{user} was given a DataFrame, which yields the names of its columns. "
            "Give one column, or frame.values.flat for every cell."
        )
    return drain(given, user)


def drain(given: Iterable[Any], user: str) -> list[Any]:
    """`list(given)`, with a warning where that is empty because an iterator has been used before."""
    if not isinstance(given, Iterator):
        return list(given)
    source = _source(given)
    spent = _is_closed(given) or _is_closed(source) or any(source is each for each in _drained)
    found = list(given)
    if not found and (spent or not inspect.isgenerator(given)):
        warn(
            f"{user} was given an iterator that is {'used up' if spent else 'empty, or used up'}. A "
            "generator, a zip or a map yields its elements only once: to use them twice, make a list first."
        )
    elif not spent and (type(source).__name__ in _ONE_SHOT or type(source).__module__ == "itertools"):
        _drained.append(source)
    return found


def _source(iterator: Any) -> Any:
    """What the first `for` of a generator expression runs over."""
    frame = getattr(iterator, "gi_frame", None)
    return None if frame is None else frame.f_locals.get(".0")


def _is_closed(iterator: Any) -> bool:
    return inspect.isgenerator(iterator) and inspect.getgeneratorstate(iterator) == inspect.GEN_CLOSED


def _of_mapping(given: Mapping[Any, Any], user: str) -> list[Any]:
    """The values, unless only the keys can be meant, or both are plain numbers."""
    if not any(isinstance(key, Expression) for key in given):
        keyed_by = (*NUMBER_TYPES, Courier) if user == "mcp.all_different" else NUMBER_TYPES
        planned = any(isinstance(value, Expression | Assignment) for value in given.values())
        if planned or not given or not all(isinstance(key, keyed_by) for key in given):
            return list(given.values())
    warn(f"{user} was given a dict, and takes its keys. Write d.values() or d.keys() to say which you mean.")
    return list(given)
