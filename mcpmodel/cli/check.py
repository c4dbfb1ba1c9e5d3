"""The `check` command."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

import typer

from mcpmodel.cli.problem import Json, Objective, Rules
from mcpmodel.cli.reading import reads_instance
from mcpmodel.cli.streams import show, show_json
from mcpmodel.formats import StoredPlan, cost_hint, json_text, read_plans
from mcpmodel.instance import Instance
from mcpmodel.output.display import numeral, printable
from mcpmodel.result import Result
from mcpmodel.rules.files import stated
from mcpmodel.scaling import Number


@reads_instance
def check(
    instance: Instance,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan: JSON, CSV, .sol or GeoJSON.")],
    rules: Rules = None,
    objective: Objective = None,
    json: Json = False,
    encoding: str | None = None,
) -> None:
    """Check a plan against the instance and the rules, and work out what it costs."""
    problem = stated(instance, objective, rules or ())
    reports: list[dict[str, Any]] = []
    plans = read_plans(plan, instance, encoding=encoding)
    for stored in plans:
        verdict = problem.check(stored.routes)
        faults, remarks = list(verdict.faults), []
        if verdict.ok and verdict.result is not None:
            remarks = _figures(verdict.result)
            agrees, comment = _compare(stored, verdict.result)
            (faults if stored.vouched and not agrees else remarks).extend(filter(None, [comment]))
        ok = verdict.ok and not faults
        reports.append({**verdict.to_dict(), "name": stored.name, "ok": ok, "faults": faults})
        if not json:
            title = f"{stored.name}: " * (len(plans) > 1) + ("valid" if ok else "FAILED")
            if verdict.ok and verdict.result is not None and verdict.result.objective is not None:
                title += f": objective {numeral(verdict.result.objective)}"
            show("\n  ".join(map(printable, [title, *faults, *remarks])))
    # The outer object speaks for the whole file: it is the first plan that fails, or else the first plan.
    summary = min(reports, key=lambda report: bool(report["ok"]))
    if json:
        show_json(json_text.dump({**summary, "plans": reports} if len(reports) > 1 else summary))
    raise typer.Exit(0 if summary["ok"] else 1)


def _figures(result: Result) -> list[str]:
    total, longest = numeral(result.total_distance or 0), numeral(result.longest_distance or 0)
    broken = [f"Broken preference: {name}" for name in result.broken_preferences]
    return [f"Total distance {total}, longest route {longest}.", *broken]


def _compare(stored: StoredPlan, result: Result) -> tuple[bool, str]:
    """Whether the cost that the file states is a true figure of the plan, and what to say of it."""
    claimed = stored.claimed
    if claimed is None or _rounds_to(result.objective, claimed):
        return True, ""
    for name, figure in ("total distance", result.total_distance), ("longest route", result.longest_distance):
        if _rounds_to(figure, claimed):
            return True, f"The cost that the file states, {claimed:f}, is its {name}."
    flags = cost_hint(result.instance, stored.routes, claimed)
    advice = f"It has that cost with {flags}." if flags else "Was it made under other rules?"
    cost = numeral(result.objective or 0)
    return False, f"The plan keeps every rule, but costs {cost} where the file states {claimed:f}. {advice}"


def _rounds_to(figure: Number | None, claimed: Decimal) -> bool:
    tolerance = Fraction(10) ** min(int(claimed.as_tuple().exponent), 0) / 2
    return figure is not None and abs(Fraction(str(figure)) - Fraction(claimed)) <= tolerance
