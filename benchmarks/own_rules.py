"""Rules that work against distance, beside a trial whose route cost was written by hand for each.

python benchmarks/own_rules.py DATA --seconds 60 --threads 2

DATA holds the paper's instances in paper/, and CMT3.vrp in variants/. The trial had 60 s on one thread, and
its figure is the better of two seeds. It prints a Markdown table.
"""

from __future__ import annotations

import argparse
from itertools import combinations
from pathlib import Path

import variant_problems

import mcpmodel as mcp


def two_kinds(data):
    p = mcp.Problem(mcp.read(data / "paper" / "inst02"))
    kinds = [[item for item in p.items if item.label % 6 == kind] for kind in range(6)]
    p.require(mcp.sum(mcp.any(map(c.serves, kind)) for kind in kinds) <= 2 for c in p.couriers)
    return p


def light_on_arrival(data):
    p = mcp.Problem(mcp.read(data / "paper" / "inst03"))
    p.require(item.on_board + item.size <= 60 for item in p.items if item.label % 3 == 0)
    return p


def spacing(data):
    p = mcp.Problem(mcp.read(data / "paper" / "inst03"))
    pairs = combinations([item for item in p.items if item.label % 4 == 0], 2)
    p.require((a.courier == b.courier).implies(abs(a.position - b.position) >= 3) for a, b in pairs)
    return p


def cost_by_load(data):
    p = mcp.Problem(mcp.read(data / "paper" / "inst10"))
    work = p.recurrence("work", 0, lambda w, leg: w + leg.distance * (10 + leg.on_board), lo=0, hi=10**7)
    p.minimize(mcp.sum(work.end(c) for c in p.couriers))
    return p


def cumulative(data):
    text = (data / "variants" / "CMT3.vrp").read_text(encoding="utf-8")
    return variant_problems.cumulative(text, 8).problem()


#: By row, the problem and what the trial reached, in the problem's units.
ROWS = {
    "inst02; a courier carries at most two of six kinds": (two_kinds, 2474),
    "inst03; at most 60 on board on coming to every third item": (light_on_arrival, 3068),
    "inst03; two other stops between any two of every fourth item": (spacing, 2874),
    "inst10; a leg costs its length times (10 + the load on board)": (cost_by_load, 332_644),
    "CMT3; the sum of the arrivals, in thousandths": (cumulative, 4_045_400),
}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--backend", default="auto")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=[make.__name__ for make, _ in ROWS.values()])
    given = parser.parse_args()
    print(f"| problem | the trial | `{given.backend}` | gap, % |\n|---|---|---|---|")
    for name, (make, trial) in ROWS.items():
        if not given.only or make.__name__ in given.only:
            settings = {"time_limit": given.seconds, "threads": given.threads, "seed": given.seed}
            cost = make(given.data).solve(given.backend, **settings).objective
            reached = "no plan |" if cost is None else f"{cost} | {100 * (cost / trial - 1):.2f}"
            print(f"| {name} | {trial} | {reached} |", flush=True)


if __name__ == "__main__":
    main()
