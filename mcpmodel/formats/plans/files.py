"""Read and write plans in whichever format is asked for."""

from __future__ import annotations

import re
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path

from mcpmodel.formats import json_text
from mcpmodel.formats.plans import (
    plan_course,
    plan_csv,
    plan_geojson,
    plan_html,
    plan_json,
    plan_sol,
    plan_xlsx,
)
from mcpmodel.formats.plans.stored_plan import StoredPlan, require_numbered_items
from mcpmodel.formats.tables.workbook import is_workbook, sheets, table_source
from mcpmodel.formats.text import FilePath, Source
from mcpmodel.instance import Instance
from mcpmodel.result import Result
from mcpmodel.saving import check_writable, chosen_format, replace_or_save_beside

PLAN_WRITERS: dict[str, Callable[[Result], str | bytes]] = {
    "json": plan_json.render,
    "csv": plan_csv.render,
    "xlsx": plan_xlsx.render,
    "sol": plan_sol.render,
    "geojson": plan_geojson.render,
    "html": plan_html.render,
    "course": plan_course.render,
}
_ENDINGS = {f".{name}": name for name in PLAN_WRITERS if name != "course"}


def read_plans(
    path: FilePath, instance: Instance, *, encoding: str | None = None, decimal: str | None = None
) -> list[StoredPlan]:
    """The plans in a file, whose format follows from its content. Only the course's JSON holds several."""
    if is_workbook(path) and plan_xlsx.has_courier_sheets(found := sheets(path), instance):
        return plan_xlsx.parse(path, found, instance)
    source = table_source(path, "plan", encoding)
    if source.text.startswith("<!DOCTYPE html>"):
        raise source.error(
            None, "This is a page for drivers. Save the plan as .json or .csv to read it back."
        )
    ending = Path(path).suffix.lower()
    if re.match(r"\s*[{\[]", source.text):
        return _from_json(source, instance)
    if re.search(r"^[ \t]*route[ \t#]*[0-9]+[ \t]*:", source.text, re.I | re.M) and ending != ".csv":
        return plan_sol.parse(source, instance)
    if ending in (".json", ".geojson"):
        return _from_json(source, instance)
    return plan_sol.parse(source, instance) if ending == ".sol" else plan_csv.parse(source, instance, decimal)


def _from_json(source: Source, instance: Instance) -> list[StoredPlan]:
    document = json_text.load(source, Decimal)
    if isinstance(document, list) and document and all(isinstance(route, list) for route in document):
        document = {"routes": document}
    if isinstance(document, dict):
        if "routes" in document:
            return plan_json.parse(source, document, instance)
        if document.get("type") == "FeatureCollection":
            return plan_geojson.parse(source, document, instance)
        if any(isinstance(entry, dict) and "sol" in entry for entry in (document, *document.values())):
            return plan_course.parse(source, document, instance)
    raise source.error(None, 'The file holds no plan. Expected an object like {"routes": [[1, 3], [2]]}.')


def write_plan(result: Result, path: FilePath, *, format: str | None = None) -> None:
    """Replace the file in one step, so that it can be called for each better plan.

    If another program holds the file open, the plan goes under another name beside it, with a warning.
    """
    replace_or_save_beside(path, PLAN_WRITERS[_format_for(path, result.instance, format)](result))


def check_plan_target(path: FilePath, instance: Instance, *, format: str | None = None) -> None:
    """Fail before a solve if `write_plan` would fail after it."""
    if _format_for(path, instance, format) == "geojson":
        plan_geojson.check(instance)
    check_writable(path)


def _format_for(path: FilePath, instance: Instance, format: str | None) -> str:
    format = chosen_format(path, format, PLAN_WRITERS, _ENDINGS)
    if format == "sol":
        require_numbered_items(instance, format)
    if format == "course":
        plan_course.check(instance)
    return format
