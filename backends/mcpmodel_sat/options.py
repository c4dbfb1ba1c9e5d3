"""The options of the SAT back ends."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, get_args, get_type_hints

from mcpmodel.errors import InputError, nearest

Cardinality = Literal[
    "auto",
    "pairwise",
    "bitwise",
    "ladder",
    "seqcounter",
    "sortnetwrk",
    "cardnetwrk",
    "totalizer",
    "mtotalizer",
    "kmtotalizer",
]


@dataclass(frozen=True)
class CnfOptions:
    """What both back ends take."""

    #: How a weighted sum is bounded. "auto" takes a decision diagram where that is small.
    pseudo_boolean: Literal["auto", "diagram", "adder"] = "auto"
    #: How integers are compared. "auto" takes the order encoding where that is small.
    integers: Literal["auto", "order", "binary"] = "auto"
    #: The first solution is sought at or below this objective, in the compiled model's whole numbers.
    first_bound: int | None = None
    #: Each step lowers the objective by alpha * objective * time left / time taken.
    alpha: float | None = None

    def __post_init__(self) -> None:
        for name, kind in get_type_hints(type(self)).items():
            words, value = get_args(kind), getattr(self, name)
            if all(isinstance(word, str) for word in words) and value not in words:
                raise InputError(f"The option {name} cannot be {value!r}. {nearest(value, words)}")
        if self.first_bound is not None and not isinstance(self.first_bound, int):
            raise InputError(f"The option first_bound must be a whole number, not {self.first_bound!r}.")
        if self.alpha is not None and not (isinstance(self.alpha, int | float) and 0 < self.alpha < math.inf):
            raise InputError(f"The option alpha must be a number above 0, not {self.alpha!r}.")


@dataclass(frozen=True)
class PySatOptions(CnfOptions):
    """The options of `pysat`."""

    #: One of PySAT's encodings. The first three after "auto" apply to at-most-one constraints only.
    cardinality: Cardinality = "auto"
    #: One of PySAT's solvers that are incremental and take a conflict budget.
    solver: Literal[
        "auto",
        "cadical153",
        "cadical195",
        "glucose3",
        "glucose4",
        "glucose42",
        "maplechrono",
        "maplecm",
        "maplesat",
        "mergesat3",
        "minisat22",
    ] = "auto"


@dataclass(frozen=True)
class Z3Options(CnfOptions):
    """The options of `z3`."""

    #: As for `pysat`, or "native" for Z3's own cardinality constraints.
    cardinality: Literal[Cardinality, "native"] = "auto"
