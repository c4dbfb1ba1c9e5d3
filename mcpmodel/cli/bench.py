"""The `bench` command."""

from __future__ import annotations

import logging
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from mcpmodel.cli.problem import COURSE_OBJECTIVE, Objective, Rules, listed_names
from mcpmodel.cli.signals import EndingSignals
from mcpmodel.cli.streams import show, tell
from mcpmodel.errors import InputError


def _flag(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs tracebacks for a lost connection, which the command reports in its own words."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)


def bench(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Instances; or one grid (.toml) of instances and settings."),
    ],
    backend: Annotated[
        list[str] | None, _flag("NAME", "The columns, as in cp,sat,smt,mip; else cp, sat and mip.")
    ] = None,
    strategy: Annotated[str | None, _flag("NAME", "As for solve: direct compares whole models.")] = None,
    rules: Rules = None,
    objective: Objective = None,
    data: Annotated[Path | None, _flag("DIR", "The folder of the instances; else the grid's.")] = None,
    out: Annotated[
        Path | None, _flag("DIR", "For runs and reports; else results/, and there a grid's name.")
    ] = None,
    only: Annotated[
        str | None, _flag("NAMES", "These of the instances: names or patterns, with commas.")
    ] = None,
    time_limit: Annotated[float | None, _flag("S", "Seconds for each run, whatever a grid says.")] = None,
    workers: Annotated[int | None, _flag("N", "A cap on runs at once; else all that fit the cores.")] = None,
    cluster: Annotated[str | None, _flag("ADDRESS", "Run on this Dask scheduler's workers.")] = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")] = False,
) -> None:
    """Solve instances on several back ends, and write tables, plots and the course's res/ tree."""
    from mcpmodel.batch.bench import Bench
    from mcpmodel.batch.grid import grid_of, read_grid
    from mcpmodel.batch.ranking import values_of
    from mcpmodel.batch.reports import summary_text, write_reports
    from mcpmodel.batch.store import Record

    if any(file.suffix.lower() == ".toml" for file in files):
        if len(files) > 1 or backend or strategy or rules or objective:
            raise InputError(
                "A grid names its own instances and settings. "
                "Give it alone, or give instances, with --rules before each rule file."
            )
        grid, folder = read_grid(files[0], data, time_limit), out or Path("results", files[0].stem)
    else:
        document = {
            "instances": list(map(str, files)),
            "rules": list(map(str, rules or ())),
            "configuration": [{"backend": name} for name in listed_names(backend) or ("cp", "sat", "mip")],
            **{key: x for key, x in (("objective", objective), ("strategy", strategy)) if x is not None},
        }
        grid, folder = grid_of(document, Path(), data, time_limit), out or Path("results")
        if not (objective or rules) and any(file.suffix == ".dat" for file in grid.instances.values()):
            tell(f"warning: {COURSE_OBJECTIVE}")
    if only is not None:
        grid = grid.only([name.strip() for name in only.split(",")])
    runs = Bench(grid, folder, cluster)
    total = len(runs.runs)
    done = total - len(runs.pending)

    def on_record(record: Record) -> None:
        nonlocal done
        done += 1
        figure = f" {' / '.join(map(str, values_of(record)))}".rstrip()
        ending = f": {record['error']}" if record["error"] else f"{figure}, {record['seconds']:.1f} s"
        if not quiet or record["error"]:
            name = f"{record['instance']}, {record['configuration']}, seed {record['seed']}"
            tell(f"[{done}/{total}] {name}: {record['status']}{ending}")

    if not quiet:
        tell(f"Runs in {folder}: {done} stored, {total - done} to go{f' on {cluster}' if cluster else ''}.")
    interrupted = False
    with EndingSignals() as signals, _without_logs():
        try:
            runs.run(workers, on_record)
        except KeyboardInterrupt:
            interrupted = True
            tell(f"Stopped with {done} of {total} runs stored. The same command resumes.")
    records = runs.records()
    write_reports(grid, records, runs.store)
    show(summary_text(grid, records))
    if not quiet:
        tell(f"Bounds, gaps and times are in {folder / 'table.md'}.")
    if interrupted:
        raise typer.Exit(128 + (signals.received or signal.SIGINT))
    raise typer.Exit(int(any(record["status"] == "failed" for record in records)))
