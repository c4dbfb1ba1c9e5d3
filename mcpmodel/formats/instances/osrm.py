"""The reply of OSRM's table service as a matrix: `distances` in metres and `durations` in seconds."""

from __future__ import annotations

from typing import Any

import numpy as np

from mcpmodel.formats import json_text
from mcpmodel.formats.instances.road_matrix import Legs
from mcpmodel.formats.instances.sites import Site
from mcpmodel.formats.numerals import Floats
from mcpmodel.formats.tables.units import KM, MINUTE
from mcpmodel.formats.text import Source, quoted
from mcpmodel.limits import MAX_SCALED
from mcpmodel.metrics import leg_lengths

#: For each kind: its key, its unit and how many of the reply's units make one, and the decimals kept.
_KINDS = {"matrix": ("distances", KM, 1000, 3), "times": ("durations", MINUTE, 60, 2)}
#: openrouteservice answers in the same shape, in the unit of length that it was asked for. In metres:
_LENGTHS = {"m": 1, "km": 1000, "mi": 1609.344}
_KEYS = ("code", "message", "data_version", "sources", "destinations", "fallback_speed_cells", "metadata")
#: A waypoint is a place moved onto the nearest road. It may lie this many metres past what it says of that.
_SLACK, _USUAL_SNAP = 30, 500
_FAR_FROM_A_ROAD = 1000


