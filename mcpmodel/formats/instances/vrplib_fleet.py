"""The vehicles of a VRPLIB file: one by one or by kinds, with their depots, reloads and allowed clients."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mcpmodel.formats.instances.vrplib_outline import KINDS, Outline
from mcpmodel.formats.numerals import count
from mcpmodel.limits import MAX_COURIERS
from mcpmodel.modelling import carried

#: What is stated once for the fleet, or in a section with a row for each vehicle.
FLEET_FIELDS = {
    "CAPACITY": "capacities",
    "VEHICLES_MAX_DISTANCE": "max_distances",
    "VEHICLES_MAX_DURATION": "max_durations",
    "VEHICLES_FIXED_COST": "fixed_costs",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_costs",
}
_OF_KINDS = dict(zip(KINDS, ("CAPACITY", "VEHICLES_FIXED_COST", "VEHICLES_UNIT_DISTANCE_COST"), strict=False))
_EACH = (*FLEET_FIELDS, "VEHICLES_MAX_RELOADS", "VEHICLES_DEPOT")
SECTIONS = (*_EACH, "VEHICLES_RELOAD_DEPOT", "VEHICLES_ALLOWED_CLIENTS")
KEYWORDS = (*_EACH, "VEHICLES", "SALESMEN", "VEHICLE_KINDS")
#: Up to this many items, a vehicle with no limit on its reloads gets one between any two of them.
_FEW_ITEMS = 9


class Vehicles:
    """`unlimited` is how many there are if the file does not say."""

    def __init__(self, outline: Outline, unlimited: int) -> None:
        self._outline = outline
        stated = [name for name in ("VEHICLES", "SALESMEN") if name in outline.keywords]
        counts = {count(outline.source, outline.keywords[name], name, MAX_COURIERS) for name in stated}
        #: The arguments of `Instance` that have a number for each vehicle.
        self.amounts: dict[str, Any] = {}
        if any(name in outline for name in ("VEHICLE_KINDS", *KINDS)):
            counts.add(self._read_kinds(unlimited))
        if len(counts) > 1:
            raise outline.error(stated[0], "The file gives two different numbers of vehicles.")
        listed = [len(outline.sections[name]) - 1 for name in SECTIONS if name in outline.sections]
        self.count = (*counts, *listed, unlimited)[0]
        for name, argument in FLEET_FIELDS.items():
            if name in outline:
                if argument in self.amounts:
                    raise outline.error(name, f"{name} is also given for the kinds of vehicle.")
                self.amounts[argument] = outline.each(name, self.count)

    def _read_kinds(self, unlimited: int) -> int:
        outline = self._outline
        kinds = count(outline.source, outline.keyword("VEHICLE_KINDS"), "VEHICLE_KINDS", MAX_COURIERS)
        found = {name: outline.stream(name) for name in KINDS if name in outline.sections}
        for name, values in found.items():
            if len(values) != kinds:
                raise outline.error(name, f"{name} has {len(values)} numbers, for {kinds} kinds of vehicle.")
        copies = found.get("NUMBER_OF_VEHICLES", np.full(kinds, float(unlimited)))
        if (copies % 1).any() or not 1 <= copies.sum() <= MAX_COURIERS:
            raise outline.error(
                "VEHICLE_KINDS",
                f"The numbers of vehicles must be whole, and not 0 or past the limit of {MAX_COURIERS:,}.",
            )
        for name, keyword in _OF_KINDS.items():
            if name in found:
                self.amounts[FLEET_FIELDS[keyword]] = np.repeat(found[name], copies.astype(int))
        return int(copies.sum())

    def homes(self, depots: list[int]) -> list[int]:
        """The node of each vehicle's depot."""
        outline, name = self._outline, "VEHICLES_DEPOT"
        if name not in outline:
            if depots[1:]:
                outline.source.warn(
                    outline.line("DEPOT"), f"With no {name}_SECTION, all vehicles start from the first depot."
                )
            return depots[:1] * self.count
        return outline.nodes(outline.line(name), outline.each(name, self.count), depots, "a depot")

    def reloads(
        self, homes: list[int], depots: list[int], loads: list[float], capacities: Any
    ) -> list[int] | None:
        """How often each may load again, which it does at its own depot."""
        outline, where, most = self._outline, "VEHICLES_RELOAD_DEPOT", "VEHICLES_MAX_RELOADS"
        if where not in outline:
            if most in outline and outline.each(most, self.count).any():
                outline.source.warn(outline.line(most), f"With no {where}_SECTION, no vehicle reloads.")
            return None
        able = []
        for home, (line, row) in zip(homes, outline.rows(where, self.count, None, signed=True), strict=True):
            listed = set(outline.nodes(line, row, depots, "a depot"))
            if listed - {home}:
                raise outline.source.error(
                    line, f"{where}_SECTION is modelled for reloads at a vehicle's own depot, and no other."
                )
            able.append(bool(listed))
        limits = [len(loads) - 1] * self.count
        if most in outline:
            if ((given := outline.each(most, self.count)) % 1).any():
                raise outline.error(most, f"{most} must be whole.")
            limits = [min(int(limit), len(loads) - 1) for limit in given]
        elif len(loads) > _FEW_ITEMS and any(able):
            # Each reload that may be made is a part of the model, so a limit has to be set.
            trips = math.ceil(sum(loads) / max(float(np.dot(able, capacities)), max(loads), 1e-9))
            if (limit := 2 * max(trips, 2) + 2) < limits[0]:
                limits = [limit] * self.count
                outline.source.warn(
                    outline.line(where),
                    f"The file sets no limit on reloads, and each vehicle is allowed {limit}. Bounds and "
                    f"proofs hold under that limit. For another, add a line '{most} : N'.",
                )
        return [limit * can for limit, can in zip(limits, able, strict=True)]

    def allowed(self, items: list[int], nodes: int) -> dict[str, list[Any]]:
        """The attribute that carries which vehicles may serve each item."""
        outline, name = self._outline, "VEHICLES_ALLOWED_CLIENTS"
        if name not in outline:
            return {}
        serving: dict[int, list[int]] = {node: [] for node in range(nodes)}
        for vehicle, (line, row) in enumerate(outline.rows(name, self.count, None, signed=True)):
            for node in set(outline.nodes(line, row, serving, "in the file")):
                serving[node].append(vehicle)
        return {carried.COURIERS: [carried.as_couriers(serving[item]) for item in items]}
