"""What a user may say about a file that the file does not say itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from mcpmodel.formats.text import Source

_DISTANCE_OPTIONS = ("metric", "precision", "rounding")
_GENERAL_OPTIONS = ("encoding", "fleet", "cost_unit", "hidden_rows", "account")


@dataclass(frozen=True)
class ReadOptions:
    """The keyword arguments of `read`, which describes them. `None` leaves a choice to the format."""

    metric: str | None = None
    precision: int | None = None
    rounding: str | None = None
    fleet: Any = None
    matrix: Any = None
    times: Any = None
    speed: float | None = None
    cost_unit: float | None = None
    depot: Any = None
    decimal: str | None = None
    names: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    shift: str | None = None
    time_format: str | None = None
    hidden_rows: str | None = None
    no_road: float | None = None
    #: The lines in which a reader says how it understood the file.
    account: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for name in ("metric", "rounding"):
            if isinstance(value := getattr(self, name), str):
                object.__setattr__(self, name, value.strip().lower())

    def convention(
        self, metric: str, precision: int | None = None, rounding: str = "nearest"
    ) -> dict[str, Any]:
        """How to turn coordinates into distances: as the user says, or else as the format does."""
        return {
            "metric": self.metric or metric,
            "precision": precision if self.precision is None else self.precision,
            "rounding": self.rounding or rounding,
        }

    def refuse_convention(self, source: Source) -> None:
        """Fail if an option about coordinates is given for distances that come as a matrix."""
        for name in _DISTANCE_OPTIONS:
            if getattr(self, name) is not None:
                raise source.error(
                    None, f"--{name} applies to coordinates, and these distances are a matrix."
                )

    def allow_only(self, source: Source, format: str, *allowed: str) -> None:
        """Fail if an option is given that this format would ignore."""
        for option in fields(self):
            value = getattr(self, option.name)
            given = bool(value) if option.name == "names" else value is not None
            if given and option.name not in (*allowed, *_DISTANCE_OPTIONS, *_GENERAL_OPTIONS):
                flag = option.name.replace("_", "-")
                raise source.error(None, f"--{flag} does not apply to the {format} format.")
