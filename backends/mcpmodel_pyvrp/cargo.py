"""The load on board under pickups, shipments and reloads, in PyVRP's terms.

A shipment of PyVRP's is a pickup and a delivery with one window each, and with no load of their own and no
release. Any other shipment is two clients that a constraint keeps in order, and the IR judges its load.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from mcpmodel.heuristics.trips import reloading, trip_sums
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.cargo import shipment_rule
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.network import LOAD
from mcpmodel.ir.routing.nodes import Node
from mcpmodel_pyvrp.load_dimensions import LARGEST_SUM, Constraint, LoadDimension, in_order, limit_constraint
from mcpmodel_pyvrp.mapping import QuantityMapping


class CargoMapping:
    def __init__(self, model: Model, clock: QuantityMapping | None) -> None:
        self._model, self._clock = model, clock
        #: The second item of each shipment of PyVRP's, by its first; and the rules that those state.
        self.shipments: dict[int, int] = {}
        self.stated: set[Node] = set()
        #: Constraints, each with the Booleans that it states, and those that only steer.
        self.constraints: list[tuple[Constraint, list[Node]]] = []
        self.hints: list[Constraint] = []
        #: For the other optional shipments. Such an excess, less a half for each item that is served, is 0
        #: just when the rule holds.
        self.both_or_neither: list[Constraint] = []
        #: The quantities whose limits at a route's end are stated here.
        self.limited: set[int] = set()
        #: The structure less what is stated here.
        self.rest = model.structure
        if model.network.cargo is not None:
            self._read_shipments()
            self._read_capacities()

    def _read_shipments(self) -> None:
        network, structure, clock = self._model.network, self._model.structure, self._clock
        assert network.cargo is not None
        busy = (network.quantities[LOAD].amounts != 0) | (network.cargo.pickups != 0)
        if clock is not None:
            busy[list(clock.gaps)] = True
            busy |= False if clock.releases is None else clock.releases > 0
        ends = Counter(item for shipment in network.cargo.shipments for item in shipment[:2])
        pairs = set()
        for source, target, _ in network.cargo.shipments:
            nodes = build.conjuncts([shipment_rule(network, source, target)])
            in_time = clock is None or clock.closes is None or clock.opens[source] <= clock.closes[target]
            if in_time and not any(busy[item] or ends[item] > 1 for item in (source, target)):
                self.shipments[source] = target
                self.stated.update(nodes)
            elif structure.optional[[source, target]].any():
                self.both_or_neither.append(in_order(network, source, target))
                continue
            else:
                self.constraints.append((in_order(network, source, target), nodes))
            pairs.add((min(source, target), max(source, target)))
        allowed = structure.allowed.copy()
        allowed[:, network.first_reload :] = True
        self.rest = replace(
            structure, together=[x for x in structure.together if x not in pairs], allowed=allowed
        )

    def _read_capacities(self) -> None:
        network, limits = self._model.network, dict(self.rest.end_limits)
        cargo, sizes = network.cargo, network.quantities[LOAD].amounts
        assert cargo is not None
        if cargo.trips is not None:
            self.limited.add(cargo.trips)
        for index, peak in trip_sums(self._model).items():
            summed = network.quantities[index].without_steps()
            self.constraints.append((limit_constraint(summed, limits[index]), []))
            if not summed.amounts[[*self.shipments, *self.shipments.values()]].any():
                self.limited.update((index, peak))
        if (capacities := limits.get(cargo.peak)) is not None:
            shipped = np.zeros_like(sizes)
            for source, _, amount in cargo.shipments:
                shipped[source] = amount if source in self.shipments else 0
            if all(source in self.shipments or not amount for source, _, amount in cargo.shipments):
                self.limited.add(cargo.peak)
            carried = capacities * np.array([1 + most for _, most in reloading(network)], dtype=object)
            if (
                LOAD in limits
                and (limits[LOAD] >= np.minimum(carried, network.quantities[LOAD].span[1])).all()
            ):
                self.limited.add(LOAD)
            shrink = network.quantities[cargo.peak].span[1] // LARGEST_SUM + 1
            amounts = -(-np.array([sizes, cargo.pickups, shipped]) // shrink)
            dimension = LoadDimension(amounts[0], capacities // shrink, amounts[1], amounts[2])
            step = float(amounts[amounts > 0].mean()) if amounts.any() else 1.0
            self.constraints.append((Constraint((dimension,), step, int(amounts.sum()) + 1, slack=0.3), []))
            if cargo.peak not in self.limited:
                self.hints.append(self._with_other_shipments(self.constraints[-1][0], shrink))
        self.rest = replace(self.rest, end_limits={q: x for q, x in limits.items() if q not in self.limited})

    def _with_other_shipments(self, capacity: Constraint, shrink: int) -> Constraint:
        """The target drops half of an amount and the source picks up half, so all is on board between."""
        cargo = self._model.network.cargo
        assert cargo is not None
        [exact] = capacity.dimensions
        drops, picks = exact.drops.copy(), np.array(exact.picks)
        for source, target, amount in cargo.shipments:
            if source not in self.shipments:
                drops[target] += amount // (2 * shrink)
                picks[source] += amount // (2 * shrink)
        dimension = replace(exact, drops=drops, picks=picks)
        return replace(capacity, dimensions=(dimension,), most=capacity.most + int(drops.sum() + picks.sum()))
