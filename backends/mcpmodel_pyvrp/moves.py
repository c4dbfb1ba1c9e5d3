"""Small random changes to a plan, for what PyVRP's local search would not try or would undo."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence

from mcpmodel.ir.routing.model import Variable
from mcpmodel_pyvrp.part import Part, Routes


class Moves:
    """Each move returns the routes that it changes. `named` are the items that the IR's rules speak of."""

    def __init__(self, rng: random.Random, part: Part, named: Sequence[int]) -> None:
        self._rng, self._part, self._items, self._named = rng, part, part.items, named
        #: Moves that tend to keep the cost, and open other ways for the local search.
        self.neutral: list[Callable[[Routes], Routes]] = [self.turn_route, self.swap_couriers]
        self.all = [*self.neutral, self.relocate, self.relocate, self.swap_items, self.turn_stretch]
        optional = part.translation.structure.optional
        self._optional = [item for item in part.items if optional[item]]
        self.all += [self.toggle] * (4 if self._optional else 0)

    def _pick(self, routes: Routes, named: bool = True) -> tuple[int, int]:
        """A courier and a place on its route."""
        item = self._rng.choice(
            self._named if named and self._named and self._rng.random() < 0.7 else self._items
        )
        while (courier := next((k for k, route in routes.items() if item in route), None)) is None:
            item = self._rng.choice(self._items)
        return courier, routes[courier].index(item)

    def toggle(self, routes: Routes) -> Routes:
        """Drop an optional item, or serve one beside a near item, or both."""
        rng, new = self._rng, dict(routes)
        couriers = {item: courier for courier, route in routes.items() for item in route}
        served = [item for item in self._optional if item in couriers]
        unserved = [item for item in self._optional if item not in couriers]
        draw, source = rng.random(), None
        if served and (draw < 0.6 or not unserved):
            unit = self._part.translation.unit_of(rng.choice(served))
            source = couriers[next(item for item in unit if item in couriers)]
            new = {k: tuple([item for item in route if item not in unit]) for k, route in routes.items()}
            unserved.append(unit[0])
        if source is None or draw < 0.4:
            unit = self._part.translation.unit_of(rng.choice(unserved))
            if not set(unit).issubset(self._items):
                return {}
            new = {k: tuple([item for item in route if item not in unit]) for k, route in new.items()}
            near = [x for x in self._part.nearest(unit[0]) if x in couriers and x not in unit]
            near = [x for x in near if couriers[x] == source] or near
            if near and rng.random() < 0.9:
                courier = couriers[beside := rng.choice(near[:5])]
                place = (new[courier].index(beside) if beside in new[courier] else 0) + rng.randint(0, 1)
            else:
                place = rng.randint(0, len(new[courier := rng.choice(list(routes))]))
            new[courier] = (*new[courier][:place], *unit, *new[courier][place:])
        return {courier: route for courier, route in new.items() if route != routes[courier]}

    def turn_route(self, routes: Routes) -> Routes:
        courier, _ = self._pick(routes)
        return {courier: routes[courier][::-1]}

    def turn_stretch(self, routes: Routes) -> Routes:
        courier, place = self._pick(routes)
        route = routes[courier]
        a, b = sorted((place, self._rng.randrange(len(route))))
        return {courier: route[:a] + route[a : b + 1][::-1] + route[b + 1 :]}

    def swap_couriers(self, routes: Routes) -> Routes:
        (one, _), other = self._pick(routes), self._rng.choice(list(routes))
        return {one: routes[other], other: routes[one]}

    def relocate(self, routes: Routes) -> Routes:
        source, place = self._pick(routes)
        item = routes[source][place]
        changed = {source: routes[source][:place] + routes[source][place + 1 :]}
        target = source if self._rng.random() < 0.3 else self._rng.choice(list(routes))
        route = changed.get(target, routes[target])
        place = self._rng.randint(0, len(route))
        return {**changed, target: (*route[:place], item, *route[place:])}

    def swap_items(self, routes: Routes) -> Routes:
        (one, a), (other, b) = self._pick(routes), self._pick(routes, named=False)
        swap = {routes[one][a]: routes[other][b], routes[other][b]: routes[one][a]}
        return {
            courier: tuple([swap.get(item, item) for item in routes[courier]]) for courier in (one, other)
        }

    def vary(self, variables: Sequence[Variable], own: list[int], values: tuple[int, ...]) -> tuple[int, ...]:
        """The values with one of the user's `own` changed, by a step of any order of size."""
        index = self._rng.choice(own)
        lo, hi = variables[index].lo, variables[index].hi
        step = self._rng.randint(1, 2 ** self._rng.randint(0, (hi - lo).bit_length()))
        value = min(hi, max(lo, values[index] + self._rng.choice((-step, step))))
        return (*values[:index], value, *values[index + 1 :])
