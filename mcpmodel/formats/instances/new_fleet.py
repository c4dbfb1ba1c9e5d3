"""Give an instance of any format the couriers of `--fleet`."""

from __future__ import annotations

from itertools import cycle, islice
from typing import Any

from mcpmodel.errors import InputError
from mcpmodel.formats.instances import shifts, travel
from mcpmodel.formats.instances.fleet import Fleet
from mcpmodel.formats.instances.loads import Loads
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.instances.timetable import Timetable
from mcpmodel.formats.tables.table import folded
from mcpmodel.instance import Instance, Label
from mcpmodel.instance.windows import ALWAYS
from mcpmodel.modelling import carried

_OF_COURIERS = (
    *("max_distances", "max_durations", "fixed_costs", "distance_costs"),
    *("starts", "ends", "shifts", "reloads", "courier_profiles"),
)


def with_fleet(instance: Instance, options: ReadOptions) -> Instance:
    """The instance with other couriers. What all of its own share is kept, and its depots are dealt out."""
    depots: dict[str, Label | None] = {folded(label): label for label in instance.depot_labels}
    ends = {"open": None, **depots}
    fits = {"start_depot": lambda x: folded(x) in depots, "end_depot": lambda x: folded(x) in ends}
    fleet = Fleet(options.fleet, options, fits)
    fleet.arguments["capacities"] = Loads(None, fleet).capacities(instance.n)
    if carried.COURIERS in instance.item_attributes:
        raise InputError(
            "The file says which of its couriers may serve each item, so --fleet cannot replace them."
        )
    speeds = None
    if (columns := fleet.columns) is not None:
        for role in ("start_latitude", "start_longitude", "end_latitude", "end_longitude"):
            if role in columns:
                columns.withdraw(role, columns.table.header_line, "The depots are those of the instance")
        fleet.read_limits_and_costs(None)
        timetable = Timetable(columns, None, real=instance.time_of_day)
        hours = shifts.read_times(fleet, timetable, [ALWAYS] * len(fleet))
        if any(each != ALWAYS for each in hours):
            fleet.arguments["shifts"] = hours
        _read_terminals(fleet, instance, depots, ends)
        speeds = fleet.speeds(None, None)
    changes: dict[str, Any] = {"courier_labels": None, **fleet.finish()}
    for name, values in instance.courier_attributes.items():
        if str(name).startswith(carried.PREFIX) and name not in changes["courier_attributes"]:
            changes["courier_attributes"][name] = _shared(values, name, len(fleet))
    if "starts" not in changes and instance.starts and len(set(instance.starts)) > 1:
        changes["starts"] = list(islice(cycle(dict.fromkeys(instance.starts)), len(fleet)))
    for name in _OF_COURIERS:
        if (values := getattr(instance, name)) is not None and name not in changes:
            changes[name] = _shared(values, name, len(fleet))
    if columns is not None:
        options.account.extend(fleet.account())
    instance = instance.replace(**changes)
    return travel.at_speeds(instance, speeds) if speeds else instance


def _read_terminals(
    fleet: Fleet, instance: Instance, depots: dict[str, Label | None], ends: dict[str, Label | None]
) -> None:
    columns = fleet.columns
    assert columns is not None
    usual = [instance.depot_label] * len(fleet)
    for role, argument, known in (("start_depot", "starts", depots), ("end_depot", "ends", ends)):
        if fleet.has(role):
            cells = [folded(columns.cell(row, role)) for row in fleet.rows]
            for row, cell in zip(fleet.rows, cells, strict=True):
                if cell and cell not in known:
                    raise columns.cells.error(row, columns[role], "is no depot of the instance.")
            found: list[Any] = [known[cell] if cell else x for cell, x in zip(cells, usual, strict=True)]
            fleet.arguments[argument] = usual = found


def _shared(values: Any, what: str, count: int) -> list[Any]:
    if len(set(values)) > 1:
        raise InputError(f"The file's couriers differ in {what}, so the new fleet must give them too.")
    return list(values[:1]) * count
