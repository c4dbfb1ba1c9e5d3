"""The parts of the bound, each against enumeration or a figure worked out by hand."""

import time

import numpy as np
import pytest

import mcpmodel as mcp
from mcpmodel.backend import Settings
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.bounds import prove, roots, tighten
from mcpmodel.bounds.family import Family, Resource
from mcpmodel.bounds.proof import prove_on_useful_legs
from mcpmodel.bounds.relaxing import relax
from mcpmodel.bounds.tightening import coarsened
from mcpmodel.errors import BackendError
from mcpmodel.exact.brute_force import all_plans
from mcpmodel.ir.routing.statement import state
from mcpmodel_mip import Highs
from mcpmodel_sat import PySat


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


def test_many_items_get_a_bound_without_a_program(monkeypatch):
    incumbent = Incumbent(on_a_line(1300), time.monotonic() + 600)
    monkeypatch.setattr(roots, "_PRICED", 0)
    tighten(incumbent, Highs(), Settings())
    best = 2 * sum(range(1300, 0, -2))
    assert 0.99 * best <= incumbent.bound <= best


def test_dual_ascent_sees_that_routes_are_nearly_full(monkeypatch):
    """Items of size 2 fill only 4 of a capacity of 5.

    The radial bound takes routes as full: 4/5 of the best.
    """
    places = np.append(np.arange(101, 141), 0)
    incumbent = Incumbent(
        state(mcp.Instance([5] * 40, [2] * 40, np.abs(places[:, None] - places))), time.monotonic() + 600
    )
    monkeypatch.setattr(roots, "_MANY", 10)
    monkeypatch.setattr(roots, "_LINEAR", 10)
    tighten(incumbent, Highs(), Settings())
    best = 2 * sum(range(140, 100, -2))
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


def test_with_many_items_sizes_are_rounded_down_but_none_to_nothing():
    sizes = np.append(np.random.default_rng(0).integers(1, 10**4, 500), 0).astype(float)
    load = Resource.summing(np.broadcast_to(sizes, (501, 501)), 10**5)
    rounded = coarsened(Family(np.arange(1), np.zeros((501, 501)), {"load": load})).resources["load"]
    assert rounded.closes[-1] == 10**5 and len(set(rounded.sizes)) < len(set(sizes)) / 2
    assert (rounded.sizes <= sizes).all() and (rounded.sizes[:-1] > 0).all()
