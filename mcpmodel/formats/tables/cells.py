"""The cells of a table as numbers, times, names and attributes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from mcpmodel.errors import InputError
from mcpmodel.formats.numerals import NUMBER
from mcpmodel.formats.tables.table import Row, Table, heading, text
from mcpmodel.formats.text import quoted
from mcpmodel.instance import Label
from mcpmodel.limits import MAX_DECIMALS, MAX_SCALED

_CLOCK = re.compile(r"([0-9]{1,3})[:h]([0-5][0-9])(?::([0-5][0-9]))?\s*(?:([ap])\.?m\.?)?", re.I)

_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}([.,' \xa0\u202f\u2019])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?"
)
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,14}")
_CODE = re.compile(r"\+.*|0[0-9].*|[0-9]+[eE][0-9]+|.* .*")
_MINUTES = ("", "m", "min", "mins", "minutes", "hh:mm", "h:mm", "hh:mm:ss")
_TO_ASCII = {ord("\N{MINUS SIGN}"): "-", **{0xFEE0 + ord(c): c for c in "0123456789+-.,"}}
_TRUTHS = {"true": True, "false": False}


class Cells:
    """Reads the cells of one table. `decimal` is its decimal mark, where the user has named it."""

    def __init__(self, table: Table, decimal: str | None = None) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark is '.' or ',', not {decimal!r}.")
        self.table, self.source = table, table.source
        self._decimal = decimal or (None if table.delimiter else ".")
        #: The first line with a time of day, and the first with a time as a plain number other than 0.
        self.clock_line: int | None = None
        self.plain_time_line: int | None = None

    def title(self, place: int) -> str:
        """A column as messages name it."""
        return f"column {quoted(self.table.header[1][place])}"

    def number(self, row: Row, place: int, *, signed: bool = False) -> float | None:
        """The number in a cell, or `None` if it is empty."""
        line, cell = row[0], row[1][place]
        if not cell:
            return None
        value = self._value(line, cell.translate(_TO_ASCII))
        if value is None:
            fault = "is not a number."
        elif abs(value) > MAX_SCALED:
            fault = f"is past the limit of {MAX_SCALED:.0e}."
        elif value < 0 and not signed:
            fault = "cannot be negative."
        elif not signed and round(value, MAX_DECIMALS) != value:
            fault = f"has more than {MAX_DECIMALS} decimals. Round it to those that matter."
        else:
            return value
        raise self.source.error(line, f"{quoted(cell)} in {self.title(place)} {fault}")

    def required(self, row: Row, place: int, *, signed: bool = False) -> float:
        """The number in a cell that may not be empty."""
        value = self.number(row, place, signed=signed)
        if value is None:
            raise self.source.error(row[0], f"The cell in {self.title(place)} is empty.")
        return value

    def time(self, row: Row, place: int, *, duration: bool = False) -> float | None:
        """A number as it is, or `8:30` as minutes."""
        clock = _CLOCK.fullmatch(row[1][place])
        if not clock:
            value = self.number(row, place)
            if value and not duration and self.plain_time_line is None:
                self.plain_time_line = row[0]
            return value
        hours = int(clock[1])
        if clock[4]:
            if not 1 <= hours <= 12:
                raise self.source.error(row[0], f"{quoted(clock[0])} in {self.title(place)} is not a time.")
            hours = hours % 12 + (12 if clock[4].lower() == "p" else 0)
        if self.clock_line is None:
            self.clock_line = row[0]
        return round(hours * 60 + int(clock[2]) + int(clock[3] or 0) / 60, 3)

    def clock_in(self, rows: Sequence[Row], place: int) -> int | None:
        """The first line on which a column holds a time of day."""
        return next((line for line, row in rows if _CLOCK.match(row[place])), None)

    def check_time_units(self, places: Sequence[int], *, in_minutes: bool) -> None:
        """Refuse columns of times that do not share one unit."""
        if self.clock_line is not None and self.plain_time_line is not None:
            raise self.source.error(
                self.plain_time_line,
                f"This time is a plain number, and {self.source.unit} {self.clock_line} has one like 8:30. "
                "Write them all in one way.",
            )
        units = {place: heading(self.table.header[1][place])[1] for place in places}
        in_minutes = in_minutes or any(unit and unit in _MINUTES for unit in units.values())
        for place, unit in units.items():
            if unit not in _MINUTES and (in_minutes or len({u[:1] for u in units.values() if u}) > 1):
                raise self.table.header_error(
                    f"The times differ in unit. Give {self.title(place)} in minutes."
                )

    def labels(self, rows: Sequence[Row], place: int, advice: str = "") -> list[Label]:
        """Names, each given once. They are whole numbers if all of them are written as such."""
        lines: dict[str, int] = {}
        for line, cells in rows:
            name = text(cells[place])
            if not name:
                raise self.source.error(line, f"The cell in {self.title(place)} is empty.")
            if lines.setdefault(name, line) != line:
                raise self.source.error(
                    line, f"The name {quoted(name)} is also on {self.source.unit} {lines[name]}.{advice}"
                )
        return [int(name) for name in lines] if all(map(_WHOLE.fullmatch, lines)) else list(lines)

    def attribute(self, rows: Sequence[Row], place: int) -> list[Any]:
        """A further column: truth values or numbers if all of it is, and else text, as is a code like 007."""
        column = [cells[place] for _, cells in rows]
        filled = [cell for cell in column if cell]
        if all(cell.lower() in _TRUTHS for cell in filled):
            return [_TRUTHS.get(cell.lower()) for cell in column]
        if not any(map(_CODE.fullmatch, filled)):
            with suppress(InputError):
                values = [self.number(row, place, signed=True) for row in rows]
                return [int(value) if value is not None and value.is_integer() else value for value in values]
        return [text(cell) or None for cell in column]

    def _value(self, line: int, cell: str) -> float | None:
        if cell.isascii() and cell.isdigit():
            return float(cell)
        if doubtful := _EITHER_WAY.fullmatch(cell):
            mark = doubtful[1]
            if mark == (self._decimal or self._usual_mark):
                return float(cell.replace(",", "."))
            if self._decimal is None:
                raise self.source.error(
                    line,
                    f"In {quoted(cell)}, '{mark}' may mark decimals or thousands. "
                    "Name the decimal mark with --decimal . or --decimal ,",
                )
            return float(cell.replace(mark, ""))
        if grouped := _GROUPED.fullmatch(cell):
            cell = cell.replace(grouped[1], "")
        cell = cell.replace(",", ".")
        return float(cell) if NUMBER.fullmatch(cell) else None

    @cached_property
    def _usual_mark(self) -> str | None:
        """The decimal mark that the table's other numbers show, or else that goes with its delimiter."""
        marks = {
            match[1]
            for _, cells in self.table.rows
            for cell in cells
            if (match := re.fullmatch(r"[+-]?[0-9]+([.,])[0-9]+", cell)) and not _EITHER_WAY.fullmatch(cell)
        }
        if self.table.delimiter == ",":
            return "," if marks == {","} else "."
        if marks:
            return marks.pop() if len(marks) == 1 else None
        return "," if self.table.delimiter == ";" else None
