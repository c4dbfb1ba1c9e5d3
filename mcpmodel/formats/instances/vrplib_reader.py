"""Read VRPLIB instances.

The `vrplib` library gives the values. It discards node numbers and line numbers and accepts any keyword,
so a file is first outlined here: checked line by line, and put in the order of its node numbers.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.numerals import Floats, count, joined, numbers, spelled
from mcpmodel.formats.text import Line, Source, quoted
from mcpmodel.instance import Instance
from mcpmodel.limits import MAX_COURIERS, MAX_ITEMS

#: The metric, precision and rounding that each EDGE_WEIGHT_TYPE stands for.
CONVENTIONS = {
    "EUC_2D": ("euclidean", 0, "nearest"),
    "CEIL_2D": ("euclidean", 0, "up"),
    "FLOOR_2D": ("euclidean", 0, "down"),
    "MAN_2D": ("manhattan", 0, "nearest"),
    "EXACT_2D": ("euclidean", 3, "nearest"),
}
#: What is stated once for the fleet, or in a section with a row for each vehicle.
FLEET_FIELDS = {
    "CAPACITY": "capacities",
    "VEHICLES_MAX_DISTANCE": "max_distances",
    "VEHICLES_MAX_DURATION": "max_durations",
    "VEHICLES_FIXED_COST": "fixed_costs",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_costs",
}
_NODE_WIDTHS = {"NODE_COORD": 2, "DISPLAY_DATA": 2, "DEMAND": 1, "SERVICE_TIME": 1, "TIME_WINDOW": 2}
_SECTIONS = {*_NODE_WIDTHS, *FLEET_FIELDS, "EDGE_WEIGHT", "DEPOT"}
_AMOUNTS = {*FLEET_FIELDS, "SERVICE_TIME", "DISTANCE"}
_KEYWORDS = {
    *_AMOUNTS,
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "VEHICLES", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"),
    *("NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
}
_TYPES = ("CVRP", "ACVRP", "DCVRP", "ADCVRP", "VRP", "VRPTW", "CVRPTW", "HFVRP", "HFVRPTW")
#: A triangle read by rows: whether it is the lower one, and whether it has the diagonal.
_TRIANGLES = {
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (True, False)),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (False, False)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (True, True)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (False, True)),
}


@dataclass
class Outline:
    """A file's keywords with their values, and its sections, each as its heading and then its rows."""

    source: Source
    keywords: dict[str, Line] = field(default_factory=dict)
    sections: dict[str, list[Line]] = field(default_factory=dict)

    def keyword(self, name: str) -> Line:
        """A keyword that must be there."""
        if name not in self.keywords:
            raise self.source.error(None, f"{name} is missing.")
        return self.keywords[name]

    def section(self, name: str) -> list[Line]:
        """A section that must be there."""
        if name not in self.sections:
            raise self.source.error(None, f"{name}_SECTION is missing.")
        return self.sections[name]

    def choice(self, name: str, supported: tuple[str, ...]) -> str:
        """The value of a keyword that takes one of several words."""
        line, value = self.keyword(name)
        if value.upper() not in supported:
            raise self.source.error(
                line, f"{name} {quoted(value)} is not supported, only {', '.join(supported)}."
            )
        return value.upper()


def parse(source: Source, options: ReadOptions) -> Instance:
    """Read a VRPLIB file. A keyword or section that is not modelled is refused by name."""
    options.allow_only(source, "vrplib")
    return build(_outline(source), options)


def _outline(source: Source) -> Outline:
    outline = Outline(source)
    rows: list[Line] | None = None
    lines = source.lines()
    for number, text in lines:
        if rows is not None and not text[0].isalpha():
            rows.append((number, text))
            continue
        if text.upper() == "EOF":
            break
        word, colon, value = text.partition(":")
        word = word.strip().upper()
        name = word.removesuffix("_SECTION")
        is_section = name != word
        if not re.fullmatch(r"\w+", word) or not (colon or is_section) or (is_section and value):
            raise source.error(number, f"Expected 'KEYWORD : value' or a section, and found {quoted(text)}.")
        if name not in (_SECTIONS if is_section else _KEYWORDS):
            raise source.error(number, f"{word[:60]} is not modelled. Remove it to plan without it.")
        if name != "COMMENT" and (name in outline.sections or name in outline.keywords):
            raise source.error(number, f"{name} is given twice.")
        if is_section:
            rows = outline.sections[name] = [(number, text)]
        else:
            rows, outline.keywords[name] = None, (number, value.strip())
    for number, _ in lines:
        raise source.error(number, "The file goes on after EOF.")
    return outline


