"""The relaxation that bounds are computed on: families of couriers, what their routes carry, and side rows.

Every valid plan gives a plan of the relaxation, whose cost is at most the objective less `offset`.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.family import Family, is_reversible, padded
from mcpmodel.bounds.side_rows import SideRows
from mcpmodel.ir.routing.model import Plan
from mcpmodel.scaling import Ints, Mask


@dataclass(frozen=True, eq=False)
class Load:
    """The `sizes` of the items on courier k's route sum to at most `capacities[k]`. None is negative."""

    sizes: Ints
    capacities: Ints
    #: Its name among a family's resources.
    key: Hashable = None

    def couriers_needed(self, loads: Ints) -> Ints:
        """How many couriers each load takes, largest first; one more than all when they cannot carry it."""
        return np.searchsorted(self._room, loads) + 1

    @cached_property
    def _room(self) -> Ints:
        running = np.cumsum(np.sort(self.capacities)[::-1].astype(object))
        return np.minimum(running, int(self.sizes.sum())).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Its items are the `kept` ones of the model, numbered anew. Each courier's terminal is point `n`.

    To leave an item out is to drive the leg from it to itself.
    """

    kept: Mask
    families: tuple[Family, ...]
    #: What leaving each item out costs: infinity if it is required.
    skips: Floats
    #: Of the required items. There is one at least, and the first takes the most couriers.
    loads: tuple[Load, ...]
    side: SideRows
    offset: int
    #: The objective is at least `offset` plus a multiple of this that is no less than the cost.
    step: int
    #: No number that went into a leg's cost is larger.
    magnitude: float
    #: The names of the rules that it does not hold, or not all of.
    left_out: tuple[str, ...]
    #: Those of the others that single legs as columns know little of.
    left_to_routes: tuple[str, ...]
    #: Whether it has all stops and all of the objective, so that a plan costs in it what it does in truth.
    exact: bool

    @cached_property
    def n(self) -> int:
        return int(self.kept.sum())

    @cached_property
    def required(self) -> Mask:
        return np.isinf(self.skips)

    @property
    def most_routes(self) -> int:
        return min(self.n, len(self.loads[0].capacities))

    @cached_property
    def costs(self) -> Floats:
        """The least that any courier pays for each leg, with what grows along a route at its least."""
        return reduce(np.minimum, (family.floor for family in self.families))

    @cached_property
    def symmetric(self) -> bool:
        """Whether nothing tells a route from its reverse."""
        return self.side.reversible and all(x.reversible for x in self.families) and is_reversible(self.costs)

    def couriers_needed(self, members: Mask) -> Ints:
        """For each row of `members`, the fewest routes that can serve those items."""
        needed = np.stack([each.couriers_needed(members @ each.sizes) for each in self.loads]).max(axis=0)
        return np.where(members @ self.required, needed, 0)

    def rounded(self, cost: float) -> int:
        """The bound on the objective that follows from a bound on the cost."""
        return self.offset + self.step * math.ceil(Fraction(cost) / self.step)

    def routes_of(self, plan: Plan) -> Iterator[tuple[int, Sequence[int]]]:
        """A plan's routes in the relaxation, each after the number of its family."""
        numbers = (np.cumsum(self.kept) - 1).tolist()
        for number, family in enumerate(self.families):
            for courier in family.couriers.tolist():
                if route := [numbers[item] for item in plan.routes[courier] if self.kept[item]]:
                    yield number, route

    def cost_of(self, plan: Plan) -> float:
        """No bound from the relaxation passes this, given a valid plan."""
        cost, left = self.side.dearest, np.ones(self.n, dtype=bool)
        for number, route in self.routes_of(plan):
            cost += float(self.families[number].drive(padded([route], self.n))[0][0])
            left[route] = False
        return cost + float(self.skips[left].sum())
