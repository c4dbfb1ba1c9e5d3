"""Models with very many rules, couriers or variables, each at its full size and at a tenth of it.

python benchmarks/large_models.py [CASE ...]

A row has the CPU seconds of the case, over all processes, and their ratio to those of a peer in the same run.
The exit status is 1 if a case misses what it must meet.
"""

from __future__ import annotations

import argparse
import os
import random
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any

import mcpmodel as mcp


@dataclass(frozen=True)
class Row:
    seconds: float
    peer: float
    met: bool
    outcome: str = ""


def timed(function: Callable[..., Any], *args: Any, **kwargs: Any) -> tuple[float, Any]:
    began = time.process_time() + sum(os.times()[2:4])
    value = function(*args, **kwargs)
    return time.process_time() + sum(os.times()[2:4]) - began, value


def roomy(items: int, couriers: int) -> mcp.Problem:
    """Like couriers, each with room for three times its share."""
    made = mcp.generate(items=items, couriers=couriers, seed=1, tightness=0.5)
    room = 3 * max(sum(made.sizes) // couriers, *made.sizes)
    return mcp.Problem(made.replace(capacities=[room] * couriers))


def pairs(p: mcp.Problem, count: int) -> list[tuple[Any, Any]]:
    """Random pairs that are on different routes when the items are dealt out in turn."""
    n, m = len(p.items), len(p.couriers)
    apart = [(a, b) for b in range(n) for a in range(b) if (b - a) % m]
    return [(p.items[a], p.items[b]) for a, b in sorted(random.Random(0).sample(apart, count))]


def first_plan(p: mcp.Problem) -> tuple[float, mcp.Result]:
    return timed(p.solve, threads=1, callback=lambda result: result.routes is not None)


def with_running_sums(count: int) -> mcp.Problem:
    p = roomy(100, 10)
    for place, so_far in enumerate(accumulate(p.leg(a, b) for a, b in pairs(p, count))):
        p.require(so_far <= place // 2 + 1)
    return p


def with_lateness(items: int) -> mcp.Problem:
    p = roomy(items, 10)
    late = [p.int_var(0, 10_000) for _ in p.items]
    p.require(each >= item.distance - 100 for each, item in zip(late, p.items, strict=True))
    p.minimize(p.total_distance + mcp.sum(late))
    return p


def running_sums(part: int) -> Row:
    """Translating 4,000 running sums takes under 3 times as long as 2,000 do."""
    whole, half = (timed(with_running_sums(count // part).freeze)[0] for count in (4000, 2000))
    return Row(whole, half, whole < 3 * half or whole < 0.2)


def time_limit(part: int) -> Row:
    """A solve of 2,000 running sums for 1 s takes the main process under twice that limit."""
    p, began = with_running_sums(2000 // part), time.process_time()
    result = p.solve(threads=1, time_limit=1)
    seconds = time.process_time() - began
    return Row(seconds, 1, seconds < 2, result.status)


def like_couriers(part: int) -> Row:
    """Exporting with 1,000 like couriers takes under 3 times as long as without symmetry breaking."""
    p = roomy(8, 1000 // part)
    for courier in p.couriers:
        p.require(courier.used.implies(courier.stops >= 2))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.lp")
        without, broken = (timed(mcp.export, p, path, symmetry_breaking=on)[0] for on in (False, True))
    return Row(broken, without, broken < 3 * without)


def clash(part: int) -> Row:
    """Three rules that clash are named among 1,000 others. The peer has only those three."""
    seconds = []
    for count in (0, 1000 // part):
        p = roomy(300 // part, max(30 // part, 10))
        for a, b in pairs(p, count):
            p.require(a.courier != b.courier)
        a, b, c = p.items[:: len(p.couriers)][:3]
        for name, rule in zip(
            "abc", [a.before(b), b.courier == c.courier, a.courier != c.courier], strict=True
        ):
            p.require(rule, name=name)
        spent, result = timed(p.solve, threads=1)
        seconds.append(spent)
    return Row(seconds[1], seconds[0], result.conflict == ("a", "b", "c"), result.status)


def start_with_variables(part: int) -> Row:
    """With a variable for each of 300 items, a solve of 6 s keeps a start that the peer, check, accepts."""
    p = with_lateness(300 // part)
    routes = first_plan(mcp.Problem(p.instance))[1].routes
    checking, check = timed(p.check, routes)
    seconds, result = timed(p.solve, start=routes, threads=1, time_limit=6)
    kept = result.objective is not None and result.objective <= check.result.objective
    return Row(seconds, checking, kept, f"{result.objective} from {check.result.objective}")


def first_plan_with_variables(part: int) -> Row:
    """A variable for each of 300 items delays the first plan under 5 times, against the same without."""
    plain = roomy(300 // part, 10)
    plain.minimize(plain.total_distance + mcp.sum(mcp.max(0, item.distance - 100) for item in plain.items))
    peer, (seconds, result) = first_plan(plain)[0], first_plan(with_lateness(300 // part))
    return Row(seconds, peer, result.routes is not None and seconds < 5 * peer, result.status)


def first_plan_under_order(part: int) -> Row:
    """There is a plan under 2,000 rules of order. The peer has none of them."""
    p = roomy(300 // part, 20 // part)
    peer = first_plan(p)[0]
    for a, b in pairs(p, 2000 // part):
        p.require(~a.before(b))
    seconds, result = first_plan(p)
    return Row(seconds, peer, result.routes is not None, result.status)


CASES = {
    case.__name__: case
    for case in (
        *(running_sums, time_limit, like_couriers, clash),
        *(start_with_variables, first_plan_with_variables, first_plan_under_order),
    )
}


def main() -> int:
    listed = "\n".join(f"{name}: {case.__doc__}" for name, case in CASES.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=listed, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="*", metavar="CASE")
    names, missed = parser.parse_args().cases or list(CASES), False
    for name in set(names) - CASES.keys():
        parser.error(f"There is no case {name}.")
    print("| case | size | CPU seconds | ratio to its peer | met | outcome |\n|---|---|---|---|---|---|")
    for name in names:
        for size, part in (("tenth", 10), ("full", 1)):
            row = CASES[name](part)
            missed |= not row.met
            figures = f"{row.seconds:.2f} | {row.seconds / row.peer:.1f} | {'yes' if row.met else 'NO'}"
            print(f"| {name} | {size} | {figures} | {row.outcome} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
