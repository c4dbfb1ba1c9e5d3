"""The times of one table as minutes: what its bare numbers mean, am and pm, dates, and midnight."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from mcpmodel.errors import InputError, nearest
from mcpmodel.formats.tables import times
from mcpmodel.formats.tables.roles import OWN, Columns
from mcpmodel.formats.tables.table import Row, heading
from mcpmodel.formats.tables.times import DAY, Clock
from mcpmodel.formats.tables.titles import parsed
from mcpmodel.formats.tables.units import HOUR, MINUTE, SECOND, Unit
from mcpmodel.formats.text import quoted
from mcpmodel.instance import Window

#: What a bare number may mean: 510, 8.5, 830 or 8.30, and 0.354 as Excel stores it.
TIME_FORMATS = ("minutes", "hours", "hhmm", "days")
_NOON = DAY // 2
_HHMM = re.compile(r"([0-4]?[0-9])([0-5][0-9])|([0-4]?[0-9])(?:[.,]([0-5][0-9]?)0*)?")
_MEANS = {"hours": "hours", "hhmm": "hours and minutes", "days": "fractions of a day"}
#: Vans that leave this late, with no time to be back, work on into the night for so long.
_EVENING, _NIGHT = 16 * 60, 12 * 60
_WINDOW_ROLES = ("window", "window2", "shift", "break_window")
_MOMENT_ROLES = (
    *("open", "close", "open2", "close2", "release"),
    *("shift_start", "shift_end", "break_open", "break_close"),
)


class Timetable:
    """Reads the times in one table. `real` says that they are those of a real day, as a speed does.

    With `convert` off, bare numbers keep the unit that they have.
    """

    def __init__(
        self, columns: Columns, time_format: str | None, *, real: bool, convert: bool = True
    ) -> None:
        if time_format not in (None, *TIME_FORMATS):
            raise InputError(f"--time-format cannot be {time_format!r}. {nearest(time_format, TIME_FORMATS)}")
        self._columns, self._cells, self._source = columns, columns.cells, columns.source
        self._convert = convert
        ends = list(_ends(columns))
        clocks = [(line, found) for line, _, end in ends if (found := times.clock(end))]
        bare = [
            (line, place, end)
            for line, place, end in ends
            if times.is_plain(end) and self._unit(place) not in (MINUTE, SECOND)
        ]
        self._real = real or bool(clocks)
        self._format = time_format or (self._guess(bare, clocks) if convert else "minutes")
        #: The first line with a time such as 8:30.
        self.clock_line = clocks[0][0] if clocks else None
        self._days = self._count_days(clocks)
        self._has_24_hours = any(c.minutes >= _NOON + 60 and not c.half for _, c in clocks)
        #: Whether the table has times of day, and whether it counts on past 24:00 by itself.
        self.of_day = bool(clocks) or (bool(bare) and self._format != "minutes")
        self.counts_on = len(self._days) > 1 or any(c.minutes > DAY for _, c in clocks)

    def windows(self, row: Row, whole: str, first: str, last: str) -> list[Window]:
        """The windows that a row has in the column of the role `whole`, or in those of `first` and `last`."""
        columns = self._columns
        if columns.cell(row, whole):
            return self.windows_in(row, columns[whole], columns.cell(row, whole))
        opens, closes = (self._end(row, columns.get(role), columns.cell(row, role)) for role in (first, last))
        return [self._window(row, opens, closes, one_cell=False)] if opens or closes else []

    def windows_in(self, row: Row, place: int, cell: str) -> list[Window]:
        """The windows in a cell, or in a part of it."""
        found = times.ranges(cell)
        if found is None:
            raise self._cells.error(row, place, "is no window such as 8:00-12:30.")
        ends = [(self._end(row, place, first), self._end(row, place, last)) for first, last in found]
        return [self._window(row, opens, closes, one_cell=True) for opens, closes in ends]

    def moment(self, row: Row, role: str) -> float | None:
        """The time in the column of a role."""
        found = self._end(row, self._columns.get(role), self._columns.cell(row, role))
        return found.minutes if found else None

    def durations(
        self, rows: list[Row], role: str, cells: list[str] | None = None, *, quiet: bool = False
    ) -> list[float | None]:
        """The lengths of time in the column of a role, or in `cells` that are parts of it."""
        columns, place = self._columns, self._columns[role]
        cells = cells or [row[1][place] for row in rows]
        unit = self._unit(place) or (None if quiet else self._guess_unit(role, rows, cells))
        in_seconds = re.match(r"m+:ss", heading(columns.titles[place])[1])
        found: list[float | None] = []
        for row, cell in zip(rows, cells, strict=True):
            if times.is_nothing(cell):
                found.append(None)
            elif (minutes := times.duration(cell)) is not None:
                found.append(round(minutes / 60, 3) if in_seconds and cell.count(":") == 1 else minutes)
            else:
                found.append(self._in_minutes(self._number(row, place, cell), unit))
        if unit or self._real:
            columns.remarks[place] = f"in {(unit or MINUTE).name}"
        return found

    def _unit(self, place: int) -> Unit | None:
        return parsed(self._columns.titles[place]).unit_among("time")

    def _number(self, row: Row, place: int, cell: str) -> float:
        return self._cells.number((row[0], [""] * place + [cell]), place, exact=False) or 0

    def _in_minutes(self, value: float, unit: Unit | None) -> float:
        if self._convert and unit not in (None, MINUTE) and unit:
            return round(unit.convert(value, MINUTE), 3)
        return value if round(value, 9) == value else round(value, 3)

    def _guess_unit(self, role: str, rows: list[Row], cells: list[str]) -> Unit | None:
        """A working day of 8 is in hours. A stop of 900 or of 0.25 may not be in minutes."""
        place = self._columns[role]
        bare = [(row, cell) for row, cell in zip(rows, cells, strict=True) if times.is_plain(cell)]
        values = sorted(filter(None, (self._number(row, place, cell) for row, cell in bare)))
        if not (values and self._real and self._convert):
            return None
        said, line = f"The numbers in {self._cells.title(place)} are read as", bare[0][0][0]
        if role == "max_duration":
            if values[-1] > 24 or self._columns.titles[place] == role:
                return None
            self._source.warn(line, f"{said} hours. Settle it with (h) or (min) in the title.")
            return HOUR
        if values[len(values) // 2] >= 240 or (values[-1] <= 2 and values[0] < 1):
            self._source.warn(line, f"{said} minutes. For another unit, put (s) or (h) in the title.")
        return None

    def _guess(self, bare: list[tuple[int, int, str]], clocks: list[tuple[int, Clock]]) -> str:
        """What the bare numbers mean. Where only their values suggest it, there is a warning."""
        bare = [each for each in bare if each[2].strip("0.,")]
        if not bare:
            return "minutes"
        texts, (line, _, example) = [end for _, _, end in bare], bare[0]
        hhmm = [_hhmm(end) for end in texts]
        if None not in hhmm and any(re.fullmatch(r"0[0-9]{3}|0[0-9][.,][0-9]{2}", end) for end in texts):
            return "hhmm"
        in_hours = all(self._unit(place) == HOUR for _, place, _ in bare)
        two_digits = all(re.fullmatch(r"[0-9]{1,2}[.,][0-5][0-9]", end) for end in texts)
        if in_hours and not (two_digits and any(end[-2:] in ("15", "30", "45") for end in texts)):
            return "hours"
        if not self._real:
            return "minutes"
        values = [self._number((number, []), place, end) for number, place, end in bare]
        # Counts of minutes seldom all end in a quarter of an hour, or in anything below 60.
        quarters = all(x is not None and x % 15 == 0 for x in hhmm)
        telling = clocks or len(set(values)) > (1 if quarters else 7) or DAY < max(values) <= 2400
        fractions = {round(value % 1, 2) for value in values} - {0}
        if max(values) <= 1.5 and all(abs(value * DAY - round(value * DAY)) < 0.01 for value in values):
            guess = "days" if fractions else "hours"
        elif max(values) <= 30:
            dotted = None not in hhmm and not fractions <= {0.25, 0.5, 0.75}
            guess = "hhmm" if dotted else "hours"
            if dotted and two_digits:
                return guess
        elif None not in hhmm and min(values) >= 100 and telling:
            guess = "hhmm"
        elif clocks:
            raise self._source.error(
                line,
                f"The time {quoted(example)} is a plain number, and {self._source.unit} {clocks[0][0]} has "
                "one like 8:30. Write them all in one way, or give --time-format minutes or hhmm.",
            )
        else:
            if None not in hhmm and min(values) >= 100:
                self._source.warn(
                    line,
                    f"Times such as {quoted(example)} are read as minutes. Else give --time-format hhmm.",
                )
            elif max(values) > 4 * DAY and min(values) > 2 * DAY:
                self._source.warn(line, "These times are read as minutes. For seconds, put (s) in the title.")
            return "minutes"
        self._source.warn(
            line,
            f"Times such as {quoted(example)} are read as {_MEANS[guess]}. "
            f"Settle it with --time-format {guess}, or with one of {', '.join(TIME_FORMATS)}.",
        )
        return guess

    def _count_days(self, clocks: list[tuple[int, Clock]]) -> dict[str, int]:
        """For each date, how many days it is after the first."""
        lines = {found.date: line for line, found in reversed(clocks) if found.date}
        if len(zones := {found.zone for _, found in clocks if found.zone}) > 1:
            raise self._source.error(
                clocks[0][0], f"The times are in several zones: {', '.join(sorted(zones))}."
            )
        if len(lines) < 2:
            return dict.fromkeys(lines, 0)
        readings = []
        for order in ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y"):
            with suppress(ValueError):
                days = [datetime.datetime.strptime(re.sub(r"\D", " ", date), order) for date in lines]
                readings.append([(day - min(days)).days for day in days])
        if not readings:
            raise self._source.error(min(lines.values()), "Cannot read the dates. Write them as 2025-03-04.")
        counted = dict(zip(lines, min(readings, key=max), strict=True))
        last = max(counted, key=counted.__getitem__)
        self._source.warn(
            lines[last],
            f"The times lie on several days, up to {last}. They make one plan that runs past 24:00.",
        )
        return counted

    def _end(self, row: Row, place: int | None, cell: str) -> Clock | None:
        if place is None or times.is_nothing(cell):
            return None
        if found := times.clock(cell):
            return replace(found, minutes=found.minutes + DAY * self._days.get(found.date, 0))
        if not times.is_plain(cell) and not cell.startswith("-"):
            raise self._cells.error(row, place, "is no time such as 8:30.")
        unit = self._unit(place)
        if self._format == "hhmm" and unit not in (MINUTE, SECOND):
            if (minutes := _hhmm(cell)) is None:
                raise self._cells.error(row, place, "is no time such as 0830 or 8.30.")
            return Clock(minutes, padded=cell.startswith("0") or cell.isdigit())
        value = self._number(row, place, cell)
        if self._format == "days" and unit is None:
            return Clock(round(value * DAY, 1), padded=True)
        return Clock(self._in_minutes(value, unit or (HOUR if self._format == "hours" else None)))

    def _window(self, row: Row, opens: Clock | None, closes: Clock | None, *, one_cell: bool) -> Window:
        start = opens.minutes if opens else 0
        if closes is None:
            return start, None
        end = closes.minutes
        if self.of_day and not closes.date:
            if opens and closes.half and not opens.half and 60 <= start < _NOON + 60:
                start = _with_half_of(opens, closes, one_cell)
            elif opens and opens.half and not closes.half and 60 <= end < _NOON + 60 and not closes.padded:
                end = next(x for x in (end % _NOON + _NOON * k for k in range(4)) if x > start)
            if end == 0 or (end < start < DAY and end <= _NOON <= start):
                end += DAY
            elif end < start <= _NOON + 59 and end <= 7 * 60:
                by_day = not (closes.half or closes.padded or self._has_24_hours) and end + _NOON > start
                end += _NOON if by_day else DAY
                when = "in the afternoon" if by_day else "after midnight"
                self._source.warn(row[0], f"This time window is taken to close {when}.")
        if end < start:
            raise self._source.error(
                row[0], "This time window closes before it opens. Write 1 at night as 25:00."
            )
        return start, end


def _with_half_of(opens: Clock, closes: Clock, one_cell: bool) -> float:
    """In 2:00-4:00pm the pm is for both ends, and in 11-1pm it is not."""
    literal = opens.padded and not closes.padded and closes.minutes % _NOON < 10 * 60
    if literal or not (one_cell or opens.minutes < 6 * 60):
        return opens.minutes
    halves = (opens.minutes % _NOON, opens.minutes % _NOON + _NOON)
    return min(halves, key=lambda start: (closes.minutes - start) % DAY or DAY)


def _hhmm(cell: str) -> int | None:
    """The minutes of 0830, 830, 8.30 or 8.3."""
    found = _HHMM.fullmatch(cell)
    if not found:
        return None
    return 60 * int(found[1] or found[3]) + int((found[2] or found[4] or "").ljust(2, "0"))


def _ends(columns: Columns) -> Iterator[tuple[int, int, str]]:
    """The line, the column and the text of every time of day in a table."""
    for line, cells in columns.table.rows:
        for role in (*_MOMENT_ROLES, *_WINDOW_ROLES, "break"):
            if role in columns and (cell := cells[place := columns[role]]):
                ends = (
                    [cell]
                    if role in _MOMENT_ROLES
                    else [x for pair in times.ranges(cell) or () for x in pair]
                )
                yield from ((line, place, end) for end in ends if end)


def time_columns(columns: Columns) -> list[int]:
    """The columns of a table that hold times or durations."""
    roles = (*_MOMENT_ROLES, *_WINDOW_ROLES, "service", "max_duration", "break", "reload_time")
    return [columns[role] for role in roles if columns.filled(role)]


def shows_minutes(columns: Columns) -> bool:
    """Whether a cell ties the table to real minutes, as 8:30 and '15 min' do."""
    cells = (row[place] for place in time_columns(columns) for _, row in columns.table.rows)
    return any(times.shows_time(cell) or times.duration(cell) is not None for cell in cells)


def has_own_titles(columns: Columns) -> bool:
    """Whether the times stand under the titles that `convert` writes, where a number is what it is."""
    places = time_columns(columns)
    claims = [(role, claim) for role, claim in columns.chosen.items() if claim.place in places]
    return all(claim.grade == OWN and columns.titles[claim.place] == role for role, claim in claims)


@dataclass(frozen=True)
class WorkingDay:
    """From the first departure to the last return. A time of day is placed where it falls within it."""

    opens: float
    closes: float | None

    @property
    def is_assumed(self) -> bool:
        """Whether only a late start suggests that the work goes on past midnight."""
        return self.closes is None and self.opens >= _EVENING

    def place(self, window: Window) -> list[Window]:
        """The window on each day on which it meets the working day; as it is, if it never does."""
        opens, closes = window
        end = self.opens + _NIGHT if self.is_assumed else self.closes
        found = [window] if closes is None or closes >= self.opens else []
        if closes is not None and self.opens and closes - DAY > self.opens and opens < DAY:
            found.insert(0, (0, closes - DAY))
        if end is not None and end > DAY:
            if closes is None:
                return [(opens + DAY, None)] if 0 < opens < self.opens and opens + DAY <= end else found
            if opens + DAY < end and not (found and (self.is_assumed or opens == 0)):
                found.append((opens and opens + DAY, closes + DAY))
        return found or [window]
