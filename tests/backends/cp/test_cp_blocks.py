"""Each block has exactly the solutions that its definition gives, in each solver."""

import numpy as np
import pytest

from cp_models import PATHS, brute_force, every_solution, ints, load, model_of, rows
from mcpmodel.ir.plain import blocks

BOOL = (0, 1)


def one_cycle(successors):
    point, seen = 0, set()
    while 0 <= point < len(successors) and point not in seen:
        seen.add(point)
        point = successors[point]
    return point == 0 and len(seen) == len(successors)


CASES = {
    "clauses": (
        model_of([BOOL] * 3, blocks.Clauses(ints([[2, -3, -1], [3, 4, 4], [-2, 2, 3], [1, 2, 3]]))),
        lambda x: (x[2] or not x[3]) and (x[3] or x[4]),
    ),
    "empty clause": (model_of([BOOL], blocks.Clauses(np.zeros((1, 0), dtype=int))), lambda x: False),
    "empty range": (model_of([(3, 2)]), lambda x: True),
    "fixed variables": (model_of([(0, 0), (1, 1), (-4, -4), BOOL]), lambda x: True),
    "rows": (
        model_of(
            [BOOL, (-2, 3), (0, 4), BOOL],
            rows(({2: 3, 3: -2}, 1), ({2: 1, 5: 1}, 1), ({4: -1}, -1)),
            rows(({3: 1, 4: -1, 5: 2}, 0), equal=True),
        ),
        lambda x: 3 * x[2] - 2 * x[3] <= 1 and x[2] + x[5] <= 1 and x[4] >= 1 and x[3] + 2 * x[5] == x[4],
    ),
    "guarded rows": (
        model_of(
            [BOOL, BOOL, (-2, 2), (0, 2)],
            rows(({4: 1, 5: 1}, 1), ({2: 2, 4: -1}, 1), ({5: 1}, -1), ({5: 1}, 1), guards=[-2, 2, -1, 3]),
            rows(({4: 1}, -1), ({2: 1, 3: 1}, 1), equal=True, guards=[-3, 3]),
        ),
        lambda x: (
            (x[4] >= 1 if x[2] else x[4] + x[5] <= 1) and (x[5] <= 1 and not x[2] if x[3] else x[4] == -1)
        ),
    ),
    "maximum": (
        model_of(
            [(-1, 2), BOOL, (-3, 3), BOOL], blocks.Maximum(2, ints([3, 4])), blocks.Maximum(5, ints([2]))
        ),
        lambda x: x[5] == x[2] == max(x[3], x[4]),
    ),
    "product": (
        model_of([(-4, 5), (-2, 3), (-3, 2), (-1, 8)], blocks.Product(2, 3, 4), blocks.Product(5, 3, 3)),
        lambda x: x[2] == x[3] * x[4] and x[5] == x[3] ** 2,
    ),
    "product of booleans": (
        model_of([BOOL, BOOL, BOOL, (-2, 2), (-2, 2)], blocks.Product(2, 3, 4), blocks.Product(5, 3, 6)),
        lambda x: x[2] == x[3] * x[4] and x[5] == x[3] * x[6],
    ),
    "domains": (
        model_of([(-1, 5), BOOL], blocks.Domains(ints([2, 3]), ints([[1, 0, 1, 1], [0, 1, 1, 0]]) > 0)),
        lambda x: x[2] in (0, 2, 3) and x[3] == 1,
    ),
    "empty domain": (model_of([(0, 2)], blocks.Domains(ints([2]), ints([[0, 0, 0]]) > 0)), lambda x: False),
    "lookup": (
        model_of(
            [(-1, 3), (-5, 6), BOOL, BOOL],
            blocks.Lookup(ints([3, 5]), ints([2, 4]), ints([[-5, 7, 2], [1, 0, 1]])),
        ),
        lambda x: (x[2], x[3]) in ((0, -5), (2, 2)) and x[4] != x[5],
    ),
    "element": (
        model_of(
            [(-1, 3), BOOL, (0, 2), (-1, 1), BOOL],
            blocks.Element(ints([4, 6]), ints([2, 3]), ints([5, 6, 1])),
        ),
        lambda x: 0 <= x[2] <= 2 and x[4] == (x[5], x[6], 1)[x[2]] and x[6] == x[5 + x[3]],
    ),
    "circuit": (model_of([(-1, 4)] * 4, blocks.Circuit(ints([2, 3, 4, 5]))), lambda x: one_cycle(x[2:])),
    "circuit of two": (model_of([BOOL] * 2, blocks.Circuit(ints([2, 3]))), lambda x: x[2:] == (1, 0)),
    "circuit of one": (model_of([(0, 2)], blocks.Circuit(ints([2]))), lambda x: x[2] == 0),
    "inverse": (
        model_of([(0, 3), BOOL, *[(0, 2)] * 4], blocks.Inverse(ints([2, 3, 4]), ints([5, 6, 7]))),
        lambda x: all(x[2 + a] < 3 and x[5 + x[2 + a]] == a for a in range(3)),
    ),
}


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("case", CASES)
def test_a_block_has_the_solutions_of_its_definition(path, case):
    model, holds = CASES[case]
    complete, found = every_solution(load(path, model), range(1, model.size + 1))
    assert complete
    assert sorted(found) == sorted(brute_force(model, holds))


def routes_cover(points, arcs):
    inner = list(range(1, points))
    if any(sorted(arc[end] for arc in arcs if arc[end]) != inner for end in (0, 1)):
        return False
    successor = dict(arcs)
    for _ in inner:
        inner = [point and successor[point] for point in inner]
    return not any(inner)


@pytest.mark.parametrize("path", PATHS[:2])
@pytest.mark.parametrize(
    ("points", "arcs"),
    [
        (4, [(a, b) for a in range(4) for b in range(4) if a != b]),
        (3, [(0, 1), (0, 1), (1, 2), (2, 0), (2, 1), (1, 0), (0, 2)]),
        (3, [(0, 1), (1, 0)]),
        (3, [(1, 2), (2, 1)]),
        (1, []),
    ],
    ids=["complete", "parallel arcs", "last point has no arc", "hub has no arc", "hub alone"],
)
def test_multiple_circuit_has_the_solutions_of_its_definition(path, points, arcs):
    literals = [number if number % 3 else -number for number in range(2, len(arcs) + 2)]
    block = blocks.MultipleCircuit(points, *ints(arcs).reshape(-1, 2).T, ints(literals))
    model = model_of([BOOL] * len(arcs), block)

    def holds(x):
        chosen = [arc for arc, each in zip(arcs, literals, strict=True) if x[abs(each)] == (each > 0)]
        return routes_cover(points, chosen)

    complete, found = every_solution(load(path, model), range(1, model.size + 1))
    assert complete
    assert sorted(found) == sorted(brute_force(model, holds))
