"""Small moves: 2-opt, or-opt, 2-opt*, an exchange of two couriers' routes, and a new value of a variable."""

from __future__ import annotations

from mcpmodel_jit.engine.cells import change, put
from mcpmodel_jit.engine.chance import below, uniform
from mcpmodel_jit.engine.routes import close_route, touch
from mcpmodel_jit.engine.slack import refresh_slack
from mcpmodel_jit.engine.state import FAR, TOTALS, State


def leg(s: State, k: int, p: int, q: int) -> int:
    """Between two places of `stops`, as courier k drives it."""
    length: int = s.legs[s.legs_base[k] + s.stops[p] * s.stride + s.stops[q]]
    return length


def copy_run(s: State, at: int, first: int, last: int, backward: bool) -> int:
    """Appends the stops at places `first` to `last` to `chosen`, which has `at` of them so far."""
    for p in range(first, last + 1):
        s.chosen[at] = s.stops[first + last - p if backward else p]
        at += 1
    return at


def rewrite(s: State, k: int, other: int, split: int, count: int) -> None:
    """Route k becomes the first `split` of the `count` stops in `chosen`, and the other route the rest."""
    touch(s, k)
    touch(s, other)
    for at in range(count):
        s.stops[k * s.width + 1 + at if at < split else other * s.width + 1 + at - split] = s.chosen[at]
    close_route(s, k, split)
    if other != k:
        close_route(s, other, count - split)


def within_route(s: State, k: int, p: int, q: int, most: float) -> bool:
    """Joins the stops at places p < q by 2-opt, or by moving the run that ends before q or starts at it."""
    first, last = k * s.width + 1, k * s.width + s.length[k]
    if below(s, 2):
        shift = below(s, 2)
        p, q = p - shift, q - shift
        if (
            s.rate[k]
            * (leg(s, k, p, q) + leg(s, k, p + 1, q + 1) - leg(s, k, p, p + 1) - leg(s, k, q, q + 1))
            > most
        ):
            return False
        count = copy_run(s, copy_run(s, 0, first, p, False), p + 1, q, True)
        count = copy_run(s, count, q + 1, last, False)
    else:
        end = q + below(s, last - q + 1 if below(s, 2) else min(3, last - q + 1))
        added = leg(s, k, p, q) + leg(s, k, end, p + 1) + leg(s, k, q - 1, end + 1)
        if s.rate[k] * (added - leg(s, k, p, p + 1) - leg(s, k, q - 1, q) - leg(s, k, end, end + 1)) > most:
            return False
        count = copy_run(s, copy_run(s, 0, first, p, False), q, end, False)
        count = copy_run(s, copy_run(s, count, p + 1, q - 1, False), end + 1, last, False)
    rewrite(s, k, k, count, count)
    return True


def between_routes(s: State, k: int, other: int, p: int, q: int, may_turn: bool, most: float) -> bool:
    """2-opt*: the stop at place p is followed by the tail from q on, or by the head up to q, turned."""
    first, last = k * s.width + 1, k * s.width + s.length[k]
    start, end = other * s.width + 1, other * s.width + s.length[other]
    turned = may_turn and q <= end and below(s, 3) == 0
    beside = q + 1 if turned else q - 1
    added = leg(s, k, p, q) + leg(s, k, beside, p + 1) - leg(s, k, p, p + 1) - leg(s, k, beside, q)
    if s.rate[k] * added > most:
        return False
    split = copy_run(s, 0, first, p, False)
    if turned:
        split = copy_run(s, split, start, q, True)
        count = copy_run(s, copy_run(s, split, p + 1, last, True), q + 1, end, False)
    else:
        split = copy_run(s, split, q, end, False)
        count = copy_run(s, copy_run(s, split, start, q - 1, False), p + 1, last, False)
    rewrite(s, k, other, split, count)
    return True


def parts_group(s: State, k: int, p: int) -> bool:
    """Whether tied items lie on both sides of the leg after place p."""
    for at in range(k * s.width + 1, p + 1):
        if s.place[s.ring[s.stops[at]]] > p and s.owner[s.ring[s.stops[at]]] == k:
            return True
    return False


def exchange_in_time(s: State, item: int, most: float) -> bool:
    """About the best 2-opt* after an item that windows and ties allow."""
    k, p, best, least = s.owner[item], s.place[item], -1, FAR
    if parts_group(s, k, p):
        return False
    if s.holds:
        refresh_slack(s)
    base, after, weight = s.travel_base[k], s.stops[p + 1], s.weights[s.clock_total]
    for at in range(item * s.neighbour_count, (item + 1) * s.neighbour_count):
        near = s.neighbours[at]
        other, q = s.owner[near], s.place[near]
        if other < 0 or other == k:
            continue
        late = max(s.leaving[p] + s.travel[base + item * s.stride + near] - s.due_by[q], 0)
        late += max(
            s.leaving[q - 1] + s.travel[base + s.stops[q - 1] * s.stride + after] - s.due_by[p + 1], 0
        )
        added = leg(s, k, p, q) + leg(s, k, q - 1, p + 1) - s.leg_after[p] - s.leg_after[q - 1]
        estimate = s.rate[k] * added + weight * late
        if estimate < min(least, most) and below(s, 4) and not parts_group(s, other, q - 1):
            best, least = near, estimate
    return best >= 0 and between_routes(s, k, s.owner[best], p, s.place[best], False, FAR)


def move_routes(s: State, item: int, most: float) -> bool:
    """Makes a move at the item, unless its legs alone would cost more than `most`."""
    k = s.owner[item]
    if k < 0:
        return False
    if s.has_windows and below(s, 2):
        return exchange_in_time(s, item, most)
    first, kind = k * s.width + 1, below(s, 32)
    if kind == 0:
        count = copy_run(s, 0, first, first + s.length[k] - 1, True)
        rewrite(s, k, k, count, count)
        return True
    if kind <= 2:
        other = below(s, s.m)
        if other == k:
            return False
        p, q = first - 1 if kind == 1 else s.place[item], other * s.width + 1
        if kind == 2:
            return between_routes(s, k, other, p, q + s.length[other], True, most)
        split = copy_run(s, 0, q, q + s.length[other] - 1, False)
        rewrite(s, k, other, split, copy_run(s, split, first, first + s.length[k] - 1, False))
        return True
    near = s.neighbours[item * s.neighbour_count + below(s, min(s.neighbour_count, 12))]
    p, q = s.place[item], s.place[near]
    if s.owner[near] == k:
        return abs(p - q) > 1 and within_route(s, k, min(p, q), max(p, q), most)
    return s.owner[near] >= 0 and between_routes(s, k, s.owner[near], p, q, True, most)


def move_variable(s: State) -> None:
    """Gives a variable another value, near or far. For a chosen time, that is the least that it may be."""
    variable = s.searched[below(s, s.searched_count)]
    low, high, kind = s.low[variable], s.high[variable], below(s, 8)
    value = s.cells[TOTALS + variable]
    if high - low == 1:
        value = low + high - value
    elif kind == 0 or (kind < 3 and s.is_time[variable]):
        value = low
    elif kind == 3:
        value = low + int(uniform(s) * (high - low + 1))
    else:
        step = int((high - low + 1.0) ** uniform(s)) if kind & 1 else 1
        value += step if below(s, 2) else -step
    value = max(min(value, high), low)
    put(s, s.bases + variable, value)
    change(s, TOTALS + variable, value)
