"""The parts of the bound, each against enumeration or a figure worked out by hand."""

import itertools
import time

import numpy as np
import pytest

import mcpmodel as mcp
from mcpmodel.backend import Settings
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.bounds import prove, tighten
from mcpmodel.bounds.ng_memory import NgMemory
from mcpmodel.bounds.proof import prove_on_useful_legs
from mcpmodel.bounds.relaxation import Resource, relax
from mcpmodel.bounds.route_pricing import RoutePricer, coarsened
from mcpmodel.errors import BackendError
from mcpmodel.exact.brute_force import all_plans
from mcpmodel.ir.routing.statement import state
from mcpmodel_mip import Highs
from mcpmodel_sat import PySat


def test_every_true_load_fits_the_coarse_scale():
    random = np.random.default_rng(0)
    subsets = np.array(list(itertools.product(range(2), repeat=8)))
    for _ in range(50):
        sizes, capacities = (
            random.integers(0, 4, 8) * random.integers(1, 10**9, 8),
            random.integers(0, 10**10, 3),
        )
        coarse = coarsened(Resource(sizes, capacities), 20)
        assert coarse.sizes.min() >= 1 and coarse.capacities.max() <= 28
        for true, scaled in zip(capacities, coarse.capacities, strict=True):
            assert (subsets[subsets @ sizes <= true] @ coarse.sizes <= scaled).all()


def test_memory_forbids_its_circles_and_no_true_route():
    memory = NgMemory(4)
    memory.forbid((0, 1, 2))
    assert not memory.allows((3, 0, 1, 2, 0))
    assert memory.allows((0, 2, 1, 0))
    assert all(map(memory.allows, itertools.permutations(range(4))))


@pytest.mark.parametrize("seed", range(4))
def test_pricing_finds_the_cheapest_walk_through_each_leg(seed):
    random, sizes = np.random.default_rng(seed), [1, 2, 1, 2]
    distances = random.integers(1, 20, (5, 5))
    pricer = RoutePricer(relax(state(mcp.Instance([5], sizes, distances.tolist()))))
    pricer.refine([pricer._column(pricer.fleets[0], (0, 1, 2, 0))])
    rewards, expected = random.integers(0, 25, (5, 5)), np.full((5, 5), np.inf)
    for walk in itertools.chain.from_iterable(itertools.product(range(4), repeat=k) for k in range(1, 6)):
        legs = (4, *walk), (*walk, 4)
        if sum(sizes[item] for item in walk) <= 5 and pricer.legs[legs].all() and pricer.memory.allows(walk):
            expected[legs] = np.minimum(expected[legs], (distances - rewards)[legs].sum())
    offer = pricer.price(rewards.astype(float), np.zeros(1))
    assert (offer.surcharges() == expected).all()
    assert offer.least == min(0, expected.min())


def test_manhattan_round_trips_are_even():
    places = np.array([[0, 1], [3, 1], [2, 5], [0, 0]])
    distances = np.abs(places[:, None] - places).sum(axis=2)
    assert relax(state(mcp.Instance([3], [1] * 3, distances.tolist()))).rounded(14.01) == 16
    distances[0, 1] += 1
    assert relax(state(mcp.Instance([3], [1] * 3, distances.tolist()))).rounded(14.01) == 15


def on_a_line(n):
    """Items at 1..n, two to a courier. The best pairs them from the far end: 2 * (n + (n - 2) + ...)."""
    places = np.append(np.arange(1, n + 1), 0)
    return state(mcp.Instance([2] * n, [1] * n, np.abs(places[:, None] - places)))


def test_many_items_get_a_bound_without_a_program():
    incumbent = Incumbent(on_a_line(1300), time.monotonic() + 600)
    tighten(incumbent, Highs(), Settings())
    best = 2 * sum(range(1300, 0, -2))
    assert 0.99 * best <= incumbent.bound <= best


def test_no_proof_is_tried_out_of_reach():
    incumbent = Incumbent(on_a_line(120), time.monotonic() + 600)
    prove(incumbent, Highs(), Settings())
    assert (incumbent.plan, incumbent.bound) == (None, None)


@pytest.mark.parametrize("rank", [0, 30])
def test_a_proof_on_fewer_legs_is_a_proof_for_the_whole(rank):
    p = mcp.Problem(mcp.generate(5, 2, seed=3, tightness=0.5))
    p.require(p.item(1).before(p.item(2)))
    model = p.freeze().model
    plans = sorted(all_plans(model), key=lambda each: each[1])
    incumbent = Incumbent(model, time.monotonic() + 600)
    incumbent.offer(plans[rank][0], "the test")
    prove_on_useful_legs(incumbent, Highs(), Settings(), incumbent.deadline)
    assert incumbent.objective == incumbent.bound == plans[0][1]


def test_a_back_end_with_no_linear_programs_is_refused():
    with pytest.raises(BackendError, match="highs"):
        tighten(Incumbent(on_a_line(3), time.monotonic() + 600), PySat(), Settings())
