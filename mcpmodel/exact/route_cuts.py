"""Cuts against what rounding lets through: knapsack covers, infeasible paths and subtours.

Each is a condition that every valid plan meets, and that treats like couriers alike.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from mcpmodel.formulations import Encoding
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import accumulate
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.scaling import Ints


def passed_limits(model: Model, plan: Plan) -> Iterator[Node]:
    """For each route that passes its courier's limit on a quantity, a cut for all couriers that it would."""
    network = model.network
    for index, limits in model.structure.end_limits.items():
        if (quantity := network.quantities[index]).stepped and not quantity.rising:
            continue
        floor = quantity.without_steps()
        for courier, route in enumerate(plan.routes):
            if not route or accumulate(floor, route, courier)[-1] <= limits[courier]:
                continue
            if floor.legs is None and floor.adds_only and floor.rising:
                yield from _covers(network, floor.amounts, route, limits, int(limits[courier]))
                continue
            unable = [k for k in range(network.m) if accumulate(floor, route, k)[-1] > limits[k]]
            drivers = [build.any_of(network.serves(k, route[0]) for k in unable)]
            yield _not_all(network, network.driven(route), drivers if len(unable) < network.m else [])


def subtours(network: Network, encoding: Encoding, values: Ints) -> Iterator[Node]:
    """For each cycle of a solution that avoids the depot. A flow of load has them once sizes are rounded."""
    legs = encoding.reading().get("legs", ())
    onward = {a: b for a, b, variable in legs if a < network.n and values[variable] == 1}
    while onward:
        path = [onward.popitem()]
        while (point := path[-1][1]) in onward:
            path.append((point, onward.pop(point)))
        if point == path[0][0]:
            yield _not_all(network, path, [])


def _covers(
    network: Network, amounts: Ints, route: Iterable[int], limits: Ints, limit: int
) -> Iterator[Node]:
    """The fewest of the items that pass the limit, in any order, are too much for such a courier."""
    cover, load = [], 0
    for item in sorted(route, key=lambda item: -amounts[item]):
        if load <= limit:
            cover.append(item)
            load += int(amounts[item])
    for courier in range(network.m):
        if load > limits[courier]:
            yield _not_all(network, [], [network.serves(courier, item) for item in cover])


def _not_all(network: Network, legs: Iterable[tuple[int, int]], more: list[Node]) -> Node:
    return build.negate(build.all_of([*[network.leg(*leg) for leg in legs], *more]))
