"""Our own format: the arguments of `Instance` as one JSON object. It holds any instance."""

from __future__ import annotations

from typing import Any

import numpy as np

from mcpmodel.errors import InputError, nearest
from mcpmodel.formats import json_text
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.text import Source, quoted
from mcpmodel.instance import Instance
from mcpmodel.metrics import METRICS

INSTANCE_FORMAT = 1

_TYPES: dict[str, type | tuple[type, ...]] = {
    **dict.fromkeys(("name", "metric", "rounding"), str),
    "precision": int,
    "time_of_day": bool,
    **dict.fromkeys(("capacities", "sizes", "item_labels", "courier_labels"), list),
    "depot_label": (int, str),
    **dict.fromkeys(("max_distances", "max_durations", "fixed_costs", "distance_costs"), list),
    **dict.fromkeys(("service_times", "depot_window", "time_windows"), list),
    **dict.fromkeys(("item_attributes", "courier_attributes"), dict),
    **dict.fromkeys(("coordinates", "distances", "travel_times"), list),
}


def parse(source: Source, options: ReadOptions) -> Instance:
    """Read an instance. A key that is not known is an error, as it may be a misspelt one."""
    options.allow_only(source, "json")
    document = json_text.load(source)
    if not isinstance(document, dict):
        raise source.error(1, "Expected a JSON object with capacities, sizes, and distances or coordinates.")
    if "routes" in document:
        raise source.error(None, "This is a plan, not an instance.")
    json_text.check_version(source, document, INSTANCE_FORMAT)
    arguments = {key: value for key, value in document.items() if key != "format" and value is not None}
    for key in ("metric", "rounding"):
        if isinstance(arguments.get(key), str):
            arguments[key] = arguments[key].strip().lower()
    if isinstance(precision := arguments.get("precision"), float) and precision.is_integer():
        arguments["precision"] = int(precision)
    for key, value in arguments.items():
        if fault := _fault(key, value):
            raise source.error(json_text.line_of(source, key), fault)
    for key in ("capacities", "sizes"):
        if key not in arguments:
            raise source.error(None, f"The key {key!r} is missing.")
    if "distances" in arguments:
        options.refuse_convention(source)
    else:
        stated = (
            arguments.get("metric", "euclidean"),
            arguments.get("precision"),
            arguments.get("rounding", "nearest"),
        )
        arguments.update(options.convention(*stated))
    try:
        return Instance(**{"name": source.stem, **arguments})
    except InputError as error:
        blamed = next((word for word in str(error).split()[:4] if word in arguments), None)
        raise source.error(json_text.line_of(source, blamed) if blamed else None, str(error)) from None


def _fault(key: str, value: Any) -> str | None:
    if key not in _TYPES:
        return f"Unknown key {quoted(key)}. {nearest(key[:60], _TYPES)}"
    if not isinstance(value, _TYPES[key]) or (isinstance(value, bool) and key != "time_of_day"):
        return f"{key} cannot be {quoted(value)}."
    if key == "metric" and value not in METRICS:
        return f"Unknown metric {quoted(value)}. {nearest(str(value)[:60], METRICS)}"
    if isinstance(value, list):
        for row in (value, *(entry for entry in value if isinstance(entry, list))):
            kinds = set(map(type, row))
            if bool in kinds or dict in kinds or (list in kinds and row is not value):
                return f"{key} holds a truth value, an object or a nested list where a number belongs."
    return None


def render(instance: Instance) -> str:
    """The instance, less the arguments that have their default value."""
    arguments = instance._arguments()
    defaults = {
        "item_labels": tuple(range(1, instance.n + 1)),
        "courier_labels": tuple(range(1, instance.m + 1)),
        "depot_label": "depot",
        "rounding": "nearest",
        "time_of_day": False,
    }
    document: dict[str, Any] = {"format": INSTANCE_FORMAT}
    for key in _TYPES:
        value = arguments[key]
        if isinstance(value, np.ndarray):
            document[key] = _rows(value)
        elif value not in (None, {}, defaults.get(key)):
            document[key] = value
    return json_text.dump(document)


def _rows(table: np.ndarray) -> list[list[Any]]:
    if table.dtype.kind == "i":
        return table.tolist()
    return [[None if x == np.inf else int(x) if x.is_integer() else x for x in row] for row in table.tolist()]
