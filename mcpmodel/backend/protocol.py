"""What a back end is: a class in the entry-point group `mcpmodel.backends`.

Its module must import no solver library until `load`, `compile`, `export` or `search` is called.
"""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Literal, TypeAlias

from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.native import NativeModel
from mcpmodel.errors import BackendError
from mcpmodel.ir.plain.blocks import Clauses, PlainModel, Rows
from mcpmodel.ir.routing.model import Model
from mcpmodel.scaling import Ints

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Availability:
    """`version` is `None` when the solver is missing; `install` is the exact command that brings it."""

    version: str | None
    install: str
    note: str = ""


@dataclass(frozen=True)
class Settings:
    """How a solver is to run. `threads` is a cap."""

    threads: int = 1
    seed: int = 0
    #: An instance of the back end's `Options` dataclass; `None` for its defaults.
    options: Any = None
    #: The solver's own parameters. One that it does not know is an `InputError`.
    parameters: Mapping[str, Any] = field(default_factory=dict)
    #: The model is one of many small subproblems, so set-up time counts for more than strong pruning.
    brief: bool = False


def _ignore(_: Any) -> None:
    return None


@dataclass(frozen=True)
class Request:
    """One call of a solver. Nothing in it outlasts the call."""

    #: When to stop, on the clock of `time.monotonic`.
    deadline: float
    #: Called with the values of all variables for each better solution, as soon as it is found.
    on_solution: Callable[[Ints], None] = _ignore
    #: Called with each better proved bound on the objective, if the solver has any to tell on the way.
    on_bound: Callable[[int], None] = _ignore
    #: Only solutions with an objective of at most this count. The calls on one session never raise it.
    cutoff: int | None = None
    #: Values of some variables to try first. They may be part of no solution.
    start: Mapping[int, int] = field(default_factory=dict)
    #: Literals that hold for this call.
    assumptions: Sequence[int] = ()

    @property
    def seconds(self) -> float:
        """The time that is left."""
        return max(0.0, self.deadline - time.monotonic())


@dataclass(frozen=True)
class Outcome:
    """How a call ended. "optimal" and "infeasible" are proofs, under its cutoff and assumptions.

    "optimal" is about the last solution that was passed to `on_solution`. `bound` includes the
    objective's constant: no solution within the cutoff is below it.
    """

    status: Status
    bound: int | None = None


class Session(ABC):
    """One plain model inside one solver, for any number of calls."""

    @abstractmethod
    def solve(self, request: Request) -> Outcome:
        """Minimise the objective. An error that a callback raises must reach the caller."""

    @abstractmethod
    def add(self, block: Clauses | Rows) -> None:
        """Add constraints over the model's variables, for all later calls."""

    def enumerate(self, variables: Ints, request: Request) -> bool | None:
        """Pass on a solution for each assignment of `variables` that has one; repeats do no harm.

        The model has no objective. Returns whether all were found in time, or `None` to have the caller
        enumerate by repeated calls of `solve`.
        """
        return None

    def close(self) -> None:  # noqa: B027
        """Free what the solver holds."""


class Plugin(ABC):
    """What every back end declares."""

    name: str
    #: "cp", "sat", "mip", "heuristic", or a word of a third party's.
    family: ClassVar[str]
    #: A family's name picks its installed back end of the highest rank.
    rank: ClassVar[int] = 0
    #: A frozen dataclass of the back end's own options, each with a default.
    Options: ClassVar[type | None] = None

    @abstractmethod
    def availability(self) -> Availability:
        """Whether the solver is installed, found without importing it."""


class Backend(Plugin):
    """A compiler from the plain IR to an exact solver. It knows nothing of routing."""

    #: The blocks that it takes as they are, `Rows` at least. Shared passes rewrite the others.
    native: frozenset[type]
    #: Its default formulation.
    formulation: str = "mtz"
    #: No bound, coefficient or row's sum may be larger in size, or the model is refused.
    largest_number: int = 2**31 - 2
    #: A floating-point solver may return a false solution. That is cut off; from others it is an error.
    floating_point: bool = False
    #: Memory for each entry of a plain model's arrays, to refuse a model that cannot fit.
    bytes_per_entry: ClassVar[int] = 300
    #: The suffixes that `export` writes.
    exports: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def load(self, model: PlainModel, settings: Settings) -> Session:
        """Compile a model that has native blocks only. Past a licence's size, raise `TooLargeError`."""

    def compile(self, model: PlainModel, settings: Settings) -> NativeModel:
        """The model that `load` solves, as an object of the solver's library."""
        raise BackendError(f"{self.name} has no native model to hand out.")

    def export(self, model: PlainModel, path: Path, settings: Settings) -> dict[int, Any]:
        """Write the model in the format of the path's suffix.

        Returns how to read each variable from the outside tool's solution: a name, or for a CNF
        `{"offset": c, "bits": [[weight, literal], ...]}`. A variable that is left out is at its lower bound.
        """
        raise BackendError(f"{self.name} exports no model.")


class SolverLibrary(ABC):
    """A modelling library with many solvers, each the back end `PREFIX:NAME`.

    It is a class in the entry-point group `mcpmodel.libraries`, under its prefix.
    """

    @abstractmethod
    def names(self) -> list[str]:
        """The solvers that it knows of, installed or not, without the prefix."""

    @abstractmethod
    def backend(self, name: str) -> Backend | None:
        """The back end for a solver, installed or not. `None` if the library has no such solver."""


class Heuristic(Plugin):
    """A search on the routing IR itself. It finds plans and proves nothing."""

    @abstractmethod
    def refusal(self, model: Model) -> str | None:
        """The name of a rule (or "the objective") that it cannot express; `None` when it takes all."""

    @abstractmethod
    def search(self, incumbent: Incumbent, settings: Settings) -> None:
        """Offer valid plans until `incumbent.done`, doing its best under rules that it cannot express."""
