"""What each block of the plain IR means, in plain Python, and brute force on that meaning."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from mcpmodel.ir.plain import blocks
from mcpmodel.ir.plain.blocks import Block, PlainModel


def is_true(literal: int, values: Sequence[int]) -> bool:
    return values[abs(literal)] == (literal > 0)


def holds(block: Block, values: Sequence[int]) -> bool:
    """Whether the values, indexed by variable, meet the block."""

    def read(variables: Sequence[int] | blocks.Ints) -> list[int]:
        return [values[variable] for variable in variables]

    match block:
        case blocks.Clauses():
            return all(any(is_true(x, values) for x in row) for row in block.literals.tolist())
        case blocks.Rows():
            return all(_rows(block, values))
        case blocks.GuardedRows():
            guarded = zip(block.guards.tolist(), _rows(block, values), strict=True)
            return all(met or not is_true(guard, values) for guard, met in guarded)
        case blocks.Maximum():
            return values[block.result] == max(read(block.variables))
        case blocks.Product():
            return values[block.result] == values[block.left] * values[block.right]
        case blocks.Domains():
            return all(_picked(read(block.variables), block.allowed.tolist()))
        case blocks.Lookup():
            return read(block.results) == _picked(read(block.indices), block.table.tolist())
        case blocks.Element():
            choices = [read(block.variables)] * len(block.indices)
            return read(block.results) == _picked(read(block.indices), choices)
        case blocks.Circuit():
            return _cycles_pass_zero(list(enumerate(read(block.successors))), len(block.successors))
        case blocks.Inverse():
            forward, backward = read(block.forward), read(block.backward)
            return set(enumerate(forward)) == {(a, b) for b, a in enumerate(backward)}
        case blocks.MultipleCircuit():
            arcs = zip(block.tails.tolist(), block.heads.tolist(), block.literals.tolist(), strict=True)
            return _cycles_pass_zero([(a, b) for a, b, x in arcs if is_true(x, values)], block.points)


def _rows(block: blocks.LinearBlock, values: Sequence[int]) -> list[bool]:
    terms = [c * values[x] for c, x in zip(block.coefficients.tolist(), block.variables, strict=True)]
    sums = [sum(terms[a:b]) for a, b in itertools.pairwise(block.starts.tolist())]
    pairs = zip(sums, block.limits.tolist(), strict=True)
    return [total == limit if block.equal else total <= limit for total, limit in pairs]


def _picked(indices: list[int], rows: list[list[int]]) -> list[int | None]:
    return [row[index] if 0 <= index < len(row) else None for index, row in zip(indices, rows, strict=True)]


def _cycles_pass_zero(arcs: list[tuple[int, int]], points: int) -> bool:
    others = list(range(1, points))
    if sorted(a for a, _ in arcs if a) != others or sorted(b for _, b in arcs if b) != others:
        return False
    following, reached = dict(arcs), 0
    for point in [b for a, b in arcs if a == 0]:
        while point:
            point, reached = following[point], reached + 1
    return reached == len(others)


def is_solution(model: PlainModel, values: Sequence[int]) -> bool:
    inside = all(model.lower[x] <= values[x] <= model.upper[x] for x in range(1, model.size + 1))
    return inside and all(holds(block, values) for block in model.blocks)


def solutions(model: PlainModel) -> list[tuple[int, ...]]:
    """Every solution. Entry 0 of each is 0."""
    bounds = zip(model.lower[1:].tolist(), model.upper[1:].tolist(), strict=True)
    candidates = itertools.product([0], *[range(lo, hi + 1) for lo, hi in bounds])
    return [values for values in candidates if all(holds(block, values) for block in model.blocks)]
