"""A linear program that grows by rows and columns: what lower bounds ask of a back end."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mcpmodel.backend.protocol import Settings
from mcpmodel.scaling import Ints

if TYPE_CHECKING:
    from scipy.sparse import sparray

Floats: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True)
class Vertex:
    """An optimum, up to tolerances. A column's reduced cost is its cost less `duals @ column`."""

    objective: float
    values: Floats
    duals: Floats


class LinearProgram(ABC):
    """Minimise the cost of columns, each from 0 up, under rows. It starts empty and keeps its basis."""

    @abstractmethod
    def add_rows(self, lower: Floats, upper: Floats, entries: sparray) -> None:
        """`entries` is new rows by present columns. Each row is an equation, or has one infinite side."""

    @abstractmethod
    def add_columns(self, costs: Floats, entries: sparray) -> None:
        """`entries` is present rows by new columns."""

    @abstractmethod
    def set_costs(self, columns: Ints, costs: Floats) -> None:
        """Give these columns new costs."""

    @abstractmethod
    def drop_rows(self, rows: Ints) -> None:
        """Remove these rows, given in rising order. The others close up."""

    @abstractmethod
    def drop_columns(self, columns: Ints) -> None:
        """Remove these columns, given in rising order. The others close up."""

    @abstractmethod
    def solve(self, deadline: float) -> Vertex | None:
        """The optimum, or `None` when there is none or it was not reached in time."""


class LinearSolver(ABC):
    """A second base class, for a back end that also solves linear programs."""

    @abstractmethod
    def linear_program(self, settings: Settings) -> LinearProgram:
        """A new, empty program. Past a licence's size, its `solve` raises `TooLargeError`."""
