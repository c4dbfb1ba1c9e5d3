"""Constructors simplify, and must not change what an expression means."""

import itertools
import pickle
import random

import pytest

import mcpmodel as mcp
from mcpmodel.analysis.symmetry import interchangeable
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.network import LOAD
from mcpmodel.ir.routing.statement import state

MODEL = state(mcp.Instance([5, 5, 5, 4], [2, 2, 3], coordinates=[(0, 1), (2, 3), (4, 1), (0, 0)]))
RANGES = [(0, 1), (-2, 2), (1, 4)]

OPERATIONS = [
    (2, lambda a, b, k: build.linear([(k, a), (-2, b)], 1), lambda a, b, k: k * a - 2 * b + 1),
    (2, lambda a, b, k: build.product(a, b), lambda a, b, k: a * b),
    (2, lambda a, b, k: build.maximum([a, b]), lambda a, b, k: max(a, b)),
    (2, lambda a, b, k: build.minimum([a, b]), lambda a, b, k: min(a, b)),
    (1, lambda a, k: build.absolute(a), lambda a, k: abs(a)),
    (1, build.at_most, lambda a, k: a <= k),
    (1, build.at_least, lambda a, k: a >= k),
    (1, build.equals, lambda a, k: a == k),
    (1, lambda a, k: build.negate(a), lambda a, k: not a),
    (2, lambda a, b, k: build.all_of([a, b]), lambda a, b, k: bool(a and b)),
    (2, lambda a, b, k: build.any_of([a, b]), lambda a, b, k: bool(a or b)),
    (3, lambda a, b, c, k: build.if_else(a, b, c), lambda a, b, c, k: b if a else c),
]


def test_random_expressions_mean_what_python_makes_of_them():
    points = list(itertools.product(*[range(lo, hi + 1) for lo, hi in RANGES]))
    readers = [Evaluation(MODEL.network, Plan(((0, 1, 2), (), (), ()), point)) for point in points]
    for seed in range(150):
        rng = random.Random(seed)
        pool = [(build.variable(i, *RANGES[i]), [point[i] for point in points]) for i in range(3)]
        pool.append((build.const(seed % 4 - 1), [seed % 4 - 1] * len(points)))
        for _ in range(12):
            arity, make, meaning = rng.choice(OPERATIONS)
            args, k = rng.choices(pool, k=arity), rng.randint(-4, 4)
            node = make(*[arg for arg, _ in args], k)
            expected = [int(meaning(*row, k)) for row in zip(*[values for _, values in args], strict=True)]
            assert [reader.value(node) for reader in readers] == expected, seed
            assert node.lo <= min(expected) and max(expected) <= node.hi, seed
            pool.append((node, expected))


def test_equal_statements_are_one_node():
    x, y = build.variable(0, 0, 9), build.variable(1, 0, 9)
    assert build.at_most(build.linear([(2, x), (-2, y)]), 3) is build.at_least(build.subtract(y, x), -1)


def test_a_node_cannot_be_changed():
    with pytest.raises(AttributeError):
        build.TRUE.lo = 0


def test_a_very_deep_model_pickles_and_evaluates():
    node, flag = build.variable(1, -2, 2), build.variable(0, 0, 1)
    for step in range(20_000):
        node = build.if_else(flag, node, build.const(step % 7))
    copy = pickle.loads(pickle.dumps(MODEL.replace(objective=node)))
    assert Evaluation(copy.network, Plan(((0, 1, 2), (), (), ()), (1, -2))).value(copy.objective) == -2


def test_couriers_are_interchangeable_until_something_singles_one_out():
    network = MODEL.network
    assert interchangeable(MODEL) == [[0, 1, 2], [3]]
    assert interchangeable(MODEL.requiring("", network.serves(1, 0))) == [[0, 2], [1], [3]]
    each = build.all_of(build.at_least(network.end(LOAD, k), 2) for k in range(4))
    assert interchangeable(MODEL.requiring("", each)) == [[0, 1, 2], [3]]
    priced = build.linear([(1, network.used(0)), (2, network.used(1)), (1, network.used(2))])
    assert interchangeable(MODEL.replace(objective=priced)) == [[0, 2], [1], [3]]
    ordered = build.at_most(build.subtract(network.end(LOAD, 0), network.end(LOAD, 1)), 0)
    assert interchangeable(MODEL.requiring("", ordered)) == [[0], [1], [2], [3]]
