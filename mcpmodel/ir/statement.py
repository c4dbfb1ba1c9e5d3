"""The problem itself, stated once: an instance's network, its capacities and its two objectives."""

from __future__ import annotations

import math

import numpy as np

from mcpmodel.errors import InputError, nearest
from mcpmodel.instance import Instance
from mcpmodel.ir import build
from mcpmodel.ir.model import Model, Rule
from mcpmodel.ir.network import DISTANCE, LOAD, Network, Quantity
from mcpmodel.scaling import Scaled, exact

OBJECTIVES = {"total": Network.total, "longest": Network.longest}


def state(instance: Instance, objective: str = "total") -> Model:
    """The model with capacities and no other rule. Its objective is over the scale of DISTANCE."""
    if objective not in OBJECTIVES:
        raise InputError(f"Unknown objective {objective!r}. {nearest(objective, OBJECTIVES)}")
    n = instance.n
    legs = np.ones((n + 1, n + 1), dtype=bool) if instance.roads is None else instance.roads.copy()
    np.fill_diagonal(legs, False)
    distances, sizes = instance.exact_distances, Scaled.of(instance.sizes, "sizes")
    quantities = (
        Quantity("distance", np.zeros(n, dtype=np.int64), distances.values, scale=distances.scale),
        Quantity("load", sizes.values, scale=sizes.scale),
        Quantity("stops", np.ones(n, dtype=np.int64)),
    )
    network = Network(n, instance.m, legs, quantities)
    capacities = tuple(
        Rule(
            f"capacity of courier {label}",
            build.at_most(network.end(LOAD, courier), math.floor(exact(capacity) * sizes.scale)),
            builtin=True,
        )
        for courier, (label, capacity) in enumerate(
            zip(instance.courier_labels, instance.capacities, strict=True)
        )
    )
    return Model(network, capacities, OBJECTIVES[objective](network, DISTANCE))
