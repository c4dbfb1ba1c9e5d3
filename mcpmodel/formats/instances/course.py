"""The course's two layouts: m, n, capacities, sizes, then a matrix or lines of x and y. Depot last."""

from __future__ import annotations

from itertools import islice
from typing import Literal

import numpy as np

from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.numerals import Floats, count, joined, numbers
from mcpmodel.formats.text import Line, Source
from mcpmodel.instance import Instance
from mcpmodel.limits import MAX_COURIERS, MAX_ITEMS
from mcpmodel.metrics import own_precision

_HEAD = ("the number of couriers", "the number of items", "the capacities", "the sizes")


def parse(
    source: Source, options: ReadOptions, layout: Literal["matrix", "coordinates"] | None = None
) -> Instance:
    """Read either layout. Each list has a line of its own, so that a missing number cannot shift the rest."""
    options.allow_only(source, "course")
    lines = source.lines()

    def next_line(what: str) -> Line:
        line = next(lines, None)
        if line is None:
            raise source.error(source.line_at(len(source.text.rstrip())), f"The file ends before {what}.")
        return line

    m = count(source, next_line(_HEAD[0]), _HEAD[0], MAX_COURIERS)
    n = count(source, next_line(_HEAD[1]), _HEAD[1], MAX_ITEMS)
    capacities = _row(source, next_line(_HEAD[2]), _HEAD[2], m)
    sizes = _row(source, next_line(_HEAD[3]), _HEAD[3], n)
    rest = [next_line("the distances"), *islice(lines, n + 1)]

    with source.blamed():
        if (layout or _layout(source, rest, n, options)) == "coordinates":
            _expect_lines(source, rest, 2, "2 lines of coordinates")
            points = _points(source, rest, n)
            convention = options.convention("manhattan")
            return Instance(capacities, sizes, coordinates=points, name=source.stem, **convention)
        options.refuse_convention(source)
        rows = [
            _row(source, line, f"row {i} of the matrix", n + 1) for i, line in enumerate(rest[: n + 1], 1)
        ]
        _expect_lines(source, rest, n + 1, f"{n + 1} rows of the matrix, or 2 lines of coordinates")
        return Instance(capacities, sizes, np.array(rows), name=source.stem)


def _layout(source: Source, rest: list[Line], n: int, options: ReadOptions) -> str:
    if len(rest) != 2:
        return "matrix"
    points = _points(source, rest, n)
    if options.metric or (points < 0).any():
        return "coordinates"
    if n > 1:
        if points[0, 0] == points[1, 1] == 0 and np.count_nonzero(points) == 2 * n:
            source.warn(
                rest[0][0],
                "The last two lines are read as coordinates, but they also look like a matrix that was cut "
                "short. Say --format course-coordinates if they are coordinates.",
            )
        return "coordinates"
    if not points[1, 0] == points[0, 1] == np.abs(points[0] - points[1]).sum():
        source.warn(
            rest[0][0],
            "With one item, the last two lines fit both a matrix and coordinates. They are read as a matrix; "
            "choose with --format course-matrix or --format course-coordinates.",
        )
    return "matrix"


def _points(source: Source, rest: list[Line], n: int) -> Floats:
    axes = zip(rest, "xy", strict=True)
    return np.column_stack(
        [_row(source, line, f"the {a} coordinates", n + 1, signed=True) for line, a in axes]
    )


def _row(source: Source, line: Line, what: str, length: int, *, signed: bool = False) -> Floats:
    values = numbers(source, line, what, signed=signed)
    if len(values) != length:
        raise source.error(line[0], f"Expected {length} numbers in {what}, and found {len(values)}.")
    return values


def _expect_lines(source: Source, rest: list[Line], expected: int, what: str) -> None:
    if len(rest) > expected:
        raise source.error(rest[expected][0], f"Expected {what}, and this line is one more.")
    if len(rest) < expected:
        raise source.error(rest[-1][0], f"Expected {what}, and the file ends after {len(rest)}.")


def manhattan_points(instance: Instance) -> Floats | None:
    """The coordinates, if unrounded Manhattan distances between them are the instance's distances."""
    points = instance.coordinates
    if points is None or not instance._computed or instance.metric != "manhattan":
        return None
    return points if (instance.precision or 0) >= own_precision(points, "manhattan") else None


def render(instance: Instance, layout: Literal["matrix", "coordinates"] | None = None) -> str:
    """The coordinate layout where it gives the same distances, and else the matrix."""
    points = instance.coordinates if layout == "coordinates" else manhattan_points(instance)
    use_points = layout == "coordinates" or (layout is None and instance.n > 1)
    table = points.T if points is not None and use_points else instance.distances
    rows = [[instance.m], [instance.n], instance.capacities, instance.sizes, *table]
    return "".join(joined(row) + "\n" for row in rows)
