"""An Excel workbook. Each sheet becomes the text of a CSV file, with a line for each row."""

from __future__ import annotations

import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from mcpmodel.errors import InputError
from mcpmodel.formats.tables.table import folded
from mcpmodel.formats.tables.titles import parsed
from mcpmodel.formats.text import FilePath, Source
from mcpmodel.limits import MAX_FILE_BYTES

#: The titles of the sheets that go with the stops.
TITLES = {
    "fleet": ("fleet", "vans", "vehicles", "trucks", "couriers", "drivers"),
    "matrix": ("matrix", "distances"),
    "times": ("times", "travel times"),
    "depots": ("depots", "depot"),
}
#: What else such a title may have in it, tried in this order.
_HINTS = {
    "times": r"time|duration|minutes|mins|seconds|hours|zeit|dauer|temps|duree|tiempo|temp[io]",
    "matrix": r"dist|matri|road|km|kilomet|miles|mileage|met(?:re|er)s|entfern|strecke|afstand",
    "fleet": r"fleet|vans?$|^van|vehic|truck|lorr|courier|driver|bikes|cars$|fahrzeug|fuhrpark|flott|veicol",
    "depots": r"depot|warehouse|hubs?$|lager$",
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
    return sheets_and_hidden(path)[0]


def sheets_and_hidden(path: FilePath) -> tuple[dict[str, Source], list[str]]:
    """The same, and the titles of the hidden sheets."""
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
    visible = {title: source for title, source in found.items() if source}
    if not visible:
        raise InputError(f"{name}: The file is empty.")
    return visible, [title for title in found if title not in visible]


def sheet_for(kind: str, found: dict[str, Source]) -> Source | None:
    """The sheet whose title says that it is the fleet, the matrix or the times."""
    by_title = {folded(title): source for title, source in found.items()}
    return next((by_title[title] for title in TITLES.get(kind, ()) if title in by_title), None)


def hinted_kind(title: str) -> str | None:
    """The kind of table that a title such as 'Distance matrix' or 'Our vans' points to."""
    return next((kind for kind, hint in _HINTS.items() if re.search(hint, parsed(title).whole)), None)


def table_source(given: FilePath | Source, kind: str, encoding: str | None) -> Source:
    """The text of a table: a text file, or a workbook's only sheet or its sheet for this kind."""
    if isinstance(given, Source):
        return given
    if not is_workbook(given):
        return Source.load(given, encoding)
    found = sheets(given)
    source = next(iter(found.values())) if len(found) == 1 else sheet_for(kind, found)
    hinted = [found[title] for title in found if hinted_kind(title) == kind]
    source = source or (hinted[0] if len(hinted) == 1 else None)
    if source is None:
        raise InputError(
            f"{os.fspath(given)}: Cannot tell which sheet is the {kind}. "
            f"Call it {kind!r}, or save it in a file of its own."
        )
    return source


def _sheets(file: Any, name: str) -> Iterator[tuple[str, Source | None]]:
    from openpyxl import load_workbook

    from mcpmodel.formats.tables.worksheet import as_source

    with closing(load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book:
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                yield sheet.title, None
            elif source := as_source(sheet, f"{name}, sheet {sheet.title!r}"):
                yield sheet.title, source
