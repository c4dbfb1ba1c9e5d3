"""Trying a route, changing one, and taking changes back."""

from __future__ import annotations

from mcpmodel_jit.engine.cells import change, make_stale, new_epoch, undo
from mcpmodel_jit.engine.propagation import absorb, call_route, settle
from mcpmodel_jit.engine.schedule import forget_excess
from mcpmodel_jit.engine.slack import TIMES, note_loads, note_slack, note_times
from mcpmodel_jit.engine.state import BARRED, FAR, GUIDE, ROADS, TOTALS, State


def index_route(s: State, k: int) -> None:
    """Notes where a route's items are, and for the estimates its loads and time slack."""
    stops, row, count, stride = s.stops, k * s.width, s.length[k], s.stride
    driven = s.leg_after[row + count] = s.legs[s.legs_base[k] + stops[row + count] * stride + stops[row]]
    for p in range(row + 1, row + count + 1):
        s.owner[stops[p]] = k
        s.place[stops[p]] = p
        s.leg_after[p - 1] = s.legs[s.legs_base[k] + stops[p - 1] * stride + stops[p]]
        driven += s.leg_after[p - 1]
    s.driven[k] = driven
    for load in range(s.loads):
        carried = 0
        for p in range(row + 1, row + count + 1):
            carried += s.load_amount[load * s.n + stops[p]]
        s.load[load * s.m + k] = carried
    s.outdated[k] = TIMES
    if s.cargo_total:
        note_loads(s, k)
    if s.clock_total and not s.holds:
        note_times(s, k)
        note_slack(s, k, False)


def leave_late(s: State, k: int, row: int, count: int) -> None:
    """Puts the departure off by the route's waiting time, as far as its windows allow."""
    variable = s.time_of[s.n + k]
    if variable < 0 or s.cells[s.bases + variable] != s.low[variable]:
        return
    time, waited, slack = 0, 0, 2**61
    for p in range(row + 1, row + count + 1):
        item = s.stops[p]
        time += s.travel[s.travel_base[k] + s.stops[p - 1] * s.stride + item]
        slack = min(slack, waited + s.latest[item] - time)
        waited += max(s.earliest[item] - time, 0)
        time = max(time, s.earliest[item]) + s.service[item]
    wanted = (min(waited, slack) - s.departure_offset[k]) // s.departure_step[k]
    change(s, TOTALS + variable, max(min(wanted, s.high[variable]), s.low[variable]))


def try_widely(s: State, k: int, count: int, limit: float, emissions: int) -> float:
    """Follows a trial through the graph and other routes. `emissions` is -1 if it is yet to be evaluated."""
    for total in range(s.totals):
        s.before[total] = s.cells[total]
    if emissions < 0:
        make_stale(s, k)
    else:
        absorb(s, k, emissions)
    settle(s, k, count, limit)
    amount = s.harm = 0.0
    for total in range(s.totals):
        part = s.weights[total] * (s.cells[total] - s.before[total])
        amount += part
        s.harm += part if total > GUIDE else 0.0
    return amount


def try_route(s: State, k: int, count: int, limit: float) -> float:
    """What it would change if courier k drove the trial row; or, if that is `limit` or more, perhaps any such
    amount. `harm` is left with the penalties' share in it.
    """
    row, cells, weights, out = s.m * s.width, s.cells, s.weights, s.out
    mark, epoch, emissions, amount, firm, harm = s.trail_size, s.epoch, -1, 0.0, -FAR, 0.0
    if s.has_graph:
        new_epoch(s)
        if s.leaves_late:
            leave_late(s, k, row, count)
    if not s.lags and s.trail_size == mark:
        s.evaluations += 1
        emissions, own, firm = call_route(s, k, row, count), s.route_totals + k * s.totals, 0.0
        for total in range(s.totals):
            if out[total] != cells[own + total]:
                part = weights[total] * (out[total] - cells[own + total])
                amount += part
                firm += s.firm[total] * part
                harm += part if total > GUIDE else 0.0
        for at in range(s.fleet_sums):
            part = (
                s.fleet_share * weights[s.fleet_total[at]] * (out[TOTALS + at] - cells[s.fleet_values + at])
            )
            amount += part
            harm += part if s.fleet_total[at] > GUIDE else 0.0
    s.harm = harm
    if emissions or cells[s.route_emissions + k * s.emission_width]:
        limit = min(limit + s.relief[k] + s.graph_relief, FAR) if s.rising else FAR
        amount = FAR if firm >= limit else try_widely(s, k, count, limit, emissions)
        undo(s, mark)
    s.epoch = epoch
    return amount


