"""A model relaxed to a capacitated VRP: a cost for each leg, and limits on what a courier carries.

Every valid plan is a plan of the relaxation, and its objective is at least `offset` plus the cost of its
legs. All else is dropped, which can only lower the optimum. Optional items and reloads are left out of the
plan, and a leg costs the cheapest way by any of them.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.scaling import Ints, Mask

#: Each family is priced apart. With more, all couriers get the cheapest one's cost on each leg.
_MOST_FAMILIES = 6
_MOST_COST_CELLS = 10**7
#: The most sums for finding the cheapest ways by optional items.
_MOST_DETOURS = 10**9

#: What a courier pays for leaving the depot, its weight on each quantity, and the first with the same legs.
_Tariff = tuple[int, tuple[tuple[int, Fraction], ...], int]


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
    """Its items are the `required` ones of the model, numbered anew. Each courier's terminal is point `n`."""

    required: Mask
    families: tuple[Family, ...]
    #: There is one at least, and the first takes the most couriers.
    resources: tuple[Resource, ...]
    offset: int
    #: The objective is at least `offset` plus a multiple of this that is no less than the legs' cost.
    step: int
    #: Whether nothing was dropped.
    exact: bool

    @cached_property
    def n(self) -> int:
        return int(self.required.sum())

    def routes_of(self, plan: Plan) -> list[list[int]]:
        """A plan's routes in the relaxation."""
        numbers = (np.cumsum(self.required) - 1).tolist()
        return [[numbers[item] for item in route if self.required[item]] for route in plan.routes]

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
        own = self.routes_of(plan)
        routes = [(family.costs, own[k]) for family in self.families for k in family.couriers]
        return sum(costs[[self.n, *route], [*route, self.n]].sum() for costs, route in routes if route)


def _is_symmetric(costs: Floats) -> bool:
    """The way out may cost more than the way back, if it does by the same amount for every item."""
    present = np.isfinite(costs)
    if (present != present.T).any() or (costs[:-1, :-1] != costs[:-1, :-1].T).any():
        return False
    return len(np.unique(costs[-1, present[-1]] - costs[present[-1], -1])) <= 1


def relax(model: Model) -> Relaxation | None:
    """`None` when the objective charges for nothing that a route must add up."""
    network, structure = model.network, model.structure
    costs, required, quantities = structure.costs, ~structure.optional, network.quantities
    if not (costs.total or costs.longest or costs.end or costs.used) or not required.any():
        return None
    legs = _possible_legs(model, _resources(model, np.ones_like(required)))
    terms = [*costs.total.items(), *costs.longest.items(), *((q, w) for (q, _), w in costs.end.items())]
    own = [each for q in dict(terms) if (each := quantities[q].own)]
    by_tariff, likes = defaultdict(list), dict[Hashable, int]()
    for courier in range(network.m):
        like = likes.setdefault(tuple(each.key(courier) for each in own), courier)
        by_tariff[_tariff(model, courier, like)].append(courier)
    if len(by_tariff) > 1 and (
        len(by_tariff) > _MOST_FAMILIES or len(by_tariff) * legs.size > _MOST_COST_CELLS
    ):
        families = [Family(np.arange(network.m), _cheapest(model, list(by_tariff), legs))]
    else:
        families = [Family(np.array(ks), _cheapest(model, [each], legs)) for each, ks in by_tariff.items()]
    if not required.all():
        too_many = len(families) * legs.size * int(structure.optional.sum()) > _MOST_DETOURS
        if too_many or any(each.costs.min() < 0 for each in families):
            return None
        families = [Family(each.couriers, _without_optional(each.costs, required)) for each in families]
    periods = {q: _period(quantities[q], legs) for q in dict(terms)}
    step = math.gcd(*costs.used.values(), *(weight * periods[q] for q, weight in terms))
    unknown = sum(weight * quantities[q].span[0] for q, weight in terms if not _has_floor(quantities[q]))
    dropped = (
        structure.rest
        or structure.together
        or structure.apart
        or structure.arrival_limits
        or not (structure.allowed.all() and required.all())
        or any(quantities[q].legs is not None for q in structure.end_limits)
        or any(each.stepped for each in quantities)
        or costs.longest
        or costs.rest.lo < costs.rest.hi
        or len(families) < len(by_tariff)
    )
    resources = _resources(model, required)
    return Relaxation(required, tuple(families), resources, costs.rest.lo + unknown, step or 1, not dropped)


