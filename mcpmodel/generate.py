"""Random instances, built around a packing so that each has a plan."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from mcpmodel.errors import InputError
from mcpmodel.instance import Instance
from mcpmodel.limits import check_counts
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
) -> Instance:
    """A random instance with whole numbers and Manhattan distances, the same for the same arguments.

    Items are dealt to the couriers, and each capacity is its courier's load over `tightness`, rounded up:
    at 1, every courier must be full. Points lie evenly in a square with the depot in the middle, or around
    `clusters` centres. With `asymmetry`, each leg grows by a random share of at most that much, and the
    instance has a matrix in place of coordinates.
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

    random = np.random.default_rng(seed)
    sizes = random.integers(1, _LARGEST_SIZE, items, endpoint=True)
    capacities = [math.ceil(load / Fraction(str(tightness))) for load in _loads(random, sizes, couriers)]
    points = _points(random, items, clusters)
    name = f"random-n{items}-m{couriers}-s{seed}"
    instance = Instance(capacities, sizes, coordinates=points, metric="manhattan", name=name)
    if not asymmetry:
        return instance
    detours = np.rint(instance.distances * random.uniform(0, asymmetry, instance.distances.shape))
    return Instance(capacities, sizes, instance.distances + detours.astype(np.int64), name=name)


def _loads(random: np.random.Generator, sizes: Ints, couriers: int) -> list[int]:
    """The loads when items are dealt out in turn. A courier with none is sized like one of the rest."""
    busy = min(couriers, len(sizes))
    loads = np.bincount(random.permutation(len(sizes)) % busy, weights=sizes)
    return [int(load) for load in (*loads, *random.choice(loads, couriers - busy))]


def _points(random: np.random.Generator, items: int, clusters: int) -> Ints:
    side = 100 if items <= 100 else 1000
    if clusters:
        centres = random.uniform(0.1 * side, 0.9 * side, (clusters, 2))
        spread = 0.12 * side / math.sqrt(clusters)
        points = random.normal(centres[random.permutation(items) % clusters], spread)
    else:
        points = random.uniform(0, side, (items, 2))
    return np.rint(np.vstack([points.clip(0, side), [side / 2, side / 2]])).astype(np.int64)
