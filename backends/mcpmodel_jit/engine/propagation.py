"""Incremental evaluation: terms go into cells, changes rise level by level, and a trail undoes them."""

from __future__ import annotations

from mcpmodel.ir.routing.operators import Op
from mcpmodel_jit.engine.state import ANY_ROUTE, NO_ROUTE, TOTALS, State

LINEAR, PRODUCT, MAX, IF_ELSE = int(Op.LINEAR), int(Op.PRODUCT), int(Op.MAX), int(Op.IF_ELSE)
AT_MOST, EQUALS, AND, OR = int(Op.AT_MOST), int(Op.EQUALS), int(Op.AND), int(Op.OR)
FLOOR_DIVIDE = int(Op.FLOOR_DIVIDE)
#: The most rounds of pushes, besides one for each route.
ROUNDS = 12


def call_route(s: State, k: int, row: int, count: int) -> int:
    """Compiled, this is a call through a pointer."""
    return s.function(s.tables, k, row, count)  # type: ignore[operator]


def put(s: State, cell: int, value: int) -> None:
    if s.stamps[cell] != s.epoch:
        top = s.trail_size
        s.trail[top] = cell
        s.trail[top + 1] = s.cells[cell]
        s.trail[top + 2] = s.stamps[cell]
        s.trail_size = top + 3
        s.stamps[cell] = s.epoch
    s.cells[cell] = value


def new_epoch(s: State) -> None:
    s.epochs += 1
    s.epoch = s.epochs


def undo(s: State, mark: int) -> None:
    trail, top = s.trail, s.trail_size
    while top > mark:
        top -= 3
        s.cells[trail[top]] = trail[top + 1]
        s.stamps[trail[top]] = trail[top + 2]
    s.trail_size = mark


def enqueue(s: State, cell: int) -> None:
    """`link` is 0 for a cell that is not waiting, and else 2 more than the next cell, or than -1."""
    if s.link[cell] == 0:
        s.link[cell] = s.queue[s.level[cell]] + 1
        s.queue[s.level[cell]] = cell + 1
        s.queued += 1


def make_stale(s: State, k: int) -> None:
    """Route m stands for the one on trial."""
    if not s.is_stale[k]:
        s.is_stale[k] = 1
        s.stale[s.stale_count] = k
        s.stale_count += 1


def change(s: State, cell: int, value: int) -> None:
    old = s.cells[cell]
    if old == value:
        return
    put(s, cell, value)
    for edge in range(s.first_reader[cell], s.first_reader[cell + 1]):
        reader = s.readers[edge]
        if s.operator[reader] == LINEAR:
            s.pending[reader] += s.reader_weights[edge] * (value - old)
        elif s.operator[reader] == MAX and max(old, value) < s.cells[reader]:
            continue
        enqueue(s, reader)
    watcher = s.watcher[cell]
    if watcher == ANY_ROUTE:
        for k in range(s.m):
            make_stale(s, k)
    elif watcher != NO_ROUTE:
        k = ~watcher if watcher < 0 else s.owner[watcher]
        make_stale(s, k if k >= 0 else s.m)
    if s.pushed[cell] >= 0 and value and not s.is_due[cell]:
        s.is_due[cell] = 1
        s.due[s.due_count] = cell
        s.due_count += 1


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


def push(s: State, apply: bool) -> int:
    """Delays the times that are due to be, and returns a hash of the delays."""
    signature = 0
    for at in range(s.due_count):
        cell = s.due[at]
        s.is_due[cell] = 0
        variable = s.pushed[cell]
        wanted = min(s.cells[cell] + s.declared_low[variable], s.high[variable])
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
        while s.stale_count:
            s.stale_count -= 1
            k = s.stale[s.stale_count]
            s.is_stale[k] = 0
            k = trial if k == s.m else k
            if k >= 0:
                s.evaluations += 1
                row, length = (s.m, count) if k == trial else (k, s.length[k])
                absorb(s, k, call_route(s, k, row * s.width, length))
