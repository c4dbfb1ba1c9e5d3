"""A plan for a map: a line for each route, and a point for each stop and for the depot."""

from __future__ import annotations

import warnings
from typing import Any

from mcpmodel.errors import InputError, InputWarning
from mcpmodel.formats import json_text
from mcpmodel.formats.plans import plan_json
from mcpmodel.formats.plans.stored_plan import StoredPlan
from mcpmodel.formats.text import Source, quoted
from mcpmodel.instance import Instance, Label
from mcpmodel.result import Result

GEOJSON_FORMAT = 1


def parse(source: Source, document: dict[str, Any], instance: Instance) -> list[StoredPlan]:
    """Read the routes from the `courier` and `items` of each line."""
    json_text.check_version(source, document, GEOJSON_FORMAT)
    features = document.get("features")
    found: dict[int, list[Label]] = {}
    for feature in features if isinstance(features, list) else ():
        properties = feature.get("properties") if isinstance(feature, dict) else None
        if isinstance(properties, dict) and properties.get("items") is not None:
            with source.blamed():
                courier = instance.courier_index(properties.get("courier"))
            if courier in found:
                raise source.error(None, f"Courier {quoted(properties['courier'])} has two routes.")
            (found[courier],) = plan_json.routes(source, "items", [properties["items"]], instance)
    if not found:
        raise source.error(None, "The file holds no plan: no feature has the properties courier and items.")
    routes = [found.get(courier, []) for courier in range(instance.m)]
    claimed = plan_json.cost(source, document, "objective")
    return [StoredPlan(source.stem, routes, claimed, plan_json.variables(source, document))]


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
    features = [_feature("Point", places[-1], kind="depot", name=instance.depot_label)]
    for trip in (trip for trip in result.trips if trip.stops):
        visited = [places[instance.item_index(stop.item)] for stop in trip.stops]
        totals = {"load": trip.load, "capacity": trip.capacity, "distance": trip.distance}
        line, items = [places[-1], *visited, places[-1]], [stop.item for stop in trip.stops]
        features.append(
            _feature("LineString", line, kind="route", courier=trip.courier, items=items, **totals)
        )
        for position, (stop, place) in enumerate(zip(trip.stops, visited, strict=True), 1):
            visit = {
                "courier": trip.courier,
                "position": position,
                "load": stop.load,
                "arrival": stop.arrival,
            }
            features.append(_feature("Point", place, kind="stop", name=stop.item, **visit))
    summary = {"status": result.status, "objective": result.objective, "variables": result.variables}
    return json_text.dump(
        {"type": "FeatureCollection", "format": GEOJSON_FORMAT, **summary, "features": features}
    )


def _feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    return {
        "type": "Feature",
        "geometry": {"type": shape, "coordinates": coordinates},
        "properties": properties,
    }
