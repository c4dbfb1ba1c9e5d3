"""Where a planner's tables are: in CSV files side by side, or on the sheets of one workbook."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from mcpmodel.errors import InputError, nearest
from mcpmodel.formats.instances.column_roles import FLEET, STOPS
from mcpmodel.formats.instances.matrix_layout import is_matrix
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.instances.stops_columns import names_in, stop_columns
from mcpmodel.formats.instances.stops_reader import build
from mcpmodel.formats.tables import workbook
from mcpmodel.formats.tables.roles import NO_ROLE, Columns, Roles
from mcpmodel.formats.tables.table import Table, find_header, folded
from mcpmodel.formats.tables.titles import parsed
from mcpmodel.formats.text import FilePath, Source
from mcpmodel.instance import Instance

COMPANIONS = ("fleet", "matrix", "times")
_SHEET_KINDS = (*COMPANIONS, "depots")
_STOPS_TITLES = ("stops", "orders", "deliveries", "customers", "jobs")
_CAPACITY = Roles({"capacity": replace(FLEET["capacity"], like=".*capacit.*", measured="(?!)")})
_CALLED = {"fleet": "fleet", "matrix": "distances", "times": "travel times", "depots": "depots"}


def companion(path: FilePath, kind: str) -> Path:
    """The file that goes with a table of stops: `stops.fleet.csv` beside `stops.csv`."""
    return Path(path).with_suffix(f".{kind}.csv")


def _roles_in(source: Source, roles: Roles) -> set[str]:
    titles = find_header(source, roles.recognised)[1][1]
    return {claims[0][2] for title in titles[:200] if (claims := roles.claims(title))}


def has_header(source: Source, options: ReadOptions | None = None) -> bool:
    """Whether an early row has the titles of at least two of our columns."""
    return len(_roles_in(source, Roles(STOPS, options.names if options else None))) > 1


def _columns(source: Source, options: ReadOptions, *, of_depots: bool = False) -> Columns:
    recognised = Roles(STOPS, options.names).recognised
    table = Table.parse(source, recognised, "columns such as name, size, x and y")
    return stop_columns(table, options, of_depots=of_depots)


def _given(path: FilePath, options: ReadOptions, sheets: dict[str, Source]) -> dict[str, Any]:
    """Each companion: from its option, else from its sheet, else from the file beside the stops."""
    found = {}
    for kind in COMPANIONS:
        beside, option = companion(path, kind), getattr(options, kind)
        found[kind] = option if option is not None else sheets.get(kind, beside if beside.is_file() else None)
    return found


def parse(source: Source, options: ReadOptions) -> Instance:
    """Read stops from CSV. A fleet or a matrix that no option gives comes from the file beside it, if any."""
    return build(_columns(source, options), options, source.stem, _given(source.name, options, {}))


def parse_workbook(path: FilePath, sheet: str | None, options: ReadOptions) -> Instance:
    """Read stops from a sheet. A fleet, depots or a matrix may come from the other sheets."""
    sheets, hidden = workbook.sheets_and_hidden(path)
    said = {folded(title): meaning for title, meaning in options.names.items()}
    named = {
        title: said[folded(title)] for title in sheets if said.get(folded(title)) in (*_SHEET_KINDS, *NO_ROLE)
    }
    free = {title: source for title, source in sheets.items() if title not in named}
    stops = _columns(free.pop(_stops_sheet(path, sheet, free, options)), options)
    own = {folded(title) for title in named} - set(map(folded, stops.titles))
    options = replace(
        options, names={x: meaning for x, meaning in options.names.items() if folded(x) not in own}
    )

    found = {kind: sheets[title] for title, kind in named.items() if kind in _SHEET_KINDS}
    for kind in _SHEET_KINDS:
        source = workbook.sheet_for(kind, free)
        if kind not in found and source and (kind != "depots" or _holds(kind, source, stops, options)):
            found[kind] = source
    for title, source in free.items():
        if source not in found.values():
            _find_use(title, source, found, stops, options)
    given = _given(path, options, found)
    given["depots"] = _columns(found["depots"], options, of_depots=True) if "depots" in found else None
    instance = build(stops, options, Path(path).stem, given)

    used = [stops.source, found.get("depots"), *(x for x in given.values() if isinstance(x, Source))]
    unused = [*(title for title in sheets if sheets[title] not in used), *(f"{x} (hidden)" for x in hidden)]
    options.account.extend([f"Sheets not used: {', '.join(unused)}"] * bool(unused))
    for title in hidden:
        hint = workbook.hinted_kind(title) or ""
        if hint in ("matrix", "times") and given[hint] is None:
            stops.source.warn(None, f"The sheet {title!r} is hidden, and is not used.")
    return instance


def _stops_sheet(path: FilePath, wanted: str | None, sheets: dict[str, Source], options: ReadOptions) -> str:
    if wanted is not None:
        titles = [title for title in sheets if folded(title) == folded(wanted)]
        if not titles:
            raise InputError(f"{path}: There is no sheet {wanted!r}. {nearest(wanted, sheets)}")
        return titles[0]
    taken = [workbook.sheet_for(kind, sheets) for kind in _SHEET_KINDS]
    titles = [title for title in sheets if sheets[title] not in taken] or list(sheets)
    roles = {title: _roles_in(sheets[title], Roles(STOPS, options.names)) for title in titles}
    for narrowed in (
        lambda title: folded(title) == "stops",
        lambda title: len(roles[title]) > 1,
        lambda title: workbook.hinted_kind(title) is None,
        lambda title: roles[title] & {"x", "latitude", "coordinates"},
        lambda title: "size" in roles[title] and "capacity" not in _roles_in(sheets[title], _CAPACITY),
        lambda title: parsed(title).whole in _STOPS_TITLES,
    ):
        titles = [title for title in titles if narrowed(title)] or titles
    if len(titles) != 1:
        raise InputError(f"{path}: Name the sheet of the stops with --sheet: {', '.join(titles or sheets)}.")
    return titles[0]


def _holds(kind: str, source: Source, stops: Columns, options: ReadOptions) -> bool:
    """Whether a sheet's content is that of a kind of table."""
    if kind == "fleet":
        roles = _roles_in(source, Roles(FLEET, options.names))
        return "capacity" in roles or (len(roles) > 1 and "size" not in stops.rivals)
    if kind == "depots":
        return bool(_roles_in(source, Roles(STOPS, options.names)) & {"x", "latitude", "coordinates"})
    return is_matrix(source, names_in(stops), options)


