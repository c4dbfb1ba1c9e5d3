"""Read an instance in whichever format it comes."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from mcpmodel.errors import InputError, InputWarning, nearest, warn
from mcpmodel.formats.instances import (
    ampl,
    cordeau,
    course,
    dzn,
    instance_json,
    li_lim,
    solomon,
    stops_files,
    stops_reader,
    vrplib_reader,
)
from mcpmodel.formats.instances.column_roles import STOPS
from mcpmodel.formats.instances.new_fleet import with_fleet
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.instances.stops_columns import stop_columns
from mcpmodel.formats.tables import workbook
from mcpmodel.formats.tables.roles import LIKELY, Roles
from mcpmodel.formats.tables.table import Table
from mcpmodel.formats.text import FilePath, Source
from mcpmodel.instance import Instance
from mcpmodel.modelling import carried
from mcpmodel.scaling import exact, plain

READERS: dict[str, Callable[[Source, ReadOptions], Instance]] = {
    "course": course.parse,
    "course-matrix": partial(course.parse, layout="matrix"),
    "course-coordinates": partial(course.parse, layout="coordinates"),
    "dzn": dzn.parse,
    "ampl": ampl.parse,
    "vrplib": vrplib_reader.parse,
    "tsplib": vrplib_reader.parse,
    "solomon": solomon.parse,
    "li-lim": li_lim.parse,
    "cordeau": cordeau.parse,
    "csv": stops_files.parse,
    "json": instance_json.parse,
}
ENDINGS = {".dat": "course", ".dzn": "dzn", ".vrp": "vrplib", ".csv": "csv", ".json": "json"}

_HEAD_CHARACTERS = 20_000
_TOP, _FIGURE = r"\A(?:\s*+#[^\n]*+)*+\s*+", r"[-+0-9.]++[ \t]*+"
#: What the start of a file shows of its format, tried in this order.
_SIGNS = {
    "json": r"\A\s*\{",
    "vrplib": r"^[ \t]*(?:(?:DIMENSION|EDGE_WEIGHT_TYPE)[ \t]*:|[A-Z_]+_SECTION[ \t]*$)",
    "solomon": r"^[ \t]*VEHICLE\s+NUMBER[ \t]+CAPACITY",
    "li-lim": rf"{_TOP}(?:{_FIGURE}){{2,3}}\n\s*+0[ \t]++(?:{_FIGURE}){{8}}$",
    "cordeau": rf"{_TOP}[0-7][ \t]++(?:{_FIGURE}){{3}}\n\s*+(?:{_FIGURE}){{2}}$",
    "ampl": r"^[ \t]*param\b[^\n]*:",
    "dzn": r"^[ \t]*(?:int[ \t]*:[ \t]*)?(?!sep=)[A-Z_]\w*[ \t]*=\s*(?:\[|array|[0-9]+\s*;)",
    "course": rf"{_TOP}{_FIGURE}$",
}


class UnstatedRuleWarning(InputWarning):
    """The file has a rule that the commands state, and that a program has to state itself."""


def read(
    path: FilePath,
    *,
    format: str | None = None,
    metric: str | None = None,
    precision: int | None = None,
    rounding: str | None = None,
    fleet: Any = None,
    matrix: Any = None,
    times: Any = None,
    speed: float | None = None,
    cost_unit: float | None = None,
    depot: Any = None,
    sheet: str | None = None,
    decimal: str | None = None,
    names: Mapping[str, str] | None = None,
    encoding: str | None = None,
    shift: str | None = None,
    time_format: str | None = None,
    hidden_rows: str | None = None,
    no_road: float | None = None,
    flexible_start: bool = False,
    report: Callable[[str], object] | None = None,
) -> Instance:
    """Read an instance. Its format follows from the content and the extension, unless `format` names it.

    `metric`, `precision` and `rounding` overrule how the format turns coordinates into distances. `fleet`
    is a table's file, a DataFrame, a list of capacities or a text like "3x100,2x60". The couriers' costs are
    multiplied by `cost_unit`. `names` maps a column or a parameter to its meaning, and `encoding` names a
    code page.

    For a table of stops, `matrix` and `times` are tables of distances and of minutes, in which the number
    `no_road` means that there is none. `speed` is in units of distance an hour, `depot` is the depot's name
    or its coordinates, and `shift` its hours, as in "8:00-17:00". `decimal` is the decimal mark, and
    `time_format` says what a bare number means as a time. In an Excel workbook, `sheet` names the sheet of
    the stops, and `hidden_rows` is "read" or "skip". With `flexible_start`, couriers may leave later.

    Bad input raises `InputError`. Input that was read in one of several ways gives an `InputWarning`.
    `report=print` shows how each column and sheet was understood.
    """
    if format is not None and format.lower() not in READERS:
        raise InputError(f"Unknown format {format!r}. {nearest(format, READERS)}")
    options = ReadOptions(
        *(metric, precision, rounding, fleet, matrix, times, speed, cost_unit),
        *(depot, decimal, names or {}, encoding, shift, time_format, hidden_rows, no_road),
    )
    if (format or "csv").lower() == "csv" and workbook.is_workbook(path):
        instance = _in_cost_unit(stops_files.parse_workbook(path, sheet, options), cost_unit)
        return _finished(instance, options, flexible_start, report)
    source = Source.load(path, encoding)
    fleet_is_a_sheet = isinstance(fleet, str | Path) and workbook.is_workbook(fleet)
    for flag, value in (("--sheet", sheet), ("--hidden-rows", None if fleet_is_a_sheet else hidden_rows)):
        if value is not None:
            raise source.error(None, f"{flag} applies to an Excel workbook, and this is text.")
    format = format.lower() if format else _detect(source)
    instance = READERS[format](source, options)
    if fleet is not None and format != "csv":
        instance = with_fleet(instance, options)
    with source.blamed():
        return _finished(_in_cost_unit(instance, cost_unit), options, flexible_start, report)


def read_frame(
    stops: Any,
    *,
    fleet: Any,
    matrix: Any = None,
    times: Any = None,
    speed: float | None = None,
    metric: str | None = None,
    precision: int | None = None,
    rounding: str | None = None,
    depot: Any = None,
    names: Mapping[str, str] | None = None,
    name: str = "",
    shift: str | None = None,
    time_format: str | None = None,
    no_road: float | None = None,
    flexible_start: bool = False,
    report: Callable[[str], object] | None = None,
) -> Instance:
    """Read stops from a pandas DataFrame with the columns of a planner's CSV. See `read` for the options.

    The index gives the names, if it has a title or holds text and no column does. A DataFrame as `matrix` or
    `times` goes by its labels, and an array by the order of the rows of `stops`.
    """
    options = ReadOptions(
        *(metric, precision, rounding),
        speed=speed,
        depot=depot,
        names=names or {},
        shift=shift,
        time_format=time_format,
        no_road=no_road,
    )
    table = Table.of_frame(stops, "stops", with_index=False)
    roles = Roles(STOPS, options.names)
    claims = [claim for title in table.header[1] for claim in roles.claims(title)]
    has_names = any(role == "name" and grade < LIKELY for grade, _, role in claims)
    if not has_names and (stops.index.name is not None or stops.index.dtype.kind not in "iu"):
        table = Table.of_frame(stops.rename_axis("name"), "stops", with_index=True)
    companions = {"fleet": fleet, "matrix": matrix, "times": times}
    instance = stops_reader.build(stop_columns(table, options), options, name, companions)
    return _finished(instance, options, flexible_start, report)


def _finished(
    instance: Instance, options: ReadOptions, flexible_start: bool, report: Callable[[str], object] | None
) -> Instance:
    if report is not None:
        for line in options.account:
            report(line)
    if any(instance.courier_attributes.get(carried.BREAK, ())):
        warn(
            "The couriers have breaks, which a Problem does not hold by itself. "
            "State them with p.require(mcp.rules.fleet_breaks(p)).",
            UnstatedRuleWarning,
        )
    return instance.replace(flexible_start=True) if flexible_start else instance


def _detect(source: Source) -> str:
    head = source.text[:_HEAD_CHARACTERS]
    if re.match(r"\s*Route\s*#", head, re.I):
        raise source.error(None, "This is a plan, not an instance.")
    # A title above a table's header may look like anything.
    if Path(source.name).suffix.lower() in (".csv", ".tsv") and stops_files.has_header(source):
        return "csv"
    for format, sign in _SIGNS.items():
        if re.search(sign, head, re.I | re.M):
            return format
    if format := {**ENDINGS, ".tsp": "tsplib", ".atsp": "tsplib"}.get(Path(source.name).suffix.lower(), ""):
        return format
    if re.search(r"[^\W\d][^\n]{0,80}[,;\t|]", head):
        return "csv"
    raise source.error(None, f"Cannot tell the format. Name it with --format: {', '.join(READERS)}.")


def _in_cost_unit(instance: Instance, unit: float | None) -> Instance:
    if unit is None:
        return instance
    factor = exact(unit, "The cost unit")
    costs = {name: getattr(instance, name) for name in ("fixed_costs", "distance_costs")}
    if factor <= 0 or not any(costs.values()):
        raise InputError("--cost-unit takes a number above 0, for a fleet that has costs.")
    return instance.replace(
        **{name: [plain(exact(cost) * factor) for cost in given] for name, given in costs.items() if given}
    )
