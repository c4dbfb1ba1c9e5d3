"""Data over all places, the items and then the depots: coordinates and matrices."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcpmodel.errors import InputError, warn
from mcpmodel.instance.labels import BY_POSITION, Alignment, Axis, Order, key, named_columns
from mcpmodel.instance.roster import Roster
from mcpmodel.instance.values import TimeUnit, is_pandas, listed
from mcpmodel.scaling import Mask, Scaled, as_array

_LONGITUDES = ("longitude", "lon", "lng", "long")
_LATITUDES = ("latitude", "lat")


@dataclass(frozen=True, eq=False)
class Held:
    """A matrix that is checked already. `computed` says that it follows from the coordinates."""

    matrix: Scaled
    roads: Mask | None = None
    computed: bool = False


@dataclass(frozen=True)
class Places:
    """The items and then the depots."""

    items: Roster
    depots: Roster

    def __len__(self) -> int:
        return len(self.items.labels) + len(self.depots.labels)

    def name(self, index: int) -> str:
        """A place as a message names it."""
        n = len(self.items.labels)
        if index < n:
            return f"item {self.items.labels[index]}"
        return "the depot" if len(self.depots.labels) == 1 else f"depot {self.depots.labels[index - n]}"

    @property
    def layout(self) -> str:
        """The order of a matrix, in words."""
        count = len(self.depots.labels)
        return f"the items and then the {'depot' if count == 1 else f'{count} depots'}"

    def with_rows_of(self, table: Any, what: str) -> Places:
        """Where nothing has labelled the items yet, a labelled DataFrame says which row is which."""
        if not is_pandas(table, "DataFrame") or not self.items.unnamed or self.items.rows is not None:
            return self
        axis = Axis.of(table.index)
        if axis.counts or len(axis.keys) != len(self):
            return self
        if self._alignment.fit(axis, [key(label) for label in self.items.labels]):
            return self
        depots = set(map(key, self.depots.labels))
        keys = tuple(each for each in axis.keys if each not in depots)
        if len(keys) != len(self.items.labels):
            keys = axis.keys[: len(self.items.labels)]
            if not axis.numbered:
                warn(
                    f"The labels of {what} name no item or depot, so it is read as {self.layout}: "
                    f"{axis.keys[-1]!r} is a depot. To go by labels, pass item_labels and depot_label."
                )
        return Places(replace(self.items, rows=replace(axis, keys=keys)), self.depots)

    def points(self, given: Any, metric: str | None) -> NDArray[Any]:
        """A pair of coordinates for each place."""
        if is_pandas(given, "DataFrame"):
            given = _point_columns(given, metric)
        if isinstance(given, Mapping) or is_pandas(given, "Series", "DataFrame"):
            axis, entries = _split(given, "coordinates")
            given = [entries[place] for place in self._order(axis, "coordinates")]
        points = as_array(given, "coordinates").astype(np.float64)
        if points.shape != (len(self), 2):
            raise InputError(
                f"coordinates needs {len(self)} pairs, {self.layout}; its shape is {points.shape}."
            )
        limits = (180, 90) if metric == "great-circle" else (1e100, 1e100)
        for index, column in np.argwhere(~(np.abs(points) <= limits)):
            what = ("longitude", "latitude")[column] if metric == "great-circle" else "xy"[column]
            raise InputError(f"The {what} of {self.name(index)} is {points[index, column]}: out of range.")
        return points

    def cells(self, given: Any, what: str, unit: TimeUnit) -> NDArray[Any]:
        """A square array in the places' order, from an array, a DataFrame, or a dict of dicts or of pairs."""
        if is_pandas(given, "DataFrame"):
            given = self._from_frame(given, what)
        elif isinstance(given, Mapping) or is_pandas(given, "Series"):
            given = self._from_mapping(given, what)
        elif isinstance(given, list | tuple) and any(is_pandas(row, "Series") for row in given):
            given = [self._row(row, what) for row in given]
        elif isinstance(given, np.ma.MaskedArray):
            given = np.where(np.ma.getmaskarray(given), None, given.data)  # type: ignore[call-overload]
        try:
            array = np.asarray(given)
        except ValueError:
            raise InputError(f"The rows of {what} differ in length.") from None
        if array.dtype.kind in "mMUS" and not isinstance(given, np.ndarray):
            array = np.asarray(given, dtype=object)  # numpy makes one type of numbers, durations and text.
        cells = as_array(unit.numbers(array, what), what)
        self._check_shape(cells.shape, what)
        return cells

    def _check_shape(self, shape: tuple[int, ...], what: str) -> None:
        if shape != (len(self), len(self)):
            raise InputError(
                f"{what} needs {len(self)} rows and columns, {self.layout}; its shape is {shape}."
            )

    def matrix(self, given: Any, what: str, unit: TimeUnit) -> tuple[Scaled, Mask | None]:
        """A matrix of distances or times, and which legs have one: `None` when all have.

        A `Scaled` is taken as it is, with no copy: it must have a diagonal of 0 and nothing negative.
        """
        if isinstance(given, Scaled | Held):
            held = given if isinstance(given, Held) else Held(given)
            self._check_shape(held.matrix.values.shape, what)
            return held.matrix, held.roads
        matrix = self.cells(given, what, unit).copy()
        np.fill_diagonal(matrix, 0)
        if is_pandas(given, "DataFrame", "Series") and (blank := np.isnan(matrix)).any():
            row, column = np.argwhere(blank)[0]
            warn(
                f"The blanks in {what} are read as no road, the first from {self.name(row)} to "
                f"{self.name(column)}. Infinity says so without this warning."
            )
            matrix[blank] = np.inf
        for row, column in np.argwhere(~(matrix >= 0)):
            raise InputError(
                f"{what} holds {matrix[row, column]} from {self.name(row)} to {self.name(column)}. "
                "It must be 0 or more, or None for no road."
            )
        roads = np.isfinite(matrix)
        matrix[~roads] = 0
        return Scaled.of(matrix, what), None if roads.all() else roads

    @property
    def _alignment(self) -> Alignment:
        return Alignment("place", self.items.labels, self.items.rows, self.depots.labels)

    def _order(self, axis: Axis, what: str) -> Order:
        return self._alignment.order(axis, what)

    def _row(self, row: Any, what: str) -> Any:
        if not is_pandas(row, "Series"):
            return row
        axis, entries = _split(row, what)
        return [entries[place] for place in self._order(axis, what)]

    def _from_frame(self, frame: Any, what: str) -> NDArray[Any]:
        rows, columns = Axis.of(frame.index), Axis.of(frame.columns)
        cells = frame.to_numpy()
        if len(rows.keys) != len(columns.keys):
            raise InputError(
                f"{what} needs {len(self)} rows and columns, {self.layout}; its shape is {cells.shape}. "
                "A column of labels belongs in the DataFrame's index."
            )
        if (across := columns.find(rows.keys)) is not None:
            down = self._order(rows, what)
            return cells[np.ix_(down, [across[place] for place in down])]
        down = self._order(columns if rows.default else rows, what)
        return cells[np.ix_(down, down if columns.default else self._order(columns, what))]

    def _from_mapping(self, given: Any, what: str) -> list[Any]:
        legs = {}
        for head, value in given.items():
            if isinstance(head, tuple) and len(head) == 2:
                found = [(head, value)]
            elif isinstance(value, Mapping) or is_pandas(value, "Series"):
                found = [((head, there), cell) for there, cell in value.items()]
            else:
                raise InputError(
                    f"{what} goes by labels, as {{from: {{to: value}}}} or {{(from, to): value}}, and the "
                    f"entry for {head!r} is neither."
                )
            for (here, there), cell in found:
                if (key(here), key(there)) in legs:
                    raise InputError(f"{what} has two entries from {here!r} to {there!r}.")
                legs[key(here), key(there)] = cell
        axis = Axis(tuple(dict.fromkeys(each for leg in legs for each in leg)))
        keys = [axis.keys[place] for place in self._keyed_order(axis, what)]
        for here, there in ((a, b) for a in keys for b in keys if a != b and (a, b) not in legs):
            raise InputError(f"{what} has no entry from {here!r} to {there!r}. For no road, give None.")
        return [[0 if a == b else legs[a, b] for b in keys] for a in keys]

    def _keyed_order(self, axis: Axis, what: str) -> Order:
        try:
            return self._order(axis, what)
        except InputError as error:
            raise InputError(str(error).removesuffix(f" {BY_POSITION}")) from None


def _split(given: Any, what: str) -> tuple[Axis, list[Any]]:
    if isinstance(given, Mapping):
        return Axis(tuple(map(key, given))), list(given.values())
    return Axis.of(given.index), listed(given, what)


def _point_columns(frame: Any, metric: str | None) -> Any:
    if (named := named_columns(frame, _LONGITUDES, _LATITUDES)) is not None:
        if metric not in (None, "great-circle"):
            warn(
                f"The coordinates are latitudes and longitudes, but the metric is {metric}, so distances "
                "are in degrees. For kilometres, pass metric='great-circle'."
            )
        return named
    if (named := named_columns(frame, ["x"], ["y"])) is not None:
        return named
    titles = [str(title).casefold() for title in frame.columns]
    if len(titles) == 2 and "lat" in titles[0] and any(word in titles[1] for word in ("lon", "lng")):
        return frame.iloc[:, ::-1]
    return frame
