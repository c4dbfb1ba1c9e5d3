"""Pricing by inspection, among all the routes that a better plan could have."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds import listing
from mcpmodel.bounds.labelling import STATES
from mcpmodel.bounds.pricing import Column, Priced, Pricer, Prices
from mcpmodel.bounds.route_pricing import RoutePricer
from mcpmodel.ir.routing.model import Plan
from mcpmodel.scaling import Ints, Mask

_AT_ONCE = 150


class PoolPricer(Pricer):
    """It has the rows of the pricer whose routes it lists. That raises `TooHard` if they are too many."""

    def __init__(self, pricer: RoutePricer, prices: Prices, slack: float) -> None:
        self._pricer, self.n = pricer, pricer.n
        self.lower, self.upper, self.legs, self.room = pricer.lower, pricer.upper, pricer.legs, pricer.room
        #: By family, its routes, their costs and their classes.
        self._pools: list[tuple[Ints, Floats, Ints]] = []
        for own in pricer.families:
            # A cheaper order must be valid to take a route's place, so every limit is carried.
            active, limited = (
                own.graph.active,
                [k for k, x in own.family.resources.items() if x.slopes is None],
            )
            try:
                for key in limited:
                    own.graph.active = own.graph.activated(key)
                passes, fleet = pricer.passes(own, prices, pricer.full_effort)
                merging = not pricer.relaxation.side.tells_orders
                with pricer.space.limited(4 * pricer.spare):
                    routes = passes.all_routes(fleet, slack, merging)
            finally:
                own.graph.active = active
            self._pools.append((routes, own.family.drive(routes)[0], own.classes(routes)))

    def __len__(self) -> int:
        return sum(len(routes) for routes, *_ in self._pools)

    def price(self, prices: Prices, effort: int) -> Priced:
        columns, least, lowest = [], 0.0, 0.0
        for own, (routes, *_), reduced in zip(
            self._pricer.families, self._pools, self._reduced(prices), strict=True
        ):
            least, lowest = least + reduced.min(initial=0) * own.most[0], min(lowest, reduced.min(initial=0))
            negative = np.flatnonzero(reduced < 0)
            columns += own.columns(routes[negative[np.argsort(reduced[negative])[:_AT_ONCE]]])
        return Priced(float(max(least, lowest * self.n)), columns)

    def eliminate(self, prices: Prices, slack: float) -> None:
        kept = zip(self._pools, self._reduced(prices), strict=True)
        self._pools = [
            (routes[x < slack], costs[x < slack], classes[x < slack]) for (routes, costs, classes), x in kept
        ]

    def columns_of(self, plan: Plan) -> list[Column]:
        return []

    def admitted(self, columns: Sequence[Column]) -> Mask:
        weights = np.random.default_rng(0).integers(
            1, 2**50, 1 + max([self.n + 2, *[len(x.points) for x in columns]])
        )
        known = [set(((self.n - routes) @ weights[: routes.shape[1]]).tolist()) for routes, *_ in self._pools]
        keys = ((self.n - np.array(x.points[1:])) @ weights[: len(x.points) - 1] for x in columns)
        return np.array([key in known[x.family] for x, key in zip(columns, keys, strict=True)], dtype=bool)

    def _reduced(self, prices: Prices) -> list[Floats]:
        found = []
        for own, (routes, costs, classes) in zip(self._pricer.families, self._pools, strict=True):
            (toll, fleet), rewards = own.fleet(prices), prices.of(own.number).copy()
            for each in (each for each in prices.counters if each.toll < 0):
                rewards[:, [*each.sets, *each.fires]] -= each.toll / 2
            counters = own.graph.counters(prices.counters, True, None)
            state = np.zeros((1, STATES + len(counters.paired)), dtype=np.int64)
            found.append(costs + toll + fleet.tolls[classes])
            self._pricer.space.run(listing.reduced_costs)(counters, rewards, routes, state, found[-1])
        return found
