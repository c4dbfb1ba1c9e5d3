"""The distance and duration mapping: which quantities become PyVRP's distance and its duration."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mcpmodel.analysis.time_lags import TimeLags, read_time_lags
from mcpmodel.heuristics.forward_pass import is_followed
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.network import DISTANCE
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.scaling import Ints, Mask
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
    #: By item, the most on arrival, and whether that only steers, as it does under time lags.
    closes: Ints | None
    hinted: bool
    #: By item, the least on starting service, and by courier what its legs hold for the opening of its shift.
    opens: Ints
    departures: Ints
    lags: TimeLags

    @property
    def gaps(self) -> Mapping[int, tuple[tuple[int, int], ...]]:
        return {} if self.quantity.timing is None else self.quantity.timing.gaps

    @property
    def releases(self) -> Ints | None:
        return None if self.quantity.timing is None else self.quantity.timing.releases

    def may_leave_late(self, courier: int) -> bool:
        timing = self.quantity.timing
        return timing is not None and (courier in timing.departures or timing.releases is not None)

    def shrunk(self, amounts: Ints) -> Ints:
        return amounts if self.shrink == 1 else -(-amounts // self.shrink)


def choose_mappings(model: Model) -> tuple[QuantityMapping, QuantityMapping | None]:
    """The road, which is costed and limited, and the clock, which may also wait and be limited on arrival."""
    quantities, structure = model.network.quantities, model.structure
    costs = structure.costs
    paid = [*costs.total, *[quantity for quantity, _ in costs.end], *costs.longest]
    followed = [index for index, each in enumerate(quantities) if each.rising and is_followed(each)]
    ordered = [index for index in followed if not additive(quantities[index])]
    index = next((q for q in paid if q in ordered and quantities[q].adds_only), DISTANCE)
    road = _mapping(model, index, at_end=quantities[index].rising, is_clock=False)
    timed = [q for q in structure.arrival_limits if q in followed]
    wanted = [q for q in timed if q in ordered]
    wanted += [q for q in [*structure.end_limits, *paid] if q in ordered and q != index]
    wanted += [q for q in ordered if quantities[q].stepped and read_time_lags(model, q) != TimeLags()]
    if (clock := next(iter(wanted + timed), None)) is not None:
        at_end = clock in ordered and clock != index
        return road, _mapping(model, clock, at_end, structure.arrival_limits.get(clock))
    return road, None


def _mapping(
    model: Model,
    index: int,
    at_end: bool,
    closes: Ints | None = None,
    is_clock: bool = True,
) -> QuantityMapping:
    """With `at_end`, it takes the limits and the costs on the quantity's END."""
    network, structure = model.network, model.structure
    quantity, lags = network.quantities[index], read_time_lags(model, index)
    timing = quantity.timing if is_clock else None
    step = _short_step(quantity, structure.legs)
    legs = quantity.legs if quantity.own is None else quantity.own.most()
    farthest = 0 if legs is None else min(int(legs.max()), int(step * _FARTHEST))
    longest = max(farthest, 0) + max(int(quantity.amounts.max()), 0)
    opens = np.maximum(np.zeros_like(quantity.amounts) if quantity.earliest is None else quantity.earliest, 0)
    departures = np.zeros(network.m, dtype=np.int64) if timing is None else timing.opens
    span = quantity.span[1]
    if not quantity.stepped:
        span = min(span, (network.n + 1) * longest + int(opens.max(initial=0) + departures.max()))
    shrink = span // LARGEST_SUM + 1
    limits, rates = np.full(network.m, UNLIMITED), [0] * network.m
    if at_end:
        costs = structure.costs
        rates = [costs.total.get(index, 0) + costs.end.get((index, k), 0) for k in range(network.m)]
        # PyVRP charges from when a courier leaves, which a release puts off.
        if timing is not None and (timing.departures or timing.starts or timing.releases is not None):
            rates = [lags.rates.get(k, 0) for k in range(network.m)]
        if (stated := structure.end_limits.get(index)) is not None:
            limits = np.where(stated < quantity.span[1], stated // shrink, UNLIMITED)
    if lags.closes and timing is not None:
        closes = np.full(network.n, quantity.span[1]) if closes is None else closes.copy()
        for item, latest in lags.closes.items():
            opens[item], closes[item] = max(opens[item], lags.opens[item]), min(closes[item], latest)
        opens, closes = _tightened(
            opens, closes, [x for x in lags.lags if not structure.optional[[*x[:2]]].any()]
        )
    longest = longest // shrink + 2
    most = span // shrink + 2 * network.n * DETOUR * longest
    constraint = Constraint((), max(1.0, step / shrink), most, slack=0.3)
    return QuantityMapping(
        index,
        quantity,
        shrink,
        limits,
        rates,
        longest,
        constraint,
        closes,
        bool(lags.lags),
        opens,
        departures,
        lags,
    )


def _tightened(opens: Ints, closes: Ints, lags: list[tuple[int, int, int]]) -> tuple[Ints, Ints]:
    """Windows that pass on what the time lags imply, as PyVRP knows no lags."""
    opens, closes = opens.copy(), closes.copy()
    for a, b, most in lags + lags:
        opens[a] = max(opens[a], opens[b] - most)
        closes[b] = min(closes[b], closes[a] + most)
    return opens, closes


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
