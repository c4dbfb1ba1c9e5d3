"""Plan quality and bounds, beside PyVRP and OR-Tools routing called directly. Prints Markdown tables.

python benchmarks/quality.py DATA paper alone --seed 7

Each run has a process of its own, and runs overlap only while their threads fit the cores. Finished runs are
kept in the records file, so a stopped benchmark resumes; delete the file to measure afresh.
"""

from __future__ import annotations

import argparse
import json
import os
import statistics
import time
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import asdict
from pathlib import Path
from typing import Any

import peers
from suites import SUITES, Run

import mcpmodel as mcp

RECORD_FORMAT = 1


def measure(run: Run, seed: int) -> dict[str, Any]:
    """Every plan, a peer's too, is priced by the evaluator."""
    instance = mcp.read(run.file, **run.reading)
    problem = mcp.Problem(instance, run.objective)
    if run.rules:
        mcp.rules.load(problem, run.rules)
    began, found = time.monotonic(), {}
    if hasattr(peers, run.column):
        routes = getattr(peers, run.column)(instance, run.seconds, seed)
    else:
        result = problem.solve(time_limit=run.seconds, threads=run.threads, seed=seed, **run.solve)
        starts = [step.objective for step in result.history if step.source == "construction"]
        routes = result.routes
        found = {"status": result.status, "bound": result.bound, "notes": result.notes}
        found["start"] = starts[-1] if starts else None
    seconds = time.monotonic() - began
    check = None if routes is None else problem.check(routes)
    objective = check.result.objective if check is not None and check.ok and check.result else None
    return {"objective": objective, "seconds": seconds, "routes": routes, **found}


def key(run: Run, seed: int) -> str:
    return json.dumps({**asdict(run), "file": Path(run.file).name, "rules": bool(run.rules), "seed": seed})


def complete(runs: list[Run], seed: int, records: dict[str, Any], path: Path, cores: int) -> None:
    for threads in sorted({run.threads for run in runs}, reverse=True):
        due = [run for run in runs if run.threads == threads and key(run, seed) not in records]
        with ProcessPoolExecutor(max(1, cores // threads), max_tasks_per_child=1) as pool:
            started = {pool.submit(measure, run, seed): key(run, seed) for run in due}
            for future in as_completed(started):
                if (error := future.exception()) is not None:
                    print(f"Failed: {started[future]}: {error!r}", flush=True)
                    continue
                record = {"format": RECORD_FORMAT, "run": started[future], **future.result()}
                records[record["run"]] = record
                with path.open("a") as file:
                    file.write(json.dumps(record) + "\n")


def table(runs: list[Run], seed: int, records: dict[str, Any]) -> str:
    """A row for each instance, and the mean gaps. A proved optimum has a star and its seconds."""
    lines: dict[str, dict[str, str]] = {}
    shares: dict[str, list[float]] = {}
    for run in runs:
        line = lines.setdefault(run.row, {"instance": run.row, "best known": f"{run.reference:g}"})
        record = records.get(key(run, seed))
        if record is None or record["objective"] is None or run.reference is None:
            line[run.column] = "not run" if record is None else "no plan"
            continue
        cells = [(run.column, record["objective"], record["objective"] / run.reference - 1)]
        if run.column == "auto" and record["bound"] is not None:
            cells.append(("its bound", record["bound"], 1 - record["bound"] / run.reference))
        elif record.get("start") and "start" not in line:
            cells.insert(0, ("start", record["start"], record["start"] / run.reference - 1))
        for column, value, share in cells:
            line[column] = f"{value:.7g} ({share:.2%})"
            shares.setdefault(column, []).append(share)
        if record.get("status") == "optimal":
            line[run.column] = f"{record['objective']:.7g}\\* {record['seconds']:.1f} s"
        elif "gap" in run.solve:
            line[run.column] += f" {record['seconds']:.0f} s"
    lines[""] = {"instance": "mean gap", **{name: f"{statistics.mean(x):.2%}" for name, x in shares.items()}}
    columns = list(dict.fromkeys(column for line in lines.values() for column in line))
    rows = [columns, ["---"] * len(columns), *[[line.get(x, "") for x in columns] for line in lines.values()]]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with paper/, course/ and vrplib/")
    parser.add_argument("suites", nargs="+", choices=SUITES)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cores", type=int, default=os.cpu_count())
    parser.add_argument("--records", type=Path, default=Path("runs/quality.jsonl"))
    parser.add_argument("--only", nargs="*", help="run only these rows or columns")
    options = parser.parse_args()
    options.records.parent.mkdir(parents=True, exist_ok=True)
    options.records.touch()
    records = {record["run"]: record for record in map(json.loads, options.records.read_text().splitlines())}
    for name in options.suites:
        runs = list(SUITES[name](options.data))
        chosen = [run for run in runs if options.only is None or {run.row, run.column} & set(options.only)]
        complete(chosen, options.seed, records, options.records, options.cores)
        print(f"\n{name}\n\n{table(runs, options.seed, records)}", flush=True)


if __name__ == "__main__":
    main()
