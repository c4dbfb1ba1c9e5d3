"""The `circuits` model of total distance, written by hand in CPMpy: the peer for the cost of building."""

from __future__ import annotations

from collections import Counter
from typing import Any

import cpmpy as cp
import numpy as np

from mcpmodel import Instance


def build(instance: Instance) -> Any:
    """The model, loaded into CPMpy's OR-Tools interface. The instance has whole numbers only."""
    n = instance.n
    sizes = [int(size) for size in instance.sizes]
    fleet = Counter(int(capacity) for capacity in instance.capacities)
    distances = np.asarray(instance.distances, dtype=int)
    largest = max(fleet)

    legs = [(a, b) for a in range(n + 1) for b in range(n + 1) if a != b]
    driven = dict(zip(legs, cp.boolvar(shape=len(legs)), strict=True))
    load_before = [cp.intvar(0, largest - size) for size in sizes]
    last = {capacity: [cp.boolvar() for _ in range(n)] for capacity in fleet}

    model = cp.Model()
    arcs = [((a + 1) % (n + 1), (b + 1) % (n + 1), driven[a, b]) for a, b in legs]
    model += cp.DirectConstraint("add_multiple_circuit", (arcs,))
    for a, b in legs:
        if n not in (a, b):
            model += driven[a, b].implies(load_before[a] + sizes[a] <= load_before[b])
    for item in range(n):
        model += cp.sum(last[capacity][item] for capacity in fleet) == driven[item, n]
    for capacity, couriers in fleet.items():
        model += cp.sum(last[capacity]) <= couriers
        for item in range(n) if capacity < largest else ():
            model += last[capacity][item].implies(load_before[item] + sizes[item] <= capacity)
    room = np.cumsum(sorted(fleet.elements(), reverse=True))
    model += cp.sum(driven[item, n] for item in range(n)) >= int((room < sum(sizes)).sum()) + 1
    model.minimize(cp.sum(int(distances[leg]) * driven[leg] for leg in legs))
    return cp.SolverLookup.get("ortools", model)
