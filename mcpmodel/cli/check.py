"""The `check` command."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from mcpmodel.cli import claims
from mcpmodel.cli.outputs import Outputs
from mcpmodel.cli.problem import AllowUnserved, Json, Objective, Rules, problem_of
from mcpmodel.cli.reading import reads_instance
from mcpmodel.cli.streams import show, show_json, tell
from mcpmodel.errors import InputError
from mcpmodel.formats import StoredPlan, json_text, read_plans
from mcpmodel.formats.plans.files import PLAN_WRITERS
from mcpmodel.formats.plans.stored_plan import NoPlanError
from mcpmodel.instance import Instance
from mcpmodel.output.display import numeral, objective_text, printable, unserved_lines
from mcpmodel.problem import Problem
from mcpmodel.problem.checking import Check
from mcpmodel.result import Result

_COURSE_SECONDS = 300.0


@reads_instance
def check(
    context: typer.Context,
    instance: Instance,
    plan: Annotated[
        list[Path], typer.Argument(metavar="PLAN...", help="One or more: JSON, CSV, .xlsx, .sol or GeoJSON.")
    ],
    rules: Rules = None,
    objective: Objective = None,
    allow_unserved: AllowUnserved = False,
    json: Json = False,
    out: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Save a valid plan anew, say as .html for drivers. Repeatable."),
    ] = None,
    to: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"The format of --out: {', '.join(PLAN_WRITERS)}.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw a valid plan: .png, .svg or .pdf.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="The most that an entry of the course's JSON may have taken.")
    ] = _COURSE_SECONDS,
    encoding: str | None = None,
) -> None:
    """Check a plan against the instance and the rules, and work out what it costs."""
    files = list(dict.fromkeys(plan))
    if files[1:] and (out or plot):
        raise InputError(f"--out and --plot take one plan, and {len(files)} files are given.")
    outputs = Outputs(json, out or [], to, plot, None)
    read = [context.params.get(name) for name in ("file", "read_fleet", "read_matrix", "read_times")]
    outputs.check(instance, [*files, *filter(None, read), *(rules or ())])
    problem = problem_of(instance, objective, rules, allow_unserved)
    checked: list[tuple[StoredPlan, Check]] = []
    for file in files:
        try:
            plans = read_plans(file, instance, encoding=encoding, decimal=context.params.get("read_decimal"))
            found = [(each, problem.check(each)) for each in plans]
        except NoPlanError as error:
            found = [(StoredPlan(file.stem, []), Check((str(error),)))]
        if files[1:]:
            found = [(replace(x, name=f"{file}{f', {x.name}' * (len(found) > 1)}"), y) for x, y in found]
        checked += found
    reports = _reports(problem, checked, time_limit, json)
    # The outer object speaks for all the plans: it is the first plan that fails, or else the first plan.
    summary = min(reports, key=lambda report: bool(report["ok"]))
    if json:
        show_json(json_text.dump({**summary, "plans": reports} if len(reports) > 1 else summary))
    result = checked[0][1].result
    if not summary["ok"] or result is None:
        if not allow_unserved and any(x.startswith("No courier serves") for x in summary["faults"]):
            tell("If items are left out on purpose, add --allow-unserved.")
        for path in filter(None, (*outputs.outs, plot)):
            stale = " What it holds is of an earlier plan." * path.is_file()
            tell(f"warning: The check failed, so {path} is not written.{stale}")
        raise typer.Exit(1)
    raise typer.Exit(0 if outputs.finish(result, printed=False) else 2)


def _reports(
    problem: Problem, checked: list[tuple[StoredPlan, Check]], time_limit: float, quiet: bool
) -> list[dict[str, Any]]:
    """The verdict on each plan and on what its file claims, which is shown unless `quiet`."""
    reports = []
    refuted = claims.false_proofs(problem, [(x, y.result) for x, y in checked if y.result is not None])
    for stored, verdict in checked:
        faults, remarks = [*verdict.faults, *claims.entry_faults(stored, time_limit)], []
        faults += [refuted[stored.name]] if stored.name in refuted else []
        if verdict.result is not None:
            remarks = _figures(verdict.result)
            agrees, comment = claims.compare_cost(stored, verdict.result)
            (faults if stored.vouched and not agrees else remarks).extend(filter(None, [comment]))
        reports.append({**verdict.to_dict(), "name": stored.name, "ok": not faults, "faults": faults})
        if not quiet:
            title = f"{stored.name}: " * (len(checked) > 1) + ("FAILED" if faults else "valid")
            title += "" if verdict.result is None else f": {objective_text(verdict.result)}"
            show("\n  ".join(map(printable, [title, *faults, *remarks])))
    return reports


def _figures(result: Result) -> list[str]:
    total, longest = numeral(result.total_distance or 0), numeral(result.longest_distance or 0)
    broken = [f"Broken preference: {name}" for name in result.broken_preferences]
    return [f"Total distance {total}, longest route {longest}.", *unserved_lines(result), *broken]
