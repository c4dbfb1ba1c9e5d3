"""One sheet of a workbook as CSV text, at a cost that follows its filled cells and not its extent.

openpyxl's rows are padded out to the farthest formatted cell, so its parser of single cells is used.
"""

from __future__ import annotations

import csv
import datetime
import io
import re
from bisect import bisect_right
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import from_excel
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from mcpmodel.formats.text import Source
from mcpmodel.limits import MAX_SHEET_CHARACTERS, MAX_SHEET_ROWS

#: A number of days below this is a time or a duration, whatever its format. Nobody plans for early 1900.
_FIRST_DATE = 60
#: Columns keep their places up to here. Further right, the empty ones are closed up.
_NEAR_COLUMNS = 64
#: A sheet may have this many cells in its rectangle, or so many times the cells that are filled.
_ANY_RECTANGLE, _MOST_PADDING = 2_000_000, 20


class _Parser(WorkSheetParser):
    """Passes over cells that hold nothing, and notes a formula that has no value."""

    unsaved: tuple[int, int] | None = None

    def parse_cell(self, element: Any) -> dict[str, Any] | None:
        if len(element) == 0 and element.get("r") is None:
            self.col_counter += 1
            return None
        cell: dict[str, Any] = super().parse_cell(element)
        # A formula whose value is the empty text is saved with a type of its own.
        if cell["value"] is None and cell["data_type"] == "n" and element.find(FORMULA_TAG) is not None:
            self.unsaved = self.unsaved or (cell["row"], cell["column"])
        return None if cell["value"] is None else cell


def as_source(sheet: Any, name: str) -> Source | None:
    """The sheet with a line for each row, or `None` if it is empty."""
    rows: dict[int, dict[int, str]] = {}
    texts, characters = _Texts(sheet), 0
    with sheet._get_source() as stream:
        parser = _Parser(stream, sheet._shared_strings, data_only=True, date_formats=set())
        for _, cells in parser.parse():
            for cell in filter(None, cells):
                if shown := texts.of(cell):
                    rows.setdefault(cell["row"], {})[cell["column"]] = shown
                    characters += len(shown)
            if characters > MAX_SHEET_CHARACTERS:
                return _faulty(name, f"The text is past the limit of {MAX_SHEET_CHARACTERS:,} characters.")
    if not rows:
        return None
    if not 1 <= min(rows) <= max(rows) <= MAX_SHEET_ROWS:
        return _faulty(name, f"Row {max(rows):,} is past the limit of {MAX_SHEET_ROWS:,} rows.")
    filled = {column for row in rows.values() for column in row}
    columns = sorted(filled.union(range(1, min(max(filled), _NEAR_COLUMNS) + 1)))
    if len(rows) * len(columns) > max(_ANY_RECTANGLE, _MOST_PADDING * sum(map(len, rows.values()))):
        return _faulty(
            name,
            f"The cells lie scattered over {len(rows):,} rows and {len(columns):,} columns, which is past "
            f"the limit of {_ANY_RECTANGLE:,} cells for a sheet that is nearly empty.",
        )
    _fill_merged(rows, parser.merged_cells.mergeCell if parser.merged_cells else ())
    hidden = frozenset(
        int(number)
        for number, traits in parser.row_dimensions.items()
        if traits.get("hidden") in ("1", "true") or traits.get("ht") == "0"
    )
    fault = ""
    if parser.unsaved:
        row, column = parser.unsaved
        fault = (
            f"{name}, row {row}: The formula in {get_column_letter(column)}{row} has no saved value. "
            "Open the workbook in a spreadsheet program, and save it."
        )
    return Source(name, _csv(rows, columns), "row", hidden, fault)


def _faulty(name: str, cause: str) -> Source:
    return Source(name, "?", "row", fault=f"{name}: {cause}")


def _fill_merged(rows: dict[int, dict[int, str]], merged: Any) -> None:
    """Text that is merged down a column holds for each of its rows. A number would be counted twice."""
    numbers = sorted(rows)
    budget = _ANY_RECTANGLE  # Ranges of a damaged file may overlap.
    for cells in merged:
        shown = rows.get(cells.min_row, {}).get(cells.min_col, "")
        if cells.min_col == cells.max_col and re.search(r"^[^\W\d]|[0-9]:[0-9]", shown):
            below = numbers[bisect_right(numbers, cells.min_row) : bisect_right(numbers, cells.max_row)]
            budget -= len(below) * len(shown)
            for number in below if budget > 0 else ():
                rows[number].setdefault(cells.min_col, shown)


def _csv(rows: dict[int, dict[int, str]], columns: list[int]) -> str:
    page, last = io.StringIO(), 0
    writer = csv.writer(page, lineterminator="\n")
    for number in sorted(rows):
        page.write("\n" * (number - last - 1))
        writer.writerow([rows[number].get(column, "") for column in columns])
        last = number
    return page.getvalue()


class _Texts:
    """Gives each cell the text that it shows, in full."""

    def __init__(self, sheet: Any) -> None:
        self._sheet, self._book = sheet, sheet.parent
        self._formats: dict[int, str] = {}

    def of(self, cell: dict[str, Any]) -> str:
        value, style = cell["value"], cell["style_id"] or 0
        if isinstance(value, datetime.timedelta):
            return _span(value.total_seconds())
        if type(value) not in (int, float):
            return " ".join(str(value).splitlines()).strip()
        if style in self._book._date_formats and value >= 0:
            if value < _FIRST_DATE or style in self._book._timedelta_formats:
                return _span(value * 86400)
            if value < 2_900_000:
                moment = from_excel(round(value * 86400) / 86400, self._book.epoch)
                return str(moment) if "h" in self._format(style).lower() else _date(moment)
        return _number(value, self._format(style))

    def _format(self, style: int) -> str:
        if style not in self._formats:
            self._formats[style] = ReadOnlyCell(self._sheet, 1, 1, None, style_id=style).number_format or ""
        return self._formats[style]


def _date(moment: datetime.datetime) -> str:
    return str(moment).removesuffix(" 00:00:00")


def _span(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}" + f":{rest:02}" * bool(rest)


def _number(value: float, format: str) -> str:
    if isinstance(value, int):
        if re.fullmatch(r'0{1,2}[\\"]?:"?00', format):
            return f"{value // 100}:{value % 100:02}"
        return str(value).zfill(len(format)) if re.fullmatch("0+", format) else str(value)
    if re.fullmatch(r"0{1,2}\.00", format) and round(value, 2) == value:
        return f"{value:0{len(format)}.2f}"
    # Excel keeps 15 digits. A fourth decimal tells 1.125 from a thousand and more.
    return re.sub(r"\.[0-9]{3}$", r"\g<0>0", f"{value:.15g}")
