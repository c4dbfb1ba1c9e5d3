"""Simulated annealing over ruin and recreate, with penalty weights that keep it near the valid plans."""

from __future__ import annotations

from mcpmodel_jit.engine.absences import squeeze
from mcpmodel_jit.engine.auxiliary_stops import help_routes
from mcpmodel_jit.engine.cells import LINEAR, change, enqueue, put
from mcpmodel_jit.engine.chance import below, tolerance, uniform
from mcpmodel_jit.engine.insertion import recreate
from mcpmodel_jit.engine.moves import move_routes, move_variable
from mcpmodel_jit.engine.propagation import settle
from mcpmodel_jit.engine.removal import mark, pick_seed, ruin
from mcpmodel_jit.engine.routes import close_route, keep, penalty, reschedule, take_back, touch
from mcpmodel_jit.engine.schedule import forget_excess
from mcpmodel_jit.engine.state import COST, FAR, GUIDE, ROADS, SAMPLES, SHORTLIST, TINY, TOTALS, Ints, State

#: What `run` is asked to do, besides a number of iterations.
PREPARE, LOAD, COMPLETE = -1, -2, -3
#: The iterations between two adaptations of the weights, and the share of valid plans that they aim at.
PERIOD, VALID_SHARE = 64, 0.5
#: The size of the table of routes that have been put in the pool.
MARKS = 2**18


def value(s: State) -> float:
    return s.cells[COST] + s.weights[GUIDE] * s.cells[GUIDE] + penalty(s, 0)


def is_valid(s: State) -> bool:
    broken = 0
    for total in range(ROADS, s.totals):
        broken |= s.cells[total]
    return broken == 0


def save(s: State, stops: Ints, length: Ints, values: Ints) -> None:
    at = 0
    for k in range(s.m):
        length[k] = s.length[k]
        for p in range(s.length[k]):
            stops[at + p] = s.stops[k * s.width + 1 + p]
        at += s.length[k]
    for variable in range(s.variables):
        values[variable] = s.cells[TOTALS + variable]


def record(s: State) -> None:
    """Keeps the plan if it is the best valid one."""
    if (not s.has_best or s.cells[COST] < s.best_cost) and is_valid(s):
        s.has_best, s.best_cost = 1, s.cells[COST]
        save(s, s.best_stops, s.best_length, s.best_values)


def add_to_pool(s: State) -> None:
    """The routes that have no penalty, and are new or were last met in a dearer plan."""
    worth = int(s.cells[COST] + penalty(s, 0))
    for k in range(s.m):
        count, row, key = s.length[k], k * s.width, 0
        if not count or s.pool_size + count + 2 > s.pool_room or penalty(s, s.route_totals + k * s.totals):
            continue
        for p in range(row + 1, row + count + 1):
            key = (key * 1_000_003 + s.stops[p] + 1) % (2**42 - 11)
        slot = 2 * (key % MARKS)
        if s.pool_marks[slot] != key or worth < s.pool_marks[slot + 1]:
            s.pool_marks[slot], s.pool_marks[slot + 1] = key, worth
            s.pool[s.pool_size], s.pool[s.pool_size + 1] = worth, count
            for p in range(count):
                s.pool[s.pool_size + 2 + p] = s.stops[row + 1 + p]
            s.pool_size += count + 2


def decide(s: State, threshold: float) -> None:
    record(s)
    if value(s) > threshold:
        take_back(s)
        return
    if s.touched_count and value(s) - s.weights[GUIDE] * s.cells[GUIDE] <= s.pool_cutoff:
        add_to_pool(s)
    keep(s)


def rebuild(s: State) -> None:
    """One removal and reinsertion, now and then after a move that would not be accepted by itself."""
    now, plain, seed = value(s), value(s) - penalty(s, 0), pick_seed(s)
    draw = uniform(s)
    s.patience = 3 if draw < 0.6 else 8 if draw < 0.95 else SHORTLIST if s.n <= s.neighbour_count else 24
    s.blink = 0.01 if below(s, 8 if s.n <= TINY else 64) else 0.6
    if below(s, 12) == 0:
        move_routes(s, seed, FAR)
    if s.searched_count and below(s, 4) == 0:
        move_variable(s)
    ruin(s, seed)
    for at in range(s.removed_count if s.has_times else 0):
        variable = s.time_of[s.removed[at]]
        if variable >= 0 and s.cells[s.bases + variable] != s.low[variable] and below(s, 2):
            put(s, s.bases + variable, s.low[variable])
    reschedule(s)
    if (s.n > TINY and not s.has_reloads) or below(s, 2):
        help_routes(s, below(s, 2) == 0)
    recreate(s)
    if s.n > TINY or below(s, 2):
        help_routes(s, True)
    if s.has_times and not is_valid(s):
        reschedule(s)
    worsening = value(s) - penalty(s, 0) - plain
    if s.sample_count < SAMPLES and worsening > 1e-9 * abs(plain):
        s.samples[s.sample_count] = worsening
        s.sample_count += 1
    decide(s, now + tolerance(s))


