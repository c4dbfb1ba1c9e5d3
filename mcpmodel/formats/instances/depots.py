"""Which places are depots: rows of the stops, a sheet of their own, `--depot`, or where the vans start."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from mcpmodel.errors import InputError, nearest
from mcpmodel.formats.instances.fleet import Fleet
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.instances.sites import Geometry, Point, Site
from mcpmodel.formats.numerals import spelled
from mcpmodel.formats.tables import times
from mcpmodel.formats.tables.roles import Columns
from mcpmodel.formats.tables.table import Row, folded, text
from mcpmodel.formats.tables.titles import parsed
from mcpmodel.formats.text import quoted
from mcpmodel.limits import MAX_TABLE_DEPOTS
from mcpmodel.modelling.answers import truth

_CALLED = re.compile(r"d[eé]p[oô]t", re.I)
_WORDS = r"d[eé]p[oôó]t|dep[oó]sito|warehouse|hub|base|hq|dc|distribution cent(?:re|er)|lager|entrep[oô]t"
#: A name or a kind of row that suggests a depot.
SUGGESTS = re.compile(rf"(?:.*[\W_])?(?:{_WORDS})(?:[\W_0-9].*)?|start|origin|home", re.I)
#: A title over the names of depots, run together in lower case.
DEPOT_TITLE = (
    rf"(?:from|home|origin|source|loading)?(?:{_WORDS.replace(' ', '')}|branch|yard|garage|plant|standort)"
    r"(?:name|id|no|nr|number|code)?"
)
_OPEN_END = re.compile(
    r"open(?: route| end)?|any ?(?:where)?|none|no(?: return)?|false|last (?:stop|customer)"
)
_HOME = re.compile(r"-*|same|(?:same as )?start|yes|true|depot")


class Directory:
    """Finds the rows of a table by any column that names them."""

    def __init__(self, columns: Columns) -> None:
        self._rows: list[dict[str, list[Row]]] = []
        for claim in columns.rivals.get("name", []):
            for spelling in (str, folded):
                self._rows.append({})
                for row in columns.table.rows:
                    self._rows[-1].setdefault(spelling(text(row[1][claim.place])), []).append(row)

    def find(self, name: str) -> list[Row]:
        """The rows that have a name exactly, or else whatever the case and spacing."""
        spellings = (name, folded(name)) * (len(self._rows) // 2) if name else ()
        return next((rows[x] for rows, x in zip(self._rows, spellings, strict=False) if x in rows), [])


class Depots:
    """Gathers the depots, the couriers' own being first. `sheet` is a table of nothing but depots."""

    def __init__(
        self, stops: Columns, geometry: Geometry, sheet: Columns | None, options: ReadOptions
    ) -> None:
        self._stops, self._geometry, self._options = stops, geometry, options
        self.directory = Directory(stops)
        self.sites: list[Site] = []
        #: For each courier, where it starts and where it ends, if it does.
        self.terminals: list[tuple[Site, Site | None]] = []
        #: The lines of the stops' table that hold no stop.
        self.lines: set[int] = set()
        #: Places that a matrix has beside the stops, and whether a row has nothing to deliver or to collect.
        self.further: list[str] = []
        self.is_unloaded: Callable[[Row], bool] = lambda row: not stops.cell(row, "size")
        if sheet is not None:
            own = Geometry(sheet, options)
            if own.given and geometry.given and own.on_globe != geometry.on_globe:
                raise sheet.table.header_error("Give the depots and the stops the same kind of coordinates.")
            for row in sheet.table.rows:
                name = sheet.cell(row, "name") or "depot"
                self.sites.append(Site(name, name, sheet, row, own.point(row) if own.given else None))

    def is_start(self, cell: str) -> bool:
        """Whether a cell of the fleet names a place. A number may be an hour, unless it names a depot."""
        if self._known(cell) or folded(cell) in {"depot", *map(folded, self.further)}:
            return True
        if rows := self.directory.find(cell):
            return not times.is_time(cell) or not self._stops.cell(rows[0], "size").strip("0.,")
        return not times.is_time(cell) and self._geometry.written(cell) is not None

    def is_end(self, cell: str) -> bool:
        """The same for where a route ends, which may also be open."""
        return bool(_OPEN_END.fullmatch(folded(cell)) or _HOME.fullmatch(folded(cell))) or self.is_start(cell)

    def find(self, fleet: Fleet) -> None:
        """Find them all, and give the fleet its starts and ends."""
        marked, wanted = self._marked(), self._options.depot
        if wanted is not None:
            marked = [row for row in marked if not self._stops.cell(row, "size")]
        for row in marked:
            self._add_row(row)
        if wanted is not None:
            first = self._wanted(wanted)
            self.sites.sort(key=lambda site: site is not first)
        self._check_count()
        stated = bool(self.sites)
        starts = [self._terminal(fleet, row, "start") for row in fleet.rows] or [None]
        if None in starts and not stated:
            first = self._guessed()
            self.sites.sort(key=lambda site: site is not first)
        homes = [start or self.sites[0] for start in starts]
        ends = [
            None
            if fleet.columns and _OPEN_END.fullmatch(folded(fleet.columns.cell(row, "end_depot")))
            else self._terminal(fleet, row, "end") or home
            for row, home in zip(fleet.rows, homes, strict=False)
        ]
        self.terminals = list(zip(homes, ends, strict=True)) if ends else [(homes[0], homes[0])] * len(fleet)
        if len(self.sites) > 1 and not any(starts) and set(ends) <= {self.sites[0], None} and wanted is None:
            self._stops.source.warn(
                None,
                f"Of {len(self.sites)} depots, all couriers start from {quoted(self.sites[0].name)}. "
                "Give the fleet a column Start, or choose one with --depot.",
            )

    def _marked(self) -> list[Row]:
        """The rows whose kind is depot, or else those that are called so."""
        stops, rows = self._stops, self._stops.table.rows
        kinds = [claim.place for claim in stops.rivals.get("type", [])]
        found = [row for row in rows if any(self._marks(row, place) for place in kinds)]
        called = [row for row in rows if _CALLED.fullmatch(stops.cell(row, "name"))]
        if "size" in stops:
            alike = [
                r for r in rows if self.is_unloaded(r) and SUGGESTS.fullmatch(stops.cell(r, "name")[:200])
            ]
            blank = [row for row in alike if not stops.cell(row, "size")]
            called = sorted([*called, *(r for r in blank if r not in called)]) if called else alike
        elif not called:
            called = [row for row in rows if re.fullmatch(_WORDS, stops.cell(row, "name"), re.I)]
        return found or called

    def _marks(self, row: Row, place: int) -> bool:
        cell = row[1][place]
        if parsed(self._stops.titles[place]).whole.endswith("depot"):
            return self.is_unloaded(row) and bool(truth(cell) or cell in ("1", "x", "X"))
        return bool(_CALLED.fullmatch(cell) or (self.is_unloaded(row) and re.fullmatch(_WORDS, cell, re.I)))

    def _check_count(self) -> None:
        if len(self.sites) > MAX_TABLE_DEPOTS:
            raise self._stops.source.error(None, f"The depots are past the limit of {MAX_TABLE_DEPOTS:,}.")

    def _known(self, name: str) -> Site | None:
        self._check_count()
        wanted = folded(name)
        return next((site for site in self.sites if folded(site.name) == wanted), None)

    def _add_row(self, row: Row) -> Site:
        stops = self._stops
        name = stops.cell(row, "name") or "depot"
        if not self.is_unloaded(row):
            raise stops.source.error(row[0], "The depot's size must be 0 or empty.")
        self.lines.add(row[0])
        has_point = self._geometry.given and not self._geometry.is_blank(row)
        site = Site(name, name, stops, row, self._geometry.point(row) if has_point else None)
        if (twin := self._known(name)) is None:
            self.sites.append(site)
        elif twin.row and twin.point != site.point and site.point:
            raise stops.source.error(
                row[0],
                f"This is a second depot of this name, after {stops.source.unit} {twin.row[0]}. Rename one.",
            )
        return twin or site

    def _at(self, name: str) -> Site | None:
        """The depot of a name or of a pair of coordinates, which is added if it is new."""
        if known := self._known(name):
            return known
        if rows := self.directory.find(name):
            if own := [site for site in self.sites if site.row in rows]:
                return own[0]
            if unloaded := [row for row in rows if self.is_unloaded(row)]:
                return self._add_row(unloaded[0])
            point = self._geometry.point(rows[0]) if self._geometry.given else None
            called = self._stops.cell(rows[0], "name") or name
            self.sites.append(Site(f"depot at {called}", called, self._stops, rows[0], point, borrowed=True))
            return self.sites[-1]
        if spelling := next((each for each in self.further if folded(each) == folded(name)), None):
            self.sites.append(Site(spelling, spelling))
            return self.sites[-1]
        point = self._geometry.written(name)
        return point and self._at_point(point)

    def _at_point(self, point: Point) -> Site:
        self._geometry.checked(point, self._stops.source, None)
        self._check_count()
        if known := next((site for site in self.sites if site.point == point), None):
            return known
        name = self.further[0] if len(self.further) == 1 and not self.sites else "depot"
        label = f"depot {len(self.sites) + 1}" if self.sites else name
        self.sites.append(Site(label, label, point=point))
        return self.sites[-1]

    def _wanted(self, wanted: Any) -> Site:
        """What `--depot` names. Coordinates go to the one depot that there is already, if there is one."""
        name = ", ".join(map(str, wanted)) if isinstance(wanted, tuple | list) else str(wanted)
        point = None if self.directory.find(name) else self._geometry.written(name)
        if point and len(self.sites) == 1:
            self.sites[0].point = self._geometry.checked(point, self._stops.source, None)
            return self.sites[0]
        if found := self._at(name):
            return found
        names = [*(self._stops.cell(row, "name") for row in self._stops.table.rows), *self.further]
        advice = nearest(name[:60], filter(None, names))
        raise self._stops.source.error(
            None, f"No stop is named {name!r}. {advice} Or give coordinates, as in {self._example()}."
        )

    def _terminal(self, fleet: Fleet, row: Row, end: str) -> Site | None:
        """Where a courier's row says that it starts or ends."""
        columns = fleet.columns
        assert columns is not None
        axes = (f"{end}_longitude", f"{end}_latitude")
        if any(columns.cell(row, axis) for axis in axes):
            for axis in axes:
                if axis not in columns:
                    raise columns.table.header_error(f"No column gives the {axis.replace('_', ' ')}.")
            x, y = (columns.cells.degrees(row, columns[axis]) for axis in axes)
            return self._at_point((x, y))
        cell = columns.cell(row, f"{end}_depot")
        found = self._at(cell) if cell else None
        if found is None and end == "end" and folded(cell) == "depot" and self.sites:
            return self.sites[0]
        if found is None and not _HOME.fullmatch(folded(cell)):
            names = [site.name for site in self.sites]
            raise columns.cells.error(
                row, columns[f"{end}_depot"], f"is no place. {nearest(cell[:60], names)}"
            )
        return found

    def _guessed(self) -> Site:
        """With no word from the user: the matrix's one further place, or else the one row with no load."""
        stops = self._stops
        suggested = [name for name in self.further if SUGGESTS.fullmatch(name[:200])]
        unloaded = [row for row in stops.table.rows if self.is_unloaded(row) and row[0] not in self.lines]
        found: Site | None = None
        if len(suggested) == 1 and not (len(unloaded) == 1 and not stops.cell(unloaded[0], "size")):
            found = self._at(suggested[0])
        elif len(unloaded) == 1 and "size" in stops:
            found = self._add_row(unloaded[0])
            stops.source.warn(
                unloaded[0][0],
                "This row is taken as the depot, being the only one with no size. Confirm it with --depot.",
            )
        elif len(self.further) == 1:
            found = self._at(self.further[0])
            stops.source.warn(
                None,
                f"{quoted(self.further[0])} is taken as the depot, being the matrix's only place that is no "
                "stop. Confirm it with --depot.",
            )
        if found is None:
            raise self._no_depot(unloaded)
        return found

    def _no_depot(self, unloaded: list[Row]) -> InputError:
        stops = self._stops
        name = (self.further or [stops.cell((unloaded or stops.table.rows)[0], "name")])[0]
        ways = [f"its coordinates, as in {self._example()}"] * self._geometry.given
        ways += [f"the name of the place where it is, as in --depot {name[:60]!r}"] * bool(name)
        advice = f"Give {', or '.join(ways)}; or add" if ways else "Add"
        return stops.source.error(None, f"Cannot tell where the depot is. {advice} a row called Depot.")

    def _example(self) -> str:
        geometry, rows = self._geometry, self._stops.table.rows
        known = [row for row in rows[:20] if geometry.given and not geometry.is_blank(row)]
        x, y = geometry.point(known[0]) if known else (11.34, 44.49)
        first, second, words = (y, x, "latitude, longitude") if geometry.in_degrees else (x, y, "x, y")
        return f"--depot={spelled(round(first, 4))},{spelled(round(second, 4))} ({words})"
