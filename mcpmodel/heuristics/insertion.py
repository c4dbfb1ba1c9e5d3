"""Cheapest insertion by distance, within the limits, couriers, pairs and roads of a model's structure."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from mcpmodel.ir.routing.evaluate import accumulate
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.network import DISTANCE, LOAD
from mcpmodel.scaling import Ints

#: The places that are tried for a chain, and for an item.
_CHAIN_TRIES, _ITEM_TRIES = 6, 240


class Insertion:
    def __init__(self, model: Model, ceilings: dict[int, int] | None = None) -> None:
        """`ceilings` are further limits on every courier, by quantity."""
        self.model, self.network, self.structure = model, model.network, model.structure
        network = self.network
        self.limits = {
            LOAD: np.full(network.m, network.quantities[LOAD].span[1]),
            **self.structure.end_limits,
        }
        for index, most in (ceilings or {}).items():
            self.limits[index] = np.minimum(self.limits.get(index, most), np.full(network.m, most))
        self.roomiest = {index: int(limits.max()) for index, limits in self.limits.items()}
        self.sizes: list[int] = network.quantities[LOAD].amounts.tolist()
        distances = network.quantities[DISTANCE].legs
        self.distances: Ints = (
            np.zeros(network.legs.shape, dtype=np.int64) if distances is None else distances
        )
        #: The network less the legs that rules ban.
        self.roads = replace(network, legs=self.structure.legs)
        self.restricted = not self.structure.allowed.all()
        self.tied_groups = self.structure.tied_groups()
        self.mates = {item: tied for tied in self.tied_groups if len(tied) > 1 for item in tied}
        self.rivals: dict[int, set[int]] = defaultdict(set)
        for one, other in self.structure.apart:
            self.rivals[one].add(other)
            self.rivals[other].add(one)

    def fits(self, route: Sequence[int], courier: int | None = None) -> bool:
        """Whether the courier, or else the roomiest allowed one in each respect, can drive the route."""
        structure, depot, roomiest = self.structure, self.network.n, self.roomiest
        if self.restricted:
            able = structure.allowed[:, list(route)].all(axis=1)
            if not able.any():
                return False
            roomiest = {index: limits[able].max() for index, limits in self.limits.items()}
        for index in {*self.limits, *structure.arrival_limits}:
            *arrivals, end = accumulate(self.network.quantities[index], route)
            if index in self.limits and end > (
                roomiest[index] if courier is None else self.limits[index][courier]
            ):
                return False
            if (
                index in structure.arrival_limits
                and (structure.arrival_limits[index][list(route)] < arrivals).any()
            ):
                return False
        if self.rivals and any(not self.rivals[item].isdisjoint(route) for item in route):
            return False
        missing = self.roads.missing_roads(courier or 0, route)
        return all(courier is None and depot in leg for leg in missing)

    def strung(self, chains: list[list[int]]) -> list[int] | None:
        """One route through the chains, each put in where it adds least; `None` if it does not fit."""
        depot = self.network.n
        stops, *others = chains
        if not self.fits(stops):
            return None
        for chain in others:
            tails, heads = np.array([depot, *stops]), np.array([*stops, depot])
            ways = (chain, chain[::-1])
            detours = [self._detours(tails, way, heads) for way in ways]
            slots = np.argsort(np.concatenate(detours), kind="stable")[:_CHAIN_TRIES].tolist()
            options = (
                [*stops[:place], *ways[way], *stops[place:]]
                for way, place in (divmod(slot, len(tails)) for slot in slots)
            )
            if not (stops := next(filter(self.fits, options), [])):
                return None
        return stops

    def insert(self, routes: list[list[int]], items: Iterable[int]) -> None:
        """Largest first, each at the cheapest place that fits; else where the load is passed by least."""
        depot = self.network.n
        # A column for each leg of the plan, so that an item tries all places at once.
        slots = np.array(
            [(k, *leg) for k, route in enumerate(routes) for leg in pairwise((depot, *route, depot))]
        ).T
        for item in sorted(items, key=lambda item: -self.sizes[item]):
            slot, courier, place = self._best_slot(routes, slots, item)
            routes[courier].insert(place, item)
            slots = np.insert(slots, slot, slots[:, slot], axis=1)
            slots[2, slot] = slots[1, slot + 1] = item

    def _best_slot(self, routes: list[list[int]], slots: Ints, item: int) -> tuple[int, int, int]:
        """A column of `slots`, with its courier and its place on the route."""
        (couriers, tails, heads), legs = slots, self.structure.legs
        detour = self._detours(tails, [item], heads)
        loads = np.bincount(couriers, np.append(self.network.quantities[LOAD].amounts, 0)[tails])
        excess = np.maximum(loads + self.sizes[item] - self.limits[LOAD], 0)[couriers]
        barred = (
            3 - self.structure.allowed[couriers, item].astype(int) - legs[tails, item] - legs[item, heads]
        )
        if item in self.mates:
            barred += ~np.isin(couriers, couriers[np.isin(tails, self.mates[item])])
        if self.structure.costs.longest:
            detour = detour + np.bincount(couriers, self.distances[tails, heads])[couriers]
        options = []
        for slot in np.lexsort((detour, excess, barred))[:_ITEM_TRIES].tolist():
            courier = int(couriers[slot])
            place = slot - int(np.searchsorted(couriers, courier))
            options.append((slot, courier, place))
            if excess[slot]:
                break
            if self.fits([*routes[courier][:place], item, *routes[courier][place:]], courier):
                return options[-1]
        return options[0]

    def _detours(self, tails: Ints, chain: Sequence[int], heads: Ints) -> Ints:
        """What the legs to and from a chain add, in the place of each leg from a tail to its head."""
        distances = self.distances
        return distances[tails, chain[0]] + distances[chain[-1], heads] - distances[tails, heads]
