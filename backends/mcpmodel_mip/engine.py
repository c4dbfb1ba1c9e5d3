"""The little that a session asks of a MIP solver."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from mcpmodel.backend.linear import Floats
from mcpmodel.ir.plain.blocks import PlainModel
from mcpmodel.scaling import Ints
from mcpmodel_mip.matrix import HEAVY, ExactRows, StandardForm

#: Objectives are whole, so a gap under one unit is a proof. The rest of the unit is room for rounding.
GAP = 0.75


def tolerance(largest: int) -> float:
    """How far from whole a variable may be: if possible, too little for a coefficient to make a unit of."""
    return min(1e-6, max(1e-8, 0.1 / max(1, largest)))


def proves(relative_gap: float, absolute_gap: float) -> bool:
    """Whether a solver's "optimal" under these gaps is meant as a proof."""
    return relative_gap == 0 and absolute_gap <= GAP


def assuming(model: PlainModel, literals: Sequence[int]) -> tuple[Ints, Ints]:
    """The variables' bounds once these literals hold. They cross if the literals clash."""
    lower, upper = model.lower.copy(), model.upper.copy()
    lower[0] = upper[0] = 0
    for literal in literals:
        if literal > 0:
            lower[literal] = 1
        else:
            upper[-literal] = 0
    return lower, upper


@dataclass(frozen=True)
class Run:
    """One search, inside these bounds on the variables. Objective values leave out the constant."""

    deadline: float
    lower: Floats
    upper: Floats
    cutoff: int | None
    start: Mapping[int, int]
    on_solution: Callable[[Floats], None]
    on_bound: Callable[[float], None]


@dataclass(frozen=True)
class Ending:
    """No solution within the cutoff is below `bound`, which is infinite when there is none at all."""

    #: Whether the search ran to its end: no limit stopped it, and no gap of the user's.
    complete: bool
    bound: float
    values: Floats | None


class Engine(ABC):
    """One solver, holding one model."""

    #: Past this coefficient or bound, its proofs cannot be trusted to one unit.
    largest_entry: int = HEAVY

    def translate(self, model: PlainModel, rows: ExactRows) -> StandardForm:
        """What `load` takes. The arrays of an equilibrated model hold floats."""
        from mcpmodel_mip.compiler import standard_form

        return standard_form(model, rows)

    @abstractmethod
    def load(self, form: StandardForm, largest: int) -> None:
        """Take the model, whose `largest` number says how tight the tolerances must be."""

    @abstractmethod
    def add(self, rows: ExactRows) -> None:
        """Add rows for all later runs."""

    @abstractmethod
    def run(self, run: Run) -> Ending:
        """Search. An error that a callback raises stops the search and is raised again."""

    @abstractmethod
    def close(self) -> None:
        """Free the model."""
