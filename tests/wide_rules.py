"""The ready-made rules in plain Python, for the plan that an `Oracle` has entered."""

from itertools import combinations, pairwise
from math import inf


def _served(items):
    return [item for item in items if item.served]


def _used(p, couriers):
    return [courier for courier in couriers or p.couriers if courier.used]


def _classes(courier, groups):
    return [rank for item in courier.route for rank, group in enumerate(groups) if item in group]


def _spread(values):
    return max(values, default=0) - min(values, default=0)


class Rules:
    """A namespace, as `mcp.rules` is."""

    def together(p, items):
        return all(a.courier == b.courier for a, b in pairwise(_served(items)))

    def apart(p, items):
        return all(a.courier != b.courier for a, b in combinations(_served(items), 2))

    def before(p, items):
        return all(a.before(b) for a, b in pairwise(_served(items)))

    def consecutive(p, items):
        return all(a.next == b for a, b in pairwise(_served(items)))

    def forbid_leg(p, items):
        return not p.leg(*items)

    def first(p, items):
        return all(item.courier.route[0] == item for item in _served(items))

    def last(p, items):
        return all(item.courier.route[-1] == item for item in _served(items))

    def only_couriers(p, items, couriers):
        return all(item.courier in couriers for item in _served(items))

    def pinned_start(p, courier, items):
        return list(courier.route[: len(_served(items))]) == _served(items)

    def time_window(p, items, open, close):
        return not [item for item in items if not p.clock.window(item, open, close)]

    def min_stops(p, count, couriers=None):
        return all(courier.stops >= count for courier in _used(p, couriers))

    def max_stops(p, count, couriers=None):
        return all(courier.stops <= count for courier in _used(p, couriers))

    def use_all(p, couriers=None):
        return all(courier.used for courier in couriers or p.couriers)

    def max_couriers(p, count, couriers=None):
        return len(_used(p, couriers)) <= count

    def max_distance(p, limit, couriers=None):
        return all(courier.distance <= limit for courier in _used(p, couriers))

    def max_duration(p, limit, couriers=None):
        return all(courier.duration <= limit for courier in _used(p, couriers))

    def min_load(p, limit, couriers=None):
        return all(courier.load >= limit for courier in _used(p, couriers))

    def capacity(p, attribute, limit, couriers=None):
        trips = [trip for courier in _used(p, couriers) for trip in courier.trips]
        return all(sum(item[attribute] for item in trip) <= limit for trip in trips)

    def balance_load(p, spread, couriers=None):
        return _spread([courier.load for courier in _used(p, couriers)]) <= spread

    def balance_distance(p, spread, couriers=None):
        return _spread([courier.distance for courier in _used(p, couriers)]) <= spread

    def incompatible(p, groups):
        return Rules.max_zones(p, 1, groups)

    def max_zones(p, count, groups):
        return all(len(set(_classes(courier, groups))) <= count for courier in p.couriers)

    def class_order(p, groups):
        return all(a <= b for courier in p.couriers for a, b in pairwise(_classes(courier, groups)))

    def one_of(p, items):
        p.allow_unserved([item for item in items if item.penalty is None])
        return len(_served(items)) == 1

    def driver_break(p, length, window, couriers=None):
        """A courier is free before it starts, after it ends, and on its way to a stop where it has time."""
        p.clock.allow_waiting(p.items)

        def free(courier):
            drives = [(leg.destination, leg.time) for leg in courier.legs if not leg.destination.is_depot]
            waits = [(x.arrival - time, x.start) for x, time in drives if x.start - x.arrival >= length]
            return [(-inf, courier.start), *waits, (courier.end, inf)]

        def rests(courier):
            return courier.start > window[1] or any(
                max(since, window[0]) <= min(until - length, window[1]) for since, until in free(courier)
            )

        return all(map(rests, _used(p, couriers)))

    def synchronised(p, items, gap=0):
        p.clock.allow_waiting(items)
        return Rules.apart(p, items) and _spread([item.start for item in _served(items)]) <= gap

    def max_ride(p, limit):
        rides = p.fleet.shipments
        p.clock.allow_waiting([source for source, _, _ in rides])
        return all(target.start - source.leaving <= limit for source, target, _ in rides if source.served)

    def lateness(p, due, price, items=None):
        p.charges.append(lambda: sum(price * max(0, x.start - due) for x in _served(items or p.items)))

    def overtime(p, after, price, couriers=None):
        p.charges.append(lambda: sum(price * max(0, c.duration - after) for c in _used(p, couriers)))

    def travel_by_hour(p, factors):
        def travel(leaving, leg):
            return leg.time * factors.get(max((t for t in factors if t <= leaving), default=None), 1)

        p.clock.define(travel)
