"""The distance and duration mapping: which quantities become PyVRP's distance and its duration."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.network import DISTANCE, Quantity
from mcpmodel.scaling import Ints, Mask
from mcpmodel_pyvrp.hints import due_dates
from mcpmodel_pyvrp.load_dimensions import LARGEST_SUM, Constraint, additive

#: PyVRP's word for "no limit".
UNLIMITED = 2**63 - 1
#: A leg that may not be driven counts as this many of the longest leg.
DETOUR = 64
#: No leg counts as more than this many short ones, so a huge number for "no road" costs no precision.
_FARTHEST = 2**22


@dataclass(frozen=True, eq=False)
class QuantityMapping:
    """A quantity that grows along legs. `limits`, `longest` and the constraint are in units of `shrink`."""

    index: int
    quantity: Quantity
    shrink: int
    #: By courier, the most at the end of the route and the objective's coefficient of that end.
    limits: Ints
    rates: list[int]
    #: The most that it grows from one item to the next.
    longest: int
    constraint: Constraint
    #: By item, the most on arrival, and whether that is no rule but a hint from the objective.
    closes: Ints | None
    hinted: bool

    def matrix(self, points: Ints) -> Ints:
        """The legs between these points, as a new array."""
        if self.quantity.legs is None:
            return np.zeros((len(points), len(points)), dtype=np.int64)
        legs = self.quantity.legs[np.ix_(points, points)]
        return self.shrunk(legs.clip(0, self.longest * self.shrink, out=legs))

    def shrunk(self, amounts: Ints) -> Ints:
        return amounts if self.shrink == 1 else -(-amounts // self.shrink)


def choose_mappings(model: Model) -> tuple[QuantityMapping, QuantityMapping | None]:
    """The road, which is costed and limited, and the clock, which may also wait and be limited on arrival."""
    quantities, structure = model.network.quantities, model.structure
    costs = structure.costs
    paid = [*costs.total, *[quantity for quantity, _ in costs.end], *costs.longest]
    ordered = [index for index, each in enumerate(quantities) if each.rising and not additive(each)]
    index = next((q for q in paid if q in ordered and quantities[q].earliest is None), DISTANCE)
    road = _mapping(model, index, at_end=quantities[index].rising)
    timed = [q for q in structure.arrival_limits if quantities[q].rising]
    wanted = [q for q in timed if q in ordered]
    wanted += [q for q in [*structure.end_limits, *paid] if q in ordered and q != index]
    for clock in wanted + timed:
        at_end = clock in ordered and clock != index
        return road, _mapping(model, clock, at_end, structure.arrival_limits.get(clock))
    for clock, dates in due_dates(model.network, costs.rest).items():
        if quantities[clock].rising:
            return road, _mapping(model, clock, False, dates, hinted=True)
    return road, None


def _mapping(
    model: Model, index: int, at_end: bool, closes: Ints | None = None, hinted: bool = False
) -> QuantityMapping:
    """With `at_end`, it takes the limits and the costs on the quantity's END."""
    network, structure = model.network, model.structure
    quantity = network.quantities[index]
    step = _short_step(quantity, structure.legs)
    farthest = 0 if quantity.legs is None else min(int(quantity.legs.max()), int(step * _FARTHEST))
    longest = max(farthest, 0) + max(int(quantity.amounts.max()), 0)
    waits = 0 if quantity.earliest is None else int(quantity.earliest.max(initial=0))
    span = min(quantity.span[1], (network.n + 1) * longest + waits)
    shrink = span // LARGEST_SUM + 1
    limits, rates = np.full(network.m, UNLIMITED), [0] * network.m
    if at_end:
        costs = structure.costs
        rates = [costs.total.get(index, 0) + costs.end.get((index, k), 0) for k in range(network.m)]
        if (stated := structure.end_limits.get(index)) is not None:
            limits = np.where(stated < quantity.span[1], stated // shrink, UNLIMITED)
    longest = longest // shrink + 2
    most = span // shrink + 2 * network.n * DETOUR * longest
    constraint = Constraint((), max(1.0, step / shrink), most, slack=0.3)
    return QuantityMapping(index, quantity, shrink, limits, rates, longest, constraint, closes, hinted)


def _short_step(quantity: Quantity, roads: Mask) -> float:
    """How much the quantity grows between two near items, from a sample."""
    if quantity.legs is None:
        return float(np.abs(quantity.amounts).mean())
    sample = slice(None, None, len(roads) // 200 + 1)
    legs = quantity.legs[sample]
    nearest = np.sort(np.where(roads[sample] & (legs > 0), legs, np.inf))[:, :6]
    if not np.isfinite(nearest[:, 0]).any():
        return 1.0
    usual = np.median(nearest[np.isfinite(nearest[:, 0]), 0])
    return float(nearest[nearest <= 1000 * usual].mean())
