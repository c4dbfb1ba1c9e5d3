"""A bound on a sum of terms as a decision diagram, which propagates fully.

The node (i, r) says that the terms from i on sum to at most r. It holds one way only: from the guard.
With n terms of s steps and a limit of k, there are at most n * s * k clauses.
"""

from __future__ import annotations

from bisect import bisect_right
from itertools import accumulate

from mcpmodel_sat.formula import Formula
from mcpmodel_sat.sums import Term

#: Nodes are merged by the sums that the later terms can reach, while there are at most this many.
MOST_SUMS = 2_000


def diagram_size(shape: list[tuple[int, int]], limit: int) -> int:
    """An estimate of the clauses, from each term's number of steps and largest weight."""

    def grow(count: int, term: tuple[int, int]) -> int:
        return min(count * (term[0] + 1), limit + 1)

    ahead = list(accumulate(reversed(shape), grow, initial=1))[:0:-1]
    left = sum(weight for _, weight in shape)
    nodes, size, excess = 1, 0, left - limit
    for place, term in enumerate(shape):
        width = min(nodes, excess, left, ahead[place] if ahead[place] <= MOST_SUMS else nodes)
        size += width * (term[0] + 1) if place < len(shape) - 1 else width + term[0]
        nodes, left = grow(width, term), left - term[1]
    return size


def bound_by_diagram(formula: Formula, guard: int, terms: list[Term], limit: int) -> None:
    """guard -> the terms sum to at most `limit`, which is at least 0."""
    clauses = formula.clauses
    left = sum(term.steps[-1][0] for term in terms)
    layer = {limit: guard}
    for term, sums in zip(terms, _later_sums(terms, limit), strict=True):
        left -= term.steps[-1][0]
        below: dict[int, int] = {}
        for room, node in layer.items():
            last = None
            # Steps that leave room for all later terms need no clause.
            first = bisect_right(term.steps, room - left, key=lambda step: step[0])
            for weight, literal in term.steps[first:] if room >= left else [(0, 0), *term.steps]:
                rest = room - weight
                if rest < 0:
                    clauses.append((-node, -literal))
                    if term.ordered:
                        break
                    continue
                if sums:
                    rest = sums[bisect_right(sums, rest) - 1]
                if rest == last:
                    continue
                if term.ordered or not literal:
                    last = rest
                child = below.get(rest) or below.setdefault(rest, formula.fresh())
                clauses.append((-node, -literal, child) if literal else (-node, child))
        layer = below


def _later_sums(terms: list[Term], limit: int) -> list[list[int]]:
    """For each term, the sums up to the limit that those after it reach; empty when they are too many."""
    found = [[0]]
    for term in terms[:0:-1]:
        sums = found[-1]
        if len(sums) * len(term.steps) > 20 * MOST_SUMS or len(sums) > MOST_SUMS:
            sums = []
        reached = {each + weight for weight, _ in term.steps for each in sums if each + weight <= limit}
        found.append(sorted(reached.union(sums)))
    return found[::-1]
