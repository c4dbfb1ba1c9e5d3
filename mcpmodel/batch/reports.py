"""What the runs of a folder add up to: tables in Markdown and CSV, plots, and the course's `res/` tree."""

from __future__ import annotations

import re
from collections.abc import Sequence
from statistics import median
from typing import Any

from mcpmodel.batch.columns import Listing, described, listing, settings_of
from mcpmodel.batch.course_tree import write_course_tree
from mcpmodel.batch.grid import Grid
from mcpmodel.batch.ranking import best_run, grouped, rank, values_of
from mcpmodel.batch.store import Record, Store, make_folder
from mcpmodel.formats.tables.table import render
from mcpmodel.saving import replace_file

_COLUMNS = (
    *("instance", "configuration", "seed", "backend", "status", "objective", "bound", "gap"),
    *("first_plan", "seconds", "stop_reason", "error", "notes", "objectives", "unserved", "reloads"),
)
#: What Markdown would take for markup. A star after a figure marks an optimum, and cannot open an emphasis.
_MARKUP = re.compile(r"[\\|<\[`]|&(?=#?\w+;)|\*(?=\S)|(?<!\w)_")


def write_reports(grid: Grid, records: Sequence[Record], store: Store) -> None:
    """Write them all anew, from the grid's records and the other runs in the folder."""
    from mcpmodel.batch.convergence import draw

    own = grouped(records, "instance", "configuration", "seed")
    others = [x for x in store.latest() if (x["instance"], x["configuration"], x["seed"]) not in own]
    runs, folder = _listing(grid, records, others), store.folder
    lines = ([_csv_cell(line, key) for key in _COLUMNS] for line in map(_line, runs.records))
    replace_file(folder / "runs.csv", render([_COLUMNS, *lines]))
    replace_file(folder / "table.csv", render(_summary(runs, marked=False)))
    replace_file(folder / "table.md", _page(runs))
    write_course_tree(runs.records, runs.rows, store)
    for (row,), group in grouped(runs.records, "row").items():
        if row in grid.instances:
            path = folder / "plots" / f"{row}.png"
            if drawn := [run for run in group if run["history"] and run["status"] != "failed"]:
                make_folder(path.parent)
                replace_file(path, draw(row, runs.columns, drawn))
            else:
                path.unlink(missing_ok=True)


def summary_text(grid: Grid, records: Sequence[Record]) -> str:
    """The objectives of a grid's own runs, by instance and configuration, as a Markdown table."""
    return _markdown(_summary(_listing(grid, records, []), marked=True))


def _listing(grid: Grid, records: Sequence[Record], others: Sequence[Record]) -> Listing:
    return listing(
        records, others, list(grid.instances), [x.name for x in grid.configurations], len(grid.seeds)
    )


def _line(run: Record) -> dict[str, Any]:
    """A run's cells in the table of all runs."""
    values, failed = values_of(run), run["status"] == "failed"
    return {
        **run,
        **(dict.fromkeys(("objective", "bound", "gap", "first_plan")) if failed else {}),
        "instance": run["row"],
        "configuration": run["column"],
        "notes": None if failed else " ".join(map(str, run.get("notes") or ())),
        "objectives": _figures(values) if len(values) > 1 else None,
        "unserved": len(run.get("unserved") or ()) if values else None,
        "reloads": sum(map(len, run.get("reloads") or ())) if values else None,
    }


def _csv_cell(line: dict[str, Any], key: str) -> Any:
    """A measurement keeps its decimal point, even when it is whole."""
    return str(line[key]) if key in ("gap", "first_plan", "seconds") and line[key] is not None else line[key]


def _summary(runs: Listing, marked: bool) -> list[list[Any]]:
    cells = grouped(runs.records, "row", "column")

    def cell(seeds: list[Record]) -> Any:
        if not seeds:
            return None
        best = best_run(seeds)
        if not (values := values_of(best)):
            return "N/A" if best["status"] == "unknown" else best["status"]
        if not marked:
            return values[0] if len(values) == 1 else _figures(values)
        planned = [values_of(run) for run in sorted(seeds, key=rank) if values_of(run)]
        middle = [median(x[0] for x in planned)] if len(values) == 1 else planned[len(planned) // 2]
        spread = f" ({_figures(middle)}, {len(planned)}/{len(seeds)})" if runs.seeded else ""
        return f"{_figures(values)}{'*' if best['status'] == 'optimal' else ''}{spread}"

    return [
        ["instance", *runs.columns],
        *([x, *(cell(cells[x, y]) for y in runs.columns)] for x in runs.rows),
    ]


def _page(runs: Listing) -> str:
    legend = "`*` marks a proved optimum, and N/A a run that found no plan."
    if runs.seeded:
        legend += " A cell has the best seed's figure, then the median and the count of those with a plan."
    lines = list(map(_line, runs.records))
    wider = [key for key in ("objectives", "unserved", "reloads") if any(line[key] for line in lines)]
    head = ["instance", "configuration", "seed", "status", "objective", *wider, "bound", "gap"]
    rows: list[list[Any]] = [[*head, "first plan (s)", "time (s)", "error or notes"]]
    for x in lines:
        times = [None if x[key] is None else f"{x[key]:.1f}" for key in ("first_plan", "seconds")]
        gap = None if x["gap"] is None else f"{x['gap']:.2%}"
        rows.append([*(x[key] for key in head[:-1]), gap, *times, x["error"] or x["notes"]])
    columns = grouped(runs.records, "column")
    settings = [[name, described(settings_of(group[0]))] for (name,), group in columns.items()]
    parts = [
        *("# Objectives", legend, _markdown(_summary(runs, marked=True))),
        *("# Runs", _markdown(rows)),
        *("# Settings", _markdown([["configuration", "settings"], *settings])),
    ]
    return "\n\n".join(parts) + "\n"


def _figures(values: Sequence[Any]) -> str:
    return " / ".join(map(_text, values))


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else _MARKUP.sub(r"\\\g<0>", " ".join(str(value).split()))


def _markdown(rows: Sequence[Sequence[Any]]) -> str:
    texts = [[_text(value) for value in row] for row in rows]
    widths = [min(max(3, *map(len, column)), 40) for column in zip(*texts, strict=True)]
    texts.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in texts)
