"""Read a planner's table of stops, with its fleet, its depots and its matrices."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from mcpmodel.errors import InputError, nearest
from mcpmodel.formats.instances import doubts, stops_account, stops_rules, travel
from mcpmodel.formats.instances.column_roles import FLEET, STOPS
from mcpmodel.formats.instances.depots import Depots
from mcpmodel.formats.instances.fleet import Fleet
from mcpmodel.formats.instances.loads import Loads
from mcpmodel.formats.instances.matrix_layout import PAIRS
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.instances.road_matrix import Legs
from mcpmodel.formats.instances.sites import Geometry, Site
from mcpmodel.formats.instances.stops_columns import names_in, namings
from mcpmodel.formats.instances.stops_times import Schedule, settle_windows
from mcpmodel.formats.tables.cells import as_labels, is_number, told_apart
from mcpmodel.formats.tables.roles import GIVEN, LIKELY, Columns
from mcpmodel.formats.tables.table import folded, text
from mcpmodel.formats.tables.units import KM, Unit
from mcpmodel.formats.text import quoted
from mcpmodel.instance import Instance
from mcpmodel.limits import MAX_ITEMS


def build(stops: Columns, options: ReadOptions, name: str, companions: dict[str, Any]) -> Instance:
    """The instance of a table of stops. `companions` has its fleet, matrix, times and depots, or `None`."""
    return _Reader(stops, options, companions).instance(name)


class _Reader:
    def __init__(self, stops: Columns, options: ReadOptions, companions: dict[str, Any]) -> None:
        self._stops, self._options, self._source = stops, options, stops.source
        if options.speed is not None and not 1e-6 <= options.speed < np.inf:
            raise InputError(f"The speed must be above 0, not {options.speed}.")
        if companions["times"] is not None and options.speed is not None:
            raise stops.source.error(None, "Travel times come from a matrix or from --speed, not from both.")
        self._geometry = geometry = Geometry(stops, options)
        if not geometry.given and companions["matrix"] is None:
            raise stops.table.header_error(
                "Distances need columns x and y, or latitude and longitude, or --matrix. "
                "Addresses are not looked up."
            )
        settle_windows(stops)
        self._namings: list[int | None] = [
            *([] if "name" in stops and namings(stops) else [None]),
            *namings(stops),
        ]
        self._matrices = {
            kind: travel.open_matrix(companions[kind], kind, names_in(stops), geometry.on_globe, options)
            for kind in ("matrix", "times")
            if companions[kind] is not None
        }
        self._sheet = companions.get("depots")
        self._depots = depots = Depots(stops, geometry, self._sheet, options)
        depots.further = next((matrix.further for matrix in self._matrices.values()), [])
        if companions["fleet"] is None:
            raise stops.source.error(
                None, "The stops need a fleet: give --fleet FILE, or capacities as in --fleet 3x100."
            )
        fits = {"start_depot": depots.is_start, "end_depot": depots.is_end}
        self._fleet = Fleet(companions["fleet"], options, fits)
        self._check_names()
        self._loads = Loads(stops, self._fleet)
        depots.is_unloaded = self._loads.is_unloaded
        depots.find(self._fleet)
        self._items = [row for row in stops.table.rows if row[0] not in depots.lines]
        if not self._items:
            raise stops.table.header_error("The table needs a row for a stop, beside the depot.")
        if len(self._items) > MAX_ITEMS:
            raise stops.source.error(self._items[-1][0], f"The stops are past the limit of {MAX_ITEMS:,}.")
        self._repeated = False
        self._sites = self._item_sites()
        self._sites += self._depot_sites()

    def _check_names(self) -> None:
        tables = filter(None, (self._stops, self._fleet.columns, self._sheet))
        titles = [title for columns in tables for title in columns.titles if title]
        for title, meaning in self._options.names.items():
            if folded(title) not in map(folded, titles) and not (meaning in PAIRS and self._matrices):
                cause = f"--names mentions {title!r}, which is no column. {nearest(title, titles)}"
                if meaning in STOPS and meaning not in FLEET:
                    raise self._stops.table.header_error(cause)
                self._source.warn(None, cause)

    def _choose_names(self) -> list[str] | None:
        """The stops' names: from the best column, unless they are to be numbered."""
        stops, rows = self._stops, self._items
        if "name" not in stops:
            return None
        claims = stops.rivals["name"]
        if claims[0].grade == LIKELY:
            classic = all(claim.grade < LIKELY for role, claim in stops.chosen.items() if role != "name")
            new = stops.has_new_titles() or self._matrices or self._options.depot is not None
            claims = [claim for claim in claims if all(row[claim.place] for _, row in rows)]
            if not claims or (classic and not new and "size" in stops and self._depots.lines):
                del stops.chosen["name"]  # Plans and rules for such a table go by the stops' numbers.
                return None
            worded = [claim for claim in claims if not is_number(rows[0][1][claim.place])]
            stops.chosen["name"] = (worded or claims)[0]
        names = stops.cells.names(rows, stops["name"])
        self._repeated = len(set(names)) < len(names)
        return names

    def _item_sites(self) -> list[Site]:
        stops, geometry, rows = self._stops, self._geometry, self._items
        names = self._choose_names() or [str(number) for number in range(1, len(rows) + 1)]
        taken = [site.label for site in self._depots.sites if "name" in stops and not site.borrowed]
        if len(self._depots.sites) == 1 and self._depots.sites[0].row is None:
            taken = []
        sites = []
        known: dict[str, Site] = {}
        for row, name, label in zip(rows, names, told_apart(names, taken), strict=True):
            first = known.setdefault(name, Site(label, name, stops, row))
            site = first if first.row is row else Site(label, name, stops, row, first.point)
            if geometry.given and not (site.point and geometry.is_blank(row)):
                site.point = geometry.point(row)
            if (
                site is not first
                and first.row
                and first.row[1] == row[1]
                and known.setdefault("", site) is site
            ):
                self._source.warn(
                    row[0], f"This row is the same as {self._source.unit} {first.row[0]}. Both are delivered."
                )
            sites.append(site)
        return sites

    def _depot_sites(self) -> list[Site]:
        depots, stops = self._depots.sites, self._stops
        if "name" not in stops and len(depots) == 1 and depots[0].columns is stops:
            depots[0].label = "depot"
        taken = [site.label for site in self._sites] if depots[1:] else []
        for site, label in zip(depots, told_apart([site.label for site in depots], taken), strict=True):
            site.label = label
            if site.point is None and "matrix" not in self._matrices:
                line = site.row[0] if site.row and site.columns is stops else None
                raise self._source.error(
                    line,
                    f"The depot {quoted(label)} has no coordinates. Fill them in, or give them with --depot.",
                )
        return depots

    def _legs(self, kind: str) -> Legs | None:
        """The matrix of a kind. Times may also come with the distances, unless there is a speed."""
        matrix, only = self._matrices.get(kind), True
        if matrix is None and self._options.speed is None and not self._fleet.has("speed"):
            matrix, only = self._matrices.get("matrix"), False
        if matrix is None:
            return None
        place, sites = self._namings[matrix.naming], self._sites
        if place is not None and place != self._stops.get("name"):
            sites = [
                replace(site, label=name, name=name)
                if site.row and site.columns is self._stops and (name := text(site.row[1][place]))
                else site
                for site in sites
            ]
        legs = matrix.legs(kind, sites, only=only)
        if legs is not None:
            travel.tidied(legs, self._options, rounded=kind == "matrix")
            if only:
                doubts.of_matrix(legs, sites, len(self._depots.sites))
        return legs

    def instance(self, name: str) -> Instance:
        stops, options, fleet, depots = self._stops, self._options, self._fleet, self._depots
        labels = as_labels([site.label for site in self._sites[: len(self._items)]])
        arguments = self._loads.of_items(self._items, labels, depots.directory.find)
        fleet.arguments["capacities"] = arguments.pop("capacities")
        fleet.doubt_count(arguments["sizes"])
        distances = self._legs("matrix") if "matrix" in self._matrices else None
        minutes = self._legs("times")
        arguments |= self._places(distances)
        length = self._length(distances)
        if "times" in self._matrices and fleet.columns and fleet.has("speed"):
            fleet.columns.withdraw(
                "speed", fleet.columns.table.header_line, "A matrix gives the travel times"
            )
        speeds = fleet.speeds(options.speed, length)
        schedule = Schedule(stops, fleet, options, minutes, on_globe=self._geometry.on_globe)
        arguments |= schedule.arguments(self._items, depots)
        if minutes is not None:
            factor = float(minutes.unit.factor) if minutes.unit and schedule.unit is None else 1
            arguments["travel_times"] = (
                minutes.values if factor == 1 else np.round(minutes.values * factor, 3)
            )
        fleet.read_limits_and_costs(length)
        carried = arguments.pop("item_attributes") | stops_rules.carried_by(stops, self._items, fleet, depots)
        arguments["unserved_penalties"] = stops_rules.penalties(stops, self._items)
        arguments |= fleet.finish() | {"item_attributes": self._attributes() | carried}
        with self._source.blamed():
            instance = Instance(name=name, item_labels=labels, **arguments)
            if speeds is not None:
                instance = travel.at_speeds(instance, speeds)
        if schedule.needs_speed and instance.exact_travel_times is None:
            self._source.warn(
                schedule.clock_line,
                f"There are times, and one unit of distance is taken to last one {_word(schedule.unit)}. "
                "Give --speed in units an hour, or a matrix of minutes with --times.",
            )
        if schedule.unit is None and (speeds or (schedule.of_day and not (minutes and minutes.unit))):
            doubts.of_travel_times(instance, (minutes or distances or stops).source, from_speed=bool(speeds))
        doubts.of_limits(instance, fleet.columns.source if fleet.columns else self._source)
        options.account.extend(
            [
                *stops_account.of_stops(stops, depots.sites, self._geometry, instance.n, self._repeated),
                *([f"{self._sheet.source.name}: the depots", *self._sheet.account()] if self._sheet else []),
                *fleet.account(),
                *stops_account.of_travel(instance, distances, minutes, speeds, length, schedule),
            ]
        )
        return instance

    def _places(self, distances: Legs | None) -> dict[str, Any]:
        """The arguments about depots, coordinates and distances."""
        options, geometry, depots = self._options, self._geometry, self._depots
        labels = dict(zip(depots.sites, as_labels([site.label for site in depots.sites]), strict=True))
        found: dict[str, Any] = {"depot_label": labels[depots.sites[0]]}
        if len(labels) > 1:
            found |= {
                "depot_labels": list(labels.values()),
                "starts": [labels[a] for a, _ in depots.terminals],
            }
        if any(start is not end for start, end in depots.terminals):
            found["ends"] = [end and labels[end] for _, end in depots.terminals]
        metric = None
        if geometry.given and all(site.point for site in self._sites):
            found["coordinates"] = [site.point for site in self._sites]
            metric = "great-circle" if geometry.on_globe else None
            geometry.doubt(self._sites, options, for_distances=distances is None)
        if options.no_road is not None and not self._matrices:
            raise self._source.error(None, "--no-road applies to a matrix, and there is none.")
        if distances is None:
            return found | options.convention(metric or "euclidean")
        rounded = options.precision is not None
        (replace(options, precision=None, rounding=None) if rounded else options).refuse_convention(
            self._source
        )
        if metric and distances.unit is None:
            doubts.of_lengths(distances, np.array(found["coordinates"]))
        return found | {"metric": metric, "distances": distances.values}

    def _length(self, distances: Legs | None) -> Unit | None:
        """The unit of the distances, where it is known."""
        if distances is not None:
            return distances.unit
        return KM if self._geometry.on_globe else self._geometry.unit

    def _attributes(self) -> dict[str, list[Any]]:
        stops, places = self._stops, self._stops.attributes()
        stops.doubt_unused("open, close, window or service")
        if self._repeated:
            places = {stops.titles[stops["name"]] or "name": stops["name"], **places}
        kinds = [claim.place for claim in stops.rivals.get("type", []) if claim.grade != GIVEN]
        marks_only = {
            place
            for place in kinds
            if any(row[place] for _, row in stops.table.rows)
            and not any(row[place] for _, row in self._items)
        }
        return {
            title: stops.cells.attribute(self._items, x) for title, x in places.items() if x not in marks_only
        }


def _word(unit: Unit | None) -> str:
    return {"h": "hour", "s": "second"}.get(unit.name if unit else "", "minute")
