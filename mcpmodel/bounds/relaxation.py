"""A model relaxed to a capacitated VRP: a cost for each leg, and limits on what a courier carries.

Every valid plan is a plan of the relaxation, and its objective is at least `offset` plus the cost of its
legs. All else is dropped, which can only lower the optimum.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.network import Quantity
from mcpmodel.scaling import Ints, Mask

#: Each family is priced apart. With more, all couriers get the cheapest one's cost on each leg.
_MOST_FAMILIES = 6
_MOST_COST_CELLS = 10**7

#: What a courier pays for leaving the depot, and its weight on each quantity.
_Tariff = tuple[int, tuple[tuple[int, Fraction], ...]]


@dataclass(frozen=True, eq=False)
class Resource:
    """The `sizes` of the items on courier k's route sum to at most `capacities[k]`. None is negative."""

    sizes: Ints
    capacities: Ints

    def couriers_needed(self, loads: Ints) -> Ints:
        """How many couriers each load takes, largest first; one more than all when they cannot carry it."""
        return np.searchsorted(self._room, loads) + 1

    @cached_property
    def _room(self) -> Ints:
        running = np.cumsum(np.sort(self.capacities)[::-1].astype(object))
        return np.minimum(running, int(self.sizes.sum())).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Family:
    """Couriers who pay the same for each leg. A leg that is missing costs infinity."""

    couriers: Ints
    costs: Floats


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The depot is point `n`."""

    n: int
    families: tuple[Family, ...]
    #: There is one at least, and the first takes the most couriers.
    resources: tuple[Resource, ...]
    offset: int
    #: The objective is at least `offset` plus a multiple of this that is no less than the legs' cost.
    step: int
    #: Whether nothing was dropped.
    exact: bool

    @property
    def most_routes(self) -> int:
        return min(self.n, len(self.resources[0].capacities))

    @cached_property
    def costs(self) -> Floats:
        """The least that any courier pays for each leg."""
        return reduce(np.minimum, (family.costs for family in self.families))

    @cached_property
    def dearest(self) -> float:
        """The largest cost of a leg, in size."""
        return max(float(np.abs(f.costs).max(where=np.isfinite(f.costs), initial=0)) for f in self.families)

    @cached_property
    def symmetric(self) -> bool:
        """Whether a route costs the same in both directions."""
        return all(_is_symmetric(family.costs) for family in self.families)

    def couriers_needed(self, members: Mask) -> Ints:
        """For each row of `members`, the fewest routes that can serve those items."""
        return np.max([each.couriers_needed(members @ each.sizes) for each in self.resources], axis=0)

    def rounded(self, cost: float) -> int:
        """The bound on the objective that follows from a bound on the cost of the legs."""
        return self.offset + self.step * math.ceil(Fraction(cost) / self.step)

    def cost_of(self, plan: Plan) -> float:
        """What the relaxation charges for a valid plan, which no bound from it can pass."""
        routes = [(family.costs, plan.routes[k]) for family in self.families for k in family.couriers]
        return sum(costs[[self.n, *route], [*route, self.n]].sum() for costs, route in routes if route)


def _is_symmetric(costs: Floats) -> bool:
    """The way out may cost more than the way back, if it does by the same amount for every item."""
    present = np.isfinite(costs)
    if (present != present.T).any() or (costs[:-1, :-1] != costs[:-1, :-1].T).any():
        return False
    return len(np.unique(costs[-1, present[-1]] - costs[present[-1], -1])) <= 1


def relax(model: Model) -> Relaxation | None:
    """`None` when the objective charges for nothing that a route adds up."""
    network, structure = model.network, model.structure
    costs = structure.costs
    if not (costs.total or costs.longest or costs.end or costs.used):
        return None
    resources = _resources(model)
    legs = _possible_legs(model, resources)
    by_tariff = defaultdict(list)
    for courier in range(network.m):
        by_tariff[_tariff(model, courier)].append(courier)
    if len(by_tariff) > 1 and (
        len(by_tariff) > _MOST_FAMILIES or len(by_tariff) * legs.size > _MOST_COST_CELLS
    ):
        families = [Family(np.arange(network.m), _cheapest(model, list(by_tariff), legs))]
    else:
        families = [Family(np.array(ks), _cheapest(model, [each], legs)) for each, ks in by_tariff.items()]
    terms = [*costs.total.items(), *costs.longest.items(), *((q, w) for (q, _), w in costs.end.items())]
    periods = {q: _period(network.quantities[q], legs) for q in dict(terms)}
    step = math.gcd(*costs.used.values(), *(weight * periods[q] for q, weight in terms))
    dropped = (
        structure.rest
        or structure.together
        or structure.apart
        or structure.arrival_limits
        or not structure.allowed.all()
        or any(network.quantities[q].legs is not None for q in structure.end_limits)
        or costs.longest
        or costs.rest.lo < costs.rest.hi
        or len(families) < len(by_tariff)
    )
    return Relaxation(network.n, tuple(families), resources, costs.rest.lo, step or 1, not dropped)


def _resources(model: Model) -> tuple[Resource, ...]:
    network = model.network
    found = [Resource(np.ones(network.n, dtype=np.int64), np.full(network.m, network.n))]
    for index, limits in model.structure.end_limits.items():
        quantity = network.quantities[index]
        if quantity.rising and quantity.amounts.any():
            found.append(Resource(quantity.amounts, np.minimum(limits, quantity.amounts.sum())))
    found.sort(key=lambda each: float(each.capacities.mean()) / float(each.sizes.sum()))
    return tuple(found[:-1] if len(found) > 1 else found)


def _possible_legs(model: Model, resources: tuple[Resource, ...]) -> Mask:
    structure, n = model.structure, model.network.n
    legs = structure.legs.copy()
    among_items = legs[:n, :n]
    for each in resources:
        among_items &= each.sizes[:, None] <= each.capacities.max() - each.sizes
    for one, other in structure.apart:
        legs[one, other] = legs[other, one] = False
    for index, latest in structure.arrival_limits.items():
        quantity = model.network.quantities[index]
        if quantity.earliest is not None and quantity.legs is not None:
            among_items &= (quantity.earliest + quantity.amounts)[:, None] + quantity.legs[:n, :n] <= latest
    return legs


def _tariff(model: Model, courier: int) -> _Tariff:
    """The longest route is no shorter than the mean, and waiting only adds to a route's end."""
    costs, network = model.structure.costs, model.network
    weights = [
        costs.total.get(q, 0)
        + costs.end.get((q, courier), 0)
        + Fraction(costs.longest.get(q, 0), min(network.m, network.n))
        for q in range(len(network.quantities))
    ]
    return costs.used.get(courier, 0), tuple((q, weight) for q, weight in enumerate(weights) if weight)


