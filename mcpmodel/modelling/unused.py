"""Warns of a condition that was made by a call that reads like a command, and then dropped unused."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec

from mcpmodel.errors import warn
from mcpmodel.modelling.expression import Expression, Scope

_Arguments = ParamSpec("_Arguments")


class _Watched(Expression):
    """Whatever uses an expression asks for its scope, and that is how this one knows."""

    __slots__ = ("_call", "_maker", "_own_scope")

    def __init__(self, condition: Expression, maker: str, call: str | None = None) -> None:
        self._maker: str | None = None
        self._call = call
        super().__init__(condition._kind, condition._args, condition._data, True, condition._scope)
        self._maker = maker

    @property
    def _scope(self) -> Scope | None:
        self._maker = None
        return self._own_scope

    @_scope.setter
    def _scope(self, scope: Scope | None) -> None:
        self._own_scope = scope

    def __invert__(self) -> Expression:
        self._maker = None
        return super().__invert__()

    def __del__(self) -> None:
        if self._maker is not None:
            warn(
                f"{self._maker}(...) only makes a condition, and this one was never used. "
                "Give it to p.require or p.prefer."
            )


def used(condition: Expression) -> Expression:
    """A condition that is kept as a rule without having been read."""
    if isinstance(condition, _Watched):
        condition._maker = None
    return condition


def must_be_used(function: Callable[_Arguments, Expression]) -> Callable[_Arguments, Expression]:
    """For a function that gives a condition, and adds no rule by itself."""

    @wraps(function)
    def watched(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Expression:
        return _Watched(function(*args, **kwargs), function.__name__)

    return watched


def named_by_call(function: Callable[_Arguments, Expression]) -> Callable[_Arguments, Expression]:
    """As `must_be_used`, for a ready-made rule whose condition would make a name that nobody can read."""

    @wraps(function)
    def watched(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Expression:
        given = [*map(repr, args[1:]), *[f"{key}={value!r}" for key, value in kwargs.items() if key != "p"]]
        name = function.__name__
        return _Watched(function(*args, **kwargs), name, f"{name}({', '.join(given)})")

    return watched


def title(condition: Expression) -> str:
    """What a rule with no name is called by."""
    return getattr(condition, "_call", None) or str(condition)
