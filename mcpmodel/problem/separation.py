"""Decomposition: on given routes, each courier's reloads are chosen alone unless a rule ties them."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model, Rule
from mcpmodel.ir.routing.network import Network, Routes
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op

#: The observables of items and couriers that no reload changes.
_SETTLED = (Op.CONST, Op.SERVED, Op.SERVES, Op.SAME, Op.USED)


def by_courier(model: Model, routes: Routes) -> dict[int, Model] | None:
    """For each used courier, a model of the rules and costs that its reloads bear on, while all others idle.

    Reloads that are best in each are best in the whole. It is `None` if some rule or cost reads two routes.
    """
    network = model.network
    if model.variables or not _steps_keep_to_their_route(network):
        return None
    courier_of = {item: courier for courier, route in enumerate(routes) for item in route}
    rules: dict[int, list[Rule]] = defaultdict(list)
    costs: dict[int, list[tuple[int, Node]]] = defaultdict(list)
    for rule in model.rules:
        for part in build.conjuncts([rule.node]):
            if len(owners := _owners(network, courier_of, part)) > 1:
                return None
            for courier in owners:
                rules[courier].append(replace(rule, node=part))
    for weight, term in build.terms_of(model.objective)[0]:
        if len(owners := _owners(network, courier_of, term)) > 1 and term.op is not Op.TOTAL:
            return None
        for courier in owners:
            costs[courier].append((weight, term))
    anything = replace(network, optional=np.ones(network.n, dtype=bool))
    return {k: Model(anything, tuple(rules[k]), build.linear(costs[k])) for k, x in enumerate(routes) if x}


def _owners(network: Network, courier_of: dict[int, int], root: Node) -> set[int]:
    """The couriers whose routes a node reads; or none, if no reload changes its value."""
    found, moves = set(), False
    for leaf in (node for node in walk([root]) if not node.args):
        stops = [stop for stop in leaf.names("item", "point") if stop < network.n]
        items = [stop for stop in stops if stop < network.first_reload]
        moves |= leaf.op not in _SETTLED or len(items) < len(stops)
        if items:
            found.update([courier_of[item] for item in items if item in courier_of][:1])
        elif leaf.op is not Op.CONST:
            found.update(leaf.names("courier") or range(network.m))
    return found if moves else set()


def _steps_keep_to_their_route(network: Network) -> bool:
    for quantity in network.quantities:
        for stop, step in quantity.starts.items():
            if any(x.observable and stop not in x.names("item", "point") for x in walk([step])):
                return False
        for courier, step in quantity.initial.items():
            if any(x.observable and (x.op, x.names("courier")) != (Op.END, [courier]) for x in walk([step])):
                return False
    return True
