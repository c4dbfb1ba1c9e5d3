"""The variants in OR-Tools routing and in PyVRP, each called directly, where it can state them.

Each gives routes of labels, with reloads as `Problem.check` takes them, or `None` for no plan.
"""

from __future__ import annotations

import numpy as np
from variant_problems import Variant

FAR = 10**11
#: The price of breaking a rule that OR-Tools finds no first plan under, if it is hard.
DEAR = 10**9


class CannotState(Exception):
    """The library has no way to say a rule of the variant."""


def _terminals(fields):
    n, m, depots = len(fields["sizes"]), len(fields["capacities"]), fields.get("depot_labels", [None])
    starts = fields.get("starts", depots[:1] * m)
    return [[n + depots.index(x) for x in each] for each in (starts, fields.get("ends", starts))]


def _steering(variant):
    """The legs' costs: very high against the order of backhauls, and between clusters that are unbroken."""
    legs, facts, n = np.array(variant.fields["distances"]), variant.facts, len(variant.fields["sizes"])
    if "back" in facts:
        is_back = np.isin(np.arange(n + 1), np.array(facts["back"]) - 1)
        legs[np.ix_(is_back, ~is_back & (np.arange(n + 1) < n))] = legs[n, is_back] = FAR
    if facts.get("unbroken"):
        cluster = np.full(n + 1, -1)
        for number, items in enumerate(facts["clusters"]):
            cluster[np.array(items) - 1] = number
        legs += 10 * legs.max() * (cluster[:, None] != cluster)
    return legs


