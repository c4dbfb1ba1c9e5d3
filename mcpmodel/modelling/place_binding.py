"""Chosen places and the figures of legs, as nodes. A quantity hands a place's value on to its neighbour."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from mcpmodel.errors import ModelError
from mcpmodel.instance import Instance
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.network import LOAD, Network
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.places import Places
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.ir.routing.statement import on_one_scale
from mcpmodel.modelling.ratios import Ratio, combine, constant
from mcpmodel.scaling import Exact, Scaled

#: ("next" or "previous", stop), ("first", "last" or "end", courier), ("first with" or "last with", item), or
#: ("place", index).
Spot: TypeAlias = tuple[str, int]
#: A table with no more values than this besides 0 is read from the legs, and needs no quantity.
_SPARSE = 4


class PlaceBinding:
    """Owns `network`, which gains a quantity whenever one is first needed."""

    def __init__(self, instance: Instance, network: Network) -> None:
        self.instance, self.network, self.places = instance, network, Places(instance)
        self._indices: dict[Hashable, int] = {}

    def add(self, quantity: Quantity) -> int:
        self.network, index = self.network.with_quantity(quantity)
        return index

    def put(self, index: int, quantity: Quantity) -> None:
        quantities = self.network.quantities
        self.network = replace(
            self.network, quantities=(*quantities[:index], quantity, *quantities[index + 1 :])
        )

    def is_at(self, spot: Spot, place: int, driven: bool = False) -> Node:
        """The spot is the place. An open route ends at its start depot, unless only `driven` legs count."""
        (side, who), network, places = spot, self.network, self.places
        if side in ("place", "end"):
            return build.const(place == (who if side == "place" else self._end(who)))
        if side.endswith("with"):
            each = [
                (network.serves(k, who), self.is_at((side.split()[0], k), place)) for k in range(network.m)
            ]
            return build.any_of(map(build.all_of, each))
        if side in ("first", "last"):
            if place >= places.items:
                return build.negate(network.used(who)) if place == places.starts[who] else build.FALSE
            leg = (network.n, place) if side == "first" else (place, network.n)
            return build.all_of([network.leg(*leg), network.serves(who, place)])

        def leg_with(point: int) -> Node:
            return network.leg(who, point) if side == "next" else network.leg(point, who)

        if place < places.items:
            return leg_with(place)
        terminals = (
            places.starts
            if side == "previous"
            else places.ends
            if driven
            else map(self._end, range(network.m))
        )
        couriers = [courier for courier, terminal in enumerate(terminals) if terminal == place]
        there = (
            build.TRUE
            if len(couriers) == network.m
            else build.any_of(network.serves(k, who) for k in couriers)
        )
        return build.any_of(
            [build.all_of([leg_with(network.n), there]), *map(leg_with, places.reloads.get(place, ()))]
        )

    def leg(self, a: int, b: int) -> Node:
        """Some courier drives from the one place straight to the other."""
        if a < self.places.items:
            return self.is_at(("next", a), b, driven=True)
        return self.is_at(("previous", b), a) if b < self.places.items else build.FALSE

    def same(self, one: Spot, other: Spot) -> Node:
        for fixed, chosen in ((one, other), (other, one)):
            if fixed[0] == "place":
                return self.is_at(chosen, fixed[1])
        places = range(self.places.count)
        return build.any_of(build.all_of([self.is_at(one, x), self.is_at(other, x)]) for x in places)

    def value(self, spot: Spot, table: tuple[Exact, ...], shared: bool = True) -> Ratio:
        """The table's entry for the spot. A table that many spots are read in is `shared`."""
        side, who = spot
        if side in ("place", "end"):
            return constant(table[who if side == "place" else self._end(who)])
        entries = [(value, place) for place, value in enumerate(table) if value]
        if not shared or len(entries) <= _SPARSE or side.endswith("with"):
            return combine((value, (self.is_at(spot, place), 1)) for value, place in entries)
        index = self._handed_on(table, backward=side in ("next", "first"))
        network, scale = self.network, self.network.quantities[index].scale
        if side in ("next", "previous"):
            return network.arrival(index, who), scale
        idle = build.negate(network.used(who)), 1
        return combine([(1, (network.end(index, who), scale)), (table[self.places.starts[who]], idle)])

    def distance(self, one: Spot, other: Spot, shared: bool) -> Ratio:
        """By the instance's own matrix. The end of an open route is at no distance from anywhere."""
        matrix, of_stop = self.instance.exact_distances, self.places.of_stop
        for fixed, (side, stop), wanted in ((other, one, "previous"), (one, other, "next")):
            if side == wanted and fixed == ("place", of_stop[stop]):
                index = self.of_leg(
                    "distance in the matrix", [matrix] * self.network.m, backward=side == "next"
                )
                return self.network.arrival(index, stop), matrix.scale
        rows, columns = self._candidates(one), self._candidates(other)
        if one[0] == "last" and other == ("end", one[1]):
            return self.network.end(
                self.of_leg("distance in the matrix", [matrix] * self.network.m), one[1]
            ), matrix.scale
        if (roads := self.instance._roads) is not None and not roads[np.ix_(rows, columns)].all():
            raise ModelError(
                "p.distance of a chosen place may be that of two places with no road between them. It can "
                "still be read for a leg that is driven, as in p.distance(item, item.next)."
            )
        if len(rows) > len(columns):
            one, other, rows, cells = other, one, columns, matrix.values.T
        else:
            cells = matrix.values
        terms = []
        for row in rows:
            table = tuple(Fraction(x, matrix.scale) for x in cells[row].tolist())
            node, scale = self.value(other, table, shared and len(rows) == 1)
            counts = build.all_of([self.is_at(one, row), self._is_somewhere(one), self._is_somewhere(other)])
            terms.append((1, (build.if_else(counts, node, build.ZERO), scale)))
        return combine(terms)

    def of_leg(self, name: str, matrices: Sequence[Scaled], backward: bool = False) -> int:
        """The index of a quantity that is, on arriving and at the end, the amount of the last leg alone."""
        if (key := (name, backward)) not in self._indices:
            values, scale = on_one_scale(matrices)
            legs, own = self.places.legs(values)
            reach = 0, int((legs if own is None else own.most()).max())
            afresh = dict.fromkeys(range(self.network.n), build.ZERO)
            self._indices[key] = self.add(
                Quantity(
                    f"{name} of a leg", self._zeros(), legs, None, scale, own, {}, afresh, backward, reach
                )
            )
        return self._indices[key]

    def of_courier(self, stop: int, table: tuple[Exact, ...]) -> Ratio:
        """The table's entry for the courier of a served stop.

        In a large fleet, the route carries it along.
        """
        if len(set(table)) == 1:
            return constant(table[0])
        if self.network.m <= _SPARSE:
            return combine((value, (self.network.serves(k, stop), 1)) for k, value in enumerate(table))
        if (key := ("by courier", table)) not in self._indices:
            scale = math.lcm(*{value.denominator for value in table})
            initial = {k: build.const(int(value * scale)) for k, value in enumerate(table)}
            reach = int(min(0, *table) * scale), int(max(0, *table) * scale)
            carried = Quantity("value of a courier", self._zeros(), scale=scale, initial=initial, reach=reach)
            self._indices[key] = self.add(carried)
        return self.network.arrival(self._indices[key], stop), self.network.quantities[
            self._indices[key]
        ].scale

    def on_board(self, stop: int, arriving: bool = False) -> Node:
        """The load on leaving a stop, or on arriving there."""
        if (cargo := self.network.cargo) is None:
            if "to deliver" not in self._indices:
                ahead = replace(self.network.quantities[LOAD], name="load to deliver", backward=True)
                self._indices["to deliver"] = self.add(ahead)
            return (self.network.departure if arriving else self.network.arrival)(
                self._indices["to deliver"], stop
            )
        if not arriving:
            return self.network.on_board(stop)
        parts = [] if cargo.to_deliver is None else [self.network.departure(cargo.to_deliver, stop)]
        return build.add(
            parts + ([] if cargo.collected is None else [self.network.arrival(cargo.collected, stop)])
        )

    def carried_home(self, courier: int) -> Node:
        cargo = self.network.cargo
        return (
            build.ZERO
            if cargo is None or cargo.collected is None
            else self.network.end(cargo.collected, courier)
        )

    def _end(self, courier: int) -> int:
        end = self.places.ends[courier]
        return self.places.starts[courier] if end is None else end

    def _candidates(self, spot: Spot) -> list[int]:
        side, who = spot
        return (
            [who]
            if side == "place"
            else [self._end(who)]
            if side == "end"
            else list(range(self.places.count))
        )

    def _is_somewhere(self, spot: Spot) -> Node:
        """The spot is not the end of an open route."""
        (side, who), network = spot, self.network
        ending_open = [courier for courier, end in enumerate(self.places.ends) if end is None]
        if side != "next":
            return build.const(side != "end" or who not in ending_open)
        last = [network.leg(who, network.n), build.any_of(network.serves(k, who) for k in ending_open)]
        return build.negate(build.all_of(last))

    def _handed_on(self, table: tuple[Exact, ...], backward: bool) -> int:
        if (key := (table, backward)) not in self._indices:
            scale, places = math.lcm(*{value.denominator for value in table}), self.places
            whole = [int(value * scale) for value in table]
            terminals: Any = map(self._end, range(self.network.m)) if backward else places.starts
            quantity = Quantity(
                "value of a place",
                self._zeros(),
                scale=scale,
                initial={k: build.const(whole[place]) for k, place in enumerate(terminals) if whole[place]},
                starts={stop: build.const(whole[place]) for stop, place in enumerate(places.of_stop)},
                backward=backward,
                reach=(min(0, *whole), max(0, *whole)),
            )
            self._indices[key] = self.add(quantity)
        return self._indices[key]

    def _zeros(self) -> Any:
        return np.zeros(self.network.n, dtype=np.int64)
