"""Bidirectional labelling over ng-routes in buckets (Righini and Salani, 2006; Sadykov and others, 2021).

These functions are compiled, so they use only numbers and the arrays that they are given. Those with a
leading underscore are inlined. A backward pass is a forward pass on the mirrored graph, where a resource is
minus the most that it may be.

A label is a row of `numbers` and one of `marks`. Sets are words of 62 bits, and a table of something for each
bit is read at the bit's value modulo 67, which differs for all of them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcpmodel.backend.linear import Floats
from mcpmodel.scaling import Ints

WORD, MODULUS = 62, 67
#: The columns of `numbers`: the reduced cost, the least of it among the point's labels so far, the resources.
COST, LOWEST, VALUES = 0, 1, 2
#: The columns of `marks`: the ng memory, the label before, the next in its bucket, the states of the
#: counters.
MEMORY, PARENT, NEXT, STATES = 0, 1, 2, 3
#: What a pass returns in place of its work.
NO_ROOM, NO_TIME = -1, -2


class Counters(NamedTuple):
    """Rows that count along a route, each with a bit of state. All are by point and word.

    A visit that `fires` a set bit clears it and pays its toll; otherwise one that `sets` it does so. A
    `paired` bit pays instead whenever it misses: when it is fired while clear, or is lost while set.
    """

    sets: Ints
    fires: Ints
    #: By leg and word, the bits that are not lost on the way, besides the `lasting` ones.
    carries: Ints
    lasting: Ints
    #: By point, level and word, the bits that are not lost there. One level stands for all.
    keeps: Ints
    paired: Ints
    tolls: Floats


class Graph(NamedTuple):
    """One direction. The terminal is the last point, and the first resource never falls."""

    costs: Floats
    #: The legs from point a lead to `heads[first[a]:first[a + 1]]`.
    first: Ints
    heads: Ints
    #: By resource and leg. The last resources have no limits, and a leg costs their value times its `slopes`.
    steps: Floats
    slopes: Floats
    #: By point and resource. A value past its due costs the weight for each unit.
    opens: Floats
    closes: Floats
    dues: Floats
    weights: Floats
    start: Floats
    #: What is added to the resources of a backward label. Where routes are reversible, it is a forward one.
    shift: Floats
    #: The one resource is never below the other. It is -1 if there is none.
    follower: int
    leader: int
    #: A label's level is its first resource less `origin`, times `pitch`.
    origin: float
    pitch: float
    #: How many levels lower another label of the same bucket may land: 0 if a level has just one value.
    slip: int
    #: By point and item, the item's bit in the point's memory or -1; and by point and bit, the item.
    slots: NDArray[np.int8]
    members: Ints


class Labels(NamedTuple):
    """Each point has `room` rows for its labels, by rising level. The rows after those wait in buckets."""

    numbers: Floats
    marks: Ints
    room: int
    #: By point and level: how many labels it has up to there, its first waiting one, and what a new one must
    #: beat.
    counts: Ints
    buckets: Ints
    bars: Floats
    #: For each leg, a cost that bars labels from it. It only falls as levels rise, so it is seldom renewed.
    gates: Floats


class Fleet(NamedTuple):
    """A route pays the toll of the first capacity that holds the resource `sized`, and weighs by that too."""

    sized: int
    capacities: Floats
    tolls: Floats
    weight: float
    weight_per_size: float


def _tolls(c: Counters, word: int, bits: int) -> float:
    total = 0.0
    while bits:
        bit = bits & -bits
        total += c.tolls[word, bit % MODULUS]
        bits ^= bit
    return total


def _visit(c: Counters, marks: Ints, old: int, new: int, a: int, point: int, level: int) -> float:
    """Step the counters, and return what they charge."""
    total, level = 0.0, min(level, c.keeps.shape[1] - 1)
    for word in range(len(c.paired)):
        state = marks[old, STATES + word] & (c.carries[a, point, word] | c.lasting[word])
        sets, fires = c.sets[point, word], c.fires[point, word]
        fired, keeps = state & fires, c.keeps[point, level, word]
        after = (state | sets) & ~fired
        missed = (fires & ~state) | (sets & state) | (after & ~keeps)
        total += _tolls(c, word, (fired & ~c.paired[word]) | (missed & c.paired[word]))
        marks[new, STATES + word] = after & keeps
    return total


def _drive(g: Graph, numbers: Floats, old: int, new: int, a: int, b: int) -> float:
    """Step the resources, and return what their growth costs: infinity if one passes its limit."""
    total, limited = 0.0, len(g.start) - len(g.slopes)
    for r in range(len(g.start)):
        value = numbers[old, VALUES + r] + g.steps[r, a, b]
        if r >= limited:
            total += numbers[old, VALUES + r] * g.slopes[r - limited, a, b]
            total += g.weights[b, r] * max(0.0, value - g.dues[b, r])
        value = max(value, g.opens[b, r])
        if value > g.closes[b, r]:
            return np.inf
        numbers[new, VALUES + r] = value
    if g.follower >= 0 and numbers[new, VALUES + g.leader] > numbers[new, VALUES + g.follower]:
        numbers[new, VALUES + g.follower] = numbers[new, VALUES + g.leader]
        if numbers[new, VALUES + g.follower] > g.closes[b, g.follower]:
            return np.inf
    return total


def _remembered(g: Graph, memory: int, a: int, b: int) -> int:
    """The memory at b after the leg, or -1 if b is in it."""
    kept = 0 if g.slots[b, a] < 0 else 1 << int(g.slots[b, a])
    while memory:
        bit = memory & -memory
        item = g.members[a, bit % MODULUS]
        if item == b:
            return -1
        if g.slots[b, item] >= 0:
            kept |= 1 << int(g.slots[b, item])
        memory ^= bit
    return kept


def _dominates(c: Counters, numbers: Floats, marks: Ints, one: int, other: int) -> bool:
    """Whether the one can go on wherever the other can, and never for more."""
    lead = numbers[other, COST] - numbers[one, COST]
    if lead < 0 or marks[one, MEMORY] & ~marks[other, MEMORY]:
        return False
    for r in range(VALUES, numbers.shape[1]):
        if numbers[one, r] > numbers[other, r]:
            return False
    for word in range(len(c.paired)):
        mine, theirs = marks[one, STATES + word], marks[other, STATES + word]
        bits = (mine ^ theirs) & (mine | c.paired[word])
        while bits:
            bit = bits & -bits
            lead -= c.tolls[word, bit % MODULUS]
            if lead < 0:
                return False
            bits ^= bit
    return True


def _is_dominated(c: Counters, s: Labels, label: int, point: int, level: int) -> int:
    """How many of the point's labels were tried: above 0 if one dominates, and else below."""
    base, end, cost, tried = point * s.room, label, s.numbers[label, COST], 1
    while end > base and s.numbers[end - 1, LOWEST] <= cost:
        level -= 1
        first = base + s.counts[point, level] if level >= 0 else base
        for rival in range(first, end):  # A level's labels are nearly in order of cost.
            if s.numbers[rival, COST] > cost:
                break
            tried += 1
            if _dominates(c, s.numbers, s.marks, rival, label):
                return tried
        end = first
    return -tried


