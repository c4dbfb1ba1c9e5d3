"""The `crosscheck` command."""

from __future__ import annotations

import math
import signal
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from mcpmodel.cli.problem import AllowUnserved, Json, Objective, Rules, listed_names, problem_of
from mcpmodel.cli.reading import reads_instance
from mcpmodel.cli.signals import EndingSignals
from mcpmodel.cli.streams import is_terminal, show, show_json, tell
from mcpmodel.crosscheck.report import COLUMNS
from mcpmodel.crosscheck.run import DEFAULT_TIME_LIMIT
from mcpmodel.crosscheck.run import crosscheck as run_crosscheck
from mcpmodel.errors import InputError
from mcpmodel.formats import json_text
from mcpmodel.instance import Instance

if TYPE_CHECKING:
    from mcpmodel.crosscheck.report import Report

_STYLES = {"agree": "green", "proved": "green", "consistent": "cyan", "disagree": "red", "wrong": "red"}


@reads_instance
def crosscheck(
    instance: Instance,
    rules: Rules = None,
    objective: Objective = None,
    allow_unserved: AllowUnserved = False,
    backend: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this back end, family or auto. Repeatable.")
    ] = None,
    formulation: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Run each back end on this one. Repeatable.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds of wall time, for all back ends together.")
    ] = DEFAULT_TIME_LIMIT,
    plans: Annotated[
        bool | None,
        typer.Option(
            "--plans/--no-plans", help="Compare whole sets of plans; else only where they are small."
        ),
    ] = None,
    no_shrink: Annotated[
        bool, typer.Option("--no-shrink", help="Do not shrink a disagreement to a small test.")
    ] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="For the random choices.")] = 0,
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="A cap on busy threads; else the cores, up to 8.")
    ] = None,
    json: Json = False,
) -> None:
    """Solve on every exact back end, and by brute force if that is in reach, and compare the answers."""
    if not 0 < time_limit < math.inf:
        raise InputError(f"--time-limit takes a number of seconds above 0, not {time_limit:g}.")
    problem = problem_of(instance, objective, rules, allow_unserved)
    with EndingSignals() as signals:
        report = run_crosscheck(
            problem,
            listed_names(backend),
            formulations=listed_names(formulation),
            time_limit=time_limit,
            plans=plans,
            shrink=not no_shrink,
            seed=seed,
            progress=_status_line,
            threads=threads,
        )
        signals.hold()
        _status_line("")
        if json:
            show_json(json_text.dump(report.to_dict()))
        else:
            _show_table(report)
    if report.interrupted:
        raise typer.Exit(128 + (signals.received or signal.SIGINT))
    raise typer.Exit(0 if report.ok else 1)


def _status_line(text: str) -> None:
    if is_terminal(sys.stderr):
        tell(f"\r\x1b[K{text}", end="")


def _show_table(report: Report) -> None:
    from rich import box
    from rich.table import Table
    from rich.text import Text

    title = Text(report.headline)
    title.stylize(f"bold {_STYLES.get(report.verdict, 'yellow')}", 0, len(report.verdict))
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for place, name in enumerate(COLUMNS):
        table.add_column(name, justify="left" if place < 3 else "right", overflow="fold")
    for who, standing, *figures in report._rows():
        table.add_row(Text(who, "bold"), Text(standing, _STYLES.get(standing, "yellow")), *figures)
    show(title)
    show(table)
    for line in report._remarks():
        show(line)
    if report.test is not None:
        show(f"\nThis test shows it:\n\n{report.test.rstrip()}")
