"""What is carried: the column that gives the sizes, the capacities that go with it, pickups and shipments."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mcpmodel.errors import InputError
from mcpmodel.formats.instances.column_roles import MEASURES
from mcpmodel.formats.instances.fleet import Fleet
from mcpmodel.formats.numerals import spelled
from mcpmodel.formats.tables import times
from mcpmodel.formats.tables.cells import is_number, split_unit
from mcpmodel.formats.tables.roles import GIVEN, OWN, Claim, Columns
from mcpmodel.formats.tables.table import Row, folded
from mcpmodel.formats.tables.titles import parsed
from mcpmodel.formats.tables.units import LOADS, Unit
from mcpmodel.formats.text import quoted
from mcpmodel.instance import Label
from mcpmodel.modelling import carried

_COLLECTS = re.compile(r"pick[ -]?up|collect(?:ion)?|return|backhaul|abholung")


@dataclass(frozen=True)
class Measure:
    """A column of sizes or of capacities, and what it measures if that shows."""

    claim: Claim
    unit: Unit | None
    dimension: str | None


def _measures(columns: Columns | None, role: str) -> list[Measure]:
    """The columns that claim a role, the best first. An empty one counts only where it is alone."""
    if columns is None:
        return []
    claims = columns.rivals.get(role, [])
    filled = [claim for claim in claims if any(row[claim.place] for _, row in columns.table.rows)]
    found = []
    for claim in filled or claims:
        unit, words = columns.cells.unit(claim.place, *LOADS), parsed(columns.titles[claim.place]).whole
        named = next((name for name, pattern in MEASURES.items() if re.search(pattern, words)), None)
        found.append(Measure(claim, unit, unit.dimension if unit else named))
    return found


class Loads:
    """Picks the columns of sizes and of capacities that belong together. Further pairs become limits."""

    def __init__(self, stops: Columns | None, fleet: Fleet) -> None:
        self._stops, self._fleet = stops, fleet
        sizes, holds = _measures(stops, "size"), _measures(fleet.columns, "capacity")
        pairs = []
        for dimension in LOADS:
            ours = [each for each in sizes if each.dimension == dimension]
            theirs = [each for each in holds if each.dimension == dimension]
            if ours and theirs and not any(x.claim.grade == ours[0].claim.grade for x in ours[1:]):
                pairs.append((ours[0], theirs[0]))
        self._hold = self._pick_capacity(holds, sizes, pairs)
        self._size = self._pick_size(sizes)
        self.unit = self._size.unit if self._size else None
        self._further = [(size, hold) for size, hold in pairs if size != self._size and hold != self._hold]

    def _pick_capacity(
        self, holds: list[Measure], sizes: list[Measure], pairs: list[tuple[Measure, Measure]]
    ) -> Measure | None:
        columns = self._fleet.columns
        if columns is None:
            return None
        if not holds:
            if sizes or self._stops is None:
                raise columns.table.header_error(
                    "No column gives the capacity. Name it with --names TITLE=capacity."
                )
            return None
        equal = [each for each in holds if each.claim.grade == holds[0].claim.grade]
        named = [size.dimension for size in sizes if size.claim.grade == GIVEN]
        paired = [hold for _, hold in pairs if hold in equal and (not named or hold.dimension in named)]
        if paired:
            columns.chosen["capacity"] = paired[0].claim
        else:
            columns.rivals["capacity"] = [each.claim for each in holds]
            columns.choose_best("capacity")
        return next(each for each in holds if each.claim == columns.chosen["capacity"])

    def _pick_size(self, sizes: list[Measure]) -> Measure | None:
        stops = self._stops
        if stops is None:
            return None
        if not sizes:
            self._count_stops(stops)
            return None
        held = self._hold or self._fleet.unit
        fitting = [each for each in sizes if held and each.dimension == held.dimension]
        if sizes[0].claim.grade != GIVEN and fitting and held and held.dimension:
            sizes = fitting
        best, *others = sizes
        if best.claim.grade == OWN and (measured := [each for each in others if each.dimension]):
            place, other = best.claim.place, measured[0].claim.place
            both = f"Both {quoted(stops.titles[place])} and {quoted(stops.titles[other])} could be the size."
            if stops.titles[place] != "size":
                raise stops.table.header_error(f"{both} Choose one, as in {stops.flag(other, 'size')}.")
            stops.source.warn(
                stops.table.header_line, f"{both} The first is, unless {stops.flag(other, 'size')}."
            )
        stops.rivals["size"] = [each.claim for each in sizes]
        stops.choose_best("size")
        stops.remarks[best.claim.place] = f"in {best.unit.name}" if best.unit else ""
        return best

    def _count_stops(self, stops: Columns) -> None:
        """With no sizes each stop counts as 1, unless a column of numbers may hold them."""
        missing = "No column gives the size."
        for place in stops.unused():
            if (cells := [row[place] for _, row in stops.table.rows if row[place]]) and all(
                map(is_number, cells)
            ):
                raise stops.table.header_error(
                    f"{missing} Name it, as in {stops.flag(place, 'size')}. "
                    f"If there is none, say that this is none: {stops.flag(place, 'attribute')}."
                )
        if (self._hold and self._hold.dimension) or self._fleet.unit:
            raise stops.table.header_error(f"{missing} Name it with --names TITLE=size.")
        if self._hold or self._fleet.listed:
            stops.source.warn(
                stops.table.header_line, f"{missing} Each stop counts as 1 against a courier's capacity."
            )

    def capacities(self, stops: int) -> list[Any]:
        """Each courier's capacity in the unit of the sizes. A fleet with none can take all the stops."""
        fleet, hold = self._fleet, self._hold
        if fleet.columns is None:
            return self._converted(fleet.listed, fleet.unit, self.unit)
        if hold is None:
            return [stops] * len(fleet)
        fleet.columns.remarks[hold.claim.place] = f"in {hold.unit.name}" if hold.unit else ""
        values = [fleet.columns.cells.required(row, hold.claim.place, unit=hold.unit) for row in fleet.rows]
        if self._size and hold.dimension and self._size.dimension not in (None, hold.dimension):
            said = f"The capacities measure {hold.dimension}, and the sizes {self._size.dimension}."
            if not (hold.unit and self.unit):
                fleet.columns.source.warn(fleet.columns.table.header_line, said)
        return self._converted(values, hold.unit, self.unit)

    def _converted(self, values: list[Any], unit: Unit | None, to: Unit | None) -> list[Any]:
        if unit is None or to is None:
            return values
        # Beside pounds, a ton may be short, long or metric.
        if unit.dimension != to.dimension or {unit.name, to.name} == {"t", "lb"}:
            cause = f"The capacities are in {unit.name}, and the sizes in {to.name}. Give both in one unit."
            raise self._fleet.columns.table.header_error(cause) if self._fleet.columns else InputError(cause)
        return [value and unit.convert(value, to) for value in values]

    def is_unloaded(self, row: Row) -> bool:
        """Whether nothing is brought to a row's place or taken from it."""
        assert self._stops is not None
        cells = (self._stops.cell(row, role) for role in ("size", "pickup", "ships_to"))
        return all(times.is_nothing(cell) or not split_unit(cell)[0].strip("0.,") for cell in cells)

    def of_items(
        self, items: list[Row], labels: list[Label], find: Callable[[str], list[Row]]
    ) -> dict[str, Any]:
        """The arguments of `Instance` about the items' loads. `find` gives the rows of a name."""
        stops = self._stops
        assert stops is not None
        targets = self._targets(items, find)
        pickups = self._amounts(items, "pickup")
        if self._size is None:
            sizes = [1.0] * len(items)
        else:
            place, involved = stops["size"], {*targets, *targets.values()}
            sizes = [
                0.0
                if times.is_nothing(row[1][place]) and (pickups[item] or item in involved)
                else stops.cells.required(row, place, unit=self.unit, signed=item in involved)
                for item, row in enumerate(items)
            ]
        shipments = self._shipments(items, targets, sizes, pickups)
        if not stops.filled("pickup"):
            for item, row in enumerate(items):
                if sizes[item] and _COLLECTS.fullmatch(folded(stops.cell(row, "type"))):
                    sizes[item], pickups[item] = 0, sizes[item]
                    stops.remarks[stops["type"]] = "by which a size is delivered or picked up"
        capacities = self.capacities(len(items))
        self._doubt_units(items, sizes, capacities)
        return {
            "capacities": capacities,
            "sizes": sizes,
            "pickups": pickups if any(pickups) else None,
            "shipments": [(labels[a], labels[b], amount) for a, b, amount in shipments] or None,
            "item_attributes": self._further_limits(items),
        }

    def _amounts(self, items: list[Row], role: str) -> list[float]:
        stops = self._stops
        if stops is None or role not in stops:
            return [0.0] * len(items)
        place = stops[role]
        unit = stops.cells.unit(place, *LOADS) or self.unit
        if unit and self.unit and unit.dimension != self.unit.dimension:
            stops.withdraw(
                role, stops.table.header_line, f"The sizes are in {self.unit.name}, not {unit.name}"
            )
            return [0.0] * len(items)
        values = [
            0 if times.is_nothing(r[1][place]) else stops.cells.required(r, place, unit=unit) for r in items
        ]
        return [unit.convert(value, self.unit) for value in values] if unit else values

    def _targets(self, items: list[Row], find: Callable[[str], list[Row]]) -> dict[int, int]:
        """For each item that ships to another, that other. Goods for a depot are no shipment."""
        stops = self._stops
        assert stops is not None
        places, targets = {row[0]: item for item, row in enumerate(items)}, {}
        named = [(row, cell) for row in items if not times.is_nothing(cell := stops.cell(row, "ships_to"))]
        if named and 2 * sum(row in find(cell) for row, cell in named) > len(named):
            stops.withdraw("ships_to", named[0][0][0], "Stops cannot ship to themselves")
            return {}
        for row, cell in named:
            found = [places[other[0]] for other in find(cell) if other[0] in places and other is not row]
            if len(found) != 1:
                fault = f"names {len(found)} stops." if found else "names no other stop."
                advice = "" if found else " For goods that go to the depot, use a column Pickup."
                raise stops.cells.error(row, stops["ships_to"], fault + advice)
            targets[places[row[0]]] = found[0]
        return targets

    def _shipments(
        self, items: list[Row], targets: dict[int, int], sizes: list[float], pickups: list[float]
    ) -> list[tuple[int, int, float]]:
        """The amount is in a column of its own, or else it is taken out of the `pickups` or the `sizes`."""
        stops = self._stops
        assert stops is not None
        if not targets:
            stops.chosen.pop("shipment", None)
        if stops.filled("shipment"):
            amounts = self._amounts(items, "shipment")
            return [(origin, target, amounts[origin]) for origin, target in targets.items()]
        found, arriving = [], dict.fromkeys(targets.values(), 0.0)
        for origin, target in targets.items():
            taken = pickups if pickups[origin] else sizes
            found.append((origin, target, taken[origin]))
            arriving[target] += taken[origin]
            taken[origin] = 0
        repeated = [
            item for item, total in arriving.items() if total and math.isclose(abs(sizes[item]), total)
        ]
        if doubtful := [item for item in repeated if sizes[item] > 0]:
            stops.source.warn(
                items[doubtful[0]][0],
                "This stop's size equals what is shipped to it, and is taken as the same goods. If it gets "
                "that much from the depot too, give the shipped amounts a column Shipment.",
            )
        for item in repeated:
            sizes[item] = 0
        return found

    def _further_limits(self, items: list[Row]) -> dict[str, list[Any]]:
        stops, fleet, found = self._stops, self._fleet, {}
        for size, hold in self._further:
            assert stops is not None and fleet.columns is not None
            ours, theirs = size.claim.place, hold.claim.place
            name = carried.LIMIT + stops.titles[ours]
            found[name] = [stops.cells.number(row, ours, unit=size.unit) for row in items]
            limits = [fleet.columns.cells.number(row, theirs, unit=hold.unit) for row in fleet.rows]
            fleet.carry(name, self._converted(limits, hold.unit, size.unit))
            stops.use(ours, "a further size")
            fleet.columns.use(theirs, f"capacity for {stops.titles[ours]}")
        return found

    def _doubt_units(self, items: list[Row], sizes: list[float], capacities: list[Any]) -> None:
        capacities = [x for x in capacities if isinstance(x, int | float)]
        middle = sorted(sizes)[len(sizes) // 2]
        if self._stops is not None and len(items) > 2 and capacities and middle > 2 * max(capacities):
            self._stops.source.warn(
                items[sizes.index(middle)][0],
                f"Most sizes, such as {spelled(middle)}, are past the largest capacity, "
                f"{spelled(max(capacities))}. Are both in one unit?",
            )
