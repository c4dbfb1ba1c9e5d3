"""The counter formulation at the sizes where it also has implied clauses of precedence."""

import itertools
import time

import numpy as np
import pytest

import mcpmodel as mcp
from mcpmodel.backend import Settings
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.exact.whole_model import solve_exactly
from mcpmodel.ir.routing.statement import state
from mcpmodel_sat import PySat


def best_total(distances, sizes, capacities):
    """Held and Karp's tour through each set of items, then the best split between two couriers."""
    n = len(sizes)
    paths, tours = {}, {frozenset(): 0}
    for count in range(1, n + 1):
        for items in map(frozenset, itertools.combinations(range(n), count)):
            for end in items:
                ways = [paths[items - {end}, other] + distances[other][end] for other in items - {end}]
                paths[items, end] = min(ways, default=distances[n][end])
            tours[items] = min(paths[items, end] + distances[end][n] for end in items)
    splits = [(items, frozenset(range(n)) - items) for items in tours]
    return min(
        tours[split[0]] + tours[split[1]]
        for split in splits
        if all(sum(sizes[i] for i in part) <= room for part, room in zip(split, capacities, strict=True))
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_of_nine_or_ten_items_far_from_the_depot(seed):
    draw, n = np.random.default_rng(seed), 9 + seed % 2
    distances = draw.integers(1, 30, (n + 1, n + 1))
    distances[n] += 40
    np.fill_diagonal(distances, 0)
    sizes = draw.integers(0, 5, n).tolist()
    capacities = [sum(sizes) // 2 + 3, sum(sizes) // 2 + seed * 3]
    incumbent = Incumbent(state(mcp.Instance(capacities, sizes, distances)), time.monotonic() + 120)
    solve_exactly(incumbent, PySat(), Settings(), "counter")
    assert incumbent.objective == incumbent.bound == best_total(distances.tolist(), sizes, capacities)
