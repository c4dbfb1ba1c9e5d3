"""Linear rows in arrays: exact ones to check a solution with, and floating ones to hand to a solver."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from mcpmodel.backend.linear import Floats
from mcpmodel.errors import BackendError, RangeError
from mcpmodel.ir.plain import Clauses, PlainModel, Rows
from mcpmodel.scaling import Ints, Mask

#: Past this, one unit is lost in a solver's tolerances.
LARGEST_ENTRY = 2**31


@dataclass(frozen=True)
class ExactRows:
    """`entries @ values` is at most `limits`, or equals it where `equal`. A column is a variable's number."""

    entries: csr_array
    limits: Ints
    equal: Mask

    @classmethod
    def of(cls, blocks: Iterable[object], width: int) -> ExactRows:
        empty = cls(csr_array((0, width), dtype=np.int64), np.zeros(0, np.int64), np.zeros(0, bool))
        return empty.plus(*(_rows_of(block, width) for block in blocks))

    def plus(self, *more: ExactRows) -> ExactRows:
        parts = (self, *more)
        return ExactRows(
            vstack([part.entries for part in parts], format="csr"),
            np.concatenate([part.limits for part in parts]),
            np.concatenate([part.equal for part in parts]),
        )

    def broken(self, values: Ints) -> Ints:
        """The rows that do not hold."""
        excess = self.entries @ values - self.limits
        return np.flatnonzero((excess > 0) | (self.equal & (excess < 0)))

    @property
    def sides(self) -> tuple[Floats, Floats]:
        return np.where(self.equal, self.limits, -np.inf), self.limits.astype(float)


def _rows_of(block: object, width: int) -> ExactRows:
    if isinstance(block, Rows):
        count = len(block.limits)
        entries = csr_array(
            (block.coefficients, block.variables, block.starts), (count, width), dtype=np.int64
        )
        return ExactRows(entries, block.limits, np.full(count, block.equal))
    if isinstance(block, Clauses):
        count, length = block.literals.shape
        literals = block.literals.ravel()
        places = (np.repeat(np.arange(count), length), np.abs(literals))
        entries = csr_array((-np.sign(literals), places), (count, width), dtype=np.int64)
        return ExactRows(entries, (block.literals < 0).sum(axis=1) - 1, np.zeros(count, bool))
    raise BackendError(f"A MIP takes linear rows, and {type(block).__name__} was not rewritten into them.")


@dataclass(frozen=True)
class StandardForm:
    """Minimise `costs @ x` with `row_lower <= entries @ x <= row_upper` and `lower <= x <= upper`."""

    costs: Floats
    lower: Floats
    upper: Floats
    whole: Mask
    entries: csr_array
    row_lower: Floats
    row_upper: Floats


def check_range(model: PlainModel, rows: ExactRows) -> int:
    """The largest coefficient or bound of a variable, once it is known to be safe."""
    arrays = (model.lower[1:], model.upper[1:], rows.entries.data, model.objective.coefficients)
    largest = max(int(np.abs(each).max(initial=0)) for each in arrays)
    if largest > LARGEST_ENTRY:
        raise RangeError(
            f"The model holds the number {largest:,}, and a MIP solver is not exact past {LARGEST_ENTRY:,}. "
            "Use larger units or fewer decimals, or the back end pysat or z3."
        )
    return largest
