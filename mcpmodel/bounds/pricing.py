"""The pricing problem's interface, for each kind of column: single legs, ng-routes, or listed routes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.ir.routing.model import Plan
from mcpmodel.scaling import Ints, Mask


class Column(NamedTuple):
    """A walk along `points`, or a variable. It has a 1 in each of `rows`, which are its pricer's own."""

    points: tuple[int, ...]
    cost: float
    rows: tuple[int, ...] = ()
    family: int = -1
    variable: int = -1


class Counter(NamedTuple):
    """A toll for each visit to an item that `fires`, after one that `sets`, with only legs of `memory`
    between.

    A visit that fires does not set. A toll below 0 is on a pair: one item sets, and another fires.
    """

    sets: Sequence[int]
    fires: Sequence[int]
    #: Raveled legs, each with its reverse; or `None` for all.
    memory: Ints | None
    toll: float


@dataclass
class Prices:
    """A column's reduced cost is its cost and tolls, less the rewards of its legs and the duals of its
    rows.
    """

    #: By family, or by -1 for all. The diagonal is for leaving an item out.
    rewards: dict[int, Floats]
    own: Floats
    variables: Floats
    counters: list[Counter] = field(default_factory=list)

    def reward(self, family: int) -> Floats:
        """The rewards of one family alone, to be added to."""
        return self.rewards.setdefault(family, np.zeros_like(self.rewards[-1]))

    def of(self, family: int) -> Floats:
        return self.rewards[-1] + self.rewards[family] if family in self.rewards else self.rewards[-1]


class Priced(NamedTuple):
    #: The reduced costs of the routes of any plan sum to at least this, if it is `exact`.
    least: float
    columns: list[Column]
    exact: bool = True


class TooHard(Exception):
    """Exact pricing would take too long, or too much memory."""


class Pricer(ABC):
    """Finds the columns of least reduced cost."""

    #: The sides of its own rows.
    lower: Floats
    upper: Floats
    #: The legs that its columns may drive.
    legs: Mask
    #: How many columns the master should hold before it drops idle ones.
    room: int
    #: Whether its columns are whole routes, and so know their families, pairs and subsets.
    has_routes = True
    #: The effort at which it is exact. Lower ones are quicker.
    full_effort = 0

    @abstractmethod
    def price(self, prices: Prices, effort: int) -> Priced: ...

    @abstractmethod
    def eliminate(self, prices: Prices, slack: float) -> None:
        """Give up what is only in plans that cost `slack` or more over the bound from these prices."""

    @abstractmethod
    def columns_of(self, plan: Plan) -> list[Column]:
        """The columns of a valid plan."""

    def refine(self, columns: Sequence[Column], values: Floats) -> bool:
        """Stop offering those of the columns that no plan has, if it can. Whether anything changed."""
        return False

    def coarsen(self) -> bool:
        """Take back the last refinement. Whether there was one."""
        return False

    def admitted(self, columns: Sequence[Column]) -> Mask:
        """Which of its columns it might still offer."""
        return np.array([self.legs[x.points[:-1], x.points[1:]].all() for x in columns], dtype=bool)


def cheapest_legs(costs: Floats, count: int) -> Mask:
    """The legs of the terminal, and each item's cheapest ways in and out."""
    chosen, count = np.zeros(costs.shape, dtype=bool), min(count, len(costs) - 1)
    for axis in (0, 1):
        np.put_along_axis(
            chosen, np.argpartition(costs, count, axis=axis).take(range(count), axis=axis), True, axis
        )
    chosen[-1] = chosen[:, -1] = True
    return chosen
