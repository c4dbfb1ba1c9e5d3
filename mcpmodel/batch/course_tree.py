"""The course's `res/FAMILY/NUMBER.json`, with each column's best run. Others' entries in it are kept."""

from __future__ import annotations

import json
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from mcpmodel.backend import registry
from mcpmodel.batch.grid import folder_name
from mcpmodel.batch.ranking import best_run, grouped
from mcpmodel.batch.store import Record, Store, make_folder
from mcpmodel.formats import json_text
from mcpmodel.formats.plans import plan_course
from mcpmodel.saving import replace_file


def write_course_tree(records: Sequence[Record], instances: Sequence[str], store: Store) -> None:
    """An entry that is one of these runs moves if the run's row or column has another name now."""
    taken = Counter(map(_number, instances))
    wanted: dict[Path, dict[str, Any]] = defaultdict(dict)
    ours: dict[Path, list[Record]] = defaultdict(list)
    for (row, column), runs in grouped(filter(_fits, records), "row", "column").items():
        best = best_run(runs)
        plugin = registry.lookup(best["backend"])
        folder = store.folder / "res" / folder_name(plugin.family if plugin else best["backend"]).upper()
        for name in (row, best["instance"], _number(best["instance"])):
            ours[folder / f"{name}.json"] += runs
        wanted[folder / f"{_number(row) if taken[_number(row)] == 1 else row}.json"][column] = _entry(best)
    for path in {**wanted, **ours}:
        if path in wanted or path.exists():
            old = _entries(path, store)
            kept = {name: x for name, x in old.items() if not any(_is(run, name, x) for run in ours[path])}
            if entries := {
                **wanted[path],
                **{name: x for name, x in kept.items() if name not in wanted[path]},
            }:
                make_folder(path.parent)
                replace_file(path, json_text.dump(entries))
            else:
                path.unlink(missing_ok=True)


def _number(instance: str) -> str:
    digits = re.search(r"[0-9]+$", instance)
    return (digits[0].lstrip("0") or "0") if digits else instance


def _fits(run: Record) -> bool:
    """The format has items numbered from 1, all served, with no reloads and one objective."""
    items = [item for route in run["routes"] or () for item in route]
    wider = run.get("unserved") or any(run.get("reloads") or ()) or len(run.get("objectives") or ()) > 1
    numbered = all(isinstance(item, int) for item in items) and set(items) == set(range(1, len(items) + 1))
    return run["status"] != "failed" and numbered and not wider


def _entry(run: Record) -> dict[str, Any]:
    return plan_course.entry_of(run, run["settings"].get("time_limit"))


def _is(run: Record, name: str, entry: Any) -> bool:
    named = name == run["configuration"] or name.startswith(f"{run['configuration']} (")
    return named and entry == _entry(run)


def _entries(path: Path, store: Store) -> dict[str, Any]:
    """What a file holds. One that cannot be added to is put aside."""
    if not path.is_file():
        return {}
    with suppress(ValueError, RecursionError):
        if isinstance(entries := json.loads(path.read_bytes()), dict) and "sol" not in entries:
            return entries
    store.keep_aside(path)
    return {}
