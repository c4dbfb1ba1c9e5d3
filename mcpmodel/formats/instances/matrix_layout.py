"""How a table of legs is laid out: a square, a triangle or a list, and by which names it knows the stops."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.tables.cells import is_number
from mcpmodel.formats.tables.roles import Role, Roles
from mcpmodel.formats.tables.table import Table, find_header, folded, text
from mcpmodel.formats.text import Source
from mcpmodel.limits import MAX_LISTED_LEGS

NO_ROAD = re.compile(
    r"[-\N{EN DASH}\N{EM DASH}x∞]*|inf(?:inity)?|#?n/?a|nan|null|none|no (?:road|route)|closed|unreachable"
    r"|-1(?:[.,]0+)?"
)
_END = r"(?:id|name|stop|place|location|node|customer|point)?"
PAIRS = {
    "from": Role("from", like=rf"(?:from|origin|source|src|start|von|depuis|desde|da){_END}|inputid"),
    "to": Role("to", like=rf"(?:to|dest|destination|target|dst|end|nach|vers|hasta|a){_END}"),
    "matrix": Role(
        "distance",
        titles="distance",
        like=r".*(?:dist|entfernung|strecke|afstand).*|length|cost|value",
        measured=".*",
        dimensions=("length",),
    ),
    "times": Role(
        "time", like=r".*(?:time|duration|zeit|dauer|duree).*", measured=".*", dimensions=("time",)
    ),
}


class Names:
    """Finds names exactly, or else whatever their case and spacing."""

    def __init__(self, names: Sequence[str]) -> None:
        self._exact, self._folded = set(names), {folded(name): name for name in names}

    def find(self, cell: str) -> str | None:
        return text(cell) if text(cell) in self._exact else self._folded.get(folded(text(cell)))

    def recognised(self, cells: list[str]) -> int:
        """A header has no number in its corner, which tells it from a row when the names are numbers."""
        found = {self.find(cell) for cell in cells[1:]} - {None}
        return len(found) if self.find(cells[0]) is None else min(len(found), 1)


def is_list(source: Source, options: ReadOptions) -> bool:
    """Whether a header has from, to, and a distance or a time."""
    roles = Roles(PAIRS, options.names)
    titles = find_header(source, roles.recognised)[1][1]
    claimed = {claims[0][2] for title in titles if (claims := roles.claims(title))}
    return len(titles) < 12 and {"from", "to"} < claimed


def bare_list(source: Source, stops: Names) -> Table | None:
    """A list of two names and a number in each row, under no titles or under ones that are not known."""

    def is_leg(cells: list[str]) -> int:
        if len(cells) != 3 or not is_number(cells[2]) or not (stops.find(cells[0]) or stops.find(cells[1])):
            return 0
        return not any(is_number(cell) or NO_ROAD.fullmatch(cell.lower()) for cell in cells[:2])

    if not find_header(source, is_leg)[1][1]:
        return None
    found = Table.parse(source, is_leg, "two names and a number", MAX_LISTED_LEGS)
    return replace(
        found, header=(found.header[0], ["from", "to", "distance"]), rows=[found.header, *found.rows]
    )


def is_matrix(source: Source, namings: list[list[str]], options: ReadOptions) -> bool:
    """Whether a text lists pairs of places, or has most names of the stops in one row."""
    return is_list(source, options) or best_naming(source, namings) is not None


def best_naming(source: Source, namings: list[list[str]]) -> int | None:
    """The first of the namings of which one row has most names."""
    for choice, naming in enumerate(namings):
        recognised = Names(naming).recognised
        header = find_header(source, recognised)[1][1]
        if header and 2 * recognised(header) > len(set(naming)):
            return choice
    return None


def names_first(grid: Table, stops: Names) -> Table:
    """The table with the column that names the rows in front, under a corner."""
    titles = grid.header[1]
    if stops.find(titles[0]) is None:
        return grid
    if grid.rows and all(len(cells) == len(titles) + 1 for _, cells in grid.rows):
        return replace(grid, header=(grid.header[0], ["", *titles]))
    if any(len(cells) < len(titles) for _, cells in grid.rows):
        return grid
    for place, title in enumerate(titles):
        if stops.find(title) is None and any(stops.find(row[place]) is not None for _, row in grid.rows):
            header, *rows = (
                (line, [row[place], *row[:place], *row[place + 1 :]])
                for line, row in (grid.header, *grid.rows)
            )
            return replace(grid, header=header, rows=rows)
    return grid


def squared(grid: Table) -> Table:
    """A triangle with the empty cells that it leaves out: at the ends of rows, or a whole row or column."""
    (line, titles), rows = grid.header, grid.rows
    lengths = [len(row) for _, row in rows]
    filled = [sum(map(bool, row)) for _, row in rows]
    steps = {after - before for before, after in pairwise(filled)}
    if steps not in ({1}, {-1}):
        return grid
    if lengths == filled and steps == {1}:
        rows = [(number, row + [""] * (len(titles) - len(row))) for number, row in rows]
    across, down = [folded(title) for title in titles[1:]], [folded(row[0]) for _, row in rows]
    if min(filled) == 2 and across:
        lower = steps == {1}
        if across[0 if lower else -1] not in down:
            blank = (line, [titles[1 if lower else -1], *[""] * len(across)])
            rows = [blank, *rows] if lower else [*rows, blank]
        if down[-1 if lower else 0] not in across:
            titles = [*titles, grid.rows[-1 if lower else 0][1][0]]
            rows = [(number, [*row, ""]) for number, row in rows]
    return replace(grid, header=(line, titles), rows=rows)
