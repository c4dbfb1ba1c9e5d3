"""The assertions and the instances that users' tests are built from."""

import itertools

import pytest
from hypothesis import find, given, settings

import mcpmodel as mcp
import wrong_backends as wrong
from mcpmodel.errors import InputError
from mcpmodel.exact.brute_force import optimum
from mcpmodel.ir.routing.statement import state
from mcpmodel.testing import (
    NotCheckedWarning,
    assert_objective_matches,
    assert_parity,
    assert_rule_matches,
    instances,
    small_instances,
)

TIGHT = mcp.Instance([3, 3], [2, 2], [[0, 1, 9], [1, 0, 9], [9, 9, 0]])
SEEDED = settings(max_examples=15, deadline=None, derandomize=True, database=None)


def one_before_two(routes):
    return any(1 in route and 2 in route[route.index(1) :] for route in routes)


def test_a_right_rule_matches_its_predicate_on_every_back_end():
    assert_rule_matches(
        lambda p: p.item(1).before(2), one_before_two, examples=2, items=3, strict=True, time_limit=600
    )


def test_a_rule_may_add_requirements_and_variables_and_the_predicate_may_read_the_instance():
    def even_loads(p):
        for courier in p.couriers:
            p.require(courier.load == 2 * p.int_var(0, 7))

    def predicate(routes, instance):
        return all(sum(instance.sizes[item - 1] for item in route) % 2 == 0 for route in routes)

    assert_rule_matches(even_loads, predicate, "pysat", items=3, couriers=2, time_limit=600)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda p: p.item(1).position < p.item(2).position, "The rule allows .* says False"),
        (lambda p: p.leg(1, 2), "The rule forbids .* says True"),
        (lambda p: None, "The rule allows .* says False"),
    ],
)
def test_a_wrong_rule_fails_with_the_plan_that_shows_it(rule, message):
    with pytest.raises(AssertionError, match=f"{message}, on\nInstance\\(capacities="):
        assert_rule_matches(rule, one_before_two, "pysat")


def test_a_right_rule_fails_on_a_wrong_back_end():
    with pytest.raises(AssertionError, match="disagree: adds"):
        assert_rule_matches(lambda p: p.item(1).before(2), one_before_two, wrong.Adds(), shrink=False)


def test_instances_that_test_nothing_do_not_pass():
    with pytest.raises(AssertionError, match="holds for every plan"):
        assert_rule_matches(lambda p: p.item(1).position <= 9, lambda routes: True)
    with pytest.raises(InputError, match="no instances"):
        assert_rule_matches(lambda p: None, one_before_two, instances=[])
    with pytest.raises(InputError, match="fewer items"):
        assert_rule_matches(lambda p: None, one_before_two, items=12)


def test_parity_fails_with_a_small_test_and_tells_of_who_was_not_checked():
    p = mcp.Problem(TIGHT)
    with pytest.raises(AssertionError, match="def test_back_ends_agree"):
        assert_parity(p, wrong.FalseInfeasible(), time_limit=600)
    with pytest.warns(NotCheckedWarning, match="missing was not checked"):
        assert assert_parity(p, ["pysat", wrong.Missing()], time_limit=600).objective == 36
    with pytest.raises(AssertionError, match="Not checked: missing"):
        assert_parity(p, ["pysat", wrong.Missing()], strict=True, time_limit=600)


@SEEDED
@given(instances(items=(2, 3), couriers=2, symmetric=True))
def test_drawn_instances_are_as_asked(instance):
    assert instance.n in (2, 3) and instance.m == 2
    assert (instance.distances == instance.distances.T).all()
    assert optimum(state(instance)) is not None


def test_hypothesis_can_shrink_an_instance():
    found = find(
        instances(items=(1, 2)), lambda x: x.distances.max() >= 7, settings=settings(SEEDED, max_examples=99)
    )
    assert (found.n, found.m, found.distances.max()) == (1, 1, 7)


def test_seeded_instances_repeat_and_reach_the_corners():
    drawn = small_instances(60, items=(1, 3), feasible=False, seed=1)
    assert drawn == small_instances(60, items=(1, 3), feasible=False, seed=1) != small_instances(60)
    assert any(0 in each.sizes for each in drawn) and any(each.n < each.m for each in drawn)
    assert {optimum(state(each)) is None for each in drawn} == {True, False}
    with pytest.raises(InputError, match="items must be a count"):
        small_instances(items=(3, 2))