def touch(s: State, k: int) -> None:
    """To be called before a route is changed. Its items are then on no route until `index_route`."""
    row = k * s.width
    if not s.is_touched[k]:
        s.is_touched[k] = 1
        s.touched[s.touched_count] = k
        s.touched_count += 1
        s.saved_length[k] = s.length[k]
        for p in range(row + 1, row + s.length[k] + 2):
            s.saved[p] = s.stops[p]
    for p in range(row + 1, row + s.length[k] + 1):
        s.owner[s.stops[p]] = -1


def close_route(s: State, k: int, count: int) -> None:
    """To be called when a route has its new stops. `settle` then evaluates it."""
    s.length[k] = count
    s.stops[k * s.width + count + 1] = s.home[k]
    index_route(s, k)
    make_stale(s, k)
    if s.leaves_late:
        leave_late(s, k, k * s.width, count)


def choose(s: State, k: int, count: int, amount: float) -> None:
    """Keeps the trial row as the best so far."""
    s.chosen_route, s.chosen_count, s.chosen_change, s.chosen_harm = k, count, amount, s.harm
    for p in range(1, count + 1):
        s.chosen[p] = s.stops[s.m * s.width + p]


def commit(s: State) -> None:
    k = s.chosen_route
    touch(s, k)
    for p in range(1, s.chosen_count + 1):
        s.stops[k * s.width + p] = s.chosen[p]
    close_route(s, k, s.chosen_count)
    settle(s, -1, 0, FAR)


def reschedule(s: State) -> None:
    """Evaluates after changes that may let chosen times fall: they start again from their bases."""
    everywhere = s.coupled
    if s.lags and s.cells[s.lag_total]:
        everywhere = 1
        forget_excess(s)
    for at in range(s.n + s.m if s.has_times else 0):
        variable, k = s.time_of[at], s.owner[at] if at < s.n else at - s.n
        if variable >= 0 and (everywhere or k < 0 or s.is_touched[k]):
            change(s, TOTALS + variable, s.cells[s.bases + variable])
            if at >= s.n and s.leaves_late:
                leave_late(s, k, k * s.width, s.length[k])
    settle(s, -1, 0, FAR)


def keep(s: State) -> None:
    """What has changed so far can no longer be taken back."""
    for at in range(s.touched_count):
        s.is_touched[s.touched[at]] = 0
    s.touched_count = s.trail_size = 0
    new_epoch(s)


def take_back(s: State) -> None:
    for at in range(s.touched_count):
        touch(s, s.touched[at])
    for at in range(s.touched_count):
        k = s.touched[at]
        s.length[k] = s.saved_length[k]
        for p in range(k * s.width + 1, k * s.width + s.length[k] + 2):
            s.stops[p] = s.saved[p]
        index_route(s, k)
    for k in range(s.m if s.holds and s.coupled else 0):
        s.outdated[k] = TIMES
    undo(s, 0)
    keep(s)


def couriers_used(s: State) -> int:
    used = 0
    for k in range(s.m):
        used += int(s.length[k] > 0)
    return used


def penalty(s: State, first: int) -> float:
    """Of the totals from cell `first` on: the plan's, or one route's."""
    amount = 0.0
    for total in range(ROADS, s.totals):
        amount += s.weights[total] * s.cells[first + total]
    return amount


def note_relief(s: State) -> None:
    """The most by which an insertion may lower each route's penalties, and those of the graph."""
    s.graph_relief = 0.0
    for k in range(s.m):
        s.relief[k] = 0.0
    for total in range(ROADS, s.totals):
        rest = s.cells[total]
        if rest and not s.firm[total] and total != BARRED:
            for k in range(s.m):
                own = s.cells[s.route_totals + k * s.totals + total]
                s.relief[k] += s.weights[total] * own
                rest -= own
            s.graph_relief += s.weights[total] * rest
