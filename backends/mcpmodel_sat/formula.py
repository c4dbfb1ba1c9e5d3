"""A CNF under construction: the one pool of variables, and the clauses that no solver has taken yet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from mcpmodel.errors import TooLargeError
from mcpmodel.ir.plain.blocks import FALSE, TRUE
from mcpmodel.scaling import Ints

#: Clauses are handed over in pieces of this many, so that their Python form never takes much memory.
PIECE = 4_000
#: No single constraint may take more clauses.
MOST_CLAUSES = 60_000_000


def check_size(clauses: float, option: str) -> None:
    """Refuse an encoding that an option forces, when it cannot fit in memory."""
    if clauses > MOST_CLAUSES:
        raise TooLargeError(f"With {option}, this model needs {clauses:.1e} clauses or more. Use 'auto'.")


class Formula:
    """Variables 1..`top` are in use. The first is true, so `TRUE` and `FALSE` may stand in any clause."""

    def __init__(self, top: int) -> None:
        self.top = top
        self.clauses: list[Sequence[int]] = []
        self.matrices: list[Ints] = [np.array([[TRUE]])]
        #: (guard, literals, k) for a solver with cardinality constraints of its own.
        self.at_most: list[tuple[int, list[int], int]] = []
        self._disjunctions: dict[tuple[int, ...], int] = {}

    def fresh(self) -> int:
        """A new variable."""
        self.top += 1
        return self.top

    def fresh_array(self, count: int) -> Ints:
        """New variables, numbered in a row."""
        self.top += count
        return np.arange(self.top - count + 1, self.top + 1)

    def add_columns(self, *columns: Ints | int) -> None:
        """A clause for each position of the arrays, which broadcast. Those that hold `TRUE` are dropped."""
        matrix = np.empty((len(columns), *np.broadcast(*columns).shape), dtype=np.int64)
        for place, column in enumerate(columns):
            matrix[place] = column
        matrix = matrix.reshape(len(columns), -1)
        self.matrices.append(matrix[:, (matrix != TRUE).all(axis=0)].T)

    def any_of(self, literals: Sequence[int]) -> int:
        """A literal that is true exactly when one of these is."""
        if len(literals) <= 1:
            return literals[0] if literals else FALSE
        key = tuple(literals)
        if key not in self._disjunctions:
            result = self._disjunctions[key] = self.fresh()
            self.clauses.append((-result, *key))
            self.clauses.extend([(-literal, result) for literal in key])
        return self._disjunctions[key]

    def take_matrices(self) -> Iterator[Ints]:
        """Hand over the waiting clauses that are in arrays, one to a row."""
        matrices, self.matrices = self.matrices[::-1], []
        while matrices:
            matrix = matrices.pop()
            if not matrix.shape[1]:
                matrix = np.full((len(matrix), 1), FALSE)
            for start in range(0, len(matrix), PIECE):
                yield matrix[start : start + PIECE]

    def take_clauses(self) -> list[Sequence[int]]:
        """Hand over the other waiting clauses."""
        clauses, self.clauses = self.clauses, []
        return clauses

    def take_dimacs(self) -> Iterator[tuple[int, str]]:
        """Hand over all waiting clauses as pieces of DIMACS text, each with its number of clauses."""
        for matrix in self.take_matrices():
            yield _dimacs(matrix.shape[1], len(matrix), matrix.ravel().tolist())
        for width, same in groupby(sorted(self.take_clauses(), key=len), key=len):
            literals = [literal for clause in same for literal in clause]
            yield _dimacs(width, len(literals) // width, literals)


def _dimacs(width: int, count: int, literals: list[int]) -> tuple[int, str]:
    return count, ("%d " * width + "0\n") * count % tuple(literals)
