"""Write an instance as a planner's tables: stops, a fleet, and the matrices that it needs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

from mcpmodel.formats.instances import road_matrix
from mcpmodel.formats.instances.column_roles import FLEET
from mcpmodel.formats.numerals import spelled
from mcpmodel.formats.tables import table
from mcpmodel.formats.tables.roles import Roles
from mcpmodel.instance import Instance
from mcpmodel.metrics import DEFAULT_PRECISION
from mcpmodel.output.display import time_of_day

#: The cells under each title.
Columns: TypeAlias = dict[str, Any]


def render(instance: Instance) -> str:
    """A row for each stop, the depots first."""
    n, depots, shown = instance.n, len(instance.depot_labels), _clock(instance)
    columns: Columns = {"name": [*instance.depot_labels, *instance.item_labels]}

    def add(title: str, items: Iterable[Any] | None, depot: Any = None) -> None:
        if items is not None:
            columns[title] = [*[depot] * depots, *items]

    if instance.depot_labels != ("depot",):
        add(
            next((x for x in ("type", "kind") if x not in instance.item_attributes), "role"),
            [None] * n,
            "depot",
        )
    add("size", instance.sizes)
    if instance.coordinates is not None:
        axes = ("longitude", "latitude") if instance.metric == "great-circle" else ("x", "y")
        columns |= {
            axis: [*x[n:], *x[:n]] for axis, x in zip(axes, instance.coordinates.T.tolist(), strict=True)
        }
    if "time_windows" in instance._wide_fields:
        cells = [_spans(instance._windows(item), shown) for item in range(n)]
        add("window", cells, _spans([instance.depot_window], shown) if instance.depot_window else None)
    elif instance.time_windows is not None or instance.depot_window is not None:
        for end, title in enumerate(("open", "close")):
            cells = [shown(each[end]) for each in instance.time_windows or [(None, None)] * n]
            add(title, cells, instance.depot_window and shown(instance.depot_window[end]))
    add("service", instance.service_times)
    add("pickup", instance.pickups)
    add("unserved_penalty", instance.unserved_penalties)
    add(
        "release",
        instance.release_times and [shown(time) if time else None for time in instance.release_times],
    )
    if instance._shipments:
        onward = {a: (instance.item_labels[b], amount) for a, b, amount in instance._shipments}
        for place, title in enumerate(("ships_to", "shipment")):
            add(title, [onward[item][place] if item in onward else None for item in range(n)])
    return _table(
        columns, {title: [None] * depots + list(x) for title, x in instance.item_attributes.items()}
    )


def _fleet(instance: Instance) -> str:
    """A row for each courier."""
    shown = _clock(instance)
    shifts = instance.shifts and [shift or (None, None) for shift in instance.shifts]
    columns: Columns = {
        "name": instance.courier_labels,
        "capacity": instance.capacities,
        "max_distance": instance.max_distances,
        "max_duration": instance.max_durations,
        "fixed_cost": instance.fixed_costs,
        "distance_cost": instance.distance_costs,
        "start_depot": instance.starts,
        "end_depot": instance.ends and ["open" if end is None else end for end in instance.ends],
        "shift_start": shifts and [shown(opens) for opens, _ in shifts],
        "shift_end": shifts and [shown(closes) for _, closes in shifts],
        "reloads": None if _has_column(instance, "trips") else instance.reloads,
        "reload_time": [instance.reload_time] * instance.m if instance.reload_time else None,
    }
    return _table({title: x for title, x in columns.items() if x is not None}, instance.courier_attributes)


def _has_column(instance: Instance, role: str) -> bool:
    """Whether a courier attribute is a column that had this role, and will have it again."""
    roles = Roles(FLEET)
    return any(name == role for title in instance.courier_attributes for *_, name in roles.claims(str(title)))


def _table(columns: Columns, attributes: Mapping[str, Any]) -> str:
    """An attribute with the title of one of our columns is left to it: read back, that column is both."""
    both = {**columns, **{title: values for title, values in attributes.items() if title not in columns}}
    return table.render(zip(*((title, *values) for title, values in both.items()), strict=True))


def _clock(instance: Instance) -> Callable[[Any], Any]:
    """Shows a time as 8:30, if all the instance's times can be."""
    windows = [instance.depot_window, *(instance.shifts or ()), instance.release_times]
    windows += [each for item in range(instance.n) for each in instance._windows(item)]
    times = [time for each in windows for time in each or () if time is not None]
    fits = instance.time_of_day and all(time % 1 == 0 and time < 1000 * 60 for time in times)
    return lambda time: time_of_day(time) if fits and time is not None else time


def _spans(windows: Iterable[Any], shown: Callable[[Any], Any]) -> str:
    def end(time: Any) -> str:
        return "" if time is None else text if isinstance(text := shown(time), str) else spelled(time)

    return "; ".join(
        f"{end(opens)}-{end(closes)}" for opens, closes in windows if (opens, closes) != (0, None)
    )


def companions(instance: Instance) -> dict[str, str]:
    """The texts of the files that go beside the stops, by kind."""
    texts = {"fleet": _fleet(instance)}
    names = [*instance.item_labels, *instance.depot_labels]
    usual = (instance.precision, instance.rounding) == (DEFAULT_PRECISION, "nearest")
    if not (instance._computed and usual and instance.metric != "manhattan"):
        texts["matrix"] = road_matrix.render(names, instance.distances)
    if instance.travel_times is not None and not (instance.profiles and _has_column(instance, "speed")):
        texts["times"] = road_matrix.render(names, instance.travel_times)
        if instance.time_of_day:  # The unit goes in the empty corner cell.
            texts["times"] = texts["times"].replace(",", "(min),", 1)
    return texts