def build(outline: Outline, options: ReadOptions, convention: tuple[str, int, str] | None = None) -> Instance:
    """The instance of an outline. The depot moves to the end, and the other nodes become items 1 to n."""
    source = outline.source
    if "TYPE" in outline.keywords:
        outline.choice("TYPE", _TYPES)
    nodes = count(source, outline.keyword("DIMENSION"), "DIMENSION", MAX_ITEMS + 1)
    vehicles = max(nodes - 1, 1)
    if "VEHICLES" in outline.keywords:
        vehicles = count(source, outline.keywords["VEHICLES"], "VEHICLES", MAX_COURIERS)
    elif "CAPACITY" in outline.sections:
        vehicles = len(outline.sections["CAPACITY"]) - 1
    outline.section("DEMAND")
    if "CAPACITY" not in outline.sections:
        outline.keyword("CAPACITY")
    values = _values(outline, nodes, vehicles)
    depot = _depot(outline, nodes)
    items = np.delete(np.arange(nodes), depot)
    places = np.append(items, depot)

    arguments: dict[str, Any] = {
        argument: np.broadcast_to(values[name], vehicles)
        for name, argument in FLEET_FIELDS.items()
        if name in values
    }
    for name, argument in (("DEMAND", "sizes"), ("SERVICE_TIME", "service_times")):
        if name in outline.sections and values[name][depot]:
            raise source.error(outline.sections[name][0][0], f"The depot's {name} must be 0.")
        if name in values:
            arguments[argument] = np.broadcast_to(values[name], nodes)[items]
    if "TIME_WINDOW" in values:
        arguments["time_windows"] = values["TIME_WINDOW"][items].tolist()
        arguments["depot_window"] = values["TIME_WINDOW"][depot].tolist()
    _route_limit(outline, values, arguments, vehicles)
    if (points := values.get("NODE_COORD", values.get("DISPLAY_DATA"))) is not None:
        arguments["coordinates"] = points[places]

    kind = outline.choice("EDGE_WEIGHT_TYPE", (*CONVENTIONS, "EXPLICIT"))
    if kind == "EXPLICIT":
        options.refuse_convention(source)
        arguments["distances"] = _matrix(outline, nodes)[np.ix_(places, places)]
    elif "EDGE_WEIGHT" in outline.sections:
        raise source.error(
            outline.section("EDGE_WEIGHT")[0][0], "This section needs EDGE_WEIGHT_TYPE : EXPLICIT."
        )
    else:
        outline.section("NODE_COORD")
        metric, precision, rounding = convention or CONVENTIONS[kind]
        arguments.update(options.convention(metric, precision, rounding))
        points = arguments["coordinates"]
        close = np.ptp(points, axis=0).max() < 10 and (points % 1).any()
        if close and options.precision is None and precision == 0:
            source.warn(
                outline.keyword("EDGE_WEIGHT_TYPE")[0],
                f"{kind} rounds these short distances to whole numbers. Keep decimals with --precision.",
            )
    with source.blamed():
        return Instance(name=outline.keywords.get("NAME", (0, source.stem))[1], **arguments)


def _values(outline: Outline, nodes: int, vehicles: int) -> dict[str, Any]:
    """The amounts, and the sections with a row for each node or vehicle, by keyword."""
    from vrplib.parse import parse_vrplib

    source, checked = outline.source, []
    for name, line in outline.keywords.items():
        if name in _AMOUNTS:
            amount = numbers(source, line, name)
            if len(amount) != 1:
                raise source.error(line[0], f"{name} must be one number.")
            checked.append(f"{name}: {spelled(amount[0])}")
    for name in outline.sections:
        if name in _NODE_WIDTHS or name in FLEET_FIELDS:
            rows = _rows(outline, name, nodes if name in _NODE_WIDTHS else vehicles)
            checked += [f"{name}_SECTION", *map(joined, rows)]
    parsed = parse_vrplib("\n".join(checked), compute_edge_weights=False)
    return {name.upper(): value for name, value in parsed.items()}


