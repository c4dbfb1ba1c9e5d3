"""The problem itself, stated once: an instance's network, its capacities and its two objectives."""

from __future__ import annotations

import math

import numpy as np

from mcpmodel.errors import InputError, nearest
from mcpmodel.instance import Instance
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model, Rule, Variable
from mcpmodel.ir.routing.network import DISTANCE, LOAD, Network, Quantity
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.scaling import Scaled, exact

OBJECTIVES = {"total": Network.total, "longest": Network.longest}


def check_objective(name: object) -> None:
    """Refuse anything but the name of a built-in objective."""
    if not isinstance(name, str) or name not in OBJECTIVES:
        raise InputError(f"Unknown objective {name!r}. {nearest(name, OBJECTIVES)}")


def state(instance: Instance, objective: str = "total") -> Model:
    """The model with capacities and no other rule. Its objective is over the scale of DISTANCE."""
    check_objective(objective)
    n = instance.n
    legs = np.ones((n + 1, n + 1), dtype=bool) if instance._roads is None else instance._roads.copy()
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


def without_routes(rules: tuple[Rule, ...], objective: Node, variables: tuple[Variable, ...]) -> Model:
    """A model in variables alone. Its network has one item and one courier, and so one plan."""
    nothing, steps = np.zeros(1, dtype=np.int64), np.zeros((2, 2), dtype=np.int64)
    quantities = (
        Quantity("distance", nothing, steps),
        Quantity("load", nothing),
        Quantity("stops", nothing + 1),
    )
    return Model(Network(1, 1, ~np.eye(2, dtype=bool), quantities), rules, objective, variables)
