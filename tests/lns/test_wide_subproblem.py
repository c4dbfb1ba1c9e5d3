"""Subproblems and incremental values under optional items, own legs and steps."""

import random
from itertools import pairwise

from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.lns.current_solution import CurrentSolution
from mcpmodel.lns.neighbourhoods import Neighbourhoods
from mcpmodel.lns.subproblem import Part, Subproblem
from wide_models import every_plan, wide_model, wide_plan


def _keeps(plan, other, part):
    joined = {leg for k in part.couriers for leg in pairwise(plan.routes[k]) if leg[1] not in part.cuts}
    return (
        all(route == other.routes[k] for k, route in enumerate(plan.routes) if k not in part.couriers)
        and all(value == other.values[i] for i, value in enumerate(plan.values) if i not in part.variables)
        and joined <= {leg for route in other.routes for leg in pairwise(route)}
        and set().union(*other.routes) <= set(part.unserved).union(*plan.routes)
    )


def test_a_subproblem_has_exactly_the_plans_that_keep_the_fixed_part():
    compared = 0
    for seed in range(120):
        rng, model = random.Random(seed), wide_model(seed, n=4, m=2 + (seed % 6 == 0))
        whole = every_plan(model)
        for plan in rng.sample(list(whole), min(len(whole), 3)):
            part = Part(
                rng.sample(range(model.network.m), rng.randint(1, 2)),
                {item for item in range(4) if rng.random() < 0.5},
                [index for index in range(len(model.variables)) if rng.random() < 0.7],
                [item for item in set(range(4)).difference(*plan.routes) if rng.random() < 0.7],
            )
            if part.unserved or any(plan.routes[courier] for courier in part.couriers):
                small = Subproblem(CurrentSolution(model, plan), part)
                found = {small.expand(each): objective for each, objective in every_plan(small.model).items()}
                assert found == {each: value for each, value in whole.items() if _keeps(plan, each, part)}, (
                    seed
                )
                compared += len(found) > 1
    assert compared > 100


def test_the_current_solution_keeps_its_values_right_as_it_moves():
    for seed in range(200):
        rng, model = random.Random(seed), wide_model(seed, n=4, m=3)
        solution = CurrentSolution(model, wide_plan(rng, model.network, model.variables))
        for _ in range(6):
            plan = wide_plan(rng, model.network, model.variables)
            solution.update({} if rng.random() < 0.3 else dict(enumerate(plan.routes)), plan.values)
            verdict = judge(model, solution.plan)
            assert (solution.valid, solution.objective) == (verdict.valid, verdict.objective), seed


def test_each_neighbourhood_holds_the_current_plan():
    for seed in range(60):
        rng, model = random.Random(seed), wide_model(seed, n=7, m=3)
        solution = CurrentSolution(model, wide_plan(rng, model.network, model.variables))
        neighbourhoods = Neighbourhoods(solution, rng)
        for kind in neighbourhoods.kinds:
            small = Subproblem(solution, neighbourhoods.choose(kind, 6, rng.randrange(7)))
            assert small.expand(small.current) == solution.plan
            assert judge(small.model, small.current).objective == solution.objective, seed
