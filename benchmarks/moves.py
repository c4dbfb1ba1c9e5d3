"""Moves a second for each scope of rule: `jit`'s generated code beside a route function written by hand.

python benchmarks/moves.py --items 150

A move swaps two stops of one route of a good plan, and finds what that changes in cost and violation. Both
sides are compiled by numba, and timed by the processor's clock in one run. It prints a Markdown table.
"""

from __future__ import annotations

import argparse
import math
import random
import time

import numba
import numpy as np

import mcpmodel as mcp
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel_jit import JitOptions, compiling
from mcpmodel_jit.engine.chance import below
from mcpmodel_jit.engine.routes import try_route
from mcpmodel_jit.engine.state import FAR, State
from mcpmodel_jit.search import Search

KINDS, TIES, HEAT, LATE, SPREAD = 6, 15, 1200, 1000, 500


def generated_moves(s: State, count: int) -> None:
    trial = s.m * s.width
    for _ in range(count):
        item = below(s, s.n)
        k = s.owner[item]
        for p in range(s.length[k] + 2):
            s.stops[trial + p] = s.stops[k * s.width + p]
        p, q = trial + s.place[item] - k * s.width, trial + 1 + below(s, s.length[k])
        s.stops[p], s.stops[q] = s.stops[q], s.stops[p]
        try_route(s, k, s.length[k], FAR)


def moves_by_hand(extra):
    """A loop of the same moves. `extra` is what a scope adds to the distance and the excess load."""
    extra = numba.njit(inline="always")(extra)

    @numba.njit(_nrt=False)
    def loop(count, plan, lengths, owner, place, legs, sizes, capacity, table, work):
        total, seed, n = 0, 1, len(owner)
        for _ in range(count):
            seed = 2083801278 * (seed & 0xFFFFFFFF) + (seed >> 32)
            item = ((seed & 0xFFFF) * n) >> 16
            k = owner[item]
            route, p, q = plan[k, : lengths[k]], place[item], ((seed >> 16 & 0xFFFF) * lengths[k]) >> 16
            route[p], route[q] = route[q], route[p]
            last, driven, load = n, 0, 0
            for stop in route:
                driven, load, last = driven + legs[last, stop], load + sizes[stop], stop
            total += driven + legs[last, n] + max(load - capacity, 0)
            total += extra(route, k, load, legs, sizes, table, work, plan, lengths)
            route[p], route[q] = route[q], route[p]
        return total

    return loop


def couriers(p):
    kinds = [p.items[kind::KINDS] for kind in range(KINDS)]
    p.require(mcp.sum(mcp.any(map(c.serves, kind)) for kind in kinds) <= 4 for c in p.couriers)

    def by_hand(route, k, load, legs, sizes, table, work, plan, lengths):
        seen = count = 0
        for stop in route:
            count, seen = count + 1 - (seen >> stop % KINDS & 1), seen | 1 << stop % KINDS
        return max(count - 4, 0)

    return by_hand, None


def pairs(p):
    rng, table = random.Random(0), np.zeros((len(p.items),) * 2, dtype=np.int64)
    for a, b in (rng.sample(p.items, 2) for _ in range(2000)):
        p.require(~a.before(b))
        table[a.index, b.index] = 1

    def by_hand(route, k, load, legs, sizes, table, work, plan, lengths):
        broken = 0
        for late in range(len(route)):
            for early in range(late):
                broken += table[route[early], route[late]] * (late - early)
        return broken

    return by_hand, table


def all_legs(p):
    places = [*p.items, p.depot]
    table = np.random.default_rng(0).integers(1, 20, (len(places),) * 2)
    p.penalize(
        mcp.sum(p.leg(a, b) * int(table[a.index, b.index]) for a in places for b in places if a is not b)
    )

    def by_hand(route, k, load, legs, sizes, table, work, plan, lengths):
        last, tolls = len(sizes), 0
        for stop in route:
            tolls, last = tolls + table[last, stop], stop
        return tolls + table[last, len(sizes)]

    return by_hand, table


def own_load(p):
    p.require(mcp.sum(c.serves(i) * c.load for c in p.couriers) - i.load <= 100 for i in p.items[::3])

    def by_hand(route, k, load, legs, sizes, table, work, plan, lengths):
        excess = 0
        for stop in route:
            load -= sizes[stop]
            excess += max(load - 100, 0) * (stop % 3 == 0)
        return excess

    return by_hand, None


