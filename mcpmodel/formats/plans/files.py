"""Read and write plans in whichever format is asked for."""

from __future__ import annotations

import re
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path

from mcpmodel.formats import json_text
from mcpmodel.formats.plans import plan_course, plan_csv, plan_geojson, plan_html, plan_json, plan_sol
from mcpmodel.formats.plans.stored_plan import StoredPlan, require_numbered_items
from mcpmodel.formats.tables.workbook import table_source
from mcpmodel.formats.text import FilePath, Source
from mcpmodel.instance import Instance
from mcpmodel.result import Result
from mcpmodel.saving import check_writable, chosen_format, replace_file

PLAN_WRITERS: dict[str, Callable[[Result], str]] = {
    "json": plan_json.render,
    "csv": plan_csv.render,
    "sol": plan_sol.render,
    "geojson": plan_geojson.render,
    "html": plan_html.render,
    "course": plan_course.render,
}
_ENDINGS = {".json": "json", ".csv": "csv", ".sol": "sol", ".geojson": "geojson", ".html": "html"}


def read_plans(path: FilePath, instance: Instance, *, encoding: str | None = None) -> list[StoredPlan]:
    """The plans in a file, whose format follows from its content. Only the course's JSON holds several."""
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
    return (plan_sol if ending == ".sol" else plan_csv).parse(source, instance)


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
    """Replace the file in one step, so that it can be called for each better plan."""
    replace_file(path, PLAN_WRITERS[_format_for(path, result.instance, format)](result))


def check_plan_target(path: FilePath, instance: Instance, *, format: str | None = None) -> None:
    """Fail before a solve if `write_plan` would fail after it."""
    if _format_for(path, instance, format) == "geojson":
        plan_geojson.check(instance)
    check_writable(path)


def _format_for(path: FilePath, instance: Instance, format: str | None) -> str:
    format = chosen_format(path, format, PLAN_WRITERS, _ENDINGS)
    if format in ("sol", "course"):
        require_numbered_items(instance, format)
    return format
