"""Time slack along a route (Savelsbergh, 1992): when each stop is left, and by when it must be reached."""

from __future__ import annotations

from mcpmodel_jit.engine.schedule import held_until
from mcpmodel_jit.engine.state import NEVER, State

#: What is out of date on a route: its slack under the lags, or its times too.
SLACK, TIMES = 1, 2


def note_times(s: State, k: int) -> None:
    stops, row, base = s.stops, k * s.width, s.travel_base[k]
    for p in range(row + 1, row + s.length[k] + 1):
        item = stops[p]
        start = max(s.leaving[p - 1] + s.travel[base + stops[p - 1] * s.stride + item], s.earliest[item])
        s.leaving[p] = (max(start, held_until(s, item)) if s.lags else start) + s.service[item]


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


def refresh_slack(s: State) -> None:
    """Under lags, a change on one route takes slack from others. So it is found only when it is needed."""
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
