"""Items as PyVRP's clients, groups and shipments, and routes as its activities."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyvrp

from mcpmodel.heuristics.forward_pass import earliest_arrivals
from mcpmodel.heuristics.trips import joined, trips
from mcpmodel.scaling import Ints
from mcpmodel_pyvrp.load_dimensions import LoadDimension
from mcpmodel_pyvrp.mapping import UNLIMITED
from mcpmodel_pyvrp.translation import Translation


class Activities:
    """An item with several windows is a group of one client for each. `boosts` are added to prizes."""

    def __init__(
        self,
        translation: Translation,
        items: Sequence[int],
        dimensions: Sequence[LoadDimension],
        boosts: Mapping[int, int],
        windows: tuple[Ints, Ints] | None,
    ) -> None:
        self._translation, self._boosts = translation, boosts
        self.clients: list[pyvrp.Client] = []
        self.groups: list[pyvrp.ClientGroup] = []
        self.shipments: list[pyvrp.Shipment] = []
        #: By item, PyVRP's names for it, and by name what the boosts have added to its prize.
        self.names: dict[int, list[str]] = {}
        self.boosts: dict[str, int] = {}
        loads = np.zeros((3, len(items), len(dimensions)), dtype=np.int64)
        for column, dimension in enumerate(dimensions):
            for rows, amounts in zip(
                loads, (dimension.drops, dimension.picks, dimension.shipped), strict=True
            ):
                if amounts is not None:
                    rows[:, column] = amounts[items]
        self._local = {item: place for place, item in enumerate(items)}
        self._times: list[list[int]] = self._read_times(items, windows).T.tolist()
        for place, (item, drops, picks) in enumerate(zip(items, *loads[:2].tolist(), strict=True)):
            if item in translation.shipments:
                ends = [place, self._local[translation.shipments[item]]]
                self._add_shipment(item, loads[:, ends].sum(axis=(0, 1)).tolist())
            elif item not in translation.shipped:
                self._add_clients(item, drops, picks)
        self._items = {name: item for item, names in self.names.items() for name in names}
        #: Whether each item is one client, and no route has more than clients.
        self._plain = not (self.groups or self.shipments or translation.network.reloads)
        self._made = {} if self._plain else {name: pyvrp.Activity(name) for name in self._items}
        self._parsed: dict[int | None, dict[str, tuple[int, ...]]] = {}

    def _read_times(self, items: Sequence[int], windows: tuple[Ints, Ints] | None) -> Ints:
        """The items' service times, openings and closings."""
        clock, times = self._translation.clock, np.zeros((3, len(items)), dtype=np.int64)
        times[2] = UNLIMITED
        if clock is not None:
            opens, closes = windows or (clock.opens, clock.closes)
            times[:2] = clock.shrunk(np.array([clock.quantity.amounts[items], opens[items]]))
            if closes is not None:
                times[2] = np.maximum(closes[items] // clock.shrink, times[1])
        return times

    def _windows(self, item: int) -> list[tuple[int, int]]:
        clock, (_, first, last) = self._translation.clock, self._times[self._local[item]]
        if clock is None or not (gaps := clock.gaps.get(item)):
            return [(first, last)]
        opens = [first, *[max(first, -(-each // clock.shrink)) for _, each in gaps]]
        closes = [*[min(last, each // clock.shrink) for each, _ in gaps], last]
        return [(a, b) for a, b in zip(opens, closes, strict=True) if a <= b] or [(first, last)]

    def _add_clients(self, item: int, drops: list[int], picks: list[int]) -> None:
        translation, place, windows = self._translation, self._local[item], self._windows(item)
        clock, required = translation.clock, not translation.structure.optional[item]
        release = (
            0 if clock is None or clock.releases is None else max(0, int(clock.shrunk(clock.releases[item])))
        )
        numbers, group = list(range(len(self.clients), len(self.clients) + len(windows))), None
        if len(windows) > 1:
            group = len(self.groups)
            self.groups.append(pyvrp.ClientGroup(numbers, required))
        self.names[item] = [f"C{number}" for number in numbers]
        prize = self._prize([item], self.names[item])
        for opens, closes in windows:
            times = self._times[place][0], opens, closes, min(release, closes)
            self.clients.append(
                pyvrp.Client(place, drops, picks, *times, prize, required and group is None, group)
            )

    def _add_shipment(self, source: int, amounts: list[int]) -> None:
        translation, number = self._translation, len(self.shipments)
        pair = [source, translation.shipments[source]]
        self.names[pair[0]], self.names[pair[1]] = [f"L{number}"], [f"U{number}"]
        places = [self._local[item] for item in pair]
        times = [self._times[place][column] for place in places for column in (1, 2, 0)]
        times[0] = min(times[0], times[4])  # PyVRP refuses a pickup that opens after its delivery closes.
        required = not translation.structure.optional[pair].all()
        arguments: list[Any] = [*places, *times, amounts, self._prize(pair, self.names[source]), required]
        self.shipments.append(pyvrp.Shipment(*arguments))

    def _prize(self, items: list[int], names: list[str]) -> int:
        if boost := sum(self._boosts.get(item, 0) for item in items):
            self.boosts |= dict.fromkeys(names, boost)
        return boost + sum(self._translation.prizes.get(item, 0) for item in items)

    def formed(self, courier: int, route: tuple[int, ...]) -> tuple[int, ...]:
        """The route less what PyVRP cannot hold: reloads past the courier's, and shipments out of order."""
        if self._plain:
            return route
        translation = self._translation
        (reload, most), parts = translation.reloading[courier], trips(translation.network, route)
        parts = [*parts[:most], [item for trip in parts[most:] for item in trip]]
        if self.shipments:
            for trip in parts:
                sent = translation.shipments
                pairs = [(x, sent[x]) for at, x in enumerate(trip) if x in sent and sent[x] in trip[at:]]
                broken = translation.shipped.intersection(trip).difference(*pairs)
                trip[:] = [item for item in trip if item not in broken]
        return joined(parts, reload)

    def of_route(self, courier: int, route: tuple[int, ...], reloads: list[int]) -> list[Any]:
        """What `pyvrp.Route` takes for a route that is `formed`. Each item takes its first open window."""
        if self._plain:
            return [self._local[item] for item in route]
        translation, chosen = self._translation, {}
        if self.groups and (clock := translation.clock) is not None:
            arrivals = earliest_arrivals(translation.network, clock.index, route, courier)
            for item, arrival in zip(route, arrivals, strict=False):
                if len(self.names.get(item, ())) > 1:
                    chosen[item] = sum(
                        closes * clock.shrink < arrival for _, closes in self._windows(item)[:-1]
                    )
        reload = pyvrp.Activity(pyvrp.ActivityType.DEPOT, reloads[0] if reloads else 0)
        return [self._made[self.names[x][chosen.get(x, 0)]] if x in self.names else reload for x in route]

    def stops(self, route: pyvrp.Route, reload: int | None) -> tuple[int, ...]:
        """A route's stops, read from its text, which is ten times as quick as walking its activities."""
        text, parsed = str(route), self._parsed.setdefault(reload, {})
        if (stops := parsed.get(text)) is None:
            parts = [[self._items[name] for name in trip.split()] for trip in text.split("|")]
            stops = parsed[text] = tuple(parts[0]) if reload is None else joined(parts, reload)
        return stops
