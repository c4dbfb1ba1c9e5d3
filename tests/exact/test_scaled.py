"""Models past a solver's range: the scaled forms must be true relaxations, and the search on them exact."""

import copy
import random
import time
from dataclasses import replace

import numpy as np
import pytest

import mcpmodel as mcp
from mcpmodel.backend import Settings
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.registry import find_exact
from mcpmodel.exact import fitting
from mcpmodel.exact.brute_force import all_plans, optimum
from mcpmodel.exact.enclosures import enclose
from mcpmodel.exact.whole_model import solve_exactly
from mcpmodel.formulations import FORMULATIONS
from mcpmodel.ir.plain.blocks import Affine, PlainModel
from mcpmodel.ir.plain.objective_window import within
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.statement import state
from random_models import random_model
from real_problems import RealProblem
from verdicts import hold_against_plain_python, in_worker, proved_optimum
from wide_models import wide_model, wide_plan


def narrow(name, largest):
    """A real back end that declares a small range, so that ordinary test models are scaled hard."""
    backend = copy.copy(find_exact(name))
    backend.largest_number = largest
    return backend


def magnified(model, seed):
    """The same kind of model, whose distances have five more digits."""
    distance, *others = model.network.quantities
    noise = np.random.default_rng(seed).integers(0, 99, distance.legs.shape)
    wide = replace(distance, legs=distance.legs * 10**5 + noise, own=None)
    network = replace(model.network, quantities=(*[distance, *others], wide))
    longest = network.longest(len(others) + 1)
    return model.replace(network=network, objective=build.linear([(10**5, model.objective), (3, longest)]))


def test_enclosures_hold_the_value_of_every_node():
    rounded = 0
    for seed in range(150):
        model, rng = wide_model(seed), random.Random(seed)
        found = enclose([model.objective, *[rule.node for rule in model.rules]], 16)
        rounded += any(each.lo is not each.hi for each in found.values())
        for _ in range(5):
            value = Evaluation(model.network, wide_plan(rng, model.network, model.variables)).value
            for node, (lo, hi, unit) in found.items():
                assert unit * value(lo) <= value(node) <= unit * value(hi), (seed, node)
    assert rounded > 100


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_solver_with_three_digits_gets_every_plan_and_the_optimum(formulation):
    backend = narrow("cpsat", 2**13)
    for seed in range(6):
        drawn = RealProblem(1000 * len(formulation) + seed)
        if len(expected := drawn.plans()) <= 24:
            hold_against_plain_python(drawn, expected, backend, formulation, in_worker)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_scaling_keeps_optional_items_steps_and_variables(formulation):
    backend, first = narrow("cpsat", 2**14), 10 * len(formulation)
    for seed in range(first, first + 5):
        model = magnified(wide_model(seed, n=3, m=2), seed)
        assert in_worker(proved_optimum, model, backend, formulation) == optimum(model), seed


def test_real_magnitudes_get_the_optimum_and_the_plans_of_plain_python(mcp_backend):
    first = 100 * (sum(mcp_backend.encode()) % 10)
    drawn = (RealProblem(seed) for seed in range(first, first + 50))
    small = [each for each in drawn if 2 <= len(each.plans()) <= 6]
    for each in small[: 4 if mcp_backend in ("cpsat", "gurobi", "highs") else 1]:
        hold_against_plain_python(each, each.plans(), find_exact(mcp_backend), None, in_worker)


def test_sizes_that_round_to_nothing_leave_no_cycle_without_the_depot():
    far = [[0 if a == b else 1 if max(a, b) < 4 else 1000 for b in range(6)] for a in range(6)]
    model = state(mcp.Instance([10**12], [1, 1, 1, 1, 10**12 - 4], far).replace(capacities=[10**12] * 2))
    assert in_worker(proved_optimum, model, find_exact("highs"), "flow") == 3 + 3 * 1000


@pytest.mark.parametrize("backend", ["auto", "highs", "gecode"])
def test_the_fullest_of_unlike_vans_is_exact_past_64_bits(backend):
    capacities = [997, 1201, 1499, 2003, 787, 1103, 3511]
    p = mcp.Problem(mcp.Instance(capacities, [420, 310], [[0, 1, 1], [1, 0, 1], [1, 1, 0]]))
    p.minimize(mcp.max(c.load / c.capacity for c in p.couriers))
    result = p.solve(backend, time_limit=120, threads=1)
    assert (result.status, result.objective) == ("optimal", 310 / 2003)


def test_the_ties_of_a_longest_route_are_not_tried_one_by_one():
    """The far item decides alone, and the six near ones can be driven in 720 orders and more."""
    places = [10**9 + 1, 1, 2, 3, 4, 5, 6, 0]
    distances = [[abs(a - b) + 10**6 * (a != b) for b in places] for a in places]
    model = state(mcp.Instance([9, 9], [1] * 7, distances), "longest")
    assert in_worker(proved_optimum, model, find_exact("gurobi")) == 2 * (10**9 + 1 + 10**6)


