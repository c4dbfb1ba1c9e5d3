"""The pricing problem's interface, for either kind of column: single legs, or whole routes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mcpmodel.backend.linear import Floats
from mcpmodel.ir.routing.model import Plan
from mcpmodel.scaling import Mask


class Column(NamedTuple):
    """A walk along `points`. It has a 1 in each of `rows`, which are among its pricer's own."""

    points: tuple[int, ...]
    cost: float
    rows: tuple[int, ...]


@dataclass(frozen=True)
class Priced:
    """What a pricer finds under some duals."""

    #: The reduced costs of the columns of any plan sum to at least this.
    least: float
    columns: list[Column]
    #: For each leg, what may be added to `least` for the plans that drive it.
    surcharges: Callable[[], Floats]


class Pricer(ABC):
    """Finds the columns of least reduced cost, exactly."""

    #: The sides of its own rows.
    lower: Floats
    upper: Floats
    #: The legs that its columns may drive.
    legs: Mask
    #: How many columns the master should hold before it drops idle ones.
    room: int

    @abstractmethod
    def price(self, rewards: Floats, duals: Floats) -> Priced:
        """A column's reduced cost is its cost, less the `rewards` of its legs and the `duals` of its rows."""

    @abstractmethod
    def columns_of(self, plan: Plan) -> list[Column]:
        """The columns of a valid plan."""

    def restrict(self, legs: Mask) -> None:
        """From now on, drive only these legs."""
        self.legs = self.legs & legs

    def refine(self, columns: Sequence[Column]) -> bool:
        """Stop offering those of the columns that no plan has, if it can. Whether anything changed."""
        return False

    def admits(self, column: Column) -> bool:
        """Whether it might still offer the column."""
        return bool(self.legs[column.points[:-1], column.points[1:]].all())
