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

#: A file has the second number only if it uses what the first release lacks, which then refuses it.
INSTANCE_FORMAT, WIDE_INSTANCE_FORMAT = 1, 2

_WIDE_TYPES: dict[str, type | tuple[type, ...]] = {
    **dict.fromkeys(("depot_labels", "starts", "ends", "shifts", "courier_profiles"), list),
    "flexible_start": bool,
    "reloads": (list, int),
    "reload_time": (int, float),
    **dict.fromkeys(("unserved_penalties", "pickups", "release_times", "shipments"), list),
    "profiles": dict,
}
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
    **_WIDE_TYPES,
}


def parse(source: Source, options: ReadOptions) -> Instance:
    """Read an instance. A key that is not known is an error, as it may be a misspelt one."""
    options.allow_only(source, "json")
    document = json_text.load(source)
    if not isinstance(document, dict):
        raise source.error(1, "Expected a JSON object with capacities, sizes, and distances or coordinates.")
    if "routes" in document:
        raise source.error(None, "This is a plan, not an instance.")
    check_format(source, document, WIDE_INSTANCE_FORMAT)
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


def check_format(source: Source, document: dict[str, Any], newest: int) -> None:
    """Refuse a `format` number other than 1 up to `newest`."""
    stated = document.get("format", 1)
    known = next((number for number in range(1, newest) if stated in (number, str(number))), newest)
    json_text.check_version(source, document, known)


def _fault(key: str, value: Any) -> str | None:
    if key not in _TYPES:
        return f"Unknown key {quoted(key)}. {nearest(key[:60], _TYPES)}"
    if not isinstance(value, _TYPES[key]) or (isinstance(value, bool) and _TYPES[key] is not bool):
        return f"{key} cannot be {quoted(value)}."
    if key == "metric" and value not in METRICS:
        return f"Unknown metric {quoted(value)}. {nearest(str(value)[:60], METRICS)}"
    lists = [value] if isinstance(value, list) else []
    if key == "profiles" and isinstance(value, dict):
        lists = [
            x
            for each in value.values()
            if isinstance(each, dict)
            for x in each.values()
            if isinstance(x, list)
        ]
    if not all(_is_plain(each, 3 if key == "time_windows" else 2) for each in lists):
        return f"{key} holds a truth value, an object or a nested list where a number belongs."
    return None


def _is_plain(entries: list[Any], depth: int) -> bool:
    kinds = set(map(type, entries))
    if list not in kinds or bool in kinds or dict in kinds:
        return kinds.isdisjoint((bool, dict))
    return depth > 1 and all(_is_plain(entry, depth - 1) for entry in entries if isinstance(entry, list))


def render(instance: Instance) -> str:
    """The instance, less the arguments that have their default value."""
    arguments = instance._arguments()
    defaults = {
        "item_labels": tuple(range(1, instance.n + 1)),
        "courier_labels": tuple(range(1, instance.m + 1)),
        "depot_label": instance.depot_label if arguments["depot_labels"] else "depot",
        "flexible_start": False,
        "reload_time": 0,
        "rounding": "nearest",
        "time_of_day": False,
    }
    document: dict[str, Any] = {"format": INSTANCE_FORMAT}
    for key in _TYPES:
        value = arguments[key]
        if isinstance(value, np.ndarray):
            document[key] = _rows(value)
        elif key == "profiles" and value is not None:
            document[key] = {name: {x: _rows(each[x]) for x in each} for name, each in value.items()}
        elif value not in (None, {}, defaults.get(key)):
            document[key] = value
    if not instance._is_classic or not document.keys().isdisjoint(_WIDE_TYPES):
        document["format"] = WIDE_INSTANCE_FORMAT
    return json_text.dump(document)


def _rows(table: np.ndarray) -> list[list[Any]]:
    if table.dtype.kind == "i":
        return table.tolist()
    return [[None if x == np.inf else int(x) if x.is_integer() else x for x in row] for row in table.tolist()]
