"""The argument and the flags by which every command reads its instance."""

from __future__ import annotations

import functools
import inspect
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from mcpmodel.cli.streams import tell
from mcpmodel.errors import InputError
from mcpmodel.formats.instances.reading import READERS, UnstatedRuleWarning, read
from mcpmodel.formats.instances.timetable import TIME_FORMATS
from mcpmodel.formats.tables.layout import HIDDEN_ROWS
from mcpmodel.metrics import METRICS, ROUNDINGS
from mcpmodel.output.display import printable

_Returned = TypeVar("_Returned")
_LONGEST_LINE = 2000


def _option(flag: str, metavar: str | None, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel="Reading the instance")


InstanceFile = Annotated[Path, typer.Argument(metavar="FILE", help="The instance, in any supported format.")]
Format = Annotated[str | None, _option("--format", "NAME", f"Overrule detection: {', '.join(READERS)}.")]
Metric = Annotated[str | None, _option("--metric", "NAME", f"For coordinates: {', '.join(METRICS)}.")]
Precision = Annotated[int | None, _option("--precision", "N", "Decimals kept of each computed distance.")]
Rounding = Annotated[str | None, _option("--rounding", "WAY", f"For distances: {', '.join(ROUNDINGS)}.")]
Fleet = Annotated[str | None, _option("--fleet", "FLEET", "A table, or capacities like 3x100,2x60.")]
Matrix = Annotated[Path | None, _option("--matrix", "FILE", "Road distances: a table, or a reply of OSRM.")]
Times = Annotated[Path | None, _option("--times", "FILE", "Travel minutes between stops, by name.")]
Speed = Annotated[float | None, _option("--speed", "X", "Units of distance an hour, for a table of stops.")]
CostUnit = Annotated[float | None, _option("--cost-unit", "X", "Multiply the couriers' costs by this.")]
Depot = Annotated[
    str | None, _option("--depot", "PLACE", "For a table of stops: a name, or coordinates like 44.49,11.34.")
]
Shift = Annotated[str | None, _option("--shift", "HOURS", "The depot's hours, like 8:00-17:00.")]
FlexibleStart = Annotated[
    bool, _option("--flexible-start", None, "Couriers may leave late, and their duration counts from then.")
]
TimeFormat = Annotated[
    str | None,
    _option("--time-format", "NAME", f"What a bare number is as a time: {', '.join(TIME_FORMATS)}."),
]
NoRoad = Annotated[float | None, _option("--no-road", "X", "The number in a matrix that means no road.")]
HiddenRows = Annotated[
    str | None,
    _option("--hidden-rows", "WAY", f"For rows that a workbook hides: {' or '.join(HIDDEN_ROWS)}."),
]
Sheet = Annotated[str | None, _option("--sheet", "NAME", "The sheet of the stops in an Excel workbook.")]
DecimalMark = Annotated[str | None, _option("--decimal", "MARK", "The decimal mark of CSV files: . or ,")]
Names = Annotated[
    list[str] | None, _option("--names", "NAME=MEANING", "What a column, sheet or parameter is. Repeatable.")
]
Encoding = Annotated[
    str | None, _option("--encoding", "NAME", "The code page of a file that is not Unicode.")
]

_FLAGS = {
    "format": Format,
    "metric": Metric,
    "precision": Precision,
    "rounding": Rounding,
    "fleet": Fleet,
    "matrix": Matrix,
    "times": Times,
    "speed": Speed,
    "cost_unit": CostUnit,
    "depot": Depot,
    "shift": Shift,
    "flexible_start": FlexibleStart,
    "time_format": TimeFormat,
    "no_road": NoRoad,
    "sheet": Sheet,
    "hidden_rows": HiddenRows,
    "decimal": DecimalMark,
    "names": Names,
    "encoding": Encoding,
}


def reads_instance(command: Callable[..., _Returned]) -> Callable[..., _Returned]:
    """Turn a command's parameter `instance` into the argument FILE and the reader's flags.

    Unless the command is `quiet`, standard error is told how the file was understood.
    A command that reads further files may have a parameter `encoding`, which is given that flag.
    """
    own = inspect.signature(command, eval_str=True).parameters

    @functools.wraps(command)
    def with_instance(*, file: Path, **arguments: Any) -> _Returned:
        options = {name: arguments.pop(f"read_{name}", None) for name in _FLAGS}
        options["names"] = _meanings(options["names"] or [])
        if "encoding" in own:
            arguments["encoding"] = options["encoding"]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UnstatedRuleWarning)
            instance = read(file, **options, report=None if arguments.get("quiet") else _report)
        return command(instance=instance, **arguments)

    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [
        inspect.Parameter("file", keyword, annotation=InstanceFile)
        if parameter.name == "instance"
        else parameter.replace(kind=keyword)
        for parameter in own.values()
        if parameter.name != "encoding"
    ]
    parameters += [
        inspect.Parameter(
            f"read_{name}", keyword, default=False if flag is FlexibleStart else None, annotation=flag
        )
        for name, flag in _FLAGS.items()
    ]
    vars(with_instance)["__signature__"] = inspect.Signature(parameters)
    with_instance.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_instance


def _report(line: str) -> None:
    tell(printable(line if len(line) <= _LONGEST_LINE else line[:_LONGEST_LINE] + " ..."))


def _meanings(pairs: list[str]) -> dict[str, str]:
    meanings = {}
    for pair in pairs:
        name, _, meaning = pair.rpartition("=")
        if not name.strip():
            raise InputError(f"--names takes NAME=MEANING, as in --names Gewicht=size, not {pair!r}.")
        meanings[name.strip()] = meaning.strip().lower()
    return meanings