def _bar(bars: Floats, point: int, level: int, cost: float) -> None:
    while level < bars.shape[1] and cost < bars[point, level]:
        bars[point, level] = cost
        level += 1


def label(g: Graph, c: Counters, s: Labels, last: float, width: int, barring: int, budget: int) -> int:
    """Find the labels whose first resource is at most `last`, and return the work that it took.

    With a `width`, it is a heuristic that keeps only so many in a bucket. A label bars dearer ones from its
    own level on if `barring` is 0, and from the next if it is 1; if it is 2, even those that it does not
    dominate.
    """
    numbers, marks, bars, buckets = s.numbers, s.marks, s.bars, s.buckets
    points, levels = bars.shape
    n, new, unused, free, work = points - 1, points * s.room, points * s.room + 1, -1, 0
    numbers[new, COST], marks[new, MEMORY], marks[new, PARENT], marks[new, NEXT] = 0.0, 0, -1, -1
    for r in range(len(g.start)):
        numbers[new, VALUES + r] = g.start[r]
    for word in range(len(c.paired)):
        marks[new, STATES + word] = 0
    buckets[n, 0], new, unused = new, unused, unused + 1
    for level in range(levels):
        for a in range(points):
            s.counts[a, level] = s.counts[a, level - 1] if level else 0
        a, quiet = n, 0
        while quiet < points:  # A short leg leads into a bucket of the same level.
            a = 0 if a == n else a + 1
            waiting, buckets[a, level], taken = buckets[a, level], -1, 0
            quiet = quiet + 1 if waiting < 0 else 0
            while waiting >= 0:
                old, base = a * s.room + s.counts[a, level], a * s.room
                if old == base + s.room:
                    return NO_ROOM
                for column in range(numbers.shape[1]):
                    numbers[old, column] = numbers[waiting, column]
                for column in range(marks.shape[1]):
                    marks[old, column] = marks[waiting, column]
                marks[waiting, NEXT], free, waiting = free, waiting, marks[old, NEXT]
                cost = numbers[old, COST]
                if (width and taken >= width) or (barring == 2 and level and cost > bars[a, level - 1]):
                    continue
                tried = _is_dominated(c, s, old, a, level)
                work += abs(tried)
                if tried > 0:
                    continue
                numbers[old, LOWEST] = cost if old == base else min(cost, numbers[old - 1, LOWEST])
                s.counts[a, level] += 1
                taken += 1
                work += (g.first[a + 1] - g.first[a]) // 8
                if work > budget:
                    return NO_TIME
                gates, heads = s.gates[g.first[a] : g.first[a + 1]], g.heads[g.first[a] : g.first[a + 1]]
                for arc in range(len(gates)):
                    if cost >= gates[arc]:
                        continue
                    b, work = heads[arc], work + 1
                    value = max(numbers[old, VALUES] + g.steps[0, a, b], g.opens[b, 0])
                    excess = value - min(last, g.closes[b, 0])
                    if excess > 0 or b == n:
                        if excess * g.pitch > g.slip or b == n:
                            gates[arc] = -np.inf
                        continue
                    there, total = int((value - g.origin) * g.pitch), cost + g.costs[a, b]
                    if total >= bars[b, there]:
                        gates[arc] = bars[b, max(0, there - g.slip)] - g.costs[a, b]
                        continue
                    marks[new, MEMORY] = _remembered(g, marks[old, MEMORY], a, b)
                    if marks[new, MEMORY] < 0:
                        continue
                    total += _drive(g, numbers, old, new, a, b) + _visit(c, marks, old, new, a, b, there)
                    if total >= bars[b, there]:
                        continue
                    numbers[new, COST], before, rival, rank = total, -1, buckets[b, there], 0
                    while rival >= 0 and numbers[rival, COST] <= total:
                        rank += 1
                        if rank == width or _dominates(c, numbers, marks, rival, new):
                            break
                        before, rival = rival, marks[rival, NEXT]
                    work += 8 + 2 * rank
                    if rival >= 0 and numbers[rival, COST] <= total:
                        if rank == width:
                            _bar(bars, b, there + (barring & 1), numbers[rival, COST])
                        continue
                    marks[new, PARENT], marks[new, NEXT] = old, rival
                    if before < 0:
                        buckets[b, there] = new
                    else:
                        marks[before, NEXT] = new
                    if barring == 2 or (barring >= 0 and marks[new, MEMORY] == 0):
                        for word in range(len(c.paired) if barring < 2 else 0):
                            total += _tolls(c, word, marks[new, STATES + word])
                        _bar(bars, b, there + (barring & 1), total)
                    if free >= 0:
                        new, free = free, marks[free, NEXT]
                    elif unused < len(numbers):
                        new, unused = unused, unused + 1
                    else:
                        return NO_ROOM
    return work


