"""`jit` at 100 and at 1,000 items, with a recurrence and a cost that depends on the load.

python benchmarks/thousand_items.py

Each size has a process of its own. The first plan is timed from stating the problem to a checked plan of
`solve`, with code from the cache or not, and memory is the most that any process took. Speeds are by the
processor's clock: of iterations in the middle of a search, and of the moves of moves.py.
"""

from __future__ import annotations

import argparse
import math
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import mcpmodel as mcp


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


def speeds(items):
    from moves import generated_moves, rate

    from mcpmodel.backend.incumbent import Incumbent
    from mcpmodel_jit import JitOptions, compiling
    from mcpmodel_jit.search import Search

    incumbent = Incumbent(problem(items).freeze().model, math.inf)
    search = Search(incumbent, JitOptions(iterations=40 * items), 0)
    machine, swap = search.machine, compiling.engine(generated_moves)
    machine.compile()
    search.run()
    iterations = max(rate(machine.run) for _ in range(5))
    return iterations, max(rate(lambda count: swap(machine.address, count)) for _ in range(5))


def measure(items, backend):
    seconds, rates = first_plan(items, backend), speeds(items)
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return seconds, peak / 1024, *rates


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--backend", default="jit", help="for the first plan")
    given, rows = parser.parse_args(), []
    print("| items | first plan, s | memory, MB | iterations a second | million moves a second |")
    print("|---|---|---|---|---|")
    for items in (100, 1000):
        with ProcessPoolExecutor(1) as pool:
            rows.append(pool.submit(measure, items, given.backend).result())
        seconds, memory, iterations, moves = rows[-1]
        print(
            f"| {items:,} | {seconds:.1f} | {memory:.0f} | {iterations:,.0f} | {moves / 1e6:.1f} |",
            flush=True,
        )
    print(f"| ratio | | | {rows[1][2] / rows[0][2]:.2f} | {rows[1][3] / rows[0][3]:.2f} |")


if __name__ == "__main__":
    main()
