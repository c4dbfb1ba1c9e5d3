"""A matrix as a table with names along both edges: from the row's place to the column's."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mcpmodel.errors import InputError, nearest
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.numerals import Floats
from mcpmodel.formats.tables import table
from mcpmodel.formats.tables.cells import Cells
from mcpmodel.formats.tables.table import Row, Table, folded, text
from mcpmodel.formats.tables.workbook import table_source
from mcpmodel.formats.text import Source, quoted
from mcpmodel.instance import Label
from mcpmodel.limits import MAX_DECIMALS, MAX_SCALED
from mcpmodel.metrics import in_units
from mcpmodel.scaling import Scaled

_NO_ROAD = ("", "-", "inf")


def read(
    matrix: Any, kind: str, names: Sequence[Label], options: ReadOptions, *, rounded: bool = False
) -> Floats:
    """The matrix of a file or a DataFrame in the order of `names`, with infinity for an empty cell.

    `kind` picks a workbook's sheet. The matrix is taken exactly as it is, or `rounded` as the options say.
    """
    places = _Places(names)
    if hasattr(matrix, "itertuples"):
        rows, columns = matrix.shape
        grid = Table.of_frame(matrix, "matrix", with_index=columns != rows + 1)
    else:
        source = table_source(matrix, kind, options.encoding)
        grid = Table.parse(source, places.recognised, f"the names of the stops, such as {quoted(names[0])}")
    grid = places.names_first(grid)
    header_line = grid.header[0] if grid.delimiter else None
    across = places.match(grid.source, [(header_line, title) for title in grid.header[1][1:]], "column")
    grid.check_widths()
    down = places.match(grid.source, [(line, cells[0]) for line, cells in grid.rows], "row")
    cells = Cells(grid, options.decimal)
    wanted = [place + 1 for place in across]
    values = np.array([_numbers(cells, grid.rows[place], wanted, options, rounded) for place in down])
    np.fill_diagonal(values, 0)
    roads = np.isfinite(values)
    with grid.source.blamed():
        if rounded and options.precision is not None:
            units = in_units(values[roads], options.precision, options.rounding or "nearest")
            values[roads] = units / 10**options.precision
        # Numbers that fit one by one may not fit together, and that is this file's fault too.
        Scaled.of(values[roads], "The matrix")
    return values


class _Places:
    """Finds stops by their exact name, or else whatever the case and spacing."""

    def __init__(self, names: Sequence[Label]) -> None:
        self._names = [str(name) for name in names]
        self._exact = {name: place for place, name in enumerate(self._names)}
        self._folded = {folded(name): place for place, name in enumerate(self._names)}

    def _find(self, cell: str) -> int | None:
        return self._exact.get(text(cell), self._folded.get(folded(text(cell))))

    def recognised(self, cells: list[str]) -> int:
        """A header has no number in its corner, which tells it from a row when the names are numbers."""
        found = {self._find(cell) for cell in cells[1:]} - {None}
        return len(found) if self._find(cells[0]) is None else min(len(found), 1)

    def names_first(self, grid: Table) -> Table:
        """The table with the column that names the rows moved to the front, if a stop's column is there."""
        titles = grid.header[1]
        if self._find(titles[0]) is None or any(len(cells) < len(titles) for _, cells in grid.rows):
            return grid
        for place, title in enumerate(titles):
            if self._find(title) is None and any(self._find(row[place]) is not None for _, row in grid.rows):
                header, *rows = (
                    (line, [row[place], *row[:place], *row[place + 1 :]])
                    for line, row in (grid.header, *grid.rows)
                )
                return replace(grid, header=header, rows=rows)
        return grid

    def match(self, source: Source, edge: Sequence[tuple[int | None, str]], kind: str) -> list[int]:
        """For each stop, its place along one edge of the matrix."""
        found: dict[int, int] = {}
        strangers = []
        for position, (line, cell) in enumerate(edge):
            place = self._find(cell)
            if place is None and cell:
                strangers.append((line, cell))
            elif place is not None and found.setdefault(place, position) != position:
                raise source.error(line, f"The matrix has two {kind}s for {quoted(cell)}.")
        missing = [name for place, name in enumerate(self._names) if place not in found]
        if missing and strangers:
            line, cell = strangers[0]
            raise source.error(
                line, f"The {kind} {quoted(cell)} is not a stop. {nearest(cell[:60], missing)}"
            )
        if missing:
            raise source.error(
                edge[-1][0] if edge else None, f"The matrix has no {kind} for {quoted(missing[0])}."
            )
        if strangers and kind == "row":
            line, cell = strangers[0]
            source.warn(
                line, f"Left out {len(strangers)} of the places, such as {quoted(cell)}: they are not stops."
            )
        return [found[place] for place in range(len(self._names))]


def _numbers(cells: Cells, row: Row, wanted: list[int], options: ReadOptions, rounded: bool) -> Floats:
    chosen = [row[1][place] for place in wanted]
    has_points = cells.table.delimiter in ("", ",") and options.decimal != ","
    if not re.search(r"[^0-9.]" if has_points else r"[^0-9]", "".join(chosen)):
        with suppress(ValueError):
            values = np.array([cell or "inf" for cell in chosen], dtype=np.float64)
            roads = values[[bool(cell) for cell in chosen]]
            if (roads <= MAX_SCALED).all() and (rounded or (roads.round(MAX_DECIMALS) == roads).all()):
                return values
    return np.array([_number(cells, row, place, rounded) for place in wanted])


def _number(cells: Cells, row: Row, place: int, rounded: bool) -> float:
    if row[1][place].lower() in _NO_ROAD:
        return np.inf
    # A signed number may have any count of decimals. The second reading raises the error that fits.
    value = cells.required(row, place, signed=True)
    if value < 0 or not (rounded or round(value, MAX_DECIMALS) == value):
        try:
            cells.required(row, place)
        except InputError as error:
            raise InputError(f"{error}{' For distances, --precision 3 does so.' * (value >= 0)}") from None
    return value


def render(names: Sequence[Label], matrix: np.ndarray) -> str:
    """The matrix with an empty cell where there is no road."""
    rows = ([name, *row.tolist()] for name, row in zip(names, matrix, strict=True))
    return table.render([["", *names], *rows])