def _resources(model: Model, items: Mask) -> tuple[Resource, ...]:
    network, n = model.network, int(items.sum())
    found = [Resource(np.ones(n, dtype=np.int64), np.full(network.m, n))]
    sums = [(network.quantities[index], limits) for index, limits in model.structure.end_limits.items()]
    limited = [(quantity.amounts[items], limits) for quantity, limits in sums if quantity.rising]
    if (cargo := network.cargo) is not None and cargo.peak in model.structure.end_limits:
        # All that a trip collects is on board at its end.
        trips = np.array([1 + most for _, most in network.reloading] or [1], dtype=object)
        limited.append((cargo.pickups[items], model.structure.end_limits[cargo.peak] * trips))
    for sizes, limits in limited:
        if sizes.any():
            found.append(Resource(sizes, np.minimum(limits, sizes.sum()).astype(np.int64)))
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
        if quantity.earliest is not None and quantity.legs is not None and _has_floor(quantity):
            among_items &= (quantity.earliest + quantity.amounts)[:, None] + quantity.legs[:n, :n] <= latest
    return legs


def _tariff(model: Model, courier: int, like: int) -> _Tariff:
    """The longest route is no shorter than the mean, and waiting only adds to a route's end."""
    costs, network = model.structure.costs, model.network
    weights = [
        costs.total.get(q, 0)
        + costs.end.get((q, courier), 0)
        + Fraction(costs.longest.get(q, 0), min(network.m, network.n))
        for q in range(len(network.quantities))
    ]
    paid = [(q, weight) for q, weight in enumerate(weights) if weight and _has_floor(network.quantities[q])]
    return costs.used.get(courier, 0), tuple(paid), like


def _cheapest(model: Model, tariffs: list[_Tariff], legs: Mask) -> Floats:
    """No more, on each leg, than under any of the tariffs. An item's amount is split over its two legs."""
    costs = np.zeros(legs.shape)
    costs[-1] = min(fixed for fixed, *_ in tariffs)
    for index, quantity in enumerate(model.network.quantities):
        weights = [float(dict(by_quantity).get(index, 0)) for _, by_quantity, _ in tariffs]
        if max(weights):
            halves = np.append(quantity.amounts, 0) / 2
            added = halves[:, None] + halves
            if quantity.own is not None and len(tariffs) == 1:
                added += quantity.own.matrix(tariffs[0][2])
            elif quantity.legs is not None:
                added += quantity.legs
            added *= min(weights) if quantity.rising else np.where(added < 0, max(weights), min(weights))
            costs += added
    costs[~legs] = np.inf
    return costs


def _without_optional(costs: Floats, required: Mask) -> Floats:
    """The cheapest ways among the other points (Floyd and Warshall). No cost is negative."""
    for point in np.flatnonzero(~required):
        np.minimum(costs, costs[:, [point]] + costs[point], out=costs)
    kept = np.append(required, True)
    costs = costs[np.ix_(kept, kept)]
    np.fill_diagonal(costs, np.inf)
    return costs


def _has_floor(quantity: Quantity) -> bool:
    """Whether its legs, waits and amounts, taken forward, give no more than it is."""
    return not quantity.stepped or (quantity.only_waits and not quantity.backward)


def _period(quantity: Quantity, legs: Mask) -> int:
    """A number that divides the quantity's sum over every round trip, such as 2 on a Manhattan grid.

    Adding p[a] - p[b] to each leg (a, b) changes no round trip, for any p: here, the way out to the item.
    """
    if quantity.own is not None or not _has_floor(quantity):
        return 1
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
