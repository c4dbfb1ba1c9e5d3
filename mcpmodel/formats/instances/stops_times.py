"""All the times of a planner's tables on one clock: the depots' hours, the shifts, and the stops' windows."""

from __future__ import annotations

from typing import Any

from mcpmodel.errors import InputError
from mcpmodel.formats.instances import shifts
from mcpmodel.formats.instances.column_roles import STOPS
from mcpmodel.formats.instances.depots import Depots
from mcpmodel.formats.instances.fleet import Fleet
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.instances.road_matrix import Legs
from mcpmodel.formats.instances.sites import Site
from mcpmodel.formats.instances.timetable import (
    Timetable,
    WorkingDay,
    has_own_titles,
    shows_minutes,
    time_columns,
)
from mcpmodel.formats.tables import times
from mcpmodel.formats.tables.roles import LIKELY, Claim, Columns, Roles
from mcpmodel.formats.tables.table import Row, Table
from mcpmodel.formats.tables.titles import parsed
from mcpmodel.formats.tables.units import HOUR, MINUTE, Unit
from mcpmodel.formats.text import Source, quoted
from mcpmodel.instance import Window
from mcpmodel.instance.windows import ALWAYS, intersection
from mcpmodel.output.display import time_of_day

_FIRST, _SECOND = ("window", "open", "close"), ("window2", "open2", "close2")
_LONG_SERVICE = 240


def settle_windows(stops: Columns) -> None:
    """Have windows given in one way; and with none, take a column that holds nothing but windows."""
    for whole, *ends in (_FIRST, _SECOND):
        given = [end for end in ends if end in stops]
        if whole in stops and given:
            likely = [role for role in (whole, *given) if stops.chosen[role].grade == LIKELY]
            if not likely:
                raise stops.table.header_error("Give time windows in one column or in two, not both ways.")
            if any(stops.cell(r, whole) and stops.cell(r, end) for r in stops.table.rows for end in given):
                for role in [whole] if whole in likely else likely:
                    stops.withdraw(role, stops.table.header_line, "Another column gives the time windows")
    if not any(role in stops for role in _FIRST):
        places = [place for place in stops.unused() if _holds_windows(stops.table, place)]
        if len(places) == 1:
            stops.chosen["window"] = Claim(LIKELY, 0, places[0])
            stops.source.warn(
                stops.table.header_line,
                f"Column {quoted(stops.titles[places[0]])} is taken as the time windows. Settle it with "
                f"{stops.flag(places[0], 'window')} or {stops.flag(places[0], 'attribute')}.",
            )


def _holds_windows(table: Table, place: int) -> bool:
    cells = [row[place] for _, row in table.rows if row[place]]
    closed = "clos" in parsed(table.header[1][place]).whole or "break" in parsed(table.header[1][place]).whole
    return bool(cells) and not closed and all(times.ranges(cell) and times.shows_time(cell) for cell in cells)


