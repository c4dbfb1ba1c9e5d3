"""Fleet minimisation by counts of absence (Christiaens and Vanden Berghe, 2020).

Required items that fit nowhere stay out. A change is kept if it leaves out fewer, or such as have been out
less often. So the items that are hard to place get their places first.
"""

from __future__ import annotations

from mcpmodel_jit.engine.auxiliary_stops import help_routes
from mcpmodel_jit.engine.chance import below
from mcpmodel_jit.engine.insertion import recreate
from mcpmodel_jit.engine.moves import move_routes
from mcpmodel_jit.engine.removal import mark, ruin
from mcpmodel_jit.engine.routes import couriers_used, keep, penalty, reschedule, take_back
from mcpmodel_jit.engine.state import State


def note_absent(s: State) -> int:
    """Lists the required items that are on no route, and gives the sum of their counts."""
    s.absent_count = total = 0
    for item in range(s.n):
        if s.owner[item] < 0 and s.required[item]:
            s.absent[s.absent_count] = item
            s.absent_count += 1
            total += s.absences[item]
    return total


def squeeze(s: State) -> bool:
    """One removal and reinsertion with at most `most_used` couriers. Returns whether all is served."""
    total, harm = note_absent(s), penalty(s, 0)
    count, seed = s.absent_count, below(s, s.n)
    if count and below(s, 2):
        seed = s.absent[below(s, count)]
    if below(s, 4) == 0 and move_routes(s, below(s, s.n), s.dearest / 2):
        reschedule(s)
        if penalty(s, 0) > harm:
            take_back(s)
    for at in range(count):
        mark(s, s.absent[at])
    s.patience, s.blink = 3, 0.01
    ruin(s, seed)
    reschedule(s)
    recreate(s)
    help_routes(s, True)
    is_better = note_absent(s) < total or s.absent_count < count or not s.absent_count
    for at in range(s.absent_count):
        s.absences[s.absent[at]] += 1
    if not is_better or penalty(s, 0) > harm or couriers_used(s) > s.most_used:
        take_back(s)
        return False
    keep(s)
    return s.absent_count == 0
