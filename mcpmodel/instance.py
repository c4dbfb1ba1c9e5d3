"""The data of one planning problem: a fleet, items, and the distances between them."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Mapping, Sequence, Sized
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mcpmodel import metrics
from mcpmodel.errors import InputError, nearest
from mcpmodel.limits import MAX_COURIERS, MAX_ITEMS, check_counts
from mcpmodel.scaling import Mask, Number, Scaled, as_array

Label: TypeAlias = int | str
Window: TypeAlias = tuple[Number, Number | None]


class Instance:
    """Couriers, items and distances, checked and held exactly. Every matrix has the depot last.

    Give `distances`, in which `None` or infinity means "no road", or `coordinates`, or both; beside a
    matrix, coordinates only serve pictures. Distances from coordinates follow `metric` and are rounded
    once, by `rounding`, to `precision` decimals. For `great-circle`, a point is (longitude, latitude).

    `time_windows` holds (open, close) or `None` for each item; a `close` of `None` never closes. Couriers
    leave when `depot_window` opens and are back when it closes. Travel takes `travel_times`, or else the
    distance. `max_distances`, `max_durations`, `fixed_costs` and `distance_costs` hold one number for
    each courier; a limit may be `None`. Attributes map a name to one value for each item or courier.
    With `time_of_day`, times are minutes after midnight, and results show 510 as 8:30.
    """

    def __init__(
        self,
        capacities: Iterable[Any],
        sizes: Iterable[Any],
        distances: Any = None,
        *,
        coordinates: Any = None,
        metric: str | None = None,
        precision: int | None = None,
        rounding: str = "nearest",
        name: str = "",
        item_labels: Iterable[Label] | None = None,
        courier_labels: Iterable[Label] | None = None,
        depot_label: Label = "depot",
        time_windows: Iterable[Sequence[Any] | None] | None = None,
        depot_window: Sequence[Any] | None = None,
        service_times: Iterable[Any] | None = None,
        travel_times: Any = None,
        time_of_day: bool = False,
        max_distances: Iterable[Any] | None = None,
        max_durations: Iterable[Any] | None = None,
        fixed_costs: Iterable[Any] | None = None,
        distance_costs: Iterable[Any] | None = None,
        item_attributes: Mapping[str, Iterable[Any]] | None = None,
        courier_attributes: Mapping[str, Iterable[Any]] | None = None,
    ) -> None:
        capacities, sizes = _listed(capacities, "capacities"), _listed(sizes, "sizes")
        check_counts(len(sizes), len(capacities))
        self.name, self.depot_label, self.time_of_day = name, depot_label, time_of_day
        self._items = items = _Roster("item", item_labels, len(sizes))
        self._couriers = couriers = _Roster("courier", courier_labels, len(capacities))
        self.item_labels, self.courier_labels = items.labels, couriers.labels
        self.capacities = couriers.amounts(capacities, "capacities")
        self.sizes = items.amounts(sizes, "sizes")

        metrics.check_names(metric, rounding)
        self.metric = metric or ("euclidean" if distances is None else None)
        self.coordinates = None if coordinates is None else self._points(coordinates)
        self.precision, self.rounding = precision, rounding
        #: Whether the distances follow from the coordinates.
        self._computed = distances is None
        #: Which legs have a road, or `None` when all have.
        self._roads: Mask | None = None
        if distances is not None:
            if precision is not None:
                raise InputError("precision applies to coordinates; a matrix is taken exactly as it is.")
            self.exact_distances, self._roads = self._matrix(distances, "distances")
        elif self.coordinates is not None and self.metric is not None:
            if self.precision is None:
                self.precision = metrics.own_precision(self.coordinates, self.metric)
            self.exact_distances = metrics.distance_matrix(
                self.coordinates, self.metric, self.precision, rounding
            )
        else:
            raise InputError("An instance needs distances or coordinates.")
        self.exact_distances.values.flags.writeable = False

        self.exact_travel_times: Scaled | None = None
        if travel_times is not None:
            self.exact_travel_times, timed = self._matrix(travel_times, "travel_times")
            if timed is not None and (self._roads is None or (self._roads & ~timed).any()):
                raise InputError("travel_times lacks a time for a leg that has a distance.")
        self.time_windows = None if time_windows is None else items.windows(time_windows)
        self.depot_window = None if depot_window is None else _window(depot_window, "the depot")
        self.service_times = None if service_times is None else items.amounts(service_times, "service_times")
        self.max_distances = couriers.limits(max_distances, "max_distances")
        self.max_durations = couriers.limits(max_durations, "max_durations")
        self.fixed_costs = None if fixed_costs is None else couriers.amounts(fixed_costs, "fixed_costs")
        self.distance_costs = (
            None if distance_costs is None else couriers.amounts(distance_costs, "distance_costs")
        )
        self.item_attributes = items.attributes(item_attributes, "item_attributes")
        self.courier_attributes = couriers.attributes(courier_attributes, "courier_attributes")
        self._sealed = True

    if not TYPE_CHECKING:  # A type checker would take this as leave to set any attribute.

        def __setattr__(self, name: str, value: object) -> None:
            """Solvers read the exact form of the data, which an assignment would leave as it was."""
            if "_sealed" in vars(self):
                raise AttributeError(f"An Instance cannot be changed. Use instance.replace({name}=...).")
            super().__setattr__(name, value)

    @property
    def n(self) -> int:
        """The number of items."""
        return len(self.sizes)

    @property
    def m(self) -> int:
        """The number of couriers."""
        return len(self.capacities)

    @cached_property
    def distances(self) -> NDArray[Any]:
        """The matrix in the user's units, with a diagonal of 0 and infinity where there is no road."""
        return self._unscaled(self.exact_distances)

    @cached_property
    def travel_times(self) -> NDArray[Any] | None:
        """The matrix of travel times, or `None` when travel takes its distance."""
        return None if self.exact_travel_times is None else self._unscaled(self.exact_travel_times)

    def item_index(self, label: object) -> int:
        """The place of an item in the instance's order, from 0."""
        return self._items.index(label)

    def courier_index(self, label: object) -> int:
        """The place of a courier in the instance's order, from 0."""
        return self._couriers.index(label)

    def replace(self, **changes: Any) -> Instance:
        """A copy with some of the constructor's arguments changed."""
        arguments = self._arguments()
        for name in changes.keys() - arguments.keys():
            raise InputError(f"An Instance has no argument {name!r}. {nearest(name, arguments)}")
        if changes.get("distances") is not None:
            arguments["precision"] = None
        return Instance(**{**arguments, **changes})

    def _arguments(self) -> dict[str, Any]:
        """The constructor's arguments that give this instance again."""
        arguments = {name: getattr(self, name) for name in _ARGUMENTS}
        return {**arguments, "distances": None if self._computed else self.distances}

    def __eq__(self, other: object) -> bool:
        """Instances are equal when they hold the same data, whatever their `name` and `time_of_day`."""
        if not isinstance(other, Instance):
            return NotImplemented
        theirs = other._arguments()
        return all(
            np.array_equal(mine, theirs[name])
            if isinstance(mine, np.ndarray) or isinstance(theirs[name], np.ndarray)
            else mine == theirs[name]
            for name, mine in self._arguments().items()
            if name not in ("name", "time_of_day")
        )

    def __hash__(self) -> int:
        return hash((self.capacities, self.sizes))

    def __repr__(self) -> str:
        if self.n > 8 or self.m > 8:
            return f"<Instance {self.name!r}: {self.m} couriers, {self.n} items>"
        matrix = [[None if cell == np.inf else cell for cell in row] for row in self.distances.tolist()]
        return f"Instance(capacities={list(self.capacities)}, sizes={list(self.sizes)}, distances={matrix})"

    def _place(self, index: int) -> str:
        return "the depot" if index == self.n else f"item {self.item_labels[index]}"

    def _points(self, coordinates: Any) -> NDArray[Any]:
        points = as_array(coordinates, "coordinates").astype(np.float64)
        if points.shape != (self.n + 1, 2):
            raise InputError(
                f"coordinates needs {self.n + 1} pairs, the items and then the depot; "
                f"its shape is {points.shape}."
            )
        limits = (180, 90) if self.metric == "great-circle" else (1e100, 1e100)
        for index, axis in np.argwhere(~(np.abs(points) <= limits)):
            what = ("longitude", "latitude")[axis] if self.metric == "great-circle" else "xy"[axis]
            raise InputError(f"The {what} of {self._place(index)} is {points[index, axis]}: out of range.")
        points.flags.writeable = False
        return points

    def _matrix(self, cells: Any, what: str) -> tuple[Scaled, Mask | None]:
        matrix = as_array(cells, what).copy()
        if matrix.shape != (self.n + 1, self.n + 1):
            raise InputError(
                f"{what} needs {self.n + 1} rows and columns, the items and then the depot; "
                f"its shape is {matrix.shape}."
            )
        np.fill_diagonal(matrix, 0)
        for row, column in np.argwhere(~(matrix >= 0)):
            raise InputError(
                f"{what} holds {matrix[row, column]} from {self._place(row)} to {self._place(column)}. "
                "It must be 0 or more, or None for no road."
            )
        roads = np.isfinite(matrix)
        matrix[~roads] = 0
        return Scaled.of(matrix, what), None if roads.all() else roads

    def _unscaled(self, matrix: Scaled) -> NDArray[Any]:
        cells = matrix.values.view() if matrix.scale == 1 else matrix.values / matrix.scale
        if self._roads is not None:
            cells = np.where(self._roads, cells, np.inf)
        cells.flags.writeable = False
        return cells


