"""What a user may tune."""

from __future__ import annotations

from dataclasses import dataclass, fields

from mcpmodel.errors import InputError

#: It fits PyVRP's integers on every platform.
_LARGEST = 10**9


@dataclass(frozen=True)
class PyVrpOptions:
    """Temperatures are in units of the cost of a short leg."""

    #: How many of the nearest items the local search tries to put next to an item.
    neighbours: int = 20
    #: About the most items that one step takes out and puts back.
    removals: int = 20
    #: The temperature at the start and at the end of a cooling.
    hot: float = 0.7
    cold: float = 0.05
    #: The steps of one cooling, for each item. A cooling is quicker when time is short.
    steps: int = 120
    #: A larger problem is searched a few neighbouring routes at a time, with about this many items.
    part: int = 300

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not 0 < value <= _LARGEST:
                raise InputError(
                    f"The option {field.name} of pyvrp is above 0 and at most {_LARGEST:,}, not {value!r}."
                )