def ortools(variant: Variant, seconds: float, seed: int):
    """By guided local search. It has no term for the greatest lateness, and so goes by the sum alone."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    fields, facts = variant.fields, variant.facts
    if "release_times" in fields:
        raise CannotState
    legs, n, m = np.array(fields["distances"]), len(fields["sizes"]), len(fields["capacities"])
    manager = pywrapcp.RoutingIndexManager(len(legs), m, *_terminals(fields))
    routing = pywrapcp.RoutingModel(manager)
    routing.solver().ReSeed(seed)
    at = {label: manager.NodeToIndex(label - 1) for label in range(1, n + 1)}
    costs = legs * 0 if "cumulative" in facts else _steering(variant)
    routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(costs.tolist()))

    def dimension(name, transit, limits, slack=0, from_zero=True):
        transit = np.array(transit)
        if transit.ndim == 1:
            transit = np.tile(np.pad(transit, (0, len(legs) - n))[:, None], len(legs))
        limits = [FAR if limit is None else limit for limit in limits]
        routing.AddDimensionWithVehicleCapacity(
            routing.RegisterTransitMatrix(transit.tolist()), slack, limits, from_zero, name
        )
        return routing.GetDimensionOrDie(name)

    _loads(routing, dimension, fields, at)
    if "time_windows" in fields or any(fields.get("max_durations", ())):
        _times(routing, dimension, variant, at)
    if facts.keys() & {"cumulative", "longest", "prizes"}:
        driven = dimension("distance", legs, fields.get("max_distances", [None] * m))
        driven.SetGlobalSpanCostCoefficient(100 * ("longest" in facts))
        for index in at.values() if "cumulative" in facts else ():
            driven.SetCumulVarSoftUpperBound(index, 0, 1)
    if "reach" in facts:
        stations = np.array([*fields["item_attributes"]["station"], False])
        spent = dimension(
            "charge", legs - facts["reach"] * stations[:, None], [facts["reach"]] * m, facts["reach"]
        )
        for label, index in at.items():
            floor = facts["reach"] * int(stations[label - 1])
            routing.solver().Add(spent.SlackVar(index) + spent.CumulVar(index) >= floor)
    _assignments(routing, variant, at)
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    if facts.keys() & {"lags", "back", "clusters", "reach"} or "time_windows" in fields:
        # Its default start seldom gets through tight rules.
        parameters.first_solution_strategy = (
            routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
        )
    parameters.time_limit.FromMilliseconds(int(1000 * seconds))
    if (solution := routing.SolveWithParameters(parameters)) is None:
        return None
    routes = [[] for _ in range(m)]
    for courier, route in enumerate(routes):
        index = routing.Start(courier)
        while not routing.IsEnd(index := solution.Value(routing.NextVar(index))):
            route.append(manager.IndexToNode(index) + 1)
    return routes, None


def _loads(routing, dimension, fields, at):
    sizes, capacities = np.array(fields["sizes"]), fields["capacities"]
    delivered, change = dimension("delivered", sizes, capacities), np.array(fields.get("pickups", 0 * sizes))
    for source, target, amount in fields.get("shipments", ()):
        change[[source - 1, target - 1]] += [amount, -amount]
        routing.AddPickupAndDelivery(at[source], at[target])
    if change.any():
        aboard = dimension("on board", change - sizes, capacities, from_zero=not sizes.any())
        for k in range(len(capacities) if sizes.any() else 0):
            routing.solver().Add(aboard.CumulVar(routing.Start(k)) == delivered.CumulVar(routing.End(k)))


def _times(routing, dimension, variant, at):
    fields, facts, m = variant.fields, variant.facts, len(variant.fields["capacities"])
    legs = np.array(fields["distances"])
    transit = legs + np.pad(fields["service_times"], (0, len(legs) - len(at)))[:, None]
    limits = [fields["depot_window"][1]] * m if "depot_window" in fields else fields["max_durations"]
    clock = dimension("time", transit, limits, FAR * ("time_windows" in fields), "day" not in facts)
    for index, window in zip(at.values(), fields.get("time_windows", ()), strict=False):
        clock.CumulVar(index).SetRange(*window)
    for index, due in zip(at.values(), facts.get("due", ()), strict=False):
        clock.SetCumulVarSoftUpperBound(index, due, 1)
    for a, b, least, most in [
        *facts.get("lags", ()),
        *[(a, b, 0, FAR) for a, b, _ in fields.get("shipments", ())],
    ]:
        routing.solver().Add(clock.CumulVar(at[b]) >= clock.CumulVar(at[a]) + least)
        routing.solver().Add(clock.CumulVar(at[b]) <= clock.CumulVar(at[a]) + most)
    for courier in range(m if "day" in facts else 0):
        clock.SetSpanUpperBoundForVehicle(facts["day"], courier)


def _assignments(routing, variant, at):
    fields, facts, solver = variant.fields, variant.facts, routing.solver()
    for cluster in facts.get("clusters", ()):
        routing.AddSoftSameVehicleConstraint([at[label] for label in cluster], DEAR)
    for a, b, _ in fields.get("shipments", ()):
        solver.Add(routing.VehicleVar(at[a]) == routing.VehicleVar(at[b]))
    for a, b, *_ in facts["lags"] if "apart" in facts else ():
        solver.Add(routing.VehicleVar(at[a]) != routing.VehicleVar(at[b]))
    for index, couriers in zip(at.values(), facts.get("able", ()), strict=False):
        routing.VehicleVar(index).SetValues([k - 1 for k in couriers])
    for label, penalty in enumerate(fields.get("unserved_penalties", ()), 1):
        if penalty is not None:
            routing.AddDisjunction(
                [at[label]], 10**6 * facts["prizes"][label - 1] if "prizes" in facts else penalty
            )
    for index in at.values() if "day" in facts else ():
        routing.AddDisjunction([index], DEAR)
    if "use_all" in facts:
        routing.AddConstantDimension(1, len(at) + 2, True, "legs")
        for courier in range(len(fields["capacities"])):
            routing.SetVehicleUsedWhenEmpty(True, courier)
            routing.GetDimensionOrDie("legs").SetCumulVarSoftLowerBound(routing.End(courier), 2, DEAR)


def pyvrp(variant: Variant, seconds: float, seed: int):
    """With its defaults. Prizes outweigh distance, and it is not told that every courier must be used."""
    import pyvrp as peer
    from pyvrp.stop import MaxRuntime

    fields, facts = variant.fields, variant.facts
    if facts.keys() - {"prizes", "back", "use_all"}:
        raise CannotState
    n, m, legs = len(fields["sizes"]), len(fields["capacities"]), np.array(fields["distances"])
    windows, service = fields.get("time_windows", [(0, FAR)] * n), fields.get("service_times", [0] * n)
    # Its penalties have a fixed range, so loads are scaled along with distances.
    weight, shipments = 1 if max(fields["capacities"]) > 10**5 else 1000, fields.get("shipments", ())
    clients = [
        peer.Client(
            i,
            [weight * fields["sizes"][i]],
            [weight * fields.get("pickups", [0] * n)[i]],
            service[i],
            *windows[i],
            release_time=fields.get("release_times", [0] * n)[i],
            prize=10**4 * facts.get("prizes", [0] * n)[i],
            required="prizes" not in facts,
        )
        for i in range(0 if shipments else n)
    ]
    carried = [
        peer.Shipment(
            a - 1, b - 1, *windows[a - 1], service[a - 1], *windows[b - 1], service[b - 1], [weight * x]
        )
        for a, b, x in shipments
    ]
    limits = [fields.get(key, [None] * m) for key in ("max_distances", "max_durations", "reloads")]
    kinds = {}
    for courier, kind in enumerate(zip(fields["capacities"], *_terminals(fields), *limits, strict=True)):
        kinds.setdefault(kind, []).append(courier)
    vehicles = [
        peer.VehicleType(
            len(couriers),
            [weight * capacity],
            start - n,
            end - n,
            tw_late=fields.get("depot_window", (0, FAR))[1],
            shift_duration=duration or FAR,
            max_distance=distance or FAR,
            reload_depots=[start - n] if reloads else [],
            max_reloads=reloads or 0,
        )
        for (capacity, start, end, distance, duration, reloads), couriers in kinds.items()
    ]
    depots, places = [peer.Depot(x) for x in range(n, len(legs))], [peer.Location(0, 0)] * len(legs)
    data = peer.ProblemData(
        places, clients, depots, vehicles, [_steering(variant)], [legs], shipments=carried
    )
    best = peer.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best
    routes, reloads, free = [[] for _ in range(m)], [[] for _ in range(m)], list(kinds.values())
    for route in best.routes():
        courier = free[route.vehicle_type()].pop()
        for stop in list(route)[1:-1]:
            if stop.is_depot():
                reloads[courier].append(len(routes[courier]))
            else:
                routes[courier].append(
                    stop.idx + 1 if stop.is_client() else shipments[stop.idx][stop.is_delivery()]
                )
    return (routes, reloads) if best.is_feasible() else None
