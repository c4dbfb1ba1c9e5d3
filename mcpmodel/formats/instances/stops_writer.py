"""Write an instance as a planner's tables: stops, a fleet, and the matrices that it needs."""

from __future__ import annotations

from typing import Any

from mcpmodel.formats.instances import fleet, road_matrix
from mcpmodel.formats.tables import table
from mcpmodel.instance import Instance
from mcpmodel.metrics import DEFAULT_PRECISION
from mcpmodel.output.display import time_of_day


def render(instance: Instance) -> str:
    """A row for each stop, the depot first."""
    columns: list[tuple[str, Any, Any]] = [("name", instance.depot_label, instance.item_labels)]
    if instance.depot_label != "depot":
        title = next((title for title in ("type", "kind") if title not in instance.item_attributes), "role")
        columns.append((title, "depot", [None] * instance.n))
    columns.append(("size", None, instance.sizes))
    if instance.coordinates is not None:
        axes = ("longitude", "latitude") if instance.metric == "great-circle" else ("x", "y")
        columns += [
            (axis, x[-1], x[:-1]) for axis, x in zip(axes, instance.coordinates.T.tolist(), strict=True)
        ]
    if instance.time_windows is not None or instance.depot_window is not None:
        windows: list[Any] = [instance.depot_window, *(instance.time_windows or [None] * instance.n)]
        windows = [window or (None, None) for window in windows]
        if instance.time_of_day and all(_fits_clock(end) for pair in windows for end in pair):
            windows = [[None if end is None else time_of_day(end) for end in pair] for pair in windows]
        columns += zip(("open", "close"), windows[0], zip(*windows[1:], strict=True), strict=True)
    if instance.service_times is not None:
        columns.append(("service", None, instance.service_times))
    columns += [(title, None, values) for title, values in instance.item_attributes.items()]
    return table.render(zip(*((title, depot, *items) for title, depot, items in columns), strict=True))


def _fits_clock(minutes: float | None) -> bool:
    return minutes is None or (minutes % 1 == 0 and minutes < 1000 * 60)


def companions(instance: Instance) -> dict[str, str]:
    """The texts of the files that go beside the stops, by kind."""
    texts = {"fleet": fleet.render(instance)}
    names = [*instance.item_labels, instance.depot_label]
    usual = (instance.precision, instance.rounding) == (DEFAULT_PRECISION, "nearest")
    if not (instance._computed and usual and instance.metric != "manhattan"):
        texts["matrix"] = road_matrix.render(names, instance.distances)
    if instance.travel_times is not None:
        texts["times"] = road_matrix.render(names, instance.travel_times)
    return texts
