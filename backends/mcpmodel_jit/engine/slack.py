"""Slack along a route (Savelsbergh, 1992): when stops are left, by when they must be, and room on board."""

from __future__ import annotations

from mcpmodel_jit.engine.schedule import held_until
from mcpmodel_jit.engine.state import NEVER, State

#: What is out of date on a route: its slack under the lags, or its times too.
SLACK, TIMES = 1, 2


def note_loads(s: State, k: int) -> None:
    """The load on each leg, and the most on its trip up to it and from it on."""
    stops, first, end = s.stops, k * s.width, k * s.width + s.length[k] + 1
    s.most_aboard[k] = s.cargo_limit[k]
    while first < end:
        last, load, most = first + 1, 0, 0
        while last < end and not s.is_reload[stops[last]]:
            load += s.delivered[stops[last]]
            last += 1
        for p in range(first, last):
            load += s.collected[stops[p]] - s.delivered[stops[p]] if p > first else 0
            s.aboard[p], most = load, max(most, load)
            s.most_before[p] = most
        s.most_aboard[k], most = max(s.most_aboard[k], most), 0
        for p in range(last - 1, first - 1, -1):
            s.most_after[p] = most = max(most, s.aboard[p])
        first = last


def released(s: State, p: int) -> int:
    """When the trip that starts at place p has all its items."""
    time = 0
    while s.stops[p + 1] < s.n and not s.is_reload[s.stops[p + 1]]:
        p += 1
        time = max(time, s.release[s.stops[p]])
    return time


def note_times(s: State, k: int) -> None:
    """`busy` is the time since the trip's start, without waits. The legs from a terminal hold its opening."""
    stops, row, base = s.stops, k * s.width, s.travel_base[k]
    if s.has_releases:
        s.busy[row], s.leaving[row] = -s.shift_opens[k], max(released(s, row) - s.shift_opens[k], 0)
    for p in range(row + 1, row + s.length[k] + 1):
        item, leg = stops[p], s.travel[base + stops[p - 1] * s.stride + stops[p]]
        start = max(s.leaving[p - 1] + leg, s.earliest[item])
        s.leaving[p] = (max(start, held_until(s, item)) if s.holds else start) + s.service[item]
        if s.has_releases and s.is_reload[item]:
            s.busy[p], s.leaving[p] = 0, max(s.leaving[p], released(s, p))
        elif s.has_releases or s.has_rides:
            s.busy[p] = s.busy[p - 1] + leg + s.service[item]


def note_trips(s: State, k: int) -> None:
    """By when the trip of each leg must leave, and how much longer the rides on a leg allow it to take."""
    stops, row, due = s.stops, k * s.width, 0
    for p in range(row, row + s.length[k] + 1):
        if s.has_releases and (p == row or s.is_reload[stops[p]]):
            due = (
                s.due_by[p + 1] - s.travel[s.travel_base[k] + stops[p] * s.stride + stops[p + 1]] - s.busy[p]
            )
        s.trip_due[p], s.ride_room[p] = due, NEVER
        leader = s.leader[stops[p]] if p > row and s.has_rides else -1
        if leader >= 0 and s.owner[leader] == k:
            first = s.place[leader]
            room = (
                s.longest_ride[leader] - s.busy[p] + s.service[stops[p]] + s.busy[first] - s.service[leader]
            )
            for q in range(first, p):
                s.ride_room[q] = min(s.ride_room[q], max(room, 0))


def note_window(s: State, item: int) -> None:
    """Sets `opens` and `closes` to what the item's window, and its lags to items on routes, allow."""
    s.opens, s.closes = s.earliest[item], s.latest[item]
    for edge in range(s.first_lag[item], s.first_lag[item + 1]):
        lag = s.item_lags[edge]
        other = s.lag_source[lag] + s.lag_target[lag] - item
        if s.owner[other] >= 0 and other == s.lag_source[lag]:
            s.opens = max(s.opens, s.leaving[s.place[other]] - s.service[other] - s.lag_most[lag])
        elif s.owner[other] >= 0:
            s.closes = min(s.closes, s.last_start[other] + s.lag_most[lag])


def note_slack(s: State, k: int, with_lags: bool) -> None:
    """A stop that is late already has no slack. `last_start` is what an item's own route allows."""
    stops, row, base = s.stops, k * s.width, s.travel_base[k]
    p = row + s.length[k] + 1
    leg = s.travel[base + stops[p - 1] * s.stride + stops[p]]
    latest = s.due_by[p] = max(s.closing[k], s.leaving[p - 1] + leg)
    while p > row + 1:
        p -= 1
        item, closes = stops[p], NEVER
        for edge in range(s.first_lag[item], s.first_lag[item + 1] if with_lags else 0):
            lag = s.item_lags[edge]
            if s.lag_source[lag] == item and s.owner[s.lag_target[lag]] >= 0:
                closes = min(closes, s.last_start[s.lag_target[lag]] + s.lag_most[lag])
        latest = min(latest - leg - s.service[item], s.latest[item], closes)
        latest = s.due_by[p] = max(latest, s.leaving[p] - s.service[item])
        leg = s.travel[base + stops[p - 1] * s.stride + item]
        if not with_lags:
            s.last_start[item] = latest
    if (s.has_releases or s.has_rides) and with_lags == (s.holds > 0):
        note_trips(s, k)


def refresh_slack(s: State) -> None:
    """Chosen times settle late, and lags take slack from other routes. So it is found when it is needed."""
    for k in range(s.m):
        if s.outdated[k] == TIMES:
            note_times(s, k)
            note_slack(s, k, False)
            for p in range(k * s.width + 1, k * s.width + s.length[k] + 1 if s.coupled else 0):
                for edge in range(s.first_lag[s.stops[p]], s.first_lag[s.stops[p] + 1]):
                    other = s.owner[s.lag_source[s.item_lags[edge]]]
                    if other >= 0:
                        s.outdated[other] |= int(s.outdated[other] == 0) * SLACK
    for k in range(s.m):
        if s.outdated[k]:
            s.outdated[k] = 0
            note_slack(s, k, True)
