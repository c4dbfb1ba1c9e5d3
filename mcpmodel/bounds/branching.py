"""Branching candidates: single legs and sets of items, whose flow is whole in every plan."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.capacity_cuts import GreedySets, unlike
from mcpmodel.bounds.relaxation import Relaxation
from mcpmodel.bounds.rows import Crossing, Solution
from mcpmodel.scaling import Mask

_FRACTION = 1e-4
#: How many of each kind are tried.
_LEGS, _SETS = 4, 6

Disjunction = tuple[Crossing, Crossing]


def candidates(relaxation: Relaxation, solution: Solution, random: np.random.Generator) -> list[Disjunction]:
    """Each as "at most" and "at least". There is none when the flow is whole.

    Where routes cost the same both ways, every count is one that reversing a route leaves alone.
    """
    flow = solution.flow()
    np.fill_diagonal(flow, 0)
    legs = list(islice(_single_legs(relaxation, flow), _LEGS))
    sets = list(islice(_item_sets(relaxation, flow, random), _SETS)) if legs else []
    found = [_either(flow, tails, heads) for tails, heads in (*((~inside, inside) for inside in sets), *legs)]
    return found + list(islice(_assignments(relaxation, solution), 2 if legs else _LEGS))


def _either(flow: Floats, tails: Mask, heads: Mask, family: int = -1) -> Disjunction:
    below = math.floor(flow[np.ix_(tails, heads)].sum())
    return Crossing(tails, heads, below, False, family=family), Crossing(
        tails, heads, below + 1, family=family
    )


def _assignments(relaxation: Relaxation, solution: Solution) -> Iterator[Disjunction]:
    """How many routes a family has, and then whether it serves an item."""
    families, points = range(len(relaxation.families)), np.arange(relaxation.n + 1)
    flows = [solution.flow(family) for family in families if len(families) > 1]
    doubts = np.array([_doubt(flow.sum(axis=0)) for flow in flows]).reshape(-1, len(points))
    for place in np.argsort(-doubts * (1 + 2 * (points == relaxation.n)), axis=None, kind="stable").tolist():
        family, point = divmod(place, len(points))
        if doubts[family, point] <= _FRACTION:
            return
        yield _either(flows[family], points != point, points == point, family)


def _doubt(flow: Floats) -> Floats:
    return np.abs(flow - np.rint(flow))


def _single_legs(relaxation: Relaxation, flow: Floats) -> Iterator[tuple[Mask, Mask]]:
    """Long legs that are half driven come first."""
    doubts = _doubt(np.triu(flow + flow.T) if relaxation.symmetric else flow)
    tails, heads = np.nonzero(doubts > _FRACTION)
    ranks = 1 + np.argsort(np.argsort(relaxation.costs[tails, heads]))
    points = np.arange(len(flow))
    for place in np.argsort(-doubts[tails, heads] * np.sqrt(ranks), kind="stable"):
        tail, head = points == tails[place], points == heads[place]
        yield (tail | head, tail | head) if relaxation.symmetric else (tail, head)


def _item_sets(relaxation: Relaxation, flow: Floats, random: np.random.Generator) -> Iterator[Mask]:
    """All items, for the number of routes; then heavy sets, far from the depot and unlike each other."""
    n = relaxation.n
    if _doubt(flow[n].sum()) > 0.05:
        yield np.arange(n + 1) < n
    grown = GreedySets(relaxation, flow, random)
    spare = grown.entries - grown.needed
    steps, seeds = np.nonzero((spare > 0.2) & (spare < 0.8))
    depth = np.minimum(np.abs(relaxation.costs[n, :n]), relaxation.magnitude)[grown.order]
    loads = relaxation.loads[0].sizes[grown.order].cumsum(axis=0)
    merit = (_doubt(spare) * (1 + np.minimum.accumulate(depth)) * loads / np.maximum(1, grown.needed))[
        steps, seeds
    ]
    best = np.argsort(-merit, kind="stable")[:2000]
    for members in unlike(grown.members(steps[best], seeds[best]), 0.6):
        yield np.append(members, False)
