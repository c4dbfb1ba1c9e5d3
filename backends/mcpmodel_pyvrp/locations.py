"""PyVRP's locations, depots and profiles for some couriers and items, and the matrices over them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mcpmodel.ir.routing.legs import Cells, OwnLegs
from mcpmodel.scaling import Ints
from mcpmodel_pyvrp.mapping import DETOUR, QuantityMapping
from mcpmodel_pyvrp.translation import Translation


class Locations:
    """The items come first. Then come the depots: the places of reloads, and one for each kind of terminal.

    A terminal's row has the legs from a courier's start, and its column those to the courier's end.
    """

    def __init__(self, translation: Translation, couriers: Sequence[int], items: Sequence[int]) -> None:
        self._translation, self._size = translation, len(items)
        self._reloads = sorted({stop for k in couriers if (stop := translation.reloading[k][0]) is not None})
        self._stops = np.array([*items, *self._reloads], dtype=np.int64)
        #: For each kind, the first courier of it.
        self._terminals = sorted({translation.terminals[courier] for courier in couriers})
        self.profiles = sorted({translation.profiles[courier] for courier in couriers})
        self.count = len(self._stops) + len(self._terminals)

    def terminal(self, courier: int) -> int:
        """The number of its depot."""
        return len(self._reloads) + self._terminals.index(self._translation.terminals[courier])

    def reloads(self, courier: int) -> list[int]:
        """The number of the depot at which it reloads, if it does."""
        stop = self._translation.reloading[courier][0]
        return [] if stop is None else [self._reloads.index(stop)]

    def matrices(self, profile: int) -> tuple[Ints, Ints]:
        """The distances and the durations of the profile of this courier."""
        translation, size, stops = self._translation, self._size, self._stops
        road, clock = translation.road, translation.clock
        distances = self._legs(road, profile)
        distances[:, : len(stops)] += road.shrunk(np.maximum(road.quantity.amounts[stops], 0))
        self._add_tolls(distances)
        durations = np.zeros(distances.shape, dtype=np.int64)
        if clock is not None:
            durations = self._legs(clock, profile)
            # PyVRP would begin a depot's service after the release, and so loading goes on the way there.
            durations[:, size : len(stops)] += clock.shrunk(clock.quantity.amounts[stops[size:]])
        if not translation.all_roads:
            closed = ~self._cells(translation.structure.legs, None, profile)
            if translation.network.own_roads is not None:
                closed |= ~self._cells(translation.network.legs, translation.network.own_roads, profile)
            distances[closed] = DETOUR * max(road.longest, int(distances.max()))
            if clock is not None and any(clock.rates):
                durations[closed] = DETOUR * clock.longest
        for cells in (distances, durations):
            np.fill_diagonal(cells, 0)
            cells[size:, size:] = 0
            self._bar_empty_trips(cells)
        return distances, durations

    def _bar_empty_trips(self, cells: Ints) -> None:
        """No way by an empty trip is shorter than the leg that is left when that trip is dropped."""
        size, first = self._size, len(self._stops)
        for reload in range(size, first if size else size):
            cells[reload, first:] = (cells[:size, first:] - cells[:size, [reload]]).max(axis=0, initial=0)
            cells[first:, reload] = (cells[first:, :size] - cells[reload, :size]).max(axis=1, initial=0)

    def _legs(self, mapping: QuantityMapping, profile: int) -> Ints:
        quantity = mapping.quantity
        if quantity.legs is None:
            return np.zeros((self.count, self.count), dtype=np.int64)
        legs = self._cells(quantity.legs, quantity.own, profile)
        legs[len(self._stops) :] -= mapping.departures[self._terminals, None]
        return mapping.shrunk(legs.clip(0, mapping.longest * mapping.shrink, out=legs))

    def _cells(self, shared: Cells, own: OwnLegs | None, profile: int) -> Cells:
        stops, terminals = self._stops, np.array(self._terminals)
        if own is None:
            points = np.append(stops, np.full(len(terminals), len(shared) - 1))
            return shared[np.ix_(points, points)]
        cells, size = np.zeros((self.count, self.count), dtype=shared.dtype), len(stops)
        cells[:size, :size] = own.inner[own.profile_of[profile]][np.ix_(stops, stops)]
        cells[size:, :size] = own.outward[np.ix_(terminals, stops)]
        cells[:size, size:] = own.homeward[np.ix_(terminals, stops)].T
        return cells

    def _add_tolls(self, distances: Ints) -> None:
        """A reward on a leg is a toll on each other way to leave or reach its item."""
        translation, terminal = self._translation, self._translation.network.n
        local: dict[int, int | slice] = {stop: place for place, stop in enumerate(self._stops.tolist())}
        local[terminal] = slice(len(self._stops), None)
        for (a, b), price in translation.tolls.items():
            if a in local and b in local:
                toll = round(price * translation.unit / translation.rates[0][0])
                if toll < 0:
                    others = distances[:, local[b]] if a == terminal else distances[local[a]]
                    others -= toll
                distances[local[a], local[b]] += toll
