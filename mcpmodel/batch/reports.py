"""What a grid's runs add up to: tables in Markdown and CSV, plots, and the course's `res/` tree."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from mcpmodel.backend import registry
from mcpmodel.batch.bench import Record, make_folder
from mcpmodel.batch.grid import Grid
from mcpmodel.formats import json_text
from mcpmodel.formats.plans import plan_course
from mcpmodel.saving import replace_file

_COLUMNS = (
    *("instance", "configuration", "seed", "backend", "status", "objective", "bound", "gap"),
    *("first_plan", "seconds", "stop_reason", "error"),
)


def write_reports(grid: Grid, records: Sequence[Record], folder: Path) -> None:
    """Write them all anew, from the records alone."""
    from mcpmodel.batch.convergence import draw

    replace_file(folder / "runs.csv", _csv([_COLUMNS, *([x[key] for key in _COLUMNS] for x in records)]))
    replace_file(folder / "table.csv", _csv(_summary(grid, records, marked=False)))
    replace_file(folder / "table.md", _page(grid, records))
    _write_course_tree(grid, records, folder / "res")
    names = [each.name for each in grid.configurations]
    for (instance,), runs in _grouped(records, "instance").items():
        path = folder / "plots" / f"{instance}.png"
        if any(run["history"] for run in runs):
            make_folder(path.parent)
            replace_file(path, draw(instance, names, runs))
        else:
            path.unlink(missing_ok=True)


def summary_text(grid: Grid, records: Sequence[Record]) -> str:
    """The objectives, by instance and configuration, as a Markdown table."""
    return _markdown(_summary(grid, records, marked=True))


def _grouped(records: Iterable[Record], *keys: str) -> dict[tuple[Any, ...], list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[tuple(record[key] for key in keys)].append(record)
    return groups


def _best(runs: Sequence[Record]) -> Record:
    """The best plan, proved and quick among equals; else the run that says most."""

    def rank(run: Record) -> tuple[Any, ...]:
        value = (run["objective"] or 0) * (-1 if run["maximize"] else 1)
        order = ("optimal", "feasible", "infeasible", "unknown", "failed").index(run["status"])
        return run["objective"] is None, value, order, run["seconds"] or 0

    return min(runs, key=rank)


def _summary(grid: Grid, records: Sequence[Record], marked: bool) -> list[list[Any]]:
    cells, names = _grouped(records, "instance", "configuration"), [x.name for x in grid.configurations]

    def cell(runs: list[Record]) -> Any:
        if not runs:
            return None
        best = _best(runs)
        if best["objective"] is None:
            return "N/A" if best["status"] == "unknown" else best["status"]
        if not marked:
            return best["objective"]
        values = [run["objective"] for run in runs if run["objective"] is not None]
        spread = f" ({_text(median(values))}, {len(values)}/{len(runs)})" if len(grid.seeds) > 1 else ""
        return f"{_text(best['objective'])}{'*' if best['status'] == 'optimal' else ''}{spread}"

    return [["instance", *names], *([x, *(cell(cells[x, name]) for name in names)] for x in grid.instances)]


def _page(grid: Grid, records: Sequence[Record]) -> str:
    legend = "`*` marks a proved optimum, and N/A a run that found no plan."
    if len(grid.seeds) > 1:
        legend += " A cell has the best seed's figure, then the median and the count of those with a plan."
    head = ["instance", "configuration", "seed", "status", "objective", "bound", "gap"]
    rows: list[list[Any]] = [[*head, "first plan (s)", "time (s)", "error"]]
    for x in records:
        times = [None if x[key] is None else f"{x[key]:.1f}" for key in ("first_plan", "seconds")]
        gap = None if x["gap"] is None else f"{x['gap']:.2%}"
        rows.append([*(x[key] for key in head[:-1]), gap, *times, x["error"]])
    return f"# Objectives\n\n{legend}\n\n{summary_text(grid, records)}\n\n# Runs\n\n{_markdown(rows)}\n"


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else " ".join(str(value).split()).replace("|", "\\|")


def _markdown(rows: Sequence[Sequence[Any]]) -> str:
    texts = [[_text(value) for value in row] for row in rows]
    widths = [min(max(3, *map(len, column)), 40) for column in zip(*texts, strict=True)]
    texts.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in texts)


def _csv(rows: Iterable[Sequence[Any]]) -> str:
    page = io.StringIO()
    csv.writer(page, lineterminator="\n").writerows(rows)
    return page.getvalue()


def _write_course_tree(grid: Grid, records: Sequence[Record], folder: Path) -> None:
    """`FAMILY/NUMBER.json`, with each configuration's best run. It suits items numbered from 1 only."""
    digits = {name: re.search(r"[0-9]+$", name) for name in grid.instances}
    numbers = {name: str(int(match[0])) if match else name for name, match in digits.items()}
    taken, plugins = Counter(numbers.values()), registry.plugins()
    files: dict[Path, dict[str, Any]] = defaultdict(dict)
    for (instance, name), runs in _grouped(records, "instance", "configuration").items():
        best = _best(runs)
        items = [item for route in best["routes"] or () for item in route]
        if best["status"] == "failed" or set(items) != set(range(1, len(items) + 1)):
            continue
        family = plugins[best["backend"]].family if best["backend"] in plugins else best["backend"]
        number = numbers[instance] if taken[numbers[instance]] == 1 else instance
        entry = plan_course.entry_of(best, best["settings"]["time_limit"])
        files[folder / family.upper() / f"{number}.json"][name] = entry
    for path, entries in files.items():
        make_folder(path.parent)
        replace_file(path, json_text.dump(entries))
