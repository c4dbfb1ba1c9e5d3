"""A fleet: from a table, from a list of capacities, or from a text such as `3x100,2x60`."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from mcpmodel.errors import InputError, InputWarning
from mcpmodel.formats.instances.column_roles import FLEET
from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.tables import times
from mcpmodel.formats.tables.cells import as_labels, told_apart
from mcpmodel.formats.tables.layout import trimmed
from mcpmodel.formats.tables.roles import LIKELY, Columns, Roles
from mcpmodel.formats.tables.table import Row, Table
from mcpmodel.formats.tables.titles import parsed
from mcpmodel.formats.tables.units import KM, KM_AN_HOUR, LOADS, METRE, Unit, unit_of
from mcpmodel.formats.tables.workbook import table_source
from mcpmodel.formats.text import Source
from mcpmodel.instance import Instance
from mcpmodel.instance.values import is_pandas
from mcpmodel.limits import MAX_COURIERS, check_counts
from mcpmodel.modelling import carried
from mcpmodel.modelling.answers import truth

_GROUP = re.compile(
    r"\s*(?:([0-9]{1,15})\s*[x*\N{MULTIPLICATION SIGN}]\s*)?([0-9]+(?:\.[0-9]+)?)\s*([a-z]+3?)?\s*", re.I
)
#: Beside distances in metres, a speed below this is in km/h.
_SLOWEST_IN_METRES = 1000


class Fleet:
    """The couriers as they are given. `fits` tells which cells name a place to start from or to end at."""

    def __init__(self, given: Any, options: ReadOptions, fits: Mapping[str, Callable[[str], bool]]) -> None:
        self._given = given
        #: Of a table: its columns, and a row for each courier.
        self.columns: Columns | None = None
        self.rows: list[Row] = []
        #: Of anything else: the capacities, and their unit.
        self.listed: list[Any] = []
        self.unit: Unit | None = None
        #: The arguments of `Instance`, as they are found.
        self.arguments: dict[str, Any] = {"courier_attributes": {}}
        if (table := self._table(given, options)) is not None:
            self._read_rows(trimmed(table, options.hidden_rows), options, fits)

    def __len__(self) -> int:
        return len(self.rows or self.listed)

    def has(self, role: str) -> bool:
        """Whether there is a column for a role, with something in it."""
        return self.columns is not None and self.columns.filled(role)

    def carry(self, name: str, values: list[Any]) -> None:
        """Have the instance carry a rule's data for each courier."""
        self.arguments["courier_attributes"][name] = values

    def _table(self, given: Any, options: ReadOptions) -> Table | None:
        if is_pandas(given, "Series") and given.index.dtype.kind not in "iu":
            given = given.to_frame("capacity")
        if hasattr(given, "itertuples"):
            named = given.index.name is not None or given.index.dtype.kind not in "iu"
            if named and not any(str(title).casefold() == "name" for title in given.columns):
                given = given.rename_axis("name").reset_index()
            return Table.of_frame(given, "fleet", with_index=False)
        if isinstance(given, Mapping):
            self.listed, self.arguments["courier_labels"] = list(given.values()), list(given)
        elif not isinstance(given, str | os.PathLike | Source):
            if not isinstance(given, Iterable):
                raise InputError(
                    f"The fleet is a file, a list of capacities or a text like '3x100', not {given!r}."
                )
            self.listed = list(given)
        elif isinstance(given, str) and not os.path.exists(given):
            self.listed, self.unit = _capacities(given)
        else:
            source = table_source(given, "fleet", options.encoding)
            return Table.parse(source, Roles(FLEET, options.names).recognised, "a capacity")
        return None

    def _read_rows(
        self, table: Table, options: ReadOptions, fits: Mapping[str, Callable[[str], bool]]
    ) -> None:
        if not table.rows:
            raise table.header_error("There is no courier under the header.")
        columns = Columns(table, Roles(FLEET, options.names), options.decimal, fits, contested=("capacity",))
        self.columns = columns
        if "count" in columns or "capacity" in columns.rivals:
            columns.drop_totals(
                columns["count"] if "count" in columns else columns.rivals["capacity"][0].place
            )
        rows, counts, total = columns.table.rows, [], 0.0
        for row in rows:
            available = truth(columns.cell(row, "count")) if "count" in columns else True
            count = columns.cells.required(row, columns["count"]) if available is None else float(available)
            if count % 1:
                raise table.source.error(row[0], "A count of couriers must be a whole number.")
            if (total := total + count) > MAX_COURIERS:
                raise table.source.error(
                    row[0], f"{total:,.0f} couriers are past the limit of {MAX_COURIERS:,}."
                )
            counts.append(int(count))
        self.rows = [row for row, count in zip(rows, counts, strict=True) for _ in range(count)]
        if not self.rows:
            raise table.header_error("There is no courier: every count is 0.")
        if "name" in columns and columns.chosen["name"].grade == LIKELY:
            classic = all(claim.grade < LIKELY for claim in columns.rivals.get("capacity", [])[:1])
            if (classic and not columns.has_new_titles()) or not all(columns.cell(x, "name") for x in rows):
                del columns.chosen["name"]  # Plans and rules for such a fleet go by the couriers' numbers.
        if "name" in columns:
            names = as_labels(told_apart(columns.cells.names(rows, columns["name"])))
            self.arguments["courier_labels"] = [
                name if count == 1 else f"{name} {copy + 1}"
                for name, count in zip(names, counts, strict=True)
                for copy in range(count)
            ]

    def numbers(self, role: str, unit: Unit | None = None, *, whole: bool = False) -> list[float | None]:
        """The number of each courier in the column of a role, or `None` where it has none."""
        assert self.columns is not None
        cells, place = self.columns.cells, self.columns[role]
        found = [
            None if times.is_nothing(r[1][place]) else cells.number(r, place, unit=unit) for r in self.rows
        ]
        for row, value in zip(self.rows, found, strict=True):
            if whole and value and value % 1:
                raise cells.error(row, place, "must be a whole number.")
        return found

    def read_limits_and_costs(self, length: Unit | None) -> None:
        """Read what is not about loads, places or times. Distances are in `length`, where that is known."""
        if (columns := self.columns) is None:
            return
        if self.has("max_distance"):
            unit = columns.cells.unit(columns["max_distance"], "length")
            limits = self.numbers("max_distance", unit)
            self.arguments["max_distances"] = (
                [x and unit.convert(x, length) for x in limits] if unit else limits
            )
            columns.remarks[columns["max_distance"]] = f"in {unit.name}" if unit else ""
        if self.has("max_stops"):
            counts = self.numbers("max_stops", whole=True)
            self.carry(carried.MAX_STOPS, [None if count is None else int(count) for count in counts])
        money = unit_of("money", ("money",))
        if self.has("fixed_cost"):
            self.arguments["fixed_costs"] = [cost or 0 for cost in self.numbers("fixed_cost", money)]
        if self.has("distance_cost"):
            place = columns["distance_cost"]
            rates = [columns.cells.required(row, place, unit=money) for row in self.rows]
            per = re.search("km|mile", parsed(columns.titles[place]).whole)
            if length and per and (unit := unit_of(per[0], ("length",))):
                rates = [length.convert(rate, unit) for rate in rates]
            self.arguments["distance_costs"] = rates

    def speeds(self, default: float | None, length: Unit | None) -> list[float] | None:
        """Each courier's speed in units of distance an hour, if there is any."""
        speeds: list[Any] = [default] * len(self)
        if length == METRE and default and default < _SLOWEST_IN_METRES:
            speeds = [KM.convert(default, METRE)] * len(self)
        if self.columns is None or not self.has("speed"):
            return speeds if default else None
        cells, place = self.columns.cells, self.columns["speed"]
        unit = cells.unit(place, "speed")
        for courier, (row, speed) in enumerate(zip(self.rows, self.numbers("speed", unit), strict=True)):
            if speed is None and default:
                continue
            if not speed or speed < 1e-6:
                raise cells.error(row, place, "is no speed above 0. For empty cells, give --speed.")
            if length and (unit or (length == METRE and speed < _SLOWEST_IN_METRES)):
                speed = KM.convert((unit or KM_AN_HOUR).convert(speed, KM_AN_HOUR), length)
            speeds[courier] = speed
        self.columns.remarks[place] = f"in {unit.name}" if unit else "in units of distance an hour"
        return speeds

    def finish(self) -> dict[str, Any]:
        """The arguments, with the attributes. What is wrong with them shows under the table's own name."""
        if (columns := self.columns) is not None:
            columns.doubt_unused("shift, max_duration, max_distance, max_stops, break or trips")
            own = {title: columns.cells.attribute(self.rows, x) for title, x in columns.attributes().items()}
            self.arguments["courier_attributes"] = own | self.arguments["courier_attributes"]
            alone = {name: x for name, x in self.arguments.items() if name not in ("starts", "ends")}
            with columns.source.blamed():
                Instance(sizes=[0], distances=[[0, 0], [0, 0]], **alone)
        return self.arguments

    def account(self) -> list[str]:
        """How the fleet was understood."""
        couriers = f"{len(self):,} courier{'s' * (len(self) != 1)}"
        if self.columns is None:
            return [f"Fleet: {couriers}" + (f", {self._given}" if isinstance(self._given, str) else "")]
        return [f"{self.columns.source.name}: {couriers}", *self.columns.account()]

    def doubt_count(self, sizes: list[float]) -> None:
        """Warn where a lone number is too small for a capacity, and so is likely meant as a count."""
        given = self._given
        number = int(given) if isinstance(given, str) and re.fullmatch("[0-9]{1,3}", given) else 0
        if 1 < number <= len(sizes) and number < sum(sizes):
            warnings.warn(
                f"The fleet {given!r} is one courier of capacity {given}. "
                f"For {given} couriers, give their capacity too, as in --fleet {given}x800.",
                InputWarning,
                stacklevel=2,
            )


def _capacities(fleet: str) -> tuple[list[float], Unit | None]:
    matches = [_GROUP.fullmatch(part) for part in fleet.split(",")]
    groups = [group for group in matches if group and (not group[3] or unit_of(group[3], LOADS))]
    if len(groups) < len(matches):
        raise InputError(f"The fleet {fleet!r} is neither a file nor capacities like 3x100,2x60.")
    if any(re.match(r"0[0-9]", group[2]) for group in groups):
        raise InputError(f"In the fleet {fleet!r}, a comma separates couriers. Write a thousand as 1000.")
    units = {unit_of(group[3], LOADS) for group in groups if group[3]}
    if len(units) > 1:
        raise InputError(f"Give all capacities of the fleet {fleet!r} in one unit.")
    check_counts(1, sum(int(group[1] or 1) for group in groups))
    return [float(group[2]) for group in groups for _ in range(int(group[1] or 1))], next(iter(units), None)
