"""The JSON that the course hands in: for each solver, `time`, `optimal`, `obj` and `sol`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from mcpmodel.errors import InputError
from mcpmodel.formats import json_text
from mcpmodel.formats.plans import plan_json
from mcpmodel.formats.plans.stored_plan import (
    NoPlanError,
    StoredPlan,
    require_numbered_items,
    warn_of_chosen_times,
)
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
        if entry.get("sol") in _NO_PLAN and _states_no_cost(entry):
            empty.append(quoted(name))
        else:
            plans.append(_plan(source, name, entry, instance))
    if not plans:
        raise NoPlanError(str(source.error(None, "No entry of the file holds a plan.")))
    if empty:
        source.warn(None, f"No plan in {', '.join(empty)}.")
    return plans


def _states_no_cost(entry: dict[str, Any]) -> bool:
    """Beside an empty `sol`, programs write 0, -1 or a word for "no cost"."""
    cost = entry.get("obj")
    return not isinstance(cost, int | Decimal) or cost <= 0


def _plan(source: Source, name: str, entry: dict[str, Any], instance: Instance) -> StoredPlan:
    """Routes that are left out at the end are those of idle couriers."""
    routes = [] if entry.get("sol") in _NO_PLAN else plan_json.routes(source, "sol", entry["sol"], instance)
    routes += [[] for _ in range(instance.m - len(routes))]
    claimed = None if entry.get("obj") in _NO_PLAN else plan_json.cost(source, entry, "obj")
    optimal = {"true": True, "false": False}.get(str(entry.get("optimal", False)).lower())
    seconds = entry.get("time")
    if isinstance(seconds, str) and re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,20})?", seconds):
        seconds = Decimal(seconds)
    timed = isinstance(seconds, int | Decimal) and not isinstance(seconds, bool) and 0 <= seconds < 10**15
    faults = {
        "It has a plan, but no obj.": claimed is None and not entry.keys().isdisjoint(("obj", "optimal")),
        f"optimal must be true or false, not {quoted(entry.get('optimal'))}.": optimal is None,
        f"time must be a number of seconds, not {quoted(seconds)}.": "time" in entry and not timed,
    }
    return StoredPlan(
        name,
        routes,
        claimed,
        _optimal=bool(optimal),
        _seconds=Decimal(str(seconds)) if timed else None,
        _faults=tuple(fault for fault, found in faults.items() if found),
    )


def check(instance: Instance) -> None:
    """Refuse an instance whose plans the format cannot state."""
    require_numbered_items(instance, "course")
    if "reloads" in instance._wide_fields:
        raise InputError("The course format cannot hold reloads. Use .json, .csv or .sol.")


def render(result: Result) -> str:
    """One entry, under the back end's name."""
    warn_of_chosen_times(result, "course")
    return json_text.dump({result.backend or "mcpmodel": entry_of(result.to_dict(), result.time_limit)})


def entry_of(run: Mapping[str, Any], time_limit: float | None) -> dict[str, Any]:
    """The entry for a `Result.to_dict`. `time` is whole seconds, and the time limit unless optimal."""
    optimal = run["status"] == "optimal"
    seconds = run["seconds"] if optimal or time_limit is None else time_limit
    return {"time": int(seconds), "optimal": optimal, "obj": run["objective"], "sol": run["routes"] or []}
