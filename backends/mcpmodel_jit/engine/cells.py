"""Changing a cell: a trail can undo it, and those who read the cell are told."""

from __future__ import annotations

from mcpmodel.ir.routing.operators import Op
from mcpmodel_jit.engine.state import ANY_ROUTE, NO_ROUTE, State

LINEAR, MAX = int(Op.LINEAR), int(Op.MAX)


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
