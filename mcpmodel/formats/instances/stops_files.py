"""Where a planner's tables are: in CSV files side by side, or on the sheets of one workbook."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from mcpmodel.errors import InputError, nearest
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.instances.stops_reader import TITLES, build
from mcpmodel.formats.tables import workbook
from mcpmodel.formats.tables.table import Table, Vocabulary, find_header, folded
from mcpmodel.formats.text import FilePath, Source
from mcpmodel.instance import Instance

COMPANIONS = ("fleet", "matrix", "times")


def companion(path: FilePath, kind: str) -> Path:
    """The file that goes with a table of stops: `stops.fleet.csv` beside `stops.csv`."""
    return Path(path).with_suffix(f".{kind}.csv")


def has_header(source: Source, options: ReadOptions | None = None) -> bool:
    """Whether an early row has the titles of at least two of our columns."""
    vocabulary = Vocabulary(TITLES, options.names if options else None)
    return vocabulary.recognised(find_header(source, vocabulary.recognised)[1][1]) > 1


def parse(source: Source, options: ReadOptions) -> Instance:
    """Read stops from CSV. A fleet or a matrix that no option gives comes from the file beside it, if any."""
    return _instance(source.name, source, {}, options)


def parse_workbook(path: FilePath, sheet: str | None, options: ReadOptions) -> Instance:
    """Read stops from a sheet. A fleet or a matrix may also come from a sheet with that title."""
    sheets = workbook.sheets(path)
    if sheet is not None:
        titles = [title for title in sheets if folded(title) == folded(sheet)]
        if not titles:
            raise InputError(f"{path}: There is no sheet {sheet!r}. {nearest(sheet, sheets)}")
    else:
        taken = [workbook.sheet_for(kind, sheets) for kind in COMPANIONS]
        free = [title for title in sheets if sheets[title] not in taken] or list(sheets)
        titles = [title for title in free if folded(title) == "stops"]
        titles = titles or [title for title in free if has_header(sheets[title], options)] or free
        if len(titles) > 1:
            raise InputError(f"{path}: Name the sheet of the stops with --sheet: {', '.join(titles)}.")
    return _instance(path, sheets.pop(titles[0]), sheets, options)


def _instance(path: FilePath, source: Source, sheets: dict[str, Source], options: ReadOptions) -> Instance:
    recognised = Vocabulary(TITLES, options.names).recognised
    stops = Table.parse(source, recognised, "columns such as name, size, x and y")
    given: dict[str, Any] = {kind: getattr(options, kind) for kind in COMPANIONS}
    for kind in COMPANIONS:
        if given[kind] is None:
            beside = companion(path, kind)
            given[kind] = workbook.sheet_for(kind, sheets) or (beside if beside.is_file() else None)
    return build(stops, options, Path(path).stem, given)
