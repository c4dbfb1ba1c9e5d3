"""The search for the best values on given routes, against trying every value."""

import itertools
import random

import pytest

from mcpmodel.exact.brute_force import all_plans, candidates
from mcpmodel.exact.completion import best_completion
from mcpmodel.exact.value_search import Budget, minimise
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation, judge
from mcpmodel.ir.routing.model import Plan
from wide_models import wide_model


def number(rng, variables, depth):
    if not depth:
        return rng.choice(variables)
    one, other = (number(rng, variables, rng.randrange(depth)) for _ in "ab")
    return rng.choice(
        [
            lambda: build.linear(
                [(rng.randint(-3, 3), one), (rng.randint(-3, 3), other)], rng.randint(-5, 5)
            ),
            lambda: build.subtract(one, other),
            lambda: build.maximum([one, build.add([other], rng.randint(-4, 4))]),
            lambda: build.product(one, other),
            lambda: build.if_else(condition(rng, variables, depth - 1), one, other),
            lambda: rng.choice([build.floor_divide, build.remainder])(one, rng.randint(2, 5)),
        ]
    )()


def condition(rng, variables, depth):
    if depth and rng.random() < 0.4:
        return rng.choice([build.any_of, build.all_of])([condition(rng, variables, depth - 1) for _ in "ab"])
    value = number(rng, variables, depth)
    sign = rng.choice([build.at_most, build.at_least, build.at_least, build.equals])
    return rng.choice([build.truth, build.truth, build.negate])(sign(value, rng.randint(value.lo, value.hi)))


def test_random_trees_get_the_optimum_of_trying_every_value():
    outcomes, network = set(), wide_model(0).network
    for seed in range(150):
        rng = random.Random(seed)
        ranges = [rng.choice([(0, 1), (-2, 3)]), *[rng.choice([(0, 10), (-6, 5)]) for _ in "ab"]]
        variables = [build.variable(index, *ends) for index, ends in enumerate(ranges)]
        rules = [condition(rng, variables, rng.randint(1, 3)) for _ in range(rng.randint(1, 3))]
        objective = number(rng, variables, 3)

        def cost(values, rules=rules, objective=objective):
            seen = Evaluation(network, Plan((), values))
            return seen.value(objective) if all(map(seen.value, rules)) else None

        costs = set(map(cost, itertools.product(*[range(lo, hi + 1) for lo, hi in ranges]))) - {None}
        values, proved = minimise(rules, objective, Budget())
        assert proved and (values is None) == (not costs), seed
        if values is not None:
            assert cost(tuple(values.get(index, lo) for index, (lo, _) in enumerate(ranges))) == min(costs), (
                seed
            )
        outcomes.add(values is None)
    assert outcomes == {True, False}


def test_variables_are_followed_through_the_steps_of_quantities():
    models = [model for model in map(wide_model, range(150)) if model.variables and model.network.n < 4]
    assert sum(any(each.stepped for each in model.network.quantities) for model in models) > 10
    for model in models:
        best = {plan.routes: cost for plan, cost in sorted(all_plans(model), key=lambda pair: -pair[1])}
        for routes in candidates(model.network):
            plan, proved = best_completion(model, Plan(routes, (0,)), Budget())
            assert proved and (plan and judge(model, plan).objective) == best.get(routes)


def times(count):
    return [build.variable(index, 0, 3_000_000) for index in range(count)]


def after(later, earlier, gap):
    return build.at_least(build.subtract(later, earlier), gap)


def test_differences_take_no_search_however_fine_the_grid():
    x = times(30)
    chain = [after(b, a, 1001) for a, b in itertools.pairwise(x)]
    values, proved = minimise([*chain, build.at_least(x[0], 7)], x[-1], Budget(nodes=2000))
    assert proved and values == {index: 7 + 1001 * index for index in range(30)}
    # A cycle of length 1 would take propagation three million rounds.
    assert minimise([*chain, after(x[0], x[-1], 1 - 29 * 1001)], x[-1], Budget(nodes=2000)) == (None, True)


def test_a_late_departure_spares_the_wait():
    leave, start = times(2)
    rules = [after(start, leave, 40_000), build.at_least(start, 2_000_000), build.at_most(leave, 1_900_001)]
    values, proved = minimise(rules, build.subtract(start, leave), Budget(nodes=5000))
    assert proved and values == {0: 1_900_001, 1: 2_000_000}


@pytest.mark.parametrize(("closes", "last"), [(3_000_000, 1_500_000), (1_499_999, None)])
def test_visits_that_may_not_overlap_are_ordered_and_not_bisected(closes, last):
    x = times(4)
    apart = [
        build.any_of([after(a, b, 500_000), after(b, a, 500_000)]) for a, b in itertools.combinations(x, 2)
    ]
    values, proved = minimise(
        [*apart, build.at_most(build.maximum(x), closes)], build.maximum(x), Budget(nodes=10**5)
    )
    assert proved and (values and max(values.values())) == last


def test_a_search_that_is_cut_short_proves_nothing():
    bits = [build.variable(index, 0, 1) for index in range(30)]
    odd = build.linear([(2 * index + 100, bit) for index, bit in enumerate(bits[1:])] + [(1001, bits[0])])
    assert minimise([build.equals(odd, 1000 + 1001 + 2)], build.ZERO, Budget(nodes=100)) == (None, False)
