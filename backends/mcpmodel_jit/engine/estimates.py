"""Ranks the places for an item, or for an ordered pair, by estimates that take constant time.

An estimate has the detour, and the penalties for loads, windows and roads. It only decides what is tried
first, and when trying may stop: the route function gives the true change.
"""

from __future__ import annotations

from mcpmodel_jit.engine.chance import below
from mcpmodel_jit.engine.slack import note_window, refresh_slack
from mcpmodel_jit.engine.state import BARRED, FAR, ROADS, State

#: How many of an item's neighbours on routes make their routes near.
NEAR = 24


def enlist(s: State, estimate: float, k: int, first: int, second: int) -> None:
    """The shortlist stays sorted, and keeps the best `room` places. They are those after these stops."""
    at = min(s.listed, s.room - 1)
    while at and s.estimates[at - 1] > estimate:
        s.estimates[at] = s.estimates[at - 1]
        s.listed_route[at] = s.listed_route[at - 1]
        s.listed_first[at] = s.listed_first[at - 1]
        s.listed_second[at] = s.listed_second[at - 1]
        at -= 1
    s.estimates[at], s.listed_route[at], s.listed_first[at], s.listed_second[at] = estimate, k, first, second
    s.listed = min(s.listed + 1, s.room)
    if s.listed == s.room:
        s.threshold = s.estimates[s.room - 1]


def admission(s: State, k: int, item: int, whole_group: bool) -> float:
    """The penalties for an item on a route, wherever it goes; or for all the items that it is tied to."""
    amount = 0.0
    for load in range(s.loads):
        added, other = s.load_amount[load * s.n + item], s.ring[item]
        while whole_group and other != item:
            added += s.load_amount[load * s.n + other]
            other = s.ring[other]
        free = max(s.load_limit[load * s.m + k] - s.load[load * s.m + k], 0)
        amount += s.weights[s.load_total[load]] * max(added - free, 0)
    barred, other = s.barred[k * s.n + item], s.ring[item]
    while whole_group and other != item:
        barred += s.barred[k * s.n + other]
        other = s.ring[other]
    return amount + s.weights[BARRED] * barred


def detour(s: State, k: int, a: int, item: int, b: int) -> int:
    base = s.legs_base[k] + a * s.stride
    added: int = s.legs[base + item] + s.legs[s.legs_base[k] + item * s.stride + b] - s.legs[base + b]
    return added


def blocked(s: State, k: int, a: int, item: int, b: int) -> int:
    """How many of the two new legs have no road."""
    base = s.missing_base[k]
    count: int = s.missing[base + a * s.stride + item] + s.missing[base + item * s.stride + b]
    return count


def list_places(s: State, k: int, item: int, floor: float, spare: int) -> None:
    """`spare` is how much longer the route may get before it is the longest."""
    stops, travel, stride, rate, row = s.stops, s.travel, s.stride, s.rate[k], k * s.width
    base, weight = s.travel_base[k], s.weights[s.clock_total]
    own, earliest, latest = s.legs_base[k] + item * stride, s.opens, s.closes
    for p in range(row, row + s.length[k] + 1):
        a, b = stops[p], stops[p + 1]
        added = s.legs_into[own + a] + s.legs[own + b] - s.leg_after[p]
        estimate = floor + rate * added
        if estimate >= s.threshold:
            continue
        estimate += s.peak_rate * max(added - spare, 0)
        if s.clock_total:
            time = max(s.leaving[p] + travel[base + a * stride + item], earliest)
            late = max(time - latest, 0)
            time += s.service[item] + travel[base + item * stride + b]
            estimate += weight * (late + max(time - s.due_by[p + 1], 0))
        if s.has_roads:
            estimate += s.weights[ROADS] * blocked(s, k, a, item, b)
        if estimate < s.threshold:
            enlist(s, estimate, k, p - row, -1)


