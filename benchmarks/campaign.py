"""Holds the back ends against brute force in plain Python, on thousands of random problems.

Problem s is `RandomProblem(s)` of tests/random_problems.py. It goes to one back end of each family, which
must give the optimum and the whole set of plans. Back ends and formulations rotate with s. With
`--numbers real`, the trials are those of real_trials.py. Each problem adds a line to the log, and a second
run goes on where the log ends. The problems run on local processes, one to a core, or on a Dask cluster.
"""

from __future__ import annotations

import argparse
import json
import sys
import time
from collections import Counter
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

import real_trials

import random_problems
import real_problems
import verdicts
from mcpmodel.backend import installed_backends
from mcpmodel.backend.registry import find_exact
from mcpmodel.batch.running import explained, run_all
from mcpmodel.errors import TooLargeError
from mcpmodel.formulations import FORMULATIONS
from mcpmodel.runtime.workers import call
from random_problems import RandomProblem
from verdicts import hold_against_plain_python

LOG_FORMAT = 1
#: Problems to a task.
BLOCK = 10
#: In each family, the back end that is slower on tiny models takes every fourth turn.
FAMILIES = (("cpsat", "gecode"), ("pysat", "z3"), ("gurobi", "highs"))


def small_runs(seed: int, backends: list[str]) -> tuple[int, list[dict[str, Any]]]:
    drawn = RandomProblem(seed)
    expected, runs = drawn.plans(), []
    for place, family in enumerate(FAMILIES):
        if not (names := [name for name in family if name in backends]):
            continue
        name = names[-1] if (seed + place) % 4 == 0 else names[0]
        formulation = list(FORMULATIONS)[(seed + place) % len(FORMULATIONS)]
        verdict, detail = "agrees", ""
        try:
            hold_against_plain_python(drawn, expected, find_exact(name), formulation)
        except TooLargeError as error:
            verdict, detail = "refused", str(error)
        except Exception as error:
            verdict, detail = "FAILED", repr(error)
        runs.append({"backend": name, "formulation": formulation, "verdict": verdict, "detail": detail})
    return len(expected), runs


def trials(numbers: str, backends: list[str], seeds: list[int]) -> list[dict[str, Any]]:
    run, records = real_trials.runs if numbers == "real" else small_runs, []
    for seed in seeds:
        plans, runs = run(seed, backends)
        records.append({"format": LOG_FORMAT, "numbers": numbers, "seed": seed, "plans": plans, "runs": runs})
    return records


def trials_apart(numbers: str, backends: list[str], seeds: list[int]) -> list[dict[str, Any]]:
    """In a process of their own, so that no solver runs in a Dask worker's threads."""
    return call(partial(trials, numbers, backends, seeds), time.monotonic() + verdicts.PATIENCE * len(seeds))


def lost(numbers: str, seed: int, error: BaseException) -> dict[str, Any]:
    run = {"backend": "process", "formulation": "", "verdict": "FAILED", "detail": explained(error)}
    return {"format": LOG_FORMAT, "numbers": numbers, "seed": seed, "plans": None, "runs": [run]}


def failures(record: dict[str, Any]) -> list[dict[str, Any]]:
    return [run for run in record["runs"] if run["verdict"] == "FAILED"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--numbers", choices=["small", "real"], default="small")
    parser.add_argument("--backends", nargs="+", metavar="NAME", help="give turns to these only")
    parser.add_argument("--log", type=Path, default=Path("campaign.jsonl"))
    parser.add_argument("--workers", type=int, help="a cap on the processes at work")
    parser.add_argument("--cluster", help="the address of a Dask scheduler")
    options = parser.parse_args()
    seeds, began = range(options.first, options.first + options.problems), time.monotonic()
    # What follows the last line break is a line that was cut short. A problem that failed is tried again.
    lines = options.log.read_text().split("\n")[:-1] if options.log.exists() else []
    logged, numbers = (json.loads(line) for line in lines if line.endswith("]}")), options.numbers
    done = {each["seed"]: each for each in logged if each.get("numbers", "small") == numbers}
    backends = options.backends or [*installed_backends(), "auto"]
    pending = [seed for seed in seeds if seed not in done or failures(done[seed])]
    blocks = [pending[start : start + BLOCK] for start in range(0, len(pending), BLOCK)]
    if options.cluster:  # Its workers have the package, and not its tests.
        for module in random_problems, real_problems, real_trials, verdicts:
            cloudpickle.register_pickle_by_value(module)
    tasks = (
        (block, partial(trials_apart if options.cluster else trials, numbers, backends, block))
        for block in blocks
    )
    with options.log.open("a") as log, closing(run_all(tasks, options.cluster, options.workers)) as outcomes:
        log.write("\n")
        for block, outcome in outcomes:
            for record in (
                outcome if isinstance(outcome, list) else [lost(numbers, x, outcome) for x in block]
            ):
                done[record["seed"]] = record
                print(json.dumps(record), file=log, flush=True)
                for run in failures(record):
                    print(
                        f"problem {record['seed']}, {run['backend']}, {run['formulation']}: {run['detail']}"
                    )
    records = [done[seed] for seed in seeds]
    counts = Counter((run["backend"], run["verdict"]) for each in records for run in each["runs"])
    plans = [each["plans"] for each in records if each["plans"] is not None]
    print(f"{len(records)} problems, {plans.count(0)} with no plan, {sum(plans)} plans in all")
    for (name, verdict), count in sorted(counts.items()):
        print(f"{name:8}{verdict:11}{count:6}")
    print(f"{time.monotonic() - began:.0f} s")
    return int(any(verdict == "FAILED" for _, verdict in counts))


if __name__ == "__main__":
    sys.exit(main())