_ARGUMENTS = (
    *("capacities", "sizes", "coordinates", "metric", "precision", "rounding", "name"),
    *("item_labels", "courier_labels", "depot_label"),
    *("time_windows", "depot_window", "service_times", "travel_times", "time_of_day"),
    *("max_distances", "max_durations", "fixed_costs", "distance_costs"),
    *("item_attributes", "courier_attributes"),
)


class _Roster:
    """The labels of the items or of the couriers, and the checks on lists with one entry for each."""

    def __init__(self, kind: str, labels: Iterable[Label] | None, count: int) -> None:
        self.kind, self.count = kind, count
        given = range(1, count + 1) if labels is None else self._each(labels, f"{kind}_labels")
        self.labels: tuple[Label, ...] = tuple(int(x) if isinstance(x, np.integer) else x for x in given)
        self._places: dict[str, int] = {}
        for place, label in enumerate(self.labels):
            if isinstance(label, bool) or not isinstance(label, int | str) or label == "":
                raise InputError(f"A label is a whole number or some text, and {label!r} is neither.")
            if self._places.setdefault(_key(label), place) != place:
                raise InputError(f"Two {kind}s have the label {label!r}.")

    def index(self, label: object) -> int:
        place = self._places.get(_key(label))
        if place is not None:
            return place
        if self.labels == tuple(range(1, self.count + 1)):
            raise InputError(f"Unknown {self.kind} {label!r}: the labels run from 1 to {self.count}.")
        raise InputError(f"Unknown {self.kind} {label!r}. {nearest(label, self.labels)}")

    def amounts(self, values: Iterable[Any], what: str) -> tuple[Number, ...]:
        scaled = Scaled.of(self._each(values, what), what)
        if scaled.values.ndim != 1:
            raise InputError(f"{what} must be a flat list of numbers.")
        numbers = scaled.numbers()
        for label, number in zip(self.labels, numbers, strict=True):
            if number < 0:
                raise InputError(f"{what} holds {number} for {self.kind} {label}; it cannot be negative.")
        return numbers

    def limits(self, values: Iterable[Any] | None, what: str) -> tuple[Number | None, ...] | None:
        if values is None:
            return None
        given = [None if value == np.inf else value for value in self._each(values, what)]
        numbers = self.amounts([0 if value is None else value for value in given], what)
        return tuple(None if value is None else x for value, x in zip(given, numbers, strict=True))

    def windows(self, values: Iterable[Sequence[Any] | None]) -> tuple[Window, ...]:
        pairs = zip(self._each(values, "time_windows"), self.labels, strict=True)
        return tuple(_window(pair, f"{self.kind} {label}") for pair, label in pairs)

    def attributes(
        self, columns: Mapping[str, Iterable[Any]] | None, what: str
    ) -> dict[str, tuple[Any, ...]]:
        if columns is not None and not isinstance(columns, Mapping):
            raise InputError(f"{what} must be a dict of lists, by the attribute's name, not {columns!r:.60}.")
        return {
            name: tuple(x.item() if isinstance(x, np.generic) else x for x in self._each(column, name))
            for name, column in (columns or {}).items()
        }

    def _each(self, values: Iterable[Any], what: str) -> list[Any]:
        listed = _listed(values, what)
        if len(listed) != self.count:
            raise InputError(f"{what} has {len(listed)} entries, for {self.count} {self.kind}s.")
        return listed


