"""Assembles a plain model, and brings its clauses and rows into the form that compilers are promised."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mcpmodel.errors import RangeError
from mcpmodel.ir.plain.blocks import (
    FALSE,
    TRUE,
    Affine,
    Block,
    Branching,
    Clauses,
    GuardedRows,
    PlainModel,
    Rows,
)
from mcpmodel.scaling import Ints, Mask

_LARGEST = 2**62


def ints(values: Any) -> Ints:
    """An array of 64-bit integers."""
    try:
        return np.asarray(values, dtype=np.int64)
    except OverflowError:
        raise _overflow() from None


def _overflow() -> RangeError:
    return RangeError("The model's numbers are past 62 bits. Use larger units or fewer decimals.")


def term(literal: int, constant: int = 0) -> Affine:
    """One variable or literal, plus a constant."""
    return Affine(ints([literal]), ints([1]), constant)


def number(value: int) -> Affine:
    return Affine(ints([]), ints([]), value)


def combine(parts: Iterable[tuple[int, Affine]], constant: int = 0) -> Affine:
    """A weighted sum. While a model is built, an `Affine` may repeat variables and hold negated literals."""
    variables, coefficients, factors = [ints([])], [ints([])], [0]
    for factor, part in parts:
        variables.append(part.variables)
        coefficients.append(part.coefficients)
        factors.append(factor)
        constant += factor * part.constant
    own, scale = np.concatenate(coefficients), np.repeat(ints(factors), [len(each) for each in variables])
    if np.abs(own * scale.astype(float)).max(initial=0) >= _LARGEST:
        raise _overflow()
    return Affine(np.concatenate(variables), own * scale, constant)


class Builder:
    """Collects variables and blocks. Wherever it takes a variable in a sum, it takes a literal too."""

    def __init__(self, base: PlainModel | None = None) -> None:
        self.lower: Ints = ints([0, 1]) if base is None else base.lower.copy()
        self.upper: Ints = ints([0, 1]) if base is None else base.upper.copy()
        self.size = len(self.lower) - 1
        self.blocks: list[Block] = [] if base is None else list(base.blocks)
        self.objective = number(0) if base is None else base.objective
        self.branchings: list[Branching] = [] if base is None else list(base.branchings)
        self.groups: dict[str, Ints] = {} if base is None else dict(base.groups)
        self.names: dict[str, Ints] = {} if base is None else dict(base.names)
        self._clauses: dict[int, list[Sequence[int]]] = defaultdict(list)
        self._rows: dict[bool, list[tuple[Affine, int]]] = defaultdict(list)

    def integers(self, lo: Any, hi: Any) -> Ints:
        """New variables, in the shape of the bounds. An empty range makes the model infeasible."""
        lo, hi = np.broadcast_arrays(ints(lo), ints(hi))
        if (lo > hi).any():
            self.clause([FALSE])
        first, end = self.size + 1, self.size + 1 + lo.size
        if end > len(self.lower):
            self.lower, self.upper = np.resize(self.lower, 2 * end), np.resize(self.upper, 2 * end)
        self.lower[first:end], self.upper[first:end] = lo.ravel(), np.maximum(lo, hi).ravel()
        self.size = end - 1
        return np.arange(first, end).reshape(lo.shape)

    def integer(self, lo: int, hi: int) -> int:
        return int(self.integers(lo, hi))

    def booleans(self, shape: int | tuple[int, ...]) -> Ints:
        return self.integers(np.zeros(shape, dtype=np.int64), 1)

    def booleans_where(self, mask: Mask) -> Ints:
        """New literals where the mask is true, and `FALSE` elsewhere."""
        literals = np.full(mask.shape, FALSE, dtype=np.int64)
        literals[mask] = self.booleans(int(mask.sum()))
        return literals

    def bounds(self, value: Affine) -> tuple[int, int]:
        negated, variables = value.variables < 0, np.abs(value.variables)
        lower, upper = self.lower[variables], self.upper[variables]
        lower, upper = np.where(negated, 1 - upper, lower), np.where(negated, 1 - lower, upper)
        rising, weights = value.coefficients > 0, value.coefficients.tolist()
        lo, hi = (
            value.constant + sum(map(int.__mul__, weights, np.where(rising, one, other).tolist()))
            for one, other in ((lower, upper), (upper, lower))
        )
        return lo, hi

    def variable_for(self, value: Affine, lo: int = -_LARGEST, hi: int = _LARGEST) -> int:
        """A variable equal to the sum, which is known to lie in `lo..hi`."""
        alone = len(value.variables) == 1 and value.variables[0] > 0
        if alone and value.coefficients[0] == 1 and value.constant == 0:
            return int(value.variables[0])
        least, most = self.bounds(value)
        variable = self.integer(max(lo, least), min(hi, most))
        self.row(combine([(1, value), (-1, term(variable))]), equal=True)
        return variable

    def add(self, block: Block) -> None:
        self.blocks.append(block)

    def clause(self, literals: Sequence[int]) -> None:
        self._clauses[len(literals)].append(literals)

    def clauses(self, *columns: Any) -> None:
        """A clause for each cell of the broadcast columns. Constant literals are folded."""
        self.clause_rows(
            np.stack([each.ravel() for each in np.broadcast_arrays(*map(ints, columns))], axis=1)
        )

    def clause_rows(self, literals: Ints) -> None:
        """A clause for each row of a matrix."""
        satisfied = (literals == TRUE).any(axis=1)
        if satisfied.any():
            literals = literals[~satisfied]
        live = literals != FALSE
        if live.size and live.all():
            self.blocks.append(Clauses(literals))
            return
        widths = live.sum(axis=1)
        for width in np.flatnonzero(np.bincount(widths)).tolist():
            chosen = widths == width
            kept = literals[chosen][live[chosen]].reshape(-1, width) if width else ints([[FALSE]])
            self.blocks.append(Clauses(kept))

    def row(self, value: Affine, *, equal: bool = False, guard: int = TRUE) -> None:
        """When `guard` is true, the sum is at most 0, or equal to 0."""
        self._rows[equal].append((value, guard))

    def rows(
        self, variables: Ints, coefficients: Any, limits: Any, *, equal: bool = False, guards: Any = TRUE
    ) -> None:
        """A row for each line of the matrix `variables`. The other arguments are broadcast."""
        row, column = np.nonzero(variables != FALSE)
        weights = np.broadcast_to(ints(coefficients), variables.shape)[row, column]
        limits = np.broadcast_to(ints(limits), len(variables))
        self.sparse_rows(row, variables[row, column], weights, limits, equal=equal, guards=guards)

    def differences(self, guards: Any, left: Any, right: Any, limits: Any, *, equal: bool = False) -> None:
        """Where a guard is true, `left - right` is at most its limit, or equal to it. All are broadcast."""
        guards, left, right, limits = np.broadcast_arrays(*map(ints, (guards, left, right, limits)))
        live = guards != FALSE
        pairs = np.stack([left[live], right[live]], axis=1)
        self.rows(pairs, [1, -1], limits[live], equal=equal, guards=guards[live])

    def sparse_rows(
        self,
        row: Ints,
        variables: Ints,
        coefficients: Ints,
        limits: Ints,
        *,
        equal: bool = False,
        guards: Any = TRUE,
    ) -> None:
        """Rows from (row, variable, coefficient) triples, with a limit for each row."""
        count = len(limits)
        guards = np.broadcast_to(ints(guards), count)
        row, variables, coefficients, constants = self._tidy(row, variables, coefficients, count)
        limits = limits - constants
        ends = coefficients * self.lower[variables], coefficients * self.upper[variables]
        least, most = row_sums(row, np.minimum(*ends), count), row_sums(row, np.maximum(*ends), count)
        impossible = (least > limits) | (equal & (most < limits))
        certain = (most <= limits) & ((least >= limits) | (not equal))
        if impossible.any():
            self.clauses(-guards[impossible])
        pending = ~impossible & ~certain
        for chosen, guarded in ((pending & (guards == TRUE), False), (pending & (np.abs(guards) > 1), True)):
            if chosen.any():
                starts = np.concatenate([[0], np.cumsum(np.bincount(row, minlength=count)[chosen])])
                parts = starts, variables[chosen[row]], coefficients[chosen[row]], limits[chosen], equal
                self.blocks.append(GuardedRows(*parts, guards[chosen]) if guarded else Rows(*parts))

    def minimize(self, value: Affine) -> None:
        row = np.zeros(len(value.variables), dtype=np.int64)
        _, variables, coefficients, constants = self._tidy(row, value.variables, value.coefficients, 1)
        self.objective = Affine(variables, coefficients, value.constant + int(constants[0]))

    def flush(self) -> None:
        """Turn the single clauses and rows into blocks."""
        for equal, pending in self._rows.items():
            sums = [value for value, _ in pending]
            self.sparse_rows(
                np.repeat(np.arange(len(sums)), [len(value.variables) for value in sums]),
                np.concatenate([value.variables for value in sums]),
                np.concatenate([value.coefficients for value in sums]),
                ints([-value.constant for value in sums]),
                equal=equal,
                guards=[guard for _, guard in pending],
            )
        for clauses in self._clauses.values():
            self.clause_rows(ints(clauses))
        self._rows.clear()
        self._clauses.clear()

    def finish(self) -> PlainModel:
        self.flush()
        lower, upper = self.lower[: self.size + 1].copy(), self.upper[: self.size + 1].copy()
        return PlainModel(
            lower, upper, tuple(self.blocks), self.objective, tuple(self.branchings), self.groups, self.names
        )

    def _tidy(self, row: Ints, literals: Ints, weights: Ints, count: int) -> tuple[Ints, Ints, Ints, Ints]:
        """Sorted triples over distinct free variables, and the constant that each row sheds."""
        variables = np.abs(literals)
        lower, upper = self.lower[variables], self.upper[variables]
        sizes = np.abs(weights.astype(float)) * np.maximum(np.maximum(-lower, upper), 1)
        if np.bincount(row, sizes).max(initial=0) >= _LARGEST:
            raise _overflow()
        negated, fixed = literals < 0, lower == upper
        signed = np.where(negated, -weights, weights)
        constants = row_sums(row, negated * weights + fixed * signed * lower, count)
        keys, signed = (row * (self.size + 1) + variables)[~fixed], signed[~fixed]
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        firsts = np.flatnonzero(np.diff(keys, prepend=-1))
        merged = np.add.reduceat(signed[order], firsts) if len(firsts) else signed
        row, variables = np.divmod(keys[firsts][merged != 0], self.size + 1)
        return row, variables, merged[merged != 0], constants


def row_sums(row: Ints, values: Ints, count: int) -> Ints:
    """The exact sum of the values of each row."""
    sums = np.zeros(count, dtype=np.int64)
    np.add.at(sums, row, values)
    return sums
