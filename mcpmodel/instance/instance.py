"""The data of one planning problem: a fleet, items, depots, and the distances between them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mcpmodel import metrics
from mcpmodel.errors import InputError, nearest, warn
from mcpmodel.instance import fleet, windows
from mcpmodel.instance.labels import Label
from mcpmodel.instance.places import Held, Places
from mcpmodel.instance.profiles import Profile, check_times, read_profiles, unscaled
from mcpmodel.instance.roster import Roster, counted
from mcpmodel.instance.shipments import Shipment, read_shipments
from mcpmodel.instance.values import TimeUnit, is_list
from mcpmodel.instance.windows import ALWAYS, Window
from mcpmodel.limits import check_counts
from mcpmodel.scaling import Mask, Number, Scaled

Amounts: TypeAlias = tuple[Number, ...] | None
Limits: TypeAlias = tuple[Number | None, ...] | None


class Instance:
    """Couriers, items and distances, checked and held exactly. Every matrix has the depots last.

    Give `distances`, in which `None` or infinity means "no road", or `coordinates`, or both; beside a
    matrix, coordinates only serve pictures. Distances from coordinates follow `metric` and are rounded
    once, by `rounding`, to `precision` decimals. For `great-circle`, a point is (longitude, latitude).

    For each item: `time_windows` holds (open, close), a list of them, or `None`; a `close` of `None` never
    closes. `pickups` are collected and carried to the trip's end. A trip waits for its items'
    `release_times`. An item with an entry in `unserved_penalties` may be left out at that cost.
    `shipments` lists (from, to, amount): one trip carries the amount from the one item to the other.

    For each courier: `starts` and `ends` name one of the `depot_labels`, and an end of `None` is an open
    route. It leaves when `depot_window` and its entry in `shifts` are both open, or later with
    `flexible_start`, and is back before either closes. It may load again at its start `reloads` times,
    taking `reload_time` each. `max_distances` and `max_durations` are limits or `None`; `fixed_costs` and
    `distance_costs` are prices. `courier_profiles` names one of the `profiles`, each a dict with its own
    "distances", "travel_times" or both. Travel takes `travel_times`, or else the distance.

    Attributes map a name to one value for each item or courier. With `time_of_day`, times are minutes after
    midnight, and results show 510 as 8:30. A dict, a Series or a DataFrame is read by its labels.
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
        time_windows: Iterable[Any] | None = None,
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
        depot_labels: Iterable[Label] | None = None,
        starts: Iterable[Label | None] | None = None,
        ends: Iterable[Label | None] | None = None,
        shifts: Iterable[Any] | None = None,
        flexible_start: bool = False,
        profiles: Mapping[Any, Mapping[str, Any]] | None = None,
        courier_profiles: Iterable[Label | None] | None = None,
        unserved_penalties: Iterable[Any] | None = None,
        pickups: Iterable[Any] | None = None,
        shipments: Iterable[Sequence[Any]] | None = None,
        reloads: Iterable[int] | int | None = None,
        reload_time: Any = 0,
        release_times: Iterable[Any] | None = None,
    ) -> None:
        capacities, sizes = counted(capacities, "capacities"), counted(sizes, "sizes")
        check_counts(len(sizes), len(capacities))
        metrics.check_names(metric, rounding)
        unit = TimeUnit(time_of_day)
        self.name, self.time_of_day = name, time_of_day

        items = Roster.of("item", item_labels, sizes, "sizes")
        depots = fleet.read_depots(depot_label, depot_labels, items)
        places = Places(items, depots).with_rows_of(distances, "distances")
        self._places = places = places.with_rows_of(coordinates, "coordinates")
        self._items = items = places.items
        self._couriers = couriers = Roster.of("courier", courier_labels, capacities, "capacities")
        self.item_labels, self.courier_labels = items.labels, couriers.labels
        self.depot_labels, self.depot_label = depots.labels, depots.labels[0]
        self.capacities = couriers.amounts(capacities, "capacities")
        self.sizes = items.amounts(sizes, "sizes")

        #: Whether the distances follow from the coordinates, and whether the precision does too.
        self._computed = distances is None or (isinstance(distances, Held) and distances.computed)
        self._own_precision = precision is None
        self.metric = metric or ("euclidean" if self._computed else None)
        self.coordinates = None if coordinates is None else places.points(coordinates, self.metric)
        self.precision, self.rounding = precision, rounding
        self._read_matrices(distances, travel_times, profiles, unit)
        self._read_fleet(starts, ends, courier_profiles)

        def optional(read: Any, values: Any, *more: Any) -> Any:
            return None if values is None else read(values, *more)

        #: For each item a window, or a tuple of them.
        self.time_windows: tuple[Any, ...] | None = (
            None if time_windows is None else windows.item_windows(items, time_windows, unit)
        )
        self.depot_window: Window | None = optional(
            windows.window, depot_window, "the time window of the depot", unit
        )
        self.shifts = None if shifts is None else windows.shifts(couriers, shifts, unit)
        if not isinstance(flexible_start, bool | np.bool_):
            raise InputError(f"flexible_start is True or False for all couriers, not {flexible_start!r:.60}.")
        self.flexible_start = bool(flexible_start)
        self.service_times: Amounts = optional(items.amounts, service_times, "service_times", 0, unit)
        self.release_times: Amounts = optional(items.amounts, release_times, "release_times", 0, unit)
        self.pickups: Amounts = optional(items.amounts, pickups, "pickups", 0)
        self.unserved_penalties: Limits = optional(items.limits, unserved_penalties, "unserved_penalties")
        self._shipments: tuple[Shipment, ...] = () if shipments is None else read_shipments(items, shipments)
        labelled = tuple((items.labels[a], items.labels[b], amount) for a, b, amount in self._shipments)
        self.shipments = None if shipments is None else labelled

        self.max_distances: Limits = optional(couriers.limits, max_distances, "max_distances")
        self.max_durations: Limits = optional(couriers.limits, max_durations, "max_durations", unit)
        self.fixed_costs: Amounts = optional(couriers.amounts, fixed_costs, "fixed_costs", 0)
        self.distance_costs: Amounts = optional(couriers.amounts, distance_costs, "distance_costs", 1)
        self.reloads = None if reloads is None else fleet.read_reloads(couriers, reloads)
        self.reload_time = _reload_time(reload_time, unit)
        if self.reload_time and reloads is None:
            warn("reload_time has no effect: no courier has reloads.")
        self.item_attributes = items.attributes(item_attributes, "item_attributes")
        self.courier_attributes = couriers.attributes(courier_attributes, "courier_attributes")
        self._seal()

    def _read_matrices(self, distances: Any, travel_times: Any, profiles: Any, unit: TimeUnit) -> None:
        places = self._places
        #: Which legs have a road, or `None` when all have.
        self._roads: Mask | None = None
        if not self._computed and self.precision is not None:
            raise InputError("precision applies to coordinates; a matrix is taken exactly as it is.")
        if self._computed:
            if self.coordinates is None or self.metric is None:
                raise InputError("An instance needs distances or coordinates.")
            if self.precision is None:
                self.precision = metrics.own_precision(self.coordinates, self.metric)
            distances = distances or metrics.distance_matrix(
                self.coordinates, self.metric, self.precision, self.rounding
            )
        self.exact_distances, self._roads = places.matrix(distances, "distances", unit)
        self.exact_travel_times: Scaled | None = None
        timed, given = None, ("distances",) if travel_times is None else ("distances", "travel_times")
        if travel_times is not None:
            self.exact_travel_times, timed = places.matrix(travel_times, "travel_times", unit)
            check_times(self._roads, timed, "travel_times", places)
        times = self.exact_travel_times or self.exact_distances
        self._own_profile = own = Profile(self.exact_distances, times, self._roads, given)
        self._profiles = None if profiles is None else read_profiles(profiles, own, timed, places, unit)

    def _read_fleet(self, starts: Any, ends: Any, courier_profiles: Any) -> None:
        depots, names = self.depot_labels, tuple(self._profiles or ())
        self._terminals = fleet.read_terminals(self._couriers, self._places.depots, starts, ends)
        self.starts = None if starts is None else tuple(depots[start] for start, _ in self._terminals)
        last = tuple(None if end is None else depots[end] for _, end in self._terminals)
        self.ends = None if ends is None else last
        self.courier_profiles: tuple[Label | None, ...] | None = None
        if courier_profiles is not None:
            found = fleet.chosen(
                self._couriers, courier_profiles, "courier_profiles", Roster("profile", names)
            )
            self.courier_profiles = tuple(None if place is None else names[place] for place in found)
        elif names:
            warn("profiles has no effect: give courier_profiles, to say which courier has which.")

    def _seal(self) -> None:
        """Solvers read the exact form of the data, which an edit would leave as it was."""
        arrays = [self.coordinates]
        for profile in (self._own_profile, *(self._profiles or {}).values()):
            arrays += [profile.distances.values, profile.travel_times.values, profile.roads]
        for array in arrays:
            if array is not None:
                array.flags.writeable = False
        vars(self)["_sealed"] = True

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _CACHED}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._seal()

    if not TYPE_CHECKING:  # A type checker would take this as leave to set any attribute.

        def __setattr__(self, name: str, value: object) -> None:
            if "_sealed" in vars(self):
                raise AttributeError(f"An Instance cannot be changed. Use instance.replace({name}=...).")
            super().__setattr__(name, value)

        def __delattr__(self, name: str) -> None:
            raise AttributeError(f"An Instance cannot be changed. Use instance.replace({name}=None).")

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
        return unscaled(self.exact_distances, self._roads)

    @cached_property
    def travel_times(self) -> NDArray[Any] | None:
        """The matrix of travel times, or `None` when travel takes its distance."""
        return None if self.exact_travel_times is None else unscaled(self.exact_travel_times, self._timed())

    def _timed(self) -> Mask | None:
        """The legs on which some profile takes the instance's own travel times."""
        roads = self._roads
        for profile in (self._profiles or {}).values():
            if roads is not None and "travel_times" not in profile.given:
                roads = None if profile.roads is None else roads | profile.roads
        return roads

    @cached_property
    def profiles(self) -> Mapping[Label, Mapping[str, NDArray[Any]]] | None:
        """The matrices that each profile was given, in the form of `distances`."""
        if self._profiles is None:
            return None
        return MappingProxyType(
            {
                name: MappingProxyType({x: unscaled(getattr(each, x), each.roads) for x in each.given})
                for name, each in self._profiles.items()
            }
        )

    def item_index(self, label: object) -> int:
        """The place of an item in the instance's order, from 0."""
        return self._items.index(label)

    def courier_index(self, label: object) -> int:
        """The place of a courier in the instance's order, from 0."""
        return self._couriers.index(label)

    def depot_index(self, label: object) -> int:
        """The place of a depot among the depots, from 0. Its row in a matrix is `n` further on."""
        return self._places.depots.index(label)

    def _profile(self, courier: int) -> Profile:
        """What a courier drives by. Couriers of one profile get the same object."""
        name = self.courier_profiles[courier] if self.courier_profiles else None
        return self._own_profile if name is None or self._profiles is None else self._profiles[name]

    def _windows(self, item: int) -> tuple[Window, ...]:
        """An item's windows, in order and apart."""
        entry: Any = self.time_windows[item] if self.time_windows else ALWAYS
        return entry if isinstance(entry[0], tuple) else (entry,)

    def _hours(self, courier: int) -> Window:
        """A courier's shift within the depot's window. If nothing is left, it closes before it opens."""
        return windows.intersection(self.depot_window, self.shifts[courier] if self.shifts else None)

    @cached_property
    def _wide_fields(self) -> tuple[str, ...]:
        """The arguments that take it past one depot, one trip, one window and every item served."""
        couriers = range(self.m)
        in_effect = {
            "depot_labels": len(self.depot_labels) > 1,
            "starts": any(start for start, _ in self._terminals),
            "ends": any(start != end for start, end in self._terminals),
            "shifts": any(self._hours(k) != (self.depot_window or ALWAYS) for k in couriers),
            "flexible_start": self.flexible_start,
            "courier_profiles": any(self._profile(k) is not self._own_profile for k in couriers),
            "time_windows": any(len(self._windows(item)) > 1 for item in range(self.n)),
            "unserved_penalties": any(x is not None for x in self.unserved_penalties or ()),
            "pickups": any(self.pickups or ()),
            "shipments": bool(self.shipments),
            "reloads": any(self.reloads or ()),
            "release_times": any(self.release_times or ()),
        }
        return tuple(name for name, used in in_effect.items() if used)

    @property
    def _is_classic(self) -> bool:
        return not self._wide_fields

    def replace(self, **changes: Any) -> Instance:
        """A copy with some of the constructor's arguments changed."""
        arguments = self._plain_arguments() | self._held_matrices()
        if self._computed and changes.keys() & {"coordinates", "metric", "precision", "rounding"}:
            arguments["distances"] = None
        for name in changes.keys() - arguments.keys():
            raise InputError(f"An Instance has no argument {name!r}. {nearest(name, arguments)}")
        if self._own_precision or changes.get("distances") is not None:
            arguments["precision"] = None
        for first, roster in (("sizes", self._items), ("capacities", self._couriers)):
            labels = f"{roster.kind}_labels"
            arguments[labels] = roster
            if first in changes:
                changes[first] = counted(changes[first], first)
                numbered = roster.labels == tuple(range(1, len(roster.labels) + 1))
                if len(changes[first]) != len(roster.labels):
                    arguments[labels] = None if numbered else roster.labels
                elif roster.unnamed and roster.rows is None:
                    arguments[labels] = None
        if "depot_labels" in changes:
            arguments["depot_label"] = "depot"
        elif "depot_label" in changes and len(self.depot_labels) > 1:
            arguments["depot_labels"] = (changes["depot_label"], *self.depot_labels[1:])
        self._follow_labels(arguments, changes)
        return Instance(**{**arguments, **changes})

    def _follow_labels(self, arguments: dict[str, Any], changes: dict[str, Any]) -> None:
        """Shipments, starts and ends stay with their places when those get other labels."""
        for name in ("item_labels", "depot_labels"):
            if changes.get(name) is not None:
                changes[name] = counted(changes[name], name)
        merged = {**arguments, **changes}
        if "item_labels" in changes and self.shipments:
            items = list(range(1, self.n + 1) if changes["item_labels"] is None else changes["item_labels"])
            if len(items) == self.n:
                arguments["shipments"] = [(items[a], items[b], amount) for a, b, amount in self._shipments]
        depots = [merged["depot_label"]] if merged["depot_labels"] is None else list(merged["depot_labels"])
        if len(depots) == len(self.depot_labels) and set(depots) != set(self.depot_labels):
            renamed = dict(zip(self.depot_labels, depots, strict=True))
            for name in ("starts", "ends"):
                arguments[name] = arguments[name] and [renamed.get(label) for label in arguments[name]]

    def _arguments(self) -> dict[str, Any]:
        """The constructor's arguments that give this instance again."""
        matrices = {"travel_times": self.travel_times, "profiles": self.profiles}
        return {
            **self._plain_arguments(),
            "distances": None if self._computed else self.distances,
            **matrices,
        }

    def _plain_arguments(self) -> dict[str, Any]:
        several = self.depot_labels if len(self.depot_labels) > 1 else None
        return {name: getattr(self, name) for name in _ARGUMENTS} | {"depot_labels": several}

    def _held_matrices(self) -> dict[str, Any]:
        """The matrices as arguments that another instance takes without a copy."""
        profiles = {
            name: {x: Held(getattr(each, x), each.roads) for x in each.given}
            for name, each in (self._profiles or {}).items()
        }
        return {
            "distances": Held(self.exact_distances, self._roads, self._computed),
            "travel_times": self.exact_travel_times and Held(self.exact_travel_times, self._timed()),
            "profiles": None if self._profiles is None else profiles,
        }

    def __eq__(self, other: object) -> bool:
        """Instances are equal when they hold the same data, whatever their `name` and `time_of_day`."""
        if not isinstance(other, Instance):
            return NotImplemented
        unnamed = {"name": "", "time_of_day": False}
        return same_data(self._arguments() | unnamed, other._arguments() | unnamed)

    def __hash__(self) -> int:
        return hash((self.capacities, self.sizes))

    def __repr__(self) -> str:
        if self.n > 8 or self.m > 8 or not self._is_classic:
            wide = f"; with {', '.join(self._wide_fields)}" if self._wide_fields else ""
            return f"<Instance {self.name!r}: {self.m} couriers, {self.n} items{wide}>"
        matrix = [[None if cell == np.inf else cell for cell in row] for row in self.distances.tolist()]
        return f"Instance(capacities={list(self.capacities)}, sizes={list(self.sizes)}, distances={matrix})"


