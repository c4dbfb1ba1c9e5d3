"""What a solve or a check gives back, in the user's labels and units."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mcpmodel.errors import InputError, warn
from mcpmodel.output import display, itinerary, plots
from mcpmodel.output.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESULT_FORMAT = 1
#: Of a result that says more than routes from one depot can, which a reader of format 1 would miss.
WIDE_RESULT_FORMAT = 2


@dataclass(frozen=True, eq=False, repr=False)
class Result(Record):
    """A checked plan, or the lack of one, with all that is proved about it."""

    _value: Callable[[Any], Any] | None = None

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
        planned = self.routes is not None
        return {
            "format": RESULT_FORMAT if itinerary.is_classic(self) else WIDE_RESULT_FORMAT,
            **{name: getattr(self, name) for name in names},
            "couriers": list(self.instance.courier_labels),
            "objectives": list(self.objectives),
            "unserved": list(self.unserved),
            "unserved_reasons": {str(item): why for item, why in self.unserved_reasons.items()},
            "reloads": self.reloads,
            "start_times": self.start_times,
            "chosen_times": self._chosen_times,
            "departures": [itinerary.departure(self.instance, trip) for trip in self.trips]
            if planned
            else None,
            "on_board": [[stop.on_board for stop in trip.stops] for trip in self.trips] if planned else None,
            "broken_preferences": list(self.broken_preferences),
            "conflict": list(self.conflict),
            "notes": list(self.notes),
            "history": [vars(step).copy() for step in self.history],
        }

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """A matplotlib figure of the routes, loads, times and search, saved as PNG, SVG or PDF at `path`."""
        return plots.plot(self, path)

    def __bool__(self) -> bool:
        if self.routes is None:
            warn(
                f"A Result is always true, even this {self.status} one, which has no plan. "
                "Test `result.routes is not None`, or `result.status`."
            )
        return True

    def __str__(self) -> str:
        return display.result_text(self)

    def _repr_html_(self) -> str:
        return display.result_html(self)

    def __repr__(self) -> str:
        return f"<Result {self.status}: objective {self.objective}, bound {self.bound}, by {self.backend}>"