def _joined(g: Graph, c: Counters, f: Labels, back: Labels, x: int, y: int, a: int, b: int) -> float:
    """What joining two labels by the leg from a to b adds to their costs and the leg's, but for memory."""
    total, limited = 0.0, len(g.start) - len(g.slopes)
    for r in range(len(g.start)):
        before, after = f.numbers[x, VALUES + r], back.numbers[y, VALUES + r] + g.shift[r]
        value = before + g.steps[r, a, b]
        if r >= limited:
            total += before * g.slopes[r - limited, a, b] + value * after
            total += g.weights[b, r] * max(0.0, value - g.dues[b, r])
        elif value + after > 0:
            return np.inf
    for word in range(len(c.paired)):
        mine = f.marks[x, STATES + word] & (c.carries[a, b, word] | c.lasting[word])
        theirs = back.marks[y, STATES + word]
        total += _tolls(c, word, (mine & theirs & ~c.paired[word]) | ((mine ^ theirs) & c.paired[word]))
    return total


def _taken(g: Graph, back: Labels, y: int, r: int) -> float:
    """How much of a resource without windows a backward label has used."""
    return back.numbers[y, VALUES + r] + g.shift[r] + g.closes[-1, r]


def _class_of(fleet: Fleet, size: float) -> int:
    place = 0
    while place < len(fleet.capacities) - 1 and size > fleet.capacities[place]:
        place += 1
    return place


