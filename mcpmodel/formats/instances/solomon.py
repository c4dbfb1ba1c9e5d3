"""Solomon's layout for instances with time windows. Customer 0 is the depot."""

from __future__ import annotations

from itertools import islice

import numpy as np

from mcpmodel.formats.instances.edge_weights import DIMACS
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.instances.vrplib_outline import Outline
from mcpmodel.formats.instances.vrplib_reader import build
from mcpmodel.formats.numerals import joined, numbers, spelled
from mcpmodel.formats.text import Source, quoted
from mcpmodel.instance import Instance
from mcpmodel.limits import MAX_ITEMS

_COLUMNS = "CUST NO.  XCOORD.  YCOORD.  DEMAND  READY TIME  DUE DATE  SERVICE TIME"
_HEADINGS = {1: "VEHICLE", 2: "NUMBER  CAPACITY", 4: "CUSTOMER", 5: _COLUMNS}
_SECTIONS = {
    "NODE_COORD": slice(1, 3),
    "DEMAND": slice(3, 4),
    "TIME_WINDOW": slice(4, 6),
    "SERVICE_TIME": slice(6, 7),
}


def parse(source: Source, options: ReadOptions) -> Instance:
    """Read the table as the VRPLIB sections that it stands for. Each leg is cut to one decimal."""
    options.allow_only(source, "solomon")
    lines = list(islice(source.lines(), MAX_ITEMS + 8))
    if lines and lines[0][1].upper() == "VEHICLE":
        lines.insert(0, (1, source.stem))
    if len(lines) < 8:
        raise source.error(lines[-1][0] if lines else None, "The file ends before the first customer.")
    for place, heading in _HEADINGS.items():
        number, text = lines[place]
        if "".join(text.upper().split()) != "".join(heading.split()):
            raise source.error(number, f"Expected {heading!r}, and found {quoted(text)}.")
    fleet_line, rows = lines[3][0], lines[6:]
    fleet = numbers(source, lines[3], "the number of vehicles and their capacity")
    if len(fleet) != 2:
        raise source.error(fleet_line, "Expected two numbers: of vehicles, and their capacity.")
    if len(rows) > MAX_ITEMS + 1:
        raise source.error(rows[-1][0], f"The customers are past the limit of {MAX_ITEMS:,}.")

    keywords = {
        "NAME": lines[0],
        "DIMENSION": (lines[5][0], str(len(rows))),
        "VEHICLES": (fleet_line, spelled(fleet[0])),
        "CAPACITY": (fleet_line, spelled(fleet[1])),
        "EDGE_WEIGHT_TYPE": (fleet_line, "EUC_2D"),
    }
    sections = {name: [lines[5]] for name in _SECTIONS}
    for customer, line in enumerate(rows):
        row = numbers(source, line, "the customers", signed=True)
        if len(row) != 7 or row[0] != customer:
            raise source.error(line[0], f"Expected customer {customer}, in a row of 7 numbers.")
        for name, columns in _SECTIONS.items():
            sections[name].append((line[0], f"{customer + 1} {joined(row[columns])}"))
    return build(Outline(source, keywords, sections), options, DIMACS)


def render(instance: Instance) -> str:
    """As much of the instance as the layout holds: one capacity, coordinates and windows that close."""
    places = instance.n + 1
    points = (
        np.zeros((places, 2)) if instance.coordinates is None else np.roll(instance.coordinates, 1, axis=0)
    )
    windows = [instance.depot_window or (0, None), *(instance.time_windows or [(0, None)] * instance.n)]
    stops = zip(
        points, (0, *instance.sizes), windows, (0, *(instance.service_times or [0] * instance.n)), strict=True
    )
    rows = (
        (customer, *point, size, opens, 10**9 if closes is None else closes, service)
        for customer, (point, size, (opens, closes), service) in enumerate(stops)
    )
    name = " ".join(instance.name.split()).lstrip("#") or "instance"
    head = [name, "", "VEHICLE", "NUMBER  CAPACITY", f"{instance.m:>6}  {spelled(instance.capacities[0]):>8}"]
    table = (" ".join(f"{spelled(cell):>9}" for cell in row) for row in rows)
    return "\n".join([*head, "", "CUSTOMER", _COLUMNS, "", *table]) + "\n"
