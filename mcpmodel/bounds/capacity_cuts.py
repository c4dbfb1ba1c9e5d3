"""Rounded capacity cuts, separated by growing sets greedily."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.relaxation import Relaxation
from mcpmodel.bounds.rows import Crossing
from mcpmodel.scaling import Ints, Mask

_LEAST_VIOLATION = 0.02
_MOST_TRIALS = 4 * 10**7


def entering(members: Mask, limit: int, unless: int = -1) -> Crossing:
    """At least so many legs lead into a set of items."""
    inside = np.append(members, False)
    return Crossing(~inside, inside, limit, unless=unless)


def broken_cuts(
    relaxation: Relaxation, flow: Floats, most: int, random: np.random.Generator
) -> list[Crossing]:
    """Sets of items that the flow enters less often than their load takes couriers, the worst first."""
    grown = GreedySets(relaxation, flow, random)
    violations = grown.needed - grown.entries
    steps, seeds = np.nonzero(violations > _LEAST_VIOLATION)
    worst = np.argsort(-violations[steps, seeds] / (steps + 1) ** 0.25, kind="stable")
    steps, seeds = steps[worst], seeds[worst]
    # From each seed, one set for each number of couriers.
    keys = np.ceil(grown.needed[steps, seeds]) * violations.shape[1] + seeds
    keep = np.sort(np.unique(keys, return_index=True)[1])[:3000]
    chosen = islice(unlike(grown.members(steps[keep], seeds[keep]), 0.85), most)
    return [_cut(relaxation, each, flow.diagonal()[:-1]) for each in chosen]


def _cut(relaxation: Relaxation, members: Mask, left_out: Floats) -> Crossing:
    """A set of optional items is entered unless its most served one is left out."""
    if needed := int(relaxation.couriers_needed(members[None])[0]):
        return entering(members, needed)
    return entering(members, 1, int(np.where(members, left_out, np.inf).argmin()))


def unlike(members: Mask, likeness: float) -> Iterator[Mask]:
    """The sets in order, less each that shares this much of its union with one already given."""
    sizes, packed, overlaps = members.sum(axis=1), np.packbits(members, axis=1), np.zeros(len(members))
    for index, each in enumerate(members):
        if overlaps[index] < likeness:
            yield each
            shared = np.bitwise_count(packed & packed[index]).sum(axis=1, dtype=np.int64)
            np.maximum(overlaps, shared / (sizes + sizes[index] - shared), out=overlaps)


class GreedySets:
    """Sets grown from many seeds at once, each by the item that the flow ties to it most closely.

    The arrays are by step and seed: the item added, the flow into the set, and the couriers that it needs.
    """

    def __init__(self, relaxation: Relaxation, flow: Floats, random: np.random.Generator) -> None:
        n, first, served = relaxation.n, relaxation.loads[0], 1 - flow.diagonal()[:-1]
        flow = flow - np.diag(flow.diagonal())
        ties, arriving = flow[:n, :n] + flow[:n, :n].T, flow[:, :n].sum(axis=0)
        count = max(1, min(max(2 * n, 200), _MOST_TRIALS // n**2))
        seeds = np.arange(count)
        bias = random.random((count, 1)) * np.minimum(1, first.sizes / max(1, int(first.capacities.max())))
        bias += random.random((count, n)) * random.choice([1e-3, 0.1, 0.3], (count, 1))
        pull, added = bias.copy(), np.resize(random.permutation(n), count)
        self.order, self.ranks = np.empty((n, count), dtype=np.int64), np.empty((count, n), dtype=np.int64)
        gains = np.empty((n, count))
        for step in range(n):
            self.order[step], self.ranks[seeds, added] = added, step
            gains[step] = arriving[added] - (pull[seeds, added] - bias[seeds, added])
            pull[seeds, added] = -np.inf
            pull += ties[added]
            added = pull.argmax(axis=1)
        self.entries = gains.cumsum(axis=0)
        needs = [each.couriers_needed(each.sizes[self.order].cumsum(axis=0)) for each in relaxation.loads]
        self.needed = np.max(needs, axis=0) * np.maximum.accumulate(served[self.order])

    def members(self, steps: Ints, seeds: Ints) -> Mask:
        return self.ranks[seeds] <= steps[:, None]
