"""Read a planner's table of stops, with its fleet and its matrices."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from mcpmodel.errors import InputError, nearest
from mcpmodel.formats.instances import fleet, road_matrix
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.numerals import Floats, spelled
from mcpmodel.formats.tables.cells import Cells
from mcpmodel.formats.tables.table import Row, Table, Vocabulary, folded, text
from mcpmodel.formats.tables.totals import without_totals
from mcpmodel.formats.text import quoted
from mcpmodel.instance import Instance, Label
from mcpmodel.limits import MAX_ITEMS

TITLES = {
    "name": "label stop stop_name customer customer_name item client id stop_id customer_id order location",
    "size": "demand weight load quantity qty volume parcels pallets",
    "x": "x_coord x_coordinate easting",
    "y": "y_coord y_coordinate northing",
    "latitude": "lat",
    "longitude": "lon lng long",
    "open": "opens opening earliest ready ready_time window_start window_open tw_start tw_open from start "
    "open_time opening_time start_time earliest_time earliest_arrival time_from time_window_start",
    "close": "closes closing latest due due_date due_time deadline window_end window_close "
    "tw_end tw_close to end "
    "close_time closing_time end_time latest_time latest_arrival time_to time_window_end",
    "window": "time_window",
    "service": "service_time service_duration duration",
}

#: A stop is suspect when it is this many degrees from the middle, and this many times as far as most.
_FAR_DEGREES, _FAR_TIMES = 2, 20
_DEPOT_WORDS = ("depot", "d\N{LATIN SMALL LETTER E WITH ACUTE}p\N{LATIN SMALL LETTER O WITH CIRCUMFLEX}t")


def build(stops: Table, options: ReadOptions, name: str, companions: dict[str, Any]) -> Instance:
    """The instance of a table of stops, one of which is the depot."""
    source = stops.source
    columns, further = _columns(stops, options)
    stops = _checked_rows(without_totals(stops, columns["size"], options.decimal))
    if "name" not in columns and not stops.header[1][0] and all(cells[0] for _, cells in stops.rows):
        columns["name"] = 0
    cells = Cells(stops, options.decimal)
    depot = _depot(stops, columns, further, options)
    items = [row for row in stops.rows if row is not depot]
    if cells.number(depot, columns["size"]):
        raise source.error(depot[0], "The depot's size must be 0 or empty.")

    arguments: dict[str, Any] = {"sizes": [cells.required(row, columns["size"]) for row in items]}
    names: list[Label] = [*range(1, len(items) + 1), "depot"]
    if "name" in columns:
        place = columns["name"]
        depot[1][place] = depot[1][place] or "depot"
        numbered = quoted(f"{stops.header[1][place]}=attribute")
        cells.labels(stops.rows, place, f" Change one, or have the stops numbered with --names {numbered}.")
        names = [*cells.labels(items, place), *cells.labels([depot], place)]
    arguments.update(_times(cells, columns, items, depot, options))
    arguments["item_attributes"] = _attributes(cells, further, items, depot)
    arguments["coordinates"], metric = _coordinates(
        cells, columns, [*items, depot], companions["matrix"], options
    )

    if companions["fleet"] is None:
        raise source.error(
            None, "The stops need a fleet: give --fleet FILE, or capacities as in --fleet 3x100."
        )
    arguments.update(fleet.arguments(companions["fleet"], options, stops.header[1][columns["size"]]))
    fleet.doubt_count(companions["fleet"], arguments["sizes"])
    if companions["matrix"] is None:
        arguments.update(options.convention(metric or "euclidean"))
    else:
        rounded = options.precision is not None
        (replace(options, precision=None, rounding=None) if rounded else options).refuse_convention(source)
        distances = road_matrix.read(companions["matrix"], "matrix", names, options, rounded=rounded)
        arguments.update(metric=metric, distances=distances)
    if companions["times"] is not None:
        if options.speed is not None:
            raise source.error(None, "Travel times come from a matrix or from --speed, not from both.")
        arguments["travel_times"] = road_matrix.read(companions["times"], "times", names, options)
    with source.blamed():
        instance = Instance(name=name, item_labels=names[:-1], depot_label=names[-1], **arguments)
        if options.speed is not None:
            return instance.replace(travel_times=np.round(instance.distances * 60 / options.speed, 2))
    if cells.clock_line is not None and companions["times"] is None:
        source.warn(
            cells.clock_line,
            "Times are in minutes, and one unit of distance is taken to last one minute. "
            "Give --speed in units an hour, or a matrix of minutes with --times.",
        )
    return instance


def _columns(stops: Table, options: ReadOptions) -> tuple[dict[str, int], dict[str, int]]:
    meanings = (*TITLES, *fleet.TITLES, "attribute", "ignore")
    for meaning in options.names.values():
        if meaning not in meanings:
            raise InputError(f"--names gives the unknown meaning {meaning!r}. {nearest(meaning, meanings)}")
    if options.speed is not None and not 1e-6 <= options.speed < np.inf:
        raise InputError(f"The speed must be above 0, not {options.speed}.")
    titles = [title.casefold() for title in stops.header[1]]
    for title, meaning in options.names.items():
        if meaning in TITLES and meaning not in fleet.TITLES and title.casefold() not in titles:
            raise stops.header_error(
                f"--names mentions {title!r}, which is no column. {nearest(title, titles)}"
            )
    columns, further = Vocabulary(TITLES, options.names).columns(stops)
    if "size" not in columns:
        raise stops.header_error("No column gives the size. Name it with --names TITLE=size.")
    return columns, further


def _checked_rows(stops: Table) -> Table:
    if len(stops.rows) < 2:
        raise stops.header_error("The table needs a row for the depot and at least one more.")
    if len(stops.rows) > MAX_ITEMS + 1:
        raise stops.source.error(stops.rows[-1][0], f"The stops are past the limit of {MAX_ITEMS:,}.")
    stops.check_widths()
    stops.warn_of_untitled()
    return stops


def _depot(stops: Table, columns: dict[str, int], further: dict[str, int], options: ReadOptions) -> Row:
    """The row that the user names, or that is called or marked 'depot', or else the only one with no size."""
    source = stops.source
    names = [text(cells[columns["name"]]) if "name" in columns else "" for _, cells in stops.rows]
    named = list(zip(names, stops.rows, strict=True))
    if options.depot is not None:
        wanted = str(options.depot)
        found = [row for name, row in named if name == wanted]
        found = found or [row for name, row in named if folded(name) == folded(wanted)]
        if not found:
            raise source.error(None, f"No stop is named {wanted!r}. {nearest(wanted, filter(None, names))}")
        return found[0]
    marks = [place for title, place in further.items() if folded(title) in ("type", "kind", "role")]
    found = [row for row in stops.rows if any(folded(row[1][place]) in _DEPOT_WORDS for place in marks)]
    found = found or [row for name, row in named if folded(name) in _DEPOT_WORDS]
    if len(found) > 1:
        raise source.error(
            found[1][0], f"This is a second depot, after {source.unit} {found[0][0]}; only one is modelled."
        )
    if found:
        return found[0]
    unsized = [(name, row) for name, row in named if not row[1][columns["size"]].strip("0.,")]
    if len(unsized) != 1:
        raise source.error(
            None,
            "Cannot tell which row is the depot. Call it 'depot', or name it with --depot. "
            "If it has no row, add one with its place and no size.",
        )
    name, row = unsized[0]
    if not any(word in folded(name) for word in (*_DEPOT_WORDS, "warehouse")):
        source.warn(
            row[0],
            "This row is taken as the depot, being the only one with no size. Confirm it with --depot.",
        )
    return row


def _coordinates(
    cells: Cells, columns: dict[str, int], rows: list[Row], matrix: Any, options: ReadOptions
) -> tuple[list[list[float]] | None, str | None]:
    """The points, and `great-circle` if they lie on the globe."""
    stops = cells.table
    pairs = [pair for pair in (("longitude", "latitude"), ("x", "y")) if columns.keys() & pair]
    if len(pairs) > 1:
        raise stops.header_error(
            "There are both x/y and latitude/longitude. Set one pair aside with --names TITLE=ignore."
        )
    if not pairs:
        if matrix is None:
            raise stops.header_error(
                "Distances need columns x and y, or latitude and longitude, or --matrix. "
                "Addresses are not looked up."
            )
        return None, None
    for axis in pairs[0]:
        if axis not in columns:
            raise stops.header_error(f"No column gives the {axis}. Name it with --names TITLE={axis}.")
    on_globe = "latitude" in columns or options.metric == "great-circle"
    if "latitude" in columns and options.metric not in (None, "great-circle"):
        raise stops.header_error(
            f"Degrees of latitude and longitude take the great-circle metric, not {options.metric}."
        )
    points = [[cells.required(row, columns[axis], signed=True) for axis in pairs[0]] for row in rows]
    for row, point in zip(rows, points, strict=True):
        for axis, limit, value in zip(("longitude", "latitude"), (180, 90), point, strict=True):
            if on_globe and abs(value) > limit:
                raise stops.source.error(row[0], f"The {axis} {spelled(value)} is past {limit} degrees.")
    if on_globe:
        _doubt_far_points(stops, rows, np.array(points))
    return points, "great-circle" if on_globe else None


def _doubt_far_points(stops: Table, rows: list[Row], points: Floats) -> None:
    """A failed look-up leaves a stop at 0, 0, and a slip swaps its latitude and longitude."""
    middle = np.median(points, axis=0)
    away = np.hypot(*((points - middle + 180) % 360 - 180).T)
    far = np.flatnonzero(away > max(_FAR_DEGREES, _FAR_TIMES * np.median(away)))
    if far.size and len(rows) > 4:
        first, *others = sorted(rows[place][0] for place in far)
        stops.source.warn(
            first,
            f"This place{f' and {len(others)} more lie' if others else ' lies'} far from the others. "
            "Are latitude and longitude swapped, or missing?",
        )


def _times(
    cells: Cells, columns: dict[str, int], items: list[Row], depot: Row, options: ReadOptions
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if "window" in columns and columns.keys() & {"open", "close"}:
        raise cells.table.header_error("Give time windows in one column or in two, not both ways.")
    *windows, depot_window = (_window(cells, columns, row) for row in (*items, depot))
    found["time_of_day"] = cells.clock_line is not None
    found["time_windows"] = windows if any(windows) else None
    found["depot_window"] = depot_window
    if "service" in columns:
        if cells.time(depot, columns["service"], duration=True):
            raise cells.source.error(
                depot[0], "A service time at the depot is not modelled. Open it later instead."
            )
        found["service_times"] = [cells.time(row, columns["service"], duration=True) or 0 for row in items]
    places = [columns[meaning] for meaning in ("open", "close", "window", "service") if meaning in columns]
    cells.check_time_units(places, in_minutes=cells.clock_line is not None or options.speed is not None)
    latest = max((end or 0 for window in (*windows, depot_window) for end in window or ()), default=0)
    real = options.speed is not None or "latitude" in columns
    if real and cells.plain_time_line is not None and latest <= 24:
        cells.source.warn(
            cells.plain_time_line, "These times are read as minutes. If they are hours, write 8.5 as 8:30."
        )
    return found


def _window(cells: Cells, columns: dict[str, int], row: Row) -> tuple[float, float | None] | None:
    if "window" in columns and (cell := row[1][place := columns["window"]]):
        ends = re.split("[-\N{EN DASH}]", cell)
        if len(ends) != 2:
            raise cells.source.error(
                row[0], f"Expected a window such as 8:00-12:30, and found {quoted(cell)}."
            )
        opens, closes = (cells.time((row[0], [""] * place + [end.strip()]), place) for end in ends)
    else:
        opens, closes = (
            cells.time(row, columns[end]) if end in columns else None for end in ("open", "close")
        )
    if opens is None and closes is None:
        return None
    if closes is not None and closes < (opens or 0):
        raise cells.source.error(
            row[0], "This time window closes before it opens. Write 1 at night as 25:00."
        )
    return opens or 0, closes


def _attributes(cells: Cells, further: dict[str, int], items: list[Row], depot: Row) -> dict[str, list[Any]]:
    attributes = {}
    for title, place in further.items():
        if (timed := cells.clock_in(items, place)) is not None:
            cells.source.warn(
                timed,
                f"The times in {cells.title(place)} are only kept as an attribute. "
                "To plan with them, use --names TITLE=open, close, window or service.",
            )
        only_marks_depot = folded(depot[1][place]) in _DEPOT_WORDS and not any(row[place] for _, row in items)
        if not only_marks_depot:
            attributes[title] = cells.attribute(items, place)
    return attributes
