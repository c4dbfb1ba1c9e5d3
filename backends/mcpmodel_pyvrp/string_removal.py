"""Adjacent string removal (Christiaens and Vanden Berghe, 2020). PyVRP puts the items back."""

from __future__ import annotations

import random

from mcpmodel.ir.routing.graphs import connected_components
from mcpmodel_pyvrp.part import Part, Routes

#: The most stops in a row that are taken out of one route.
_STRING = 10
#: How often a whole route is taken out instead, and how often a ruined route also changes its courier.
_WHOLE, _SWAP = 0.02, 0.1
#: How often optional items are taken out too.
_OPTIONAL = 0.3


class StringRemoval:
    """Each way returns the routes that it changes. An item takes those along that must share its route."""

    def __init__(self, part: Part, removals: int, rng: random.Random) -> None:
        self._part, self._removals, self._rng = part, removals, rng
        pairs = [constraint.pair for constraint in part.constraints if constraint.pair is not None]
        self.has_pairs = bool(pairs)
        shipments = [(a, b) for a, b in part.translation.shipments.items() if a in part.activities.names]
        groups = connected_components((), pairs + shipments)
        self._partners = {item: group for group in groups for item in group}
        self._all_served = part.translation.network.optional is None
        self._routes: Routes = {}
        self._couriers: dict[int, int] = {}

    def __call__(self, routes: Routes) -> Routes:
        if routes is not self._routes:
            for courier, route in routes.items():
                if route is not self._routes.get(courier):
                    self._couriers.update(dict.fromkeys(route, courier))
            self._routes = routes
        centre, draw = self._rng.choice(self._part.items), self._rng.random()
        if not self._serves(centre):
            return self._without(self._strings(centre))
        if draw < _WHOLE:
            return self._without(set(routes[self._couriers[centre]][: 2 * self._removals]))
        changed = self._without(self._strings(centre))
        if draw < _WHOLE + _SWAP:
            one, other = self._couriers[centre], self._rng.choice(self._part.couriers)
            changed |= {one: changed.get(other, routes[other]), other: changed.get(one, routes[one])}
        return changed

    def _strings(self, centre: int) -> set[int]:
        """A run of stops from each of a few routes that pass near the centre."""
        rng, taken, ruined = self._rng, set[int](), set()
        left = rng.randint(2, self._removals + 1)
        for item in self._part.nearest(centre):
            if self._serves(item) and (courier := self._couriers[item]) not in ruined:
                ruined.add(courier)
                route = self._routes[courier]
                length = rng.randint(1, min(_STRING, len(route), left))
                place = route.index(item)
                first = rng.randint(max(0, place - length + 1), min(place, len(route) - length))
                taken.update(route[first : first + length])
                if (left := left - length) == 0:
                    break
        return taken

    def _serves(self, item: int) -> bool:
        return item in self._couriers and (self._all_served or item in self._routes[self._couriers[item]])

    def _without(self, items: set[int]) -> Routes:
        items.intersection_update(self._part.activities.names)
        # PyVRP's repair puts back only what is required.
        if not self._all_served and self._rng.random() >= _OPTIONAL:
            items = {item for item in items if not self._part.translation.structure.optional[item]}
        for item in items & self._partners.keys():
            items.update(self._partners[item])
        return {
            courier: tuple([item for item in self._routes[courier] if item not in items])
            for courier in {self._couriers[item] for item in items if self._serves(item)}
        }
