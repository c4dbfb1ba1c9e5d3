"""Small random instances with the corners that break models: zero sizes, idle couriers, odd matrices."""

from __future__ import annotations

import random
from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from mcpmodel.errors import InputError, McpError
from mcpmodel.instance import Instance
from mcpmodel.instance.planting import DEPOTS, Pick, Planting, feature_names

if TYPE_CHECKING:
    from hypothesis.strategies import DrawFn, SearchStrategy

#: An exact count, or the least and the most.
Count: TypeAlias = int | tuple[int, int]
_MOST_FEATURES = 5


def _range(count: Count, what: str) -> tuple[int, int]:
    ends = tuple(count) if isinstance(count, tuple | list) else (count, count)
    if len(ends) != 2 or not all(isinstance(end, int) for end in ends) or not 1 <= ends[0] <= ends[1]:
        raise InputError(f"{what} must be a count of 1 or more, or (least, most), not {count!r}.")
    return ends[0], ends[1]


def _drawn(
    pick: Pick,
    items: tuple[int, int],
    couriers: tuple[int, int],
    symmetric: bool | None,
    feasible: bool,
    features: tuple[str, ...],
) -> Instance:
    """`pick(lo, hi)` draws a whole number. Lower draws give simpler instances, so that Hypothesis shrinks."""
    n, m = pick(*items), pick(*couriers)
    sizes = [pick(0, 5) for _ in range(n)]
    capacities = [0] * m
    routes: list[list[int]] = [[] for _ in range(m)]
    for item, size in enumerate(sizes):
        capacities[courier := pick(0, m - 1)] += size
        routes[courier].append(item)
    capacities = [load + pick(0, 1) * pick(0, sum(sizes)) for load in capacities]
    if not feasible:
        capacities = [max(0, capacity - pick(0, 3)) for capacity in capacities]
    if pick(0, 2) == 2:
        capacities = [max(capacities)] * m
    mirrored = pick(0, 1) == 0 if symmetric is None else symmetric
    if features:
        features = tuple({features[pick(0, len(features) - 1)] for _ in range(pick(1, _MOST_FEATURES))})
    places = n + (len(DEPOTS) if "depots" in features else 1)
    distances = [[0] * places for _ in range(places)]
    for a in range(places):
        for b in range(a):
            distances[a][b] = pick(0, 20)
            distances[b][a] = distances[a][b] if mirrored else pick(0, 20)
    if not features:
        return Instance(capacities, sizes, distances)
    planted = Planting(pick, features, sizes, np.array(distances), routes).arguments(capacities)
    return Instance(sizes=sizes, distances=distances, **planted)


def small_instances(
    count: int = 10,
    *,
    items: Count = (1, 4),
    couriers: Count = (1, 3),
    symmetric: bool | None = None,
    feasible: bool = True,
    seed: int = 0,
    features: str | Iterable[str] = (),
) -> list[Instance]:
    """Seeded instances, labelled from 1. With `feasible`, each has a plan; else it may have none.

    Each has a few of `features`, which are named as for `generate`.
    """
    pick, counts = random.Random(seed).randint, (_range(items, "items"), _range(couriers, "couriers"))
    names = feature_names(features)
    return [_drawn(pick, *counts, symmetric, feasible, names) for _ in range(count)]


def instances(
    *,
    items: Count = (1, 4),
    couriers: Count = (1, 3),
    symmetric: bool | None = None,
    feasible: bool = True,
    features: str | Iterable[str] = (),
) -> SearchStrategy[Instance]:
    """The instances of `small_instances`, as a Hypothesis strategy."""
    try:
        from hypothesis import strategies
    except ImportError:
        raise McpError("This needs Hypothesis. To get it: pip install hypothesis") from None
    counts = _range(items, "items"), _range(couriers, "couriers")
    names = feature_names(features)

    @strategies.composite
    def instance(draw: DrawFn) -> Instance:
        return _drawn(lambda lo, hi: draw(strategies.integers(lo, hi)), *counts, symmetric, feasible, names)

    return instance()