def _key(label: object) -> str:
    """7 and "7" are one label, and so are the two ways in which Unicode spells an accent."""
    return unicodedata.normalize("NFC", str(label))


def _listed(values: Iterable[Any], what: str) -> list[Any]:
    unordered = isinstance(values, str | Mapping | set | frozenset) or not isinstance(values, Iterable)
    if unordered or (isinstance(values, np.ndarray) and values.ndim == 0):
        raise InputError(f"{what} must be a list, not {values!r}.")
    if isinstance(values, Sized) and len(values) > (most := max(MAX_ITEMS, MAX_COURIERS)):
        raise InputError(f"{what} has {len(values):,} entries, past the limit of {most:,}.")
    return list(values)


def _window(pair: Sequence[Any] | None, owner: str) -> Window:
    what = f"the time window of {owner}"
    ends = [None, None] if pair is None else _listed(pair, what)
    if len(ends) != 2:
        raise InputError(f"Give {what} as (open, close), not {pair!r}.")
    endless = ends[1] is None or ends[1] == np.inf
    opens, closes = Scaled.of([ends[0] or 0, 0 if endless else ends[1]], what).numbers()
    if opens < 0 or (not endless and closes < opens):
        raise InputError(f"{pair!r} cannot be {what}: it opens at 0 or later, and closes after it opens.")
    return opens, None if endless else closes
