"""Guesses at what a rule or a cost wants that PyVRP cannot state. They steer the local search for one round,
at a random weight, and have no say in what is accepted.
"""

from __future__ import annotations

import random
from collections.abc import Sequence

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.scaling import Ints
from mcpmodel_pyvrp.load_dimensions import Constraint, additive, limit_constraint


def due_dates(network: Network, objective: Node) -> dict[int, Ints]:
    """By quantity, the arrival at each item past which the objective seems to charge for it."""
    found: dict[int, Ints] = {}
    for node in walk([objective]):
        arrival, due = _due(node)
        if arrival is not None and arrival.op is Op.ARRIVAL:
            index, item = arrival.data
            dates = found.setdefault(index, np.full(network.n, network.quantities[index].span[1]))
            dates[item] = min(dates[item], max(due, 0))
    return found


def _due(node: Node) -> tuple[Node | None, int]:
    """The x and c of `x <= c` or `max(x - c, 0)`, where x may wait for an opening."""
    if node.op is Op.AT_MOST:
        return node.args[0], node.data[0]
    if node.op is Op.MAX and len(node.args) == 2 and build.ZERO in node.args:
        terms, constant = build.terms_of(node.args[node.args[0] is build.ZERO])
        if len(terms) == 1 and terms[0][0] > 0:
            weight, late = terms[0]
            return max(late.args, key=lambda arg: arg.op) if late.op is Op.MAX else late, -constant // weight
    return None, 0


def spreads(network: Network, roots: Sequence[Node]) -> dict[int, int]:
    """By quantity that is a sum over items, how far some END is allowed to lie under the largest."""
    found: dict[int, int] = {}
    for node in walk(roots):
        terms = build.terms_of(node.args[0])[0] if node.op is Op.AT_MOST else []
        for weight, top in terms if len(terms) == 2 else []:
            ends = top.args if top.op is Op.MAX else [top] if top.op is Op.LONGEST else []
            if ends and all(end.op in (Op.END, Op.LONGEST) for end in ends) and abs(weight) == 1:
                index, spread = ends[0].data[0], node.data[0] if weight > 0 else -node.data[0] - 1
                if spread >= 0 and additive(network.quantities[index]):
                    found[index] = min(spread, found.get(index, spread))
    return found


def band(network: Network, index: int, spread: int, plan: Plan, rng: random.Random) -> list[Constraint]:
    """A ceiling and a floor, `spread` apart, that the plan's couriers could all lie between."""
    quantity = network.quantities[index]
    used = np.array([bool(route) for route in plan.routes])
    top = -(-quantity.span[1] // max(1, int(used.sum()))) + int(spread * rng.random())
    if rng.random() < 0.5:
        top = min(top + spread, max(int(quantity.amounts[list(route)].sum()) for route in plan.routes))
    floor = limit_constraint(quantity, used * max(0, top - spread))
    most = floor.most + int(floor.dimensions[0].limits.sum())
    return [
        limit_constraint(quantity, np.full(network.m, top)),
        Constraint(floor.dimensions, floor.step, most, floor=True),
    ]
