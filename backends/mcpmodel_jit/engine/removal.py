"""Adjacent string removal (Christiaens and Vanden Berghe, 2020), with tied groups and optional items."""

from __future__ import annotations

from mcpmodel_jit.engine.chance import below, uniform
from mcpmodel_jit.engine.estimates import enlist, listed_first
from mcpmodel_jit.engine.routes import close_route, penalty, touch
from mcpmodel_jit.engine.slack import refresh_slack
from mcpmodel_jit.engine.state import FAR, SHORTLIST, TINY, State

LONGEST_STRING = 10


def mark(s: State, item: int) -> None:
    if not s.is_removed[item]:
        s.is_removed[item] = 1
        s.removed[s.removed_count] = item
        s.removed_count += 1


def trip_start(s: State, item: int) -> int:
    """The place of the terminal or the reload that the item's trip starts from."""
    row, p = s.owner[item] * s.width, s.place[item] - 1
    if not s.has_reloads:
        return row
    while p > row and not s.is_reload[s.stops[p]]:
        p -= 1
    first: int = p
    return first


def mark_string(s: State, item: int, most: float, groups: bool, helpers: bool) -> None:
    """A run of stops around the item, of which half the time a part stays."""
    k = s.owner[item]
    row, count = k * s.width, s.length[k]
    s.ruined[trip_start(s, item)] = s.epochs
    if s.has_reloads and not helpers and not s.is_reload[item]:
        end, row, count = row + count, trip_start(s, item), 0
        while row + count < end and not s.is_reload[s.stops[row + count + 1]]:
            count += 1
    size, kept = 1 + int(uniform(s) * min(most, count)), 0
    if 1 < size < count and below(s, 2):
        kept = 1
        while size + kept < count and uniform(s) < 0.9:
            kept += 1
    span, at = size + kept, s.place[item] - row
    lowest = max(1, at - span + 1)
    first = lowest + below(s, min(at, count - span + 1) - lowest + 1)
    gap = first + 1 + below(s, size - 1)
    for p in range(first, first + span):
        stop = s.stops[row + p]
        if not gap <= p < gap + kept and (helpers or not s.is_helper[stop]):
            mark(s, stop)
            other = s.ring[stop]
            while other != stop and (groups or s.follower[stop] >= 0 or s.leader[stop] >= 0):
                mark(s, other)
                other = s.ring[other]
            for edge in range(s.first_lag[stop], s.first_lag[stop + 1] if groups and s.coupled else 0):
                other = s.lag_source[s.item_lags[edge]]
                if s.owner[other] >= 0 and s.ring[other] == other:
                    mark(s, other)


def mark_split_pairs(s: State) -> None:
    """The ordered pairs that a move has parted or turned round."""
    for at in range(s.touched_count):
        k = s.touched[at]
        for p in range(k * s.width + 1, k * s.width + s.length[k] + 1):
            mate = s.follower[s.stops[p]]
            if mate >= 0 and (s.owner[mate] != k or s.place[mate] < p):
                mark(s, s.stops[p])
                mark(s, mate)


def mark_in_time(s: State, seed: int, strings: int, most: float, groups: bool, helpers: bool) -> None:
    """Strings on the routes that come nearest to the seed in both space and time."""
    if s.holds:
        refresh_slack(s)
    now, row, haste = s.leaving[s.place[seed]], s.travel_base[s.owner[seed]] + seed * s.stride, uniform(s)
    s.listed, s.room, s.threshold = 0, min(8 * strings, SHORTLIST), FAR
    for at in range(seed * s.neighbour_count, (seed + 1) * s.neighbour_count):
        item = s.neighbours[at]
        if s.owner[item] >= 0:
            apart = s.travel[row + item] * int(item != seed) + haste * abs(s.leaving[s.place[item]] - now)
            if apart < s.threshold:
                enlist(s, apart, s.owner[item], item, -1)
    for at in range(s.listed):
        if strings and s.ruined[trip_start(s, listed_first(s, at))] != s.epochs:
            mark_string(s, listed_first(s, at), most, groups, helpers)
            strings -= 1


