"""From the named parameters of a MiniZinc or AMPL data file to an instance."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mcpmodel.errors import nearest
from mcpmodel.formats.instances.course import manhattan_points
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.numerals import Floats, spelled
from mcpmodel.formats.text import Source
from mcpmodel.instance import Instance
from mcpmodel.limits import MAX_COURIERS, MAX_ITEMS

_NAMES = {
    "couriers": "m couriers num_couriers n_couriers num_courier num_vehicles",
    "items": "n items num_items n_items num_item num_load",
    "capacities": "l li capacity capacities courier_size courier_capacity courier_capacities load max_load",
    "sizes": "s sj size sizes item_size item_sizes weights weight p demand demands",
    "distances": "d dist distance distances dist_matrix distance_matrix",
    "x": "x xs",
    "y": "y ys",
    "ignore": "lb ub lower_bound upper_bound",
}
_MEANINGS = {name: meaning for meaning, names in _NAMES.items() for name in names.split()}
#: Public files use this name for the capacities and for the sizes alike.
_EITHER = "load_size"


@dataclass(frozen=True)
class Parameter:
    """One assignment. `parse` takes the meaning that it was given; one that is ignored is never parsed."""

    name: str
    line: int
    is_array: bool
    parse: Callable[[str | None], Floats]

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The shape of a parameter whose meaning is not known yet."""
        return self.parse(None).shape


def without_comments(text: str, comment: str) -> str:
    """The text on the same lines, less its strings, its `/* */` and what follows `comment` on a line."""
    pattern = rf'"[^"\n]*"|{comment}[^\n]*|/\*.*?(?:\*/|\Z)'
    return re.sub(
        pattern, lambda m: '""' if m[0][0] == '"' else " " + "\n" * m[0].count("\n"), text, flags=re.S
    )


def statements(text: str) -> Iterable[tuple[int, str]]:
    """The pieces between semicolons, each with the line on which it starts."""
    line, position = 1, 0
    for match in re.finditer(r"[^;\s][^;]*", text):
        line += text.count("\n", position, match.start())
        position = match.start()
        yield line, match[0].rstrip()


def build(source: Source, parameters: Iterable[Parameter], options: ReadOptions) -> Instance:
    """Find each parameter's meaning from its name, or else from its length, and make the instance."""
    found, unknown = _by_name(source, parameters, options)
    counts = {
        "capacities": _count(source, found.get("couriers"), "couriers", MAX_COURIERS),
        "sizes": _count(source, found.get("items"), "items", MAX_ITEMS),
    }
    _by_length(source, found, unknown, counts)
    capacities = _array(source, found, "capacities", counts["capacities"])
    sizes = _array(source, found, "sizes", counts["sizes"])
    places = len(sizes) + 1
    arguments: dict[str, Any] = {}
    if "x" in found or "y" in found:
        arguments["coordinates"] = np.column_stack([_array(source, found, axis, places) for axis in "xy"])
    if "distances" in found:
        options.refuse_convention(source)
        arguments["distances"] = _matrix(source, found["distances"], places)
    elif arguments:
        arguments.update(options.convention("manhattan"))
    else:
        raise source.error(None, "There is no matrix (D) and there are no coordinates (Xs and Ys).")
    with source.blamed():
        return Instance(capacities, sizes, name=source.stem, **arguments)


def _by_name(
    source: Source, parameters: Iterable[Parameter], options: ReadOptions
) -> tuple[dict[str, Parameter], list[Parameter]]:
    found: dict[str, Parameter] = {}
    unknown: list[Parameter] = []
    unused = dict(options.names)
    for parameter in parameters:
        meaning = unused.pop(parameter.name, None) or _MEANINGS.get(parameter.name.lower())
        if meaning is None:
            unknown.append(parameter)
        elif meaning not in _NAMES:
            raise source.error(
                None, f"--names gives the unknown meaning {meaning!r}. {nearest(meaning, _NAMES)}"
            )
        elif meaning != "ignore" and found.setdefault(meaning, parameter) is not parameter:
            raise source.error(
                parameter.line,
                f"{parameter.name} and {found[meaning].name} (line {found[meaning].line}) both name the "
                f"{meaning}. Say what one of them is, as in --names {parameter.name}=ignore.",
            )
    for name in unused:
        raise source.error(None, f"--names mentions {name!r}, which the file does not assign.")
    return found, unknown


