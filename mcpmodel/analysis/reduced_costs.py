"""Rewrites a sum of leg costs by the duals of the assignment problem, and drops the legs that are too dear.

A served item is left once and entered once, so taking u[a] + v[b] off each leg's cost changes the sum by a
term for each item and route. With optimal duals no cost is negative and most of the sum is in
the constant: a cutoff becomes a small slack, which prunes early and makes a small decision diagram.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcpmodel.analysis.trivial_bounds import fewest_routes
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.legs import OwnLegs
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.quantity import Quantity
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
    costs, amounts = np.zeros((n + 1, n + 1), dtype=np.int64), np.zeros(n, dtype=np.int64)
    for index, weight in totals.items():
        quantity = network.quantities[index]
        if quantity.legs is None or weight * max(-quantity.span[0], quantity.span[1]) > 2**48:
            return model
        costs += weight * quantity.legs
        amounts += weight * quantity.amounts
    fewest, most = fewest_routes(model), min(network.m, n)
    if not totals or fewest > most or not n or sum(bool(network.quantities[q].own) for q in totals) > 1:
        return model
    # To leave an item out is to assign it to itself, at the cost of its prize.
    stays, spare = costs.copy(), np.diag(np.append(~network.required, False))
    prizes = {
        node: -weight for weight, node in build.terms_of(structure.costs.rest)[0] if -(2**48) < weight < 0
    }
    stays[spare] = [
        prizes.get(network.served(i), 0) - amounts[i] for i in np.flatnonzero(spare.any(axis=0)).tolist()
    ]
    if (duals := assignment_duals(stays, legs | spare, max(fewest, 1))) is None:
        return model
    leaving, entering = duals
    costs = costs - leaving[:, None] - entering
    by_item = zip((amounts + leaving[:n] + entering[:n]).tolist(), map(network.served, range(n)), strict=True)
    per_route = int(leaving[n] + entering[n])
    rest = build.linear(
        [(1, model.objective), *[(-w, network.total(q)) for q, w in totals.items()], *by_item]
    )
    if cutoff is not None and costs[legs].min(initial=0) >= 0:
        legs = legs & affordable(costs, rest.lo + min(per_route * fewest, per_route * most), cutoff)
    reduced = Quantity("reduced cost", np.zeros(n, dtype=np.int64), np.where(legs, costs, 0))
    if own := [(weight, each) for index, weight in totals.items() if (each := network.quantities[index]).own]:
        reduced = _with_own_legs(reduced, legs, *own[0])
    network = replace(network, legs=legs, quantities=(*network.quantities, reduced))
    routes = build.const(most) if fewest == most else build.add(map(network.used, range(network.m)))
    objective = build.linear(
        [(1, rest), (1, network.total(len(network.quantities) - 1)), (per_route, routes)]
    )
    return model.replace(network=network, objective=objective)


def _with_own_legs(reduced: Quantity, legs: Mask, weight: int, paid: Quantity) -> Quantity:
    """`reduced` counts the least over the couriers on each leg of `paid`. Each courier adds its excess."""
    assert paid.own is not None and paid.legs is not None and reduced.legs is not None
    own, others = paid.own, reduced.legs - weight * paid.legs
    inner = tuple(legs[:-1, :-1] * (others[:-1, :-1] + weight * cells) for cells in own.inner)
    outward, homeward = others[-1, :-1] + weight * own.outward, others[:-1, -1] + weight * own.homeward
    least, differences = OwnLegs(inner, own.profile_of, outward, homeward).shared()
    return replace(reduced, legs=least, own=differences)
