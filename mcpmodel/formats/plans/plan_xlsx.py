"""A plan as a workbook: a summary, a sheet for each courier, and one of what is left out."""

from __future__ import annotations

import datetime
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from mcpmodel.formats.plans.plan_table import PlanRows, PlanTable, Visit, shown, stored
from mcpmodel.formats.plans.stored_plan import StoredPlan
from mcpmodel.formats.tables.table import folded, heading
from mcpmodel.formats.text import FilePath, Source
from mcpmodel.instance import Instance
from mcpmodel.output import itinerary
from mcpmodel.output.display import headline, printable, windows_text
from mcpmodel.output.record import Trip
from mcpmodel.result import Result

SUMMARY, UNSERVED = "Summary", "Unserved"
#: Excel keeps "History" for itself, and a sheet "Plan" is read as the table of a CSV file.
_RESERVED = (SUMMARY, UNSERVED, "History", "Plan")
_LONGEST_TITLE = 31
#: Up to this many idle couriers get an empty sheet, to move stops to.
_MOST_IDLE = 20
#: A sheet is one courier's and its rows are the order, so that moving a row is all that an edit takes.
_IMPLIED = ("courier", "position", "arrival_time", "start_time", "start_depot", "end_depot", "unserved")
_TIMES = ("arrival", "start", "trip_leaves", "leaves", "ends")


def sheet_titles(instance: Instance) -> list[str]:
    """For each courier its label, as nearly as Excel allows of a sheet's title."""
    taken, titles = set(map(folded, _RESERVED)), []
    for label in instance.courier_labels:
        name = f"Courier {label}" if isinstance(label, int) else printable(label)
        name = (
            re.sub(r"[\[\]:*?/\\\U00010000-\U0010ffff]", "_", name)[:_LONGEST_TITLE].strip("' ") or "Courier"
        )
        title, count = name, 1
        while folded(title) in taken:
            count += 1
            title = f"{name[: _LONGEST_TITLE - len(str(count)) - 3]} ({count})"
        taken.add(folded(title))
        titles.append(title)
    return titles


def has_courier_sheets(sheets: dict[str, Source], instance: Instance) -> bool:
    """Whether a workbook is laid out as `render` does it, and is not one table of all stops."""
    titles = set(map(folded, sheets))
    ours = folded(SUMMARY) in titles or not titles.isdisjoint(map(folded, sheet_titles(instance)))
    return (
        ours
        and "plan" not in titles
        and not (len(sheets) == 1 and _has(next(iter(sheets.values())), "courier"))
    )


def parse(path: FilePath, sheets: dict[str, Source], instance: Instance) -> list[StoredPlan]:
    """Read each courier's stops from its sheet, in the order of the rows."""
    couriers = {folded(label): place for place, label in enumerate(instance.courier_labels)}
    couriers |= {folded(title): place for place, title in enumerate(sheet_titles(instance))}
    visits: dict[int, list[Visit]] = {}
    for title, source in sheets.items():
        if folded(title) in (folded(SUMMARY), folded(UNSERVED)):
            continue
        courier = couriers.get(folded(title))
        if courier is None:
            if _has(source, "item"):
                raise source.error(None, "It lists items, but no courier has its name. Rename or delete it.")
            continue
        if courier in visits:
            raise source.error(None, f"Courier {instance.courier_labels[courier]} has another sheet too.")
        plan = PlanTable(source, instance, ("item",))
        visits[courier] = [plan.visit(row) for row in plan.table.rows]
    return [stored(Path(path).stem, instance, [visits.get(courier, []) for courier in range(instance.m)])]


def _has(source: Source, column: str) -> bool:
    first_row = next((line for _, line in source.lines("\0")), "")
    return column in (heading(title)[0] for title in first_row.split(","))


