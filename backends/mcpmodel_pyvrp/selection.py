"""Chooses each round's routes: all, a few that lie close together, or one fewer (route elimination)."""

from __future__ import annotations

import random
from collections import Counter

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.incremental import mentions
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel_pyvrp.translation import Translation

#: How many idle couriers a part has at most, and how many of one kind.
_IDLE, _IDLE_ALIKE = 24, 5
#: A route is worth eliminating when that fills the others to this share.
_FULL = 0.9


class Selection:
    def __init__(self, translation: Translation, size: int, rng: random.Random) -> None:
        self._translation, self._size, self._rng = translation, size, rng
        self._rules = build.conjuncts(rule.node for rule in translation.model.rules)
        #: Whether each part holds every item.
        self.whole = translation.network.first_reload <= 1.5 * size

    def choose(self, plan: Plan, troubled: bool, target: int | None, times: int = 1) -> list[int]:
        """A plan that is `troubled` may break rules, and is then searched where it does."""
        routes = plan.routes
        if self.whole:
            return sorted([courier for courier, route in enumerate(routes) if route] + self._idle(plan))
        chosen = self._trouble(plan, target) if troubled or target is not None else []
        near = [item for courier in chosen for item in routes[courier]]
        centre = self._rng.choice(near or range(self._translation.network.n))
        legs = self._translation.road.quantity.legs
        away = (np.zeros(len(self._translation.network.legs)) if legs is None else legs[centre]).tolist()
        # Room for an excess may be anywhere, so some routes of a troubled plan are taken at random.
        spread = {
            k: 0.0 if troubled and self._rng.random() < 1 / len(routes) ** 0.7 else self._rng.uniform(1, 2)
            for k in range(len(routes))
        }
        ranked = sorted(
            (courier for courier, route in enumerate(routes) if route and courier not in chosen),
            key=lambda courier: spread[courier] * min([away[item] for item in routes[courier]]),
        )
        size = sum(len(routes[courier]) for courier in chosen)
        for courier in ranked:
            if size >= times * self._size and len(chosen) >= 3:
                break
            chosen.append(courier)
            size += len(routes[courier])
        return sorted({*chosen, *self._idle(plan)})

    def items(self, plan: Plan, couriers: list[int], unserved: bool = True) -> list[int]:
        """What these couriers serve, and the nearest of the `unserved` items. No shipment is split."""
        translation, network = self._translation, self._translation.network
        items = [item for k in couriers for item in plan.routes[k] if item < network.first_reload]
        if unserved and (spare := sorted(set(range(network.first_reload)).difference(*plan.routes))):
            legs = translation.road.quantity.legs
            if not self.whole and legs is not None:
                away = legs[np.ix_(items or [self._rng.choice(spare)], spare)].min(axis=0) + 1.0
                away *= [self._rng.uniform(1, 3) for _ in spare]
                spare = [spare[place] for place in np.argsort(away)[: self._size // 2]]
            items += spare
        shipments = translation.shipments.items()
        if shipments:
            chosen = set(items)
            items = list(chosen.union(*[pair for pair in shipments if not chosen.isdisjoint(pair)]))
        return sorted(items)

    def without_a_route(self, plan: Plan) -> tuple[Plan, list[int], list[int]] | None:
        """The plan less a short route, and the couriers and items of a part in which others take it over.

        If they lack room, an idle courier of another kind joins them. It is `None` when they still do,
        or have so much room that the local search would have seen to it.
        """
        translation = self._translation
        couriers = self.choose(plan, False, None, times=3)
        used = [courier for courier in couriers if plan.routes[courier]]
        if not used:
            return None
        items = self.items(plan, used, unserved=False)
        freed = min(used, key=lambda courier: len(plan.routes[courier]) * self._rng.uniform(1, 1.5))
        routes = list(plan.routes)
        routes[freed] = ()
        smaller = translation.fleet.upgraded(Plan(tuple(routes), plan.values), couriers)
        used = [courier for courier in couriers if smaller.routes[courier]]
        fullest = self._fullest(used, items)
        if fullest > 1:
            gone = {translation.fleet.kinds[k] for k in couriers if plan.routes[k] and not smaller.routes[k]}
            spare = [k for k in couriers if not smaller.routes[k] and translation.fleet.kinds[k] not in gone]
            used = sorted(used + self._rng.sample(spare, min(1, len(spare))))
            fullest = self._fullest(used, items)
        if not used or fullest > 1 or (fullest < _FULL and not any(translation.fixed_costs)):
            return None
        return smaller, used, items

    def _fullest(self, couriers: list[int], items: list[int]) -> float:
        """The largest share of these couriers' room, in any dimension, that the items need."""
        limited = [x.dimensions[0] for x in self._translation.constraints if not x.floor and x.pair is None]
        trips = np.array([1.0 + self._translation.reloading[courier][1] for courier in couriers])
        shares = [int(x.drops[items].sum()) / max(x.limits[couriers] @ trips, 0.5) for x in limited]
        return max(shares, default=0)

    def _idle(self, plan: Plan) -> list[int]:
        idle = [courier for courier, route in enumerate(plan.routes) if not route]
        self._rng.shuffle(idle)
        counts: Counter[int] = Counter()
        kept = []
        for courier in idle:
            counts[self._translation.fleet.kinds[courier]] += 1
            if counts[self._translation.fleet.kinds[courier]] <= _IDLE_ALIKE:
                kept.append(courier)
        return kept[:_IDLE]

    def _trouble(self, plan: Plan, target: int | None) -> list[int]:
        """Up to three couriers that have to do with one broken rule, or one that is past the target."""
        network, goal = self._translation.network, self._translation.goal
        seen = Evaluation(network, plan)
        found = [self._couriers_of(node, seen) for node in self._rules if not seen.value(node)]
        for courier, route in enumerate(plan.routes):
            if network.missing_roads(courier, route):
                found.append([courier])
        if not found and target is not None and goal is not None:
            found = [[courier] for courier in range(network.m) if seen.profile(goal, courier)[-1] > target]
        couriers = self._rng.choice(found) if found else []
        return self._rng.sample(couriers, min(3, len(couriers)))

    def _couriers_of(self, rule: Node, seen: Evaluation) -> list[int]:
        network, items, couriers = self._translation.network, [], []
        for node in walk([rule]):
            items += mentions(node, network.n)[0]
            couriers += node.names("courier")
            if node.op is Op.LONGEST:
                couriers.append(max(range(network.m), key=lambda k: seen.profile(node.data[0], k)[-1]))
        return sorted({*couriers, *[seen.places[item][0] for item in items if item in seen.places]})