def _cheapest(model: Model, tariffs: list[_Tariff], legs: Mask) -> Floats:
    """No more, on each leg, than under any of the tariffs. An item's amount is split over its two legs."""
    costs = np.zeros(legs.shape)
    costs[-1] = min(fixed for fixed, _ in tariffs)
    for index, quantity in enumerate(model.network.quantities):
        weights = [float(dict(by_quantity).get(index, 0)) for _, by_quantity in tariffs]
        if max(weights):
            halves = np.append(quantity.amounts, 0) / 2
            added = halves[:, None] + halves
            if quantity.legs is not None:
                added += quantity.legs
            added *= min(weights) if quantity.rising else np.where(added < 0, max(weights), min(weights))
            costs += added
    costs[~legs] = np.inf
    return costs


def _period(quantity: Quantity, legs: Mask) -> int:
    """A number that divides the quantity's sum over every round trip, such as 2 on a Manhattan grid.

    Adding p[a] - p[b] to each leg (a, b) changes no round trip, for any p: here, the way out to the item.
    """
    if quantity.legs is None:
        return int(np.gcd.reduce(quantity.amounts))
    amounts = np.append(quantity.amounts, 0)
    outward = quantity.legs[-1] + amounts
    period = 0
    for tail, row in enumerate(quantity.legs):
        period = math.gcd(period, int(np.gcd.reduce((row + amounts + outward[tail] - outward)[legs[tail]])))
        if period == 1:
            break
    return period
