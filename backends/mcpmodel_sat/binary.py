"""Arithmetic on rows of bits, lowest first. Adders are defined in both directions, so they can be shared."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence

import numpy as np

from mcpmodel.ir.plain.blocks import FALSE
from mcpmodel.scaling import Ints
from mcpmodel_sat.formula import Formula


def bound_bits(formula: Formula, guard: int, bits: Sequence[int], limit: int) -> None:
    """guard -> bits <= limit. One clause for each 0 of the limit."""
    if limit < 0:
        formula.clauses.append((-guard,))
    elif not limit >> len(bits):
        higher = [-guard]
        for place in reversed(range(len(bits))):
            if limit >> place & 1:
                higher.append(-bits[place])
            else:
                formula.clauses.append((*higher, -bits[place]))


def fix_bits(formula: Formula, guard: int, bits: Sequence[int], value: int) -> None:
    """guard -> bits == value."""
    if value < 0 or value >> len(bits):
        formula.clauses.append((-guard,))
    else:
        formula.clauses += [(-guard, bit if value >> place & 1 else -bit) for place, bit in enumerate(bits)]


def add_up(formula: Formula, digits: Iterable[tuple[int, int]]) -> list[int]:
    """The bits of a sum of (weight, literal) pairs. One full adder, 14 clauses, for each 1 in a weight."""
    columns: defaultdict[int, deque[int]] = defaultdict(deque)
    for weight, literal in digits:
        for place in range(weight.bit_length()):
            if weight >> place & 1:
                columns[place].append(literal)
    bits: list[int] = []
    adders = []
    while columns:
        column = columns.pop(len(bits), deque([FALSE]))
        while len(column) > 1:
            inputs = column.popleft(), column.popleft(), column.popleft() if column else FALSE
            total, carry = formula.fresh(), formula.fresh()
            adders.append((*inputs, total, carry))
            column.append(total)
            columns[len(bits) + 1].append(carry)
        bits.append(column[0])
    if adders:
        _full_adders(formula, *np.array(adders).T)
    return bits


def _full_adders(formula: Formula, a: Ints, b: Ints, c: Ints, total: Ints, carry: Ints) -> None:
    """a + b + c == total + 2 * carry. The clauses for false are those for true, with every sign turned."""
    signs = np.array([1, -1])[:, None, None]
    x, y, z = signs * np.array([a, b, c]), signs * np.array([b, c, a]), signs * np.array([c, a, b])
    total, carry = signs * total, signs * carry
    formula.add_columns(-x, -y, carry)
    formula.add_columns(-x, y, z, total)
    formula.add_columns(-x[:, :1], -y[:, :1], -z[:, :1], total)


def add_constants(formula: Formula, bits: Ints, constants: Ints) -> Ints:
    """The bits of each row plus its constant. The rows are wide enough for the sums."""
    result = bits.copy()
    carry = np.full(len(bits), FALSE)
    for place in range(bits.shape[1]):
        # Adding a 1 is adding a 0 to the complements.
        sign = 1 - 2 * (constants >> place & 1)
        a, b = sign * bits[:, place], sign * carry
        swap = np.abs(a) == 1
        a, b = np.where(swap, b, a), np.where(swap, a, b)
        total, carry = np.where(b == FALSE, a, -a), np.where(b == FALSE, FALSE, a)
        open_ = np.flatnonzero(np.abs(b) != 1)
        if len(open_):
            a, b = a[open_], b[open_]
            odd = total[open_] = formula.fresh_array(len(open_))
            both = carry[open_] = formula.fresh_array(len(open_))
            formula.add_columns(
                np.array([-a, a, -a, a, -a]),
                np.array([b, -b, -b, b, -b]),
                np.array([odd, odd, -odd, -odd, both]),
            )
            formula.add_columns(-both, np.array([a, b]))
        result[:, place], carry = sign * total, sign * carry
    return result


def equate_rows(formula: Formula, guards: Ints, left: Ints, right: Ints) -> None:
    """guard -> left == right, row by row. Two clauses a bit."""
    formula.add_columns(-guards[:, None], -left, right)
    formula.add_columns(-guards[:, None], left, -right)


def compare_rows(formula: Formula, guards: Ints, left: Ints, right: Ints) -> None:
    """guard -> left <= right, row by row. Three clauses and one variable a bit.

    `tied[b]` says that the bits above b have not put left below right.
    """
    count, width = left.shape
    if width:
        tied = np.column_stack([formula.fresh_array(count * (width - 1)).reshape(count, -1), guards])
        formula.add_columns(-tied, -left, right)
        formula.add_columns(-tied[:, 1:], -left[:, 1:], tied[:, :-1])
        formula.add_columns(-tied[:, 1:], right[:, 1:], tied[:, :-1])
