"""PyVRP and OR-Tools routing, each called directly with its defaults. Each gives routes of labels or None."""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from typing import Any

import numpy as np

import mcpmodel as mcp

_Routes = list[list[Any]]
_UNLIMITED = 2**63 - 1


def _scale(*groups: Any) -> int:
    """The least factor that makes all these numbers whole."""
    return math.lcm(*[Fraction(str(x)).denominator for group in groups for x in group or () if x is not None])


def _whole(number: Any, scale: int) -> int:
    return _UNLIMITED if number is None else int(Fraction(str(number)) * scale)


def _matrix(instance: mcp.Instance, scaled: Any, scale: int) -> np.ndarray:
    """With a leg that has no road at a length that no plan would choose."""
    matrix = scaled.values * (scale // scaled.scale)
    if instance._roads is not None:
        matrix = np.where(instance._roads, matrix, matrix.max() * (instance.n + instance.m) + 1)
    np.fill_diagonal(matrix, 0)
    return matrix


def pyvrp_alone(instance: mcp.Instance, seconds: float, seed: int) -> _Routes | None:
    """The least total cost, under the instance's capacities, windows and limits."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    n, m, nothing = instance.n, instance.m, [None] * instance.m
    windows = [window or (0, None) for window in instance.time_windows or [None] * n]
    opens, closes = instance.depot_window or (0, None)
    travel = instance.exact_travel_times or instance.exact_distances
    limits = instance.max_distances or nothing, instance.max_durations or nothing
    scale = _scale(*windows, (opens, closes), instance.service_times, *limits, instance.fixed_costs)
    scale = math.lcm(scale, travel.scale, instance.exact_distances.scale)
    money, weight = _scale(instance.distance_costs), _scale(instance.sizes, instance.capacities)
    # PyVRP's penalties have a fixed range, so its own reader scales loads along with costs.
    weight *= scale * money

    fleet = defaultdict(list)
    costs = instance.fixed_costs or [0] * m, instance.distance_costs or [1] * m
    for courier, kind in enumerate(zip(instance.capacities, *limits, *costs, strict=True)):
        fleet[kind].append(courier)
    vehicles = [
        pyvrp.VehicleType(
            len(couriers),
            [_whole(capacity, weight)],
            fixed_cost=_whole(fixed, scale * money),
            unit_distance_cost=_whole(rate, money),
            max_distance=_whole(distance, scale),
            shift_duration=_whole(duration, scale),
            tw_early=_whole(opens, scale),
            start_late=_whole(opens, scale),
            tw_late=_whole(closes, scale),
        )
        for (capacity, distance, duration, fixed, rate), couriers in fleet.items()
    ]
    clients = [
        pyvrp.Client(item, [_whole(size, weight)], [], *[_whole(x, scale) for x in (service, *window)])
        for item, (size, service, window) in enumerate(
            zip(instance.sizes, instance.service_times or [0] * n, windows, strict=True)
        )
    ]
    distances = _matrix(instance, instance.exact_distances, scale)
    timed = instance.time_windows or instance.depot_window or instance.max_durations
    durations = _matrix(instance, travel, scale) if timed else np.zeros_like(distances)
    places = [pyvrp.Location(0, 0)] * (n + 1)
    data = pyvrp.ProblemData(places, clients, [pyvrp.Depot(n)], vehicles, [distances], [durations])
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best
    if not best.is_feasible():
        return None
    routes: _Routes = [[] for _ in range(m)]
    free = list(fleet.values())
    for route in best.routes():
        routes[free[route.vehicle_type()].pop()] = [
            instance.item_labels[x.idx] for x in route if x.is_client()
        ]
    return routes


def ortools_routing(instance: mcp.Instance, seconds: float, seed: int) -> _Routes | None:
    """The least total distance under capacities, by guided local search."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    manager = pywrapcp.RoutingIndexManager(instance.n + 1, instance.m, instance.n)
    routing = pywrapcp.RoutingModel(manager)
    routing.solver().ReSeed(seed)
    distances = _matrix(instance, instance.exact_distances, instance.exact_distances.scale)
    routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(distances.tolist()))
    weight = _scale(instance.sizes, instance.capacities)
    sizes = routing.RegisterUnaryTransitVector([_whole(size, weight) for size in (*instance.sizes, 0)])
    capacities = [_whole(capacity, weight) for capacity in instance.capacities]
    routing.AddDimensionWithVehicleCapacity(sizes, 0, capacities, True, "load")
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(int(1000 * seconds))
    if (solution := routing.SolveWithParameters(parameters)) is None:
        return None
    routes: _Routes = [[] for _ in range(instance.m)]
    for courier, route in enumerate(routes):
        index = routing.Start(courier)
        while not routing.IsEnd(index := solution.Value(routing.NextVar(index))):
            route.append(instance.item_labels[manager.IndexToNode(index)])
    return routes
