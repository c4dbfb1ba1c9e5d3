"""What people put around a table's data: notes, a row of units, repeated headers, and hidden rows."""

from __future__ import annotations

import re
from dataclasses import replace

from mcpmodel.errors import InputError, nearest
from mcpmodel.formats.tables.cells import is_number, told_apart
from mcpmodel.formats.tables.table import Row, Table, text
from mcpmodel.formats.tables.units import units_spelled
from mcpmodel.formats.text import quoted

HIDDEN_ROWS = ("read", "skip")
#: Text of this many words is a sentence, and no name.
_SENTENCE = 4
_REMARK = re.compile(r"[#*](?![0-9])|//|(?:notes?|nb|n\.b\.|ps)\b.*:", re.I)


def trimmed(table: Table, hidden_rows: str | None, kept: re.Pattern[str] | None = None) -> Table:
    """The data alone, in rows as wide as the header. A row with a cell that is `kept` is never a note."""
    table = _without_hidden(table, hidden_rows)
    table = replace(table, rows=[row for row in table.rows if row[1] != table.header[1]])
    table = _without_side_notes(_without_foot_notes(_with_units(table), kept))
    titles = [text(title) for title in table.header[1]]
    distinct = iter(told_apart([title for title in titles if title]))
    return replace(table, header=(table.header[0], [title and next(distinct) for title in titles]))


def _without_hidden(table: Table, hidden_rows: str | None) -> Table:
    if hidden_rows not in (None, *HIDDEN_ROWS):
        raise InputError(f"--hidden-rows cannot be {hidden_rows!r}. {nearest(hidden_rows, HIDDEN_ROWS)}")
    hidden = [line for line, _ in table.rows if line in table.source.hidden]
    if hidden and hidden_rows is None:
        these = f"This row and {len(hidden) - 1} more are" if hidden[1:] else "This row is"
        table.source.warn(
            hidden[0],
            f"{these} hidden, by hand or by a filter, and read all the same. "
            "Settle it with --hidden-rows skip or --hidden-rows read.",
        )
    if hidden_rows == "skip":
        return replace(table, rows=[row for row in table.rows if row[0] not in table.source.hidden])
    return table


def _with_units(table: Table) -> Table:
    """A first row of nothing but units belongs to the titles."""
    units = [cell.strip("()[]- ") for cell in table.rows[0][1]] if table.rows else []
    known = all(units_spelled(unit) or unit in ("hh:mm", "deg", "°") for unit in units if unit)
    if not table.rows or not any(table.rows[0][1][1:]) or not known:
        return table
    units += [""] * len(table.header[1])
    titles = [f"{t} ({unit})" if t and unit else t for t, unit in zip(table.header[1], units, strict=False)]
    return replace(table, header=(table.header[0], titles), rows=table.rows[1:])


def _numeric_columns(table: Table) -> list[int]:
    found = []
    for place, title in enumerate(table.header[1]):
        filled = [cells[place] for _, cells in table.rows[:200] if any(cells[place : place + 1])]
        if title and 2 * sum(map(is_number, filled)) > len(filled):
            found.append(place)
    return found


def _without_foot_notes(table: Table, kept: re.Pattern[str] | None) -> Table:
    """Notes are last rows with no number where the data have one: sentences, or rows after an empty one."""
    numeric = _numeric_columns(table)

    def first(row: Row) -> str:
        return next(cell for cell in row[1] if cell)

    def is_sentence(row: Row) -> bool:
        alone = sum(map(bool, row[1])) == 1
        return alone and (len(first(row).split()) >= _SENTENCE or bool(_REMARK.match(first(row))))

    def is_data(row: Row) -> bool:
        if kept and any(kept.fullmatch(cell) for cell in row[1]) and not is_sentence(row):
            return True
        figure = first(row).endswith(":") and sum(map(bool, row[1])) == 2
        return not figure and any(is_number(row[1][place]) for place in numeric if place < len(row[1]))

    rows = table.rows
    end = next((place for place in range(len(rows), 0, -1) if is_data(rows[place - 1])), 0)
    if not end:
        return table
    while end < len(rows) and rows[end][0] == rows[end - 1][0] + 1 and not is_sentence(rows[end]):
        end += 1
    if doubtful := [row for row in rows[end:] if not is_sentence(row)]:
        table.source.warn(doubtful[0][0], f"{quoted(first(doubtful[0]))} is taken as a note, and left out.")
    remarks = {row[0] for row in rows[:end] if is_sentence(row) and _is_remark(first(row))}
    return replace(table, rows=[row for row in rows[:end] if row[0] not in remarks])


def _is_remark(cell: str) -> bool:
    """Among the data, only a full sentence or a marked remark is a note: else it may be a stop's name."""
    return bool(_REMARK.match(cell) or re.search(r"[a-z]{4}[.!:]$", cell))


def _without_side_notes(table: Table) -> Table:
    """Drop what stands under no title, unless a comma in a cell may have pushed it there."""
    titles, source = table.header[1], table.source
    width = max(place for place, title in enumerate(titles, 1) if title)
    titled = [place for place in range(width) if titles[place] or place == 0]
    shortest = min((len(cells) for _, cells in table.rows), default=0)
    ends_in_numbers = width - 1 in _numeric_columns(table)
    rows = []
    untitled: dict[int, int] = {}
    for line, cells in table.rows:
        for place, cell in enumerate(cells[1:], 1):
            if cell and (place >= width or not titles[place]):
                untitled.setdefault(place, line)
        extra = [cell for cell in cells[width:] if cell]
        pushed = len(cells) > shortest and not (ends_in_numbers and not any(map(is_number, extra)))
        if extra and not (pushed and source.unit == "line"):
            cells = cells[:width] + [""] * (min(len(cells), shortest) - width)
        if any(cells[place] for place in titled if place < len(cells)):
            rows.append((line, cells))
    table = replace(table, rows=rows)
    table.check_widths()
    if untitled:
        place, line = min(untitled.items())
        others = f", as are {len(untitled) - 1} more" * (len(untitled) > 1)
        source.warn(line, f"Column {place + 1} has no title, and is left out{others}.")
    return replace(table, header=(table.header[0], titles[:width]), rows=[(n, r[:width]) for n, r in rows])
