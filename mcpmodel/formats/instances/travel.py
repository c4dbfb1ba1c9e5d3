"""Distances and travel times for a table of stops: from matrices in any form, and from speeds."""

from __future__ import annotations

import os
import re
from collections import Counter
from typing import Any, TypeAlias

import numpy as np

from mcpmodel.errors import InputError
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.instances.osrm import OsrmTable, order_of_rows
from mcpmodel.formats.instances.road_matrix import Legs, RoadTable
from mcpmodel.formats.instances.sites import Site
from mcpmodel.formats.numerals import spelled
from mcpmodel.formats.tables.table import Table
from mcpmodel.formats.tables.units import MINUTE
from mcpmodel.formats.tables.workbook import table_source
from mcpmodel.formats.text import Source
from mcpmodel.instance import Instance
from mcpmodel.instance.labels import Axis
from mcpmodel.instance.places import Held
from mcpmodel.instance.values import TimeUnit, is_list
from mcpmodel.limits import MAX_SCALED, MAX_TIMES_BYTES
from mcpmodel.metrics import in_units
from mcpmodel.scaling import Scaled, as_array

_ROWS_AT_ONCE = 256


class ArrayTable:
    """A matrix with no names, in the order of the rows of the stops."""

    naming = 0

    def __init__(self, cells: Any, kind: str) -> None:
        self.source, self._cells = Source(f"The {kind}", "", "row"), cells
        self.further: list[str] = []

    def legs(self, kind: str, sites: list[Site], *, only: bool = True) -> Legs | None:
        """The matrix, if it is the `only` thing asked for."""
        if not only:
            return None
        order, cells = order_of_rows(sites), self._cells
        timed = getattr(getattr(cells, "dtype", None), "kind", "") == "m"
        with self.source.blamed():
            values = as_array(TimeUnit(True).numbers(cells, kind) if timed else cells, kind)
        if values.shape != (max(order) + 1,) * 2:
            raise self.source.error(
                None,
                f"With no names, it needs {max(order) + 1} rows and columns, in the order of the rows of the "
                f"stops; its shape is {values.shape}.",
            )
        values = values[np.ix_(order, order)].astype(np.float64)
        np.fill_diagonal(values, 0)
        values[np.isnan(values)] = np.inf
        return Legs(values, MINUTE if timed else None, self.source, "in the order of the rows")


Matrix: TypeAlias = RoadTable | OsrmTable | ArrayTable


def open_matrix(
    given: Any, kind: str, namings: list[list[str]], on_globe: bool, options: ReadOptions
) -> Matrix:
    """A matrix from a file, a sheet, a DataFrame or an array. `kind` picks a workbook's sheet."""
    if hasattr(given, "itertuples"):
        down, across = Axis.of(given.index), Axis.of(given.columns)
        named = set(across.keys) >= {name for name in namings[0] if name.casefold() != "depot"}
        if down.default and across.default and not (named and "0" in namings[0]):
            return ArrayTable(given.to_numpy(), kind)
        rows, columns = given.shape
        if down.default and rows == columns and named:
            given = given.set_axis(given.columns)
        with_index = columns != rows + 1 and not (down.default and rows != columns)
        return RoadTable(Table.of_frame(given, kind, with_index=with_index), namings, options)
    if is_list(given):
        return ArrayTable(given, kind)
    if not isinstance(given, str | os.PathLike | Source):
        raise InputError(f"The {kind} is a file, a DataFrame or an array, not a {type(given).__name__}.")
    source = table_source(given, kind, options.encoding)
    if source.unit == "line" and re.match(r"\s*\{", source.text):
        return OsrmTable(source, on_globe)
    return RoadTable(source, namings, options)


def tidied(legs: Legs, options: ReadOptions, *, rounded: bool) -> Legs:
    """The legs with no road where `--no-road` says so, and `rounded` as the options say."""
    values = legs.values
    if options.no_road is not None:
        values[values == options.no_road] = np.inf
        np.fill_diagonal(values, 0)
    roads = np.isfinite(values)
    with legs.source.blamed():
        if rounded and options.precision is not None:
            units = in_units(values[roads], options.precision, options.rounding or "nearest")
            values[roads] = units / 10**options.precision
        # Numbers that fit one by one may not fit together, and that is this file's fault too.
        Scaled.of(values[roads], "The matrix")
    return legs


def at_speeds(instance: Instance, speeds: list[float]) -> Instance:
    """The instance with each courier's travel times in minutes. The most usual speed needs no profile."""
    counts = Counter(speeds)
    if len(counts) * instance.exact_distances.values.nbytes > MAX_TIMES_BYTES:
        raise InputError(
            f"The travel times at {len(counts):,} speeds are past the limit of {MAX_TIMES_BYTES // 2**30} GB."
        )
    usual, *others = (speed for speed, _ in counts.most_common())
    changes: dict[str, Any] = {"travel_times": _minutes(instance, usual)}
    if others:
        names = {speed: f"speed {spelled(speed)}" for speed in others}
        changes["profiles"] = {names[speed]: {"travel_times": _minutes(instance, speed)} for speed in others}
        changes["courier_profiles"] = [names.get(speed) for speed in speeds]
    return instance.replace(**changes)


def _minutes(instance: Instance, speed: float) -> Held:
    """To hundredths of a minute, a few rows at a time, so that nothing but the result takes memory."""
    distances = instance.exact_distances
    if float(distances.values.max()) / distances.scale * 6000 / speed > MAX_SCALED:
        raise InputError(f"At a speed of {speed:g}, the travel times are past the limit of {MAX_SCALED:.0e}.")
    values, common = np.empty(distances.values.shape, dtype=np.int64), 100
    for first in range(0, len(values), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        values[rows] = np.rint(distances.values[rows] / distances.scale * 60 / speed * 100)
        while common > 1 and (values[rows] % common).any():
            common //= 10
    if common > 1:
        values //= common
    return Held(Scaled(values, 100 // common), instance._roads)
