"""A quantity along a route: a resource with its extension function, in the terms of labelling algorithms."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mcpmodel.errors import InputError
from mcpmodel.ir.routing.legs import OwnLegs
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.scaling import Ints


@dataclass(frozen=True, eq=False)
class Timing:
    """What the steps of a clock say, in the terms of routing, for searches that know those terms.

    `legs` and `own` of the clock hold each courier's opening in its outward legs, and a reload's amount is
    the time that it takes.
    """

    #: When each courier may leave.
    opens: Ints
    #: By item, each (close, open) between two of its windows: who comes after the one waits for the other.
    gaps: Mapping[int, tuple[tuple[int, int], ...]] = field(default_factory=dict)
    #: A trip leaves when all its items are released.
    releases: Ints | None = None
    #: The chosen times, each a multiple of one variable plus a constant: by courier when it leaves, by item
    #: when its service starts, and by reload when the courier leaves it.
    departures: Mapping[int, Node] = field(default_factory=dict)
    starts: Mapping[int, Node] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Quantity:
    """Something that is carried along a route, in whole numbers: the user's units times `scale`.

    It is 0 on leaving the terminal and grows by `legs[a, b]` on the way. At item i it first rises to
    `earliest[i]`, if it is below that, and then grows by `amounts[i]`. Any amount may be negative.

    Steps say all that sums and waits cannot. They may read variables, the routes, the quantity's own ARRIVAL
    at their item, and other quantities that do not read this one.
    """

    name: str
    amounts: Ints
    #: With `own`, the least over the couriers.
    legs: Ints | None = None
    earliest: Ints | None = None
    scale: int = 1
    own: OwnLegs | None = None
    #: Steps: by courier, the value on leaving the terminal; by item, the value in place of a wait.
    initial: Mapping[int, Node] = field(default_factory=dict)
    starts: Mapping[int, Node] = field(default_factory=dict)
    #: Whether it runs from the route's end to its start. A leg's amount is still that as driven.
    backward: bool = False
    #: With steps, its span, which holds 0.
    reach: tuple[int, int] | None = None
    #: Whether no step gives less than there would be without it.
    only_waits: bool = False
    timing: Timing | None = None

    @property
    def stepped(self) -> bool:
        """Whether it takes more than the arrays and a walk from the start to compute it."""
        return bool(self.starts or self.initial or self.backward)

    @property
    def adds_only(self) -> bool:
        """Whether a route's value is the sum of its legs' and items' amounts."""
        return self.earliest is None and not self.stepped

    @property
    def steps(self) -> list[Node]:
        return [*self.initial.values(), *self.starts.values()]

    @cached_property
    def rising(self) -> bool:
        """Whether it never falls along a route. Then `legs`, `earliest` and `amounts` give a floor."""
        if self.stepped and not self.only_waits:
            return False
        return bool(self.amounts.min(initial=0) >= 0 and (self.legs is None or self.legs.min() >= 0))

    @cached_property
    def span(self) -> tuple[int, int]:
        """Bounds on its value anywhere on any route."""
        if self.reach is not None:
            lo, hi = self.reach
        else:
            lo, hi = sum(np.minimum(self.amounts, 0).tolist()), sum(np.maximum(self.amounts, 0).tolist())
            if self.legs is not None:
                lo += sum(self.legs.min(axis=1, initial=0).tolist())
                hi += sum(
                    (self.legs if self.own is None else self.own.most()).max(axis=1, initial=0).tolist()
                )
            if self.earliest is not None:
                hi += int(self.earliest.max(initial=0))
        if hi - lo >= 2**62:
            raise InputError(f"The sums of {self.name} are past 62 bits. Use larger units or fewer decimals.")
        return lo, hi

    def leg(self, courier: int, a: int, b: int) -> int:
        """What one leg adds for one courier."""
        if self.own is not None:
            return int(self.own.at(courier, a, b))
        return 0 if self.legs is None else int(self.legs.item(a, b))

    def without_steps(self) -> Quantity:
        """The sums and waits alone. Where the steps only wait, it is never above the quantity."""
        return replace(self, initial={}, starts={}, backward=False, reach=None, timing=None)
