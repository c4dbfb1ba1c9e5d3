"""Insertion costs for all legs of a plan at once, with push-forward checks on time (Solomon, 1987)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mcpmodel.heuristics.forward_pass import earliest_arrivals
from mcpmodel.heuristics.route_check import RouteCheck
from mcpmodel.ir.routing.legs import Cells, OwnLegs
from mcpmodel.ir.routing.network import DISTANCE, LOAD
from mcpmodel.scaling import Ints

_NEVER = 2**61


class Passage(NamedTuple):
    """By slot, what it takes to go through some stops there."""

    #: How many missing roads and barred couriers, and by how much a window is missed.
    barred: Ints
    late: Ints
    detour: Ints


class Slots:
    """A slot is a leg of the plan, or an idle courier. Each array has an entry for each."""

    couriers: Ints
    #: Where on its route a stop would go, and the number of the trip there.
    places: Ints
    trips: Ints
    tails: Ints
    heads: Ints
    lengths: Ints
    #: The sizes of the trip's items.
    loads: Ints
    #: The earliest time of leaving the tail, and the latest of reaching the head.
    leaves: Ints
    dues: Ints

    def __init__(self, check: RouteCheck, routes: list[list[int]]) -> None:
        self._check, self._network, self.routes = check, check.network, routes
        quantities = check.network.quantities
        timed = [q for q in (*check.closes, *check.limits) if quantities[q].legs is not None]
        #: The one quantity along legs whose limits are checked here.
        self._clock = next((q for q in timed if quantities[q].rising), None)
        self._sizes = np.append(quantities[LOAD].amounts, 0)
        self._blocks = [self._block(courier) for courier in range(len(routes))]
        self._gather()

    def assign(self, changed: dict[int, list[int]]) -> None:
        """Give couriers other routes."""
        for courier, route in changed.items():
            self.routes[courier] = route
            self._blocks[courier] = self._block(courier)
        self._gather()

    def passage(self, stops: Sequence[int | Ints]) -> Passage:
        """A stop may differ from slot to slot."""
        check, network, couriers = self._check, self._network, self.couriers
        legs = list(zip([self.tails, *stops], [*stops, self.heads], strict=True))
        distance = network.quantities[DISTANCE]
        detour = sum((_at(distance.legs, distance.own, couriers, *leg) for leg in legs), -self.lengths)
        barred, late = np.zeros_like(couriers), np.zeros_like(couriers)
        for stop in stops:
            barred += ~check.structure.allowed[couriers, stop]
        for leg in legs:
            barred += ~(check.structure.legs[leg] & _at(network.legs, network.own_roads, couriers, *leg))
        if self._clock is not None:
            clock, closes, now = network.quantities[self._clock], check.closes.get(self._clock), self.leaves
            for stop, leg in zip(stops, legs, strict=False):
                now = now + _at(clock.legs, clock.own, couriers, *leg)
                late = late if closes is None else np.maximum(late, now - closes[stop])
                now = (
                    now if clock.earliest is None else np.maximum(now, clock.earliest[stop])
                ) + clock.amounts[stop]
            late = np.maximum(late, now + _at(clock.legs, clock.own, couriers, *legs[-1]) - self.dues)
        return Passage(barred, late, detour)

    def _gather(self) -> None:
        rows = np.concatenate(self._blocks, axis=1)
        self.couriers, self.places, self.trips, self.tails, self.heads = rows[:5]
        self.lengths, self.loads, self.leaves, self.dues = rows[5:]

    def _block(self, courier: int) -> Ints:
        network, route = self._network, self.routes[courier]
        block = np.zeros((9, len(route) + 1), dtype=np.int64)
        couriers, places, trips, tails, heads, lengths, loads, leaves, dues = block
        couriers[:], places[:] = courier, np.arange(len(places))
        tails[0] = heads[-1] = network.n
        tails[1:] = heads[:-1] = route
        trips[:] = np.cumsum(tails >= network.first_reload) - 1
        by_trip = np.zeros(trips[-1] + 1, dtype=np.int64)
        np.add.at(by_trip, trips, self._sizes[tails])
        loads[:] = by_trip[trips]
        if route:
            distance = network.quantities[DISTANCE]
            lengths[:] = _at(distance.legs, distance.own, couriers, tails, heads)
        if self._clock is not None:
            clock, closes = network.quantities[self._clock], self._check.closes.get(self._clock)
            limits = self._check.limits.get(self._clock)
            dues[-1] = _NEVER if limits is None else limits[courier]
            if route:
                steps = _at(clock.legs, clock.own, couriers, tails, heads)
                leaves[:] = earliest_arrivals(network, self._clock, route, courier) - steps
                ahead = np.append(0, np.cumsum(steps[1:] + clock.amounts[route]))
                dues[:-1] = _NEVER if closes is None else closes[route]
                dues[:] = np.minimum.accumulate((dues - ahead)[::-1])[::-1] + ahead
        return block


def _at(shared: Cells | None, own: OwnLegs | None, couriers: Ints, tails: Any, heads: Any) -> Cells:
    """Each courier's entry for its leg. No leg is from the terminal to the terminal."""
    if own is None:
        return np.zeros_like(couriers) if shared is None else shared[tails, heads]
    terminal = own.outward.shape[1]
    a, b = np.minimum(tails, terminal - 1), np.minimum(heads, terminal - 1)
    inner = own.inner[0][a, b]
    for profile, cells in enumerate(own.inner[1:], 1):
        inner = np.where(np.array(own.profile_of)[couriers] == profile, cells[a, b], inner)
    between = np.where(heads == terminal, own.homeward[couriers, a], inner)
    return np.where(tails == terminal, own.outward[couriers, b], between)
