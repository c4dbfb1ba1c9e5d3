"""Restates a wide model in the few terms that shrinking and a written test know, with the same plans.

A quantity with steps, or with legs that differ by courier, becomes a variable for each arrival and each end,
under a rule for each leg. A courier's missing roads become rules, and reloads plain optional items.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model, Rule, Variable
from mcpmodel.ir.routing.network import DISTANCE, LOAD, STOPS, Network
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.quantity import Quantity


def unrolled(model: Model) -> Model:
    """Its first three quantities are as an instance gives them, and the others only add and wait."""
    old = model.network
    network = Network(old.n, old.m, old.legs, tuple(_plain(old)), old.optional)
    rules = [*model.rules, *[Rule("no road", node) for node in _missing_roads(old)]]
    special = {index for index, each in enumerate(old.quantities) if not _is_plain(index, each)}
    variables, made = list(model.variables), dict[Node, Node]()
    while pending := special.intersection(_quantities_read([model.objective, *[x.node for x in rules]])):
        special.remove(index := min(pending))
        rules += [Rule("a step", node) for node in _steps(old, index)]

    def restated(node: Node) -> Node:
        if all(_is_plain(index, old.quantities[index]) for index in node.names("quantity")):
            return network.observable(node.op, *node.data) if node.observable else node
        if node.op in (Op.TOTAL, Op.LONGEST):
            ends = [restated(old.end(node.data[0], courier)) for courier in range(old.m)]
            return build.add(ends) if node.op is Op.TOTAL else build.maximum(ends)
        if node not in made:
            made[node] = build.variable(len(variables), node.lo, node.hi)
            variables.append(Variable(f"step {len(variables)}", node.lo, node.hi))
        return made[node]

    objective, *nodes = build.substitute([model.objective, *[rule.node for rule in rules]], restated)
    rules = [replace(rule, node=node) for rule, node in zip(rules, nodes, strict=True)]
    return Model(network, tuple(rules), objective, tuple(variables))


def _is_plain(index: int, quantity: Quantity) -> bool:
    amounts = {DISTANCE: 0, STOPS: 1}.get(index, quantity.amounts)
    return not quantity.stepped and quantity.own is None and bool((quantity.amounts == amounts).all())


def _plain(network: Network) -> Iterator[Quantity]:
    """No node reads a quantity that is replaced here."""
    nothing = np.zeros(network.n, dtype=np.int64)
    for index, each in enumerate(network.quantities):
        if _is_plain(index, each):
            yield replace(each, timing=None)
        else:
            amounts = {STOPS: nothing + 1, LOAD: each.amounts}.get(index, nothing)
            yield Quantity(each.name, amounts, each.legs if index == DISTANCE else None)


def _quantities_read(roots: list[Node]) -> set[int]:
    return {index for node in walk(roots) for index in node.names("quantity")}


def _drives(network: Network, courier: int, a: int, b: int) -> Node:
    return build.all_of([network.leg(a, b), network.serves(courier, min(a, b))])


def _missing_roads(network: Network) -> list[Node]:
    own, legs = network.own_roads, np.argwhere(network.legs).tolist()
    missing = [(k, a, b) for a, b in legs for k in range(network.m) if own and not own.at(k, a, b)]
    return [build.negate(_drives(network, *leg)) for leg in missing]


def _steps(network: Network, index: int) -> Iterator[Node]:
    """Rules that leave each observable of a quantity one value."""
    quantity, n = network.quantities[index], network.n
    for item in range(n):
        yield build.any_of([network.served(item), build.equals(network.arrival(index, item), 0)])
    for courier in range(network.m):
        yield build.any_of([network.used(courier), build.equals(network.end(index, courier), 0)])
    for a, b in np.argwhere(network.legs).tolist():
        here, there = (b, a) if quantity.backward else (a, b)
        steps = []
        for k in range(network.m):
            before = quantity.initial.get(k, build.ZERO) if here == n else network.departure(index, here)
            after = network.end(index, k) if there == n else network.arrival(index, there)
            steps.append(build.equals(build.subtract(after, before), quantity.leg(k, a, b)))
        if len(set(steps)) == 1:
            yield build.implies(network.leg(a, b), steps[0])
        else:
            yield from (build.implies(_drives(network, k, a, b), step) for k, step in enumerate(steps))
