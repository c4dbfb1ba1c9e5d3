"""Some couriers and the items that they serve, as PyVRP's `ProblemData`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyvrp
from pyvrp import search

from mcpmodel.scaling import Ints
from mcpmodel_pyvrp.load_dimensions import Constraint, LoadDimension, additive, limit_constraint
from mcpmodel_pyvrp.mapping import DETOUR, UNLIMITED, QuantityMapping
from mcpmodel_pyvrp.translation import Translation

#: The items of each of some couriers.
Routes: TypeAlias = dict[int, tuple[int, ...]]

#: How many items count as near another.
_NEAR = 50


class Part:
    """`weights` fixes what floors charge for a used courier. `target` caps the translation's goal."""

    def __init__(
        self,
        translation: Translation,
        couriers: Sequence[int],
        items: Sequence[int],
        weights: Mapping[Constraint, float],
        target: int | None,
        hints: Sequence[Constraint] = (),
    ) -> None:
        self.translation, self.couriers, self.items = translation, list(couriers), list(items)
        self._local = {item: index for index, item in enumerate(items)}
        self._names = {f"C{index}": item for index, item in enumerate(items)}
        self._parsed: dict[str, tuple[int, ...]] = {"": ()}
        self._built: dict[int, tuple[tuple[int, ...], pyvrp.Route]] = {}
        self._nearest: dict[int, list[int]] = {}
        alike = defaultdict(list)
        for courier in couriers:
            alike[translation.fleet.kinds[courier]].append(courier)
        #: The couriers of each vehicle type.
        self.fleet = list(alike.values())
        self._types = {courier: index for index, group in enumerate(self.fleet) for courier in group}

        self._dimensions: list[LoadDimension] = []
        #: Each constraint that can show a fault here: its stretch of the excesses, and their sum at no fault.
        self.constraints: dict[Constraint, tuple[int, int, int]] = {}
        for constraint in (*translation.constraints, *translation.soft_constraints, *hints):
            self._take(constraint)
        #: The constraint of how far routes run past the target.
        self.overrun: Constraint | None = None
        self._limits = {mapping: mapping.limits for mapping in translation.mappings}
        if target is not None and translation.goal is not None:
            self._cap(translation.goal, target)
        self.hints = [*hints, *[mapping.constraint for mapping in translation.mappings if mapping.hinted]]
        self.width = len(self._dimensions)
        if translation.clock is not None:
            self.constraints[translation.clock.constraint] = self.width, self.width + 1, 0
        if (self._limits[translation.road] < UNLIMITED).any():
            self.constraints[translation.road.constraint] = self.width + 1, self.width + 2, 0

        #: For each constraint whose floors spare idle couriers, the floor of each vehicle type.
        self.floors = {
            constraint: [int(constraint.dimensions[0].limits[group[0]]) for group in self.fleet]
            for constraint in self.constraints
            if constraint.if_used
        }
        self._charges = [
            round(sum(weights[constraint] * floors[index] for constraint, floors in self.floors.items()))
            for index in range(len(self.fleet))
        ]
        self.data = self._state()

    def _take(self, constraint: Constraint) -> None:
        first = constraint.dimensions[0]
        total, limits = int(first.drops[self.items].sum()), first.limits[self.couriers]
        if constraint.pair is not None:
            matters, baseline = (
                all(item in self._local for item in constraint.pair),
                2 * len(constraint.dimensions) - 1,
            )
        elif constraint.floor:
            matters, baseline = bool(limits.any()), total - (0 if constraint.if_used else int(limits.sum()))
        else:
            matters, baseline = bool(total > limits.min()), 0
        if matters:
            start = len(self._dimensions)
            self._dimensions += constraint.dimensions
            self.constraints[constraint] = start, len(self._dimensions), baseline

    def _cap(self, goal: int, target: int) -> None:
        network = self.translation.network
        if additive(network.quantities[goal]):
            self.overrun = limit_constraint(network.quantities[goal], np.full(network.m, target))
            self._take(self.overrun)
        else:
            mapping = next(each for each in self.translation.mappings if each.index == goal)
            self._limits[mapping] = np.minimum(mapping.limits, target // mapping.shrink)
            self.overrun = mapping.constraint

    def _state(self) -> pyvrp.ProblemData:
        translation, size = self.translation, len(self.items)
        points = np.array([*self.items, translation.network.n])
        road, clock = translation.road, translation.clock
        distances = road.matrix(points)
        distances[:, :size] += road.shrunk(np.maximum(road.quantity.amounts[self.items], 0))
        self._add_tolls(distances)
        durations = np.zeros(distances.shape, dtype=np.int64) if clock is None else clock.matrix(points)
        if not translation.all_roads:
            closed = ~translation.structure.legs[np.ix_(points, points)]
            distances[closed] = DETOUR * max(road.longest, int(distances.max()))
            if clock is not None and any(clock.rates):
                durations[closed] = DETOUR * clock.longest
        np.fill_diagonal(distances, 0)
        np.fill_diagonal(durations, 0)
        matrices: tuple[Any, Any] = [distances], [durations]
        return pyvrp.ProblemData(
            [pyvrp.Location(0, 0)] * (size + 1),
            self._clients(),
            [pyvrp.Depot(size)],
            [self._vehicle_type(index) for index in range(len(self.fleet))],
            *matrices,
        )

    def _add_tolls(self, distances: Ints) -> None:
        """A reward on a leg is a toll on each other way to leave or reach its item."""
        translation, depot = self.translation, len(self.items)
        local = {**self._local, translation.network.n: depot}
        for (a, b), price in translation.tolls.items():
            if a in local and b in local:
                toll = round(price * translation.unit / translation.rates[0][0])
                if toll < 0:
                    others = distances[:, local[b]] if local[a] == depot else distances[local[a]]
                    others -= toll
                distances[local[a], local[b]] += toll

    def _clients(self) -> list[pyvrp.Client]:
        size, clock = len(self.items), self.translation.clock
        drops, picks = np.zeros((2, size, self.width), dtype=np.int64)
        for column, dimension in enumerate(self._dimensions):
            drops[:, column] = dimension.drops[self.items]
            if dimension.picks is not None:
                picks[:, column] = dimension.picks[self.items]
        times = [()] * size if clock is None else self._times(clock).T.tolist()
        rows = zip(drops.tolist(), picks.tolist(), times, strict=True)
        return [pyvrp.Client(index, drop, pick, *time) for index, (drop, pick, time) in enumerate(rows)]

    def _times(self, clock: QuantityMapping) -> Ints:
        """The items' service times, openings and closings."""
        earliest, closes = clock.quantity.earliest, clock.closes
        times = np.zeros((3, len(self.items)), dtype=np.int64)
        times[0] = clock.shrunk(clock.quantity.amounts[self.items])
        if earliest is not None:
            times[1] = clock.shrunk(np.maximum(earliest[self.items], 0))
        times[2] = UNLIMITED if closes is None else np.maximum(closes[self.items] // clock.shrink, times[1])
        return times

    def _vehicle_type(self, index: int) -> pyvrp.VehicleType:
        translation, courier = self.translation, self.fleet[index][0]
        clock = translation.clock
        return pyvrp.VehicleType(
            len(self.fleet[index]),
            [int(dimension.limits[courier]) for dimension in self._dimensions],
            fixed_cost=translation.fixed_costs[courier] + self._charges[index],
            tw_late=UNLIMITED if clock is None else int(self._limits[clock][courier]),
            max_distance=int(self._limits[translation.road][courier]),
            unit_distance_cost=translation.rates[0][courier],
            unit_duration_cost=0 if clock is None else translation.rates[1][courier],
            start_late=None if clock is None else 0,
        )

    def local_searches(self, count: int, removals: int, seed: int) -> list[search.LocalSearch]:
        """The first takes out a cluster of items and the second one item. Each puts back whatever is missing,
        and improves the routes around it.
        """
        neighbours = search.compute_neighbours(self.data, search.NeighbourhoodParams(num_neighbours=count))
        for constraint in self.constraints:
            if constraint.pair is not None:
                pair = [
                    pyvrp.Activity(pyvrp.ActivityType.CLIENT, self._local[item]) for item in constraint.pair
                ]
                for one, other in (pair, pair[::-1]):
                    neighbours[one] = [other, *[each for each in neighbours[one] if each != other]]
        rng, searches = pyvrp.RandomNumberGenerator(seed=seed), []
        for most in (removals, 1):
            shaker = search.PerturbationManager(search.PerturbationParams(1, most))
            searches.append(search.LocalSearch(self.data, rng, neighbours, shaker))
            for operator in search.OPERATORS:
                if operator.supports(self.data):
                    searches[-1].add_operator(operator(self.data))
        return searches

    def nearest(self, item: int) -> list[int]:
        """The item, and then those that are near it."""
        if item not in self._nearest:
            row = self.data.distance_matrix(0)[self._local[item], :-1]
            self._nearest[item] = [item, *[self.items[index] for index in np.argsort(row)[:_NEAR].tolist()]]
        return self._nearest[item]

    def solution(self, routes: Routes) -> pyvrp.Solution:
        """Items may be missing."""
        driven, local = [], self._local
        for courier, route in routes.items():
            if route:
                last = self._built.get(courier)
                if last is None or last[0] is not route:
                    made = pyvrp.Route(self.data, [local[item] for item in route], self._types[courier])
                    last = self._built[courier] = route, made
                driven.append(last[1])
        return pyvrp.Solution(self.data, driven)

    def routes(self, solution: pyvrp.Solution) -> Routes:
        routes: Routes = dict.fromkeys(self.couriers, ())
        taken = [0] * len(self.fleet)
        for route in solution.routes():
            kind = route.vehicle_type()
            routes[self.fleet[kind][taken[kind]]] = self.stops(route)
            taken[kind] += 1
        return routes

    def stops(self, route: pyvrp.Route) -> tuple[int, ...]:
        """A route's items, read from its text, which is ten times as quick as walking its activities."""
        text = str(route)
        if (stops := self._parsed.get(text)) is None:
            stops = self._parsed[text] = tuple([self._names[name] for name in text.split()])
        return stops

    def faults(self, solution: pyvrp.Solution) -> list[Constraint]:
        """The constraints that show a fault."""
        excess = [*solution.excess_load(), solution.time_warp(), solution.excess_distance()]
        for constraint, floors in self.floors.items():
            excess[self.constraints[constraint][0]] += sum(
                [floors[x.vehicle_type()] for x in solution.routes()]
            )
        return [
            constraint
            for constraint, (a, b, baseline) in self.constraints.items()
            if sum(excess[a:b]) > baseline
        ]

    def sound_routes(self, solution: pyvrp.Solution, faults: Sequence[Constraint]) -> list[tuple[int, ...]]:
        """The routes that have no share in these faults."""
        if any(constraint.floor for constraint in faults):
            return []
        parted = {item for constraint in faults for item in constraint.pair or ()}
        columns = [self.constraints[constraint][0] for constraint in faults if constraint.pair is None]
        sound = []
        for route in solution.routes():
            excess = [*route.excess_load(), route.time_warp(), route.excess_distance()] if columns else []
            if not any(excess[column] for column in columns) and parted.isdisjoint(self.stops(route)):
                sound.append(self.stops(route))
        return sound

    def cost(self, solution: pyvrp.Solution) -> int:
        """The part of the objective that PyVRP states, up to a constant."""
        cost = solution.fixed_vehicle_cost() + solution.duration_cost()
        if self.floors:
            cost -= sum([self._charges[route.vehicle_type()] for route in solution.routes()])
        return cost + solution.distance_cost() if self.translation.paid else cost

    def evaluator(self, weights: Mapping[Constraint, float]) -> pyvrp.CostEvaluator:
        """PyVRP's cost with these penalties. A constraint that has no weight is free."""
        penalties = [0.0] * (self.width + 2)
        for constraint, (a, b, _) in self.constraints.items():
            penalties[a:b] = [weights.get(constraint, 0.0)] * (b - a)
        return pyvrp.CostEvaluator(penalties[:-2], *penalties[-2:])
