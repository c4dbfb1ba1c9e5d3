"""Rewrites a sum of leg costs by the duals of the assignment problem, and drops the legs that are too dear.

Every item is left once and entered once, so taking u[a] + v[b] off each leg's cost changes the sum by a
constant, and by a term for each route. With optimal duals no cost is negative and most of the sum is in
the constant: a cutoff becomes a small slack, which prunes early and makes a small decision diagram.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcpmodel.analysis.trivial_bounds import fewest_routes
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.network import Quantity
from mcpmodel.scaling import Ints, Mask


def affordable(reduced: NDArray[Any], bound: float, cutoff: float) -> Mask:
    """Reduced-cost fixing: a plan costs at least `bound` plus the `reduced` cost of any of its legs."""
    return reduced <= cutoff - bound


def assignment_duals(costs: Ints, legs: Mask, routes: int) -> tuple[Ints, Ints] | None:
    """Optimal duals u, v with this many copies of the depot; `None` if there is no assignment."""
    from scipy.optimize import linear_sum_assignment

    points = np.minimum(np.arange(len(costs) - 1 + routes), len(costs) - 1)
    matrix = np.where(legs, costs, np.inf)[np.ix_(points, points)]
    try:
        rows, columns = linear_sum_assignment(matrix)
    except ValueError:
        return None
    entering = np.zeros(len(points))
    for _ in points:
        leaving = matrix[rows, columns] - entering[columns]
        lowered = (matrix - leaving[:, None]).min(axis=0)
        if (lowered >= entering).all():
            break
        entering = np.minimum(entering, lowered)
    return leaving[: len(costs)].astype(np.int64), entering[: len(costs)].astype(np.int64)


def reduce_costs(model: Model, cutoff: int | None) -> Model:
    """A model with the same objective on every plan, and all the valid plans up to the cutoff."""
    network, structure = model.network, model.structure
    n, legs, totals = network.n, structure.legs, structure.costs.total
    costs, constant = np.zeros((n + 1, n + 1), dtype=np.int64), 0
    for index, weight in totals.items():
        quantity = network.quantities[index]
        if quantity.legs is None or weight * max(-quantity.span[0], quantity.span[1]) > 2**48:
            return model
        costs += weight * quantity.legs
        constant += weight * sum(quantity.amounts.tolist())
    fewest, most = fewest_routes(model), min(network.m, n)
    duals = assignment_duals(costs, legs, fewest) if totals and fewest <= most else None
    if duals is None:
        return model
    leaving, entering = duals
    costs = costs - leaving[:, None] - entering
    constant += int(leaving[:n].sum() + entering[:n].sum())
    per_route = int(leaving[n] + entering[n])
    rest = build.linear(
        [(1, model.objective), *[(-w, network.total(q)) for q, w in totals.items()]], constant
    )
    if cutoff is not None and costs[legs].min() >= 0:
        legs = legs & affordable(costs, rest.lo + min(per_route * fewest, per_route * most), cutoff)
    reduced = Quantity("reduced cost", np.zeros(n, dtype=np.int64), np.where(legs, costs, 0))
    network = replace(network, legs=legs, quantities=(*network.quantities, reduced))
    routes = build.const(most) if fewest == most else build.add(map(network.used, range(network.m)))
    objective = build.linear(
        [(1, rest), (1, network.total(len(network.quantities) - 1)), (per_route, routes)]
    )
    return model.replace(network=network, objective=objective)