def render(result: Result) -> bytes:
    """The bytes of an `.xlsx` file. Times of day are Excel's own, and text is never a formula."""
    from openpyxl import Workbook

    instance, plan = result.instance, PlanRows(result)
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "mcpmodel"

    def add(name: str, titles: list[str], rows: Iterable[dict[str, Any]]) -> Any:
        cells = [[_value(instance, title, row.get(title)) for title in titles] for row in rows]
        return _fill(book.create_sheet(name), titles, cells)

    windows = _free("window", plan.titles)
    timed = itinerary.is_timed(result)
    own = [x for x in plan.titles if x not in (*_IMPLIED, *plan.attributes) and (timed or x not in _TIMES)]
    titles = ["item", *(["start"] * timed), *[windows] * (instance.time_windows is not None)]
    titles += [title for title in own if title not in titles]

    def with_windows(rows: Iterable[dict[str, Any]]) -> Iterable[dict[str, Any]]:
        return (
            row | {windows: windows_text(instance, instance.item_index(row["item"])) or None} for row in rows
        )

    few_idle = sum(not trip.stops for trip in result.trips) <= _MOST_IDLE
    listed = [
        (x, name)
        for x, name in zip(result.trips, sheet_titles(instance), strict=False)
        if x.stops or few_idle
    ]
    totals = [_totals(result, trip) for trip, _ in listed]
    summary = add(SUMMARY, list(totals[0]) if totals else ["courier"], totals)
    remarks = [headline(result), *[f"Unserved: {len(result.unserved)}"] * bool(result.unserved)]
    for row, remark in enumerate(remarks, len(totals) + 3):
        _put(summary.cell(row, 1), remark)
    for trip, name in listed:
        add(name, [*titles, *plan.attributes], with_windows(plan.served(trip)))
    if result.unserved:
        add(UNSERVED, [*titles, *plan.attributes, "unserved"], with_windows(plan.unserved()))
        sheet = book[UNSERVED]
        for column in sheet.iter_cols(min_row=2):  # The columns line up with a courier's, for pasting.
            sheet.column_dimensions[column[0].column_letter].hidden = all(x.value is None for x in column)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _totals(result: Result, trip: Trip) -> dict[str, Any]:
    instance = result.instance
    totals: dict[str, Any] = {"courier": trip.courier, "stops": len(trip.stops)}
    if itinerary.depots_vary(instance):
        totals |= {"start_depot": trip.start_depot, "end_depot": trip.end_depot}
    if "reloads" in instance._wide_fields:
        totals["reloads"] = len(trip.reloads)
    load = "peak load" if itinerary.load_varies(instance) else "load"
    totals |= {
        load: itinerary.peak_load(instance, trip),
        "capacity": trip.capacity,
        "distance": trip.distance,
    }
    if itinerary.is_timed(result):
        totals |= (
            {"leaves": itinerary.departure(instance, trip), "ends": trip.end}
            if trip.stops
            else {"leaves": None, "ends": None}
        )
    for title, values in shown(instance.courier_attributes).items():
        totals[_free(str(title), [*totals, *_TIMES])] = values[instance.courier_index(trip.courier)]
    return totals


def _free(title: str, taken: Sequence[str]) -> str:
    while heading(title)[0] in (heading(each)[0] for each in taken):
        title += " 2"
    return title


def _value(instance: Instance, title: str, value: Any) -> Any:
    if title in _TIMES and instance.time_of_day and isinstance(value, int | float):
        return datetime.timedelta(minutes=int(value + 0.5))
    return value


def _fill(sheet: Any, titles: list[str], rows: list[list[Any]]) -> Any:
    from openpyxl.styles import Font

    for column, cells in enumerate(zip(titles, *rows, strict=True), 1):
        for row, value in enumerate(cells, 1):
            _put(sheet.cell(row, column), value)
        top = sheet.cell(1, column)
        top.font = Font(bold=True)
        widest = max(len(str(value)) for value in cells if value is not None)
        sheet.column_dimensions[top.column_letter].width = min(widest + 3, 60)
    sheet.freeze_panes = "B2"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    return sheet


def _put(cell: Any, value: Any) -> None:
    # Excel keeps 15 digits of a number.
    is_number = isinstance(value, int | float) and abs(value) < 1e15 and math.isfinite(value)
    if value is None or is_number:
        cell.value = value
    elif isinstance(value, datetime.timedelta):
        cell.value, cell.number_format = value, "[h]:mm"
    else:
        cell.value = printable(value)
        cell.data_type, cell.number_format = "s", "@"
        cell.quotePrefix = cell.value.lstrip().startswith(("=", "+", "-", "@"))
