"""A fleet: from a table, from a list of capacities, or from a text such as `3x100,2x60`."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable, Iterable
from typing import Any

from mcpmodel.errors import InputError, InputWarning
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.tables import table
from mcpmodel.formats.tables.cells import Cells
from mcpmodel.formats.tables.table import Row, Table, Vocabulary
from mcpmodel.formats.tables.totals import without_totals
from mcpmodel.formats.tables.workbook import table_source
from mcpmodel.formats.text import Source
from mcpmodel.instance import Instance, Label
from mcpmodel.limits import MAX_COURIERS, check_counts

TITLES = {
    "name": "courier vehicle driver van truck id label courier_id vehicle_id",
    "capacity": "max_load payload max_weight cap",
    "count": "quantity available",
    "max_distance": "range distance_limit",
    "max_duration": "max_time duration_limit",
    "fixed_cost": "",
    "distance_cost": "cost_per_km cost_per unit_distance_cost",
}
#: Each optional column, the argument of `Instance` that it fills, and what an empty cell means.
_OPTIONAL = {
    "max_distance": ("max_distances", None),
    "max_duration": ("max_durations", None),
    "fixed_cost": ("fixed_costs", 0),
    "distance_cost": ("distance_costs", None),
}
_UNITS = {
    spelling: spellings
    for spellings in ("g", "kg kgs", "t ton tons tonne tonnes", "lb lbs", "l litres liters", "m3 m\xb3 cbm")
    for spelling in spellings.split()
}
_GROUP = re.compile(r"\s*(?:([0-9]{1,15})\s*[x*\N{MULTIPLICATION SIGN}]\s*)?([0-9]+(?:\.[0-9]+)?)\s*", re.I)


def arguments(fleet: Any, options: ReadOptions, size_title: str = "") -> dict[str, Any]:
    """The arguments of `Instance` that describe the couriers. `size_title` may give the sizes a unit."""
    if hasattr(fleet, "itertuples"):
        named = fleet.index.name is not None or fleet.index.dtype.kind not in "iu"
        if named and not any(str(title).casefold() == "name" for title in fleet.columns):
            fleet = fleet.rename_axis("name").reset_index()
        return _from_table(Table.of_frame(fleet, "fleet", with_index=False), options, size_title)
    if not isinstance(fleet, str | os.PathLike | Source):
        if not isinstance(fleet, Iterable):
            raise InputError(
                f"The fleet is a file, a list of capacities or a text like '3x100', not {fleet!r}."
            )
        return {"capacities": list(fleet)}
    if isinstance(fleet, str) and not os.path.exists(fleet):
        groups = [_GROUP.fullmatch(part) for part in fleet.split(",")]
        if not all(groups):
            raise InputError(f"The fleet {fleet!r} is neither a file nor capacities like 3x100,2x60.")
        return {"capacities": _capacities(fleet, [group for group in groups if group])}
    source = table_source(fleet, "fleet", options.encoding)
    parsed = Table.parse(source, Vocabulary(TITLES, options.names).recognised, "a capacity")
    return _from_table(parsed, options, size_title)


def doubt_count(fleet: Any, sizes: list[float]) -> None:
    """Warn where a lone number is too small for a capacity, and so is likely meant as a count."""
    number = int(fleet) if isinstance(fleet, str) and re.fullmatch("[0-9]{1,3}", fleet) else 0
    if 1 < number <= len(sizes) and number < sum(sizes):
        warnings.warn(
            f"The fleet {fleet!r} is one courier of capacity {fleet}. "
            f"For {fleet} couriers, give their capacity too, as in --fleet {fleet}x800.",
            InputWarning,
            stacklevel=2,
        )


def _capacities(fleet: str, groups: list[re.Match[str]]) -> list[float]:
    if any(re.match(r"0[0-9]", group[2]) for group in groups):
        raise InputError(f"In the fleet {fleet!r}, a comma separates couriers. Write a thousand as 1000.")
    check_counts(1, sum(int(group[1] or 1) for group in groups))
    return [float(group[2]) for group in groups for _ in range(int(group[1] or 1))]


def _from_table(fleet: Table, options: ReadOptions, size_title: str) -> dict[str, Any]:
    columns, further = Vocabulary(TITLES, options.names).columns(fleet)
    if "capacity" not in columns:
        raise fleet.header_error("No column gives the capacity. Name it with --names TITLE=capacity.")
    if not fleet.rows:
        raise fleet.header_error("There is no courier under the header.")
    units = [table.heading(title)[1] for title in (fleet.header[1][columns["capacity"]], size_title)]
    if len({_UNITS[unit] for unit in units if unit in _UNITS}) > 1:
        raise fleet.header_error(f"The capacities are in {units[0]}, and the sizes in {units[1]}.")
    fleet = without_totals(fleet, columns["count" if "count" in columns else "capacity"], options.decimal)
    fleet.check_widths()
    fleet.warn_of_untitled()
    cells = Cells(fleet, options.decimal)
    counts = [cells.required(row, columns["count"]) if "count" in columns else 1.0 for row in fleet.rows]
    total = 0.0
    for (line, _), count in zip(fleet.rows, counts, strict=True):
        total += count
        if count % 1:
            raise fleet.source.error(line, "A count of couriers must be a whole number.")
        if total > MAX_COURIERS:
            raise fleet.source.error(line, f"{total:,.0f} couriers are past the limit of {MAX_COURIERS:,}.")
    rows = [row for row, count in zip(fleet.rows, counts, strict=True) for _ in range(int(count))]

    found: dict[str, Any] = {"capacities": [cells.required(row, columns["capacity"]) for row in rows]}
    if "name" in columns:
        labels: list[Label] = []
        for name, count in zip(cells.labels(fleet.rows, columns["name"]), counts, strict=True):
            labels += [name] if count == 1 else [f"{name} {copy + 1}" for copy in range(int(count))]
        found["courier_labels"] = labels
    readers: dict[str, Callable[[Row, int], float | None]] = {
        "max_duration": cells.time,
        "distance_cost": cells.required,
    }
    for meaning, (argument, empty) in _OPTIONAL.items():
        if meaning in columns and any(row[1][columns[meaning]] for row in rows):
            read = readers.get(meaning, cells.number)
            found[argument] = [empty if (x := read(row, columns[meaning])) is None else x for row in rows]
    if "max_duration" in columns:
        cells.check_time_units([columns["max_duration"]], in_minutes=True)
    for place in further.values():
        if (timed := cells.clock_in(rows, place)) is not None:
            fleet.source.warn(
                timed,
                f"The times in {cells.title(place)} are only kept as an attribute. "
                "All couriers work within the depot's window.",
            )
    found["courier_attributes"] = {title: cells.attribute(rows, place) for title, place in further.items()}
    with fleet.source.blamed():
        # What is wrong with the couriers as a whole shows here, under the name of their own file.
        Instance(sizes=[0], distances=[[0, 0], [0, 0]], **found)
    return found


def replaced(instance: Instance, options: ReadOptions) -> Instance:
    """The instance with the fleet of the options. A limit or a cost that all its couriers share is kept."""
    changes: dict[str, Any] = {"courier_labels": None, "courier_attributes": None}
    changes.update(arguments(options.fleet, options))
    for argument, _ in _OPTIONAL.values():
        values = getattr(instance, argument)
        if values is not None and argument not in changes:
            if len(set(values)) > 1:
                raise InputError(
                    f"The file's couriers differ in {argument}, so the new fleet must give them too."
                )
            changes[argument] = values[:1] * len(changes["capacities"])
    return instance.replace(**changes)


def render(instance: Instance) -> str:
    """A row for each courier."""
    columns: list[tuple[str, Any]] = [("name", instance.courier_labels), ("capacity", instance.capacities)]
    columns += [(meaning, getattr(instance, argument)) for meaning, (argument, _) in _OPTIONAL.items()]
    columns += instance.courier_attributes.items()
    return table.render(
        zip(*((title, *values) for title, values in columns if values is not None), strict=True)
    )
