"""Linear rows in arrays: exact ones to check a solution with, and floating ones to hand to a solver.

scipy is kept out: beside Pyomo it brings in scipy.stats, which doubles a worker's start-up time and memory.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.errors import BackendError, RangeError
from mcpmodel.ir.plain.blocks import FALSE, Clauses, PlainModel, Rows
from mcpmodel.scaling import Ints, Mask

#: Past this weight, a solver can no longer tell whether a sum hits one value or misses it by a unit.
HEAVY = 2**20
#: How many times as large a weight times its variable may be.
_TERMS = 16


class Entries(NamedTuple):
    """A matrix by rows, none empty, under scipy's names: row r is `indptr[r]:indptr[r + 1]` of the others."""

    indptr: Ints
    indices: Ints
    data: np.ndarray


@dataclass(frozen=True)
class ExactRows:
    """Each row's sum is at most its limit, or equals it where `equal`. A column is a variable's number."""

    entries: Entries
    limits: Ints
    equal: Mask

    @classmethod
    def of(cls, blocks: Iterable[object]) -> ExactRows:
        none = np.zeros(0, dtype=np.int64)
        empty = cls(Entries(np.zeros(1, dtype=np.int64), none, none), none, none > 0)
        return empty.plus(*map(_rows_of, blocks))

    def plus(self, *more: ExactRows) -> ExactRows:
        columns = zip(
            *((np.diff(x.entries.indptr), *x.entries[1:], x.limits, x.equal) for x in (self, *more)),
            strict=True,
        )
        lengths, variables, weights, limits, equal = map(np.concatenate, columns)
        return ExactRows(Entries(np.append(0, lengths.cumsum()), variables, weights), limits, equal)

    def broken(self, values: Ints) -> Ints:
        """The rows that do not hold."""
        starts, variables, weights = self.entries
        excess = np.add.reduceat(weights * values[variables], starts[:-1]) - self.limits
        return np.flatnonzero((excess > 0) | (self.equal & (excess < 0)))

    @property
    def sides(self) -> tuple[Floats, Floats]:
        return np.where(self.equal, self.limits, -np.inf), self.limits.astype(float)


def _rows_of(block: object) -> ExactRows:
    if isinstance(block, Rows):
        entries = Entries(block.starts, block.variables, block.coefficients)
        return ExactRows(entries, block.limits, np.full(len(block.limits), block.equal))
    if isinstance(block, Clauses):
        # A clause with no literal is false, and a row may name a variable only once.
        literals = np.column_stack([block.literals, np.full(len(block.literals), FALSE)])
        width = int(np.abs(literals).max(initial=1)) + 1
        cells = np.arange(len(literals))[:, None] * width + np.abs(literals)
        cells, places = np.unique(cells.ravel(), return_inverse=True)
        weights = np.bincount(places, -np.sign(literals).ravel()).astype(np.int64)
        entries = Entries(
            np.searchsorted(cells, np.arange(len(literals) + 1) * width), cells % width, weights
        )
        return ExactRows(entries, (literals < 0).sum(axis=1) - 1, np.zeros(len(literals), dtype=bool))
    raise BackendError(f"A MIP takes linear rows, and {type(block).__name__} was not rewritten into them.")


@dataclass(frozen=True)
class StandardForm:
    """Minimise `costs @ x` with `row_lower <= entries @ x <= row_upper` and `lower <= x <= upper`."""

    costs: Floats
    lower: Floats
    upper: Floats
    whole: Mask
    entries: Entries
    row_lower: Floats
    row_upper: Floats

    @cached_property
    def has_weighted_equation(self) -> bool:
        """Whether an equation over whole variables has larger weights than counting its terms would give.

        A table look-up or a product lowers to one. Solvers reason on its remainders, and get that wrong.
        Two rows that hold one sum in a narrow window count too, as presolve makes an equation of them.
        """
        starts, lengths = self.entries.indptr[:-1], np.diff(self.entries.indptr)
        if not len(starts):
            return False
        heaviest = np.maximum.reduceat(np.abs(self.entries.data), starts)
        weighted = np.logical_and.reduceat(self.whole[self.entries.indices], starts) & (heaviest > lengths)
        if (weighted & (self.row_lower == self.row_upper)).any():
            return True
        rows = np.flatnonzero(weighted & (lengths >= 3))
        return len(rows) > 1 and bool(((self._widths(rows) + 1) * lengths[rows] < heaviest[rows]).any())

    def _widths(self, rows: Ints) -> Floats:
        """How much room each of these rows leaves between its limit and that of its tightest opposite."""
        starts, variables, weights = self.entries
        codes = np.random.default_rng(0).integers(2**63, size=len(self.costs))
        # A hash that is linear in the weights, modulo 2^64, so that opposite rows have opposite hashes.
        hashes = np.add.reduceat(weights.astype(np.int64) * codes[variables], starts[:-1])[rows]
        limits = self.row_upper[rows]
        order = np.lexsort((limits, hashes))
        opposite = order[np.searchsorted(hashes[order], -hashes).clip(max=len(rows) - 1)]
        return np.where(hashes[opposite] == -hashes, limits + limits[opposite], np.inf)


def check_range(model: PlainModel, rows: ExactRows, limit: int) -> int:
    """The largest coefficient or bound of a variable, once it is known to be within the solver's limit.

    A term, which is the one times the other, may be somewhat larger.
    """
    sizes = np.maximum(np.abs(model.lower), np.abs(model.upper)).astype(float)
    weights = np.abs(np.append(rows.entries.data, model.objective.coefficients))
    terms = weights * sizes[np.append(rows.entries.indices, model.objective.variables)]
    largest = int(max(sizes.max(), weights.max(initial=0)))
    for found, most in (largest, limit), (int(terms.max(initial=0)), _TERMS * limit):
        if found > most:
            raise RangeError(
                f"The model holds the number {found:,}, past the range in which this MIP solver is exact "
                f"(up to {most:,})."
            )
    return largest
