"""The note that names the rules which a bound leaves out."""

from __future__ import annotations

from collections.abc import Sequence

_OPENING = "The bound holds, but may be weak, as it leaves out all or part of "
_MOST_NAMES = 12


def note_on(rules: Sequence[str]) -> str:
    more = len(rules) - _MOST_NAMES
    names = ", ".join(f'"{name}"' for name in rules[:_MOST_NAMES])
    return f"{_OPENING}{names}{f' and {more} more rules' * (more > 0)}."


def is_note_on_rules(note: str) -> bool:
    """Such a note says nothing of a result that is proved."""
    return note.startswith(_OPENING)
