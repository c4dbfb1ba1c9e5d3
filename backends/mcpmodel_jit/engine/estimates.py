"""Ranks the places for an item, or for an ordered pair, by estimates that take constant time.

An estimate has the detour, and the penalties for loads, windows and roads. It only decides what is tried
first, and when trying may stop: the route function gives the true change.
"""

from __future__ import annotations

from mcpmodel_jit.engine.chance import below
from mcpmodel_jit.engine.routes import couriers_used
from mcpmodel_jit.engine.slack import note_window, refresh_slack
from mcpmodel_jit.engine.state import BARRED, FAR, ROADS, State

#: How many of an item's neighbours on routes make their routes near.
NEAR = 24


def enlist(s: State, estimate: float, k: int, first: int, second: int) -> None:
    """The shortlist stays sorted, and keeps the best `room` places. They are those after these stops."""
    at = min(s.listed, s.room - 1)
    while at and s.estimates[at - 1] > estimate:
        s.estimates[at] = s.estimates[at - 1]
        s.places[at] = s.places[at - 1]
        at -= 1
    s.estimates[at], s.places[at] = estimate, k << 42 | first << 21 | (second + 1)
    s.listed = min(s.listed + 1, s.room)
    if s.listed == s.room:
        s.threshold = s.estimates[s.room - 1]


def listed_route(s: State, at: int) -> int:
    return int(s.places[at] >> 42)


def listed_first(s: State, at: int) -> int:
    return int(s.places[at] >> 21 & 0x1FFFFF)


def listed_second(s: State, at: int) -> int:
    return int(s.places[at] & 0x1FFFFF) - 1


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
    if not s.has_barred:
        return amount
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


def lateness(s: State, p: int, item: int, before: int, after: int) -> int:
    """Of an item that follows place p, and of the stops after it. `before` and `after` are travel times."""
    time, late = s.leaving[p], 0
    if s.has_releases:
        time, late = max(time, s.release[item] + s.busy[p]), max(s.release[item] - s.trip_due[p], 0)
    time = max(time + before, s.opens)
    late = max(late, max(time - s.closes, 0) + max(time + s.service[item] + after - s.due_by[p + 1], 0))
    return late


def with_reload(s: State, k: int, p: int, item: int) -> float:
    """What a reload just before or after the item would add, with the lateness that there would then be."""
    a, b, reload, least = s.stops[p], s.stops[p + 1], s.own_reload[k], FAR
    base, stride, weight = s.travel_base[k], s.stride, s.weights[s.clock_total]
    if a < s.n and not s.is_reload[a]:
        time = s.leaving[p] + s.travel[base + a * stride + reload] + s.service[reload]
        time = max(max(time, s.release[item]) + s.travel[base + reload * stride + item], s.opens)
        late = max(time - s.closes, 0)
        late += max(time + s.service[item] + s.travel[base + item * stride + b] - s.due_by[p + 1], 0)
        least = s.rate[k] * detour(s, k, a, reload, item) + (weight * late if s.clock_total else 0.0)
    if b < s.n and not s.is_reload[b]:
        after = (
            s.travel[base + item * stride + reload] + s.service[reload] + s.travel[base + reload * stride + b]
        )
        late = lateness(s, p, item, s.travel[base + a * stride + item], after) if s.clock_total else 0
        least = min(least, s.rate[k] * detour(s, k, item, reload, b) + weight * late)
    return least


def list_places(s: State, k: int, first: int, end: int, item: int, floor: float, spare: int) -> None:
    """Those after the stops from place `first` up to `end`.

    `spare` is how much longer the route may get before it is the longest."""
    stops, travel, stride, rate, row = s.stops, s.travel, s.stride, s.rate[k], k * s.width
    base, own = s.travel_base[k], s.legs_base[k] + item * stride
    for p in range(first, end):
        a, b = stops[p], stops[p + 1]
        added = s.legs_into[own + a] + s.legs[own + b] - s.leg_after[p]
        estimate = floor + rate * added
        if estimate >= s.threshold:
            continue
        estimate += s.peak_rate * max(added - spare, 0)
        harm = 0.0
        if s.clock_total:
            late = lateness(s, p, item, travel[base + a * stride + item], travel[base + item * stride + b])
            harm = s.weights[s.clock_total] * late
        if s.cargo_total:
            most = max(s.most_before[p] + s.delivered[item], s.most_after[p] + s.collected[item])
            harm += s.weights[s.cargo_total] * max(most - s.most_aboard[k], 0)
        if harm and s.own_reload[k] >= 0:
            harm = min(harm, with_reload(s, k, p, item))
        estimate += harm
        if s.has_roads:
            estimate += s.weights[ROADS] * blocked(s, k, a, item, b)
        if estimate < s.threshold:
            enlist(s, estimate, k, p - row, -1)


