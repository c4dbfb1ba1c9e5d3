"""Keeps a solver's own enumeration from drowning in solutions that differ only in other variables."""

from __future__ import annotations

from collections.abc import Callable

from mcpmodel.scaling import Ints

#: A new call of a solver costs about as much as this many solutions of a running one.
_REPEATS_PER_CALL = 50


class TooManyRepeats(Exception):
    """One call for each assignment would be quicker than going on."""


def first_of_each(variables: Ints, on_solution: Callable[[Ints], None]) -> Callable[[Ints], None]:
    """A callback that passes on one solution for each assignment of `variables`."""
    seen: set[bytes] = set()
    repeats = 0

    def receive(values: Ints) -> None:
        nonlocal repeats
        assignment = values[variables].tobytes()
        if assignment not in seen:
            seen.add(assignment)
            on_solution(values)
            return
        repeats += 1
        if repeats > _REPEATS_PER_CALL * (len(seen) + 1):
            raise TooManyRepeats

    return receive
