"""The `bench` command."""

from __future__ import annotations

import signal
from pathlib import Path
from typing import Annotated, Any

import typer

from mcpmodel.cli.signals import EndingSignals
from mcpmodel.cli.streams import show, tell


def _flag(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def bench(
    file: Annotated[
        Path, typer.Argument(metavar="GRID", help="Instances, configurations and seeds (.toml).")
    ],
    data: Annotated[Path | None, _flag("DIR", "The folder of the instances; else the grid's.")] = None,
    out: Annotated[
        Path | None, _flag("DIR", "For runs and reports; else results/ and the grid's name.")
    ] = None,
    only: Annotated[
        str | None, _flag("NAMES", "These of the instances: names or patterns, with commas.")
    ] = None,
    time_limit: Annotated[float | None, _flag("S", "Seconds for each run, in place of the grid's.")] = None,
    workers: Annotated[int | None, _flag("N", "A cap on runs at once; else all that fit the cores.")] = None,
    cluster: Annotated[str | None, _flag("ADDRESS", "Run on this Dask scheduler's workers.")] = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")] = False,
) -> None:
    """Run a grid of solves, and write its tables and plots. Run it again to resume."""
    from mcpmodel.batch.bench import Bench, Record
    from mcpmodel.batch.grid import read_grid
    from mcpmodel.batch.reports import summary_text, write_reports

    grid, folder = read_grid(file, data, time_limit), out or Path("results", file.stem)
    if only is not None:
        grid = grid.only([name.strip() for name in only.split(",")])
    runs = Bench(grid, folder, cluster)
    total = len(runs.runs)
    done = total - len(runs.pending)

    def on_record(record: Record) -> None:
        nonlocal done
        done += 1
        figure = "" if record["objective"] is None else f" {record['objective']}"
        ending = f": {record['error']}" if record["error"] else f"{figure}, {record['seconds']:.1f} s"
        if not quiet or record["error"]:
            name = f"{record['instance']}, {record['configuration']}, seed {record['seed']}"
            tell(f"[{done}/{total}] {name}: {record['status']}{ending}")

    if not quiet:
        tell(f"Runs in {folder}: {done} stored, {total - done} to go{f' on {cluster}' if cluster else ''}.")
    interrupted = False
    with EndingSignals() as signals:
        try:
            runs.run(workers, on_record)
        except KeyboardInterrupt:
            interrupted = True
            tell(f"Stopped with {done} of {total} runs stored. The same command resumes.")
    records = runs.records()
    write_reports(grid, records, folder)
    show(summary_text(grid, records))
    if interrupted:
        raise typer.Exit(128 + (signals.received or signal.SIGINT))
    raise typer.Exit(int(any(record["status"] == "failed" for record in records)))
