"""Cheapest insertion of items, of shipments as pairs, and of the reloads that they need."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.heuristics.route_check import RouteCheck
from mcpmodel.heuristics.slots import Slots
from mcpmodel.heuristics.trips import joined, reloading, shipment_units, trips
from mcpmodel.ir.routing.graphs import connected_components
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.network import DISTANCE
from mcpmodel.scaling import Ints

#: The most places that are checked for a unit, and the most of those that a judge sees.
_CHECKED, _JUDGED = 240, 16
#: The most couriers that are tried for a unit of three items or more.
_COURIERS = 4
#: The most slots for each end of a shipment.
_ENDS = 120

#: Says by how much more the rules are broken once a courier has this route.
Judge: TypeAlias = Callable[[int, list[int]], float]


class Option(NamedTuple):
    courier: int
    route: list[int]
    cost: float
    #: Whether it is known not to fit.
    hopeless: bool


class Insertion(RouteCheck):
    """A unit is an item, or the items that shipments link. In routes, reloads are not yet `numbered`."""

    def __init__(self, model: Model, ceilings: dict[int, int] | None = None) -> None:
        super().__init__(model, ceilings)
        network, costs = self.network, self.structure.costs
        links = shipment_units(network)
        self.unit_of = {item: [item] for item in range(network.first_reload)}
        self.unit_of |= {item: unit for unit in links for item in unit}
        self.units = [unit for item, unit in self.unit_of.items() if item == unit[0]]
        self.tied_groups = self.structure.tied_groups()
        groups = connected_components((), [*self.tied_groups, *links])
        self.mates = {item: group for group in groups if len(group) > 1 for item in group}
        self.reloading = reloading(network)
        self._rates, self._fixed = np.ones(network.m), np.zeros(network.m)
        if not network.is_classic:
            for k in range(network.m):
                self._rates[k] = max(costs.total.get(DISTANCE, 0) + costs.end.get((DISTANCE, k), 0), 1e-9)
                self._fixed[k] = costs.used.get(k, 0)

    def insert(self, routes: list[list[int]], items: Iterable[int]) -> None:
        """Largest first, each at the cheapest place that fits; else where the load is passed by least."""
        units = list({self.unit_of[item][0]: self.unit_of[item] for item in items}.values())
        slots = Slots(self, routes)
        self.remove(slots, {item for unit in units if len(unit) > 1 for item in unit})
        for unit in sorted(units, key=lambda unit: -self.sizes[unit[0]]):
            self.place(slots, unit, force=True)

    def remove(self, slots: Slots, items: set[int]) -> None:
        """Take items out, and the reloads of trips that are then empty."""
        changed = {}
        for courier, route in enumerate(slots.routes):
            if not items.isdisjoint(route):
                kept = trips(self.network, [stop for stop in route if stop not in items])
                changed[courier] = list(joined(kept, self.reloading[courier][0]))
        slots.assign(changed)

    def place(
        self,
        slots: Slots,
        unit: list[int],
        judge: Judge | None = None,
        force: bool = False,
        worth: float = np.inf,
    ) -> bool:
        """Insert a unit if it fits at a cost under its `worth`. With `force`, in any case."""
        if len(unit) > 2 and self._place_singly(slots, unit, judge, worth):
            return True
        if (chosen := self._choose(self.options(slots, unit), judge, force, worth)) is not None:
            slots.assign({chosen.courier: chosen.route})
        return chosen is not None

    def _place_singly(self, slots: Slots, unit: list[int], judge: Judge | None, worth: float) -> bool:
        """The first item settles the courier. If a later one finds no place, another courier is tried."""
        orders = [unit, *[sorted(unit, key=closes.item) for closes in self.closes.values()][:1]]
        for order in dict.fromkeys(map(tuple, orders[::-1])):
            failed: set[int] = set()
            for _ in range(_COURIERS):
                left, courier = worth, None
                for item in order:
                    options = (
                        each
                        for each in self.options(slots, [item])
                        if each.courier not in failed and courier in (None, each.courier)
                    )
                    if (chosen := self._choose(options, judge, False, left)) is None:
                        break
                    slots.assign({chosen.courier: chosen.route})
                    left, courier = left - chosen.cost, chosen.courier
                else:
                    return True
                if courier is None:
                    break
                self.remove(slots, set(unit))
                failed.add(courier)
        return False

    def _choose(
        self, options: Iterator[Option], judge: Judge | None, force: bool, worth: float
    ) -> Option | None:
        first, judged = None, list[tuple[float, Option]]()
        for option in islice(options, _CHECKED):
            first = first or option
            if option.hopeless or option.cost >= worth or len(judged) == _JUDGED:
                break
            if self.fits(option.route, option.courier):
                if judge is None or (harm := judge(option.courier, option.route)) <= 0:
                    return option
                judged.append((harm, option))
        return (min(judged, key=lambda each: each[0])[1] if judged else first) if force else None

    def options(self, slots: Slots, stops: list[int]) -> Iterator[Option]:
        """The ways to insert items in order on one trip, the best first. More than two stay in a row."""
        size, couriers = sum(self.sizes[item] for item in stops), slots.couriers
        excess = np.maximum(slots.loads + size - self.capacities[couriers], 0)
        here = np.arange(len(couriers))
        # For each way: its kind, the slots of its first and last stop, and then what it takes.
        ways: list[tuple[Any, ...]] = [(0 * here, here, here, excess, *slots.passage(stops))]
        if self.network.reloads:
            ways += self._with_a_reload(slots, stops)
        if len(stops) == 2:
            ways.append(self._apart(slots, stops, excess))
        kinds, firsts, lasts, excess, barred, late, detour = map(np.concatenate, zip(*ways, strict=True))
        mates = self.mates.get(stops[0], ())
        if len(mates) > len(stops) and len(there := couriers[np.isin(slots.tails, mates)]):
            barred = barred + ~np.isin(couriers[firsts], there)
        costs = self._costs(slots, firsts, detour)
        for way in np.lexsort((costs, late, excess, barred))[:_CHECKED].tolist():
            courier, a, b = couriers.item(firsts[way]), slots.places[firsts[way]], slots.places[lasts[way]]
            route, reload = slots.routes[courier], self.reloading[courier][0] or 0
            middle = [stops[0], *route[a:b], *stops[1:]]
            middle = [middle, [reload, *middle], [*middle, reload]][kinds[way]]
            yield Option(
                courier, [*route[:a], *middle, *route[b:]], costs[way], bool(excess[way] or late[way])
            )

    def _with_a_reload(self, slots: Slots, stops: list[int]) -> Iterator[tuple[Ints, ...]]:
        """The ways that begin a trip with the stops, and those that end one with them."""
        couriers, first_reload = slots.couriers, self.network.first_reload
        reloads, most = np.array([(stop or 0, most) for stop, most in self.reloading])[couriers].T
        spare = np.bincount(couriers, slots.tails >= first_reload)[couriers] <= most
        for kind, chain, beside in ((1, [reloads, *stops], slots.tails), (2, [*stops, reloads], slots.heads)):
            where = np.flatnonzero(spare & (beside < first_reload))
            yield kind + 0 * where, where, where, 0 * where, *[x[where] for x in slots.passage(chain)]

    def _apart(self, slots: Slots, pair: Sequence[int], excess: Ints) -> tuple[Ints, ...]:
        """The ways with other stops between the two."""
        one, other = (slots.passage([item]) for item in pair)
        a, b = (
            np.lexsort((x.detour, x.late, x.barred))[: min(_ENDS, (x.late == 0).sum())] for x in (one, other)
        )
        alike = (slots.couriers[a, None] == slots.couriers[b]) & (slots.trips[a, None] == slots.trips[b])
        rows, columns = np.nonzero(alike & (a[:, None] < b))
        a, b = a[rows], b[columns]
        return 0 * a, a, b, excess[a], *[x[a] + y[b] for x, y in zip(one, other, strict=True)]

    def _costs(self, slots: Slots, where: Ints, detour: Ints) -> Floats:
        couriers = slots.couriers[where]
        if self.structure.costs.longest:
            return np.bincount(slots.couriers, slots.lengths)[couriers].astype(float) + detour
        return self._rates[couriers] * detour + self._fixed[couriers] * (slots.tails == slots.heads)[where]
