"""What a user may tune."""

from __future__ import annotations

from dataclasses import dataclass, fields

from mcpmodel.errors import InputError

_LARGEST = 10**15


@dataclass(frozen=True)
class JitOptions:
    """Temperatures are in units of what one removal and reinsertion usually loses."""

    #: The search ends after this many removals and reinsertions. They are then the same on every run.
    iterations: int | None = None
    #: About how many items one iteration takes out and puts back.
    removals: int = 10
    #: The temperature at the start and at the end of a cooling.
    hot: float = 0.5
    cold: float = 0.02
    #: The most iterations of one cooling, for each item. The first coolings are shorter.
    steps: int = 3000

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None and not 0 < value <= _LARGEST:
                raise InputError(
                    f"The option {field.name} of jit is above 0 and at most {_LARGEST:,}, not {value!r}."
                )