def _rows(outline: Outline, name: str, expected: int) -> list[Floats]:
    source, (heading, *lines) = outline.source, outline.sections[name]
    width, what = _NODE_WIDTHS.get(name, 1) + 1, f"{name}_SECTION"
    rows: dict[int, Floats] = {}
    for line in lines:
        row = numbers(source, line, what, signed=name in ("NODE_COORD", "DISPLAY_DATA"))
        if len(row) != width:
            raise source.error(line[0], f"A row of {what} has {width} numbers, and this one has {len(row)}.")
        if rows.setdefault(int(row[0]), row) is not row or row[0] % 1 or not 1 <= row[0] <= expected:
            raise source.error(line[0], f"The rows of {what} are numbered from 1 to {expected}, each once.")
        if name == "TIME_WINDOW" and row[2] < row[1]:
            raise source.error(line[0], "This time window closes before it opens.")
    if len(rows) != expected or not rows:
        raise source.error(heading[0], f"{what} has {len(rows)} rows, and needs {max(expected, 1)}.")
    return [rows[index] for index in sorted(rows)]


def _depot(outline: Outline, nodes: int) -> int:
    if "DEPOT" not in outline.sections:
        return 0
    heading, *lines = outline.sections["DEPOT"]
    listed = [
        x for line in lines for x in numbers(outline.source, line, "DEPOT_SECTION", signed=True) if x != -1
    ]
    if len(listed) != 1 or listed[0] % 1 or not 1 <= listed[0] <= nodes:
        raise outline.source.error(
            heading[0],
            f"DEPOT_SECTION must name one node from 1 to {nodes}: several depots are not modelled.",
        )
    return int(listed[0]) - 1


def _route_limit(outline: Outline, values: dict[str, Any], arguments: dict[str, Any], vehicles: int) -> None:
    """DISTANCE limits a route's length plus its service times."""
    if "DISTANCE" in values:
        line = outline.keywords["DISTANCE"][0]
        serviced = np.any(arguments.get("service_times", 0))
        limit = "max_durations" if serviced else "max_distances"
        if serviced and "time_windows" in arguments:
            raise outline.source.error(
                line,
                "Beside time windows and service times, DISTANCE is unclear. "
                "Write VEHICLES_MAX_DISTANCE or VEHICLES_MAX_DURATION.",
            )
        arguments[limit] = np.minimum(arguments.get(limit, np.inf), np.full(vehicles, values["DISTANCE"]))
    if "max_durations" in arguments and "time_windows" in arguments:
        outline.source.warn(None, "A route's duration counts from the depot's opening, with all waiting.")


def _matrix(outline: Outline, nodes: int) -> Floats:
    """The library knows two of the nine layouts, and a full matrix only when its rows are not wrapped."""
    layout = outline.choice("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
    heading, *lines = outline.section("EDGE_WEIGHT")
    cells = np.concatenate([[], *(numbers(outline.source, line, "EDGE_WEIGHT_SECTION") for line in lines)])
    lower, diagonal = _TRIANGLES.get(layout, (False, False))
    expected = nodes**2 if layout == "FULL_MATRIX" else nodes * (nodes + (1 if diagonal else -1)) // 2
    if len(cells) != expected:
        raise outline.source.error(
            heading[0], f"A {layout} of {nodes} nodes has {expected} numbers, and this one has {len(cells)}."
        )
    if layout == "FULL_MATRIX":
        return cells.reshape(nodes, nodes)
    triangle = np.tri(nodes, k=0 if diagonal else -1, dtype=bool)
    matrix = np.zeros((nodes, nodes))
    matrix[triangle if lower else triangle.T] = cells
    return matrix + matrix.T
