"""Groups stored runs, and picks the best of a group."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Any

from mcpmodel.batch.store import Record
from mcpmodel.scaling import Number


def grouped(records: Iterable[Record], *keys: str) -> dict[tuple[Any, ...], list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[tuple(record[key] for key in keys)].append(record)
    return groups


def values_of(run: Record) -> list[Number]:
    """Its objectives in their order. A run that failed has none, whatever plan was at hand."""
    if run["objective"] is None or run["status"] == "failed":
        return []
    return list(run.get("objectives") or [run["objective"]])


def best_run(runs: Sequence[Record]) -> Record:
    """The best plan, proved and quick among equals; else the run that says most."""
    return min(runs, key=rank)


def rank(run: Record) -> tuple[Any, ...]:
    senses = run.get("senses") or repeat(-1 if run["maximize"] else 1)
    values = [sense * value for sense, value in zip(senses, values_of(run), strict=False)]
    order = ("optimal", "feasible", "infeasible", "unknown", "failed").index(run["status"])
    return not values, values, order, run["seconds"] or 0
