"""From the values of a solution back to routes, by plain data that an export can carry."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from mcpmodel.scaling import Ints


def decode_routes(reading: Mapping[str, Any], values: Ints) -> list[list[int]] | None:
    """The item indices of each courier, or `None` when the values do not form routes that serve all items
    but some of those in `optional`, if `reading` has such a list.

    `values` is indexed by variable. `reading` has the numbers of `items` and `couriers`, and either
    `successors`, a variable for each item and then for each courier's start, or two tables: `legs` has rows
    (from, to, variable), and `lasts` has rows (class, item, variable) over the `classes` of couriers.
    """
    values = np.asarray(values)
    routes = _follow(reading, values) if "successors" in reading else _trace_back(reading, values)
    served = [item for route in routes or () for item in route]
    left = set(range(reading["items"])).difference(served)
    whole = len(served) + len(left) == reading["items"] and left.issubset(reading.get("optional", ()))
    return routes if whole else None


def _follow(reading: Mapping[str, Any], values: Ints) -> list[list[int]]:
    n, successor = reading["items"], values[reading["successors"]].tolist()
    return [_chain(successor[n + courier], successor, n) for courier in range(reading["couriers"])]


def _trace_back(reading: Mapping[str, Any], values: Ints) -> list[list[int]] | None:
    n = reading["items"]
    legs, lasts = (np.asarray(reading[name], dtype=np.int64).reshape(-1, 3) for name in ("legs", "lasts"))
    previous = [n] * (n + 1)
    for a, b, _ in legs[values[legs[:, 2]] == 1].tolist():
        previous[b] = a
    routes: list[list[int]] = [[] for _ in range(reading["couriers"])]
    idle = [list(couriers) for couriers in reading["classes"]]
    for group, item, _ in lasts[values[lasts[:, 2]] == 1].tolist():
        if not idle[group]:
            return None
        routes[idle[group].pop(0)] = _chain(item, previous, n)[::-1]
    return routes


def _chain(point: int, onward: list[int], n: int) -> list[int]:
    """The items from this one on. A cycle ends once it is too long to be a route."""
    items: list[int] = []
    while 0 <= point < n and len(items) <= n:
        items.append(point)
        point = onward[point]
    return items
