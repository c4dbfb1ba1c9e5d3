"""Write VRPLIB instances, with the depot as node 1."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from mcpmodel.formats.instances.edge_weights import CONVENTIONS
from mcpmodel.formats.instances.vrplib_fleet import FLEET_FIELDS
from mcpmodel.formats.numerals import joined, spelled
from mcpmodel.instance import Instance


def render(instance: Instance) -> str:
    """As much of the instance as the format holds. Distances that no keyword describes become a matrix."""
    windows = [instance.depot_window or (0, None), *(instance.time_windows or [(0, None)])]
    timed = all(closes is not None for _, closes in windows)
    kind = _edge_weight_type(instance)
    keywords: dict[str, object] = {
        "NAME": " ".join(instance.name.split()) or "instance",
        "TYPE": "VRPTW" if timed else "CVRP",
        "DIMENSION": instance.n + 1,
        "VEHICLES": instance.m,
        "EDGE_WEIGHT_TYPE": kind,
    }
    sections: dict[str, Iterable[str]] = {}
    if kind == "EXPLICIT":
        keywords["EDGE_WEIGHT_FORMAT"] = "FULL_MATRIX"
        sections["EDGE_WEIGHT"] = map(joined, np.roll(instance.distances, 1, axis=(0, 1)))
    if instance.coordinates is not None:
        sections["NODE_COORD"] = _numbered(np.roll(instance.coordinates, 1, axis=0))
    sections["DEMAND"] = _numbered([0, *instance.sizes])
    if instance.service_times is not None:
        sections["SERVICE_TIME"] = _numbered([0, *instance.service_times])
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
    sections["DEPOT"] = ["1", "-1"]
    lines = [f"{name} : {value}" for name, value in keywords.items()]
    for name, rows in sections.items():
        lines += [f"{name}_SECTION", *rows]
    return "\n".join([*lines, "EOF\n"])


def _edge_weight_type(instance: Instance) -> str:
    # Programs disagree on the unit of EXACT_2D, so it is read but never written.
    if instance._computed and instance.precision == 0:
        for kind, convention in CONVENTIONS.items():
            if convention == (instance.metric, 0, instance.rounding):
                return kind
    return "EXPLICIT"


def _numbered(rows: Iterable[Any]) -> list[str]:
    return [f"{index} {joined(np.atleast_1d(row))}" for index, row in enumerate(rows, 1)]
