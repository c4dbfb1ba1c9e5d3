"""Separation of subset-row cuts on three items and on five, each with the least memory that it needs."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.rows import Solution, SubsetRow
from mcpmodel.scaling import Ints

_LEAST_VIOLATION = 0.05
#: The most partners of an item that are tried, and the most new cuts that it is in.
_PARTNERS, _CUTS_PER_ITEM = 40, 3


def broken_subset_rows(solution: Solution, most: int, remember_all: bool = False) -> list[SubsetRow]:
    """The worst first, by violation for the memory that they take."""
    walks, n = solution.walks, solution.walks.terminal
    fractional = solution.values < 1 - 1e-6
    routes, values = walks.routes[fractional], solution.values[fractional]
    visits = np.zeros((len(routes), n + 1))
    visits[np.arange(len(routes))[:, None], routes] = 1
    visits = visits[:, :n]
    triples = sorted(_triples(visits, values), reverse=True)
    found = triples[: 12 * most] + sorted(set(_fives(visits, values, triples[: 3 * most])), reverse=True)
    rated = []
    for violation, items in found:
        memory = None if remember_all else _memory(routes, items, n + 1)
        rated.append((violation / (1 if memory is None else len(memory) ** 0.25), items, memory))
    rated.sort(key=lambda each: -each[0])
    uses, chosen = np.zeros(n, dtype=int), list[SubsetRow]()
    for _, items, memory in rated:
        if len(chosen) < most and uses[list(items)].max() < _CUTS_PER_ITEM * (1 + most // n):
            uses[list(items)] += 1
            chosen.append(SubsetRow(items, memory))
    return chosen


def _triples(visits: Floats, values: Floats) -> Iterator[tuple[float, tuple[int, ...]]]:
    """For each item, the best few in which it comes first, broken or nearly so."""
    shared = visits.T @ (visits * values[:, None])
    for item, row in enumerate(shared):
        partners = item + 1 + np.argsort(-row[item + 1 :])[:_PARTNERS]
        partners, with_item = partners[row[partners] > 0], np.flatnonzero(visits[:, item])
        own = visits[np.ix_(with_item, partners)]
        thrice = own.T @ (own * values[with_item, None])
        sums = np.triu(
            row[partners] + row[partners, None] + shared[np.ix_(partners, partners)] - 2 * thrice, 1
        )
        best = np.argsort(-sums, axis=None)[:8]
        for one, other in zip(*np.unravel_index(best, sums.shape), strict=True) if sums.size else ():
            if sums[one, other] > 1 + _LEAST_VIOLATION:
                yield sums[one, other] - 1, (item, *sorted((int(partners[one]), int(partners[other]))))


def _fives(
    visits: Floats, values: Floats, triples: list[tuple[float, tuple[int, ...]]]
) -> Iterator[tuple[float, tuple[int, ...]]]:
    """From each triple, add the two items that pair off most, and then swap items while that gains."""
    for _, triple in triples:
        items, counts = list(triple), visits[:, triple].sum(axis=1)
        for turn in range(7):
            if turn >= 2:
                counts = counts - visits[:, items.pop(0)]
            odd = np.flatnonzero(counts % 2)
            gains = values[odd] @ visits[odd]
            gains[items] = -1
            items.append(int(gains.argmax()))
            counts = counts + visits[:, items[-1]]
        if (violation := values @ (counts // 2) - 2) > _LEAST_VIOLATION and len(set(items)) == 5:
            yield round(float(violation), 9), tuple(sorted(items))


def _memory(routes: Ints, items: tuple[int, ...], size: int) -> Ints:
    """The legs among the items, and those that the routes drive from the first to the second of them, and
    from the third to the fourth.
    """
    inside = np.zeros(size, dtype=bool)
    inside[list(items)] = True
    hits = inside[routes]
    paired = hits.sum(axis=1) > 1
    seen, routes = hits[paired].cumsum(axis=1), routes[paired]
    between = ((seen % 2 == 1) & (seen < seen[:, -1:]))[:, :-1]
    tails, heads, own = routes[:, :-1][between], routes[:, 1:][between], np.array(items)
    return np.unique(
        np.concatenate([tails * size + heads, heads * size + tails, (own[:, None] * size + own).ravel()])
    )
