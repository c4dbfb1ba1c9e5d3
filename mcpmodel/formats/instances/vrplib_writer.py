"""Write VRPLIB instances, with the depots as the first nodes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from mcpmodel.formats.instances.edge_weights import CONVENTIONS
from mcpmodel.formats.instances.vrplib_fleet import FLEET_FIELDS
from mcpmodel.formats.numerals import joined, spelled
from mcpmodel.instance import Instance

#: The sections with a number for each node. A prize of 0 makes an item required.
_AMOUNTS = {
    "DEMAND": "sizes",
    "BACKHAUL": "pickups",
    "SERVICE_TIME": "service_times",
    "RELEASE_TIME": "release_times",
    "PRIZE": "unserved_penalties",
}


def render(instance: Instance) -> str:
    """As much of the instance as the format holds. Distances that no keyword describes become a matrix."""
    depots = len(instance.depot_labels)
    windows = [*[instance.depot_window or (0, None)] * depots, *(instance.time_windows or [(0, None)])]
    timed = all(closes is not None for _, closes in windows)
    kind = _edge_weight_type(instance)
    keywords: dict[str, object] = {
        "NAME": " ".join(instance.name.split()) or "instance",
        "TYPE": _type(instance, timed),
        "DIMENSION": instance.n + depots,
        "VEHICLES": instance.m,
        "EDGE_WEIGHT_TYPE": kind,
    }
    sections: dict[str, Iterable[str]] = {}
    if kind == "EXPLICIT":
        keywords["EDGE_WEIGHT_FORMAT"] = "FULL_MATRIX"
        sections["EDGE_WEIGHT"] = map(joined, np.roll(instance.distances, depots, axis=(0, 1)))
    if instance.coordinates is not None:
        sections["NODE_COORD"] = _numbered(np.roll(instance.coordinates, depots, axis=0))
    for name, attribute in _AMOUNTS.items():
        if (values := getattr(instance, attribute)) is not None:
            sections[name] = _numbered([0] * depots + [value or 0 for value in values])
    if instance.shipments and timed:
        sections["PICKUP_AND_DELIVERY"] = _numbered(_siblings(instance, windows))
    if timed:
        sections["TIME_WINDOW"] = _numbered(windows)
    for name, attribute in FLEET_FIELDS.items():
        values = getattr(instance, attribute)
        if values is None or None in values:
            continue
        if len(set(values)) == 1:
            keywords[name] = spelled(values[0])
        else:
            sections[name] = _numbered(values)
    homes = [start + 1 for start, _ in instance._terminals]
    if depots > 1:
        sections["VEHICLES_DEPOT"] = _numbered(homes)
    if instance.reloads and any(instance.reloads):
        sections["VEHICLES_RELOAD_DEPOT"] = _numbered(homes)
        sections["VEHICLES_MAX_RELOADS"] = _numbered(instance.reloads)
    sections["DEPOT"] = [*map(str, range(1, depots + 1)), "-1"]
    lines = [f"{name} : {value}" for name, value in keywords.items()]
    for name, rows in sections.items():
        lines += [f"{name}_SECTION", *rows]
    return "\n".join([*lines, "EOF\n"])


def _type(instance: Instance, timed: bool) -> str:
    wide = instance._wide_fields
    if "shipments" in wide and timed:
        return "PDPTW"
    if all(end is None for _, end in instance._terminals):
        return "OVRP" + "TW" * timed
    for field, kind in (("depot_labels", "MDVRP"), ("reloads", "MTVRP"), ("unserved_penalties", "PCVRP")):
        if field in wide:
            return kind + "TW" * timed
    return "VRPTW" if timed else "CVRP"


def _siblings(instance: Instance, windows: list[Any]) -> list[list[Any]]:
    """For each node: its demand, its window, its service time, its pickup's node and its delivery's."""
    depots = len(instance.depot_labels)
    services = [0] * depots + list(instance.service_times or [0] * instance.n)
    rows = [[0, *window, service, 0, 0] for window, service in zip(windows, services, strict=True)]
    paired: set[int] = set()
    for origin, destination, amount in instance._shipments:
        if paired.isdisjoint((a := origin + depots, b := destination + depots)):
            paired |= {a, b}
            rows[a][0], rows[a][5], rows[b][0], rows[b][4] = amount, b + 1, -amount, a + 1
    return rows


def _edge_weight_type(instance: Instance) -> str:
    # Programs disagree on the unit of EXACT_2D, so it is read but never written.
    if instance._computed and instance.precision == 0:
        for kind, convention in CONVENTIONS.items():
            if convention == (instance.metric, 0, instance.rounding):
                return kind
    return "EXPLICIT"


def _numbered(rows: Iterable[Any]) -> list[str]:
    return [f"{index} {joined(np.atleast_1d(row))}" for index, row in enumerate(rows, 1)]