def _fitting(g: Graph, back: Labels, point: int, value: float, origin: float) -> int:
    """The last backward label at the point that may leave room for this much of the first resource."""
    level = min(int((-value - origin) * g.pitch), back.counts.shape[1] - 1)
    return point * back.room + back.counts[point, level] - 1


def join(
    g: Graph, c: Counters, f: Labels, back: Labels, fleet: Fleet, origin: float, half: float, best: Floats,
    pairs: Ints, budget: int,
) -> int:  # fmt: skip
    """Join forward and backward labels where the first resource passes `half`, and return the work.

    `best` holds the reduced costs by weight to beat. With one column, it ends with the least for each item,
    and `pairs` with its labels. With one for each head, a leg's entry ends lower if any route beats it.
    """
    n, work, by_leg = len(g.first) - 2, 0, best.shape[1] > 1
    for a in range(n + 1):
        base, end = a * f.room, a * f.room + f.counts[a, f.counts.shape[1] - 1]
        for arc in range(g.first[a], g.first[a + 1] if end > base else 0):
            b = g.heads[arc]
            row, column = (a, b) if by_leg else (a if a < n else b, 0)
            step, others = g.steps[0, a, b], b * back.room
            if back.counts[b, back.counts.shape[1] - 1] == 0:
                continue
            cheapest = (
                g.costs[a, b] + back.numbers[others + back.counts[b, back.counts.shape[1] - 1] - 1, LOWEST]
            )
            limit, first = best[row, column], base
            level = int((half - step - g.origin) * g.pitch)
            # The terminal's label is kept in level 0, though its value may be that of a later one.
            if a < n and b < n and g.opens[b, 0] <= half and level > 0:
                first += f.counts[a, min(level, f.counts.shape[1]) - 1]
            for x in range(end - 1, first - 1, -1):
                if best[row, column] < limit and by_leg:
                    break
                if f.numbers[x, LOWEST] + cheapest >= best[row, column] * fleet.weight:
                    break
                work += 1
                value, cost = f.numbers[x, VALUES] + step, f.numbers[x, COST] + g.costs[a, b]
                if value > g.closes[b, 0] or (b < n and max(value, g.opens[b, 0]) <= half):
                    continue
                size = f.numbers[x, VALUES + fleet.sized] + g.steps[fleet.sized, a, b]
                weight = fleet.weight + fleet.weight_per_size * size
                y, memory = _fitting(g, back, b, value, origin), -2
                while y >= others and cost + back.numbers[y, LOWEST] < best[row, column] * weight:
                    total, y = cost + back.numbers[y, COST], y - 1
                    work += 1
                    if total >= best[row, column] * weight:
                        continue
                    if memory == -2:
                        memory = _remembered(g, f.marks[x, MEMORY], a, b)
                    if memory < 0:
                        break
                    if memory & back.marks[y + 1, MEMORY]:
                        continue
                    work += 4
                    whole = size + _taken(g, back, y + 1, fleet.sized)
                    total += _joined(g, c, f, back, x, y + 1, a, b) + fleet.tolls[_class_of(fleet, whole)]
                    total /= fleet.weight + fleet.weight_per_size * whole
                    if total < best[row, column]:
                        best[row, column], pairs[row, 0], pairs[row, 1] = total, x, y + 1
                        if by_leg:
                            break
                if work > budget:
                    return NO_TIME
    return work