def _by_length(
    source: Source, found: dict[str, Parameter], unknown: list[Parameter], counts: dict[str, int | None]
) -> None:
    arrays = [parameter for parameter in unknown if parameter.is_array]
    missing = [meaning for meaning in (*counts, "distances") if meaning not in found]

    def fits(parameter: Parameter, meaning: str) -> bool:
        if meaning == "distances":
            return len(parameter.shape) == 2
        return len(parameter.shape) == 1 and counts[meaning] in (None, parameter.shape[0])

    for parameter in arrays[: len(missing) + 1]:
        meanings = [meaning for meaning in missing if fits(parameter, meaning)]
        if not meanings:
            raise source.error(
                parameter.line,
                f"{parameter.name} is not a name that is known here. Say what it is with --names "
                f"{parameter.name}=MEANING, one of: {', '.join(_NAMES)}.",
            )
        rivals = (other.name for other in arrays if other is not parameter and fits(other, meanings[0]))
        rival = next(rivals, None)
        if rival or len(meanings) > 1:
            doubt = f"{parameter.name} from {rival}" if rival else f"what {parameter.name} is"
            choices = " or ".join(f"--names {parameter.name}={meaning}" for meaning in meanings)
            raise source.error(parameter.line, f"Names and lengths do not tell {doubt}. Say {choices}.")
        found[meanings[0]] = parameter
        if parameter.name.lower() != _EITHER:
            source.warn(parameter.line, f"{parameter.name} is read as the {meanings[0]}, for its length.")
    if others := [parameter for parameter in unknown if not parameter.is_array]:
        source.warn(others[0].line, f"Not used: {', '.join(parameter.name for parameter in others[:10])}.")


def _count(source: Source, parameter: Parameter | None, what: str, most: int) -> int | None:
    if parameter is None:
        return None
    value = parameter.parse(what)
    if value.ndim or value < 1 or value % 1:
        raise source.error(
            parameter.line, f"{parameter.name}, the number of {what}, must be a whole number from 1."
        )
    if value > most:
        raise source.error(parameter.line, f"{int(value):,} {what} are past the limit of {most:,}.")
    return int(value)


def _array(source: Source, found: dict[str, Parameter], meaning: str, length: int | None) -> Floats:
    if meaning not in found:
        raise source.error(None, f"Nothing gives the {meaning}. Name the array with --names NAME={meaning}.")
    parameter = found[meaning]
    values = parameter.parse(meaning)
    if values.ndim != 1:
        raise source.error(parameter.line, f"{parameter.name}, the {meaning}, must be a list of numbers.")
    if length not in (None, len(values)):
        raise source.error(
            parameter.line,
            f"Expected {length} numbers in {parameter.name}, the {meaning}, and found {len(values)}.",
        )
    if meaning not in ("x", "y") and values.min(initial=0) < 0:
        raise source.error(parameter.line, f"{spelled(values.min())} in {parameter.name} cannot be negative.")
    return values


def _matrix(source: Source, parameter: Parameter, places: int) -> Floats:
    values = parameter.parse("distances")
    if values.shape not in ((places, places), (places * places,)):
        raise source.error(
            parameter.line,
            f"{parameter.name} needs {places} rows and columns, the items and then the depot; "
            f"its shape is {values.shape}.",
        )
    return values.reshape(places, places)


def named_arrays(instance: Instance) -> dict[str, Any]:
    """The arrays that a data file holds, under the course's names."""
    arrays: dict[str, Any] = {"l": instance.capacities, "s": instance.sizes}
    if instance.coordinates is not None:
        arrays["Xs"], arrays["Ys"] = instance.coordinates.T
    if manhattan_points(instance) is None:
        arrays["D"] = instance.distances
    return arrays
