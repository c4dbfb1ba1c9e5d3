"""Rows `guard -> a - b <= c` and `guard -> a - b == c`, a whole block at a time.

Over ladders a row is a clause for each value of a, and bounds propagate fully. Over bits it is a comparator,
behind an adder that all rows with one variable and constant share. Both hold one way only: from the guard.
"""

from __future__ import annotations

import numpy as np

from mcpmodel.scaling import Ints
from mcpmodel_sat.binary import add_constants, compare_rows, equate_rows
from mcpmodel_sat.formula import check_size
from mcpmodel_sat.integers import Integers

#: Under "auto", ladders serve up to this span at any number of rows,
ALWAYS_ORDER = 24
#: and up to this span while the block stays within its budget of clauses.
WIDEST_LADDER = 2_000


def encode_differences(
    integers: Integers, guards: Ints, a: Ints, b: Ints, limits: Ints, equal: bool, form: str, budget: int
) -> None:
    """`form` is "auto", "order" or "binary"; `budget` is the clauses that "auto" may spend on ladders."""
    span = integers.span
    # From here on a row is A + shift <= B, or ==, between the variables less their lower bounds.
    shifts = integers.lower[a] - integers.lower[b] - limits
    never = (shifts > span[b]) | (equal & (span[a] + shifts < 0))
    integers.formula.add_columns(-guards[never])
    live = ~never if equal else ~never & (span[a] + shifts > 0)
    guards, a, b, shifts = guards[live], a[live], b[live], shifts[live]
    widest = np.maximum(span[a], span[b])
    if form == "order":
        check_size(widest.sum(dtype=float), "integers='order'")
        ordered = widest >= 0
    elif form == "binary":
        ordered = widest <= 1
    else:
        has_ladder = (integers.first_rung[a] > 0) & (integers.first_rung[b] > 0)
        has_bits = (integers.first_bit[a] > 0) & (integers.first_bit[b] > 0)
        narrowest = np.minimum(span[a], span[b])
        ordered = (widest <= WIDEST_LADDER) & (has_ladder | ~has_bits)
        if (narrowest[ordered] + 1).sum() * (1 + equal) > budget:
            ordered = (widest <= ALWAYS_ORDER) | (has_ladder & (narrowest <= ALWAYS_ORDER))
    if ordered.any():
        _over_ladders(integers, guards[ordered], a[ordered], b[ordered], shifts[ordered])
        if equal:
            _over_ladders(integers, guards[ordered], b[ordered], a[ordered], -shifts[ordered])
    if not ordered.all():
        rest = ~ordered
        _over_bits(integers, guards[rest], a[rest], b[rest], shifts[rest], equal)


def _over_ladders(integers: Integers, guards: Ints, a: Ints, b: Ints, shifts: Ints) -> None:
    """guard and A >= s -> B >= s + shift, for each step s at which that says something new."""
    both = np.concatenate([a, b])
    for variable in np.unique(both[integers.first_rung[both] == 0]).tolist():
        integers.ladder(variable)
    first = np.maximum(0, 1 - shifts)
    last = np.minimum(integers.span[a], integers.span[b] + 1 - shifts)
    counts = np.maximum(0, last - first + 1)
    rows = np.repeat(np.arange(len(a)), counts)
    steps = np.arange(len(rows)) - (np.cumsum(counts) - counts - first)[rows]
    integers.formula.add_columns(
        -guards[rows], -integers.at_least(a[rows], steps), integers.at_least(b[rows], steps + shifts[rows])
    )


def _over_bits(integers: Integers, guards: Ints, a: Ints, b: Ints, shifts: Ints, equal: bool) -> None:
    variables = np.concatenate([a, b])
    constants = np.maximum(0, np.concatenate([shifts, -shifts]))
    amounts, amount_of = np.unique(constants, return_inverse=True)
    _, firsts, sum_of = np.unique(
        variables * len(amounts) + amount_of, return_index=True, return_inverse=True
    )
    variables, constants = variables[firsts], constants[firsts]
    width = max(map(int.__add__, integers.span[variables].tolist(), constants.tolist())).bit_length()
    sums = add_constants(integers.formula, integers.bit_matrix(variables, width), constants)
    relate = equate_rows if equal else compare_rows
    relate(integers.formula, guards, sums[sum_of[: len(a)]], sums[sum_of[len(a) :]])