def test_a_slip_in_the_call_the_rule_or_the_predicate_is_explained():
    with pytest.raises(InputError, match="use assert_parity"):
        assert_rule_matches(mcp.Problem(mcp.generate(3, 2)), bool)
    with pytest.raises(InputError, match="Choose others with items="):
        assert_rule_matches(lambda p: p.item(7).position == 1, bool)
    with pytest.raises(IndexError, match="labels, not their indices"):
        assert_rule_matches(lambda p: None, lambda routes, x: [x.sizes[i] for r in routes for i in r])


def length(route, instance):
    return sum(instance.distances[a - 1, b - 1] for a, b in itertools.pairwise([0, *route, 0]))


def pallets(p):
    """Each courier pays 2.5 for each pallet of 3 that it begins, and 7 if item 1 is not first."""
    counts = [p.int_var(0, 10**6) for _ in p.couriers]
    p.require(c.load <= 3 * count for c, count in zip(p.couriers, counts, strict=True))
    p.prefer(p.item(1).position == 1, penalty=7)
    return p.total_distance + 2.5 * mcp.sum(counts)


def price_of_pallets(routes, instance, size=3):
    begun = sum(-(-sum(instance.sizes[item - 1] for item in route) // size) for route in routes)
    return sum(length(x, instance) for x in routes) + 2.5 * begun + 7 * all(x[:1] != [1] for x in routes)


def test_an_objective_costs_the_least_that_its_variables_can_make_it():
    assert_objective_matches(pallets, price_of_pallets, "cpsat", examples=2, items=3, time_limit=600)


@pytest.mark.parametrize(
    "cost", [lambda x, instance: price_of_pallets(x, instance, 4), lambda x: None, lambda x: float("nan")]
)
def test_a_wrong_objective_fails_with_the_plan_that_shows_it(cost):
    with pytest.raises(
        AssertionError, match=r"The objective of \[\[.* is [\d.]+, but the cost function says"
    ):
        assert_objective_matches(pallets, cost, "cpsat")


def test_objectives_in_order_are_compared_level_by_level_in_the_users_sense():
    def rules(p):
        p.maximize([mcp.sum(c.used for c in p.couriers), p.total_distance])

    def cost(routes, instance):
        return sum(map(bool, routes)), sum(length(route, instance) for route in routes)

    assert_objective_matches(rules, cost, "cpsat", examples=1, items=3, couriers=2, time_limit=600)
    with pytest.raises(AssertionError, match="The objective of"):
        assert_objective_matches(rules, lambda x, instance: cost(x, instance)[1], "cpsat", examples=1)


def test_the_predicate_sees_the_plans_that_a_rule_lets_in():
    def one_at_most(p):
        p.allow_unserved([1, 2])
        return ~(p.item(1).served & p.item(2).served)

    def served(routes):
        return {item for route in routes for item in route}

    assert_rule_matches(one_at_most, lambda x: len(served(x)) < 2, "pysat", instances=TIGHT, time_limit=600)
    with pytest.raises(AssertionError, match=r"The rule allows \[\[\], \[\]\]"):
        assert_rule_matches(one_at_most, lambda x: len(served(x)) == 1, "pysat", instances=TIGHT)


def test_routes_are_allowed_if_some_start_times_make_them_so():
    """Whoever comes first can wait for the other, however fine the clock."""
    instance = mcp.Instance([2, 2], [1, 1], [[0, 1.001, 9], [1.001, 0, 700], [9, 700, 0]])

    def together(p):
        p.clock.allow_waiting(until=3000)
        return p.item(1).start == p.item(2).start

    assert_rule_matches(together, all, "highs", instances=instance, time_limit=600)


def test_routes_are_allowed_if_some_reloads_make_them_so():
    instance = mcp.Instance([2], [1, 1, 2], [[int(a != b) for b in range(4)] for a in range(4)], reloads=[2])
    # Item 3 fills a trip, so in the middle it takes a second reload and a sixth leg.
    assert_rule_matches(lambda p: p.total_distance <= 5, lambda x: x[0][1] != 3, "cpsat", instances=instance)
