"""First plans by cheapest insertion, with ruin and recreate until all required items have a place.

Items that find no place count their absences, and a step is kept if the sum over the absent ones falls
(Christiaens and Vanden Berghe, 2020). The plan serves every required item, and may still break rules.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np

from mcpmodel.heuristics.insertion import Insertion, Option
from mcpmodel.heuristics.side_rules import SideRules
from mcpmodel.heuristics.slots import Slots
from mcpmodel.heuristics.trips import as_plan, first_values
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.network import DISTANCE
from mcpmodel.ir.routing.operators import Op

#: The most routes that a step ruins, and the most stops in a row that it takes from each.
_ROUTES, _STRING = 3, 6
#: The most insertions of optional items that are tried against one broken rule.
_HELPERS = 40
#: The most turns of ejecting.
_EJECTIONS = 16


def prizes_of(model: Model) -> dict[int, int]:
    """By optional item, what the objective gains when it is served."""
    terms = build.terms_of(model.objective)[0]
    return {node.data[0]: -weight for weight, node in terms if node.op is Op.SERVED and weight < 0}


class RuinAndRecreate(Insertion):
    """Once `hurry` says so, side rules are no longer judged."""

    def __init__(self, model: Model, hurry: Callable[[], bool]) -> None:
        super().__init__(model)
        self._hurry, self._rng, self._side = hurry, random.Random(0), SideRules(self)
        self._prizes = prizes_of(model)
        optional = self.structure.optional
        self._required = [unit for unit in self.units if not optional[unit].all()]
        self._optional = [unit for unit in self.units if optional[unit].all()]
        legs = self.network.quantities[DISTANCE].legs
        self._distances = np.zeros(self.network.legs.shape) if legs is None else legs
        #: Whether an optional item with no prize, such as a charger, may mend what an insertion breaks.
        self._helpers = any(not self._prize(unit) for unit in self._optional)
        self._violation = 0

    def plan(self, attempt: int, go_on: Callable[[], bool]) -> Plan:
        """Each attempt takes the items in another order. Ruin and recreate lasts while `go_on` says so."""
        self._slots = Slots(self, [[] for _ in range(self.network.m)])
        left = self._recreate(self._ordered(self._required, attempt))
        absences: Counter[int] = Counter()
        for _ in range(10 * self.network.n):
            if not left or not go_on():
                break
            before = list(self._slots.routes)
            removed = self._ruin(self._rng.choice(self._rng.choice(left)))
            absent = self._recreate(left + self._ordered(removed, self._rng.randrange(6)))
            if sum(absences[x[0]] + 1 for x in absent) <= sum(absences[x[0]] + 1 for x in left):
                left = absent
            else:
                self._slots.assign(dict(enumerate(before)))
            absences.update(unit[0] for unit in left)
        self._recreate(left, force=True)
        self._mend()
        self._collect_prizes(attempt)
        return self.repaired(self._slots.routes, first_values(self.model))

    def repaired(self, routes: Sequence[Sequence[int]], values: tuple[int, ...]) -> Plan:
        """Eject units until the side rules hold, and put the required ones back where those allow."""
        self._slots = Slots(self, list(map(list, routes)))
        if (ejected := self._eject()) is None:
            return as_plan(self.model, routes, values)
        required = [unit for unit in ejected if not self.structure.optional[unit].all()]
        for unit in required:
            self._place(unit, force=True, judged=True)
        return as_plan(self.model, self._slots.routes, values)

    def _eject(self) -> list[list[int]] | None:
        """From the routes of each broken rule, ever more of what saves most. `None` if that is of no use."""
        slots, side, ejected = self._slots, self._side, list[list[int]]()
        for turn in range(_EJECTIONS):
            if not (broken := side.broken(slots.routes)):
                return ejected
            couriers = {courier for rule in broken for courier in side.couriers(rule)}
            named = {item for rule in broken if len(side.items(rule)) == 1 for item in side.items(rule)}
            units = {
                unit[0]: unit
                for courier in couriers
                for unit in self._victims(slots.routes[courier], named)[: 1 + turn // 2]
            }
            if not units or self._hurry():
                break
            ejected += units.values()
            self.remove(slots, {item for unit in units.values() for item in unit})
        return None

    def _victims(self, route: list[int], named: set[int]) -> list[list[int]]:
        """Optional ones first; of those the ones that broken rules name, then by prize over detour."""
        points, legs, ranked = [-1, *route, -1], self._distances, []
        for before, item, after in zip(points, route, points[2:], strict=False):
            if (unit := self.unit_of.get(item)) is None:
                continue
            required = not self.structure.optional[unit].all()
            if not required or self._side.slow:
                detour = max(legs[before, item] + legs[item, after] - legs[before, after], 0) + 1
                ranked.append((required, item not in named, (self._prize(unit) + 1) / detour, unit))
        return [unit for *_, unit in sorted(ranked)]

    def _ordered(self, units: list[list[int]], way: int) -> list[list[int]]:
        """Those that close first, far ones first, large ones first, or at random.

        Before all come the units of many items, which find no room in full routes.
        """
        closes = next(iter(self.closes.values()), None)
        keys: list[Callable[[list[int]], float]] = [
            lambda unit: -float(self._distances[-1, unit].max()),
            lambda unit: -sum(self.sizes[item] for item in unit),
        ]
        if closes is not None:
            keys.insert(0, lambda unit: float(closes[unit].min()))
        shuffled = self._rng.sample(units, len(units))
        ordered = sorted(shuffled, key=keys[way]) if way < len(keys) else shuffled
        return sorted(ordered, key=lambda unit: -len(unit) if len(unit) > 2 else 0)

    def _recreate(self, units: list[list[int]], force: bool = False) -> list[list[int]]:
        """Returns the units that found no place."""
        return [unit for unit in units if not self._place(unit, force)]

    def _place(
        self, unit: list[int], force: bool = False, worth: float = np.inf, judged: bool = False
    ) -> bool:
        slots = self._slots
        blind = (self._side.slow and not judged) or (self._helpers and worth == np.inf and not force)
        if self._side.empty or blind or self._hurry():
            return self.place(slots, unit, None, force, worth)
        self._violation = self._side.violation(slots.routes)
        return self.place(slots, unit, self._harm, force, worth)

    def _harm(self, courier: int, route: list[int]) -> int:
        routes = self._slots.routes
        return self._side.violation([*routes[:courier], route, *routes[courier + 1 :]]) - self._violation

    def _ruin(self, centre: int) -> list[list[int]]:
        """Take strings out of a few routes near an item, and return their units."""
        rng, routes, first_reload = self._rng, self._slots.routes, self.network.first_reload
        noise = np.array([rng.uniform(1, 3) for _ in range(first_reload)])
        away = (self._distances[centre, :first_reload] + 1) * noise
        nearest = [
            min((away[x], k, place) for place, x in enumerate(route) if x < first_reload)
            for k, route in enumerate(routes)
            if route
        ]
        units = {}
        for _, courier, place in sorted(nearest)[: rng.randint(1, _ROUTES)]:
            length = rng.randint(1, _STRING)
            first = max(0, place - rng.randrange(length))
            for item in routes[courier][first : first + length]:
                if item < first_reload:
                    units[self.unit_of[item][0]] = self.unit_of[item]
        self.remove(self._slots, {item for unit in units.values() for item in unit})
        return list(units.values())

    def _mend(self) -> None:
        """Insert optional items for as long as that lessens the violation."""
        slots, side, tried = self._slots, self._side, set()
        while self._optional and not (self._side.slow or self._hurry()):
            broken = side.broken(slots.routes)
            self._violation = side.violation(slots.routes)
            if (rule := next((each for each in broken if each not in tried), None)) is None:
                return
            named, couriers = side.items(rule), side.couriers(rule)
            served = set().union(*slots.routes)
            spare = [unit for unit in self._optional if unit[0] not in served and len(unit) <= 2]
            wanted = [unit for unit in spare if not named.isdisjoint(unit)]
            # The cheapest for each slot, so that copies of one place do not crowd out the others.
            by_slot: dict[tuple[int, int], Option] = {}
            options = [x for unit in wanted or spare for x in islice(self.options(slots, unit), 120)]
            for option in sorted(options, key=lambda option: option.cost):
                if not option.hopeless and (wanted or not couriers or option.courier in couriers):
                    old = slots.routes[option.courier]
                    place = next((i for i, x in enumerate(old) if option.route[i] != x), len(old))
                    by_slot.setdefault((option.courier, place), option)
            fitting = islice((x for x in by_slot.values() if self.fits(x.route, x.courier)), _HELPERS)
            harms = [(self._harm(x.courier, x.route), x.cost, x) for x in fitting]
            if harms and (best := min(harms))[0] < 0:
                slots.assign({best[2].courier: best[2].route})
            else:
                tried.add(rule)

    def _collect_prizes(self, attempt: int) -> None:
        served = set().union(*self._slots.routes)
        units = [unit for unit in self._optional if self._prize(unit) and unit[0] not in served]
        for unit in sorted(
            units, key=lambda unit: -self._prize(unit) * self._rng.uniform(1, 1 + attempt / 4)
        ):
            if self._hurry():
                break
            self._place(unit, worth=self._prize(unit))

    def _prize(self, unit: list[int]) -> int:
        return sum(self._prizes.get(item, 0) for item in unit)
