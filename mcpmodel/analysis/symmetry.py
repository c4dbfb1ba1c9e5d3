"""Finds the couriers that nothing in a model tells apart."""

from __future__ import annotations

from collections import defaultdict

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.nodes import Node, make, walk
from mcpmodel.ir.routing.operators import TRAITS

#: Where an observable's data names a courier.
COURIER_PLACE = {op: x.subjects.index("courier") for op, x in TRAITS.items() if "courier" in x.subjects}


def interchangeable(model: Model) -> list[list[int]]:
    """The couriers in groups, within which a swap of routes changes neither the rules nor the objective."""
    structure = model.structure
    roots = [model.objective, *structure.rest]
    mentions: dict[int, set[tuple[int, ...]]] = defaultdict(set)
    for node in walk(roots):
        if (place := COURIER_PLACE.get(node.op)) is not None:
            mentions[node.data[place]].add((node.op, *node.data[:place], *node.data[place + 1 :]))
    alike: dict[object, list[list[int]]] = defaultdict(list)
    for courier in range(model.network.m):
        signature = (
            tuple(int(limits[courier]) for limits in structure.end_limits.values()),
            structure.allowed[courier].tobytes(),
            frozenset(mentions[courier]),
            structure.costs.used.get(courier),
        )
        for group in alike[signature]:
            if not mentions[courier] or _unchanged(roots, group[0], courier):
                group.append(courier)
                break
        else:
            alike[signature].append([courier])
    return sorted(group for groups in alike.values() for group in groups)


def _unchanged(roots: list[Node], one: int, other: int) -> bool:
    def swapped(node: Node) -> Node:
        place = COURIER_PLACE.get(node.op)
        if place is None or node.data[place] not in (one, other):
            return node
        data = (*node.data[:place], one + other - node.data[place], *node.data[place + 1 :])
        return make(node.op, (), data, node.lo, node.hi)

    objective, *rules = build.substitute(roots, swapped)
    return objective is roots[0] and set(rules) == set(roots[1:])