def polish(s: State) -> None:
    """A few small moves, each accepted or not by itself."""
    for turn in range(4 + min(s.searched_count, 4)):
        now, allowed = value(s), tolerance(s)
        if turn >= 4:
            move_variable(s)
            if below(s, 3) == 0:
                move_variable(s)
        elif (s.coupled and below(s, 4)) or not move_routes(
            s, below(s, s.n), allowed + penalty(s, 0) if s.bounded or below(s, 4) else FAR
        ):
            continue
        reschedule(s)
        decide(s, now + allowed)


def adapted(s: State, total: int) -> float:
    """A factor for a class's weight: above 1 if it was often broken, and below if few plans broke any.

    A `careful` search keeps each weight near the least at which it does not stray from valid plans for long.
    """
    share = s.broken[total] / PERIOD
    if s.careful and s.valid_value < FAR:
        if share > VALID_SHARE or not s.valid_count:
            return 1.0 + 0.5 * share
        return 1.0 if s.rigid[total] else 0.995 if s.was_broken[total] else 0.9
    if s.valid_count >= VALID_SHARE * PERIOD:
        return 1.0 if s.rigid[total] else 0.9
    return 1.0 + 0.2 * share


def adapt(s: State) -> None:
    for total in range(ROADS, s.totals):
        weight = s.weights[total] * adapted(s, total)
        # A weight that is of no use at its largest starts again, so that the search leaves where it is stuck.
        s.weights[total] = max(weight, s.least_weight) if weight <= s.most_weight else weight * 1e-5
        s.was_broken[total] |= int(s.broken[total] > 0)
        s.broken[total] = 0
    s.valid_count = 0


def load(s: State, stops: Ints, length: Ints, values: Ints) -> None:
    """Takes up a plan, which may lack items and break rules."""
    at = 0
    for k in range(s.m):
        touch(s, k)
    for k in range(s.m):
        for p in range(length[k]):
            s.stops[k * s.width + 1 + p] = stops[at]
            at += 1
        close_route(s, k, length[k])
    for variable in range(s.variables):
        given = max(min(values[variable], s.high[variable]), s.low[variable])
        put(s, s.bases + variable, s.low[variable] if s.is_time[variable] else given)
        change(s, TOTALS + variable, given)
    if s.lags:
        forget_excess(s)
    settle(s, -1, 0, FAR)


def run(s: State, task: int) -> None:
    """The engine's one entry: `task` iterations, or one of the other tasks."""
    if task == PREPARE:
        for cell in range(s.graph_size):
            s.pending[cell] = s.constant[cell] if s.operator[cell] == LINEAR else 0
            enqueue(s, cell)
    elif task == LOAD:
        load(s, s.best_stops, s.best_length, s.best_values)
        s.valid_value = FAR
    elif task == COMPLETE:
        for item in range(s.n):
            if (
                s.owner[item] < 0
                and not s.is_helper[item]
                and (s.required[item] or not is_valid(s) or s.prize[item])
            ):
                mark(s, item)
        s.patience, s.blink = 8, 0.0
        recreate(s)
        help_routes(s, True)
        if not is_valid(s):
            reschedule(s)
        record(s)
    for _ in range(task):
        s.iterations += 1
        if s.most_used < s.m:
            if not s.has_best and squeeze(s):
                record(s)
            continue
        rebuild(s)
        polish(s)
        if is_valid(s):
            s.valid_count += 1
            if value(s) != s.valid_value:
                s.valid_value = value(s)
                save(s, s.valid_stops, s.valid_length, s.valid_values)
        for total in range(ROADS, s.totals):
            s.broken[total] += int(s.cells[total] != 0)
        if s.iterations % PERIOD == 0:
            adapt(s)
            # To repair a plan that has strayed for long would lose more than to go back.
            if value(s) > s.valid_value + 3.0 * s.temperature and not is_valid(s):
                load(s, s.valid_stops, s.valid_length, s.valid_values)
                keep(s)
    if task != PREPARE:
        keep(s)