def list_pairs(s: State, k: int, item: int, mate: int, floor: float, spare: int) -> None:
    stops, travel, stride, rate, row = s.stops, s.travel, s.stride, s.rate[k], k * s.width
    base, weight, last = s.travel_base[k], s.weights[s.clock_total], row + s.length[k]
    for p in range(row, last + 1):
        first, here, time, late = detour(s, k, stops[p], item, stops[p + 1]), item, 0, 0
        if s.clock_total:
            time = s.leaving[p] + travel[base + stops[p] * stride + item]
            late = max(time - s.latest[item], 0)
            time = max(time, s.earliest[item]) + s.service[item]
        for q in range(p, last + 1):
            if floor + rate * first + weight * late >= s.threshold:
                break
            b = stops[q + 1]
            added = first + detour(s, k, here, mate, b)
            estimate = floor + rate * added + s.peak_rate * max(added - spare, 0)
            if s.clock_total:
                then = time + travel[base + here * stride + mate]
                own = then - s.latest[mate]
                then = max(then, s.earliest[mate]) + s.service[mate] + travel[base + mate * stride + b]
                estimate += weight * max(late, own, then - s.due_by[q + 1])
                if q < last:
                    time += travel[base + here * stride + b]
                    late = max(late, own, time - s.due_by[q + 1])
                    time = max(time, s.earliest[b]) + s.service[b]
            if estimate < s.threshold:
                enlist(s, estimate, k, p - row, q - row)
            here = b


def mark_near(s: State, item: int) -> None:
    """Sets `near` to the present epoch for the routes of the item's nearest neighbours."""
    found = 0
    s.epochs += 1
    for at in range(item * s.neighbour_count, (item + 1) * s.neighbour_count):
        k = s.owner[s.neighbours[at]]
        if k >= 0:
            s.near[k] = s.epochs
            found += 1
            if found == NEAR:
                return


def shortlist(s: State, item: int, mate: int, only: int, room: int, everywhere: bool, first: int) -> None:
    """Lists the best places: on route `only`, or if that is -1 on all, from courier `first` on.

    Of the idle couriers that seem alike, just one is listed, unless it is to be `everywhere`.
    """
    s.listed, s.room, s.threshold = 0, room, FAR
    longest = 0
    for k in range(s.m if s.peak_rate else 0):
        longest = max(longest, s.driven[k])
    if s.lags:
        refresh_slack(s)
    note_window(s, item)
    mark_near(s, item)
    for edge in range(s.first_rival[item], s.first_rival[item + 1]):
        k = s.owner[s.rivals[edge]]
        if k >= 0:
            s.rivals_on[k] = s.rivals_on[k] + 1 if s.rivals_seen[k] == s.epochs else 1
            s.rivals_seen[k] = s.epochs
    for turn in range(s.m if only < 0 else 1):
        k = only if only >= 0 else first + turn - (s.m if first + turn >= s.m else 0)
        if (
            only < 0
            and not everywhere
            and not (s.relief[k] and (s.n <= s.neighbour_count or not s.length[k]))
        ):
            if s.length[k] == 0 and s.kind_seen[s.courier_kind[k]] != s.epochs:
                s.kind_seen[s.courier_kind[k]] = s.epochs
            elif s.near[k] != s.epochs:
                continue
        floor = admission(s, k, item, only < 0) - s.relief[k] + (0.0 if s.length[k] else s.fixed[k])
        if s.rivals_seen[k] == s.epochs:
            floor += s.weights[s.rival_total] * s.rivals_on[k]
        if floor >= s.threshold:
            continue
        if mate < 0:
            list_places(s, k, item, floor, longest - s.driven[k])
        else:
            list_pairs(s, k, item, mate, floor, longest - s.driven[k])


def first_courier(s: State, item: int) -> int:
    """The route of the item's nearest neighbour, where good places are found soonest, or now and then any."""
    k = s.owner[s.neighbours[item * s.neighbour_count + min(1, s.neighbour_count - 1)]]
    return k if k >= 0 and below(s, 2) else below(s, s.m)
