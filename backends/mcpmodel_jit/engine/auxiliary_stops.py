"""Helper stops, such as reloads and charging stations: optional, and of use only against penalties."""

from __future__ import annotations

from mcpmodel_jit.engine.chance import below
from mcpmodel_jit.engine.estimates import blocked, detour, enlist, listed_first, listed_second
from mcpmodel_jit.engine.routes import choose, commit, note_relief, penalty, reschedule, try_route
from mcpmodel_jit.engine.state import FAR, State

#: The most helpers that are tried at once on one route, and the most that are added to it.
TRIED, ADDED = 16, 4


def note_spares(s: State) -> None:
    """Picks a helper of each kind that is on no route, or -1."""
    for kind in range(s.helper_kinds):
        first, count = s.first_helper[kind], s.first_helper[kind + 1] - s.first_helper[kind]
        s.spare[kind], turn = -1, below(s, count)
        for _ in range(count):
            turn = turn + 1 if turn + 1 < count else 0
            if s.owner[s.helpers[first + turn]] < 0 and not s.is_removed[s.helpers[first + turn]]:
                s.spare[kind] = s.helpers[first + turn]
                break


def is_open(s: State, k: int, a: int, helper: int, b: int) -> bool:
    if helper < 0 or s.barred[k * s.n + helper]:
        return False
    return not (s.has_roads and blocked(s, k, a, helper, b))


def best_helper(s: State, k: int, a: int, b: int) -> int:
    """The spare helper that is least out of the way between two points, or -1."""
    best, least = -1, 2**62
    for kind in range(s.helper_kinds):
        helper = s.spare[kind]
        if is_open(s, k, a, helper, b) and detour(s, k, a, helper, b) < least:
            best, least = helper, detour(s, k, a, helper, b)
    return best


def write_trial(s: State, k: int, first: int, item: int, second: int, other: int) -> int:
    """Route k with an item after its stop `first`, and another, unless it is -1, after `second`."""
    stops, row = s.stops, k * s.width
    at = s.m * s.width
    for p in range(s.length[k] + 1):
        stops[at] = stops[row + p]
        at += 1
        if p == first:
            stops[at] = item
            at += 1
        if p == second and other >= 0:
            stops[at] = other
            at += 1
    stops[at] = s.home[k]
    return at - s.m * s.width - 1


def mend(s: State, k: int) -> None:
    """Adds helpers to a route that has penalties, while that gains."""
    row = k * s.width
    for _ in range(ADDED):
        most = penalty(s, s.route_totals + k * s.totals)
        if not most:
            return
        note_spares(s)
        note_relief(s)
        s.relief[k] = most
        s.listed, s.room, s.threshold = 0, TRIED, most
        for p in range(s.length[k] + 1):
            a, b = s.stops[row + p], s.stops[row + p + 1]
            for kind in range(s.helper_kinds):
                if is_open(s, k, a, s.spare[kind], b):
                    estimate = s.rate[k] * detour(s, k, a, s.spare[kind], b)
                    if estimate < s.threshold:
                        enlist(s, estimate, k, p, s.spare[kind])
        s.chosen_change = 0.0
        for at in range(s.listed):
            if s.bounded and s.estimates[at] - most >= s.chosen_change:
                break
            count = write_trial(s, k, listed_first(s, at), listed_second(s, at), -1, -1)
            amount = try_route(s, k, count, s.chosen_change)
            if amount < s.chosen_change:
                choose(s, k, count, amount)
        if s.chosen_change == 0.0:
            return
        commit(s)


def tidy(s: State, k: int) -> None:
    """Drops the helpers that a route is no worse without."""
    row, trial = k * s.width, s.m * s.width
    for p in range(s.length[k], 0, -1):
        if s.is_helper[s.stops[row + p]]:
            for q in range(s.length[k] + 1):
                s.stops[trial + q] = s.stops[row + q + int(q >= p)]
            amount = try_route(s, k, s.length[k] - 1, FAR)
            if amount <= 0.0:
                choose(s, k, s.length[k] - 1, amount)
                commit(s)
                reschedule(s)


def help_routes(s: State, adding: bool) -> None:
    at = 0
    while s.helper_kinds and at < s.touched_count:
        tidy(s, s.touched[at])
        if adding:
            count = s.length[s.touched[at]]
            mend(s, s.touched[at])
            if s.length[s.touched[at]] > count:
                tidy(s, s.touched[at])
        at += 1
