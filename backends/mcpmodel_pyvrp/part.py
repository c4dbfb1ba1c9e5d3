"""Some couriers and the items that they serve, as PyVRP's `ProblemData`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyvrp
from pyvrp import search

from mcpmodel.scaling import Ints
from mcpmodel_pyvrp.activities import Activities
from mcpmodel_pyvrp.load_dimensions import Constraint, LoadDimension, additive, limit_constraint
from mcpmodel_pyvrp.locations import Locations
from mcpmodel_pyvrp.mapping import UNLIMITED
from mcpmodel_pyvrp.translation import Translation

#: The stops of each of some couriers. Reloads are not yet `numbered`.
Routes: TypeAlias = dict[int, tuple[int, ...]]

#: How many items count as near another.
_NEAR = 50


class Part:
    """`weights` fixes what floors charge for a used courier, and what some hints weigh.

    `target` caps the translation's goal.

    `boosts` are added to prizes, and `windows` replace those of a hinted clock. Both only steer.
    """

    def __init__(
        self,
        translation: Translation,
        couriers: Sequence[int],
        items: Sequence[int],
        weights: Mapping[Constraint, float],
        target: int | None,
        hints: Sequence[Constraint] = (),
        boosts: Mapping[int, int] | None = None,
        windows: tuple[Ints, Ints] | None = None,
    ) -> None:
        self.translation, self.couriers, self.items = translation, list(couriers), list(items)
        self.weights = weights
        self._local = {item: index for index, item in enumerate(items)}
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
        self._locations = Locations(translation, self.couriers, self.items)
        self.activities = Activities(translation, self.items, self._dimensions, boosts or {}, windows)
        self._reloads = [translation.reloading[group[0]][0] for group in self.fleet]
        self.data = self._state()

    def _take(self, constraint: Constraint) -> None:
        first = constraint.dimensions[0]
        total, limits = first.total(self.items), first.limits[self.couriers]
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
        locations, activities = self._locations, self.activities
        matrices: list[Any] = [
            list(each) for each in zip(*map(locations.matrices, locations.profiles), strict=True)
        ]
        return pyvrp.ProblemData(
            [pyvrp.Location(0, 0)] * locations.count,
            activities.clients,
            [pyvrp.Depot(place) for place in range(len(self.items), locations.count)],
            [self._vehicle_type(index) for index in range(len(self.fleet))],
            matrices[0],
            matrices[1],
            activities.groups,
            activities.shipments,
        )

    def _vehicle_type(self, index: int) -> pyvrp.VehicleType:
        translation, locations, courier = self.translation, self._locations, self.fleet[index][0]
        times: dict[str, Any] = {}
        if (clock := translation.clock) is not None:
            closes = int(self._limits[clock][courier])
            opens = min(int(clock.shrunk(clock.departures[courier])), closes)
            times = {
                "tw_early": opens,
                "tw_late": closes,
                "unit_duration_cost": translation.rates[1][courier],
            }
            if not clock.may_leave_late(courier):
                times["start_late"] = opens
            if courier in clock.lags.durations:
                times["shift_duration"] = clock.lags.durations[courier] // clock.shrink
        return pyvrp.VehicleType(
            len(self.fleet[index]),
            [int(dimension.limits[courier]) for dimension in self._dimensions],
            start_depot=locations.terminal(courier),
            end_depot=locations.terminal(courier),
            fixed_cost=translation.fixed_costs[courier] + self._charges[index],
            max_distance=int(self._limits[translation.road][courier]),
            unit_distance_cost=translation.rates[0][courier],
            profile=locations.profiles.index(translation.profiles[courier]),
            reload_depots=locations.reloads(courier),
            max_reloads=translation.reloading[courier][1],
            **times,
        )

    def local_searches(self, count: int, removals: int, seed: int) -> list[search.LocalSearch]:
        """The first takes out a cluster of items and the second one item. Each puts back whatever is missing,
        and improves the routes around it.
        """
        neighbours = search.compute_neighbours(self.data, search.NeighbourhoodParams(num_neighbours=count))
        if self.activities.shipments:
            self._add_deliveries(neighbours, count)
        for constraint in self.constraints:
            if constraint.pair is not None:
                pair = [pyvrp.Activity(self.activities.names[item][0]) for item in constraint.pair]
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

    def _add_deliveries(self, neighbours: dict[pyvrp.Activity, list[pyvrp.Activity]], count: int) -> None:
        """PyVRP counts no delivery as a neighbour, and so would never try a client right after one."""
        names, targets = self.activities.names, set(self.translation.shipments.values())
        for item in names.keys() - self.translation.shipped:
            near = [
                pyvrp.Activity(names[other][0]) for other in self.nearest(item)[:count] if other in targets
            ]
            for name in names[item]:
                neighbours[pyvrp.Activity(name)] += near

    def nearest(self, item: int) -> list[int]:
        """The item, and then those that are near it."""
        if item not in self._nearest:
            row = self.data.distance_matrix(0)[self._local[item], : len(self.items)]
            self._nearest[item] = [item, *[self.items[index] for index in np.argsort(row)[:_NEAR].tolist()]]
        return self._nearest[item]

    def solution(self, routes: Routes) -> pyvrp.Solution:
        """Items may be missing, and so will be those that PyVRP cannot hold where they are."""
        driven, activities = [], self.activities
        for courier, route in routes.items():
            if route:
                last = self._built.get(courier)
                if last is None or last[0] is not route:
                    if not (formed := activities.formed(courier, route)):
                        continue
                    visits = activities.of_route(courier, formed, self._locations.reloads(courier))
                    made = pyvrp.Route(self.data, visits, self._types[courier])
                    last = self._built[courier] = route, made
                driven.append(last[1])
        return pyvrp.Solution(self.data, driven)

    def routes(self, solution: pyvrp.Solution) -> Routes:
        routes: Routes = dict.fromkeys(self.couriers, ())
        taken = [0] * len(self.fleet)
        for route in solution.routes():
            kind = route.vehicle_type()
            routes[self.fleet[kind][taken[kind]]] = self.activities.stops(route, self._reloads[kind])
            taken[kind] += 1
        return routes

    def stops(self, route: pyvrp.Route) -> tuple[int, ...]:
        return self.activities.stops(route, self._reloads[route.vehicle_type()])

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
        if self.translation.prizes:
            cost += solution.uncollected_prizes() - self.boosted(solution)
        if self.floors:
            cost -= sum([self._charges[route.vehicle_type()] for route in solution.routes()])
        return cost + solution.distance_cost() if self.translation.paid else cost

    def boosted(self, solution: pyvrp.Solution) -> int:
        """The share of the boosts in the prizes that are not collected."""
        boosts = self.activities.boosts
        return sum([boosts.get(str(each), 0) for each in solution.unplanned()]) if boosts else 0

    def evaluator(self, weights: Mapping[Constraint, float]) -> pyvrp.CostEvaluator:
        """PyVRP's cost with these penalties. A constraint that has no weight is free."""
        penalties = [0.0] * (self.width + 2)
        for constraint, (a, b, _) in self.constraints.items():
            penalties[a:b] = [weights.get(constraint, 0.0)] * (b - a)
        return pyvrp.CostEvaluator(penalties[:-2], *penalties[-2:])
