"""Small random instances with the corners that break models: zero sizes, idle couriers, odd matrices."""

from __future__ import annotations

import random
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

from mcpmodel.errors import InputError, McpError
from mcpmodel.instance import Instance

if TYPE_CHECKING:
    from hypothesis.strategies import DrawFn, SearchStrategy

#: An exact count, or the least and the most.
Count: TypeAlias = int | tuple[int, int]


def _range(count: Count, what: str) -> tuple[int, int]:
    ends = tuple(count) if isinstance(count, tuple | list) else (count, count)
    if len(ends) != 2 or not all(isinstance(end, int) for end in ends) or not 1 <= ends[0] <= ends[1]:
        raise InputError(f"{what} must be a count of 1 or more, or (least, most), not {count!r}.")
    return ends[0], ends[1]


def _drawn(
    pick: Callable[[int, int], int],
    items: tuple[int, int],
    couriers: tuple[int, int],
    symmetric: bool | None,
    feasible: bool,
) -> Instance:
    """`pick(lo, hi)` draws a whole number. Lower draws give simpler instances, so that Hypothesis shrinks."""
    n, m = pick(*items), pick(*couriers)
    sizes = [pick(0, 5) for _ in range(n)]
    capacities = [0] * m
    for size in sizes:
        capacities[pick(0, m - 1)] += size
    capacities = [load + pick(0, 1) * pick(0, sum(sizes)) for load in capacities]
    if not feasible:
        capacities = [max(0, capacity - pick(0, 3)) for capacity in capacities]
    if pick(0, 2) == 2:
        capacities = [max(capacities)] * m
    mirrored = pick(0, 1) == 0 if symmetric is None else symmetric
    distances = [[0] * (n + 1) for _ in range(n + 1)]
    for a in range(n + 1):
        for b in range(a):
            distances[a][b] = pick(0, 20)
            distances[b][a] = distances[a][b] if mirrored else pick(0, 20)
    return Instance(capacities, sizes, distances)


def small_instances(
    count: int = 10,
    *,
    items: Count = (1, 4),
    couriers: Count = (1, 3),
    symmetric: bool | None = None,
    feasible: bool = True,
    seed: int = 0,
) -> list[Instance]:
    """Seeded instances, labelled from 1. With `feasible`, each has a plan; else it may have none."""
    pick, counts = random.Random(seed).randint, (_range(items, "items"), _range(couriers, "couriers"))
    return [_drawn(pick, *counts, symmetric, feasible) for _ in range(count)]


def instances(
    *,
    items: Count = (1, 4),
    couriers: Count = (1, 3),
    symmetric: bool | None = None,
    feasible: bool = True,
) -> SearchStrategy[Instance]:
    """The instances of `small_instances`, as a Hypothesis strategy."""
    try:
        from hypothesis import strategies
    except ImportError:
        raise McpError("This needs Hypothesis. To get it: pip install hypothesis") from None
    counts = _range(items, "items"), _range(couriers, "couriers")

    @strategies.composite
    def instance(draw: DrawFn) -> Instance:
        return _drawn(lambda lo, hi: draw(strategies.integers(lo, hi)), *counts, symmetric, feasible)

    return instance()
