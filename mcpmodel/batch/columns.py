"""Puts the runs of earlier commands beside a grid's, under names that keep unlike runs apart."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from mcpmodel.batch.store import Record


@dataclass(frozen=True)
class Listing:
    """Runs, each with its `row` and its `column`, and the order of those."""

    records: Sequence[Record]
    rows: Sequence[str]
    columns: Sequence[str]
    #: Whether any cell may hold several seeds.
    seeded: bool


def settings_of(record: Record) -> dict[str, Any]:
    """What the runs of one column have in common."""
    settings = {name: value for name, value in record["settings"].items() if name != "seed"}
    problem = {name: record["problem"].get(name) for name in ("objective", "rules", "read")}
    return {**{name: value for name, value in problem.items() if value}, **settings}


def described(settings: dict[str, Any]) -> str:
    return ", ".join(f"{name} {_shown(value)}" for name, value in settings.items())


def listing(
    own: Sequence[Record], others: Iterable[Record], rows: Sequence[str], columns: Sequence[str], seeds: int
) -> Listing:
    """A grid's `own` runs keep its names. Another run takes a name only if it is like those that have it."""
    kinds: dict[str, dict[str, Record]] = {}
    versions: dict[str, list[str]] = {}
    objectives = {
        record["problem"].get("objective") or "total"
        for record in own
        if not _rules_may_set_objective(record)
    }
    listed = []
    for place, record in enumerate(
        [*own, *sorted(others, key=lambda x: str(x.get("finished")), reverse=True)]
    ):
        row, column = record["instance"], record["configuration"]
        known = versions.setdefault(row, [])
        if data := record["problem"].get("instance_hash"):
            known += [] if data in known else [data]
            row += f" (other data {known.index(data)})" if known.index(data) else ""
        if place < len(own):
            kinds.setdefault(column, {column: record})
        else:
            column = _column(record, kinds.setdefault(column, {}), objectives)
        listed.append({**record, "row": row, "column": column})
    earlier = listed[len(own) :]
    all_rows, all_columns = (
        list(dict.fromkeys([*first, *sorted(record[key] for record in earlier)]))
        for first, key in ((rows, "row"), (columns, "column"))
    )
    earlier.sort(key=lambda record: (record["row"], record["column"], record["seed"]))
    seeded = seeds > 1 or len({(x["row"], x["column"]) for x in listed}) < len(listed)
    return Listing([*listed[: len(own)], *earlier], all_rows, all_columns, seeded)


def _column(record: Record, namesakes: dict[str, Record], objectives: set[str]) -> str:
    """The column of a like run among `namesakes`, or a new one whose name says how this one differs."""
    for column, other in namesakes.items():
        if not _differences(record, other):
            return column
    name, objective = record["configuration"], record["problem"].get("objective") or "total"
    differences = _differences(record, next(iter(namesakes.values()))) if namesakes else {}
    # A column that is named after its back end says nothing of the objective.
    if name == record["settings"].get("backend", "auto") and objectives and objective not in objectives:
        differences = (
            differences if _rules_may_set_objective(record) else {"objective": objective, **differences}
        )
    column = f"{name} ({described(differences)})" if differences else name
    while column in namesakes:
        column += "'"
    namesakes[column] = record
    return column


def _rules_may_set_objective(record: Record) -> bool:
    return bool(record["problem"].get("rules")) and not record["problem"].get("objective")


def _differences(record: Record, other: Record) -> dict[str, Any]:
    ours, theirs = settings_of(record), settings_of(other)
    found = {
        name: ours.get(name, "default") for name in {**ours, **theirs} if ours.get(name) != theirs.get(name)
    }
    texts = {each["problem"].get("rules_hash") for each in (record, other)}
    if "rules" not in found and len(texts) == 2 and None not in texts:
        found["rules"] = "as they were"
    return found


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(f"{name}={each}" for name, each in value.items())
    if isinstance(value, list):
        return " ".join(map(str, value))
    return f"{value:g}" if isinstance(value, float) else str(value)
