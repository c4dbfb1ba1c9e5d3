"""The stops and depots of a table as places: their names and their coordinates."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from mcpmodel.formats.instances.column_roles import pair
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.numerals import Floats, spelled
from mcpmodel.formats.tables.roles import LIKELY, Columns
from mcpmodel.formats.tables.table import Row
from mcpmodel.formats.tables.titles import parsed
from mcpmodel.formats.text import Source

Point: TypeAlias = tuple[float, float]

#: A stop is suspect when it is this many degrees from the middle, and this many times as far as most.
_FAR_DEGREES, _FAR_TIMES = 2, 20
_AXES = (("longitude", "latitude"), ("x", "y"))


@dataclass(eq=False)
class Site:
    """A stop or a depot. A matrix knows it by its `label`, or else by its `name`, which it may share.

    `row` is where it stands in the table of `columns`. A depot that is `borrowed` only shares that row's
    place with a stop.
    """

    label: str
    name: str
    columns: Columns | None = None
    row: Row | None = None
    point: Point | None = None
    borrowed: bool = False


class Geometry:
    """Which columns of a table hold its coordinates. A point is (x, y), or (longitude, latitude)."""

    def __init__(self, columns: Columns, options: ReadOptions) -> None:
        self._columns, table = columns, columns.table
        pairs = [axes for axes in _AXES if any(axis in columns for axis in axes)]
        if len(pairs) > 1:
            likely = [all(columns.chosen[x].grade == LIKELY for x in axes if x in columns) for axes in pairs]
            if likely[0] == likely[1]:
                raise table.header_error(
                    "There are both x/y and latitude/longitude. Set one pair aside with --names TITLE=ignore."
                )
            for axis in pairs.pop(likely.index(True)):
                columns.chosen.pop(axis, None)
        self.axes = pairs[0] if pairs else None
        for axis in self.axes or ():
            if axis not in columns:
                raise table.header_error(f"No column gives the {axis}. Name it with --names TITLE={axis}.")
        if self.axes:
            columns.chosen.pop("coordinates", None)
        title = parsed(columns.titles[columns["coordinates"]]).whole if "coordinates" in columns else ""
        #: Whether a pair in one cell starts with its latitude.
        self._latitude_first = not re.match("l(?:on|ng)|xy", title)
        in_degrees = "latitude" in columns or title not in ("", "xy")
        if in_degrees and options.metric not in (None, "great-circle"):
            raise table.header_error(
                f"Degrees of latitude and longitude take the great-circle metric, not {options.metric}."
            )
        #: The unit of x and y, where their titles have one.
        self.unit = parsed(columns.titles[columns["x"]]).unit_among("length") if "x" in columns else None
        self.given = bool(self.axes or title)
        self.on_globe = self.given and (in_degrees or options.metric == "great-circle")
        #: Whether people write this table's points with the latitude first.
        self.in_degrees = in_degrees or not self.given
        if title and in_degrees:
            columns.remarks[columns["coordinates"]] = (
                f"{'lat' if self._latitude_first else 'long'}itude first"
            )

    def is_blank(self, row: Row) -> bool:
        """Whether a row has no coordinates."""
        return not any(self._columns.cell(row, role) for role in self.axes or ("coordinates",))

    def point(self, row: Row) -> Point:
        """The coordinates in a row."""
        columns, cells = self._columns, self._columns.cells
        if self.axes == _AXES[0]:
            point = cells.degrees(row, columns["longitude"]), cells.degrees(row, columns["latitude"])
        elif self.axes:
            point = (
                cells.required(row, columns["x"], signed=True),
                cells.required(row, columns["y"], signed=True),
            )
        elif found := pair(columns.cell(row, "coordinates")):
            point = (found[1], found[0]) if self._latitude_first else found
        else:
            raise cells.error(row, columns["coordinates"], "is no pair such as 44.49, 11.34.")
        return self.checked(point, columns.source, row[0])

    def written(self, text: str) -> Point | None:
        """The point in a text such as '44.49, 11.34': latitude and longitude, or x and y."""
        found = pair(text)
        return (found[1], found[0]) if found and self.in_degrees else found

    def checked(self, point: Point, source: Source, line: int | None) -> Point:
        """A point that must lie on the globe, if the others do."""
        for axis, limit, value in zip(_AXES[0], (180, 90), point, strict=True):
            if self.on_globe and abs(value) > limit:
                raise source.error(line, f"The {axis} {spelled(value)} is past {limit} degrees.")
        return point

    def doubt(self, sites: list[Site], options: ReadOptions, *, for_distances: bool) -> None:
        """Warn of points that are not what they seem."""
        points = np.array([site.point for site in sites])
        if self.on_globe:
            self._doubt_far_points(sites, points)
        elif for_distances and options.metric is None and self.axes and _look_like_degrees(points):
            x, y = (self._columns[axis] for axis in self.axes)
            first, second = _AXES[0][:: -1 if np.abs(points[:, 1]).max() > 90 else 1]
            self._columns.source.warn(
                self._columns.table.header_line,
                "These coordinates look like degrees, but are read as points on a plane. For kilometres, "
                f"give {self._columns.flag(x, first)} {self._columns.flag(y, second)}, or the other way "
                "round; or confirm the plane with --metric euclidean.",
            )

    def _doubt_far_points(self, sites: list[Site], points: Floats) -> None:
        """A failed look-up leaves a stop at 0, 0, and a slip swaps its latitude and longitude."""
        middle = np.median(points, axis=0)
        away = np.hypot(*((points - middle + 180) % 360 - 180).T)
        far = [
            sites[place] for place in np.flatnonzero(away > max(_FAR_DEGREES, _FAR_TIMES * np.median(away)))
        ]
        question = "far from the others. Are latitude and longitude swapped, or missing?"
        lines = sorted(site.row[0] for site in far if site.row and site.columns is self._columns)
        if lines and len(sites) > 4:
            more = f" and {len(lines) - 1} more lie" if lines[1:] else " lies"
            self._columns.source.warn(lines[0], f"This place{more} {question}")
        if any(site.columns is not self._columns for site in far):
            self._columns.source.warn(None, f"The depot lies {question}")


def _look_like_degrees(points: Floats) -> bool:
    """Points with several decimals, close together and away from the origin, within the range of degrees."""
    extents = np.abs(points).max(axis=0)
    fine = np.mean(np.round(points, 1) != points) > 0.5
    finer = np.mean(np.round(points, 3) != points) > 0.5
    span = np.ptp(points, axis=0).max()
    near = span < min(30 if finer else 3, np.abs(np.median(points, axis=0)).max() / 2)
    return bool(extents.max() <= 180 and extents.min() <= 90 and fine and near and extents.max() > 1)
