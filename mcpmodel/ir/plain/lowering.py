"""Shared passes that rewrite the blocks that a back end does not take into simpler ones.

Variables keep their numbers, and the solutions over them stay exactly the same. Blocks are never negated,
so no pass needs to be right under negation.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from mcpmodel.ir.plain.blocks import (
    FALSE,
    Affine,
    Circuit,
    Clauses,
    Domains,
    Element,
    GuardedRows,
    Inverse,
    Lookup,
    Maximum,
    MultipleCircuit,
    PlainModel,
    Product,
)
from mcpmodel.ir.plain.builder import Builder, combine, ints, row_sums, term
from mcpmodel.scaling import Ints


class _Lowering(Builder):
    """A builder that gives a variable one literal for each of its values, once."""

    def __init__(self, model: PlainModel) -> None:
        super().__init__(model)
        self._values: dict[int, Ints] = {}
        self._allowed = {
            variable: allowed
            for block in model.blocks
            if isinstance(block, Domains)
            for variable, allowed in zip(block.variables.tolist(), block.allowed, strict=True)
        }

    def values(self, variables: Ints, count: int) -> Ints:
        """`[r, v]` is the literal of `variables[r] == v`. Each variable is held to `0..count - 1`."""
        fresh = [each for each in dict.fromkeys(variables.tolist()) if each not in self._values]
        if fresh:
            span, column = np.arange(count), ints(fresh)[:, None]
            possible = (self.lower[column] <= span) & (span <= self.upper[column])
            for line, variable in zip(possible, fresh, strict=True):
                if variable in self._allowed:
                    line &= np.append(self._allowed[variable], np.zeros(count, dtype=bool))[:count]
            literals = self.booleans_where(possible)
            self.rows(literals, 1, 1, equal=True)
            self.rows(np.hstack([literals, column]), np.append(span, -1), 0, equal=True)
            self._values.update(zip(fresh, literals, strict=True))
        matrix = np.full((len(variables), count), FALSE, dtype=np.int64)
        for line, variable in zip(matrix, variables.tolist(), strict=True):
            known = self._values[variable]
            line[: len(known)] = known[:count]
            for beyond in known[count:].tolist():
                self.clause([-beyond])
        return matrix


def forbid_cycles(builder: Builder, points: int, tails: Ints, heads: Ints, literals: Ints) -> None:
    """No cycle of true arcs: each raises an order in `0..points - 1` (Miller, Tucker and Zemlin)."""
    order = builder.integers(np.zeros(points, dtype=np.int64), points - 1)
    builder.differences(literals, order[tails], order[heads], -1)


def _multiple_circuit(builder: _Lowering, block: MultipleCircuit) -> None:
    """One arc out of and into each point but 0, and no cycle without 0. Linear in the arcs."""
    for ends in (block.tails, block.heads):
        own = ends > 0
        ones = np.ones(block.points - 1, dtype=np.int64)
        builder.sparse_rows(ends[own] - 1, block.literals[own], own[own].astype(np.int64), ones, equal=True)
    inner = (block.tails > 0) & (block.heads > 0)
    forbid_cycles(
        builder, block.points - 1, block.tails[inner] - 1, block.heads[inner] - 1, block.literals[inner]
    )


def _circuit(builder: _Lowering, block: Circuit) -> None:
    """A permutation matrix with no cycle that avoids point 0. Quadratic in the points."""
    points = len(block.successors)
    arcs = builder.values(block.successors, points)
    builder.rows(arcs.T, 1, 1, equal=True)
    tails, heads = np.nonzero(arcs[1:, 1:] != FALSE)
    forbid_cycles(builder, points - 1, tails, heads, arcs[1:, 1:][tails, heads])


def _inverse(builder: _Lowering, block: Inverse) -> None:
    """The two matrices of value literals are transposes. Quadratic."""
    forward = builder.values(block.forward, len(block.backward))
    backward = builder.values(block.backward, len(block.forward)).T
    builder.clauses(-forward, backward)
    builder.clauses(forward, -backward)


def _element(builder: _Lowering, block: Element) -> None:
    """index = v implies result = variables[v]. One guarded row for each result and value."""
    chosen = builder.values(block.indices, len(block.variables))
    builder.differences(chosen, block.results[:, None], block.variables, 0, equal=True)


def _lookup(builder: _Lowering, block: Lookup) -> None:
    """result = sum of table[v] * [index = v]. One row for each result."""
    chosen = builder.values(block.indices, block.table.shape[1])
    weights = np.hstack([block.table, np.full((len(chosen), 1), -1)])
    builder.rows(np.hstack([chosen, block.results[:, None]]), weights, 0, equal=True)


def _domains(builder: _Lowering, block: Domains) -> None:
    """The literals of the other values are false."""
    builder.clauses(-builder.values(block.variables, block.allowed.shape[1])[~block.allowed])


def _maximum(builder: _Lowering, block: Maximum) -> None:
    """The result is at least each variable, and at most a chosen one. Linear."""
    chosen = builder.booleans(len(block.variables))
    builder.clause(chosen.tolist())
    for variable, guard in zip(block.variables.tolist(), chosen.tolist(), strict=True):
        builder.row(Affine(ints([variable, block.result]), ints([1, -1])))
        builder.row(Affine(ints([variable, block.result]), ints([-1, 1])), guard=guard)


def _product(builder: _Lowering, block: Product) -> None:
    """Long multiplication: the narrower factor is lo + sum of 2^k * bit k. Logarithmic in its range."""
    narrow, wide = sorted((block.left, block.right), key=lambda x: builder.upper[x] - builder.lower[x])
    lo, hi = int(builder.lower[narrow]), int(builder.upper[narrow])
    bits = builder.booleans((hi - lo).bit_length())
    powers = ints([2**k for k in range(len(bits))])
    builder.row(combine([(1, Affine(bits, powers, lo)), (-1, term(narrow))]), equal=True)
    parts = builder.integers(np.full(len(bits), min(builder.lower[wide], 0)), max(builder.upper[wide], 0))
    builder.differences(bits, parts, wide, 0, equal=True)
    builder.differences(-bits, parts, FALSE, 0, equal=True)
    builder.row(combine([(1, Affine(parts, powers)), (lo, term(wide)), (-1, term(block.result))]), equal=True)


def _guarded_rows(builder: _Lowering, block: GuardedRows) -> None:
    """sum + M * guard <= limit + M, where M is the most by which the bounds let the sum pass the limit."""
    count = len(block.limits)
    row = np.repeat(np.arange(count), np.diff(block.starts))
    for sign in (1, -1) if block.equal else (1,):
        weights, limits = sign * block.coefficients, sign * block.limits
        tops = np.maximum(weights * builder.lower[block.variables], weights * builder.upper[block.variables])
        excess = np.maximum(row_sums(row, tops, count) - limits, 0)
        builder.sparse_rows(
            np.append(row, np.arange(count)),
            np.append(block.variables, block.guards),
            np.append(weights, excess),
            limits + excess,
        )


def _clauses(builder: _Lowering, block: Clauses) -> None:
    """The literals sum to at least 1."""
    builder.rows(block.literals, -1, -1)


#: In an order in which no pass makes a block of an earlier one.
PASSES: dict[type, Callable[[_Lowering, Any], None]] = {
    MultipleCircuit: _multiple_circuit,
    Circuit: _circuit,
    Inverse: _inverse,
    Element: _element,
    Lookup: _lookup,
    Domains: _domains,
    Maximum: _maximum,
    Product: _product,
    GuardedRows: _guarded_rows,
    Clauses: _clauses,
}


def lower(model: PlainModel, native: Collection[type]) -> PlainModel:
    """The same model with blocks of the `native` types only."""
    builder = _Lowering(model)
    for kind, rewrite in PASSES.items():
        if kind not in native:
            builder.flush()
            foreign = [block for block in builder.blocks if type(block) is kind]
            builder.blocks = [block for block in builder.blocks if type(block) is not kind]
            for block in foreign:
                rewrite(builder, block)
    builder.flush()
    if Clauses not in native and any(isinstance(block, Clauses) for block in builder.blocks):
        # Only the empty clause comes back as a clause. Two rows that clash say the same.
        builder.blocks = [block for block in builder.blocks if not isinstance(block, Clauses)]
        builder.rows(np.tile(builder.booleans(1), (2, 1)), [[1], [-1]], [0, -1])
    return builder.finish()
