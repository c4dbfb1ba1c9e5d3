"""Holds the public API against brute force in plain Python, on thousands of random scripts.

Problem s is `random_script(kind, s)` of tests/wide_scripts.py. Each exact back end must prove its optimum,
on a formulation that rotates with s, and the figures of its plan must be right. One of them lists all
plans, `check` judges valid and invalid routes, and every twentieth problem also goes to `auto`. To save
time the solvers run in this process, but for `auto` and objectives in order. Each problem adds a line to the
log; a second run does only what the log lacks or shows as failed.
"""

from __future__ import annotations

import argparse
import gc
import json
import sys
import time
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

import mcpmodel as mcp
from mcpmodel import bounds
from mcpmodel.analysis.trivial_bounds import simple_bound
from mcpmodel.backend import Settings, installed_backends
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.job import Findings
from mcpmodel.backend.registry import find_exact
from mcpmodel.errors import InputWarning, RangeError, TooLargeError
from mcpmodel.exact.whole_model import solve_exactly
from mcpmodel.formulations import FORMULATIONS
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.problem.results import result_of
from verdicts import listed_plans, strict
from wide_oracle import Script
from wide_scripts import KINDS, random_script
from wide_shrinking import shrunk
from wide_verdicts import Comparison

LOG_FORMAT = 1
#: Seconds for a search that cannot prove. It ends early at the optimum.
SEARCH_SECONDS = 5
PROOF_SECONDS = 120


def steps(seed: int, options: argparse.Namespace) -> list[str]:
    """What problem `seed` is put through: each step is a verb and its arguments."""
    names, formulations = options.backends, list(FORMULATIONS)
    pairs = [
        f"{names[(seed + turn) % len(names)]} {formulations[(seed // len(names) + turn) % len(formulations)]}"
        for turn in range(len(names))
    ]
    optima = [f"optimum {pair}" for pair in pairs[: options.each]]
    searches = [f"search {search.replace('/', ' ')}" for search in options.search]
    more = [
        step
        for turn, step in enumerate(["check", f"plans {pairs[-1]}"])
        if (seed + turn) % options.every == 0
    ]
    return [*optima, *more, *["optimum auto"] * (seed % 20 == 0), *searches, *["bounds"] * options.bounds]


def exact_backend(name: str, seed: int) -> Any:
    """Most of Gecode's time on a tiny model is MiniZinc's, so nine times in eleven it reads FlatZinc."""
    backend = strict(find_exact(name))
    if name == "gecode" and seed % 11 > 1:
        load = find_exact(name).load
        backend.load = lambda model, settings: load(model, replace(settings, brief=True))
    return backend


def prove(comparison: Comparison, backend: Any, formulation: str) -> None:
    compiled = comparison.problem.freeze()
    if len(compiled.levels) > 1:
        comparison.optimum(backend, formulation)
        return
    best = Incumbent(compiled.model, time.monotonic() + PROOF_SECONDS)
    solve_exactly(best, backend, Settings(), formulation)
    comparison.hold_proof(as_result(compiled, best))


def raise_bounds(comparison: Comparison) -> None:
    """`auto` runs these only on problems that are past brute force."""
    compiled = comparison.problem.freeze()
    best = Incumbent(compiled.model, time.monotonic() + SEARCH_SECONDS)
    best.prove(simple_bound(compiled.model), "simple bound")
    bounds.tighten(best, find_exact("highs"), Settings())
    bounds.prove(best, find_exact("cpsat"), Settings())
    comparison.hold_claims(as_result(compiled, best))


def as_result(compiled: CompiledProblem, best: Incumbent) -> mcp.Result:
    return result_of(
        compiled, Findings(best.plan, best.objective, bound=best.bound, infeasible=best.infeasible)
    )


def take(step: str, comparison: Comparison, seed: int) -> str:
    """The verdict, unless there is a disagreement. A search may miss the optimum and still be right."""
    match step.split():
        case ["check"]:
            comparison.checks()
        case ["bounds"]:
            raise_bounds(comparison)
        case ["optimum", "auto"]:
            comparison.optimum("auto", strategy="auto")
        case ["optimum", name, formulation]:
            prove(comparison, exact_backend(name, seed), formulation)
        case ["plans", name, formulation]:
            compiled = comparison.problem.freeze()
            plans = listed_plans(compiled.model, exact_backend(name, seed), formulation)
            comparison.hold_plans([compiled.labels(plan) for plan in plans])
        case ["search", name, strategy]:
            if not comparison.search(name, strategy, SEARCH_SECONDS) and comparison.plans:
                return "misses"
    return "agrees"


