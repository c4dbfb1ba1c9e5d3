"""The gap to the best known plan on 14 variants, beside OR-Tools routing and PyVRP called directly.

python benchmarks/variants.py DATA --seconds 60 --threads 2

DATA holds variants.csv (variant, file, couriers, best_known) and the files in variants/. Each run has a
process of its own, and the evaluator prices every plan. Finished runs are kept in the records file, so a
stopped benchmark resumes; delete the file to measure afresh. It prints a Markdown table.
"""

from __future__ import annotations

import argparse
import csv
import json
import statistics
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import variant_peers
import variant_problems

RECORD_FORMAT = 1
#: The peers have one thread each, and a plan of theirs that breaks a rule counts as none.
PEERS = {"ortools-direct": variant_peers.ortools, "pyvrp-direct": variant_peers.pyvrp}
NONE, CANNOT = "none", "cannot state"


def measure(
    data: Path, row: dict[str, str], column: str, seconds: float, threads: int, seed: int
) -> list[float | str]:
    """In percent of the best known value: how much worse the plan is, and how much better the bound."""
    text = (data / "variants" / row["file"]).read_text(encoding="utf-8")
    variant = getattr(variant_problems, row["variant"])(text, int(row["couriers"]))
    problem = variant.problem()
    if column in PEERS:
        try:
            plan = PEERS[column](variant, seconds, seed)
        except variant_peers.CannotState:
            return [CANNOT]
        check = plan and problem.check(plan[0], reloads=plan[1])
        values = [check.result.objective if plan and check.ok else None]
    else:
        result = problem.solve(column, time_limit=seconds, threads=threads, seed=seed)
        values = [result.objective, result.bound]
    best, sense = variant.unit * float(row["best_known"]), -100 if "prizes" in variant.facts else 100
    signs = (sense, -sense)
    return [
        NONE if x is None else sign * (float(x) / best - 1) for x, sign in zip(values, signs, strict=False)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--columns", nargs="+", default=["auto", *PEERS], help="back ends and peers")
    parser.add_argument("--only", nargs="+", help="variants or files")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--records", type=Path, default=Path("variants-records.json"))
    given = parser.parse_args()
    with (given.data / "variants.csv").open(encoding="utf-8", newline="") as file:
        rows = [
            x for x in csv.DictReader(file) if not given.only or {x["variant"], x["file"]} & {*given.only}
        ]
    records = json.loads(given.records.read_text()) if given.records.exists() else {"format": RECORD_FORMAT}
    if records.get("format") != RECORD_FORMAT:
        parser.error(f"{given.records} is no records file of this benchmark.")
    settings = given.seconds, given.threads, given.seed
    gaps = {name: [] for x in given.columns for name in (x, "its bound")[: 1 + (x == "auto")]}
    print("| variant | file |", " | ".join(gaps), "|\n|---|---|" + "---|" * len(gaps))
    for row in rows:
        for column in given.columns:
            key = json.dumps([row["variant"], row["file"], row["couriers"], column, *settings])
            if key not in records:
                with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
                    records[key] = pool.submit(measure, given.data, row, column, *settings).result()
                (draft := given.records.with_suffix(".tmp")).write_text(json.dumps(records, indent=1))
                draft.replace(given.records)
            kept = records[key] if isinstance(records[key], list) else [records[key]]
            gaps[column].append(kept[0])
            if column == "auto":
                gaps["its bound"].append([*kept, NONE][1])
        cells = [gap if isinstance(gap, str) else f"{gap:.2f}%" for *_, gap in gaps.values()]
        print(f"| {row['variant']} | {row['file']} |", " | ".join(cells), "|", flush=True)
    numbers = [[gap for gap in found if not isinstance(gap, str)] for found in gaps.values()]
    for name, summary in (("mean", statistics.mean), ("worst", max)):
        cells = [f"{summary(each):.2f}% of {len(each)}" if each else "" for each in numbers]
        print(f"| {name} | |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