class Schedule:
    """Reads the times of the stops and of the fleet. `travel` is the matrix of times, if there is one."""

    def __init__(
        self, stops: Columns, fleet: Fleet, options: ReadOptions, travel: Legs | None, *, on_globe: bool
    ) -> None:
        self._stops, self._fleet, self._options = stops, fleet, options
        tables = [stops, *filter(None, [fleet.columns])]
        by_speed = options.speed is not None or fleet.has("speed")
        shown = (
            any(map(shows_minutes, tables)) or options.shift is not None or options.time_format is not None
        )
        self._real = by_speed or shown or (on_globe and not all(map(has_own_titles, tables)))
        #: The unit of all times, where they share one that is not the minute and can keep it.
        self.unit = None if by_speed or shown else self._shared_unit(travel)
        self._timetables = {id(columns): self._timetable(columns) for columns in tables}
        self.clock_line = self._timetables[id(stops)].clock_line
        units = [_unit(columns, place) for columns in tables for place in time_columns(columns)]
        self.of_day = False
        #: Whether anything is in real minutes, or a limit on time, so that travel needs a speed.
        self.needs_speed = shown or any(units) or fleet.has("max_duration") or (on_globe and bool(units))
        self.day = WorkingDay(0, None)

    def _timetable(self, columns: Columns) -> Timetable:
        return Timetable(columns, self._options.time_format, real=self._real, convert=self.unit is None)

    def _shared_unit(self, travel: Legs | None) -> Unit | None:
        stops, vans = self._stops, self._fleet.columns
        own = {_unit(stops, place) for place in time_columns(stops)}
        stated = (own | {travel.unit if travel else None}) - {None}
        bare_windows = None in own and any(role in stops for role in _FIRST)
        if vans and any(_unit(vans, place) for place in time_columns(vans)):
            return None
        if len(stated) != 1 or stated == {MINUTE} or not (own & stated or bare_windows):
            return None
        (unit,) = stated
        if unit and travel and travel.unit is None:
            if unit == HOUR:
                return None
            travel.source.warn(
                None,
                f"These times are taken to be in {unit.name}, as those of the stops are. "
                "If they are minutes, put (min) in the corner cell.",
            )
        return unit

    def arguments(self, items: list[Row], depots: Depots) -> dict[str, Any]:
        """The arguments of `Instance` about times, but for those that the fleet gets as its own."""
        stops, fleet, timetable = self._stops, self._fleet, self._timetables[id(self._stops)]
        given = self._given_shift()
        opening = {site: given or self._depot_hours(site) for site in depots.sites}
        shared = set(opening.values()).pop() if len(set(opening.values())) == 1 else None
        hours = [(opening[a][0], opening[b or a][1]) for a, b in depots.terminals]
        if fleet.columns is not None:
            hours = shifts.read_times(fleet, self._timetables[id(fleet.columns)], hours, alike=bool(shared))
        self.of_day |= any(each.of_day for each in self._timetables.values())
        closes = [end for _, end in hours if end is not None]
        self.day = WorkingDay(
            min(start for start, _ in hours), max(closes) if len(closes) == len(hours) else None
        )
        found: dict[str, Any] = {
            "time_of_day": self.of_day,
            "depot_window": None if shared == ALWAYS else shared,
        }
        if any(each != (shared or ALWAYS) for each in hours):
            found["shifts"] = hours
        windows = [self._windows(row, timetable) for row in items]
        found["time_windows"] = windows if any(windows) else None
        self._doubt_service(items)
        if "service" in stops:
            found["service_times"] = [time or 0 for time in timetable.durations(items, "service")]
        if "release" in stops:
            moments = [timetable.moment(row, "release") or 0 for row in items]
            found["release_times"] = [self._placed((x, None), timetable)[0][0] for x in moments]
        self._doubt_days(items, windows)
        return found

    def _doubt_service(self, items: list[Row]) -> None:
        """A service time of 9:00 may be a time of day, or minutes and seconds."""
        stops = self._stops
        cells = [(row[0], stops.cell(row, "service")) for row in items]
        long = [x for x in cells if ":" in x[1] and (times.duration(x[1]) or 0) >= _LONG_SERVICE]
        if (
            2 * len(long) > sum(bool(cell) for _, cell in cells)
            and ":ss" not in stops.titles[stops["service"]]
        ):
            said = f"{quoted(long[0][1])} would be a service of hours"
            if stops.chosen["service"].grade == LIKELY:
                stops.withdraw("service", long[0][0], said)
            else:
                stops.source.warn(long[0][0], f"{said}. For minutes and seconds, put (mm:ss) in the title.")

    def _given_shift(self) -> Window | None:
        """The hours of `--shift`, read as a cell would be."""
        if self._options.shift is None:
            return None
        row = (0, [str(self._options.shift)])
        table = Table(Source("--shift", "", "value"), (0, ["window"]), [row])
        found = []
        if times.ranges(row[1][0]) or times.is_time(row[1][0]):
            row[1][0] += "-" * times.is_time(row[1][0])
            timetable = self._timetable(Columns(table, Roles(STOPS), None))
            found, self.of_day = timetable.windows(row, *_FIRST), timetable.of_day
        if len(found) != 1:
            raise InputError(f"--shift takes hours such as 8:00-17:00, not {self._options.shift!r}.")
        return found[0]

    def _depot_hours(self, site: Site) -> Window:
        columns, row = site.columns, site.row
        if columns is None or row is None or site.borrowed:
            return ALWAYS
        if id(columns) not in self._timetables:
            self._timetables[id(columns)] = self._timetable(columns)
        timetable = self._timetables[id(columns)]
        if "service" in columns and timetable.durations([row], "service", quiet=True)[0]:
            cause = "A service time at the depot is not modelled"
            if columns.chosen["service"].grade < LIKELY:
                raise columns.source.error(row[0], f"{cause}. Open it later instead.")
            columns.source.warn(row[0], f"{cause}, and is left out. Open it later instead.")
        found = timetable.windows(row, *_FIRST) + timetable.windows(row, *_SECOND)
        if len(found) > 1:
            raise columns.source.error(row[0], "A depot has one time window. Give the vans shifts instead.")
        return found[0] if found else ALWAYS

    def _placed(self, window: Window, timetable: Timetable) -> list[Window]:
        """A table that counts on past 24:00 means what it says, unless the window could then never be met."""
        is_past = window[1] is not None and window[1] < self.day.opens
        return (
            self.day.place(window) if timetable.of_day and (is_past or not timetable.counts_on) else [window]
        )

    def _windows(self, row: Row, timetable: Timetable) -> list[Window] | None:
        given = timetable.windows(row, *_FIRST) + timetable.windows(row, *_SECOND)
        return [each for window in given for each in self._placed(window, timetable)] or None

    def _doubt_days(self, items: list[Row], windows: list[list[Window] | None]) -> None:
        """Say where a window was moved past midnight on a guess, and where one lies outside all hours."""
        day, source = self.day, self._stops.source
        timed = [(row[0], each) for row, each in zip(items, windows, strict=True) if each and self.of_day]
        late = [line for line, each in timed if max(each[0][0], each[0][1] or 0) > times.DAY]
        if late and day.is_assumed and not self._timetables[id(self._stops)].counts_on:
            source.warn(
                late[0],
                f"The couriers leave at {time_of_day(day.opens)}, so this is taken to be after midnight.",
            )
        for line, each in timed:
            overlaps = [intersection(window, (day.opens, day.closes)) for window in each]
            if all(end is not None and end < start for start, end in overlaps):
                source.warn(
                    line,
                    "This window lies outside the couriers' hours. "
                    "Write 2 in the afternoon as 14:00, and 1 on the next day as 25:00.",
                )
                return


def _unit(columns: Columns, place: int) -> Unit | None:
    return parsed(columns.titles[place]).unit_among("time")
