"""Cordeau's layout for instances with several depots, with or without time windows."""

from __future__ import annotations

from itertools import islice
from typing import Any

import numpy as np

from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.numerals import Floats, numbers
from mcpmodel.formats.text import Line, Source
from mcpmodel.instance import Instance
from mcpmodel.limits import MAX_COURIERS, MAX_ITEMS

_TYPES = ("VRP", "PVRP", "MDVRP", "SDVRP", "VRPTW", "PVRPTW", "MDVRPTW", "SDVRPTW")
_MODELLED = ("VRP", "MDVRP", "VRPTW", "MDVRPTW")


def parse(source: Source, options: ReadOptions) -> Instance:
    """Each depot has the stated number of vehicles, dealt out in turn. Legs keep three decimals."""
    options.allow_only(source, "cordeau")
    lines = list(islice(source.lines(), 3 * MAX_ITEMS + 3))
    kind, vehicles, customers, depots = _head(source, lines)
    expected = 1 + customers + 2 * depots
    if len(lines) != expected:
        raise source.error(
            lines[min(expected, len(lines) - 1)][0],
            f"{customers} customers and {depots} depots take {expected} lines, not {len(lines)}.",
        )
    limits = [numbers(source, line, "a depot's limits") for line in lines[1 : 1 + depots]]
    for (line, _), row in zip(lines[1:], limits, strict=False):
        if len(row) != 2:
            raise source.error(line, "Expected two numbers: the longest duration, and the capacity.")
    several, timed = kind.startswith("MD"), kind.endswith("TW")
    places = [
        _place(source, line, number, depots if 0 < number <= customers else 0, timed)
        for number, line in enumerate(lines[1 + depots :], int(several))
    ]
    table = np.array(places if several else [*places[1:], places[0]])
    homes = list(range(depots)) * vehicles
    arguments: dict[str, Any] = {
        "capacities": [limits[home][1] for home in homes],
        "sizes": table[:customers, 3],
        "coordinates": table[:, :2],
        "service_times": table[:customers, 2] if table[:, 2].any() else None,
    }
    if any(row[0] for row in limits):
        arguments |= {"max_durations": [limits[home][0] or None for home in homes], "flexible_start": timed}
    if depots > 1:
        labels = [f"depot {number + 1}" for number in range(depots)]
        arguments |= {"depot_labels": labels, "starts": [labels[home] for home in homes]}
    if timed:
        hours = table[customers:, 4:]
        arguments["time_windows"] = table[:customers, 4:].tolist()
        shared = (hours == hours[0]).all()
        arguments |= {"depot_window": hours[0].tolist()} if shared else {"shifts": hours[homes].tolist()}
    with source.blamed():
        return Instance(name=source.stem, **arguments, **options.convention("euclidean", 3))


def _head(source: Source, lines: list[Line]) -> tuple[str, int, int, int]:
    first = lines[0] if lines else (1, "")
    head = numbers(source, first, "the first line")
    if len(head) != 4 or (head % 1).any() or not head[1:].all() or head[0] >= len(_TYPES):
        raise source.error(first[0], "Expected the type, and the numbers of vehicles, customers and depots.")
    number, vehicles, customers, depots = map(int, head)
    kind = _TYPES[number]
    if kind not in _MODELLED:
        raise source.error(first[0], f"Type {number}, {kind}, is not modelled, only {', '.join(_MODELLED)}.")
    if customers > MAX_ITEMS or vehicles * depots > MAX_COURIERS:
        raise source.error(first[0], f"The customers or the vehicles are past the limit of {MAX_ITEMS:,}.")
    if depots > 1 and not kind.startswith("MD"):
        raise source.error(first[0], f"Type {number}, {kind}, has one depot.")
    return kind, vehicles, customers, depots


def _place(source: Source, line: Line, number: int, depots: int, timed: bool) -> Floats:
    """x, y, service time, demand and window. A depot, for which `depots` is 0, has no visits."""
    row = numbers(source, line, "the customers and depots", signed=True)
    visits = row[5 : len(row) - 2 * timed]
    fits = len(row) >= 5 + 2 * timed and (
        not len(visits) or (len(visits) > 1 and len(visits) == 2 + visits[1])
    )
    if not fits or row[0] != number or (row[3:] < 0).any():
        raise source.error(
            line[0],
            f"Expected place {number}: x, y, service time, demand, frequency, and the count and the list of "
            f"its visit combinations{', then a time window' * timed}.",
        )
    if not depots and row[3:5].any():
        raise source.error(line[0], "A depot's service time and demand must be 0.")
    if depots and len(visits) and visits[0] != 1:
        raise source.error(
            line[0], f"A frequency of {visits[0]:g} is not modelled: a customer has one visit."
        )
    if depots and len(visits) > 2 and not set(visits[2:]) >= {2.0**depot for depot in range(min(depots, 46))}:
        raise source.error(
            line[0], "Visit combinations that keep a customer from some depots are not modelled."
        )
    if timed and row[-1] < row[-2]:
        raise source.error(line[0], "This time window closes before it opens.")
    return np.concatenate([row[1:5], row[-2:] if timed else []])
