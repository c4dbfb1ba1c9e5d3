"""The nodes of a VRPLIB file: depots, demands, backhauls, pickups, windows, prizes and groups."""

from __future__ import annotations

from typing import Any

import numpy as np

from mcpmodel.formats.instances.vrplib_outline import Outline
from mcpmodel.formats.numerals import Floats
from mcpmodel.modelling import carried

PAIRED, GROUPS = "PICKUP_AND_DELIVERY", "MUTUALLY_EXCLUSIVE_GROUP"
SECTIONS = (
    *("DEPOT", "DEMAND", "LINEHAUL", "BACKHAUL", PAIRED),
    *("SERVICE_TIME", "TIME_WINDOW", "RELEASE_TIME", "PRIZE", GROUPS),
)
KEYWORDS = ("SERVICE_TIME", "RELEASE_TIME")
#: The types in which the last two numbers of a row of pickups and deliveries are nodes, and amounts.
WITH_SIBLINGS = ("PDPTW", "PDP", "PDTSP")
WITH_AMOUNTS = ("VRPSPD", "VRPSPDTW", "VRPMPD", "VRPMPDTW", "MVRPB")


class Nodes:
    """Each array has a number for each node, in the file's order."""

    def __init__(self, outline: Outline, count: int, kind: str) -> None:
        self._outline, self._count = outline, count
        self.depots = self._read_depots()
        self.items = [node for node in range(count) if node not in self.depots]
        #: The file's numbers by argument of `Instance`, and the section of each.
        self.amounts: dict[str, Floats] = {}
        self._sections: dict[str, str] = {}
        self.shipments: list[tuple[int, int, float]] = []
        #: Whether backhauls are given as a list of nodes.
        self.lists_backhauls = False
        for name, argument in (
            *(("DEMAND", "sizes"), ("LINEHAUL", "sizes"), ("SERVICE_TIME", "service_times")),
            *(("RELEASE_TIME", "release_times"), ("PRIZE", "unserved_penalties")),
        ):
            if name in outline:
                self._set(argument, name, outline.each(name, count))
        if "TIME_WINDOW" in outline:
            self._set_windows("TIME_WINDOW", outline.rows("TIME_WINDOW", count, 2))
        if "BACKHAUL" in outline:
            self._read_backhauls()
        if PAIRED in outline:
            self._read_pairs(kind)

    def _read_depots(self) -> list[int]:
        outline = self._outline
        if "DEPOT" not in outline:
            return [0]
        listed = outline.stream("DEPOT", signed=True)
        what = f"one from 1 to {self._count}, as DEPOT_SECTION needs"
        found = outline.nodes(outline.line("DEPOT"), listed[listed != -1], range(self._count), what)
        if not found or len(set(found)) < len(found):
            raise outline.error("DEPOT", "DEPOT_SECTION must name at least one node, and each once.")
        return found

    def _set(self, argument: str, name: str, values: Floats) -> None:
        outline = self._outline
        if argument in self.amounts and not np.array_equal(self.amounts[argument], values):
            if not values.any():
                return
            if self.amounts[argument].any():
                raise outline.error(name, f"{name} and {self._sections[argument]} give different {argument}.")
        if name in outline.sections and argument != "time_windows" and values[self.depots].any():
            raise outline.error(name, f"The depot's {name} must be 0.")
        self.amounts[argument], self._sections[argument] = values, name

    def _set_windows(self, name: str, rows: list[tuple[int, Floats]]) -> None:
        for line, (opens, closes) in rows:
            if closes < opens:
                raise self._outline.source.error(line, "This time window closes before it opens.")
        self._set("time_windows", name, np.array([row for _, row in rows]))

    def _read_backhauls(self) -> None:
        """An amount for each node; or the nodes whose demand is collected, in a list that ends in -1."""
        outline = self._outline
        listed = outline.stream("BACKHAUL", signed=True)
        self.lists_backhauls = bool(len(listed)) and listed[-1] == -1
        if not self.lists_backhauls:
            self._set("pickups", "BACKHAUL", outline.each("BACKHAUL", self._count))
            return
        outline.section("DEMAND")
        backhauls = outline.nodes(outline.line("BACKHAUL"), listed, set(self.items), "a client")
        collected = np.isin(np.arange(self._count), backhauls)
        self._set("pickups", "BACKHAUL", self.amounts["sizes"] * collected)
        self.amounts["sizes"] = self.amounts["sizes"] * ~collected

    def _read_pairs(self, kind: str) -> None:
        """A row is a demand, a window, a service time, and then two siblings or two amounts."""
        outline = self._outline
        rows = outline.rows(PAIRED, self._count, 6, signed=True)
        for line, row in rows:
            if (row[1:] < 0).any():
                raise outline.source.error(line, "Only the demand in this row may be negative.")
        table = np.array([row for _, row in rows])
        if table[:, 1:3].any():
            self._set_windows(PAIRED, [(line, row[1:3]) for line, row in rows])
        if table[:, 3].any():
            self._set("service_times", PAIRED, table[:, 3])
        if kind in WITH_SIBLINGS or (kind not in WITH_AMOUNTS and (table[:, 0] < 0).any()):
            self._read_siblings(rows)
        elif kind in WITH_AMOUNTS or not table[:, 0].any():
            if kind in WITH_AMOUNTS:  # These types pass over any other demand.
                self.amounts.pop("sizes", None)
            self._set("pickups", PAIRED, table[:, 4])
            self._set("sizes", PAIRED, table[:, 5])
        else:
            raise outline.error(
                PAIRED,
                f"Say with TYPE : PDPTW or TYPE : VRPSPD whether {PAIRED}_SECTION has nodes or amounts.",
            )

    def _read_siblings(self, rows: list[tuple[int, Floats]]) -> None:
        source, sizes = self._outline.source, np.zeros(self._count)
        for node, (line, (demand, *_, pickup, delivery)) in enumerate(rows):
            if not (pickup or delivery):
                if demand:
                    raise source.error(line, "This node has a demand, and no node to take it to or from.")
                continue
            (other,) = self._outline.nodes(
                line, np.array([pickup or delivery]), range(self._count), "in the file"
            )
            theirs = rows[other][1]
            mirrored = (theirs[4], theirs[5]) == ((0, node + 1) if pickup else (node + 1, 0))
            if (pickup and delivery) or not mirrored or other == node or {node, other} & {*self.depots}:
                raise source.error(line, "This pickup or delivery and its sibling do not name each other.")
            if delivery:
                if demand < 0 or theirs[0] != -demand:
                    raise source.error(line, "The delivery's demand must be minus that of this pickup.")
                self.shipments.append((node, other, float(demand)))
        self._set("sizes", PAIRED, sizes)

    def arguments(self) -> dict[str, Any]:
        """The arguments of `Instance` about the items, which are numbered from 1 without the depots."""
        found: dict[str, Any] = {"sizes": [0] * len(self.items), "item_attributes": {}}
        found |= {argument: values[self.items].tolist() for argument, values in self.amounts.items()}
        labels = {node: label for label, node in enumerate(self.items, 1)}
        found["shipments"] = [(labels[a], labels[b], amount) for a, b, amount in self.shipments] or None
        groups = self._groups()
        if groups or "unserved_penalties" in found:
            prizes = found.get("unserved_penalties", [0] * len(self.items))
            pairs = zip(self.items, prizes, strict=True)
            found["unserved_penalties"] = [
                prize if prize or node in groups else None for node, prize in pairs
            ]
        if groups:
            found["item_attributes"][carried.GROUP] = [groups.get(node) for node in self.items]
        return found

    def _groups(self) -> dict[int, int]:
        """The group of each node that is in one."""
        outline, groups, clients = self._outline, {}, set(self.items)
        if GROUPS in outline:
            rows = outline.rows(GROUPS, len(outline.sections[GROUPS]) - 1, None, signed=True)
            for group, (line, row) in enumerate(rows, 1):
                for node in outline.nodes(line, row, clients, "a client"):
                    if node in groups:
                        raise outline.source.error(line, f"Node {node + 1} is in a group already.")
                    groups[node] = group
        return groups
