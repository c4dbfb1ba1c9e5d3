"""Route enumeration (Baldacci, Christofides and Mingozzi, 2008): all routes up to a reduced cost.

These functions are compiled, as those of `labelling.py` are. A path has the columns of a label, but `LOWEST`
is its true cost, `MEMORY` its last point, and the set of its items follows the counters' states.
"""

from __future__ import annotations

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.labelling import (
    COST,
    LOWEST,
    MEMORY,
    MODULUS,
    NEXT,
    NO_ROOM,
    NO_TIME,
    PARENT,
    STATES,
    VALUES,
    WORD,
    Counters,
    Fleet,
    Graph,
    Labels,
    _class_of,
    _drive,
    _fitting,
    _joined,
    _taken,
    _tolls,
    _visit,
)
from mcpmodel.scaling import Ints

POINT, TRUE_COST = MEMORY, LOWEST


def _has(marks: Ints, path: int, items: int, item: int) -> bool:
    return marks[path, items + item // WORD] >> (item % WORD) & 1 == 1


def _is_no_worse(numbers: Floats, one: int, other: int, ended: bool, sized: int) -> bool:
    for r in range(VALUES, numbers.shape[1]):
        if numbers[one, r] > numbers[other, r] and (not ended or r == VALUES + sized):
            return False
    return numbers[one, TRUE_COST] <= numbers[other, TRUE_COST]


def list_routes(
    g: Graph, c: Counters, paths: Labels, back: Labels, fleet: Fleet, origin: float, costs: Floats,
    slack: float, table: Ints, budget: int,
) -> int:  # fmt: skip
    """Extend, shortest first, each path that a backward label completes below `slack`. Returns their number.

    Those that end at the terminal are the routes. Unless the hash `table` is empty, a path gives way to one
    that is no worse and has the same items and last point; its own point is then -1.
    """
    numbers, marks, n = paths.numbers, paths.marks, len(g.first) - 2
    items, old, new, work = STATES + len(c.paired), -1, 1, 0
    for column in range(marks.shape[1]):
        marks[0, column] = 0
    numbers[0, COST], numbers[0, TRUE_COST], marks[0, POINT], marks[0, PARENT] = 0.0, 0.0, n, -1
    for r in range(len(g.start)):
        numbers[0, VALUES + r] = g.start[r]
    while old + 1 < new:
        old += 1
        a = marks[old, POINT]
        if work > budget:
            return NO_TIME
        if a < 0 or (a == n and old):
            continue
        for arc in range(g.first[a], g.first[a + 1]):
            b, work = g.heads[arc], work + 1
            value, cost = numbers[old, VALUES] + g.steps[0, a, b], numbers[old, COST] + g.costs[a, b]
            if value > g.closes[b, 0] or (b < n and _has(marks, old, items, b)):
                continue
            y, total = _fitting(g, back, b, value, origin), np.inf
            size = numbers[old, VALUES + fleet.sized] + g.steps[fleet.sized, a, b]
            while total >= slack and y >= b * back.room and cost + back.numbers[y, LOWEST] < slack:
                memory, work = back.marks[y, MEMORY], work + 1
                if cost + back.numbers[y, COST] < slack:
                    while memory and not _has(marks, old, items, g.members[b, (memory & -memory) % MODULUS]):
                        memory &= memory - 1
                    if not memory:
                        total = cost + back.numbers[y, COST] + _joined(g, c, paths, back, old, y, a, b)
                        total += fleet.tolls[_class_of(fleet, size + _taken(g, back, y, fleet.sized))]
                        work += 4
                y -= 1
            growth = np.inf if total >= slack else _drive(g, numbers, old, new, a, b)
            if growth == np.inf:
                continue
            numbers[new, COST] = cost + growth + _visit(c, marks, old, new, a, b, 0)
            numbers[new, TRUE_COST] = numbers[old, TRUE_COST] + costs[a, b] + growth
            marks[new, POINT], marks[new, PARENT], key = b, old, b
            for word in range(items, marks.shape[1]):
                marks[new, word] = marks[old, word]
                if b < n and word == items + b // WORD:
                    marks[new, word] |= 1 << (b % WORD)
                key = (key * 8191 + marks[new, word] % 1_000_000_007) % 999_999_937
            rival = table[key % len(table)] if len(table) else -1
            while rival >= 0:
                same = marks[rival, POINT] == b
                for word in range(items, marks.shape[1]):
                    same = same and marks[rival, word] == marks[new, word]
                if same and _is_no_worse(numbers, rival, new, b == n, fleet.sized):
                    break
                if same and _is_no_worse(numbers, new, rival, b == n, fleet.sized):
                    marks[rival, POINT] = -1
                rival = marks[rival, NEXT]
            if rival < 0:
                if len(table):
                    marks[new, NEXT], table[key % len(table)] = table[key % len(table)], new
                new += 1
                if new == len(numbers):
                    return NO_ROOM
    return new


def reduced_costs(c: Counters, rewards: Floats, routes: Ints, state: Ints, costs: Floats) -> int:
    """Add the tolls to the `costs` of routes, and take off their legs' rewards.

    The terminal pads each row.
    """
    n = len(rewards) - 1
    for route in range(len(routes)):
        a, place = n, 0
        for word in range(len(c.paired)):
            state[0, STATES + word] = 0
        while routes[route, place] != n:
            b = routes[route, place]
            costs[route] += _visit(c, state, 0, 0, a, b, 0) - rewards[a, b]
            a, place = b, place + 1
        costs[route] -= rewards[a, n]
        for word in range(len(c.paired)):
            costs[route] += _tolls(c, word, state[0, STATES + word] & c.paired[word])
    return 0
