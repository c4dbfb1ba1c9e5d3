"""The earliest schedule under time lags: incremental longest paths (Bellman and Ford), with parent pointers
to find cycles (Cherkassky and Goldberg, 1999).

Lag l says that `lag_target[l]` starts at most `lag_most[l]` before `lag_source[l]`. A lag that closes a cycle
of positive length, or that would push past a limit, is lengthened instead, and that excess is a violation.
"""

from __future__ import annotations

from mcpmodel_jit.engine.cells import change, make_stale, put
from mcpmodel_jit.engine.state import TOTALS, State

#: For each item, the most delays that one schedule passes on.
DELAYS = 64


def held_until(s: State, item: int) -> int:
    """The least start of an item, however early its courier comes."""
    least: int = s.opening[item]
    if s.time_of[item] >= 0:
        least = max(least, s.cells[TOTALS + s.time_of[item]] + s.time_offset[item])
    return least


def note_start(s: State, item: int, time: int, cause: int) -> None:
    """`cause` is the item with lags from which a chain without slack leads to this one, or -1."""
    if s.cells[s.starts + item] != time:
        put(s, s.starts + item, time)
    s.cause[item], s.swept[item] = cause, s.sweep


def time_route(s: State, k: int, p: int) -> None:
    """Finds the starts on the route whose terminal is at place p, and lists its items with lags."""
    stops, base, time, cause = s.stops, s.travel_base[k], s.departure_offset[k], -1
    if s.time_of[s.n + k] >= 0:
        time += s.departure_step[k] * s.cells[TOTALS + s.time_of[s.n + k]]
    while stops[p + 1] < s.n:
        p += 1
        item, least = stops[p], held_until(s, stops[p])
        time += s.travel[base + stops[p - 1] * s.stride + item]
        cause = cause if time >= least else -1
        time = max(time, least)
        if s.first_lag[item] < s.first_lag[item + 1]:
            note_start(s, item, time, cause)
            s.spot[item], s.fresh[s.fresh_count], cause = p, item, item
            s.fresh_count += 1
        time += s.service[item]


def delay(s: State, item: int, time: int, cause: int) -> None:
    if s.swept[item] != s.sweep:
        s.spot[item] = s.place[item]
    note_start(s, item, time, cause)
    if not s.is_delayed[item]:
        s.is_delayed[item] = 1
        at = s.first_delayed + s.delayed_count
        s.delayed[at - s.n if at >= s.n else at] = item
        s.delayed_count += 1


def follows_from(s: State, item: int, origin: int) -> bool:
    """Whether the item's start has been set, step by step, by that of `origin`."""
    for _ in range(s.n):
        if item < 0 or item == origin or s.swept[item] != s.sweep:
            break
        item = s.cause[item]
    return item == origin


def enforce(s: State, item: int, trial: int, pushing: bool) -> None:
    """Delays what the lags of an item on a route ask to."""
    cells = s.cells
    for edge in range(s.first_lag[item], s.first_lag[item + 1]):
        lag = s.item_lags[edge]
        source, target = s.lag_source[lag], s.lag_target[lag]
        start, other = cells[s.starts + target], source + target - item
        short = cells[s.starts + source] - s.lag_most[lag] - cells[s.excesses + lag] - start
        if short <= 0 or (s.swept[other] != s.sweep and (s.owner[other] < 0 or s.owner[other] == trial)):
            continue
        variable, added = s.time_of[target], 0
        if pushing and not follows_from(s, source, target):
            added = max(min(short, s.high[variable] + s.time_offset[target] - start), 0)
        else:
            s.cause[target] = -1
        if added < short:
            put(s, s.excesses + lag, cells[s.excesses + lag] + short - added)
            put(s, s.lag_total, cells[s.lag_total] + short - added)
        if added:
            change(s, TOTALS + variable, start + added - s.time_offset[target])
            delay(s, target, start + added, source)


def pass_on(s: State, origin: int, k: int) -> None:
    """Carries a delay along its route, to the next item with lags or until a wait takes it up."""
    stops, p, time = s.stops, s.spot[origin], s.cells[s.starts + origin]
    while stops[p + 1] < s.n:
        item = stops[p + 1]
        time += s.service[stops[p]] + s.travel[s.travel_base[k] + stops[p] * s.stride + item]
        if s.first_lag[item] < s.first_lag[item + 1]:
            if time > s.cells[s.starts + item]:
                delay(s, item, time, origin)
            return
        if time <= held_until(s, item):
            return
        p += 1


def schedule(s: State, trial: int, limit: float) -> None:
    """Meets the lags again after changes on the stale routes. The routes that it delays become stale too.

    Courier `trial`, unless it is -1, drives the trial row, and new excess that costs `limit` ends the work.
    """
    s.sweep += 1
    s.fresh_count, excess = 0, s.cells[s.lag_total]
    for at in range(s.stale_count):
        k = s.stale[at]
        if k != trial and k != s.m:
            time_route(s, k, k * s.width)
    if trial >= 0:
        time_route(s, trial, s.m * s.width)
    for at in range(s.fresh_count):
        enforce(s, s.fresh[at], trial, True)
    left = DELAYS * s.n
    while s.delayed_count:
        item = s.delayed[s.first_delayed]
        s.first_delayed = s.first_delayed + 1 if s.first_delayed + 1 < s.n else 0
        s.delayed_count, s.is_delayed[item], left = s.delayed_count - 1, 0, left - 1
        if s.weights[s.lag_total] * (s.cells[s.lag_total] - excess) < limit:
            enforce(s, item, trial, left > 0)
            pass_on(s, item, s.owner[item] if s.owner[item] >= 0 else trial)


def forget_excess(s: State) -> None:
    """The next schedule finds anew which lags cannot be met."""
    for lag in range(s.lags):
        if s.cells[s.excesses + lag]:
            put(s, s.lag_total, s.cells[s.lag_total] - s.cells[s.excesses + lag])
            put(s, s.excesses + lag, 0)
            if s.owner[s.lag_target[lag]] >= 0:
                make_stale(s, s.owner[s.lag_target[lag]])
