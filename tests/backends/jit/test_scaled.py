"""Past 64 bits `jit` searches a scaled model, and still finds what brute force does."""

import itertools
import math
import random

import pytest

import mcpmodel as mcp
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.errors import BackendError
from mcpmodel.exact.brute_force import optimum
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import OPERATIONS
from mcpmodel_jit import JitOptions
from mcpmodel_jit.scaled import Relaxation, _compressed, needs_scaling, search_scaled
from real_problems import RealProblem

VAST = 10**21


def searched(model, best, iterations=3000):
    assert needs_scaling(model) and not needs_scaling(Relaxation(model).model)
    incumbent = Incumbent(model, math.inf)
    incumbent.bound = best
    search_scaled(incumbent, JitOptions(iterations=iterations), 0, compiling=False)
    return incumbent.objective


def line(n, m=1, step=1):
    """Item i is at i steps on a line, and the depot at 0."""
    at = [*range(1, n + 1), 0]
    return mcp.Problem(mcp.Instance([n] * m, [1] * n, [[step * abs(a - b) for b in at] for a in at]))


def test_problems_of_real_magnitudes_reach_the_optimum_of_plain_python():
    drawn = ((each, each.problem.freeze()) for each in map(RealProblem, itertools.count()))
    for each, frozen in itertools.islice((x for x in drawn if needs_scaling(x[1].model)), 8):
        best = min((each.sense * cost * frozen.scale for cost in each.plans().values()), default=None)
        assert searched(frozen.model, best, 50 if best is None else 3000) == best


@pytest.mark.parametrize("seed", range(4))
def test_squares_of_long_routes(seed):
    instance = mcp.generate(5, 2, seed=seed, tightness=0.5)
    p = mcp.Problem(
        instance.replace(distances=[[x * (10**9 + 7) for x in row] for row in instance.distances])
    )
    p.minimize(mcp.sum(c.distance * c.distance for c in p.couriers))
    best = optimum(model := p.freeze().model)
    assert searched(model, best) == best


def test_distance_still_counts_beside_a_penalty_that_stands_for_never():
    p = line(7)
    p.penalize(VAST * (p.item(7).position > 1))
    assert searched(p.freeze().model, 14) == 14


@pytest.mark.parametrize("seed", range(30))
def test_compressed_weights_order_all_values_alike(seed):
    rng = random.Random(seed)
    weights = [rng.choice([-3, -1, 1, 2, 6]) * rng.choice([1, 10, 10**9, VAST]) for _ in range(4)]
    total = build.linear((weight, build.variable(i, -1, 1)) for i, weight in enumerate(weights))

    def ranks(node):
        points = itertools.product((-1, 0, 1), repeat=4)
        values = [OPERATIONS[node.op]([x[arg.data[0]] for arg in node.args], node.data) for x in points]
        return [sum(other < value for other in values) for value in values]

    assert ranks(_compressed(total)) == ranks(total) and _compressed(total).hi < 10**6


@pytest.mark.parametrize(("n", "past", "best"), [(2, 0, 4), (2, 1, 6), (6, 1, 14)])
def test_a_limit_that_is_missed_by_less_than_the_rounding_holds(n, past, best):
    # Every shortest tour is 2n long, and the next are longer by 2. On two items, that takes both couriers.
    p = line(n, 1 + (n == 2), step=10**10)
    p.require(p.total_distance * p.total_distance >= (2 * n * 10**10) ** 2 + past)
    assert searched(p.freeze().model, best * 10**10) == best * 10**10


def test_an_equation_past_64_bits():
    p = line(4, step=10**10)
    p.require(p.total_distance * p.total_distance == 10**22)
    assert searched(p.freeze().model, 10**11) == 10**11


def test_the_named_back_end_takes_them():
    p = line(3)
    far = p.total_distance * 10**9
    p.require(far * far * p.item(1).position >= 10**20)
    # Out to 3, and back by 2 and 1.
    assert p.solve(backend="jit", threads=1, time_limit=600, options={"iterations": 100}).objective == 6


def test_a_step_past_64_bits_is_refused_by_name():
    p = line(3)
    p.recurrence("vast", 1, lambda x, leg: (x * x + leg.distance) % 10**12, lo=0, hi=10**12)
    with pytest.raises(BackendError, match="vast"):
        p.solve(backend="jit")
