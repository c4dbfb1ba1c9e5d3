"""Random instances, built around a packing so that each has a plan."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from mcpmodel.errors import InputError
from mcpmodel.instance import Instance
from mcpmodel.instance.planting import Planting, feature_names
from mcpmodel.limits import check_counts
from mcpmodel.metrics import distance_matrix
from mcpmodel.scaling import Ints

_LARGEST_SIZE = 25


def generate(
    items: int,
    couriers: int,
    *,
    seed: int = 0,
    tightness: float = 0.8,
    clusters: int = 0,
    asymmetry: float = 0.0,
    features: str | Iterable[str] = (),
) -> Instance:
    """A random instance with whole numbers and Manhattan distances, the same for the same arguments.

    Items are dealt to the couriers, and each capacity is its courier's load over `tightness`, rounded up:
    at 1, every courier must be full. Points lie evenly in a square with the depot in the middle, or around
    `clusters` centres. With `asymmetry`, each leg grows by a random share of at most that much, and the
    instance has a matrix in place of coordinates.

    `features` adds the wider problem's data, by name or as "all": depots, open_routes, shifts,
    flexible_start, profiles, windows, unserved, pickups, shipments, reloads and releases.
    """
    check_counts(items, couriers)
    if not 0.001 <= tightness <= 1:
        raise InputError(f"The tightness is the share of capacity in use, from 0.001 to 1, not {tightness}.")
    if not 0 <= clusters <= items:
        raise InputError(f"The number of clusters runs from 0 to the {items} items, not {clusters}.")
    if not 0 <= asymmetry <= 100:
        raise InputError(
            f"The asymmetry is the share by which a leg may grow, from 0 to 100, not {asymmetry}."
        )
    if seed < 0:
        raise InputError(f"The seed is a whole number from 0 up, not {seed}.")
    features = feature_names(features)

    random = np.random.default_rng(seed)
    sizes = random.integers(1, _LARGEST_SIZE, items, endpoint=True)
    owners = random.permutation(items) % min(couriers, items)
    capacities = [math.ceil(x / Fraction(str(tightness))) for x in _loads(random, sizes, owners, couriers)]
    points = _points(random, items, clusters)
    if "depots" in features:
        points = np.vstack([points[:-1], points[-1] * [2, 3] // 2, points[-1] * [2, 1] // 2])
    arguments: dict[str, Any] = {"capacities": capacities, "coordinates": points, "metric": "manhattan"}
    if asymmetry or features:
        distances = distance_matrix(points, "manhattan", 0, "nearest").values
    if asymmetry:
        distances += np.rint(distances * random.uniform(0, asymmetry, distances.shape)).astype(np.int64)
        arguments = {"capacities": capacities, "distances": distances}
    if features:
        routes = [_nearest_first(np.flatnonzero(owners == k), distances) for k in range(couriers)]
        planting = Planting(
            lambda lo, hi: int(random.integers(lo, hi + 1)), features, sizes.tolist(), distances, routes
        )
        arguments |= planting.arguments(capacities)
    return Instance(sizes=sizes, name=f"random-n{items}-m{couriers}-s{seed}", **arguments)


def _loads(random: np.random.Generator, sizes: Ints, owners: Ints, couriers: int) -> list[int]:
    """The loads when items are dealt out in turn. A courier with none is sized like one of the rest."""
    loads = np.bincount(owners, weights=sizes)
    return [int(load) for load in (*loads, *random.choice(loads, couriers - len(loads)))]


def _nearest_first(items: Ints, distances: Ints) -> list[int]:
    """A nearest-neighbour route from the last depot, so that windows around it are not absurd."""
    route = [len(distances) - 1]
    while items.size:
        route.append(int(items[distances[route[-1], items].argmin()]))
        items = items[items != route[-1]]
    return route[1:]


def _points(random: np.random.Generator, items: int, clusters: int) -> Ints:
    side = 100 if items <= 100 else 1000
    if clusters:
        centres = random.uniform(0.1 * side, 0.9 * side, (clusters, 2))
        spread = 0.12 * side / math.sqrt(clusters)
        points = random.normal(centres[random.permutation(items) % clusters], spread)
    else:
        points = random.uniform(0, side, (items, 2))
    return np.rint(np.vstack([points.clip(0, side), [side / 2, side / 2]])).astype(np.int64)
