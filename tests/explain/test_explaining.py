"""Why there is no plan."""

import time

import pytest

import mcpmodel as mcp
from cases import BY_NAME, problem_of
from mcpmodel.backend.job import Job
from mcpmodel.explain import infeasibility
from mcpmodel.explain.feasibility_oracle import minimal_clash
from small_problems import line


@pytest.mark.parametrize(
    "options", [{}, {"backend": "pysat", "strategy": "direct"}, {"backend": "highs"}], ids=str
)
def test_three_rules_clash(options):
    result = problem_of(BY_NAME["three-rules-clash"]).solve(time_limit=120, **options)
    assert result.conflict == ("rule 1: together [1, 2]", "rule 3: together [2, 3]", "rule 4: apart [1, 3]")
    assert all(name in result.reason for name in result.conflict)
    assert "first" not in result.reason and "may not" not in result.reason


@pytest.mark.parametrize(
    "options", [{}, {"backend": "pyvrp"}, {"backend": "cpsat", "strategy": "direct"}], ids=str
)
def test_the_item_that_fits_no_courier(options):
    result = problem_of(BY_NAME["item-too-large"]).solve(time_limit=120, **options)
    assert (result.status, result.stop_reason) == ("infeasible", "proof")
    assert result.reason == "The largest capacity is 10, so item 2 (size 11) fits no courier."


def test_a_shortfall_in_capacity():
    result = mcp.Problem(line(capacities=[5, 5, 3.9])).solve()
    assert result.status == "infeasible"
    assert "a shortfall of 0.1 in capacity" in result.reason


def test_a_rule_that_clashes_with_a_capacity():
    p = mcp.Problem(line())
    p.require(p.item(1).position == 1, name="innocent")
    p.require(mcp.rules.only_couriers(p, [2, 3, 4], [2]), name="all on two")
    assert p.solve(time_limit=120).conflict == ("all on two", "capacity of courier 2")


def test_the_wait_of_a_soft_window_is_part_of_the_clash():
    p = mcp.Problem(line(time_windows=[None, (0, 20), None, None]))
    p.prefer(p.clock.window(1, 30, 40), penalty=1, name="late")
    p.prefer(p.clock.window(3, 30, 40), penalty=1, name="innocent")
    p.require(p.item(1).before(2), name="order")
    assert p.solve(time_limit=120).conflict == ("late", "order", "time window of item 2")


def test_roads_that_allow_no_plan():
    distances = [[0, None, 1], [None, 0, 1], [1, 1, 0]]
    result = mcp.Problem(mcp.Instance([5], [1, 1], distances)).solve(time_limit=120)
    assert (result.status, result.conflict) == ("infeasible", ())
    assert "roads" in result.reason


def test_without_time_the_set_is_not_called_minimal():
    compiled = problem_of(BY_NAME["three-rules-clash"]).freeze()
    reason, conflict, _ = infeasibility.explain(compiled, Job(time.monotonic()), "proof")
    assert "may not be minimal" in reason
    assert "rule 2: first [4]" in conflict


def test_the_filter_asks_few_questions_and_keeps_what_it_cannot_test():
    names, culprits, asked = [str(k) for k in range(1000)], {"7", "500", "501"}, []
    found = minimal_clash([names], lambda kept: asked.append(1) or not culprits <= kept, float("inf"))
    assert found == (["7", "500", "501"], True)
    assert len(asked) < 3 * 2 * 10
    unsure = minimal_clash(
        [names], lambda kept: None if "3" not in kept else not culprits <= kept, float("inf")
    )
    assert unsure == (["3", "7", "500", "501"], False)


def test_a_clash_among_many_items_and_rules():
    p = mcp.Problem(mcp.generate(items=160, couriers=8, seed=1, tightness=0.7))
    for first in range(10, 50, 2):
        p.require(mcp.rules.before(p, [first, first + 1]), name=f"innocent {first}")
    p.require(mcp.rules.before(p, [1, 2]), name="a")
    p.require(mcp.rules.together(p, [2, 3]), name="b")
    p.require(mcp.rules.apart(p, [3, 1]), name="c")
    result = p.solve("cpsat", time_limit=300, threads=1)
    assert (result.status, result.conflict) == ("infeasible", ("a", "b", "c"))
    assert "may not" not in result.reason
