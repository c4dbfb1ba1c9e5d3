"""A plan as the rows of a table, one for each stop, and back: what CSV and workbooks share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from math import isclose
from typing import Any

from mcpmodel.errors import InputError
from mcpmodel.formats.plans.stored_plan import StoredPlan, as_labels
from mcpmodel.formats.tables.cells import Cells
from mcpmodel.formats.tables.table import Row, Table, Vocabulary, heading, text
from mcpmodel.formats.text import Source
from mcpmodel.instance import Instance, Label
from mcpmodel.output import itinerary
from mcpmodel.output.display import time_of_day
from mcpmodel.output.record import Record, Stop, Trip

_TITLES = {"courier": "vehicle route", "position": "sequence seq", "item": "name stop customer"}
#: A reader keeps a file's own rules in attributes with names like this. They mean nothing to a driver.
_RULE = "rule: "


def shown(attributes: dict[str, tuple[Any, ...]]) -> dict[str, tuple[Any, ...]]:
    """The attributes that are for people to read."""
    return {title: values for title, values in attributes.items() if not str(title).startswith(_RULE)}


class PlanRows:
    """The cells of each stop, by title. A plan has the columns of the features that it uses."""

    def __init__(self, result: Record) -> None:
        self._result, self._instance = result, result.instance
        instance, wide = result.instance, result.instance._wide_fields
        titles = ["courier", "position", "item", "size", "load", "distance", "arrival", "start"]
        titles += ["arrival_time", "start_time"] * instance.time_of_day
        titles += ["trip"] * ("reloads" in wide) + ["pickup"] * ("pickups" in wide)
        titles += ["on_board"] * itinerary.load_varies(instance)
        titles += ["start_depot", "end_depot"] * itinerary.depots_vary(instance)
        titles += ["trip_leaves"] * (itinerary.is_timed(result) and not itinerary.is_classic(result))
        titles += ["chosen_start"] * result._chosen_times + ["unserved"] * bool(result.unserved)
        ours = {heading(title)[0] for title in titles} | {"chosenstart"}
        self.attributes: dict[str, tuple[Any, ...]] = {}
        for name, values in shown(instance.item_attributes).items():
            title = str(name)
            while title in self.attributes or heading(title)[0] in ours:
                title = f"item {title}"
            self.attributes[title] = values
        self.titles = [*titles, *self.attributes]

    def served(self, trip: Trip) -> Iterator[dict[str, Any]]:
        """A row for each stop of a route. `load` and `distance` are the sums up to and including it."""
        number, leaves, position = 1, itinerary.departure(self._instance, trip), 0
        for step in itinerary.events(trip):
            if not isinstance(step, Stop):
                number, leaves = number + 1, step.departure
                continue
            position += 1
            yield {
                **{"courier": trip.courier, "position": position, "trip": number, "trip_leaves": leaves},
                **{"start_depot": trip.start_depot, "end_depot": trip.end_depot},
                **{"load": step.load, "on_board": step.on_board, "distance": step.distance},
                **{"arrival": step.arrival, "start": step.start, "chosen_start": step.start},
                **{"arrival_time": time_of_day(step.arrival), "start_time": time_of_day(step.start)},
                **self._facts(step.item),
            }

    def unserved(self) -> Iterator[dict[str, Any]]:
        """A row with no courier for each item that is left out, with the reason if it is known."""
        for item in self._result.unserved:
            yield {"unserved": self._result.unserved_reasons.get(item, "yes"), **self._facts(item)}

    def _facts(self, label: Label) -> dict[str, Any]:
        instance = self._instance
        item = instance.item_index(label)
        pickup = instance.pickups[item] if instance.pickups else 0
        attributes = {title: values[item] for title, values in self.attributes.items()}
        return {"item": label, "size": instance.sizes[item], "pickup": pickup, **attributes}


@dataclass(frozen=True)
class Visit:
    """What one row says of a stop."""

    source: Source
    line: int
    item: str
    trip: float | None
    start: float | None
    #: The route's load before the stop and with it, as the row states them.
    loads: tuple[float, float] | None = None


class PlanTable:
    """A table with a column of items, in which a person may have moved, added and deleted rows."""

    def __init__(
        self, source: Source, instance: Instance, needed: Sequence[str], decimal: str | None = None
    ) -> None:
        own = {"chosen_start": ""} | ({"trip": ""} if "reloads" in instance._wide_fields else {})
        vocabulary = Vocabulary(_TITLES | own)
        expected = f"the column{'s' * (len(needed) > 1)} {' and '.join(needed)}"
        self.table = Table.parse(source, vocabulary.recognised, expected)
        self.columns, self._further = vocabulary.columns(self.table)
        for meaning in needed:
            if meaning not in self.columns:
                raise self.table.header_error(f"A plan needs a column {meaning!r}.")
        self.source, self.cells = source, Cells(self.table, decimal)

    def text(self, row: Row, meaning: str) -> str:
        """A cell as text."""
        return text(row[1][self.columns[meaning]])

    def visit(self, row: Row) -> Visit:
        """The stop of a row. Where the table numbers trips, an empty cell is trip 0."""
        if not (item := self.text(row, "item")):
            raise self.source.error(row[0], "The item is empty.")
        trip, start = (
            self.cells.number(row, self.columns[meaning]) if meaning in self.columns else None
            for meaning in ("trip", "chosen_start")
        )
        trip = (trip or 0) if "trip" in self.columns else None
        return Visit(self.source, row[0], item, trip, start, None if start is None else self._loads(row))

    def _loads(self, row: Row) -> tuple[float, float] | None:
        with suppress(KeyError, InputError):
            size, load = (self.cells.required(row, self._further[title]) for title in ("size", "load"))
            return load - size, load
        return None


def stored(name: str, instance: Instance, visits: list[list[Visit]]) -> StoredPlan:
    """The plan of each courier's visits. Reloads and chosen times count only if the table has them all."""
    every = [visit for route in visits for visit in route]
    return StoredPlan(
        name,
        as_labels(instance, [[visit.item for visit in route] for route in visits]),
        reloads=list(map(_reloads, visits)) if every and all(x.trip is not None for x in every) else None,
        start_times=_start_times(visits),
    )