def trial(seed: int, todo: list[str], options: argparse.Namespace) -> dict[str, Any]:
    script, probes = random_script(options.kind, seed)
    verdicts, comparison = {}, None
    for step in todo:
        try:
            comparison = comparison or Comparison(script, probes)
            verdicts[step] = take(step, comparison, seed)
        except Exception as error:
            if isinstance(error, RangeError | TooLargeError) or "cannot express" in str(error):
                verdicts[step] = f"refused: {error}"
                continue
            if not any(verdict.startswith("FAILED") for verdict in verdicts.values()):
                print(f"problem {seed}, {step}: {error!r}", flush=True)
                if options.shrink:
                    show_small(script, probes if "on ((" in str(error) else [], step, seed, type(error))
            verdicts[step] = f"FAILED: {error!r}"
    plans = None if comparison is None else len(comparison.plans)
    return {"format": LOG_FORMAT, "kind": options.kind, "seed": seed, "plans": plans, "steps": verdicts}


def show_small(script: Script, probes: list[str], step: str, seed: int, kind: type[Exception]) -> None:
    errors = []

    def fails(smaller: Script) -> bool:
        try:
            take(step, Comparison(smaller, probes), seed)
        except Exception as error:
            errors.extend([error] * (type(error) is kind))
            return type(error) is kind
        return False

    small = shrunk(script, fails)
    print(f"{small}\n# {errors[-1] if errors else 'It does not shrink.'}\n", flush=True)


def read_log(path: Path, kind: str) -> dict[int, dict[str, Any]]:
    """By seed, the latest verdict on each step. A line that was cut short is left out."""
    records: dict[int, dict[str, Any]] = {}
    for line in path.read_text().splitlines() if path.exists() else []:
        if line.endswith('"}}') and (record := json.loads(line))["kind"] == kind:
            earlier = records.get(record["seed"], {"steps": {}})["steps"]
            records[record["seed"]] = record | {"steps": earlier | record["steps"]}
    return records


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("--problems", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--log", type=Path, default=Path("wide_campaign.jsonl"))
    parser.add_argument("--backends", nargs="+", default=installed_backends(), help="by default all exact")
    parser.add_argument("--each", type=int, help="prove each optimum on only this many, in rotation")
    parser.add_argument(
        "--every", type=int, default=1, help="check, and list plans, on one problem in this many"
    )
    parser.add_argument("--search", nargs="+", default=[], metavar="BACKEND/STRATEGY", help="as cpsat/lns")
    parser.add_argument("--bounds", action="store_true", help="also run the bounds of large problems")
    parser.add_argument("--shrink", action="store_true", help="print a small script for each failure")
    options = parser.parse_args()
    seeds, began = range(options.first, options.first + options.problems), time.monotonic()
    done = read_log(options.log, options.kind)
    gc.set_threshold(100_000)  # A collection walks all that the solver libraries have imported.
    warnings.simplefilter("ignore", InputWarning)
    with options.log.open("a") as log, mcp.keep_workers():
        log.write("\n")
        for seed in seeds:
            known = done.get(seed, {"steps": {}})["steps"]
            if todo := [x for x in steps(seed, options) if known.get(x, "FAILED").startswith("FAILED")]:
                print(json.dumps(trial(seed, todo, options)), file=log, flush=True)
    done = read_log(options.log, options.kind)
    plans = [done[seed]["plans"] or 0 for seed in seeds]
    verdicts = [(step, verdict) for seed in seeds for step, verdict in done[seed]["steps"].items()]
    counts = Counter((" ".join(step.split()[:2]), verdict.split(":")[0]) for step, verdict in verdicts)
    print(f"{len(plans)} problems, {plans.count(0)} with no plan, {sum(plans)} plans in all")
    for (step, verdict), count in sorted(counts.items()):
        print(f"{step:18}{verdict:9}{count:6}")
    print(f"{time.monotonic() - began:.0f} s")
    return int(any(verdict == "FAILED" for _, verdict in counts))


if __name__ == "__main__":
    sys.exit(main())