def _find_use(
    title: str, source: Source, found: dict[str, Source], stops: Columns, options: ReadOptions
) -> None:
    """Give a further sheet the use that its title and content point to, or say why it has none."""
    kind = workbook.hinted_kind(title)
    if kind is None or not _holds(kind, source, stops, options):
        if _holds("matrix", source, stops, options):
            corner = source.text.lstrip()[:200].split(",")[0]
            kind = "times" if workbook.hinted_kind(corner) == "times" else "matrix"
        elif _roles_in(source, _CAPACITY):
            kind = "fleet"
        else:
            if kind in ("matrix", "times") and kind not in found and getattr(options, kind) is None:
                source.warn(None, "This sheet is not used: its header does not have the names of the stops.")
            return
        if kind not in found and getattr(options, kind) is None:
            source.warn(None, f"This sheet is taken as the {_CALLED[kind]}. {_settle(title, kind)}")
    if getattr(options, kind, None) is not None or (kind == "times" and options.speed is not None):
        return
    if found.setdefault(kind, source) is not source and kind != "fleet":
        source.warn(
            None, f"This sheet is not used, as another gives the {_CALLED[kind]}. {_settle(title, kind)}"
        )


def _settle(title: str, kind: str) -> str:
    others = "times or ignore" if kind == "matrix" else "ignore"
    return f"Settle it with --names {f'{title}={kind}'!r}, or with {others} after the equals sign."
