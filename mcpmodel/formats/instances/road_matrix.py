"""A matrix as a table: with names along both edges, or as a list of from, to and how far."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from mcpmodel.errors import InputError, nearest
from mcpmodel.formats.instances.matrix_layout import (
    NO_ROAD,
    PAIRS,
    Names,
    bare_list,
    best_naming,
    is_list,
    names_first,
    squared,
)
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.instances.sites import Point, Site
from mcpmodel.formats.numerals import Floats
from mcpmodel.formats.tables import table, times
from mcpmodel.formats.tables.cells import Cells, is_number, split_unit
from mcpmodel.formats.tables.roles import Roles
from mcpmodel.formats.tables.table import Row, Table, folded, text
from mcpmodel.formats.tables.titles import parsed
from mcpmodel.formats.tables.units import KM, METRE, MINUTE, Unit, unit_of
from mcpmodel.formats.text import Source, quoted
from mcpmodel.instance import Label
from mcpmodel.limits import MAX_DECIMALS, MAX_LISTED_LEGS, MAX_SCALED

_DIMENSIONS = {"matrix": "length", "times": "time"}


@dataclass
class Legs:
    """A number for each pair of sites, with infinity where there is no road."""

    values: Floats
    unit: Unit | None
    source: Source
    remark: str = ""


class RoadTable:
    """A table of legs between named places. `namings` are the ways in which it may name the stops."""

    def __init__(self, given: Source | Table, namings: list[list[str]], options: ReadOptions) -> None:
        self.source, self._options = given.source if isinstance(given, Table) else given, options
        #: For a list, the column of each role.
        self._listed: dict[str, int] = {}
        #: Which of the namings it goes by.
        self.naming = 0
        roles = Roles(PAIRS, options.names)
        if isinstance(given, Table):
            self._table = given
        elif is_list(given, options):
            self._table = Table.parse(given, roles.recognised, "from and to", MAX_LISTED_LEGS)
        elif (bare := bare_list(given, Names(namings[0]))) is not None:
            self._table = bare
        else:
            self.naming = (best_naming(given, namings) or 0) if namings[1:] else 0
            expected = f"the names of the stops, such as {quoted(namings[0][0])}, or from, to and distance"
            self._table = Table.parse(given, Names(namings[self.naming]).recognised, expected)
        titles = self._table.header[1]
        if len(titles) < 12:
            claims = sorted((x[0], place) for place, title in enumerate(titles) if (x := roles.claims(title)))
            listed = {role: place for (*_, role), place in reversed(claims)}
            self._listed = listed if {"from", "to"} < listed.keys() else {}
        if self._listed:
            self._table.check_widths()
            places = [row[self._listed[end]] for _, row in self._table.rows for end in ("from", "to")]
        else:
            self._table = names_first(self._table, Names(namings[self.naming]))
            places = [*self._table.header[1][1:], *(row[0] for _, row in self._table.rows)]
        self._places = list(dict.fromkeys(map(text, filter(None, places))))
        if self._listed or isinstance(given, Table):
            found = [len(set(map(Names(naming).find, self._places)) - {None}) for naming in namings]
            self.naming = found.index(max(found))
        stops = Names(namings[self.naming])
        #: Its places that are no stops.
        self.further = list({folded(x): x for x in reversed(self._places) if not stops.find(x)}.values())[
            ::-1
        ]
        self._cells = Cells(self._table, options.decimal)
        self._sentinels: list[tuple[int, str]] = []

    def legs(self, kind: str, sites: list[Site], *, only: bool = True) -> Legs | None:
        """The distances or the times. Unless that `kind` is the `only` one asked for, it may be absent."""
        if self._listed:
            found = self._from_list(kind, sites, only)
        else:
            found = self._from_grid(kind, sites) if only else None
        if self._sentinels:
            line, cell = self._sentinels[0]
            self.source.warn(line, f"{quoted(cell)} is taken as no road, in {len(self._sentinels):,} cells.")
            self._sentinels.clear()
        return found

    def _from_grid(self, kind: str, sites: list[Site]) -> Legs:
        grid = squared(self._table)
        across = self._match([(grid.header_line, title) for title in grid.header[1][1:]], sites, "column")
        grid.check_widths()
        down = self._match([(line, row[0]) for line, row in grid.rows], sites, "row")
        wanted = [place + 1 for place in across]
        unit = self._unit(kind, grid.header[1][0], [row[x] for _, row in grid.rows[:3] for x in wanted[:50]])
        values = np.empty((len(sites), len(sites)))
        for site, place in enumerate(down):
            values[site] = self._numbers(grid.rows[place], wanted, kind, unit)
        return _completed(Legs(values, unit, self.source), np.array(down))

    def _from_list(self, kind: str, sites: list[Site], only: bool) -> Legs | None:
        listed, rows = self._listed, self._table.rows
        if kind not in listed and not (only and len(listed) == 3):
            if only:
                raise self._table.header_error(f"No column gives the {PAIRS[kind].says}.")
            return None
        column = listed.get(kind, listed.get("matrix", listed.get("times", 0)))
        unit = self._unit(kind, self._table.header[1][column], [row[column] for _, row in rows[:50]])
        places = list({folded(name): name for name in self._places}.values())
        edge = self._match([(None, name) for name in places], sites, "place")
        index = {folded(places[place]): order for order, place in enumerate(dict.fromkeys(edge))}
        order = {cell: index.get(folded(cell)) for cell in self._places}
        values = np.full((len(index), len(index)), np.nan)
        for row in rows:
            here, there = (order.get(text(row[1][listed[end]])) for end in ("from", "to"))
            if here is not None and there is not None and here != there:
                value = self._number(row, column, kind, unit)
                if values[here, there] != value and not np.isnan(values[here, there]):
                    raise self.source.error(row[0], "This leg is listed before, with another number.")
                values[here, there] = value
        np.fill_diagonal(values, 0)
        absent, remark = np.isnan(values), ""
        if absent.any() and not (~absent & ~absent.T & ~np.eye(len(index), dtype=bool)).any():
            values, remark = np.where(absent, values.T, values), "each leg holds both ways"
        if (absent := np.isnan(values)).any():
            names = list(index)
            spelled = {folded(name): name for name in places}
            first, last = (quoted(spelled[names[x]]) for x in np.argwhere(absent)[0])
            self.source.warn(
                None,
                f"{absent.sum():,} legs are not listed, and have no road: the first from {first} to {last}.",
            )
        at = np.array([index[folded(places[place])] for place in edge])
        return Legs(np.where(absent, np.inf, values)[np.ix_(at, at)], unit, self.source, remark)

    def _unit(self, kind: str, title: str, sample: list[str]) -> Unit | None:
        """The unit in a title, in the lines above the header, in the sheet's or file's name, or in cells."""
        dimension, source = _DIMENSIONS[kind], self.source
        above = [row for line, row in islice(source.lines("\0"), 5) if line < self._table.header[0]]
        name = source.name.rpartition(", sheet ")[2] if source.unit == "row" else Path(source.name).stem
        for words in (title, *above, name):
            if unit := parsed(words).unit_among(dimension) or unit_of(title, (dimension,)):
                return unit
        if kind == "times":
            return MINUTE if any(times.duration(cell) is not None for cell in sample) else None
        shown = {unit_of(split_unit(cell)[1], (dimension,)) for cell in sample} - {None}
        return KM if KM in shown else next(iter(shown - {METRE} or shown), None)

    def _match(self, edge: Sequence[tuple[int | None, str]], sites: list[Site], what: str) -> list[int]:
        """For each site, its place along one edge. Sites of one name share a place, or have one each."""
        names = Names([*(site.label for site in sites), *(site.name for site in sites)])
        found: dict[str, list[int]] = {}
        strangers = []
        for position, (line, cell) in enumerate(edge):
            if (name := names.find(cell)) is not None:
                found.setdefault(name, []).append(position)
            elif cell:
                strangers.append((line, cell))
        keys = [site.label if site.label in found else site.name for site in sites]
        sharing = Counter(key for key, site in zip(keys, sites, strict=True) if not site.borrowed)
        for name, positions in found.items():
            if len(positions) not in (1, sharing[name]):
                raise self.source.error(
                    edge[positions[1]][0], f"The matrix has two {what}s for {quoted(name)}."
                )
        missing = [key for key in keys if key not in found]
        if missing and strangers:
            line, cell = strangers[0]
            raise self.source.error(
                line, f"The {what} {quoted(cell)} is not a stop. {nearest(cell[:60], missing)}"
            )
        if missing:
            line = edge[-1][0] if edge else None
            raise self.source.error(line, f"The matrix has no {what} for {quoted(missing[0])}.")
        if strangers and what != "column":
            line, cell = strangers[0]
            self.source.warn(
                line, f"Left out {len(strangers)} of the places, such as {quoted(cell)}: they are not stops."
            )
        seen: Counter[str] = Counter()
        places = []
        points: dict[int, Point | None] = {}
        for key, site in zip(keys, sites, strict=True):
            places.append(found[key][seen[key] % len(found[key])])
            seen[key] += 1
            if points.setdefault(places[-1], site.point) != site.point:
                raise self.source.error(
                    None, f"Two stops in different places are called {quoted(key)}. Give each its own name."
                )
        return places

    def _numbers(self, row: Row, wanted: list[int], kind: str, unit: Unit | None) -> Floats:
        chosen = [row[1][place] for place in wanted]
        has_points = self._table.delimiter in ("", ",") and self._options.decimal != ","
        if not re.search(r"[^0-9.]" if has_points else r"[^0-9]", "".join(chosen)):
            with suppress(ValueError):
                values = np.array([cell or "inf" for cell in chosen], dtype=np.float64)
                roads = values[[bool(cell) for cell in chosen]]
                rounded = kind == "matrix" and self._options.precision is not None
                if (roads <= MAX_SCALED).all() and (rounded or (roads.round(MAX_DECIMALS) == roads).all()):
                    return values
        return np.array([self._number(row, place, kind, unit) for place in wanted])

    def _number(self, row: Row, place: int, kind: str, unit: Unit | None) -> float:
        cell = row[1][place]
        if NO_ROAD.fullmatch(cell.lower()):
            self._sentinels += [(row[0], cell)] * cell.startswith("-1")
            return np.inf
        if kind == "times" and (minutes := times.duration(cell)) is not None:
            return round(MINUTE.convert(minutes, unit), 3)
        if is_number(cell) and (self._cells.value(row[0], split_unit(cell)[0]) or 0) > MAX_SCALED:
            self._sentinels.append((row[0], cell))
            return np.inf
        value = self._cells.number(row, place, unit=unit, exact=False) or 0.0
        if round(value, MAX_DECIMALS) == value or (kind == "matrix" and self._options.precision is not None):
            return value
        if kind == "times":
            return round(value, 3)
        raise InputError(
            f"{self._cells.error(row, place, f'has more than {MAX_DECIMALS} decimals.')} "
            "Round the distances with --precision 3."
        )


def _completed(legs: Legs, rows: np.ndarray) -> Legs:
    """The matrix with 0 between sites of one row, and mirrored if only one half of it is filled."""
    values = legs.values
    values[rows[:, None] == rows] = 0
    for half in (rows[:, None] < rows, rows[:, None] > rows):
        if not half.any():
            break
        first = values.flat[half.argmax()]
        is_filler = first == np.inf or (first == 0 and len(set(rows)) > 2)
        if is_filler and (values[half] == first).all() and (values[half.T] != first).any():
            if first == 0:
                legs.source.warn(None, "One half of the matrix is all 0, so the other is taken both ways.")
            return replace(
                legs, values=np.where(half, values.T, values), remark="its one half holds both ways"
            )
    return legs


def render(names: Sequence[Label], matrix: np.ndarray) -> str:
    """The matrix with an empty cell where there is no road."""
    rows = ([name, *row.tolist()] for name, row in zip(names, matrix, strict=True))
    return table.render([["", *names], *rows])
