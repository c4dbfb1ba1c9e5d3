"""What a solve or a check gives back, in the user's labels and units."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mcpmodel.backend.job import StopReason
from mcpmodel.backend.protocol import Status
from mcpmodel.errors import InputError
from mcpmodel.instance import Instance, Label
from mcpmodel.output import display
from mcpmodel.scaling import Number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESULT_FORMAT = 1


@dataclass(frozen=True)
class Progress:
    """The state of a search at one moment. `source` names the part of the search that changed it."""

    seconds: float
    objective: Number | None
    bound: Number | None
    source: str = ""

    @property
    def gap(self) -> float | None:
        """How far the bound is from the objective, as a share of the objective."""
        return _gap(self.objective, self.bound)


@dataclass(frozen=True)
class Stop:
    """One visit. `load` and `distance` are the route's sums so far; service starts at `start`."""

    item: Label
    load: Number
    distance: Number
    arrival: Number
    start: Number


@dataclass(frozen=True)
class Trip:
    """One courier's round trip. `end` is the time at which it is back."""

    courier: Label
    capacity: Number
    load: Number
    distance: Number
    end: Number
    stops: tuple[Stop, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A checked plan, or the lack of one, with all that is proved about it."""

    instance: Instance
    status: Status
    #: With penalties. `None` without a plan.
    objective: Number | None = None
    #: No plan is better than this. An upper bound under `maximize`.
    bound: Number | None = None
    #: The items of each courier, in the instance's order of couriers.
    routes: list[list[Label]] | None = None
    total_distance: Number | None = None
    longest_distance: Number | None = None
    trips: tuple[Trip, ...] = ()
    #: The user's own variables, by name.
    variables: dict[str, int] = field(default_factory=dict)
    #: The preferences that the plan breaks, by name.
    broken_preferences: tuple[str, ...] = ()
    backend: str = ""
    seconds: float = 0.0
    time_limit: float | None = None
    #: Why the search ended; `None` while it runs.
    stop_reason: StopReason | None = None
    history: tuple[Progress, ...] = ()
    #: What went wrong on the way without spoiling the result, such as a worker that crashed.
    notes: tuple[str, ...] = ()
    #: Why there is no plan, and the names of the rules that clash.
    reason: str | None = None
    conflict: tuple[str, ...] = ()
    _value: Callable[[Any], Any] | None = None

    @property
    def gap(self) -> float | None:
        """How far the bound is from the objective, as a share of the objective."""
        return _gap(self.objective, self.bound)

    def value(self, expression: Any) -> Any:
        """The value of an expression under this plan: a number, a bool, or a label for `item.courier`."""
        if self._value is None:
            raise InputError(f"There is no plan to read a value from: the status is {self.status!r}.")
        return self._value(expression)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        names = (
            *("status", "objective", "bound", "gap", "routes", "total_distance", "longest_distance"),
            *("backend", "seconds", "stop_reason", "variables", "reason"),
        )
        return {
            "format": RESULT_FORMAT,
            **{name: getattr(self, name) for name in names},
            "couriers": list(self.instance.courier_labels),
            "broken_preferences": list(self.broken_preferences),
            "conflict": list(self.conflict),
            "notes": list(self.notes),
            "history": [vars(step).copy() for step in self.history],
        }

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """A matplotlib figure of the routes, the loads and the search, saved as PNG or SVG at `path`."""
        from mcpmodel.output.plots import plot

        return plot(self, path)

    def __str__(self) -> str:
        return display.result_text(self)

    def _repr_html_(self) -> str:
        return display.result_html(self)

    def __repr__(self) -> str:
        return f"<Result {self.status}: objective {self.objective}, bound {self.bound}, by {self.backend}>"


def _gap(objective: Number | None, bound: Number | None) -> float | None:
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else None
