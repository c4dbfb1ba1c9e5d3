"""The `flow` model written straight in Pyomo: the peer for the time and memory of building it."""

from __future__ import annotations

from collections import Counter
from itertools import accumulate, combinations

import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

from mcpmodel import Instance


def build(instance: Instance) -> Highs:
    """HiGHS, holding the model. Sizes and capacities must be whole numbers."""
    n, distances = instance.n, instance.exact_distances.values.tolist()
    sizes, fleet = [*map(int, instance.sizes), 0], Counter(map(int, instance.capacities))
    items, points, largest = range(n), range(n + 1), max(fleet)
    legs = [(a, b) for a in points for b in points if a != b]
    room = {(a, b): max(0, largest - sizes[a] - sizes[b]) for a, b in legs if a != n}

    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(legs, domain=pyo.Binary)
    model.last = last = pyo.Var(list(fleet), items, domain=pyo.Binary)
    model.flow = flow = pyo.Var(list(room), bounds=lambda _, a, b: (0, room[a, b]))
    model.rows = pyo.ConstraintList()
    add = model.rows.add
    for i in items:
        add(sum(x[i, b] for b in points if b != i) == 1)
        add(sum(x[a, i] for a in points if a != i) == 1)
        add(sum(last[capacity, i] for capacity in fleet) == x[i, n])
        brought = sum(flow[a, i] + sizes[a] * x[a, i] for a in items if a != i)
        add(sum(flow[i, b] for b in points if b != i) == brought)
        add(flow[i, n] <= sum((capacity - sizes[i]) * last[capacity, i] for capacity in fleet))
    for capacity, count in fleet.items():
        add(sum(last[capacity, i] for i in items) <= count)
    for leg, most in room.items():
        add(flow[leg] <= most * x[leg])
    for a, b in combinations(items, 2):
        add(x[a, b] + x[b, a] <= 1)
    carried = accumulate(sorted(fleet.elements(), reverse=True))
    add(sum(x[i, n] for i in items) >= 1 + sum(load < sum(sizes) for load in carried))
    model.cost = pyo.Objective(expr=sum(distances[a][b] * x[a, b] for a, b in legs))

    solver = Highs()
    solver.set_instance(model)
    return solver
