"""What the relaxation reads off a model: true under any mix, and tight on each cost and rule alone."""

import time

import numpy as np
import pytest

import mcpmodel as mcp
from bound_columns import only
from bound_problems import COSTS, FIELDS, RULES, bound_problem
from bound_verdicts import bound_script, hold_bounds
from mcpmodel.analysis.trivial_bounds import simple_bound
from mcpmodel.backend import Settings
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.bounds import tighten
from mcpmodel.bounds.relaxing import relax
from mcpmodel.exact.brute_force import all_plans
from mcpmodel_mip import Highs
from wide_verdicts import Comparison


def bounded(model, objective=None):
    incumbent = Incumbent(model, time.monotonic() + 600)
    incumbent.objective = objective
    tighten(incumbent, Highs(), Settings())
    return incumbent


@pytest.mark.parametrize(
    "features",
    [
        *[("plain", cost, "none") for cost in COSTS],
        *[("plain", "distance", rule) for rule in RULES],
        *[(fields, "distance", "none") for fields in FIELDS],
        *[("windows", cost, "none") for cost in ("arrivals", "lateness", "overtime")],
    ],
    ids=" ".join,
)
def test_the_bound_is_the_optimum(features, monkeypatch):
    only("routes", monkeypatch)
    model = bound_problem(1, 4, 2, *features).freeze().model
    relaxation, plans = relax(model), dict(all_plans(model))
    assert relaxation.left_out == ("work",) * ("fuel by recurrence" in features)
    if relaxation.kept.all() and not relaxation.side.dearest:
        assert [relaxation.offset + relaxation.cost_of(plan) for plan in plans] == list(plans.values())
    assert bounded(model, min(plans.values()) + 1).bound == min(plans.values())


@pytest.mark.parametrize("seed", range(12))
def test_a_pair_is_priced_in_both_directions_on_a_symmetric_matrix(seed, monkeypatch):
    only("routes", monkeypatch)
    model = bound_problem(seed + 15, 4, 2, "plain", "distance", "together").freeze().model
    found, values = bounded(model), [value for _, value in all_plans(model)]
    assert not found.withdrawn and (found.bound == min(values) if values else found.infeasible)


@pytest.mark.parametrize("seed", range(40))
def test_no_mix_of_them_gives_a_false_bound(seed, monkeypatch):
    only("routes" if seed % 4 else "legs", monkeypatch)
    model = bound_problem(seed, 4, 2).freeze().model
    best, found = min((value for _, value in all_plans(model)), default=np.inf), bounded(model)
    assert 0 <= simple_bound(model) <= best
    assert not found.withdrawn and (best == np.inf if found.infeasible else (found.bound or 0) <= best)


# In 570, a resource has a limit of 5 and many levels to a unit, and the first leg ends just past half of it.
@pytest.mark.parametrize("seed", [*range(60), 570])
def test_bounds_and_removed_legs_hold_in_the_whole_language(seed):
    hold_bounds(Comparison(bound_script(seed)), seed // 4)


def test_a_family_is_not_held_to_its_smallest_courier(monkeypatch):
    """The cost falls with the load, so the large courier takes all: 4 legs of 1, less 2 + 4 + 6."""
    only("routes", monkeypatch)
    p = mcp.Problem(mcp.Instance([2, 6], [2] * 3, 1 - np.eye(4, dtype=int)))
    p.minimize(p.total_distance - mcp.sum(item.load for item in p.items))
    assert bounded(p.freeze().model, 0).bound <= 4 - 12


NEVER_NEGATIVE = {
    **{name: cost for name, cost in COSTS.items() if name.startswith("fuel")},
    "waiting": lambda p: mcp.sum(x.start - x.arrival for x in p.items),
    "room left": lambda p: mcp.sum(c.capacity - c.load for c in p.couriers),
    "spread": lambda p: mcp.max(c.distance for c in p.couriers) - mcp.min(c.distance for c in p.couriers),
    "spread of loads": lambda p: mcp.max(c.load for c in p.couriers) - mcp.min(c.load for c in p.couriers),
    "below the longest": lambda p: mcp.sum(p.longest_distance - c.distance for c in p.couriers),
    "above the mean": lambda p: len(p.couriers) * p.longest_distance - p.total_distance,
    "standing": lambda p: mcp.sum(c.duration - c.distance for c in p.couriers),
    "still to go": lambda p: mcp.sum(x.courier.distance - x.distance for x in p.items),
    "on board": lambda p: mcp.sum(p.distance(x, x.next) * x.on_board for x in p.items),
}


@pytest.mark.parametrize("fields", ["windows", "shipments", "prizes"])
@pytest.mark.parametrize("name", NEVER_NEGATIVE)
def test_a_cost_that_cannot_be_negative_has_no_negative_bound(name, fields):
    p = bound_problem(2, 9, 3, fields, "distance", "none")
    p.minimize(NEVER_NEGATIVE[name](p))
    assert simple_bound(p.freeze().model) >= 0


def test_a_ride_is_never_negative():
    p = bound_problem(2, 9, 3, "shipments", "distance", "none")
    p.minimize(p.item(3).start - p.item(1).start + p.item(2).arrival - p.item(4).arrival)
    assert simple_bound(p.freeze().model) >= 0


def test_the_result_names_the_rules_that_its_bound_leaves_out():
    p = mcp.Problem(mcp.generate(40, 5, seed=1, tightness=0.7))
    p.require(p.item(1).load % 2 == p.item(2).load % 2, name="same parity")
    p.require((c.stops <= 12 for c in p.couriers), name="short routes")
    result = p.solve(time_limit=120, callback=lambda found: any("parity" in note for note in found.notes))
    [note] = [note for note in result.notes if "leaves out" in note]
    assert '"same parity"' in note and "short routes" not in note
