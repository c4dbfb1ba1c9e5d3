"""The set partitioning formulation, priced over ng-routes that fit a courier. It suits short routes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.labelling import Labelling, Moves
from mcpmodel.bounds.ng_memory import NgMemory
from mcpmodel.bounds.pricing import Column, Priced, Pricer
from mcpmodel.bounds.relaxation import Family, Relaxation, Resource
from mcpmodel.ir.routing.model import Plan
from mcpmodel.scaling import Ints, Mask

#: Limits on one labelling: its loads, the free legs and the moves that it tries, and the cells of a table.
_MOST_LOADS, _MOST_LEG_TRIALS, _MOST_MOVE_TRIALS, _MOST_CELLS = 400, 10**8, 3 * 10**7, 3 * 10**6
_NEIGHBOURS = 8
#: A route is offered through each item that this many offered routes do not pass yet.
_COVER = 3


def coarsened(resource: Resource, levels: int) -> Resource:
    """Sizes of at least 1, and capacities of about `levels` at most, that every true route still fits.

    Any sizes would be valid: each capacity is the most of them that a fractional knapsack could hold.
    """
    sizes, largest = resource.sizes.tolist(), max(1, int(resource.capacities.max()))
    unit = int(np.gcd.reduce(resource.sizes))
    if min(sizes) > 0 and largest // unit <= levels:
        return Resource(np.minimum(resource.sizes // unit, levels + 1), resource.capacities // unit)
    coarse = [min(max(1, size * levels // largest), 2 * levels) for size in sizes]
    order = sorted(range(len(sizes)), key=lambda item: Fraction(sizes[item], coarse[item]))

    def most(room: int) -> int:
        held = 0
        for item in order:
            if sizes[item] > room:
                return held + coarse[item] * room // sizes[item]
            held, room = held + coarse[item], room - sizes[item]
        return held

    limits = {capacity: most(capacity) for capacity in set(resource.capacities.tolist())}
    return Resource(np.array(coarse), np.array([limits[each] for each in resource.capacities.tolist()]))


@dataclass(frozen=True)
class _Fleet:
    """A family by capacity, smallest first. Row `first_row + c` counts routes too heavy for class c - 1."""

    family: Family
    capacities: Ints
    counts: Ints
    first_row: int

    def tolls(self, duals: Floats) -> Floats:
        """By load, what the rows add to a route's reduced cost."""
        own = duals[self.first_row : self.first_row + len(self.counts)]
        return -np.cumsum(own)[np.searchsorted(self.capacities, np.arange(self.capacities[-1] + 1))]