_ARGUMENTS = (
    *("capacities", "sizes", "coordinates", "metric", "precision", "rounding", "name"),
    *("item_labels", "courier_labels", "depot_label"),
    *("time_windows", "depot_window", "service_times", "time_of_day"),
    *("max_distances", "max_durations", "fixed_costs", "distance_costs"),
    *("item_attributes", "courier_attributes"),
    *("starts", "ends", "shifts", "flexible_start", "courier_profiles"),
    *("unserved_penalties", "pickups", "shipments", "reloads", "reload_time", "release_times"),
)
_CACHED = ("distances", "travel_times", "profiles")


def same_data(ours: Any, theirs: Any) -> bool:
    """Equality of values that may be arrays, or dicts that hold arrays."""
    if isinstance(ours, Mapping) and isinstance(theirs, Mapping):
        return ours.keys() == theirs.keys() and all(same_data(ours[name], theirs[name]) for name in ours)
    if isinstance(ours, np.ndarray) or isinstance(theirs, np.ndarray):
        return np.array_equal(ours, theirs)
    return bool(ours == theirs)


def _reload_time(given: Any, unit: TimeUnit) -> Number:
    if is_list(given):
        raise InputError("reload_time is one number, for all couriers.")
    (time,) = Scaled.of([unit.number(given, "reload_time") or 0], "reload_time").numbers()
    if time < 0:
        raise InputError(f"reload_time is {time}; it cannot be negative.")
    return time
