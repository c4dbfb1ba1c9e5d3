"""Incremental evaluation: terms go into cells, and changes rise level by level."""

from __future__ import annotations

from mcpmodel.ir.routing.operators import Op
from mcpmodel_jit.engine.cells import LINEAR, MAX, change, enqueue, put
from mcpmodel_jit.engine.schedule import schedule
from mcpmodel_jit.engine.slack import TIMES
from mcpmodel_jit.engine.state import FAR, TOTALS, State

PRODUCT, IF_ELSE, FLOOR_DIVIDE = int(Op.PRODUCT), int(Op.IF_ELSE), int(Op.FLOOR_DIVIDE)
AT_MOST, EQUALS, AND, OR = int(Op.AT_MOST), int(Op.EQUALS), int(Op.AND), int(Op.OR)
#: The most rounds of pushes, besides one for each route.
ROUNDS = 12


def call_route(s: State, k: int, row: int, count: int) -> int:
    """Compiled, this is a call through a pointer."""
    return s.function(s.tables, k, row, count)  # type: ignore[operator]


def computed(s: State, cell: int) -> int:
    cells, operator, first = s.cells, s.operator[cell], s.first_argument[cell]
    if operator == LINEAR:
        value: int = cells[cell] + s.pending[cell]
        s.pending[cell] = 0
        return value
    value = cells[s.arguments[first]]
    if operator == AT_MOST:
        return int(value <= s.constant[cell])
    if operator == IF_ELSE:
        value = cells[s.arguments[first + 2 - int(value != 0)]]
    elif operator in (MAX, OR):
        for edge in range(first + 1, s.first_argument[cell + 1]):
            value = max(value, cells[s.arguments[edge]])
    elif operator in (AND, PRODUCT):
        for edge in range(first + 1, s.first_argument[cell + 1]):
            value *= cells[s.arguments[edge]]
    elif operator == EQUALS:
        value = int(value == s.constant[cell])
    elif operator == FLOOR_DIVIDE:
        value //= s.constant[cell]
    else:
        value %= s.constant[cell]
    return value


def absorb(s: State, k: int, emissions: int) -> None:
    """What the route function has just given takes the place of what route k gave before."""
    cells, emitted, pending = s.cells, s.emitted, s.pending
    own = s.route_totals + k * s.totals
    for total in range(s.totals):
        if s.out[total] != cells[own + total]:
            put(s, total, cells[total] + s.out[total] - cells[own + total])
            put(s, own + total, s.out[total])
    for at in range(s.figures):
        put(s, s.route_figures + at * s.m + k, s.out[TOTALS + s.fleet_sums + at])
    for at in range(s.fleet_sums):
        total = s.fleet_total[at]
        put(s, total, cells[total] + s.out[TOTALS + at] - cells[s.fleet_values + at])
        put(s, s.fleet_values + at, s.out[TOTALS + at])
    own = s.route_emissions + k * s.emission_width
    earlier = cells[own]
    for at in range(0, emissions, 2):
        pending[emitted[at]] += emitted[at + 1]
    for at in range(own + 1, own + 1 + earlier, 2):
        pending[cells[at]] -= cells[at + 1]
        if pending[cells[at]]:
            enqueue(s, cells[at])
    for at in range(emissions):
        if at & 1 == 0 and pending[emitted[at]]:
            enqueue(s, emitted[at])
        if cells[own + 1 + at] != emitted[at]:
            put(s, own + 1 + at, emitted[at])
    if earlier != emissions:
        put(s, own, emissions)


def pick(s: State, cell: int) -> None:
    """Notes a push among rivals, if it can be made and is the least so far."""
    variable, rival = s.pushed[cell], s.picked[s.choice[cell]]
    wanted = -s.cells[cell] % s.choice_span[cell] + s.declared_low[variable]
    if s.cells[TOTALS + variable] < wanted <= s.high[variable] and (
        not rival or s.cells[cell] < s.cells[rival]
    ):
        s.picked[s.choice[cell]] = cell


def push(s: State, apply: bool) -> int:
    """Delays the times that are due to be, and returns a hash of the delays."""
    signature = 0
    for at in range(s.due_count):
        if s.choice[s.due[at]] >= 0:
            pick(s, s.due[at])
    for at in range(s.due_count):
        cell = s.due[at]
        s.is_due[cell] = 0
        variable, amount = s.pushed[cell], s.cells[cell]
        if s.choice[cell] >= 0:
            if s.picked[s.choice[cell]] != cell:
                continue
            s.picked[s.choice[cell]], amount = 0, -amount % s.choice_span[cell]
        wanted = min(amount + s.declared_low[variable], s.high[variable])
        if apply and wanted > s.cells[TOTALS + variable]:
            signature += (variable * 7919 + 1) * ((wanted - s.cells[TOTALS + variable]) & 0xFFFFFF)
            change(s, TOTALS + variable, wanted)
    s.due_count = 0
    return signature


def firm_change(s: State) -> float:
    """By how much the totals that only rise are above `before`."""
    amount = 0.0
    for total in range(s.totals):
        amount += s.firm[total] * s.weights[total] * (s.cells[total] - s.before[total])
    return amount


def evaluate_stale(s: State, trial: int, count: int, limit: float) -> None:
    """In a trial, only until the firm totals have risen by `limit`."""
    twice = trial >= 0 and s.is_stale[trial] != 0
    for at in range(s.stale_count):
        k = s.stale[at]
        s.is_stale[k] = 0
        if k == s.m:
            k = -1 if twice else trial
        if k >= 0 and (limit == FAR or firm_change(s) < limit):
            s.evaluations += 1
            row, length = (s.m, count) if k == trial else (k, s.length[k])
            absorb(s, k, call_route(s, k, row * s.width, length))
            s.outdated[k] = TIMES if trial < 0 else s.outdated[k]
    s.stale_count = 0


def settle(s: State, trial: int, count: int, limit: float) -> None:
    """Propagates, pushes and computes routes again until nothing changes.

    Courier `trial`, unless it is -1, drives the `count` stops of the trial row. Pushing ends when the same
    delays come again, which means a cycle of positive length, or when the firm totals have risen by `limit`.
    """
    rounds, last, second_last, pushing = 0, 0, 0, True
    while True:
        level = 0
        while s.queued:
            cell = s.queue[level] - 1
            if cell < 0:
                level += 1
                continue
            s.queue[level] = s.link[cell] - 1
            s.link[cell] = 0
            s.queued -= 1
            change(s, cell, computed(s, cell))
        if s.stale_count == 0:
            if s.due_count == 0:
                return
            rounds += 1
            signature = push(s, pushing and rounds <= ROUNDS + s.m and (trial < 0 or firm_change(s) < limit))
            pushing = signature != last and signature != second_last
            last, second_last = signature, last
        if s.lags and s.stale_count:
            schedule(s, trial, limit)
        evaluate_stale(s, trial, count, limit)
