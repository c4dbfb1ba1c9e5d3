"""How items relate, for the engine: which are near, which move as a unit, and which are helper stops."""

from __future__ import annotations

from collections import defaultdict
from itertools import accumulate
from typing import Any

import numpy as np

from mcpmodel.ir.routing.graphs import connected_components
from mcpmodel.ir.routing.operators import Op
from mcpmodel.scaling import Ints
from mcpmodel_jit.guidance import Pricing
from mcpmodel_jit.matrices import Matrices
from mcpmodel_jit.statement import Statement

_NEIGHBOURS = 256


def unit_tables(statement: Statement, pricing: Pricing, matrices: Matrices) -> dict[str, Any]:
    network, n = statement.network, statement.network.n
    legs = pricing.legs.cells[: matrices.stride**2].reshape(matrices.stride, -1)
    groups = connected_components(range(n), [*statement.ties, *_chains(statement)])
    ring, follower, leader = np.arange(n), np.full(n, -1), np.full(n, -1)
    for group in groups:
        ring[group] = np.roll(group, -1)
    for first, second in statement.ordered:
        if max(follower[first], leader[first], follower[second], leader[second]) < 0:
            follower[first], leader[second] = second, first
    is_reload = np.arange(n) >= network.first_reload
    is_helper = ~statement.required & (is_reload | (pricing.prize <= 0)) & (ring == np.arange(n))
    kinds = defaultdict(list)
    for item in np.flatnonzero(is_helper).tolist():
        kinds[is_reload[item], legs[item].tobytes(), statement.structure.allowed[:, item].tobytes()].append(
            item
        )
    columns = [matrices.homes, pricing.rate, pricing.fixed, *statement.structure.end_limits.values()]
    alike = list(zip(*columns, map(bytes, statement.structure.allowed), strict=True))
    numbers = {key: k for k, key in enumerate(alike)}
    return {
        "neighbours": _nearest(legs[:n, :n]),
        "neighbour_count": min(n, _NEIGHBOURS),
        "ring": ring,
        "follower": follower,
        "leader": leader,
        "has_pairs": bool(statement.ordered),
        "is_reload": is_reload,
        "has_reloads": is_reload.any(),
        "is_helper": is_helper,
        "helper_kinds": len(kinds),
        "first_helper": [0, *accumulate(map(len, kinds.values()))],
        "helpers": [item for items in kinds.values() for item in items],
        "spare": np.zeros(len(kinds)),
        "has_optional": not statement.required.all(),
        "courier_kind": [numbers[key] for key in alike],
    }


def _nearest(legs: Ints) -> Ints:
    """Each item, and then the others by their distance there and back."""
    both = legs + legs.T
    np.fill_diagonal(both, both.min() - 1)
    return np.array([np.argsort(row, kind="stable")[:_NEIGHBOURS] for row in both])


def _chains(statement: Statement) -> list[list[int]]:
    """Items that legs keep on one route: c items with c - 1 legs among them, or one with only one way on."""
    n, legs = statement.network.n, statement.structure.legs
    sole = np.flatnonzero((legs[:n].sum(axis=1) == 1) & ~legs[:n, n] & statement.required)
    chains = [[item, int(legs[item].argmax())] for item in sole.tolist()]
    for rule in statement.structure.rest:
        atom = rule.args[0] if rule.op is Op.NOT else rule
        if (rule.op is Op.EQUALS or (atom is not rule and atom.op is Op.AT_MOST)) and atom.args[
            0
        ].op is Op.LINEAR:
            total, least = atom.args[0], atom.data[0] + (atom is not rule)
            if all(arg.op is Op.LEG for arg in total.args) and set(total.data[1:]) == {1}:
                points = {point for arg in total.args for point in arg.data}
                if n not in points and least == len(points) - 1:
                    chains.append(sorted(points))
        elif rule.op is Op.OR and all(arg.op is Op.LEG for arg in rule.args):
            points = {point for arg in rule.args for point in arg.data}
            chains += [sorted(points)] if len(points) == 2 and n not in points else []
    return chains
