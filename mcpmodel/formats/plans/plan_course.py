"""The JSON that the course hands in: for each solver, `time`, `optimal`, `obj` and `sol`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from mcpmodel.formats import json_text
from mcpmodel.formats.plans import plan_json
from mcpmodel.formats.plans.stored_plan import StoredPlan, require_numbered_items
from mcpmodel.formats.text import Source, quoted
from mcpmodel.instance import Instance
from mcpmodel.result import Result

_NO_PLAN: tuple[Any, ...] = (None, [], "", "N/A", "n/a")


def parse(source: Source, document: dict[str, Any], instance: Instance) -> list[StoredPlan]:
    """Read every entry that has a plan."""
    with source.blamed():
        require_numbered_items(instance, "course")
    plans, empty = [], []
    for name, entry in ({source.stem: document} if "sol" in document else document).items():
        if not isinstance(entry, dict):
            raise source.error(
                json_text.line_of(source, name), f"The entry {quoted(name)} must be an object."
            )
        if entry.get("sol") in _NO_PLAN:
            empty.append(quoted(name))
        else:
            claimed = None if entry.get("obj") in _NO_PLAN else plan_json.cost(source, entry, "obj")
            plans.append(StoredPlan(name, plan_json.routes(source, "sol", entry["sol"], instance), claimed))
    if not plans:
        raise source.error(None, "No entry of the file holds a plan.")
    if empty:
        source.warn(None, f"No plan in {', '.join(empty)}.")
    return plans


def render(result: Result) -> str:
    """One entry, under the back end's name."""
    return json_text.dump({result.backend or "mcpmodel": entry_of(result.to_dict(), result.time_limit)})


def entry_of(run: Mapping[str, Any], time_limit: float | None) -> dict[str, Any]:
    """The entry for a `Result.to_dict`. `time` is whole seconds, and the time limit unless optimal."""
    optimal = run["status"] == "optimal"
    seconds = run["seconds"] if optimal or time_limit is None else time_limit
    return {"time": int(seconds), "optimal": optimal, "obj": run["objective"], "sol": run["routes"] or []}