class OsrmTable:
    """Its waypoints are matched with the sites by their coordinates, or else in the order of the rows."""

    naming = 0

    def __init__(self, source: Source, on_globe: bool) -> None:
        self.source, self._on_globe = source, on_globe
        self.further: list[str] = []
        reply = json_text.load(source)
        if isinstance(reply, dict) and reply.get("code", "Ok") != "Ok":
            message = quoted(reply.get("message", "no message"))
            raise source.error(None, f"The routing service answered {quoted(reply['code'])}: {message}.")
        if not isinstance(reply, dict) or not reply.keys() & {"distances", "durations"}:
            raise source.error(None, "This is no table of OSRM: it has no distances or durations.")
        for key in reply.keys() - {*_KEYS, "distances", "durations"}:
            raise source.error(json_text.line_of(source, key), f"The key {quoted(key)} is not modelled.")
        self._reply = reply
        if reply.get("fallback_speed_cells"):
            source.warn(None, "Some legs have no road, and the service has put in straight lines for them.")

    def legs(self, kind: str, sites: list[Site], *, only: bool = True) -> Legs | None:
        """The distances or the times. Unless that `kind` is the `only` one asked for, it may be absent."""
        key, unit, factor, decimals = _KINDS[kind]
        if key not in self._reply:
            if not only:
                return None
            other = "--times" if kind == "matrix" else "--matrix"
            raise self.source.error(
                None,
                f"The reply has no {key}. Ask with annotations=distance,duration, or give it as {other}.",
            )
        cells = self._cells(key)
        if kind == "matrix":
            cells *= self._metres()
        down = self._match("sources", sites, len(cells), only)
        across = self._match("destinations", sites, cells.shape[1], False)
        values = np.round(cells[np.ix_(down, across)] / factor, decimals)
        np.fill_diagonal(values, 0)
        return Legs(values, unit, self.source, "an OSRM table")

    def _metres(self) -> float:
        """How many metres one unit of the reply's distances is."""
        unit: Any = self._reply
        for key in ("metadata", "query", "units"):
            unit = unit.get(key) if isinstance(unit, dict) else None
        if unit is not None and not (isinstance(unit, str) and unit in _LENGTHS):
            line = json_text.line_of(self.source, "metadata")
            raise self.source.error(line, f"The distances are in {quoted(str(unit))}. Ask for m, km or mi.")
        return _LENGTHS[unit or "m"]

    def _cells(self, key: str) -> Floats:
        rows, line = self._reply[key], json_text.line_of(self.source, key)
        if not (isinstance(rows, list) and rows and all(isinstance(row, list) and row for row in rows)):
            raise self.source.error(line, f"{key} must be a list of rows.")
        for number, row in enumerate(rows, 1):
            if len(row) != len(rows[0]) or not set(map(type, row)) <= {int, float, type(None)}:
                raise self.source.error(line, f"Row {number} of {key} must hold {len(rows[0])} numbers.")
            # OSRM gives a tiny negative number for two places that are moved onto the same spot.
            if not all(-1 < cell <= MAX_SCALED for cell in row if cell):
                raise self.source.error(line, f"Row {number} of {key} holds a number that is out of range.")
        cells = np.array(rows, dtype=np.float64)
        return np.where(np.isnan(cells), np.inf, np.maximum(cells, 0))

    def _match(self, edge: str, sites: list[Site], count: int, speak: bool) -> list[int]:
        waypoints = self._waypoints(edge, count)
        in_order = order_of_rows(sites)
        if waypoints is None or not self._on_globe or any(site.point is None for site in sites):
            if max(in_order) + 1 != count:
                raise self.source.error(
                    None, f"The reply has {count} {edge}, for {max(in_order) + 1} stops and depots."
                )
            other = self._waypoints("sources", count) if edge == "destinations" else None
            if waypoints is not None and other is not None and not np.array_equal(waypoints[0], other[0]):
                raise self.source.error(
                    None,
                    "The reply's sources and destinations differ, and there are no coordinates to match them "
                    "by. Ask with the same places in the same order, or give latitudes and longitudes.",
                )
            if speak:
                first = sites[in_order.index(0)].label
                self.source.warn(
                    None,
                    "With no coordinates to go by, the reply is taken to be in the order of the rows, "
                    f"from {quoted(first)}.",
                )
            return in_order
        points, snapped = waypoints
        found = []
        for site, usual in zip(sites, in_order, strict=True):
            metres = leg_lengths(np.array(site.point), points, "great-circle", 3, "nearest")
            # The waypoint of a place lies just as far from it as it says.
            misfit = np.where(np.isnan(snapped), metres, np.abs(metres - snapped))
            reach = np.where(np.isnan(snapped), _USUAL_SNAP, _SLACK + snapped * 1.01)
            fitting = np.flatnonzero(metres <= reach)
            if not fitting.size:
                raise self.source.error(
                    None, f"None of the {edge} is at {quoted(site.label)}. Is the reply for other stops?"
                )
            best = fitting[misfit[fitting].argmin()]
            found.append(usual if usual in fitting and misfit[usual] <= misfit[best] + 1 else int(best))
            if speak and metres[found[-1]] > _FAR_FROM_A_ROAD:
                self.source.warn(
                    None, f"{quoted(site.label)} lies {metres[found[-1]]:,} m from the nearest road."
                )
                speak = False
        return found

    def _waypoints(self, edge: str, count: int) -> tuple[Floats, Floats] | None:
        """Where each waypoint is, and how far it was moved if it says so."""
        given: Any = self._reply.get(edge)
        if given is None:
            return None
        try:
            points = np.array([each["location"] for each in given], dtype=np.float64)
            snapped = np.array(
                [each.get("distance", each.get("snapped_distance")) for each in given], np.float64
            )
            if points.shape == (count, 2) and snapped.shape == (count,) and (np.abs(points) <= 180).all():
                return points, snapped
        except (TypeError, KeyError, ValueError, AttributeError, OverflowError):
            pass
        raise self.source.error(
            json_text.line_of(self.source, edge), f"{edge} must list {count} waypoints, each with a location."
        )


def order_of_rows(sites: list[Site]) -> list[int]:
    """For each site, its place among the rows of the stops. Depots with no row there come first."""
    table = sites[0].columns
    keys = [(1, s.row[0]) if s.row and s.columns is table else (0, place) for place, s in enumerate(sites)]
    places = {key: place for place, key in enumerate(sorted(set(keys)))}
    return [places[key] for key in keys]
