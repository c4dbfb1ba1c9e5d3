"""The tiny plain models of the conformance suite. Each holds the corners in which encodings go wrong."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mcpmodel.ir.plain import blocks
from mcpmodel.ir.plain.blocks import FALSE, TRUE, Affine, Block, PlainModel
from mcpmodel.scaling import Ints

BIT = (0, 1)
Row = tuple[Mapping[int, int], int]


def ints(numbers: Any) -> Ints:
    return np.array(numbers, dtype=np.int64)


def affine(terms: Mapping[int, int], constant: int = 0) -> Affine:
    return Affine(ints(list(terms)), ints(list(terms.values())), constant)


def model(
    bounds: Sequence[tuple[int, int]], *blocks: Block, objective: Affine | None = None, **more: Any
) -> PlainModel:
    """The variables are numbered from 2, in the order of `bounds`."""
    lower, upper = ints([(0, 0), (1, 1), *bounds]).T.copy()
    return PlainModel(lower, upper, blocks, objective or affine({}), **more)


def rows(*given: Row, equal: bool = False) -> blocks.Rows:
    """Each row is its coefficients by variable, and its limit."""
    return blocks.Rows(
        ints([0, *itertools.accumulate(len(terms) for terms, _ in given)]),
        ints([variable for terms, _ in given for variable in terms]),
        ints([coefficient for terms, _ in given for coefficient in terms.values()]),
        ints([limit for _, limit in given]),
        equal,
    )


def _guarded(guards: Sequence[int], *given: Row, equal: bool = False) -> blocks.GuardedRows:
    return blocks.GuardedRows(**vars(rows(*given, equal=equal)), guards=ints(guards))


def clauses(*literals: Sequence[int]) -> blocks.Clauses:
    return blocks.Clauses(ints(literals))


def _multiple_circuit() -> PlainModel:
    arcs = [(0, 1), (0, 2), (0, 3), (1, 0), (2, 0), (3, 0), (1, 2), (2, 1), (2, 3), (3, 1), (3, 2)]
    tails, heads = ints(arcs).T.copy()
    literals = ints([2, -3, 4, 5, 6, -7, 8, 9, 10, 11, FALSE])
    return model([BIT] * 10, blocks.MultipleCircuit(4, tails, heads, literals))


SAMPLES: dict[str, PlainModel] = {
    "no blocks": model([BIT, (-2, 0), (5, 5)]),
    "clauses": model([BIT] * 4, clauses([2, -3, FALSE], [3, 4, 4], [5, -5, 2], [TRUE, 3, 3], [-2, -4, -5])),
    "false clause": model([BIT], clauses([2, 2], [FALSE, FALSE])),
    "cardinality rows": model(
        [BIT] * 5,
        rows((dict.fromkeys(range(2, 7), 1), 3), ({2: -1, 3: -1, 4: -1}, -2)),
        rows(({4: 1, 5: 1, 6: 1}, 1), equal=True),
    ),
    "weighted rows": model([BIT] * 5, rows(({2: 7, 3: -5, 4: 11, 5: 3, TRUE: 2}, 9), ({3: 4, 6: -6}, -1))),
    "integer rows": model([(-3, 2), (1, 6), BIT], rows(({2: -3, 3: 2, 4: 5}, 4), ({2: 2}, 3), ({3: -2}, -3))),
    "equal rows": model([(-4, 4), (-1, 5), (0, 2)], rows(({2: 2, 3: -3, 4: 1}, -2), equal=True)),
    "rows with no whole solution": model([(0, 5), (0, 5)], rows(({2: 2, 3: -4}, 1), equal=True)),
    "false row of fixed variables": model([BIT, (3, 3)], rows(({TRUE: 1, 3: 1}, 3))),
    "guarded rows": model(
        [BIT, BIT, (-2, 2)],
        _guarded([2, -3, FALSE, TRUE], ({4: 3, 2: 2}, 1), ({4: -1, 3: 5}, 1), ({4: 1}, -9), ({4: 1}, 1)),
    ),
    "guarded equal rows": model(
        [BIT, BIT, (-1, 1), (0, 2)],
        _guarded([2, -2, 3], ({4: 1, 5: -1}, -1), ({5: 1, 2: 1}, 2), ({4: 2}, 1), equal=True),
    ),
    "maximum": model([(-2, 2), (-3, 0), (0, 1), (-1, -1)], blocks.Maximum(2, ints([3, 4, 5]))),
    "maximum below zero": model([(-3, -2), (-4, -1), (-3, 1)], blocks.Maximum(2, ints([3, 4]))),
    "product": model([(-4, 3), (-2, 1), (-2, 2)], blocks.Product(2, 3, 4)),
    "square": model([(0, 8), (-3, 2)], blocks.Product(2, 3, 3)),
    "domains": model([(0, 3), (1, 3)], blocks.Domains(ints([2, 3]), ints([[1, 0, 1, 1], [1, 1, 0, 1]]) > 0)),
    "lookup": model(
        [(-5, 7), (0, 4), (0, 2), (1, 2)],
        blocks.Lookup(ints([2, 3]), ints([4, 5]), ints([[7, -5, 9], [1, 4, 4]])),
    ),
    "element": model(
        [(-1, 1), (0, 2), (-1, 0), (1, 2)], blocks.Element(ints([2]), ints([3]), ints([4, 5, TRUE]))
    ),
    "circuit": model([(0, 3)] * 4, blocks.Circuit(ints([2, 3, 4, 5]))),
    "inverse": model([(0, 2)] * 5 + [(1, 2)], blocks.Inverse(ints([2, 3, 4]), ints([5, 6, 7]))),
    "multiple circuit": _multiple_circuit(),
}

#: Choose from five things, within a weight and with one of 2 and 3; variable 7 counts them.
KNAPSACK = model(
    [*[BIT] * 5, (0, 5)],
    rows(({2: 4, 3: 5, 4: 3, 5: 6, 6: 2}, 11)),
    rows(({**dict.fromkeys(range(2, 7), 1), 7: -1}, 0), equal=True),
    clauses([2, 3]),
    objective=affine({2: -7, 3: -10, 4: -4, 5: -13, 6: -3, 7: 1}, 100),
)


def market_split(slack: bool = False) -> PlainModel:
    """Five equations over 40 bits. They have a solution, and no solver finds it in a moment.

    With `slack`, the sums may fall short and the shortfall is minimised: solutions abound, and the best is 0.
    """
    rng = np.random.default_rng(0)
    weights = rng.integers(0, 100, (5, 40))
    limits = weights @ rng.integers(0, 2, 40)
    pairs = zip(weights.tolist(), limits.tolist(), strict=True)
    given = [({x: weight for x, weight in enumerate(row, 2) if weight}, limit) for row, limit in pairs]
    shortfall = affine(dict(enumerate((-weights.sum(axis=0)).tolist(), 2)), int(limits.sum()))
    return model([BIT] * 40, rows(*given, equal=not slack), objective=shortfall if slack else None)


def near_ties(seed: int, base: int) -> tuple[PlainModel, int]:
    """Three knapsacks over 14 bits beside a cost of `base` that cannot be avoided, and the optimum.

    The first solutions that a solver finds are within a small relative gap of the best, and are not the best.
    """
    rng = np.random.default_rng(seed)
    weights = rng.integers(20, 60, (3, 14))
    gains, limits = weights.sum(axis=0) // 6 + rng.integers(0, 3, 14), weights.sum(axis=1) // 2
    choices = ints(list(itertools.product((0, 1), repeat=14)))
    best = base - int((choices @ gains)[(choices @ weights.T <= limits).all(axis=1)].max())
    given = [
        (dict(enumerate(row, 3)), limit) for row, limit in zip(weights.tolist(), limits.tolist(), strict=True)
    ]
    objective = affine({2: base, **dict(enumerate((-gains).tolist(), 3))})
    return model([BIT] * 15, clauses([2]), rows(*given), objective=objective), best
