"""An Excel workbook. Each sheet becomes the text of a CSV file, with a line for each row."""

from __future__ import annotations

import csv
import datetime
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from mcpmodel.errors import InputError
from mcpmodel.formats.tables.table import folded
from mcpmodel.formats.text import FilePath, Source
from mcpmodel.limits import MAX_FILE_BYTES

#: The titles of the sheets that go with the stops.
TITLES = {
    "fleet": ("fleet", "vans", "vehicles", "trucks", "couriers", "drivers"),
    "matrix": ("matrix", "distances"),
    "times": ("times", "travel times"),
}


def is_workbook(path: FilePath) -> bool:
    """Whether the file's content is that of an `.xlsx` file."""
    if not os.path.isfile(path):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def sheets(path: FilePath) -> dict[str, Source]:
    """The visible sheets that hold something, by title. A formula stands for the value that was saved."""
    name = os.fspath(path)
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"{name}: The file is past the limit of {MAX_FILE_BYTES // 2**20:,} MB.")
        with open(path, "rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and extensions, which are not read.
            found = dict(_sheets(file, name))
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # A damaged file fails in openpyxl, zipfile, zlib or the XML parser.
        raise InputError(f"{name}: The workbook cannot be read: {error}") from None
    if not found:
        raise InputError(f"{name}: The file is empty.")
    return found


def sheet_for(kind: str, found: dict[str, Source]) -> Source | None:
    """The sheet whose title says that it is the fleet, the matrix or the times."""
    by_title = {folded(title): source for title, source in found.items()}
    return next((by_title[title] for title in TITLES.get(kind, ()) if title in by_title), None)


def table_source(given: FilePath | Source, kind: str, encoding: str | None) -> Source:
    """The text of a table: a text file, or a workbook's only sheet or its sheet for this kind."""
    if isinstance(given, Source):
        return given
    if not is_workbook(given):
        return Source.load(given, encoding)
    found = sheets(given)
    source = next(iter(found.values())) if len(found) == 1 else sheet_for(kind, found)
    if source is None:
        raise InputError(
            f"{os.fspath(given)}: Cannot tell which sheet is the {kind}. "
            f"Call it {kind!r}, or save it in a file of its own."
        )
    return source


def _sheets(file: Any, name: str) -> Iterator[tuple[str, Source]]:
    from openpyxl import load_workbook

    with (
        closing(load_workbook(file, read_only=True, data_only=True)) as values,
        closing(load_workbook(file, read_only=True)) as formulas,
    ):
        for sheet, written in zip(values.worksheets, formulas.worksheets, strict=True):
            if sheet.sheet_state == "visible":
                place = f"{name}, sheet {sheet.title!r}"
                if text := _csv(sheet, written, place):
                    yield sheet.title, Source(place, text, "row")


def _csv(sheet: Any, written: Any, place: str) -> str:
    for each in (sheet, written):
        each.reset_dimensions()  # Some programs state too small a range.
    rows = []
    for number, (cells, typed) in enumerate(zip(sheet.iter_rows(), written.iter_rows(), strict=True), 1):
        for cell, formula in zip(cells, typed, strict=True):
            # A formula whose value is the empty text is saved with a type of its own.
            if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
                raise InputError(
                    f"{place}, row {number}: The formula in {formula.coordinate} has no saved value. "
                    "Open the workbook in a spreadsheet program, and save it."
                )
        row = [_text(cell) for cell in cells]
        while row and not row[-1]:
            row.pop()
        rows.append(row)
    width, page = max(map(len, rows), default=0), io.StringIO()
    padded = (row + [""] * (width - len(row)) if row else row for row in rows)
    csv.writer(page, lineterminator="\n").writerows(padded)
    return page.getvalue() if width else ""


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.time):
        value = datetime.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, float):
        # Excel keeps 15 digits. A fourth decimal tells 1.125 from a thousand and more.
        return re.sub(r"\.[0-9]{3}$", r"\g<0>0", f"{value:.15g}")
    if type(value) is int and re.fullmatch("0+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else " ".join(str(value).splitlines()).strip()
