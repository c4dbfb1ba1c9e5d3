"""The load on board under pickups, shipments and reloads, and the rules that those bring."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.network import LOAD, Cargo, Network
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.scaling import Ints


def with_cargo(network: Network, pickups: Ints, shipments: Sequence[tuple[int, int, int]]) -> Network:
    """On board are the sizes that the trip has yet to deliver, and what it has collected so far."""
    load, change = network.quantities[LOAD], pickups.copy()
    for source, target, amount in shipments:
        change[source] += amount
        change[target] -= amount
    to_deliver = collected = trips = None
    if load.amounts.any():
        ahead = replace(load, name="load to deliver", backward=True)
        network, to_deliver = network.with_quantity(by_trip(network, ahead))
    if change.any():
        behind = Quantity("load collected", change, scale=load.scale)
        network, collected = network.with_quantity(by_trip(network, behind))
    if network.reloads:
        counted = (np.arange(network.n) >= network.first_reload).astype(np.int64)
        network, trips = network.with_quantity(Quantity("reloads", counted))
    cargo = Cargo(pickups, tuple(shipments), len(network.quantities), to_deliver, collected, trips)
    network = replace(network, cargo=cargo)
    may_rise = [i for i in range(network.n) if change[i] > load.amounts[i] or i >= network.first_reload]
    loaded = {} if to_deliver is None else {k: network.end(to_deliver, k) for k in range(network.m)}
    most = sum(load.amounts.tolist()) + sum(np.maximum(change, 0).tolist())
    peak = Quantity("load on board", np.zeros_like(change), scale=load.scale, initial=loaded, reach=(0, most))
    return with_peak(network, peak, {item: network.on_board(item) for item in may_rise})[0]


def by_trip(network: Network, quantity: Quantity) -> Quantity:
    """The same sums, begun afresh at each reload."""
    return replace(quantity, starts=dict.fromkeys(range(network.first_reload, network.n), build.ZERO))


def with_peak(network: Network, peak: Quantity, values: dict[int, Node]) -> tuple[Network, int]:
    """The network with a quantity that keeps the largest of some items' values, and its index."""
    wider, index = network.with_quantity(peak)
    starts = {item: build.maximum([wider.arrival(index, item), value]) for item, value in values.items()}
    return network.with_quantity(replace(peak, starts=starts, only_waits=True))


def capacity_rule(network: Network, courier: int, capacity: int, reloads: int) -> Node:
    """With cargo, the limit on LOAD is implied. It is what bounds and formulations know best."""
    sizes_fit = build.at_most(network.end(LOAD, courier), capacity * (1 + reloads))
    if network.cargo is None:
        return sizes_fit
    return build.all_of([sizes_fit, build.at_most(network.end(network.cargo.peak, courier), capacity)])


def shipment_rule(network: Network, source: int, target: int) -> Node:
    """One trip visits the one item and then the other, or neither is served."""
    parts = [network.before(source, target)]
    if network.cargo is not None and (trips := network.cargo.trips) is not None:
        between = build.subtract(network.arrival(trips, target), network.arrival(trips, source))
        parts.append(build.at_most(between, 0))
    either = build.any_of([network.served(source), network.served(target)])
    return build.implies(either, build.all_of(parts))
