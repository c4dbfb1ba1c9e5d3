"""First plans of a classic model by the savings method of Clarke and Wright, with no local search.

It keeps to the limits, couriers, pairs and roads of the model's structure as far as it can. The plan serves
every item once, and may still break rules.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mcpmodel.analysis.trivial_bounds import longest_floor
from mcpmodel.heuristics.insertion import Insertion
from mcpmodel.heuristics.trips import first_values
from mcpmodel.ir.routing.evaluate import accumulate
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.network import DISTANCE, LOAD
from mcpmodel.scaling import Ints

#: The weights of the joining leg in a saving. Each gives one construction.
_SHAPES = (1.0, 1.4, 0.7, 1.2, 1.7, 0.85, 0.5, 1.1, 2.0, 1.3)
_NEIGHBOURS = 60
#: The places that are tried for a loose chain.
_TRIES = 6
#: A shaken saving is off by up to this share.
_NOISE = 0.03


def savings_plans(model: Model) -> Iterator[Plan]:
    """Side rules trap the search in its first layout of routes, so under them many more are tried."""
    longest, rng = model.structure.costs.longest, np.random.default_rng(0)
    for attempt, shape in enumerate(_SHAPES):
        ceilings = {q: int(longest_floor(model, q) * 1.02 ** (attempt * attempt)) for q in longest}
        yield _Savings(model, ceilings).plan(shape)
    if model.structure.has_side_rules and not longest:
        savings = _Savings(model, {})
        for _ in range(model.network.n):
            yield savings.plan(rng.uniform(0.7, 1.7), rng)


@dataclass(eq=False)
class _Route:
    """A route as it grows: chains of joined items, and an order of all their items."""

    chains: list[list[int]]
    stops: list[int]
    load: int


class _Savings(Insertion):
    def __init__(self, model: Model, ceilings: dict[int, int]) -> None:
        super().__init__(model, ceilings)
        distances = self.network.quantities[DISTANCE].legs
        self.distances: Ints = np.zeros(self.network.legs.shape, np.int64) if distances is None else distances

    def plan(self, shape: float, shaker: np.random.Generator | None = None) -> Plan:
        routes, left = self._hand_out(self._merge(self._joins(shape, shaker)))
        self.insert(routes, left)
        return Plan(tuple(map(tuple, routes)), first_values(self.model))

    def _joins(self, shape: float, shaker: np.random.Generator | None) -> Iterator[tuple[int, int]]:
        """Legs between items, by falling saving. One that an item cannot do without comes first."""
        n, distances, legs = self.network.n, self.distances, self.structure.legs
        count = min(_NEIGHBOURS, n)
        heads = np.array(
            [
                np.argpartition(np.where(legs[i, :n], distances[i, :n], np.inf), count - 1)[:count]
                for i in range(n)
            ]
        )
        tails, heads = np.repeat(np.arange(n), count), heads.ravel()
        savings = distances[tails, n] + distances[n, heads] - shape * distances[tails, heads]
        if shaker is not None:
            savings *= 1 + shaker.uniform(-_NOISE, _NOISE, len(savings))
        savings += 4.0 * distances.max() * (2 - legs[tails, n].astype(int) - legs[n, heads])
        order = np.argsort(-savings, kind="stable")
        order = order[legs[tails, heads][order]]
        yield from zip(tails[order].tolist(), heads[order].tolist(), strict=True)

    def _merge(self, joins: Iterator[tuple[int, int]]) -> list[list[int]]:
        """Join chains end to end, while the fleet has a large enough courier for each of the heavy routes.

        Items that must share a courier begin as loose chains of one route. So room is kept for all of them,
        and other items can come between them.
        """
        capacities = sorted(self.limits[LOAD].tolist())
        levels = sorted(set(capacities))
        # spare[j]: the couriers of at least levels[j] that no route needs yet.
        spare = np.array([len(capacities) - bisect_left(capacities, level) for level in levels] + [0])
        spare[0] = self.network.n
        chain_of = [[item] for item in range(self.network.n)]
        route_of: dict[int, _Route] = {}
        for group in self.tied_groups:
            chains = [chain_of[item] for item in group]
            route = _Route(chains, self._strung(chains) or group, sum(self.sizes[item] for item in group))
            route_of.update(dict.fromkeys(group, route))
            spare[1 : bisect_left(levels, route.load) + 1] -= 1
        for tail, head in joins:
            first, second = chain_of[tail], chain_of[head]
            if first is second or tail not in (first[0], first[-1]) or head not in (second[0], second[-1]):
                continue
            routes = {route_of[tail], route_of[head]}
            load = sum(route.load for route in routes)
            low, high = sorted(bisect_left(levels, route_of[end].load) for end in (tail, head))
            level = bisect_left(levels, load)
            if (spare[high + 1 : level + 1] <= 0).any():
                continue
            joined = (first if first[-1] == tail else first[::-1]) + (
                second if second[0] == head else second[::-1]
            )
            if self._length(joined[::-1]) < self._length(joined):
                joined.reverse()
            loose = sorted(x for route in routes for x in route.chains if x is not first and x is not second)
            if stops := self._strung([joined, *loose]) or self._strung([joined := joined[::-1], *loose]):
                if len(routes) > 1:
                    spare[high + 1 : level + 1] -= 1
                    spare[1 : low + 1] += 1
                route_of.update(dict.fromkeys(stops, _Route([joined, *loose], stops, load)))
                for item in joined:
                    chain_of[item] = joined
        return [route.stops for item, route in sorted(route_of.items()) if route.stops[0] == item]

    def _strung(self, chains: list[list[int]]) -> list[int] | None:
        """One route through the chains, each put in where it adds least; `None` if it does not fit."""
        depot, distances = self.network.n, self.distances
        stops, *others = chains
        if not self.fits(stops):
            return None
        for chain in others:
            tails, heads = np.array([depot, *stops]), np.array([*stops, depot])
            ways = (chain, chain[::-1])
            detours = [
                distances[tails, x[0]] + distances[x[-1], heads] - distances[tails, heads] for x in ways
            ]
            slots = np.argsort(np.concatenate(detours), kind="stable")[:_TRIES].tolist()
            options = (
                [*stops[:place], *ways[way], *stops[place:]]
                for way, place in (divmod(slot, len(tails)) for slot in slots)
            )
            if not (stops := next(filter(self.fits, options), [])):
                return None
        return stops

    def _length(self, route: list[int]) -> int:
        return int(self.distances[[self.network.n, *route], [*route, self.network.n]].sum())

    def _hand_out(self, merged: list[list[int]]) -> tuple[list[list[int]], list[int]]:
        """Give routes to couriers so that most is carried, at the least cost. Returns the items left, too."""
        from scipy.optimize import linear_sum_assignment

        network, costs = self.network, self.structure.costs
        fixed = np.array([costs.used.get(courier, 0) for courier in range(network.m)], dtype=float)
        rates = np.array([costs.end.get((DISTANCE, courier), 0) for courier in range(network.m)], dtype=float)
        worth = np.zeros((len(merged), network.m))
        for line, route in zip(worth, merged, strict=True):
            line += self.structure.allowed[:, route] @ (1.0 + np.array([self.sizes[item] for item in route]))
            for index, limits in self.limits.items():
                line *= accumulate(network.quantities[index], route)[-1] <= limits
            price = fixed + rates * self._length(route)
            line -= (line > 0) * 0.5 * price / max(price.max(), 1)
        routes: list[list[int]] = [[] for _ in range(network.m)]
        for row, courier in zip(*linear_sum_assignment(worth, maximize=True), strict=True):
            if worth[row, courier] > 0:
                routes[courier] = [item for item in merged[row] if self.structure.allowed[courier, item]]
        return routes, sorted(set(range(network.n)).difference(*routes))
