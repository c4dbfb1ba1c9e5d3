"""The cells of a table as numbers, amounts with a unit, degrees, names and attributes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from mcpmodel.errors import InputError
from mcpmodel.formats.numerals import NUMBER
from mcpmodel.formats.tables.table import Row, Table, text
from mcpmodel.formats.tables.titles import parsed
from mcpmodel.formats.tables.units import Unit, unit_of, units_spelled
from mcpmodel.formats.text import quoted
from mcpmodel.instance import Label
from mcpmodel.limits import MAX_DECIMALS, MAX_SCALED
from mcpmodel.scaling import without_noise

_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}([.,' \xa0\u202f\u2019])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?"
)
_WITH_UNIT = re.compile(r"([€$£]?)\s*([+-]?[0-9.,][0-9.,'\s\u2019]{0,40}?)\s*([^\d\s.,'][^\s]{0,15})?")
_DEGREES = re.compile(
    r"([NSEW]?)\s*([+-]?[0-9]{1,3}(?:[.,][0-9]+)?)\s*[°º]?\s*(?:(?<![0-9])([0-9]{1,2}(?:[.,][0-9]+)?)\s*"
    r"['\u2032\u2019]\s*(?:([0-9]{1,2}(?:[.,][0-9]+)?)\s*(?:[\"\u2033\u201d]|'')?)?)?\s*([NSEW]?)",
    re.I,
)
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,14}")
_CODE = re.compile(r"\+.*|0[0-9].*|[0-9]+[eE][0-9]+|.* .*")
_TO_ASCII = {ord("\N{MINUS SIGN}"): "-", **{0xFEE0 + ord(c): c for c in "0123456789+-.,"}}
_TRUTHS = {"true": True, "false": False}
#: A number that is written with this many digits is a float in full, and its last digits are noise.
_FLOAT_DIGITS = 15


class Cells:
    """Reads the cells of one table. `decimal` is its decimal mark, where the user has named it."""

    def __init__(self, table: Table, decimal: str | None = None) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark is '.' or ',', not {decimal!r}.")
        self.table, self.source = table, table.source
        self._decimal = decimal or (None if table.delimiter else ".")

    def title(self, place: int) -> str:
        """A column as messages name it."""
        return f"column {quoted(self.table.header[1][place])}"

    def error(self, row: Row, place: int, fault: str) -> InputError:
        """The error to raise for one cell."""
        return self.source.error(row[0], f"{quoted(row[1][place])} in {self.title(place)} {fault}")

    def value(self, line: int, cell: str) -> float | None:
        """The number that some text spells, if it spells one, without the noise of floating point."""
        cell = cell.translate(_TO_ASCII)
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

    def number(
        self, row: Row, place: int, *, signed: bool = False, unit: Unit | None = None, exact: bool = True
    ) -> float | None:
        """The number in a cell, or `None` if it is empty. With `unit`, the cell may name a unit of its own.

        A number that is not `signed` is an amount, which has few decimals unless it need not be `exact`.
        """
        line, cell = row[0], row[1][place]
        if not cell:
            return None
        digits, spelling = split_unit(cell) if unit else (cell, "")
        value = self.value(line, digits)
        if value is None:
            raise self.error(row, place, "is not a number.")
        if abs(value) > MAX_SCALED:
            raise self.error(row, place, f"is past the limit of {MAX_SCALED:.0e}.")
        if value < 0 and not signed:
            raise self.error(row, place, "cannot be negative.")
        if not signed:
            value = _meant(digits, value)
        if spelling and unit:
            own = unit_of(spelling, (unit.dimension,))
            if own is None:
                raise self.error(row, place, f"cannot be given in {unit.name}, as the others are.")
            value = own.convert(value, unit)
        if exact and not signed and round(value, MAX_DECIMALS) != value:
            raise self.error(
                row, place, f"has more than {MAX_DECIMALS} decimals. Round it to those that matter."
            )
        return value

    def required(self, row: Row, place: int, *, signed: bool = False, unit: Unit | None = None) -> float:
        """The number in a cell that may not be empty."""
        value = self.number(row, place, signed=signed, unit=unit)
        if value is None:
            raise self.source.error(row[0], f"The cell in {self.title(place)} is empty.")
        return value

    def unit(self, place: int, *dimensions: str) -> Unit | None:
        """A column's unit: the one in its title, or else the one that its cells show."""
        if stated := parsed(self.table.header[1][place]).unit_among(*dimensions):
            return stated
        filled = [row for row in self.table.rows if row[1][place].strip("0")]
        shown = [unit_of(split_unit(row[1][place])[1], dimensions) for row in filled]
        counts = Counter(unit for unit in shown if unit)
        if len({unit.factor for unit in counts}) > 1 and None in shown:
            units = " and ".join(unit.name for unit in counts)
            raise self.error(filled[shown.index(None)], place, f"has no unit, and others are in {units}.")
        return max(counts, key=lambda unit: (unit.factor == 1, counts[unit]), default=None)

    def degrees(self, row: Row, place: int) -> float:
        """A latitude or a longitude, also as 44.5° N or 44°29'42"."""
        value = degrees(row[1][place])
        if value is None or (NUMBER.fullmatch(row[1][place].replace(",", ".")) and abs(value) > 360):
            return self.required(row, place, signed=True)
        return value

    def names(self, rows: Sequence[Row], place: int) -> list[str]:
        """The text of a column in which no cell is empty."""
        for line, cells in rows:
            if not cells[place]:
                raise self.source.error(line, f"The cell in {self.title(place)} is empty.")
        return [text(cells[place]) for _, cells in rows]

    def attribute(self, rows: Sequence[Row], place: int) -> list[Any]:
        """A further column: truth values or numbers if all of it is, and else text, as is a code like 007."""
        column = [cells[place] for _, cells in rows]
        filled = [cell for cell in column if cell]
        if all(cell.lower() in _TRUTHS for cell in filled):
            return [_TRUTHS.get(cell.lower()) for cell in column]
        if not any(map(_CODE.fullmatch, filled)):
            with suppress(InputError):
                values = [self.number(row, place, signed=True) for row in rows]
                values = [x and _meant(cell, x) for cell, x in zip(column, values, strict=True)]
                return [int(value) if value is not None and value.is_integer() else value for value in values]
        return [text(cell) or None for cell in column]

    @cached_property
    def _usual_mark(self) -> str | None:
        """The decimal mark that the table's other numbers show, or else that goes with its delimiter."""
        marks = {
            match[2]
            for _, cells in self.table.rows
            for cell in cells
            if (match := re.fullmatch(r"([+-]?[0-9]+([.,])[0-9]+)(?: ?[a-z]{1,3})?", cell))
            and not _EITHER_WAY.fullmatch(match[1])
        }
        if self.table.delimiter == ",":
            return "," if marks == {","} else "."
        if marks:
            return marks.pop() if len(marks) == 1 else None
        return "," if self.table.delimiter == ";" else None


