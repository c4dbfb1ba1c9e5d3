"""The set partitioning formulation, priced over ng-routes. It suits routes of up to some 50 items."""

from __future__ import annotations

import copy
from collections import deque
from collections.abc import Hashable, Sequence

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.family import padded
from mcpmodel.bounds.family_routes import FamilyRoutes
from mcpmodel.bounds.labelling import Fleet
from mcpmodel.bounds.ng_memory import NgMemory, circles
from mcpmodel.bounds.passes import Passes
from mcpmodel.bounds.pricing import Column, Priced, Pricer, Prices, cheapest_legs
from mcpmodel.bounds.relaxation import Relaxation
from mcpmodel.bounds.workspace import Workspace
from mcpmodel.ir.routing.model import Plan
from mcpmodel.scaling import Ints, Mask

#: For each heuristic effort: the labels in a bucket, and the legs kept at each point where there are many.
_HEURISTICS = ((1, 16), (4, 30))
_MANY_LEGS = 15_000
#: With more items times loads than this, routes remember less.
_MANY_BUCKETS = 250_000
#: A route is offered if one of its items is in fewer than this many better ones.
_COVER = 8
#: A resource is carried once the routes that pass its limit sum to this much.
_LEAST_EXCESS = 1e-4


class RoutePricer(Pricer):
    """Its rows say that no more routes need a capacity than there are couriers who have it."""

    full_effort = len(_HEURISTICS)

    def __init__(self, relaxation: Relaxation, space: Workspace) -> None:
        self.relaxation, self.n, self.space = relaxation, relaxation.n, space
        self.families: list[FamilyRoutes] = []
        for number in range(len(relaxation.families)):
            self.families.append(FamilyRoutes(relaxation, number, sum(len(x.most) for x in self.families)))
        self.upper = np.concatenate([each.most for each in self.families]).astype(float)
        self.lower = np.full(len(self.upper), -np.inf)
        self.legs = np.any([each.graph.legs for each in self.families], axis=0)
        self.room = 3 * self.n + 500
        levels = [each.graph.levels() for each in self.families]
        loads = max(each.number if each.exact else 1000 for each in levels)
        self.memory = NgMemory(relaxation.costs, self.n > 400 and self.n * loads > _MANY_BUCKETS)
        self._before: deque[tuple[NgMemory, list[list[Hashable]]]] = deque(maxlen=4)
        self._activating = self._remembering = True
        #: The most work of a pass that the bound can do without.
        self.spare = space.budget
        self._near: dict[tuple[int, int], Mask] = {}

    def price(self, prices: Prices, effort: int) -> Priced:
        found = self.best_routes(prices, effort)
        least = sum(scores.min(initial=0) * own.total_weight for own, scores, _ in found)
        columns = [x for own, scores, routes in found for x in own.columns(self._varied(scores, routes))]
        return Priced(float(least), columns, effort == self.full_effort)

    def best_routes(self, prices: Prices, effort: int) -> list[tuple[FamilyRoutes, Floats, Ints]]:
        """For each family, routes that gain, and their reduced costs by weight."""
        found, before = [], self.space.work
        for own in self.families:
            (passes, fleet), graph = self.passes(own, prices, effort), own.graph
            scores, routes, forward = passes.best_routes(fleet)
            if effort == self.full_effort and not graph.symmetric and not own.family.growing:
                graph.half += 0.2 * (0.5 - forward) * min(graph.half, 1 - graph.half)
            found.append((own, scores, routes))
        if effort == self.full_effort:
            self.spare = max(self.space.budget // 6, 4 * (self.space.work - before) // len(found))
        return found

    def passes(self, own: FamilyRoutes, prices: Prices, effort: int) -> tuple[Passes, Fleet]:
        (toll, fleet), graph = own.fleet(prices), own.graph
        costs, legs = own.family.costs - prices.of(own.number), graph.legs
        costs[-1] += toll
        width, count = (*_HEURISTICS, (0, 0))[effort]
        if width and legs.sum() > _MANY_LEGS:
            if (own.number, count) not in self._near:
                self._near[own.number, count] = legs & cheapest_legs(own.spans(), count)
            legs = self._near[own.number, count]
        levels = graph.levels(heuristic=width > 0)
        return Passes(self.space, graph, self.memory, costs, legs, prices.counters, levels, width), fleet

    def eliminate(self, prices: Prices, slack: float) -> None:
        for own in self.families:
            passes, fleet = self.passes(own, prices, self.full_effort)
            with self.space.limited(self.spare):
                own.graph.legs &= passes.useful_legs(fleet, slack)
        self.legs = np.any([each.graph.legs for each in self.families], axis=0)
        self._near.clear()

    def restrict(self, legs: Mask) -> None:
        """Before any pricing, give up the other legs."""
        self.legs = self.legs & legs
        for own in self.families:
            own.graph.legs &= legs

    def columns_of(self, plan: Plan) -> list[Column]:
        routes = self.relaxation.routes_of(plan)
        return [x for number, route in routes for x in self.families[number].columns(padded([route], self.n))]

    def refine(self, columns: Sequence[Column], values: Floats) -> bool:
        before, changed = (copy.deepcopy(self.memory), [own.graph.active for own in self.families]), False
        for own in self.families if self._activating else ():
            places = [place for place, each in enumerate(columns) if each.family == own.number]
            _, passed = own.family.drive(padded([columns[x].points[1:-1] for x in places], self.n))
            excess = {
                key: values[places] @ mask for key, mask in passed.items() if key not in own.graph.active
            }
            if excess and excess[worst := max(excess, key=excess.__getitem__)] > _LEAST_EXCESS:
                own.graph.active, changed = own.graph.activated(worst), True
        found = {circle for column in columns for circle in circles(column.points[1:-1])}
        for circle in sorted(found, key=lambda each: (len(each), each))[: self.n * self._remembering]:
            changed |= self.memory.forbid(circle)
        if changed:
            self._before.append(before)
        return changed

    def coarsen(self) -> bool:
        """Refinements of that kind end: of the resources if it changed them, and else of the memory."""
        if not self._before:
            return False
        self.memory, actives = self._before.pop()
        if actives == [own.graph.active for own in self.families]:
            self._remembering = False
        else:
            self._activating = False
        for own, active in zip(self.families, actives, strict=True):
            own.graph.active = active
        return True

    def admitted(self, columns: Sequence[Column]) -> Mask:
        routes = padded([each.points[1:-1] for each in columns], self.n)
        families = np.array([each.family for each in columns])
        admitted = self.memory.allows(routes)
        for own in self.families:
            mine = routes[families == own.number]
            tails = np.column_stack([np.full(len(mine), self.n), mine[:, :-1]])
            fits = (own.graph.legs[tails, mine] | (tails == mine)).all(axis=1)
            for key, passed in own.family.drive(mine)[1].items():
                fits &= ~passed if key in own.graph.active else True
            admitted[families == own.number] &= fits
        return admitted

    def _varied(self, scores: Floats, routes: Ints) -> Ints:
        """The best routes, as long as they reach new items."""
        passed, chosen, seen = np.zeros(self.n + 1, dtype=int), [], set()
        passed[-1] = _COVER
        for place in np.argsort(scores, kind="stable").tolist():
            route, key = routes[place], (round(scores[place], 9), int(routes[place].sum()))
            if key not in seen and passed[route].min() < _COVER:
                passed[route] += 1
                chosen.append(place)
                seen.add(key)
        return routes[chosen]
