"""The plain IR: bounded integer variables and blocks of constraints, in numpy arrays. No routing.

Variables are numbered from 1. A literal is the number of a 0/1 variable, or its negative for "not".
Variable 1 is fixed at 1, so `TRUE` and `FALSE` are literals and need no special case.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from mcpmodel.scaling import Ints

TRUE, FALSE = 1, -1


@dataclass(frozen=True, eq=False)
class Clauses:
    """Each row of the matrix `literals` has a true literal."""

    literals: Ints


@dataclass(frozen=True, eq=False)
class LinearBlock:
    """Row r is the sum of `coefficients * variables` over `starts[r]:starts[r + 1]`.

    It equals `limits[r]` when `equal`, and else is at most that. No row is empty or names a variable
    twice. Cardinality and pseudo-Boolean constraints are rows over 0/1 variables.
    """

    starts: Ints
    variables: Ints
    coefficients: Ints
    limits: Ints
    equal: bool


@dataclass(frozen=True, eq=False)
class Rows(LinearBlock):
    """Every row holds."""


@dataclass(frozen=True, eq=False)
class GuardedRows(LinearBlock):
    """Row r holds when the literal `guards[r]` is true. A guard's variable may also be in its row."""

    guards: Ints


@dataclass(frozen=True, eq=False)
class Maximum:
    """The variable `result` is the largest of `variables`."""

    result: int
    variables: Ints


@dataclass(frozen=True, eq=False)
class Product:
    """The variable `result` is `left` times `right`, which may be one variable."""

    result: int
    left: int
    right: int


@dataclass(frozen=True, eq=False)
class Domains:
    """`variables[r]` takes a value v, counted from 0, for which `allowed[r, v]` is true."""

    variables: Ints
    allowed: np.ndarray


@dataclass(frozen=True, eq=False)
class Lookup:
    """`results[r]` is the number `table[r, v]`, where v is the value of `indices[r]`, from 0."""

    results: Ints
    indices: Ints
    table: Ints


@dataclass(frozen=True, eq=False)
class Element:
    """`results[r]` equals the variable `variables[v]`, where v is the value of `indices[r]`, from 0."""

    results: Ints
    indices: Ints
    variables: Ints


@dataclass(frozen=True, eq=False)
class Circuit:
    """Going from each point p to the value of `successors[p]`, from 0, is one cycle through all points."""

    successors: Ints


@dataclass(frozen=True, eq=False)
class Inverse:
    """`forward[a]` has the value b exactly when `backward[b]` has the value a, both from 0."""

    forward: Ints
    backward: Ints


@dataclass(frozen=True, eq=False)
class MultipleCircuit:
    """The arcs whose literals are true enter and leave each point but 0 once, and each cycle passes 0.

    The points are `0..points - 1`, and no arc is a loop.
    """

    points: int
    tails: Ints
    heads: Ints
    literals: Ints


Block: TypeAlias = (
    Clauses
    | Rows
    | GuardedRows
    | Maximum
    | Product
    | Domains
    | Lookup
    | Element
    | Circuit
    | Inverse
    | MultipleCircuit
)


@dataclass(frozen=True, eq=False)
class Affine:
    """`constant` plus the sum of `coefficients * variables`."""

    variables: Ints
    coefficients: Ints
    constant: int = 0

    def value(self, values: Ints) -> int:
        """The exact value, given every variable's."""
        return self.constant + sum(
            map(int.__mul__, self.coefficients.tolist(), values[self.variables].tolist())
        )


@dataclass(frozen=True, eq=False)
class Branching:
    """Advice on search, in MiniZinc's words. A solver may ignore it."""

    variables: Ints
    choose: Literal["input_order", "first_fail", "dom_w_deg", "max_regret", "smallest", "largest"]
    value: Literal["indomain_min", "indomain_max", "indomain_split", "indomain_random"]


@dataclass(frozen=True, eq=False)
class PlainModel:
    """Minimise `objective`, which names no variable twice and may name none, subject to every block.

    `lower` and `upper` are indexed by a variable's number, as is every array of values; entry 0 is unused.
    """

    lower: Ints
    upper: Ints
    blocks: tuple[Block, ...]
    objective: Affine
    branchings: tuple[Branching, ...] = ()
    #: Named arrays of variables that a solver's options may refer to.
    groups: Mapping[str, Ints] = field(default_factory=dict)
    #: Arrays of variables by a name for people: entry [3, 7] of "leg" is the variable `leg[3,7]`. An entry
    #: below 2 names nothing, and a variable that is in several arrays has the name of the first.
    names: Mapping[str, Ints] = field(default_factory=dict)

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.lower) - 1
