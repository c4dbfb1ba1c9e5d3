"""Which quantities become PyVRP's distance and its duration."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mcpmodel.ir.model import Model
from mcpmodel.ir.network import DISTANCE, Quantity
from mcpmodel.scaling import Ints
from mcpmodel_pyvrp.gauges import Gauge, additive, shrink_of

#: PyVRP's word for "no limit".
UNLIMITED = 2**63 - 1
#: A leg that may not be driven counts as this many of the longest leg.
DETOUR = 64


@dataclass(frozen=True, eq=False)
class Channel:
    """A quantity that grows along legs. All but `rates` and `quantity` is divided by `shrink`."""

    index: int
    quantity: Quantity
    shrink: int
    #: By courier, the most at the end of the route and the objective's coefficient of that end.
    limits: Ints
    rates: list[int]
    #: The most that it grows from one item to the next.
    longest: int
    gauge: Gauge

    def matrix(self, points: Ints) -> Ints:
        """The legs between these points, as a new array."""
        if self.quantity.legs is None:
            return np.zeros((len(points), len(points)), dtype=np.int64)
        legs = self.quantity.legs[np.ix_(points, points)]
        return self.shrunk(np.maximum(legs, 0, out=legs))

    def shrunk(self, amounts: Ints) -> Ints:
        return amounts if self.shrink == 1 else -(-amounts // self.shrink)


def choose_channels(model: Model) -> tuple[Channel, Channel | None]:
    """The road, which is costed and limited, and the clock, which may also wait and be limited on arrival."""
    quantities, structure = model.network.quantities, model.structure
    costs = structure.costs
    paid = [*costs.total, *[quantity for quantity, _ in costs.end], *costs.longest]
    ordered = [index for index, each in enumerate(quantities) if each.rising and not additive(each)]
    road = next((q for q in paid if q in ordered and quantities[q].earliest is None), DISTANCE)
    timed = sorted(
        (q for q in structure.arrival_limits if quantities[q].rising), key=lambda q: q not in ordered
    )
    others = [q for q in [*structure.end_limits, *paid] if q in ordered and q != road]
    clock = next(iter([q for q in timed if q in ordered] + others + timed), None)
    if clock is None:
        return _channel(model, road, quantities[road].rising), None
    return _channel(model, road, quantities[road].rising), _channel(
        model, clock, clock in ordered and clock != road
    )


def _channel(model: Model, index: int, at_end: bool) -> Channel:
    """With `at_end`, it takes the limits and the costs on the quantity's END."""
    network, structure = model.network, model.structure
    quantity = network.quantities[index]
    shrink = shrink_of(quantity)
    limits, rates = np.full(network.m, UNLIMITED), [0] * network.m
    if at_end:
        costs = structure.costs
        rates = [costs.total.get(index, 0) + costs.end.get((index, k), 0) for k in range(network.m)]
        if (stated := structure.end_limits.get(index)) is not None:
            limits = np.where(stated < quantity.span[1], stated // shrink, UNLIMITED)
    longest = int(quantity.amounts.max()) + (0 if quantity.legs is None else int(quantity.legs.max()))
    longest = max(longest, 0) // shrink + 2
    most = quantity.span[1] // shrink + 2 * network.n * DETOUR * longest
    step = max(1.0, short_step(quantity, structure.legs) / shrink)
    return Channel(index, quantity, shrink, limits, rates, longest, Gauge((), step, most, slack=0.3))


def short_step(quantity: Quantity, roads: np.ndarray) -> float:
    """How much the quantity grows between two near items, from a sample."""
    if quantity.legs is None:
        return float(np.abs(quantity.amounts).mean())
    sample = slice(None, None, len(roads) // 200 + 1)
    legs = np.sort(np.where(roads[sample] & (quantity.legs[sample] > 0), quantity.legs[sample], np.inf))[
        :, :6
    ]
    known = legs[np.isfinite(legs)]
    return float(known.mean()) if len(known) else 0.0
