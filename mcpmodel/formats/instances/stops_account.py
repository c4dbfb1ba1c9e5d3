"""The lines that say how a table of stops was understood."""

from __future__ import annotations

from mcpmodel.formats.instances.road_matrix import Legs
from mcpmodel.formats.instances.sites import Geometry, Site
from mcpmodel.formats.instances.stops_times import Schedule
from mcpmodel.formats.numerals import spelled
from mcpmodel.formats.tables.roles import Columns
from mcpmodel.formats.tables.units import MINUTE, Unit
from mcpmodel.instance import Instance
from mcpmodel.output.display import time_of_day

_MOST_LISTED = 8


def of_stops(stops: Columns, depots: list[Site], geometry: Geometry, count: int, repeated: bool) -> list[str]:
    """How many stops there are, where the depots are, and what each column is."""
    places = ", ".join(_described(site, stops, geometry) for site in depots[:_MOST_LISTED])
    how = "" if "name" in stops else ", numbered from 1"
    how += ", with (2), (3) after a name that repeats" * repeated
    return [f"{stops.source.name}: {count:,} stop{'s' * (count != 1)}{how}; from {places}", *stops.account()]


def of_travel(
    instance: Instance,
    distances: Legs | None,
    minutes: Legs | None,
    speeds: list[float] | None,
    length: Unit | None,
    schedule: Schedule,
) -> list[str]:
    """Where the distances come from, and the travel times if they matter."""
    origin = _origin(distances) if distances else f"straight lines ({instance.metric})"
    first = f"Distances: {origin}" + (f", in {length.name}" if length else "")
    if minutes is not None:
        travelling = f"{_origin(minutes)}, in {(minutes.unit or schedule.unit or MINUTE).name}"
    elif speeds:
        listed = ", ".join(map(spelled, sorted(set(speeds))[:_MOST_LISTED]))
        travelling = f"at {listed} {length.name if length else 'units'} an hour"
    elif schedule.needs_speed or instance.time_windows:
        travelling = "a unit of time for each unit of distance"
    else:
        return [first]
    leaving = f"; the first couriers leave at {time_of_day(schedule.day.opens)}" * schedule.of_day
    return [first, f"Travel times: {travelling}{leaving}"]


def _origin(legs: Legs) -> str:
    return legs.source.name + f" ({legs.remark})" * bool(legs.remark)


def _described(site: Site, stops: Columns, geometry: Geometry) -> str:
    if site.borrowed:
        return f"the place of {site.name}, which is still served"
    if site.row and site.columns is stops:
        return f"{site.label} ({stops.source.unit} {site.row[0]})"
    if site.point is None:
        return site.label
    axes = ("longitude", "latitude") if geometry.in_degrees else ("x", "y")
    return f"{site.label} ({axes[0]} {spelled(site.point[0])}, {axes[1]} {spelled(site.point[1])})"
