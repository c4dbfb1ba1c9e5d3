"""Greedy insertion with blinks (Christiaens and Vanden Berghe, 2020). Tied items go in as a unit."""

from __future__ import annotations

from mcpmodel_jit.engine.auxiliary_stops import best_helper, note_spares, write_trial
from mcpmodel_jit.engine.chance import below, uniform
from mcpmodel_jit.engine.estimates import (
    admission,
    detour,
    first_courier,
    listed_first,
    listed_route,
    listed_second,
    shortlist,
)
from mcpmodel_jit.engine.routes import choose, commit, note_relief, try_route
from mcpmodel_jit.engine.state import FAR, SHORTLIST, TINY, State


def try_place(s: State, at: int, item: int, mate: int, alone: bool) -> bool:
    """Tries a listed place, and if it does harm, also with a helper. Returns whether it is the best."""
    k, first, best = listed_route(s, at), listed_first(s, at), s.chosen_change
    # The rest of a group must follow its first item.
    ahead = admission(s, k, item, True) - admission(s, k, item, False) if alone and mate < 0 else 0.0
    count = write_trial(s, k, first, item, listed_second(s, at), mate)
    amount = try_route(s, k, count, best - ahead) + ahead
    if amount < best:
        choose(s, k, count, amount)
    if s.helper_kinds and s.harm > 0.0 and mate < 0 and not s.is_helper[item]:
        for side in range(2):
            a = item if side else s.stops[k * s.width + first]
            b = s.stops[k * s.width + first + 1] if side else item
            helper = best_helper(s, k, a, b)
            if helper < 0:
                continue
            # An estimate has a reload's detour already.
            least = s.estimates[at] - s.prize[item]
            least += 0.0 if s.is_reload[helper] else s.rate[k] * detour(s, k, a, helper, b)
            if not s.bounded or least < s.chosen_change:
                count = write_trial(s, k, first, item if side else helper, first, helper if side else item)
                amount = try_route(s, k, count, s.chosen_change - ahead) + ahead
                if amount < s.chosen_change:
                    choose(s, k, count, amount)
    return s.chosen_change < best


def insert(s: State, item: int, mate: int, only: int, most: float) -> bool:
    """Puts an item, with the `mate` that must follow it, in its best place, if that costs less than `most`.

    Places are tried in the order of their estimates, until no other can be better, or until `patience` of
    them in a row were not, and the best does no harm.
    """
    note_relief(s)
    note_spares(s)
    s.chosen_route, s.chosen_change, s.chosen_harm = -1, most, 0.0 if most < FAR else 1.0
    prize = s.prize[item] + (s.prize[mate] if mate >= 0 else 0.0)
    first, room, tried, failures = first_courier(s, item), min(s.patience + 1, 4 if s.bounded else 16), 0, 0.0
    everywhere, alone = s.n <= s.neighbour_count and s.patience > 16, only < 0 and s.ring[item] != item
    cutoff = min(most + prize + s.graph_relief, FAR) if s.bounded else FAR
    while True:
        s.listed, s.room, s.threshold = 0, room, cutoff
        shortlist(s, item, mate, only, everywhere, first)
        finished = False
        for at in range(tried, s.listed):
            hopeless = s.bounded and s.estimates[at] - prize - s.graph_relief >= s.chosen_change
            tired = failures >= s.patience * (1 if s.chosen_harm <= 0.0 else 12) and s.chosen_change < FAR
            if hopeless or tired:
                finished = True
                break
            if uniform(s) >= s.blink or (at == s.listed - 1 and s.chosen_change == FAR):
                better = try_place(s, at, item, mate, alone)
                # On a route that it might relieve, the estimate says little.
                failures = 0.0 if better else failures + (0.2 if s.relief[listed_route(s, at)] else 1.0)
        if not finished and s.listed == room and room < SHORTLIST:
            tried, room = room, min(4 * room, SHORTLIST)
        elif only < 0 and not everywhere and s.chosen_harm > 0.0 and (s.chosen_route < 0 or below(s, 4) == 0):
            everywhere, tried, failures = True, 0, 0.0
        else:
            break
    if s.chosen_route >= 0:
        commit(s)
    return s.chosen_route >= 0


def insert_unit(s: State, item: int, forced: bool) -> None:
    """Inserts an item and those tied to it that are on no route. Optional ones must gain, unless `forced`."""
    item = s.leader[item] if s.leader[item] >= 0 and s.owner[s.leader[item]] < 0 else item
    only, other, needed = -1, s.ring[item], s.required[item] or forced
    while other != item:
        only = max(only, s.owner[other])
        needed = needed or s.required[other]
        other = s.ring[other]
    mate = s.follower[item] if s.follower[item] >= 0 and s.owner[s.follower[item]] < 0 else -1
    is_whole = s.ring[item] == item or (mate >= 0 and s.ring[mate] == item and s.ring[item] == mate)
    if not (needed or is_whole or only >= 0) and below(s, 2):
        return
    if insert(s, item, mate, only, s.dearest if needed or not is_whole else 0.0):
        other = s.ring[item]
        while other != item:
            if s.owner[other] < 0:
                insert(s, other, -1, s.owner[item], FAR)
            other = s.ring[other]


def recreate(s: State) -> None:
    """Inserts the removed items, in a random order or by size, distance, deadline or prize."""
    order, removed, keys = below(s, 13), s.removed, s.keys
    for at in range(s.removed_count):
        item = removed[at]
        out = s.legs[s.legs_base[0] + s.home[0] * s.stride + item]
        key = uniform(s)
        if order < 3 and s.loads:
            key -= s.load_amount[item]
        elif order < 5:
            key -= out
        elif order == 5:
            key += out
        elif order == 6 and s.clock_total:
            key += s.latest[item] - s.earliest[item]
        elif order < 10 and s.has_optional:
            key = -s.prize[item] * (1.0 + key)
        key = key if s.required[item] or order == 12 else key + 2.0**40
        while at and keys[at - 1] > key:
            keys[at], removed[at] = keys[at - 1], removed[at - 1]
            at -= 1
        keys[at], removed[at] = key, item
    # A balance says little of a plan that lacks many items, so it counts in full only for the last ones.
    haste = 4.0 * uniform(s) if s.fleet_misleads else 0.0
    # Insertion keeps ties by itself. That a group is not yet whole would seem a harm at every place.
    tie_weight, s.weights[s.tie_total] = s.weights[s.tie_total], 0.0
    boldness = uniform(s) ** 8 if s.has_optional and s.blink else 0.0
    for at in range(s.removed_count):
        item = removed[at]
        s.is_removed[item] = 0
        s.fleet_share = ((at + 1) / s.removed_count) ** haste
        if s.owner[item] < 0:
            insert_unit(s, item, uniform(s) < boldness and (not s.is_helper[item] or s.n <= TINY))
    s.removed_count, s.weights[s.tie_total] = 0, tie_weight
