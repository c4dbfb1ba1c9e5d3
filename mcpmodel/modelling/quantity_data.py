"""The numbers behind a quantity, before the problem's windows are known."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from mcpmodel.errors import InputError
from mcpmodel.instance import Instance
from mcpmodel.ir.routing.network import Quantity
from mcpmodel.limits import MAX_SCALED
from mcpmodel.modelling.expression import new_token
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
    legs: Scaled | None = field(default=None, compare=False)
    #: By item, the value that it waits for.
    earliest: Mapping[int, Exact] = field(default_factory=dict, compare=False)
    offset: Exact = 0
    token: str = field(default_factory=new_token)

    def bound(self, n: int, opens: Mapping[int, Exact]) -> Quantity:
        """The quantity less its offset, where each item also waits for its entry in `opens`."""
        latest = {**self.earliest, **{i: max(x, self.earliest.get(i, x)) for i, x in opens.items()}}
        waits: dict[int, Exact] = {item: value - self.offset for item, value in latest.items()}
        amounts = self.amounts or Scaled(np.zeros(n, dtype=np.int64))
        scale = math.lcm(
            amounts.scale, self.legs.scale if self.legs else 1, *[x.denominator for x in waits.values()]
        )
        if max([1, *waits.values(), *[-value for value in waits.values()]]) * scale > MAX_SCALED:
            raise InputError(
                f"With every decimal kept, the openings of {self.name} are past the limit of "
                f"{MAX_SCALED:.0e}. Use larger units or fewer decimals."
            )
        legs = None if self.legs is None else self.legs.over(scale)
        quantity = Quantity(self.name, amounts.over(scale), legs, None, scale)
        if not waits:
            return quantity
        floor = quantity.span[0]
        earliest = np.full(n, floor, dtype=np.int64)
        for item, value in waits.items():
            earliest[item] = max(floor, int(value * scale))
        return replace(quantity, earliest=earliest) if (earliest > floor).any() else quantity


def clock_of(instance: Instance) -> QuantityData:
    """Time: travel and service, from when the depot opens."""
    service = instance.service_times
    return QuantityData(
        "time",
        builtin=True,
        amounts=None if service is None else Scaled.of(service, "service_times"),
        legs=instance.exact_travel_times or instance.exact_distances,
        offset=exact(instance.depot_window[0]) if instance.depot_window else 0,
    )
