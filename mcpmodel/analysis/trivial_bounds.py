"""Trivial lower bounds, from shortest paths and cheapest legs. They hold under any rules."""

from __future__ import annotations

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.network import Quantity
from mcpmodel.scaling import Ints, Mask

_FAR = 2**62


def _shortest(steps: Ints, legs: Mask, amounts: Ints) -> Ints:
    """Dijkstra from the last point: the least sum of steps, and of amounts passed, up to each point."""
    reached = np.where(legs[-1], steps[-1], _FAR)[:-1]
    pending = np.ones(len(reached), dtype=bool)
    for _ in range(len(reached)):
        nearest = int(np.where(pending, reached, _FAR).argmin())
        if not pending[nearest] or reached[nearest] == _FAR:
            break
        pending[nearest] = False
        onward = reached[nearest] + amounts[nearest] + steps[nearest, :-1]
        np.minimum(reached, onward, out=reached, where=legs[nearest, :-1])
    return reached


def depot_paths(quantity: Quantity, legs: Mask) -> tuple[Ints, Ints]:
    """For a rising quantity, the least on arrival at each item, and the least added after leaving it.

    These are shortest paths, as the triangle inequality may fail. An item that is cut off gets 0.
    """
    if quantity.legs is None:
        return np.zeros_like(quantity.amounts), np.zeros_like(quantity.amounts)
    outward = _shortest(quantity.legs, legs, quantity.amounts)
    homeward = _shortest(quantity.legs.T, legs.T, quantity.amounts)
    return np.where(outward == _FAR, 0, outward), np.where(homeward == _FAR, 0, homeward)


def round_trip(quantity: Quantity, legs: Mask) -> int:
    """For a rising quantity, a floor under the longest route: the dearest item's cheapest round trip."""
    outward, homeward = depot_paths(quantity, legs)
    if quantity.earliest is not None:
        outward = np.maximum(outward, quantity.earliest)
    return int((outward + quantity.amounts + homeward).max())


def fewest_routes(model: Model) -> int:
    """The couriers that are needed to carry everything, the largest first. Above `m` if all are too few."""
    legs, n = model.structure.legs, model.network.n
    # Items that no item may precede each start a route, and those that none may follow each end one.
    needed = max(1, *[int((~legs[:n, :n].any(axis=axis)).sum()) for axis in (0, 1)])
    for index, limits in model.structure.end_limits.items():
        quantity = model.network.quantities[index]
        if quantity.rising:
            room = np.cumsum(np.sort(limits)[::-1].astype(object))
            needed = max(needed, int((room < sum(quantity.amounts.tolist())).sum()) + 1)
    return needed


def total_floor(model: Model, index: int) -> int:
    """For a rising quantity, a floor under the sum of the routes: each point is left, and entered, once."""
    quantity, legs = model.network.quantities[index], model.structure.legs
    floor = sum(quantity.amounts.tolist())
    if quantity.legs is None:
        return floor
    routes, by_side = min(fewest_routes(model), model.network.m), []
    for steps, mask in ((quantity.legs, legs), (quantity.legs.T, legs.T)):
        cheapest = steps[:-1].min(axis=1, where=mask[:-1], initial=_FAR)
        by_side.append(
            sum(cheapest[cheapest < _FAR].tolist()) + sum(np.sort(steps[-1][mask[-1]])[:routes].tolist())
        )
    return max(floor + max(by_side), round_trip(quantity, legs))


def longest_floor(model: Model, index: int) -> int:
    """For a rising quantity, a floor under the longest route."""
    network = model.network
    shared_out = -(-total_floor(model, index) // min(network.m, network.n))
    return max(shared_out, round_trip(network.quantities[index], model.structure.legs))


def simple_bound(model: Model) -> int:
    """A floor under the objective of every valid plan."""
    network, costs = model.network, model.structure.costs
    bound = costs.rest.lo + sum(
        weight * longest_floor(model, index) for index, weight in costs.longest.items()
    )
    for index, quantity in enumerate(network.quantities):
        weights = [costs.end.get((index, courier), 0) for courier in range(network.m)]
        weight = costs.total.get(index, 0)
        if not quantity.rising:
            bound += sum(weights) * quantity.span[0] + (weight * network.total(index).lo if weight else 0)
        elif weight + min(weights):
            bound += (weight + min(weights)) * total_floor(model, index)
    fixed = sorted(costs.used.get(courier, 0) for courier in range(network.m))
    return max(bound + sum(fixed[: fewest_routes(model)]), model.objective.lo)


def plainly_infeasible(model: Model) -> bool:
    """Whether a rule is false as it stands, the fleet is too small, or an item cannot be served at all."""
    network, structure = model.network, model.structure
    able = structure.allowed
    for index, limits in structure.end_limits.items():
        if network.quantities[index].rising:
            able = able & (network.quantities[index].amounts <= limits[:, None])
    connected = structure.legs.any(axis=0).all() and structure.legs.any(axis=1).all()
    return bool(
        build.all_of(rule.node for rule in model.rules) is build.FALSE
        or fewest_routes(model) > network.m
        or not (connected and able.any(axis=0).all())
    )