def _reloads(route: list[Visit]) -> list[int]:
    """A reload is where the trip's number goes up. A row without one is on the trip of the row before."""
    numbered = [(place, visit) for place, visit in enumerate(route) if visit.trip]
    found = []
    for (_, before), (place, visit) in pairwise(numbered):
        if (visit.trip or 0) < (before.trip or 0):
            raise visit.source.error(
                visit.line,
                f"Trip {visit.trip:g} comes after trip {before.trip:g}. Number the trips in their order, or "
                "delete the column 'trip' to have the reloads placed for you.",
            )
        if visit.trip != before.trip:
            found.append(place)
    return found


def _start_times(visits: list[list[Visit]]) -> list[list[Any]] | None:
    blank = [visit for route in visits for visit in route if visit.start is None]
    if len(blank) == sum(map(len, visits)):
        return None
    if blank:
        blank[0].source.warn(
            blank[0].line, "This row has no chosen_start, so all start times are chosen anew."
        )
        return None
    for moved in filter(None, map(_first_moved, visits)):
        moved.source.warn(moved.line, "Stops have been moved here, so all start times are chosen anew.")
        return None
    return [[visit.start for visit in route] for route in visits]


def _first_moved(route: list[Visit]) -> Visit | None:
    """The first stop whose start or load does not follow from those of the stop before it."""
    start, load = 0.0, 0.0
    for visit in route:
        if (visit.start or 0) < start or (visit.loads and not isclose(visit.loads[0], load, abs_tol=1e-6)):
            return visit
        start, load = visit.start or 0, visit.loads[1] if visit.loads else load
    return None
