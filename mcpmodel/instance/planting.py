"""Random data for the wider problem, planted around a known plan so that the instance has one."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np

from mcpmodel.errors import InputError, nearest
from mcpmodel.scaling import Ints

FEATURES = (
    *("depots", "open_routes", "shifts", "flexible_start", "profiles", "windows"),
    *("unserved", "pickups", "shipments", "reloads", "releases"),
)
DEPOTS = ("north", "south")

#: `pick(lo, hi)` draws a whole number. Lower draws give simpler data.
Pick: TypeAlias = Callable[[int, int], int]


def feature_names(given: str | Iterable[str]) -> tuple[str, ...]:
    """The features that one name, several names or "all" stand for, in the order of `FEATURES`."""
    if not isinstance(given, Iterable):
        raise InputError(f"features is a list of names or 'all', not {given!r}.")
    names = [str(name).strip().replace("-", "_") for name in ([given] if isinstance(given, str) else given)]
    for name in names:
        if name not in (*FEATURES, "all"):
            raise InputError(f"Unknown feature {name!r} in features. {nearest(name, (*FEATURES, 'all'))}")
    return tuple(name for name in FEATURES if name in names or "all" in names)


class Planting:
    """Draws the arguments of `Instance` for some features, such that `routes` remain a plan.

    With "depots", `distances` has a row for each of `DEPOTS`.
    """

    def __init__(
        self,
        pick: Pick,
        features: Collection[str],
        sizes: list[int],
        distances: Ints,
        routes: list[list[int]],
    ) -> None:
        self._pick, self._features = pick, features
        self._sizes, self._distances, self._routes = sizes, distances, routes
        #: The length of a usual leg, and so the scale of times and penalties.
        self._leg = max(1, int(distances.mean()))
        self._drawn: dict[str, Any] = {}

    def arguments(self, capacities: list[int]) -> dict[str, Any]:
        """The new arguments, and capacities that leave the same share of room as before."""
        n, pick, drawn = len(self._sizes), self._pick, self._drawn
        self._terminals()
        self._profiles()
        trips = [self._trips(route) for route in self._routes]
        if "reloads" in self._features:
            drawn["reloads"] = [max(len(each) - 1, pick(0, 1)) for each in trips]
            drawn["reload_time"] = pick(0, self._leg)
        drawn["capacities"] = self._loads(trips, capacities)
        if "releases" in self._features:
            drawn["release_times"] = [self._some(item) * pick(1, 3 * self._leg) for item in range(n)]
        self._times(trips)
        if "unserved" in self._features:
            drawn["unserved_penalties"] = [
                pick(0, 2 * self._leg) if self._some(i) else None for i in range(n)
            ]
        return drawn

    def _some(self, index: int) -> bool:
        """True of about half, and always of the first, so that a feature is never absent."""
        return index == 0 or self._pick(0, 1) == 1

    def _terminals(self) -> None:
        couriers, drawn = range(len(self._routes)), self._drawn
        starts = ["depot"] * len(couriers)
        if "depots" in self._features:
            starts = [DEPOTS[self._pick(0, 1)] for _ in couriers]
            ends = [start if self._pick(0, 1) == 0 else DEPOTS[self._pick(0, 1)] for start in starts]
            drawn.update(depot_labels=DEPOTS, starts=starts, ends=ends)
        if "open_routes" in self._features:
            drawn["ends"] = [None if self._some(k) else drawn.get("ends", starts)[k] for k in couriers]

    def _profiles(self) -> None:
        if "profiles" in self._features:
            detours = self._distances + np.triu(self._distances) // 2
            kinds = [{"distances": detours}, {"distances": detours, "travel_times": 2 * self._distances}]
            self._drawn["profiles"] = {"bike": kinds[self._pick(0, 1)]}
            self._drawn["courier_profiles"] = [
                "bike" if self._some(k) else None for k in range(len(self._routes))
            ]

    def _trips(self, route: list[int]) -> list[list[int]]:
        if "reloads" not in self._features or len(route) < 2:
            return [route] if route else []
        count = min(self._pick(2, 3), len(route))
        return [route[len(route) * k // count : len(route) * (k + 1) // count] for k in range(count)]

    def _loads(self, trips: list[list[list[int]]], capacities: list[int]) -> list[int]:
        sizes, pick = self._sizes, self._pick
        change, most = [-size for size in sizes], max(1, *sizes)
        if "pickups" in self._features:
            self._drawn["pickups"] = [self._some(item) * pick(1, most) for item in range(len(sizes))]
            change = [a + b for a, b in zip(change, self._drawn["pickups"], strict=True)]
        if "shipments" in self._features:
            shipments = self._drawn.setdefault("shipments", [])
            for trip in (trip for each in trips for trip in each if len(trip) > 1):
                for _ in range(pick(0 if shipments else 1, max(1, len(trip) // 3))):
                    first = pick(0, len(trip) - 2)
                    origin, destination, amount = (
                        trip[first],
                        trip[pick(first + 1, len(trip) - 1)],
                        pick(1, most),
                    )
                    shipments.append((origin + 1, destination + 1, amount))
                    change[origin] += amount
                    change[destination] -= amount
        fitted = []
        for route, each, capacity in zip(self._routes, trips, capacities, strict=True):
            on_board = (accumulate((change[i] for i in x), initial=sum(sizes[i] for i in x)) for x in each)
            load, peak = sum(sizes[item] for item in route), max(map(max, on_board), default=0)
            fitted.append(-(-capacity * peak // load) if load else capacity + peak)
        return fitted

    def _times(self, trips: list[list[list[int]]]) -> None:
        features, pick, leg, drawn = self._features, self._pick, self._leg, self._drawn
        windows: list[Any] = [None] * len(self._sizes)
        if "windows" in features or "flexible_start" in features:
            drawn["time_windows"] = windows
            drawn["service_times"] = [pick(0, leg // 4 + 1) for _ in windows]
        shifts, durations = [], []
        for courier, each in enumerate(trips):
            opens = pick(1, 2 * leg) if "shifts" in features else 0
            leaves = opens + (pick(1, 3 * leg) if "flexible_start" in features else 0)
            back = self._drive(courier, each, leaves, windows) + (0 if each else 4 * leg)
            shifts.append((opens, back + pick(0, 2 * leg)))
            durations.append(back - leaves + pick(0, leg))
        if "shifts" in features:
            drawn["shifts"] = shifts
        if "flexible_start" in features:
            drawn.update(flexible_start=True, max_durations=durations)

    def _drive(self, courier: int, trips: list[list[int]], clock: int, windows: list[Any]) -> int:
        """When a route ends. Each item that it passes may get windows around its time there."""
        drawn, n = self._drawn, len(self._sizes)
        depots = drawn.get("depot_labels", ("depot",))
        start = drawn["starts"][courier] if "starts" in drawn else depots[0]
        end = drawn["ends"][courier] if "ends" in drawn else start
        name = drawn["courier_profiles"][courier] if "profiles" in drawn else None
        profile = drawn["profiles"][name] if name else {"distances": self._distances}
        times = profile.get("travel_times", profile["distances"])
        for number, trip in enumerate(trips):
            releases = [drawn["release_times"][item] for item in trip] if "release_times" in drawn else []
            clock, here = (
                max([clock + (drawn["reload_time"] if number else 0), *releases]),
                n + depots.index(start),
            )
            for item in trip:
                clock, here = clock + int(times[here, item]), item
                if "time_windows" in drawn:
                    clock = self._open(item, clock, windows) + drawn["service_times"][item]
            there = end if number == len(trips) - 1 else start
            clock += 0 if there is None else int(times[here, n + depots.index(there)])
        return clock

    def _open(self, item: int, arrival: int, windows: list[Any]) -> int:
        """Give an item its windows, and return when its service starts."""
        pick, leg = self._pick, self._leg
        if item and not pick(0, 3):
            return arrival
        opens = max(0, arrival + pick(-2 * leg, leg // 2))
        closes = max(opens, arrival) + pick(0, 2 * leg)
        windows[item] = (opens, closes)
        if "windows" in self._features and self._some(item):
            gap, width = pick(1, 3 * leg), pick(0, 2 * leg)
            earlier = opens >= gap + width and pick(0, 1)
            other = (opens - gap - width, opens - gap) if earlier else (closes + gap, closes + gap + width)
            windows[item] = sorted([windows[item], other])
        return max(opens, arrival)
