"""The data behind a quantity, a recurrence and the clock, before the problem's windows are known."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from mcpmodel.errors import InputError
from mcpmodel.instance import Instance
from mcpmodel.ir.routing.places import Places
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.ir.routing.statement import on_one_scale
from mcpmodel.limits import MAX_SCALED
from mcpmodel.modelling.expression import Expression, new_token
from mcpmodel.scaling import Exact, Scaled, exact


@dataclass(frozen=True)
class QuantityData:
    """What a quantity adds up. It stands at `offset` on leaving the depot.

    Distance, load and stops carry no numbers here: every network has them, at `place`.
    """

    name: str
    builtin: bool = False
    place: int | None = None
    amounts: Scaled | None = field(default=None, compare=False)
    #: For each courier, a matrix over the places; or nothing.
    legs: tuple[Scaled, ...] = field(default=(), compare=False)
    #: By item, the value that it waits for.
    earliest: Mapping[int, Exact] = field(default_factory=dict, compare=False)
    offset: Exact = 0
    #: For each courier, by how much it starts above the offset; or nothing.
    leads: tuple[Exact, ...] = field(default=(), compare=False)
    at_reloads: Exact = 0
    token: str = field(default_factory=new_token)

    def bound(self, places: Places, opens: Mapping[int, Exact], scale: int = 1) -> Quantity:
        """The quantity less its offset, where each item also waits for its entry in `opens`.

        Its scale is a multiple of `scale`.
        """
        latest = {**self.earliest, **{i: max(x, self.earliest.get(i, x)) for i, x in opens.items()}}
        waits: dict[int, Exact] = {item: value - self.offset for item, value in latest.items()}
        amounts = self.amounts or Scaled(np.zeros(places.items, dtype=np.int64))
        others = [*waits.values(), *self.leads, self.at_reloads]
        matrices, scale = on_one_scale(
            self.legs, math.lcm(scale, amounts.scale, *[x.denominator for x in others])
        )
        if max([1, *others, *[-each for each in others]]) * scale > MAX_SCALED:
            raise InputError(
                f"With every decimal kept, the openings of {self.name} are past the limit of "
                f"{MAX_SCALED:.0e}. Use larger units or fewer decimals."
            )
        lead = np.array([int(each * scale) for each in self.leads], dtype=np.int64) if self.leads else None
        legs, own = places.legs(matrices, lead) if matrices else (None, None)
        by_stop = places.amounts(amounts.over(scale), int(self.at_reloads * scale))
        quantity = Quantity(self.name, by_stop, legs, None, scale, own)
        if not waits:
            return quantity
        floor = quantity.span[0]
        earliest = np.full(places.stops, floor, dtype=np.int64)
        for item, value in waits.items():
            earliest[item] = max(floor, int(value * scale))
        return replace(quantity, earliest=earliest) if (earliest > floor).any() else quantity


@dataclass(frozen=True)
class RecurrenceData:
    """`step` is the value after a leg, in terms of the arguments of a step."""

    name: str
    #: For each courier.
    initial: tuple[Expression, ...] = field(compare=False)
    step: Expression = field(compare=False)
    lo: Exact
    hi: Exact
    token: str = field(default_factory=new_token)
    builtin: ClassVar[bool] = False


@dataclass(frozen=True, eq=False)
class ClockSettings:
    """What `allow_waiting` and `define` have said."""

    #: By place, the latest time that may be chosen there, and the step of those times if one was given.
    waiting: Mapping[int, tuple[Exact, Exact | None]] = field(default_factory=dict)
    travel: Expression | None = None
    #: For each item.
    service: tuple[Expression, ...] | None = None
    #: With `travel` or `service`, the latest time of any event.
    until: Exact | None = None


def clock_of(instance: Instance) -> QuantityData:
    """Time: travel and service, from when the first courier may leave."""
    service, opens = instance.service_times, [exact(instance._hours(k)[0]) for k in range(instance.m)]
    offset = min(opens)
    return QuantityData(
        "time",
        builtin=True,
        amounts=None if service is None else Scaled.of(service, "service_times"),
        legs=tuple(instance._profile(courier).travel_times for courier in range(instance.m)),
        offset=offset,
        leads=tuple(each - offset for each in opens),
        at_reloads=exact(instance.reload_time),
    )
