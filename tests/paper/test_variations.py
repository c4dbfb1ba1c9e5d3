"""The paper's variations against brute force: what each cuts off, and what it must not."""

from itertools import pairwise

import pytest

import mcpmodel as mcp
from cases import BY_NAME, CASES, problem_of
from mcpmodel.exact.brute_force import all_plans, count_candidates, optimum, valid_routes
from mcpmodel.formulations import formulate
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.paper import variations

SMALL = [case for case in CASES if count_candidates(problem_of(case).freeze().model) <= 400]


def model_of(name, objective="total"):
    return problem_of(BY_NAME[name], objective).freeze().model


def test_second_above_first_keeps_just_those_routes_and_loses_the_best_tour():
    model = model_of("second-after-first")
    narrow = variations.second_above_first(model)
    assert valid_routes(narrow) == {x for x in valid_routes(model) if x[0][1] > x[0][0]}
    assert optimum(narrow) > BY_NAME["second-after-first"]["total"]


@pytest.mark.parametrize("name", ["second-after-first", "single-item-routes", "small-courier-needed"])
def test_first_above_last_keeps_one_direction_of_each_route(name):
    model = model_of(name)
    assert variations.is_reversible(model)
    kept = {plan for plan in valid_routes(model) if all(route[0] >= route[-1] for route in plan if route)}
    assert valid_routes(variations.first_above_last(model)) == kept != set()


@pytest.mark.parametrize("objective", ["total", "longest"])
@pytest.mark.parametrize("case", SMALL, ids=lambda case: case["name"])
def test_the_sound_variations_keep_the_optimum_under_any_rule(case, objective):
    compiled = problem_of(case, objective).freeze()
    model = variations.courier_order(compiled.model)[0]
    if variations.is_reversible(compiled.model):
        model = variations.first_above_last(model)
    best = optimum(model)
    assert (None if best is None else compiled.objective(best)) == case[objective]


def fleet():
    """Any one courier has room for either item, and only the first for both."""
    return mcp.Problem(mcp.Instance([4, 3, 2], [2, 2], [[0, 1, 1], [1, 0, 1], [1, 1, 0]]))


def workers_of(model):
    return {tuple(map(bool, plan)) for plan in valid_routes(model)}


def test_a_smaller_courier_works_only_if_every_larger_one_does():
    model, complete = variations.courier_order(fleet().freeze().model)
    assert complete
    assert workers_of(model) == {(True, False, False), (True, True, False)}


@pytest.mark.parametrize(
    "tell_apart",
    [
        lambda p: p.set_costs(1, fixed=100) or p.minimize(p.total_cost),
        lambda p: p.require(p.courier(1).distance <= 1),
        lambda p: p.require(mcp.all(item.courier != p.courier(1) for item in p.items)),
        lambda p: p.prefer(~p.courier(1).used, 100),
    ],
)
def test_a_larger_courier_that_is_no_substitute_may_rest(tell_apart):
    p = fleet()
    tell_apart(p)
    model, complete = variations.courier_order(p.freeze().model)
    assert not complete
    assert (False, True, True) in workers_of(model)
    assert (True, False, True) not in workers_of(model)


@pytest.mark.parametrize(
    "directed",
    [
        lambda p: p.require(~p.leg(1, 2)),
        lambda p: p.require(p.leg(1, 2)),
        lambda p: p.prefer(p.leg(1, 2)),
        lambda p: p.require(p.item(1).position <= 2),
        lambda p: p.minimize(p.item(1).position),
    ],
)
def test_a_rule_or_an_objective_can_make_direction_matter(directed):
    p = problem_of(BY_NAME["second-after-first"])
    directed(p)
    assert not variations.is_reversible(p.freeze().model)


@pytest.mark.parametrize("name", ["counter-wraps", "one-way-up", "small-courier-needed"])
def test_the_excess_objective_differs_by_the_sum_of_the_nearest_legs(name):
    model, distances = model_of(name), BY_NAME[name]["distances"]
    restated, depot = variations.excess_objective(model), len(distances) - 1
    nearest = [min(row[:a] + row[a + 1 :]) for a, row in enumerate(distances[:-1])]
    assert formulate(restated, "mtz").plain.objective.constant == sum(nearest)
    for plan, _ in all_plans(model):
        legs = [leg for route in plan.routes if route for leg in pairwise((depot, *route, depot))]
        assert judge(restated, plan).objective == sum(distances[a][b] for a, b in legs)


def test_the_first_bound_is_the_mean_leg_times_the_points():
    """Six of the twelve legs are 50 long, and the others 0."""
    assert variations.mean_bound(model_of("far-above-mean-bound")) == 25 * 4
