"""Columns of yes and no. As plain text, "No" would be true, and `if item.chilled` would pick every item."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

_YES = {"true", "yes", "y", "ja", "oui", "si", "sí", "sì", "sim", "wahr", "vrai", "vero", "verdadero"}
_NO = {"false", "no", "n", "nein", "nee", "non", "não", "falsch", "faux", "falso"}


class Answer(str):
    """A yes or a no. It is equal to its text, and true only as a yes."""

    __slots__ = ()

    def __bool__(self) -> bool:
        return truth(self) is True


def truth(value: object) -> bool | None:
    """What a truth value or a word for one says; `None` for anything else."""
    word = str(value).strip().casefold()
    return True if word in _YES else False if word in _NO else None


def with_answers(columns: Mapping[str, tuple[Any, ...]]) -> dict[str, tuple[Any, ...]]:
    """The attributes, with an `Answer` for each word in a column that holds only yes, no and blanks."""
    return {
        name: tuple(Answer(value) if isinstance(value, str) else value for value in column)
        if all(value in (None, "") or truth(value) is not None for value in column)
        else column
        for name, column in columns.items()
    }
