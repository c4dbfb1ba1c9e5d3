"""Brute force over the routes, reloads and start times of a tiny instance, from the manual's definitions.

It works in fractions and uses nothing of mcpmodel. Items and couriers are plain objects under the API's
names, which hold the figures of whichever plan was entered last.
"""

import math
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, pairwise, permutations
from typing import Any, NamedTuple

INF = math.inf


def exact(data):
    """The same data, with each float as the decimal that it prints as."""
    if isinstance(data, dict):
        return {key: exact(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [exact(each) for each in data]
    return Fraction(str(data)) if isinstance(data, float) else data


class Thing:
    """An item, a depot or a courier. An attribute that it lacks is 0, as a depot's are."""

    def __init__(self, attributes=None, **figures):
        vars(self).update(figures, attributes=attributes or {})

    def __getitem__(self, name):
        return self.attributes.get(name, False)


class Absent(Thing):
    """It equals nothing, not even itself."""

    def __eq__(self, other):
        return False

    def serves(self, item):
        return False


class OpenEnd(Thing):
    """Where an open route ends: its start depot, but at no distance."""

    def __eq__(self, other):
        return other == self.depot

    def __hash__(self):
        return hash(self.depot)


class Item(Thing):
    def before(self, other):
        return self.courier == other.courier and self.position < other.position


class Courier(Thing):
    def serves(self, item):
        return item in self.route


class Leg(NamedTuple):
    origin: Thing
    destination: Thing
    courier: Courier
    on_board: Any
    distance: Any
    time: Any


NOWHERE = Absent(is_depot=False, size=0, index=None)
_NOTHING = dict.fromkeys(["load", "distance", "stops", "duration", "cost"], 0) | {"used": False, "legs": ()}
NOBODY = Absent(capacity=0, start=0, end=0, first=NOWHERE, last=NOWHERE, **_NOTHING)
_UNSERVED = dict.fromkeys(["position", "load", "on_board", "distance", "arrival", "start", "leaving"], 0)
_UNSERVED |= {"served": False, "courier": NOBODY, "next": NOWHERE, "previous": NOWHERE}


class Drive(NamedTuple):
    """One way to drive a route: its reloads, and the figures of the courier and of each item."""

    reloads: tuple
    figures: list

    def enter(self):
        for thing, figures in self.figures:
            vars(thing).update(figures)


class Fleet:
    """`case` holds the arguments of `Instance`."""

    def __init__(self, case):
        self.case = case = exact(case)
        n, m = len(case["sizes"]), len(case["capacities"])
        labels = case.get("depot_labels", ["depot"])
        self.depots = [Thing(label=x, index=n + d, is_depot=True, size=0) for d, x in enumerate(labels)]
        self.items, self.couriers = [self._item(i) for i in range(n)], [self._courier(k) for k in range(m)]
        self.named = {place.label: place for place in (*self.items, *self.depots)}
        self.shipments = [(self.named[a], self.named[b], size) for a, b, size in case.get("shipments", [])]
        units, times = (1, Fraction(1, 10), Fraction(1, 100)), _numbers(self._clock_data())
        self.unit = next(unit for unit in units if all(time % unit == 0 for time in times))
        #: For each place where the start is a decision: its step, and its latest value.
        self.waits = {}
        #: What `clock.define` and the windows in rules set.
        self.travel, self.service = lambda leaving, leg: leg.time, lambda item: item.service
        self.until, self.earliest = INF, {}
        self.enter([])

    def _each(self, key, index, default=None):
        return self.case[key][index] if key in self.case else default

    def _attributes(self, key, index):
        return {name: values[index] for name, values in self.case.get(key, {}).items()}

    def _item(self, i):
        windows = self._each("time_windows", i) or [0, INF]
        return Item(
            self._attributes("item_attributes", i),
            label=self._each("item_labels", i, i + 1),
            index=i,
            is_depot=False,
            size=self.case["sizes"][i],
            pickup=self._each("pickups", i, 0),
            release=self._each("release_times", i, 0),
            service=self._each("service_times", i, 0),
            penalty=self._each("unserved_penalties", i),
            windows=windows if isinstance(windows[0], list) else [windows],
        )

    def _courier(self, k):
        case, depots = self.case, {depot.label: depot for depot in self.depots}
        home = self._each("starts", k, self.depots[0].label)
        profile = case.get("profiles", {}).get(self._each("courier_profiles", k), {})
        distances = profile.get("distances", case["distances"])
        spans = [span for span in (case.get("depot_window", (0, INF)), self._each("shifts", k)) if span]
        limits = [self._each(key, k) for key in ("max_distances", "max_durations")]
        open_end = OpenEnd(depot=depots[home], is_depot=True, size=0, index=None)
        return Courier(
            self._attributes("courier_attributes", k),
            label=k + 1,
            capacity=case["capacities"][k],
            home=depots[home],
            goal=depots.get(self._each("ends", k, home), open_end),
            distances=distances,
            times=profile.get("travel_times", case.get("travel_times", distances)),
            opens=max(opens for opens, _ in spans),
            closes=min(closes for _, closes in spans),
            reach=INF if limits[0] is None else limits[0],
            day=INF if limits[1] is None else limits[1],
            reloads=self._each("reloads", k, 0),
            fixed=self._each("fixed_costs", k, 0),
            rate=self._each("distance_costs", k, 1),
        )

    def _clock_data(self):
        keys = ("time_windows", "depot_window", "shifts", "service_times", "release_times", "reload_time")
        return [[self.case.get(key) for key in keys], [courier.times for courier in self.couriers]]

    def enter(self, drives):
        for item in self.items:
            vars(item).update(_UNSERVED)
        for drive in drives or map(self._idle, self.couriers):
            drive.enter()

    def shares(self):
        """Every way to share out the items, the optional ones left out or not."""
        optional = [item for item in self.items if item.penalty is not None]
        for left in (left for count in range(len(optional) + 1) for left in combinations(optional, count)):
            for order in permutations(item for item in self.items if item not in left):
                for cuts in combinations_with_replacement(range(len(order) + 1), len(self.couriers) - 1):
                    yield tuple(order[a:b] for a, b in pairwise((0, *cuts, len(order))))

    def drives(self, courier, route):
        """Every way to drive the route within the instance's limits."""
        if not route:
            return [self._idle(courier)]
        found = []
        for count in range(courier.reloads + 1):
            for reloads in combinations(range(1, len(route)), count):
                trips = [route[a:b] for a, b in pairwise((0, *reloads, len(route)))]
                legs = self._legs(courier, trips)
                if legs and sum(leg.distance for leg in legs) <= courier.reach:
                    untimed = Drive(reloads, self._figures(courier, route, trips, legs))
                    untimed.enter()
                    found += [Drive(reloads, untimed.figures + times) for times in self._timetables(courier)]
        return found

    def _idle(self, courier):
        figures = {"route": (), "trips": (), "first": courier.home, "last": courier.home}
        return Drive((), [(courier, _NOTHING | figures | {"start": courier.opens, "end": courier.opens})])

    def _legs(self, courier, trips):
        """`None` if a road is missing, a shipment is not carried or the load is too much."""
        legs = []
        for trip in trips:
            change = {item: item.pickup - item.size for item in trip}
            for a, b, amount in self.shipments:
                if a in trip or b in trip:
                    if a not in trip or b not in trip[trip.index(a) :]:
                        return None
                    change[a] += amount
                    change[b] -= amount
            load = sum(item.size for item in trip)
            for a, b in pairwise([courier.home, *trip, courier.goal if trip is trips[-1] else courier.home]):
                load += change.get(a, 0)
                if load > courier.capacity:
                    return None
                a.on_board = load
                if b.index is not None:
                    far, slow = courier.distances[a.index][b.index], courier.times[a.index][b.index]
                    if far is None:
                        return None
                    legs.append(Leg(a, b, courier, load, far, slow))
        return legs

    def _figures(self, courier, route, trips, legs):
        figures, load, distance = [], 0, 0
        for leg, onward in pairwise([*legs, None]):
            distance, item = distance + leg.distance, leg.destination
            if not item.is_depot:
                load += item.size
                sums = {"position": len(figures) + 1, "load": load, "distance": distance}
                places = {"previous": leg.origin, "next": onward.destination if onward else courier.goal}
                rest = {"served": True, "courier": courier, "on_board": item.on_board}
                figures.append((item, sums | places | rest))
        cost = courier.fixed + courier.rate * distance
        sums = {"load": load, "distance": distance, "stops": len(route), "cost": cost}
        places = {"route": route, "trips": trips, "legs": legs, "first": route[0], "last": route[-1]}
        return [*figures, (courier, sums | places | {"used": True})]

    def _timetables(self, courier):
        closes = min(courier.closes, self.until)
        if courier.home in self.waits:
            starts = _multiples(*self.waits[courier.home], courier.opens, closes)
        elif self.case.get("flexible_start"):
            # With no closing, leaving after the last opening or release saves no more waiting.
            events = [t for item in courier.route for t in (item.release, *(o for o, _ in item.windows))]
            latest = closes if closes < INF else max(courier.opens, *events)
            starts = _multiples(self.unit, latest, courier.opens, closes)
        else:
            starts = [courier.opens]
        for start in starts:
            for times, legs, end in self._onward(courier, 0, start, min(closes, start + courier.day)):
                yield [*times, (courier, {"start": start, "end": end, "duration": end - start, "legs": legs})]

    def _onward(self, courier, place, now, latest):
        """From the leg at `place` on: the items' times, the legs as they are driven, and the end."""
        if now > latest:
            return
        if place == len(courier.legs):
            yield [], [], now
            return
        leg, item = courier.legs[place], courier.legs[place].destination
        for leaving in self._leavings(leg, place > 0, now, latest):
            driven = leg._replace(time=self.travel(leaving, leg))
            for times, ready in self._visits(item, leaving + driven.time, latest):
                for later, legs, end in self._onward(courier, place + 1, ready, latest):
                    yield [*times, *later], [driven, *legs], end

    def _visits(self, item, arrival, latest):
        if item.is_depot:
            yield [], arrival
            return
        for start in self._starts(item, arrival, latest):
            item.arrival, item.start = arrival, start
            leaving = start + self.service(item)
            yield [(item, {"arrival": arrival, "start": start, "leaving": leaving})], leaving

    def _leavings(self, leg, returned, now, latest):
        if not leg.origin.is_depot:
            return [now]
        trip = next(trip for trip in leg.courier.trips if leg.destination in trip)
        ready = max(now + self.case.get("reload_time", 0) * returned, *(item.release for item in trip))
        if returned and leg.origin in self.waits:
            return _multiples(*self.waits[leg.origin], ready, latest)
        return [ready]

    def _starts(self, item, arrival, latest):
        if item in self.waits:
            times = _multiples(*self.waits[item], arrival, latest)
            return [t for t in times if any(opens <= t <= closes for opens, closes in item.windows)]
        ready = max(arrival, self.earliest.get(item, arrival))
        return sorted(max(ready, opens) for opens, closes in item.windows if ready <= closes)[:1]


def _multiples(step, until, least, most):
    return [step * count for count in range(-(-least // step), min(until, most) // step + 1)]


def _numbers(data):
    if isinstance(data, list):
        return [number for each in data for number in _numbers(each)]
    return [] if data is None else [data]
