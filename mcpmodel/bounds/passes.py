"""Runs the labelling passes on one family's graph: for its cheapest routes, its useful legs, or all
routes.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds import labelling, listing
from mcpmodel.bounds.labelling import (
    LOWEST,
    MODULUS,
    PARENT,
    STATES,
    VALUES,
    WORD,
    Fleet,
    Graph,
    Labels,
)
from mcpmodel.bounds.ng_memory import NgMemory
from mcpmodel.bounds.pricing import Counter, TooHard
from mcpmodel.bounds.route_graph import Levels, RouteGraph
from mcpmodel.bounds.workspace import Workspace
from mcpmodel.scaling import Ints, Mask

#: The most numbers in the paths of a listing.
_MOST_LISTED = 2 * 10**7


class Passes:
    """The graph under some prices. With a `width`, passes are heuristic."""

    def __init__(
        self, space: Workspace, graph: RouteGraph, memory: NgMemory, costs: Floats, legs: Mask,
        counters: list[Counter], levels: Levels, width: int = 0,
    ) -> None:  # fmt: skip
        self._space, self._graph, self._levels, self._width = space, graph, levels, width
        for each in (each for each in counters if each.toll < 0):
            costs[:, [*each.sets, *each.fires]] += each.toll / 2
        if graph.symmetric:
            costs, legs = (costs + costs.T) / 2, legs | legs.T
        ways = (True,) if graph.symmetric else (False, True)
        self._graphs = [graph.graph(way, costs, legs, levels, memory) for way in ways] * (3 - len(ways))
        self._counters = [graph.counters(counters, way, levels) for way in ways] * (3 - len(ways))
        self._origins = [graph.origin(forward, levels) for forward in (False, True)]
        self._open = np.full((graph.n + 1, levels.number), np.inf)
        self._half = graph.half * graph.limit if graph.two_way else graph.limit + 1

    def best_routes(self, fleet: Fleet) -> tuple[Floats, Ints, float]:
        """For each point, the least reduced cost by weight of the routes that are joined there, if it is
        below 0, and that route. Then the share of the labels that were forward ones.
        """
        ahead, behind = self._rough_bars(0.0)
        out = self._label(True, self._half, ahead)
        back = out if self._graph.symmetric else self._label(False, -self._half, behind)
        best, pairs = np.zeros((len(self._open), 1)), np.zeros((len(self._open), 2), dtype=np.int64)
        self._join(out, back, fleet, self._half, best, pairs)
        found = np.flatnonzero(best[:, 0] < 0)
        before, after = _traced(out, pairs[found, 0]), _traced(back, pairs[found, 1])
        counts = [int(each.counts[:, -1].sum()) for each in (out, back)]
        return (
            best[found, 0],
            _packed(np.hstack([before[:, ::-1], after]), self._graph.n),
            counts[0] / sum(counts),
        )

    def useful_legs(self, fleet: Fleet, slack: float) -> Mask:
        """Those of the routes whose reduced cost is below the slack."""
        back = self._completions(slack)
        out = (
            back
            if self._graph.symmetric
            else self._label(True, math.inf, self._bars(back, True, math.inf, slack))
        )
        best = np.full((len(self._open),) * 2, slack)
        pairs = np.zeros((len(best), 2), dtype=np.int64)
        self._join(out, back, fleet._replace(weight=1.0, weight_per_size=0.0), -1.0, best, pairs)
        return best < slack

    def all_routes(self, fleet: Fleet, slack: float, merging: bool) -> Ints:
        """The true routes below the slack. With `merging`, only the cheapest order of each set of items."""
        g, c, back, n = self._graphs[True], self._counters[True], self._completions(slack), self._graph.n
        widths = VALUES + len(g.start), STATES + len(c.paired) + n // WORD + 1
        rows = min(_MOST_LISTED // sum(widths), 4 ** min(n + 1, 16))
        paths = back._replace(
            numbers=np.empty((rows, widths[0])), marks=np.empty((rows, widths[1]), np.int64)
        )
        table, costs = np.full((rows | 1) * merging, -1), self._graph.family.costs
        count = self._space.call(
            listing.list_routes, g, c, paths, back, fleet, self._origins[0], costs, slack, table
        )
        if count < 0:
            raise TooHard
        points = paths.marks[:count, listing.POINT]
        return _packed(_traced(paths, np.flatnonzero(points == n)[1:], points.__getitem__)[:, ::-1], n)

    def _completions(self, slack: float) -> Labels:
        """All backward labels that a route below the slack may end with."""
        ahead, behind = self._rough_bars(slack)
        if self._graph.two_way:
            exact = self._bars(self._label(True, self._half, ahead), False, self._half, slack)
            behind = np.minimum(behind, exact)
        return self._label(False, math.inf, behind)

    def _rough_bars(self, slack: float) -> tuple[Floats, Floats]:
        """Completion bounds for forward and backward labels, from passes that carry only the first
        resource.
        """
        graph = self._graph
        simple = len(graph.active) == 1 and not self._counters[0].paired.any()
        if self._width or simple or graph.family.growing:
            return self._open, self._open
        bars = []
        for forward in (False, True)[: 2 - graph.symmetric]:
            g, c = _first_only(self._graphs[forward]), graph.counters([], forward, None)
            labels = self._space.labels(forward, g, c, self._open, math.inf, 0, 1 - self._levels.exact)
            bars.append(self._bars(labels, not forward, math.inf, slack, 0.0))
        return bars[0], bars[-1]

    def _bars(self, other: Labels, forward: bool, known: float, slack: float, twice: float = 1.0) -> Floats:
        """By point and level, the cost from which no label of the other direction completes a route below the
        slack. Those labels are all there up to `known`.
        """
        levels, origins = self._levels, self._origins
        most = -(origins[forward] + np.arange(levels.number) / levels.pitch - 0.125)
        theirs = np.clip(((most - origins[not forward]) * levels.pitch).astype(int), 0, levels.number - 1)
        counts = other.counts[:, theirs]
        rows = np.arange(len(counts))[:, None] * other.room + np.maximum(counts - 1, 0)
        bars = (
            slack
            - np.where(counts > 0, other.numbers[rows, LOWEST], np.inf)
            + twice * self._met_twice[:, None]
        )
        bars[:, most > known] = np.inf
        return bars

    @cached_property
    def _met_twice(self) -> Floats:
        """By point, the tolls that a route pays once there, and two labels that both visit it may each
        pay.
        """
        c = self._counters[True]
        bits = (c.sets | c.fires)[:, :, None] >> np.arange(WORD) & 1
        return (bits * c.tolls[:, (1 << np.arange(WORD)) % MODULUS]).sum(axis=(1, 2))

    def _label(self, forward: bool, last: float, bars: Floats) -> Labels:
        g, c = self._graphs[forward], self._counters[forward]
        alone = self._graph.is_ordered_by_first(forward) and not c.paired.any()
        barring = 2 if self._width == 1 else 1 - self._levels.exact if alone else -1
        return self._space.labels(forward, g, c, bars, float(last), self._width, barring)

    def _join(self, out: Labels, back: Labels, fleet: Fleet, half: float, best: Floats, pairs: Ints) -> None:
        g, c = self._graphs[True], self._counters[True]
        self._space.call(labelling.join, g, c, out, back, fleet, self._origins[0], float(half), best, pairs)


def _first_only(g: Graph) -> Graph:
    by_point = {name: getattr(g, name)[:, :1].copy() for name in ("opens", "closes", "dues", "weights")}
    return g._replace(steps=g.steps[:1], slopes=g.slopes[:0], start=g.start[:1], follower=-1, **by_point)


def _traced(labels: Labels, rows: Ints, point_of: Callable[[Ints], Ints] | None = None) -> Ints:
    """The points from each label back to the terminal, which fills the rest."""
    chain = [rows]
    while ((parents := labels.marks[chain[-1], PARENT]) >= 0).any():
        chain.append(np.where(parents < 0, chain[-1], parents))
    return point_of(np.column_stack(chain)) if point_of else np.column_stack(chain) // labels.room


def _packed(walks: Ints, terminal: int) -> Ints:
    """Each row's items, moved to its front."""
    order = np.argsort(walks == terminal, axis=1, kind="stable")
    return np.column_stack([np.take_along_axis(walks, order, axis=1), np.full(len(walks), terminal)])
