"""Preprocessing of a family: stops are passed by, windows are narrowed, and legs that miss them go."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.family import COLLECTED, PEAK, Family, Resource
from mcpmodel.ir.routing.graphs import shortest_paths
from mcpmodel.scaling import Mask

#: The most items among which all shortest paths are found.
_MOST_FOR_PATHS = 400
#: Past the first number of points, the most loads of all points together.
_FEW_POINTS, _MOST_LOADS = 400, 7 * 10**5


def closure(steps: Floats, kept: Mask) -> Floats:
    """Among the kept points and the terminal, the least by way of others (Floyd and Warshall)."""
    points = np.append(kept, True)
    if steps.strides[0] == 0:
        return np.broadcast_to(steps[0, points], (int(points.sum()),) * 2)
    if kept.all():
        return steps
    steps = steps.copy()
    for point in np.flatnonzero(~kept):
        np.minimum(steps, steps[:, [point]] + steps[point], out=steps)
    return steps[np.ix_(points, points)]


def shortest_ways(resource: Resource, legs: Mask) -> Floats | None:
    """For a rising resource, the least that it grows from each point to each other, if that is soon found."""
    if not resource.rising or len(legs) > _MOST_FOR_PATHS:
        return None
    ways = np.where(legs, resource.steps, np.inf)
    for point in range(len(legs) - 1):
        np.minimum(ways, ways[:, [point]] + ways[point], out=ways)
    return ways


def shortcut(family: Family, kept: Mask) -> Family:
    """The family on the kept items. No cost is negative, and a resource that may fall on the way goes."""
    points, resources = np.append(kept, True), {}
    for key, each in family.resources.items():
        if each.rising or (each.sizes is not None and each.sizes[~points].min() >= 0):
            resources[key] = Resource(
                closure(each.steps, kept),
                each.opens[points],
                each.closes[points],
                None if each.slopes is None else closure(each.slopes, kept),
                None if each.weights is None else each.weights[points],
                None if each.dues is None else each.dues[points],
            )
    if COLLECTED not in resources:
        resources.pop(PEAK, None)
    costs = closure(family.costs, kept)
    np.fill_diagonal(costs, np.inf)
    return Family(family.couriers, costs, resources)


def coarsened(family: Family) -> Family:
    """With many items, sizes are rounded down to a scale on which labelling has few enough loads to try."""
    resources, points = dict(family.resources), len(family.costs)
    for key, each in resources.items() if points > _FEW_POINTS else ():
        sizes, limit = each.sizes, each.closes[-1]
        if (
            sizes is None
            or not each.rising
            or each.has_windows
            or limit == np.inf
            or key in (PEAK, COLLECTED)
        ):
            continue
        if (unit := np.ceil(limit * points / _MOST_LOADS)) > np.gcd.reduce(sizes.astype(np.int64)):
            rounded = np.where(sizes < unit, sizes, sizes // unit * unit)  # No item becomes free.
            resources[key] = replace(each, steps=np.broadcast_to(rounded, each.steps.shape))
    return replace(family, resources=resources)


def tightened(family: Family, orders: Sequence[tuple[int, int]]) -> Family:
    """The same routes. One that has the first item of an order has the second later."""
    legs, resources = np.isfinite(family.costs), dict(family.resources)
    for first, second in orders:
        legs[second, first] = legs[-1, second] = legs[first, -1] = False
    for key, each in resources.items():
        if each.slopes is not None or not each.rising:
            continue
        opens, closes = reach(each, legs)
        if each.has_windows and orders and (ways := shortest_ways(each, legs)) is not None:
            for first, second in (pair for pair in orders if np.isfinite(ways[pair])):
                opens[second] = max(opens[second], opens[first] + ways[first, second])
                closes[first] = min(closes[first], closes[second] - ways[first, second])
            legs &= _keeping_orders(each.steps, ways, opens, closes, orders)
        legs &= np.append(opens[:-1], 0)[:, None] + each.steps <= closes
        within = (opens <= closes) & (opens < np.inf)
        legs[:-1] &= within[:-1, None]
        if each.has_windows:
            opens, closes = np.where(within, opens, each.opens), np.where(within, closes, each.closes)
            resources[key] = replace(each, opens=opens, closes=closes)
    return Family(family.couriers, np.where(legs, family.costs, np.inf), resources)


def reach(resource: Resource, legs: Mask) -> tuple[Floats, Floats]:
    """For a rising resource, the least and the most that it can be on leaving each point of a route."""
    if resource.sizes is not None:
        outward, homeward = resource.sizes[:-1], np.full(len(legs) - 1, resource.sizes[-1])
    else:
        outward, homeward = shortest_paths(resource.steps, legs), shortest_paths(resource.steps.T, legs.T)
    last = resource.closes[-1] - np.append(np.minimum(homeward, 2.0**60), 0)
    return np.maximum(resource.opens, np.append(outward, -np.inf)), np.minimum(resource.closes, last)


def _keeping_orders(
    steps: Floats, ways: Floats, opens: Floats, closes: Floats, orders: Sequence[tuple[int, int]]
) -> Mask:
    """The legs around which an order's other item can still be served in time (Dumas and others, 1991)."""
    legs = np.ones(steps.shape, dtype=bool)
    for first, second in orders:
        for item, later in ((first, True), (second, False)):
            if later:  # The second item follows a leg out of the first, or into it.
                on = np.maximum(opens[item] + steps[item], opens) + ways[:, second] <= closes[second]
                into = np.maximum(np.append(opens[:-1], 0) + steps[:, item], opens[item])
                legs[item] &= on | (np.arange(len(legs)) == second)
                legs[:, item] &= into + ways[item, second] <= closes[second]
            else:
                before = np.maximum(opens[first] + ways[first], opens)
                into = (before + steps[:, item] <= closes[item]) & (before <= closes)
                legs[:, item] &= into | (np.arange(len(legs)) == first)
    return legs
