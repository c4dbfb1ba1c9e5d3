"""A plan for a spreadsheet: a row for each stop."""

from __future__ import annotations

from typing import Any

from mcpmodel.formats.plans.stored_plan import StoredPlan, as_labels, speller
from mcpmodel.formats.tables import table
from mcpmodel.formats.tables.cells import Cells
from mcpmodel.formats.tables.table import Table, Vocabulary, heading, text
from mcpmodel.formats.text import Source, quoted
from mcpmodel.instance import Instance, Label
from mcpmodel.output.display import time_of_day
from mcpmodel.result import Result

_VOCABULARY = Vocabulary(
    {"courier": "vehicle route", "position": "sequence seq", "item": "name stop customer"}
)


def parse(source: Source, instance: Instance) -> list[StoredPlan]:
    """Read the columns courier and item. A position, if given, sets the order, so the rows may be sorted."""
    plan = Table.parse(source, _VOCABULARY.recognised, "the columns courier and item")
    columns, _ = _VOCABULARY.columns(plan)
    for meaning in ("courier", "item"):
        if meaning not in columns:
            raise plan.header_error(f"A plan needs a column {meaning!r}.")
    if not plan.rows:
        raise plan.header_error("The file holds no plan: there is no row under the header.")
    plan.check_widths()
    cells, spell = Cells(plan), speller(instance.courier_labels)
    visits: list[dict[float, Label]] = [{} for _ in range(instance.m)]
    for row in plan.rows:
        line, courier, item = row[0], text(row[1][columns["courier"]]), text(row[1][columns["item"]])
        if not item:
            raise source.error(line, "The item is empty.")
        with source.blamed(line):
            route = visits[instance.courier_index(spell(courier))]
        position = cells.required(row, columns["position"]) if "position" in columns else line
        if position in route:
            raise source.error(line, f"Courier {quoted(courier)} has two stops at position {position:g}.")
        route[position] = item
    routes = [[route[position] for position in sorted(route)] for route in visits]
    return [StoredPlan(source.stem, as_labels(instance, routes))]


def render(result: Result) -> str:
    """`load` and `distance` are the route's sums up to and including the stop. Its attributes follow."""
    instance = result.instance
    titles = ["courier", "position", "item", "size", "load", "distance", "arrival", "start"]
    titles += ["arrival_time", "start_time"] * instance.time_of_day
    ours = {heading(title)[0] for title in titles}
    for title in instance.item_attributes:
        while title in titles or heading(title)[0] in ours:
            title = f"item {title}"
        titles.append(title)
    rows: list[tuple[Any, ...]] = [tuple(titles)]
    for trip in result.trips:
        for position, stop in enumerate(trip.stops, 1):
            item = instance.item_index(stop.item)
            size = instance.sizes[item]
            rows.append(
                (trip.courier, position, stop.item, size, stop.load, stop.distance, stop.arrival, stop.start)
                + (time_of_day(stop.arrival), time_of_day(stop.start)) * instance.time_of_day
                + tuple(values[item] for values in instance.item_attributes.values())
            )
    return table.render(rows)
