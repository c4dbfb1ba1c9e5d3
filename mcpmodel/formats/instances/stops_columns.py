"""The columns of a table of stops: their roles, and those by which a matrix may name the stops."""

from __future__ import annotations

import re
from dataclasses import replace

from mcpmodel.errors import InputError, nearest
from mcpmodel.formats.instances.column_roles import FLEET, STOPS
from mcpmodel.formats.instances.depots import DEPOT_TITLE, SUGGESTS
from mcpmodel.formats.instances.matrix_layout import PAIRS
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.tables import times
from mcpmodel.formats.tables.cells import is_number
from mcpmodel.formats.tables.layout import trimmed
from mcpmodel.formats.tables.roles import LIKELY, LISTED, NO_ROLE, Claim, Columns, Roles
from mcpmodel.formats.tables.table import Table, folded, text

MEANINGS = tuple(dict.fromkeys((*STOPS, *FLEET, *PAIRS, "fleet", "depots", *NO_ROLE)))
#: On a sheet of depots, a title such as 'Depot' or 'Warehouse name' stands over their names.
_DEPOTS = {
    **STOPS,
    "name": replace(
        STOPS["name"], titles=f"depot {STOPS['name'].titles}", like=f"{DEPOT_TITLE}|{STOPS['name'].like}"
    ),
}


def stop_columns(table: Table, options: ReadOptions, *, of_depots: bool = False) -> Columns:
    """The data of a table of stops or of depots, and the roles of its columns."""
    for meaning in options.names.values():
        if meaning not in MEANINGS:
            raise InputError(f"--names gives the unknown meaning {meaning!r}. {nearest(meaning, MEANINGS)}")
    kept = re.compile(rf"{SUGGESTS.pattern}|{re.escape(str(options.depot))}", re.I)
    table = trimmed(table, options.hidden_rows, kept)
    roles = Roles(_DEPOTS if of_depots else STOPS, options.names)
    claimed = [[role for *_, role in roles.claims(title)] if title else ["name"] for title in table.header[1]]
    naming = [place for place, found in enumerate(claimed) if "name" in found]
    names = {folded(text(row[place])) for _, row in table.rows for place in naming}
    fits = {"ships_to": lambda cell: folded(text(cell)) in names or times.is_nothing(cell)}
    columns = Columns(table, roles, options.decimal, fits, contested=("size", "type"))
    if "type" in columns.rivals:
        columns.chosen["type"] = columns.rivals["type"][0]
    if "size" in columns.rivals:
        columns.drop_totals(columns.rivals["size"][0].place)
    rows = columns.table.rows
    unnamed = "name" not in columns or columns.chosen["name"].grade == LIKELY
    if unnamed and not table.header[1][0] and all(cells[0] for _, cells in rows):
        columns.chosen["name"] = Claim(LISTED, 0, 0)
        columns.rivals.setdefault("name", []).insert(0, columns.chosen["name"])
    if not rows:
        raise table.header_error("There is no row under the header.")
    return columns


def namings(stops: Columns) -> list[int]:
    """The columns by which a matrix may name the stops."""
    rows = stops.table.rows
    worded = [place for place in stops.unused() if not any(is_number(row[place]) for _, row in rows[:20])]
    places = [*(claim.place for claim in stops.rivals.get("name", [])), *worded[:8]]
    return [place for place in dict.fromkeys(places) if 2 * sum(bool(r[place]) for _, r in rows) >= len(rows)]


def names_in(stops: Columns) -> list[list[str]]:
    """The names in each of the `namings`; or the stops' numbers, if no column names them."""
    found = [[text(row[place]) or "depot" for _, row in stops.table.rows] for place in namings(stops)]
    numbers = [*map(str, range(1, len(stops.table.rows) + 1)), "depot"]
    return found if found and "name" in stops else [numbers, *found]
