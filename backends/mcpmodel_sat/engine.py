"""What the search needs from an incremental SAT solver."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from mcpmodel.scaling import Ints, Mask
from mcpmodel_sat.formula import Formula


class Engine(ABC):
    """One solver, which keeps what it learns."""

    #: Its search goes on from the last solution without being told to.
    stays_near = False

    @abstractmethod
    def take(self, formula: Formula) -> None:
        """Move the formula's waiting clauses into the solver."""

    @abstractmethod
    def solve(self, assumptions: Sequence[int], deadline: float, conflicts: int | None = None) -> bool | None:
        """Whether there is a solution; `None` when the time or the conflicts run out first."""

    @abstractmethod
    def truth(self, variables: Ints) -> Mask:
        """The values of these variables in the last solution."""

    @abstractmethod
    def prefer(self, literals: list[int]) -> None:
        """Try these values first."""

    @abstractmethod
    def close(self) -> None:
        """Free the solver."""
