"""`jit` at 100 and at 1,000 items, with a recurrence and a cost that depends on the load.

python benchmarks/thousand_items.py

The first plan is timed from stating the problem to a checked plan of `solve`, with code cached or not.
Memory is the most that any process has taken. Speeds are medians by the processor's clock, of
iterations in the middle of a search, and of the moves of moves.py.
"""

from __future__ import annotations

import argparse
import math
import resource
import time
from functools import partial

import numpy as np
from moves import generated_moves, rate

import mcpmodel as mcp
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel_jit import JitOptions, compiling
from mcpmodel_jit.search import Search

SIZES = (100, 1000)


def problem(items):
    p = mcp.Problem(mcp.generate(items=items, couriers=items // 10, seed=1, tightness=0.6))
    p.recurrence("heat", 0, lambda heat, leg: heat // 2 + leg.distance, lo=0, hi=1200)
    work = p.recurrence("work", 0, lambda w, leg: w + leg.distance * (10 + leg.on_board), lo=0, hi=10**8)
    p.minimize(mcp.sum(work.end(c) for c in p.couriers))
    return p


def first_plan(items, backend):
    began = time.monotonic()
    result = problem(items).solve(backend, time_limit=60, threads=1, callback=lambda x: x.routes is not None)
    return math.inf if result.routes is None else time.monotonic() - began


def warmed_up(items):
    incumbent = Incumbent(problem(items).freeze().model, math.inf)
    search = Search(incumbent, JitOptions(iterations=40 * items), 0)
    search.machine.compile()
    search.run()
    return search.machine


def speeds():
    """The sizes take turns, so that both meet the same noise from other work."""
    machines, swap = [warmed_up(items) for items in SIZES], compiling.engine(generated_moves)
    turns = [[(rate(x.run), rate(partial(swap, x.address))) for x in machines] for _ in range(9)]
    return np.median(turns, axis=0)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--backend", default="jit", help="for the first plan")
    backend = parser.parse_args().backend
    firsts, rates = [first_plan(items, backend) for items in SIZES], speeds()
    print("| items | first plan, s | iterations a second | million moves a second |\n|---|---|---|---|")
    for items, seconds, (iterations, moves) in zip(SIZES, firsts, rates, strict=True):
        print(f"| {items:,} | {seconds:.1f} | {iterations:,.0f} | {moves / 1e6:.1f} |")
    print("| ratio | | {:.2f} | {:.2f} |".format(*rates[1] / rates[0]))
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    print(f"\nMemory: {peak / 1024:.0f} MB")


if __name__ == "__main__":
    main()
