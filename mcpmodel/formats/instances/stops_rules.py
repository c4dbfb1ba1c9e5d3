"""What a table says of which stops must be served, which first, and by whom."""

from __future__ import annotations

import re
from typing import Any

from mcpmodel.errors import nearest
from mcpmodel.formats.instances.column_roles import PRIORITIES
from mcpmodel.formats.instances.depots import DEPOT_TITLE, Depots
from mcpmodel.formats.instances.fleet import Fleet
from mcpmodel.formats.tables import times
from mcpmodel.formats.tables.cells import is_number
from mcpmodel.formats.tables.roles import GIVEN, Columns
from mcpmodel.formats.tables.table import Row, folded, text
from mcpmodel.formats.tables.titles import parsed
from mcpmodel.formats.tables.units import unit_of
from mcpmodel.modelling import carried

_ONE_IS_FIRST = re.compile(r"\b1\W*(?:is\W*)?(?:high|top|first|most|urgent)")


def penalties(stops: Columns, items: list[Row]) -> list[float | None] | None:
    """What it costs to leave out each stop. One with no such cost must be served."""
    if not stops.filled("unserved_penalty"):
        return None
    place, money = stops["unserved_penalty"], unit_of("money", ("money",))
    return [
        None if times.is_nothing(r[1][place]) else stops.cells.number(r, place, unit=money) for r in items
    ]


def carried_by(stops: Columns, items: list[Row], fleet: Fleet, depots: Depots) -> dict[str, list[Any]]:
    """The attributes that carry the stops' priorities and their allowed couriers."""
    found: dict[str, list[Any]] = {}
    for role in ("priority", "rank"):
        if stops.filled(role):
            found[carried.PRIORITY] = _levels(stops, items, role)
    limits = _based_at_its_depot(stops, items, depots)
    if stops.filled("allowed_couriers"):
        labels = fleet.arguments.get("courier_labels") or range(1, len(fleet) + 1)
        names = [folded(label) for label in labels]
        limits.append([_allowed(stops, row, names) for row in items])
    if limits:
        given = [[each for each in of_stop if each is not None] for of_stop in zip(*limits, strict=True)]
        found[carried.COURIERS] = [
            carried.as_couriers(sorted(set.intersection(*x))) if x else None for x in given
        ]
    return found


def _based_at_its_depot(stops: Columns, items: list[Row], depots: Depots) -> list[list[set[int] | None]]:
    """For a column that gives stops one of several depots: the couriers that start at each stop's."""
    based: dict[str, set[int]] = {folded(site.name): set() for site in depots.sites}
    for courier, (start, _) in enumerate(depots.terminals):
        based[folded(start.name)].add(courier)
    kinds = [claim.place for claim in stops.rivals.get("type", []) if claim.grade != GIVEN]
    for place in [*kinds, *stops.unused()] if len(based) > 1 else ():
        cells = [folded(text(row[place])) for _, row in items]
        if re.fullmatch(DEPOT_TITLE, parsed(stops.titles[place]).whole) and not based.keys().isdisjoint(
            cells
        ):
            for row, cell in zip(items, cells, strict=True):
                if cell not in based and not (times.is_nothing(cell) or cell in ("any", "all", "either")):
                    advice = nearest(row[1][place][:60], [site.name for site in depots.sites])
                    raise stops.cells.error(row, place, f"names no depot. {advice}")
            if stops.get("type") == place:
                del stops.chosen["type"]
            stops.use(place, f"the depot whose couriers may serve it (else {stops.flag(place, 'attribute')})")
            return [[based.get(cell) for cell in cells]]
    return []


def _levels(stops: Columns, items: list[Row], role: str) -> list[int]:
    """From 1 for the stops that are left out first. Among numbers, a blank is last."""
    place = stops[role]
    cells = [folded(row[1][place]) for row in items]
    if all(cell in PRIORITIES for cell in cells):
        values = [float(PRIORITIES[cell]) for cell in cells]
    else:
        coded = any(re.fullmatch("p[0-9]", cell) for cell in cells)
        ranked = role == "rank" or coded or _ONE_IS_FIRST.search(folded(stops.titles[place]))
        values = []
        for row, cell in zip(items, cells, strict=True):
            if cell and not is_number(cell.removeprefix("p")):
                if stops.chosen[role].grade == GIVEN:
                    raise stops.cells.error(row, place, "is neither a number nor a word such as high.")
                stops.withdraw(role, row[0], "The priorities are partly numbers and partly words")
                return [1] * len(items)
            number = stops.cells.value(row[0], cell.removeprefix("p"))
            values.append(-float("inf") if number is None else -number if ranked else number)
        other = "priority" if ranked else "rank"
        first = "lowest" if ranked else "highest"
        stops.remarks[place] = f"the {first} number first (else {stops.flag(place, other)})"
    stops.remarks[place] = ", ".join(filter(None, [stops.remarks.get(place), "under --allow-unserved"]))
    levels = {value: level for level, value in enumerate(sorted(set(values)), 1)}
    return [levels[value] for value in values]


def _allowed(stops: Columns, row: Row, names: list[str]) -> set[int] | None:
    """A name stands for that courier, or for all the couriers of a row with a count."""
    cell = folded(stops.cell(row, "allowed_couriers"))
    if times.is_nothing(cell) or cell == "all":
        return None
    places = []
    for part in [cell] if cell in names else filter(None, map(str.strip, re.split(r"[;,/|]| or ", cell))):
        copies = [k for k, name in enumerate(names) if part in (name, name.rstrip("0123456789").strip())]
        if not copies:
            raise stops.cells.error(
                row, stops["allowed_couriers"], f"names no courier. {nearest(part[:60], names)}"
            )
        places += copies
    return set(places)
