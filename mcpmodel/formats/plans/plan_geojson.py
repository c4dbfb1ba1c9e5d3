"""A plan for a map: a line for each route, and a point for each item and each depot."""

from __future__ import annotations

import warnings
from itertools import pairwise
from typing import Any

from mcpmodel.errors import InputError, InputWarning
from mcpmodel.formats import json_text
from mcpmodel.formats.instances.instance_json import check_format
from mcpmodel.formats.plans import plan_json
from mcpmodel.formats.plans.stored_plan import StoredPlan
from mcpmodel.formats.text import Source, quoted
from mcpmodel.instance import Instance, Label
from mcpmodel.output import itinerary
from mcpmodel.output.record import Trip
from mcpmodel.result import Result

GEOJSON_FORMAT, WIDE_GEOJSON_FORMAT = 1, 2


def parse(source: Source, document: dict[str, Any], instance: Instance) -> list[StoredPlan]:
    """Read the routes from the `courier` and `items` of each line."""
    check_format(source, document, WIDE_GEOJSON_FORMAT)
    features = document.get("features")
    found: dict[int, list[Label]] = {}
    further: dict[str, dict[int, list[Any]]] = {"reloads": {}, "start_times": {}}
    for feature in features if isinstance(features, list) else ():
        properties = feature.get("properties") if isinstance(feature, dict) else None
        if isinstance(properties, dict) and properties.get("items") is not None:
            with source.blamed():
                courier = instance.courier_index(properties.get("courier"))
            if courier in found:
                raise source.error(None, f"Courier {quoted(properties['courier'])} has two routes.")
            (found[courier],) = plan_json.routes(source, "items", [properties["items"]], instance)
            for key, lists in further.items():
                if properties.get(key) is not None:
                    (lists[courier],) = plan_json.numbers(source, key, [properties[key]])
    if not found and not document.get("unserved"):
        raise source.error(None, "The file holds no plan: no feature has the properties courier and items.")
    routes = [found.get(courier, []) for courier in range(instance.m)]
    claimed = plan_json.cost(source, document, "objective")
    reloads, times = (
        [lists.get(courier, []) for courier in range(instance.m)] if len(lists) == len(found) > 0 else None
        for lists in further.values()
    )
    return [
        StoredPlan(source.stem, routes, claimed, plan_json.variables(source, document), True, reloads, times)
    ]


def points(instance: Instance) -> list[list[float]]:
    """The coordinates of each place, which an instance must have to go on a map."""
    if instance.coordinates is None:
        raise InputError("GeoJSON needs coordinates, and this instance has none. Use .json or .csv.")
    return instance.coordinates.tolist()


def check(instance: Instance) -> None:
    """Fail without coordinates, and warn of those that are not on the globe."""
    points(instance)
    if instance.metric != "great-circle":
        warnings.warn(
            "The GeoJSON holds the instance's x and y, which a map will take for longitude and latitude.",
            InputWarning,
            stacklevel=2,
        )


def render(result: Result) -> str:
    """A FeatureCollection. Idle couriers are left out."""
    instance = result.instance
    places = points(instance)
    features = [
        _feature("Point", place, kind="depot", name=label)
        for label, place in zip(instance.depot_labels, places[instance.n :], strict=True)
    ]
    for trip in (trip for trip in result.trips if trip.stops):
        features.append(_route(result, trip, places))
        for position, stop in enumerate(trip.stops, 1):
            visit = {
                "courier": trip.courier,
                "position": position,
                "load": stop.load,
                "arrival": stop.arrival,
            }
            visit |= {"start": stop.start, "on_board": stop.on_board}
            place = places[instance.item_index(stop.item)]
            features.append(_feature("Point", place, kind="stop", name=stop.item, **visit))
    for item in result.unserved:
        place, why = places[instance.item_index(item)], result.unserved_reasons.get(item)
        features.append(_feature("Point", place, kind="unserved", name=item, reason=why))
    head = {
        "type": "FeatureCollection",
        "format": GEOJSON_FORMAT if itinerary.is_classic(result) else WIDE_GEOJSON_FORMAT,
    }
    names = ("status", "objective", "objectives", "variables", "unserved")
    return json_text.dump({**head, **{name: getattr(result, name) for name in names}, "features": features})


def _route(result: Result, trip: Trip, places: list[list[float]]) -> dict[str, Any]:
    instance = result.instance
    facts: dict[str, Any] = {"kind": "route", "courier": trip.courier, "items": [x.item for x in trip.stops]}
    facts |= {"load": trip.load, "capacity": trip.capacity, "distance": trip.distance}
    if "reloads" in instance._wide_fields:
        facts["reloads"] = [reload.after for reload in trip.reloads]
    if result._chosen_times:
        facts["start_times"] = [stop.start for stop in trip.stops]
    line = [places[place] for place in itinerary.path(instance, trip)]
    parts = _cut_at_antimeridian(line) if instance.metric == "great-circle" else [line]
    return (
        _feature("MultiLineString", parts, **facts)
        if len(parts) > 1
        else _feature("LineString", *parts, **facts)
    )


def _cut_at_antimeridian(line: list[list[float]]) -> list[list[list[float]]]:
    """Each leg goes the shorter way round, and no part crosses longitude 180 (RFC 7946, section 3.1.9)."""
    parts = [[line[0]]]
    for (x, y), there in pairwise(line):
        if abs(there[0] - x) > 180:
            edge = 180.0 if x > 0 else -180.0
            across = there[0] + 2 * edge - x
            latitude = round(y + (there[1] - y) * (edge - x) / across, 7) if across else there[1]
            parts[-1].append([edge, latitude])
            parts.append([[-edge, latitude]])
        parts[-1].append(there)
    return parts


def _feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    return {
        "type": "Feature",
        "geometry": {"type": shape, "coordinates": coordinates},
        "properties": properties,
    }
