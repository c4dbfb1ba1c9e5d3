"""The problem itself, stated once: an instance's network, what its couriers carry, and two objectives."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

import numpy as np

from mcpmodel.errors import InputError, nearest
from mcpmodel.instance import Instance
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.cargo import capacity_rule, shipment_rule, with_cargo
from mcpmodel.ir.routing.model import Model, Rule, Variable
from mcpmodel.ir.routing.network import DISTANCE, LOAD, Network
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.places import Places
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.scaling import Ints, Scaled, exact

OBJECTIVES = {"total": Network.total, "longest": Network.longest}


def check_objective(name: object) -> None:
    """Refuse anything but the name of a built-in objective."""
    if not isinstance(name, str) or name not in OBJECTIVES:
        raise InputError(f"Unknown objective {name!r}. {nearest(name, OBJECTIVES)}")


def state(instance: Instance, objective: str = "total", optional: Collection[int] = ()) -> Model:
    """The model with capacities, reloads and shipments, in that order, in which `optional` items may be left.

    Its objective is over the scale of DISTANCE. The modelling layer adds times, limits and costs.
    """
    check_objective(objective)
    places = Places(instance)
    network = _network(instance, places, optional)
    scale, couriers = network.quantities[LOAD].scale, list(enumerate(instance.courier_labels))
    rules = [
        Rule(
            f"capacity of courier {label}",
            capacity_rule(
                network, k, math.floor(exact(instance.capacities[k]) * scale), places.most_reloads[k]
            ),
            builtin=True,
        )
        for k, label in couriers
    ]
    if network.cargo is not None and (trips := network.cargo.trips) is not None:
        for k, label in couriers:
            barred = [
                build.negate(network.serves(k, stop))
                for depot, stops in places.reloads.items()
                if depot != places.starts[k] or not places.most_reloads[k]
                for stop in stops
            ]
            limit = build.at_most(network.end(trips, k), places.most_reloads[k])
            rules.append(Rule(f"reloads of courier {label}", build.all_of([limit, *barred]), True, True))
    for source, target, _ in instance._shipments:
        name = f"shipment from item {instance.item_labels[source]} to item {instance.item_labels[target]}"
        rules.append(Rule(name, shipment_rule(network, source, target), builtin=True))
    return Model(network, tuple(rules), OBJECTIVES[objective](network, DISTANCE))


def on_one_scale(matrices: Sequence[Scaled], scale: int = 1) -> tuple[list[Ints], int]:
    """The arrays over their least common scale, a multiple of `scale`. One array stays one."""
    distinct = {id(each): each for each in matrices}
    scale = math.lcm(scale, *[each.scale for each in distinct.values()])
    values = {key: each.over(scale) for key, each in distinct.items()}
    return [values[id(each)] for each in matrices], scale


def _network(instance: Instance, places: Places, optional: Collection[int]) -> Network:
    profiles = [instance._profile(courier) for courier in range(instance.m)]
    roads, own_roads = places.roads([profile.roads for profile in profiles])
    matrices, distance_scale = on_one_scale([profile.distances for profile in profiles])
    distances, own = places.legs(matrices)
    (sizes, pickups, shipped), load_scale = on_one_scale(
        [
            Scaled.of(instance.sizes, "sizes"),
            Scaled.of(instance.pickups or [0] * instance.n, "pickups"),
            Scaled.of([amount for *_, amount in instance._shipments], "shipments"),
        ]
    )
    quantities = (
        Quantity("distance", np.zeros(places.stops, dtype=np.int64), distances, None, distance_scale, own),
        Quantity("load", places.amounts(sizes), scale=load_scale),
        Quantity("stops", places.amounts(np.ones(instance.n, dtype=np.int64))),
    )
    may_be_left = np.arange(places.stops) >= instance.n
    may_be_left[list(optional)] = True
    may_be_left[: instance.n] |= [x is not None for x in instance.unserved_penalties or [None] * instance.n]
    network = Network(
        places.stops,
        instance.m,
        roads,
        quantities,
        may_be_left if may_be_left.any() else None,
        own_roads,
        tuple(places.reloads.values()),
        tuple(
            (list(places.reloads).index(start) if most else 0, most)
            for start, most in zip(places.starts, places.most_reloads, strict=True)
            if places.reloads
        ),
    )
    if not (pickups.any() or instance._shipments or places.reloads):
        return network
    shipments = [(a, b, x) for (a, b, _), x in zip(instance._shipments, shipped.tolist(), strict=True)]
    return with_cargo(network, places.amounts(pickups), shipments)


def without_routes(rules: tuple[Rule, ...], objective: Node, variables: tuple[Variable, ...]) -> Model:
    """A model in variables alone. Its network has one item and one courier, and so one plan."""
    nothing, steps = np.zeros(1, dtype=np.int64), np.zeros((2, 2), dtype=np.int64)
    quantities = (
        Quantity("distance", nothing, steps),
        Quantity("load", nothing),
        Quantity("stops", nothing + 1),
    )
    return Model(Network(1, 1, ~np.eye(2, dtype=bool), quantities), rules, objective, variables)
