"""The runs behind each table of docs/benchmarks.md."""

from __future__ import annotations

import csv
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

EXACT = ("cpsat", "gecode", "pysat", "z3", "highs", "gurobi")

#: The best known plans under the mixed rules. They were found for this project, in longer runs.
BEST_UNDER_RULES = {"inst07": 1400, "inst03": 2708, "inst09": 3590}

#: The reader's options under which a published cost holds.
CONVENTIONS: dict[str, dict[str, Any]] = {
    "CMT6": {"precision": 4},
    "X110-HD": {"precision": 4, "cost_unit": 0.01},
}


@dataclass(frozen=True)
class Run:
    """One solve. `column` is a peer's function in peers.py, or a heading for `solve`'s arguments."""

    row: str
    column: str
    file: str
    reference: float | None
    seconds: float = 60
    threads: int = 1
    objective: str | None = None
    rules: str | None = None
    reading: dict[str, Any] = field(default_factory=dict)
    solve: dict[str, Any] = field(default_factory=dict)


def _listed(data: Path, name: str) -> Iterator[tuple[str, str, float]]:
    with open(data / f"{name}.csv", newline="") as table:
        for line in csv.DictReader(table):
            yield Path(line["instance"]).stem, str(data / name / line["instance"]), float(line["best_known"])


def paper(data: Path) -> Iterator[Run]:
    for row, file, best in _listed(data, "paper"):
        yield Run(row, "auto", file, best, threads=2)
        yield Run(row, "jit", file, best, solve={"backend": "jit"})
        yield Run(row, "pyvrp_alone", file, best)
        yield Run(row, "ortools_routing", file, best)


def proofs(data: Path) -> Iterator[Run]:
    """The four smallest must end in a proof. The others stop once the gap to the bound is within 5%."""
    for row, file, best in _listed(data, "paper"):
        small = row in ("inst01", "inst02", "inst07", "inst11")
        yield Run(row, "auto", file, best, 300, 2, solve={} if small else {"gap": 0.05})


def alone(data: Path) -> Iterator[Run]:
    for row, file, best in _listed(data, "paper"):
        for backend in EXACT:
            yield Run(row, backend, file, best, solve={"backend": backend})


def rules(data: Path) -> Iterator[Run]:
    for row, best in BEST_UNDER_RULES.items():
        file, stated = str(data / "paper" / row), str(data.parent / "rules" / f"{row}.toml")
        yield Run(row, "auto", file, best, threads=2, rules=stated)
        for backend in ("cpsat", "pysat", "highs") if row == "inst03" else ():
            yield Run(row, backend, file, best, rules=stated, solve={"backend": backend})


def course(data: Path) -> Iterator[Run]:
    for row, file, best in _listed(data, "course"):
        yield Run(row, "auto", file, best, 60 if row == "inst13" else 10, 2, "longest")


def direct(data: Path) -> Iterator[Run]:
    for row, file, best in list(_listed(data, "course"))[:6]:
        for backend in EXACT:
            yield Run(
                row, backend, file, best, 20, 1, "longest", solve={"backend": backend, "strategy": "direct"}
            )


def vrplib(data: Path) -> Iterator[Run]:
    for plan in sorted((data / "vrplib").glob("*.sol")):
        (file,) = (each for each in plan.parent.glob(f"{plan.stem}.*") if each != plan)
        (line,) = (each for each in plan.read_text().splitlines() if each.lower().startswith("cost"))
        cost, reading = json.loads(line.split()[-1]), CONVENTIONS.get(plan.stem, {})
        yield Run(plan.stem, "auto", str(file), cost, 30, 2, reading=reading)
        yield Run(plan.stem, "pyvrp_alone", str(file), cost, 30, reading=reading)


def bounds(data: Path) -> Iterator[Run]:
    """Courier costs, a limit on duration, and 1,000 items."""
    chosen = (run for run in vrplib(data) if run.row in ("X110-HD", "CMT6", "X-n1001-k43"))
    yield from (replace(run, seconds=60) for run in chosen if run.column == "auto")


SUITES: dict[str, Callable[[Path], Iterator[Run]]] = {
    suite.__name__: suite for suite in (paper, proofs, alone, rules, course, direct, vrplib, bounds)
}
