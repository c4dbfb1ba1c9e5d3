"""Takes whatever was handed in as routes, and says what is wrong with its form."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from mcpmodel.errors import InputError
from mcpmodel.instance import Instance
from mcpmodel.modelling.entities import Courier, Item


def read_routes(instance: Instance, given: Any) -> tuple[list[list[int]] | None, list[str]]:
    """The known items of each route, by index, and the faults. There are at least as many routes as couriers.

    `given` is a list of routes, a dict of them by courier, or anything with `routes`, such as a result.
    """
    given = getattr(given, "routes", given)
    faults: list[str] = []
    if isinstance(given, Mapping):
        by_courier: list[Any] = [[] for _ in range(instance.m)]
        for key, route in given.items():
            try:
                by_courier[instance.courier_index(key.label if isinstance(key, Courier) else key)] = route
            except InputError as error:
                faults.append(str(error))
        given = by_courier
    if not _is_list(given):
        return None, [f"Routes are one list of item labels for each courier, not {given!r:.60}."]
    listed = list(given)
    if len(listed) != instance.m:
        faults.append(
            f"There are {len(listed)} routes for {instance.m} couriers. Give one for each, [] if it is idle."
        )
    routes: list[list[int]] = [[] for _ in range(max(len(listed), instance.m))]
    for place, route in enumerate(listed):
        if not _is_list(route):
            faults.append(f"For {route_name(instance, place)}: {route!r:.60} is not a list of items.")
            continue
        for label in route:
            try:
                routes[place].append(instance.item_index(label.label if isinstance(label, Item) else label))
            except InputError as error:
                faults.append(f"For {route_name(instance, place)}: {error}")
    return routes, faults


def route_name(instance: Instance, place: int) -> str:
    return f"courier {instance.courier_labels[place]}" if place < instance.m else f"route {place + 1}"


def _is_list(value: Any) -> bool:
    ordered = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | set | frozenset)
    return ordered and getattr(value, "ndim", 1) > 0