def split_unit(cell: str) -> tuple[str, str]:
    """The digits of a cell such as '9.5 kg' or '€12', and its unit; the cell itself where it has none."""
    found = None if cell[-1:].isdigit() and cell[0] not in "€$£" else _WITH_UNIT.fullmatch(cell[:100])
    if found and units_spelled(spelling := found[1] or found[3] or ""):
        return found[2].strip(), spelling
    return cell, ""


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with or without a unit."""
    digits = split_unit(cell)[0].translate(_TO_ASCII)
    return bool(NUMBER.fullmatch(digits.replace(",", ".")) or _GROUPED.fullmatch(digits))


def degrees(cell: str) -> float | None:
    """An angle in decimal degrees, or in degrees, minutes and seconds. South and west are negative."""
    found = _DEGREES.fullmatch(" ".join(cell[:100].translate(_TO_ASCII).split()))
    if not found:
        return None
    whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.group(2, 3, 4))
    value = round(abs(whole) + minutes / 60 + seconds / 3600, 7) if found[3] else abs(whole)
    negative = found[2].startswith("-") or (found[1] + found[5]).upper() in ("S", "W")
    return -value if negative else value


def _meant(digits: str, value: float) -> float:
    """The short decimal that a float in full stands for, of 64 bits or of 32; else the number itself."""
    short = without_noise(value)
    if short == value and len(digits) > _FLOAT_DIGITS and value % 1 and float(np.float32(value)) == value:
        return float(str(np.float32(value)))
    return short


def as_labels(names: Sequence[str]) -> list[Label]:
    """Names as whole numbers, if all of them are written as such."""
    return [int(name) for name in names] if all(map(_WHOLE.fullmatch, names)) else list(names)


def told_apart(names: Sequence[str], taken: Sequence[str] = ()) -> list[str]:
    """The names, with (2), (3) and so on after those that came before or are `taken`."""
    used, seen, found = {*names, *taken}, Counter(taken), []
    for name in names:
        seen[name] += 1
        label = name
        while seen[name] > 1 and (label := f"{name} ({seen[name]})") in used:
            seen[name] += 1
        used.add(label)
        found.append(label)
    return found
