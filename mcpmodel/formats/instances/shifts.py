"""The times of a fleet's table: shifts, limits on duration, breaks and reloads."""

from __future__ import annotations

from mcpmodel.formats.instances.column_roles import split_break
from mcpmodel.formats.instances.fleet import Fleet
from mcpmodel.formats.instances.timetable import Timetable, WorkingDay
from mcpmodel.formats.tables import times
from mcpmodel.formats.tables.table import Row
from mcpmodel.instance import Window
from mcpmodel.instance.windows import ALWAYS, intersection
from mcpmodel.modelling import carried
from mcpmodel.output.display import time_of_day

#: With no window and no end of the shift, a break starts between so many minutes into the day.
_USUAL_BREAK = (240, 360)
_BREAK_WINDOW = ("break_window", "break_open", "break_close")


def read_times(
    fleet: Fleet, timetable: Timetable, depot_hours: list[Window], *, alike: bool = True
) -> list[Window]:
    """Add the table's times to the fleet's arguments. Returns each courier's hours within its depots'.

    Where the depots' hours are not `alike`, these hours are all that the instance knows of them.
    """
    columns = fleet.columns
    assert columns is not None
    hours = []
    for row, at_depot in zip(fleet.rows, depot_hours, strict=True):
        found = timetable.windows(row, "shift", "shift_start", "shift_end") or [ALWAYS]
        if len(found) > 1:
            raise columns.cells.error(row, columns["shift"], "holds several shifts. Give each a row.")
        shift = WorkingDay(*at_depot).place(found[0])[0] if timetable.of_day else found[0]
        hours.append(intersection(shift, at_depot))
        opens, closes = hours[-1]
        if closes is not None and closes < opens:
            if not alike:
                raise columns.source.error(row[0], "This shift lies outside the hours of its depots.")
            columns.source.warn(
                row[0], "This shift lies outside the depot's hours, so the courier stays idle."
            )
            hours[-1] = shift
    if fleet.has("max_duration"):
        fleet.arguments["max_durations"] = timetable.durations(fleet.rows, "max_duration")
    _read_reloads(fleet, timetable)
    if any(map(fleet.has, ("break", *_BREAK_WINDOW))):
        _read_breaks(fleet, timetable, hours)
    return hours


def _read_reloads(fleet: Fleet, timetable: Timetable) -> None:
    columns = fleet.columns
    assert columns is not None
    if fleet.has("trips") and fleet.has("reloads"):
        raise columns.table.header_error("Give the trips or the reloads, not both.")
    for role, first in (("trips", 1), ("reloads", 0)):
        if fleet.has(role):
            counts = fleet.numbers(role, whole=True)
            for row, count in zip(fleet.rows, counts, strict=True):
                if (count is None and columns.cell(row, role).strip("-")) or (first and count == 0):
                    raise columns.cells.error(row, columns[role], f"is no count from {first} up.")
            fleet.arguments["reloads"] = [int(count or first) - first for count in counts]
    if fleet.has("reload_time"):
        given = zip(
            timetable.durations(fleet.rows, "reload_time"), fleet.arguments.get("reloads", ()), strict=False
        )
        minutes = {time or 0 for time, reloads in given if reloads}
        if not minutes:
            columns.withdraw("reload_time", columns.table.header_line, "No courier has more than one trip")
        elif len(minutes) > 1:
            raise columns.table.header_error("Couriers that differ in their time to reload are not modelled.")
        else:
            fleet.arguments["reload_time"] = minutes.pop()


def _read_breaks(fleet: Fleet, timetable: Timetable, hours: list[Window]) -> None:
    """A window with a length is for the break to start in. Without a length, it is the break itself."""
    columns = fleet.columns
    assert columns is not None
    parts = [_break_cell(fleet, row) for row in fleet.rows]
    lengths: list[float | None] = [None] * len(parts)
    if "break" in columns:
        lengths = timetable.durations(fleet.rows, "break", [length for length, _ in parts])
    found, assumed = [], []
    for row, (_, within), length, (first, last) in zip(fleet.rows, parts, lengths, hours, strict=True):
        windows = timetable.windows_in(row, columns["break"], within) if within else []
        windows += timetable.windows(row, *_BREAK_WINDOW)
        if len(windows) > 1:
            raise columns.source.error(row[0], "Only one break for each courier is modelled.")
        opens, closes = WorkingDay(first, last).place(windows[0])[-1] if windows else (None, None)
        if opens is not None and length is None and ("break" not in columns or within):
            if closes is None:
                raise columns.source.error(row[0], "This break needs a length, or a time at which it ends.")
            length, closes = closes - opens, opens
            if columns.cell(row, "break_window"):
                columns.source.warn(
                    row[0], "This break has no length, and is taken to fill its whole window."
                )
        if length and length >= (times.DAY / 4 if last is None else last - first):
            raise columns.source.error(
                row[0], "This break would take the whole day. Give its length, and its time as Break window."
            )
        if length and opens is None:
            third = None if last is None else (last - first) // 3
            opens, closes = (first + x for x in (_USUAL_BREAK if third is None else (third, 2 * third)))
            assumed.append((row[0], opens, closes))
        found.append((length, opens, opens if closes is None else closes) if length else (None, None, None))
    if assumed:
        line, opens, closes = assumed[0]
        columns.source.warn(
            line,
            f"This break has no time, and is set to start between {time_of_day(opens)} and "
            f"{time_of_day(closes)}. Give it a column Break window.",
        )
    if any(length for length, _, _ in found):
        for place, name in enumerate((carried.BREAK, carried.BREAK_OPEN, carried.BREAK_CLOSE)):
            fleet.carry(name, [each[place] for each in found])


def _break_cell(fleet: Fleet, row: Row) -> tuple[str, str]:
    assert fleet.columns is not None
    found = split_break(fleet.columns.cell(row, "break"))
    if found is None:
        raise fleet.columns.cells.error(row, fleet.columns["break"], "is no break such as 30 or 12:00-12:30.")
    return found
