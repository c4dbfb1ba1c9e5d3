"""Results for given routes, worked out here so that tests of output need no solver."""

from mcpmodel.output.record import Stop, Trip
from mcpmodel.result import Result


def result_of(instance, routes, **fields):
    trips = []
    for courier, capacity, route in zip(instance.courier_labels, instance.capacities, routes, strict=True):
        here, load, distance, stops = instance.n, 0, 0, []
        for item in route:
            there = instance.item_index(item)
            load = round(load + instance.sizes[there], 9)
            distance = round(distance + instance.distances[here, there].item(), 9)
            stops.append(Stop(item, load, distance, distance, distance))
            here = there
        distance = round(distance + instance.distances[here, instance.n].item(), 9)
        trips.append(Trip(courier, capacity, load, distance, distance, tuple(stops)))
    total = round(sum(trip.distance for trip in trips), 9)
    stated = {
        "status": "feasible",
        "objective": total,
        "total_distance": total,
        "longest_distance": max(trip.distance for trip in trips),
    }
    return Result(instance, routes=routes, trips=tuple(trips), **{**stated, **fields})