def recurrence(p):
    p.recurrence("heat", 0, lambda heat, leg: heat // 2 + leg.distance, lo=0, hi=HEAT)

    def by_hand(route, k, load, legs, sizes, table, work, plan, lengths):
        last, heat, excess = len(sizes), 0, 0
        for stop in route:
            heat = heat // 2 + legs[last, stop]
            excess, heat, last = excess + max(heat - HEAT, 0), min(heat, HEAT), stop
        return excess + max(heat // 2 + legs[last, len(sizes)] - HEAT, 0)

    return by_hand, None


def balance(p):
    p.require(mcp.rules.balance_distance(p, SPREAD))

    def by_hand(route, k, load, legs, sizes, table, work, plan, lengths):
        last, work[k] = len(sizes), 0
        for stop in route:
            work[k], last = work[k] + legs[last, stop], stop
        longest = excess = 0
        for other in range(len(lengths)):
            longest = max(longest, work[other])
        for other in range(len(lengths)):
            excess += max(longest - work[other] - SPREAD, 0) * (lengths[other] > 0)
        return excess

    return by_hand, None


def tied_times(p):
    p.clock.allow_waiting(until=10_000)
    p.require(p.items[i].start == p.items[i + 1].start for i in range(0, 2 * TIES, 2))

    def by_hand(route, k, load, legs, sizes, table, work, plan, lengths):
        for tie in range(TIES):
            work[tie] = 0
        moved, rounds = 1, 0
        while moved and rounds < TIES:
            moved, rounds = 0, rounds + 1
            for other in range(len(lengths)):
                last, now = len(sizes), 0
                for stop in plan[other, : lengths[other]]:
                    now, last = now + legs[last, stop], stop
                    if stop < 2 * TIES:
                        moved += now > work[stop // 2]
                        now = work[stop // 2] = max(now, work[stop // 2])
        return moved

    return by_hand, None


def variables(p):
    late = [p.int_var(0, 10_000) for _ in p.items]
    p.require(v >= item.distance - LATE for v, item in zip(late, p.items, strict=True))
    p.penalize(mcp.sum(late))

    def by_hand(route, k, load, legs, sizes, table, work, plan, lengths):
        last, driven, paid = len(sizes), 0, 0
        for stop in route:
            driven, last = driven + legs[last, stop], stop
            paid += max(driven - LATE, 0)
        return paid

    return by_hand, None


SCOPES = {
    "a loop over couriers": couriers,
    "a rule for each of 2,000 pairs": pairs,
    "a sum over all legs": all_legs,
    "the load of an item's courier": own_load,
    "a recurrence": recurrence,
    "a balance over the fleet": balance,
    "start times tied across routes": tied_times,
    "a helper variable for each item": variables,
}


def rate(run):
    """Of calls that take at least a tenth of a second."""
    run(1)
    count, seconds = 100, 0.0
    while seconds < 0.1:
        count, began = 4 * count, time.process_time()
        run(count)
        seconds = time.process_time() - began
    return count / seconds


def measure(scope, items):
    instance = mcp.generate(items=items, couriers=items // 10, seed=1, tightness=0.6)
    by_hand, table = scope(p := mcp.Problem(instance))
    model, began = p.freeze().model, time.process_time()
    search = Search(incumbent := Incumbent(model, math.inf), JitOptions(iterations=3000), 0)
    search.machine.compile()
    ready, machine = time.process_time() - began, search.machine
    search.run()
    iterations = rate(machine.run)
    if incumbent.plan is not None:
        machine.load(incumbent.plan)
    arrays, m, width = machine.arrays, instance.m, machine.state.width
    owner, plan = arrays["owner"], arrays["stops"].reshape(-1, width)[:m, 1:].copy()
    place, legs = arrays["place"] - owner * width - 1, model.network.quantities[0].legs
    data = [
        plan,
        arrays["length"][:m],
        owner,
        place,
        legs,
        np.array(instance.sizes),
        max(instance.capacities),
    ]
    data += [legs if table is None else table, np.zeros(items, dtype=np.int64)]
    loop, ours = moves_by_hand(by_hand), compiling.engine(generated_moves)
    return (
        ready,
        iterations,
        rate(lambda count: ours(machine.address, count)),
        rate(lambda count: loop(count, *data)),
    )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--items", type=int, default=150)
    parser.add_argument("--only", nargs="+", choices=[scope.__name__ for scope in SCOPES.values()])
    given = parser.parse_args()
    compiling.engine()
    print("| scope | seconds to be ready | iterations a second | million moves a second | by hand | ratio |")
    print("|---|---|---|---|---|---|")
    for name, scope in SCOPES.items():
        if not given.only or scope.__name__ in given.only:
            ready, iterations, ours, theirs = measure(scope, given.items)
            moves = f"{ours / 1e6:.1f} | {theirs / 1e6:.1f} | {ours / theirs:.2f}"
            print(f"| {name} | {ready:.1f} | {iterations:,.0f} | {moves} |", flush=True)


if __name__ == "__main__":
    main()