def pick_seed(s: State) -> int:
    """Any item; or often, one on a route that has penalties or is the longest."""
    k = below(s, s.m)
    if below(s, 3) == 0:
        longest = k
        for _ in range(s.m):
            k = k + 1 if k + 1 < s.m else 0
            longest = k if s.driven[k] > s.driven[longest] else longest
            if s.length[k] and penalty(s, s.route_totals + k * s.totals):
                return s.stops[k * s.width + 1 + below(s, s.length[k])]
        if s.peak_rate and s.length[longest]:
            return s.stops[longest * s.width + 1 + below(s, s.length[longest])]
    item = below(s, s.n)
    return below(s, s.n) if s.is_helper[item] and s.owner[item] < 0 else item


def ruin(s: State, seed: int) -> None:
    """Removes strings near the seed. Optional items near it that are on no route join the removed ones."""
    served = used = 0
    for k in range(s.m):
        served += s.length[k]
        used += int(s.length[k] > 0)
    for item in range(s.n - 1, -1, -1):
        if not s.is_reload[item]:
            break
        served, used = served - int(s.owner[item] >= 0), used + int(s.owner[item] >= 0)
    most = min(LONGEST_STRING, served / max(used, 1)) * (3.0 if below(s, 16) == 0 else 1.0)
    strings = 1 + int(uniform(s) * max(4.0 * s.removals / (1.0 + most) - 1.0, 1.0))
    groups, helpers, extra = below(s, 2) == 0, below(s, 2) == 0, int(2.0 * s.removals * uniform(s)) + 1
    # A route may lose a second string where there are few routes.
    again = used <= 4 and below(s, 2) == 0
    s.epochs += 1
    if s.owner[seed] >= 0 and s.length[s.owner[seed]] <= 3 * s.removals and below(s, 50) == 0:
        for p in range(s.length[s.owner[seed]]):
            mark(s, s.stops[s.owner[seed] * s.width + 1 + p])
    if s.has_pairs:
        mark_split_pairs(s)
    if s.has_windows and s.owner[seed] >= 0 and below(s, 3) == 0:
        mark_in_time(s, seed, strings, most, groups, helpers)
        strings = 0
    for at in range(seed * s.neighbour_count, (seed + 1) * s.neighbour_count):
        item = s.neighbours[at]
        k = s.owner[item]
        if k < 0:
            if extra and (not s.is_helper[item] or item == seed or s.n <= TINY):
                mark(s, item)
                extra -= 1
        elif strings and not s.is_removed[item] and (again or s.ruined[trip_start(s, item)] != s.epochs):
            if s.removed_count < 3 * s.removals or again or strings > 1:
                mark_string(s, item, most, groups, helpers)
            strings -= 1
        if not strings and not (extra and s.has_optional):
            break
    for _ in range(3 * s.has_optional):
        item = below(s, s.n)
        if s.owner[item] < 0 and not s.is_helper[item]:
            mark(s, item)
    take_out(s)


def take_out(s: State) -> None:
    """Takes the marked items off their routes. Helpers leave the list: they come back when needed."""
    listed = 0
    for at in range(s.removed_count):
        item = s.removed[at]
        k = s.owner[item]
        if k >= 0:
            touch(s, k)
            row, count = k * s.width, 0
            for p in range(row + 1, row + s.length[k] + 1):
                if not s.is_removed[s.stops[p]]:
                    count += 1
                    s.stops[row + count] = s.stops[p]
            close_route(s, k, count)
        if s.is_helper[item] and s.n > TINY and (s.is_reload[item] or k >= 0):
            s.is_removed[item] = 0
        else:
            s.removed[listed] = item
            listed += 1
    s.removed_count = listed