class RoutePricer(Pricer):
    """Its rows say that no more routes need a capacity than there are couriers who have it."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.n = relaxation, relaxation.n
        self.legs = np.isfinite(relaxation.costs)
        levels = min(_MOST_LOADS, _MOST_LEG_TRIALS // self.legs.size)
        self.resource = coarsened(relaxation.resources[0], levels)
        self.fleets: list[_Fleet] = []
        for family in relaxation.families:
            classes = np.unique(self.resource.capacities[family.couriers], return_counts=True)
            self.fleets.append(_Fleet(family, *classes, sum(len(each.counts) for each in self.fleets)))
        self.upper = np.concatenate([np.cumsum(each.counts[::-1])[::-1] for each in self.fleets]).astype(
            float
        )
        self.lower = np.full(len(self.upper), -np.inf)
        self.room = 3 * self.n + 500
        self.memory = NgMemory(self.n)
        for item, row in enumerate(relaxation.costs[:-1, :-1] + relaxation.costs[:-1, :-1].T):
            for neighbour in np.argsort(row)[:_NEIGHBOURS].tolist():
                self.memory.forbid((item, neighbour))
                self.memory.forbid((neighbour, item))
        self._rebuild()

    def price(self, rewards: Floats, duals: Floats) -> Priced:
        sizes, columns, ways = self.resource.sizes, [], []
        by_courier = by_load = 0.0
        for fleet in self.fleets:
            costs, tolls = np.where(self.legs, fleet.family.costs - rewards, np.inf), fleet.tolls(duals)
            out = Labelling(self.forward, sizes, costs, np.append(0, np.full(len(tolls) - 1, np.inf)))
            back = Labelling(self.backward, sizes, costs.T, tolls[::-1])
            least = np.minimum(0, (out.ready[:, :-1] + costs[:-1, -1]).min(axis=1) + tolls)
            by_courier += float(fleet.counts @ np.minimum.accumulate(least)[fleet.capacities])
            by_load = min(by_load, (least / np.maximum(1, np.arange(len(least)))).min())
            columns += [self._column(fleet, items) for items in self._best_routes(out, back)]
            ways.append((costs, out, back))
        least_sum = float(max(by_courier, by_load * sizes.sum()))
        return Priced(least_sum, columns, lambda: np.min([self._through(*each) for each in ways], axis=0))

    def _best_routes(self, out: Labelling, back: Labelling) -> Iterator[list[int]]:
        """The best route through each item, the best of them first, as long as they reach new items."""
        states, top = self.states, len(out.table) - 1
        joined = out.table[:, : len(states.items)] + back.entered[::-1]
        by_state = joined.min(axis=0)
        by_item = np.minimum.reduceat(by_state, states.first)
        passed = np.zeros(self.n, dtype=int)
        seen: set[tuple[int, float]] = set()
        for item in np.argsort(by_item)[: np.count_nonzero(by_item < -1e-9)].tolist():
            if passed[item] < _COVER and (item, round(by_item[item], 7)) not in seen:
                state = states.first[item] + by_state[states.first[item] : states.ends[item]].argmin()
                load = joined[:, state].argmin()
                before = out.trace(load - self.resource.sizes[item], state)
                items = [*reversed(before), item, *back.trace(top - load, state)]
                passed[items] += 1
                seen.update((each, round(by_item[item], 7)) for each in items)
                yield items

    def _through(self, costs: Floats, out: Labelling, back: Labelling) -> Floats:
        """For each leg, the least reduced cost of a route that drives it."""
        states = self.states
        through, by_move = np.full(costs.shape, np.inf), np.full(len(states.sources), np.inf)
        for load in range(len(out.table)):
            np.minimum(through, out.ready[load][:, None] + back.ready[-1 - load], out=through)
            np.minimum(
                by_move, out.table[load, states.sources] + back.table[-1 - load, states.targets], out=by_move
            )
        through[:-1, :-1][~states.free] = np.inf
        np.minimum.at(through, (states.items[states.sources], states.items[states.targets]), by_move)
        return through + costs

    def columns_of(self, plan: Plan) -> list[Column]:
        own = self.relaxation.routes_of(plan)
        routes = [(fleet, own[k]) for fleet in self.fleets for k in fleet.family.couriers]
        return [self._column(fleet, route) for fleet, route in routes if route]

    def _column(self, fleet: _Fleet, items: Sequence[int]) -> Column:
        points = (self.n, *items, self.n)
        classes = 1 + int(np.searchsorted(fleet.capacities, self.resource.sizes[list(items)].sum()))
        cost = float(fleet.family.costs[points[:-1], points[1:]].sum())
        return Column(points, cost, tuple(range(fleet.first_row, fleet.first_row + classes)))

    def restrict(self, legs: Mask) -> None:
        super().restrict(legs)
        self._rebuild()

    def refine(self, columns: Sequence[Column]) -> bool:
        circles = {circle for column in columns for circle in _circles(column.points[1:-1])}
        if not circles or self._fullness() > 1:
            return False
        kept = dict(self.memory.kept)
        for circle in sorted(circles, key=len)[: 2 * self.n]:
            self.memory.forbid(circle)
            if self.relaxation.symmetric:
                self.memory.forbid((circle[0], *circle[:0:-1]))
        self._rebuild()
        if self._fullness() > 2:
            self.memory.kept = kept
            self._rebuild()
        return self.memory.kept != kept

    def admits(self, column: Column) -> bool:
        return super().admits(column) and self.memory.allows(column.points[1:-1])

    def _fullness(self) -> float:
        loads = sum(int(fleet.capacities[-1]) + 1 for fleet in self.fleets)
        return loads * max(len(self.states.sources) / _MOST_MOVE_TRIALS, len(self.states.items) / _MOST_CELLS)

    def _rebuild(self) -> None:
        self.states = self.memory.states(self.legs)
        self.forward, self.backward = Moves(self.states, True), Moves(self.states, False)


def _circles(items: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """The stretches from an item up to its next visit that have no repeat inside."""
    last: dict[int, int] = {}
    for place, item in enumerate(items):
        if item in last and len(set(circle := tuple(items[last[item] : place]))) == len(circle):
            yield circle
        last[item] = place