@pytest.mark.parametrize(("spare", "best"), [([], None), ([10**9 + 3], 10)])
def test_a_load_that_is_one_unit_too_much_is_not_tried_in_every_order(spare, best):
    """All eight items in one van would take nine legs, in any of 40,320 orders."""
    sizes = [10**9 + item for item in range(8)]
    far = [[int(a != b) for b in range(9)] for a in range(9)]
    model = state(mcp.Instance([sum(sizes) - 1, *spare], sizes, far))
    assert in_worker(proved_optimum, model, find_exact("gurobi")) == best


def test_a_penalty_that_must_be_paid_leaves_the_objective():
    lower, upper = np.array([0, 1, 0, 0, 0]), np.array([0, 1, 1, 1, 90])
    model = PlainModel(lower, upper, (), Affine(np.array([2, 3, 4]), np.array([10**9, 10**9, 7])))
    avoided, paid = within(model, None, 500), within(model, 10**9 - 5000, 10**9 + 500)
    assert avoided.upper[2:].tolist() == [0, 0, 71]
    assert (paid.objective.variables.tolist(), paid.objective.constant) == ([4], 10**9)
    assert len(within(model, 0, 10**9 + 500).objective.variables) == 3


def test_neighbourhood_search_improves_a_plan_in_money():
    instance = mcp.generate(14, 3, seed=2)
    costs = {"fixed_costs": [150] * 3, "distance_costs": [0.437] * 3}
    p = mcp.Problem(instance.replace(distances=(instance.distances * 1000.123).round(3), **costs))
    poor = p.solve(
        "pysat", time_limit=60, threads=1, callback=lambda result: result.routes is not None
    ).routes
    poor = [sorted(route) for route in poor]
    cost = p.check(poor).result.objective

    def gained(result):
        return result.objective is not None and result.objective < cost

    assert gained(p.solve("highs", "lns", time_limit=120, threads=1, start=poor, callback=gained))


def test_a_refuted_bound_is_withdrawn_with_all_of_its_source_and_the_plan_is_kept():
    model = random_model(1, n=3, m=2, rules=0)
    (best, least), *_, (_, most) = sorted(all_plans(model), key=lambda pair: pair[1])
    incumbent = Incumbent(model, time.monotonic() + 60)
    incumbent.prove(least - 5, "honest")
    incumbent.prove(most, "liar")
    incumbent.offer(best, "search")
    assert (incumbent.plan, incumbent.bound, list(incumbent.withdrawn)) == (best, least - 5, ["liar"])
    incumbent.prove(least, "liar")
    assert not incumbent.proved
    incumbent.prove(least, "honest")
    assert incumbent.proved


@pytest.mark.parametrize("price", [1, 10**6], ids=["exact", "scaled"])
def test_a_solver_does_not_creep_along_a_wide_variable(price):
    """Gecode starts from a variable's least value, and would give a better plan for each of the others."""
    p = mcp.Problem(mcp.Instance([2], [1, 1], [[0, 1, 1], [5, 0, 1], [1, 1, 0]]))
    p.maximize(price * p.int_var(0, 10**7) - p.total_distance)
    result = p.solve("gecode", "direct", time_limit=120, threads=1)
    assert (result.status, result.objective) == ("optimal", price * 10**7 - 3) and len(result.history) < 100


def test_chosen_times_in_thousandths_are_exact():
    """Two couriers meet their items at one moment. The nearer one leaves late, so nobody waits."""
    far = [[0, 900, 100.001], [900, 0, 250.003], [100.001, 250.003, 0]]
    p = mcp.Problem(mcp.Instance([1, 1], [1, 1], far, depot_window=(0, 3000), flexible_start=True))
    p.clock.allow_waiting()
    p.require([p.item(1).start == p.item(2).start, p.item(1).start >= 1234.567])
    p.minimize(mcp.sum(c.duration for c in p.couriers) + 1.37 * p.item(1).start)
    result = p.solve("highs", "direct", time_limit=120, threads=1)
    assert (result.status, result.objective) == ("optimal", 2391.36479)  # 2 * 350.004 + 1.37 * 1234.567


def test_routes_whose_values_stay_unsettled_hold_the_bound_down():
    """Whether these numbers hit the sum is past the search for values, and too fine for the relaxation."""
    rng = random.Random(0)
    p = mcp.Problem(mcp.Instance([2], [1, 1], [[0, 1, 1], [5, 0, 1], [1, 1, 0]]))
    weights = [rng.randrange(10**11, 10**12) for _ in range(34)]
    picked = mcp.sum(weight * p.bool_var() for weight in weights)
    p.require(p.leg(1, 2).implies(picked == sum(weights[::2])))
    incumbent = in_worker(solved_in_haste, p.freeze().model, narrow("cpsat", 2**13))
    assert (incumbent.bound, incumbent.objective, incumbent.withdrawn) == (3, 7, {})


def solved_in_haste(model, backend):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fitting, "_THOROUGH", fitting._HASTY)
        solve_exactly(incumbent := Incumbent(model, time.monotonic() + 600), backend, Settings())
    return incumbent