def list_mates(s: State, k: int, p: int, item: int, floor: float, spare: int) -> None:
    """Lists places for the follower of an item that comes after place p. `floor` has the item's detour."""
    stops, travel, stride, base, row = s.stops, s.travel, s.stride, s.travel_base[k], k * s.width
    mate, here, weight, rides = s.follower[item], item, s.weights[s.clock_total], s.weights[s.lag_total]
    time = late = ridden = over = stretched = 0
    if s.clock_total:
        before, after = travel[base + stops[p] * stride + item], travel[base + item * stride + stops[p + 1]]
        late, ridden = lateness(s, p, item, before, after), s.service[item]
        time = max(s.leaving[p] + before, s.opens) + s.service[item]
        stretched = before + s.service[item] + after - travel[base + stops[p] * stride + stops[p + 1]]
        stretched = max(stretched - s.ride_room[p], 0) if s.has_rides else 0
    for q in range(p, row + s.length[k] + 1):
        if s.cargo_total and s.own_reload[k] < 0:
            over = max(over, s.aboard[q] + s.collected[item] - s.most_aboard[k])
        least, b = floor + s.weights[s.cargo_total] * over, stops[q + 1]
        if least + weight * late + rides * stretched >= s.threshold:
            break
        added = detour(s, k, here, mate, b)
        estimate = least + s.rate[k] * added + s.peak_rate * max(added - spare, 0)
        if s.clock_total:
            before, after = travel[base + here * stride + mate], travel[base + mate * stride + b]
            then, leg = max(time + before, s.earliest[mate]), travel[base + here * stride + b]
            late = max(late, then - s.latest[mate])
            estimate += weight * max(late, then + s.service[mate] + after - s.due_by[q + 1])
            if s.has_rides:
                stretched = max(stretched, ridden + before - s.longest_ride[item])
                own = before + s.service[mate] + after - leg - s.ride_room[q]
                estimate += rides * max(stretched, own)
            if b < s.n:
                time, ridden = max(time + leg, s.earliest[b]) + s.service[b], ridden + leg + s.service[b]
        if estimate < s.threshold:
            enlist(s, estimate, k, p - row, q - row)
        here = b


def list_some(s: State, k: int, first: int, end: int, item: int, mate: int, floor: float, spare: int) -> None:
    if mate < 0:
        list_places(s, k, first, end, item, floor, spare)
    else:
        list_pairs(s, k, first, end, item, floor, spare)


def list_pairs(s: State, k: int, first: int, end: int, item: int, floor: float, spare: int) -> None:
    own = s.legs_base[k] + item * s.stride
    for p in range(first, end):
        added = s.legs_into[own + s.stops[p]] + s.legs[own + s.stops[p + 1]] - s.leg_after[p]
        least = floor + s.rate[k] * added + s.peak_rate * max(added - spare, 0)
        if least < s.threshold:
            list_mates(s, k, p, item, least, max(spare - added, 0))


def list_in_time(s: State, k: int, item: int, mate: int, floor: float, spare: int) -> None:
    """First the places within the item's window, and then outward from there while any may be listed."""
    row, end, weight = k * s.width, k * s.width + s.length[k] + 1, s.weights[s.clock_total]
    first, left = row, s.opens + s.service[item]
    while first < end - 1 and s.due_by[first + 1] < left:
        first += 1
    last = first
    while last < end and s.leaving[last] <= s.closes:
        last += 1
    list_some(s, k, first, last, item, mate, floor, spare)
    while last < end and floor + weight * (s.leaving[last] - s.closes) < s.threshold:
        list_some(s, k, last, last + 1, item, mate, floor, spare)
        last += 1
    while first > row and floor + weight * (left - s.due_by[first]) < s.threshold:
        list_some(s, k, first - 1, first, item, mate, floor, spare)
        first -= 1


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


def shortlist(s: State, item: int, mate: int, only: int, everywhere: bool, first: int) -> None:
    """Lists the best places: on route `only`, or if that is -1 on all, from courier `first` on.

    Of the idle couriers that seem alike, just one is listed, unless it is to be `everywhere`.
    """
    longest, is_full = 0, s.most_used < s.m and couriers_used(s) >= s.most_used
    for k in range(s.m if s.peak_rate else 0):
        longest = max(longest, s.driven[k])
    if s.holds:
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
        if is_full and not s.length[k]:
            continue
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
        if s.clock_total:
            list_in_time(s, k, item, mate, floor, longest - s.driven[k])
        else:
            list_some(
                s, k, k * s.width, k * s.width + s.length[k] + 1, item, mate, floor, longest - s.driven[k]
            )


def first_courier(s: State, item: int) -> int:
    """The route of the item's nearest neighbour, where good places are found soonest, or now and then any."""
    k = s.owner[s.neighbours[item * s.neighbour_count + min(1, s.neighbour_count - 1)]]
    return k if k >= 0 and below(s, 2) else below(s, s.m)
