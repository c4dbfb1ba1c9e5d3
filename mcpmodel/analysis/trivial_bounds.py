"""Trivial lower bounds, from shortest paths and cheapest legs. They hold under any rules."""

from __future__ import annotations

import numpy as np

from mcpmodel.analysis.ranges import Ranges
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.graphs import FAR, shortest_paths
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.scaling import Ints, Mask


def depot_paths(quantity: Quantity, legs: Mask) -> tuple[Ints, Ints]:
    """For a rising quantity, the least on arrival at each item, and the least added after leaving it.

    These are shortest paths, as the triangle inequality may fail. An item that is cut off gets 0.
    """
    if quantity.legs is None:
        return np.zeros_like(quantity.amounts), np.zeros_like(quantity.amounts)
    outward = shortest_paths(quantity.legs, legs, quantity.amounts)
    homeward = shortest_paths(quantity.legs.T, legs.T, quantity.amounts)
    return np.where(outward == FAR, 0, outward), np.where(homeward == FAR, 0, homeward)


def round_trip(quantity: Quantity, legs: Mask, required: Mask | bool = True) -> int:
    """For a rising quantity, a floor under the longest route: a required item's cheapest trip."""
    outward, homeward = depot_paths(quantity, legs)
    if quantity.earliest is not None:
        outward = np.maximum(outward, quantity.earliest)
    return int((outward + quantity.amounts + homeward).max(initial=0, where=required))


def fewest_routes(model: Model) -> int:
    """The couriers needed for the required items, the largest first. Above `m` if all are too few."""
    legs, n, required = model.structure.legs, model.network.n, ~model.structure.optional
    # Items that no item may precede each start a route, and those that none may follow each end one.
    needed = max(
        int(required.any()), *[int((required & ~legs[:n, :n].any(axis=axis)).sum()) for axis in (0, 1)]
    )
    for index, limits in model.structure.end_limits.items():
        quantity = model.network.quantities[index]
        if quantity.rising:
            room = np.cumsum(np.sort(limits)[::-1].astype(object))
            if amount := sum(quantity.amounts[required].tolist()):
                needed = max(needed, int((room < amount).sum()) + 1)
    return needed


def total_floor(model: Model, index: int) -> int:
    """For a rising quantity, a floor under the sum of the routes: each point is left, and entered, once."""
    quantity, legs = model.network.quantities[index], model.structure.legs
    required = ~model.structure.optional
    floor = sum(quantity.amounts[required].tolist())
    if quantity.legs is None:
        return floor
    routes, by_side = min(fewest_routes(model), model.network.m), []
    for steps, mask in ((quantity.legs, legs), (quantity.legs.T, legs.T)):
        cheapest = steps[:-1].min(axis=1, where=mask[:-1], initial=FAR)[required]
        by_side.append(
            sum(cheapest[cheapest < FAR].tolist()) + sum(np.sort(steps[-1][mask[-1]])[:routes].tolist())
        )
    return max(floor + max(by_side), round_trip(quantity, legs, required))


def longest_floor(model: Model, index: int) -> int:
    """For a rising quantity, a floor under the longest route."""
    network = model.network
    shared_out = -(-total_floor(model, index) // max(min(network.m, network.n), 1))
    return max(
        shared_out, round_trip(network.quantities[index], model.structure.legs, ~model.structure.optional)
    )


def simple_bound(model: Model) -> int:
    """A floor under the objective of every valid plan."""
    network, costs = model.network, model.structure.costs
    bound = sum(weight * longest_floor(model, index) for index, weight in costs.longest.items())
    for index, quantity in enumerate(network.quantities):
        weights = [costs.end.get((index, courier), 0) for courier in range(network.m)]
        weight = costs.total.get(index, 0)
        if not quantity.rising:
            bound += sum(weights) * quantity.span[0] + (weight * network.total(index).lo if weight else 0)
        elif weight + min(weights):
            bound += (weight + min(weights)) * total_floor(model, index)
    bound += sum(sorted(costs.used.get(courier, 0) for courier in range(network.m))[: fewest_routes(model)])
    if not model.objective.lo < 0 < model.objective.hi:
        return max(bound + costs.rest.lo, model.objective.lo)
    ranges = Ranges.under(model)
    return max(bound + ranges.of(costs.rest)[0], ranges.of(model.objective)[0])


def plainly_infeasible(model: Model) -> bool:
    """Whether a rule is false as it stands, the fleet is too small, or a required item cannot be served."""
    network, structure = model.network, model.structure
    able = structure.allowed
    for index, limits in structure.end_limits.items():
        if network.quantities[index].rising:
            able = able & (network.quantities[index].amounts <= limits[:, None])
    visited = np.append(~structure.optional, not structure.optional.all())
    connected = (~visited | structure.legs.any(axis=0) & structure.legs.any(axis=1)).all()
    return bool(
        build.all_of(rule.node for rule in model.rules) is build.FALSE
        or fewest_routes(model) > network.m
        or not (connected and (structure.optional | able.any(axis=0)).all())
    )
