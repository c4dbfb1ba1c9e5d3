"""A subproblem is the whole problem with most of a plan held still: no plan is lost, and none is made up."""

import random
from itertools import pairwise

import pytest

from mcpmodel.analysis.reduced_costs import reduce_costs
from mcpmodel.analysis.trivial_bounds import plainly_infeasible, simple_bound
from mcpmodel.exact.brute_force import all_plans
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation, judge
from mcpmodel.ir.routing.violation import violation
from mcpmodel.lns.current_solution import CurrentSolution
from mcpmodel.lns.subproblem import Part, Subproblem
from random_models import random_model, random_plan


def _random_part(rng, model, plan):
    m = model.network.m
    couriers = rng.sample(range(m), rng.randint(1, m))
    busy = next(courier for courier, route in enumerate(plan.routes) if route)
    couriers += [] if busy in couriers else [busy]
    cuts = {item for item in range(model.network.n) if rng.random() < 0.6}
    return Part(couriers, cuts, [index for index in range(len(model.variables)) if rng.random() < 0.7])


def _keeps(plan, other, part):
    """Whether `other` keeps what the part does not set free, judged from the routes alone."""
    held = [k for k in range(len(plan.routes)) if k not in part.couriers]
    fixed = [i for i in range(len(plan.values)) if i not in part.variables]
    joined = {leg for k in part.couriers for leg in pairwise(plan.routes[k]) if leg[1] not in part.cuts}
    return (
        all(plan.routes[k] == other.routes[k] for k in held)
        and all(plan.values[i] == other.values[i] for i in fixed)
        and joined <= {leg for route in other.routes for leg in pairwise(route)}
    )


@pytest.mark.parametrize("first", range(0, 100, 50))
def test_a_subproblem_has_exactly_the_plans_that_keep_the_fixed_part(first):
    compared = 0
    for seed in range(first, first + 50):
        rng, model = random.Random(seed), random_model(seed, n=4 + (seed % 5 == 0), m=2 + (seed % 5 == 1))
        whole = dict(all_plans(model))
        for plan in rng.sample(list(whole), min(len(whole), 3)):
            part = _random_part(rng, model, plan)
            small = Subproblem(CurrentSolution(model, plan), part)
            found = {small.expand(each): objective for each, objective in all_plans(small.model)}
            assert found == {each: value for each, value in whole.items() if _keeps(plan, each, part)}, seed
            compared += len(found) > 1
    assert compared > 30


def test_a_subproblem_of_a_broken_plan_agrees_with_the_whole_on_each_rule():
    for seed in range(150):
        rng, model = random.Random(seed), random_model(seed, n=5, m=3, rules=3)
        plan = random_plan(rng, 5, 3, model.variables)
        small = Subproblem(CurrentSolution(model, plan), _random_part(rng, model, plan))
        assert small.expand(small.current) == plan
        values = Evaluation(small.network, small.current)
        assert values.value(small.model.objective) == judge(model, plan).objective
        for key, node in small.rules.items():
            holds = False if isinstance(key, tuple) else Evaluation(model.network, plan).value(key)
            assert values.value(node) == holds, seed


def test_the_current_solution_keeps_its_values_right_as_it_moves():
    for seed in range(100):
        rng, model = random.Random(seed), random_model(seed, n=4, m=3, rules=3)
        solution = CurrentSolution(model, random_plan(rng, 4, 3, model.variables))
        for _ in range(8):
            solution.jump(plan := random_plan(rng, 4, 3, model.variables))
            verdict = judge(model, plan)
            assert (solution.valid, solution.objective) == (verdict.valid, verdict.objective), seed


def test_reduced_costs_keep_every_plan_up_to_the_cutoff_at_its_value():
    dropped = 0
    for seed in range(150):
        model = random_model(seed, n=4, m=2, variables=0, stretches=seed % 2 == 0)
        model = model.replace(
            objective=build.linear([(2, model.network.total(0)), (seed % 2, model.objective)])
        )
        if whole := dict(all_plans(model)):
            cutoff = sorted(whole.values())[len(whole) // 4]
            left = dict(all_plans(reduce_costs(model, cutoff)))
            assert left.items() <= whole.items(), seed
            assert all(plan in left for plan, value in whole.items() if value <= cutoff), seed
            dropped += len(left) < len(whole)
    assert dropped > 10


def test_no_simple_bound_is_above_the_optimum_and_no_plain_refutation_is_false():
    for seed in range(250):
        model = random_model(seed, stretches=seed % 3 == 0)
        if values := [objective for _, objective in all_plans(model)]:
            assert simple_bound(model) <= min(values), seed
            assert not plainly_infeasible(model), seed


def test_a_violation_is_zero_exactly_when_the_rule_holds():
    for seed in range(200):
        rng, model = random.Random(seed), random_model(seed, rules=3, depth=3)
        values = Evaluation(
            model.network, random_plan(rng, model.network.n, model.network.m, model.variables)
        )
        for rule in model.rules:
            measure = values.value(violation(rule.node))
            assert measure >= 0
            assert (measure == 0) == values.value(rule.node), seed
