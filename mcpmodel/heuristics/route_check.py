"""Route feasibility by a forward pass: limits, windows, the load on board, shipments, pairs and roads.

It knows only what the model's structure says of one route. So a route that fails is in no valid plan, and the
evaluator judges the rest.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import accumulate as running_sums

import numpy as np

from mcpmodel.analysis.time_lags import read_time_lags
from mcpmodel.heuristics.forward_pass import earliest_arrivals, is_followed
from mcpmodel.heuristics.trips import trip_sums, trips
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.network import LOAD


class RouteCheck:
    def __init__(self, model: Model, ceilings: dict[int, int] | None = None) -> None:
        """`ceilings` are further limits on every courier, by quantity."""
        self.model, self.network, self.structure = model, model.network, model.structure
        network, structure, cargo = self.network, self.structure, self.network.cargo
        limits = {LOAD: np.full(network.m, network.quantities[LOAD].span[1]), **structure.end_limits}
        #: By courier, the most on board.
        self.capacities = limits[LOAD]
        if cargo is not None:
            self.capacities = limits.get(
                cargo.peak, np.full(network.m, network.quantities[cargo.peak].span[1])
            )
        for index, most in (ceilings or {}).items():
            limits[index] = np.minimum(limits.get(index, most), np.full(network.m, most))
        #: The limits that are checked, by quantity: at each courier's end, and on arrival at each item.
        self.limits = {q: x for q, x in limits.items() if is_followed(network.quantities[q])}
        self.closes = {
            q: x for q, x in structure.arrival_limits.items() if is_followed(network.quantities[q])
        }
        self.trip_sums = trip_sums(model)
        self.roomiest = {index: int(each.max()) for index, each in self.limits.items()}
        timed = [q for q, each in enumerate(network.quantities) if each.timing and is_followed(each)]
        self.lags = {index: read_time_lags(model, index) for index in timed}
        self.lags = {index: x for index, x in self.lags.items() if x.lags or x.durations}
        self.sizes: list[int] = network.quantities[LOAD].amounts.tolist()
        #: The network less the legs that rules ban.
        self.roads = replace(network, legs=structure.legs)
        self.restricted = not structure.allowed.all()
        self.rivals: dict[int, set[int]] = defaultdict(set)
        for one, other in structure.apart:
            self.rivals[one].add(other)
            self.rivals[other].add(one)
        #: By item, the shipments that start there: where each goes, and its amount.
        self.shipments: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for source, target, amount in cargo.shipments if cargo else ():
            self.shipments[source].append((target, amount))

    def kind(self, courier: int) -> Hashable:
        """Equal for couriers who fit the same routes, with the same quantities."""
        network = self.network
        own = [
            legs.key(courier) for legs in (network.own_roads, *[x.own for x in network.quantities]) if legs
        ]
        limits = [each.item(courier) for each in (self.capacities, *self.structure.end_limits.values())]
        opens = [x.timing.opens.item(courier) for x in network.quantities if x.timing]
        durations = [each.durations.get(courier) for each in self.lags.values()]
        return *own, *limits, *opens, *durations, self.structure.allowed[courier].tobytes()

    def fits(self, route: Sequence[int], courier: int | None = None) -> bool:
        """Whether the courier can drive the route; in a classic model with none given, whether any might."""
        structure, terminal, roomiest = self.structure, self.network.n, self.roomiest
        if self.restricted:
            able = np.asarray(structure.allowed[:, list(route)].all(axis=1))
            if not (able.any() if courier is None else able[courier]):
                return False
            if courier is None:
                roomiest = {index: limits[able].max() for index, limits in self.limits.items()}
        for index in {*self.limits, *self.closes, *self.lags}:
            *arrivals, end = earliest_arrivals(self.network, index, route, courier)
            if index in self.limits and end > (
                roomiest[index] if courier is None else self.limits[index][courier]
            ):
                return False
            if index in self.closes and (self.closes[index][list(route)] < arrivals).any():
                return False
            if index in self.lags and not self._keeps_lags(index, route, courier or 0, end):
                return False
        if self.rivals and any(not self.rivals[item].isdisjoint(route) for item in route):
            return False
        if self.network.cargo is not None and not self._carries(route, courier or 0):
            return False
        missing = self.roads.missing_roads(courier or 0, route)
        return all(courier is None and terminal in leg for leg in missing)

    def _carries(self, route: Sequence[int], courier: int) -> bool:
        """A shipment counts once both of its items are on the route."""
        assert self.network.cargo is not None
        pickups, capacity = self.network.cargo.pickups, self.capacities.item(courier)
        for trip in trips(self.network, route):
            for index in self.trip_sums:
                if (
                    self.network.quantities[index].amounts[trip].sum()
                    > self.structure.end_limits[index][courier]
                ):
                    return False
            change = {item: pickups.item(item) - self.sizes[item] for item in trip}
            for place, item in enumerate(trip):
                for target, amount in self.shipments.get(item, ()):
                    if target in trip[place:]:
                        change[item] += amount
                        change[target] -= amount
                    elif target in route:
                        return False
            if (
                max(running_sums(change.values(), initial=sum([self.sizes[item] for item in trip])))
                > capacity
            ):
                return False
        return True

    def _keeps_lags(self, index: int, route: Sequence[int], courier: int, end: int) -> bool:
        """Between two stops lies at least the driving and the service, and windows limit a late start."""
        clock, found = self.network.quantities[index], self.lags[index]
        assert clock.timing is not None
        since, offsets = -int(clock.timing.opens[courier]), {}
        for here, there in self.network.driven(route):
            offsets[there] = since = since + clock.leg(courier, here, there)
            since += 0 if there == self.network.n else clock.amounts.item(there)
        if route and courier in found.durations:
            closes = self.closes.get(index)
            latest = end if closes is None else min([closes.item(item) - offsets[item] for item in route])
            if max(since, end - latest) > found.durations[courier]:
                return False
        places = {item: place for place, item in enumerate(route)}
        return not any(
            a in places and b in places and places[a] < places[b] and offsets[b] - offsets[a] > most
            for a, b, most in found.lags
        )
