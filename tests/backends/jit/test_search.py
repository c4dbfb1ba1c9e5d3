"""What `jit` finds, against brute force and against reasoning."""

import random

import pytest

import mcpmodel as mcp
from cases import CASES, problem_of
from jit_models import SCOPES, scoped_model, searched
from mcpmodel.errors import InputError
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel_jit.elimination import eliminate
from mcpmodel_jit.statement import Statement
from wide_instances import every_scheduled_plan, instance_model
from wide_models import every_plan, wide_model


def found(p, iterations=400):
    frozen = p.freeze()
    return frozen.objective(searched(frozen.model, iterations)[0].objective)


def line(n, m=1, **fields):
    """Item i is at i on a line, and the depot at 0."""
    at = [*range(1, n + 1), 0]
    return mcp.Problem(mcp.Instance([n] * m, [1] * n, [[abs(a - b) for b in at] for a in at], **fields))


@pytest.mark.parametrize("objective", ["total", "longest"])
def test_it_finds_the_optimum_of_every_tiny_case(objective):
    for case in CASES:
        frozen, best = problem_of(case, objective).freeze(), case[objective]
        bound = None if best is None else frozen.cutoff(mcp.scaling.exact(best))
        incumbent, _ = searched(frozen.model, 20 if best is None else 2000, bound=bound)
        assert incumbent.objective == bound, case["name"]


@pytest.mark.parametrize(
    ("draw", "plans"), [(wide_model, every_plan), (instance_model, every_scheduled_plan)]
)
def test_it_finds_the_optimum_of_wide_models(draw, plans):
    for seed in range(40):
        best = min(plans(model := draw(seed)).values(), default=None)
        assert searched(model, 20 if best is None else 2000, bound=best)[0].objective == best, seed


@pytest.mark.parametrize("name", SCOPES)
def test_it_finds_a_first_plan_by_itself(name):
    model = scoped_model(name, 12, 4)
    assert judge(model, searched(model, 60)[0].plan).valid


def test_compiled_or_not_it_takes_the_same_steps():
    """So a run does not depend on when the compiler is ready."""
    model = scoped_model("times across routes", 18, 4)
    (plain, slow), (compiled, fast) = (searched(model, 80, compiled=flag) for flag in (False, True))
    assert fast.is_compiled and not slow.is_compiled
    assert (plain.plan, slow.state.seed, slow.state.iterations) == (compiled.plan, fast.state.seed, 80)


def test_with_iterations_two_runs_give_one_plan_and_another_seed_another():
    p = mcp.Problem(mcp.generate(items=60, couriers=6, seed=2))
    runs = [
        p.solve(backend="jit", threads=1, seed=seed, time_limit=600, options={"iterations": 150})
        for seed in (1, 1, 2)
    ]
    assert runs[0].routes == runs[1].routes != runs[2].routes
    assert runs[0].stop_reason == "finished"


def test_it_starts_from_a_plan_that_breaks_rules():
    p = line(6, 2)
    p.require(mcp.rules.max_stops(p, 3))
    frozen = p.freeze()
    start = frozen.plan([[1, 2, 3, 4, 5, 6], []])
    assert searched(frozen.model, 200, start=start)[0].objective == 2 * 3 + 2 * 6


def test_a_departure_is_put_off_where_duration_is_paid_for():
    p = line(2, flexible_start=True, time_windows=[(50, 60), (70, 80)], depot_window=(0, 500))
    p.minimize(p.couriers[0].duration)
    assert found(p) == (70 + 2) - (60 - 1)


def test_a_courier_waits_where_being_early_costs():
    p = line(3)
    p.clock.allow_waiting(until=10_000)
    p.minimize(p.total_distance + mcp.sum(abs(item.start - 1000 * item.label) for item in p.items))
    assert found(p) == 6


def test_two_visits_that_may_not_overlap_are_put_in_turn():
    p = line(2, 2)
    p.clock.allow_waiting(until=10_000)
    a, b = p.items
    p.require([a.courier != b.courier, (a.start - b.start >= 700) | (b.start - a.start >= 900)])
    p.minimize(a.start + b.start)
    assert found(p) == 2 + 702


def test_a_break_may_be_taken_at_any_of_many_stops():
    """Only at one item is the courier early enough to rest, and only where it goes there first."""
    for early in range(1, 13):
        at = [*[1 if label == early else 50 + label for label in range(1, 13)], 0]
        p = mcp.Problem(mcp.Instance([12], [1] * 12, [[abs(a - b) for b in at] for a in at]))
        p.require(mcp.rules.driver_break(p, 7, (0, 5), until=10**6))
        p.minimize(p.couriers[0].end)
        assert found(p, 30) == 2 * max(at) + 7, early


def test_windows_of_optional_items_that_may_wait_are_plain_limits():
    p = line(4, time_windows=[(10, 20)] * 4, depot_window=(5, 500), unserved_penalties=[9] * 4)
    p.clock.allow_waiting()
    statement = Statement(eliminate(p.freeze().model))
    assert statement.structure.arrival_limits and not statement.violations and not statement.pushes


def test_it_does_with_the_fewest_couriers_where_only_a_perfect_packing_allows_that():
    rng = random.Random(0)
    cuts = [sorted(rng.sample(range(1, 50), 2)) for _ in range(6)]
    sizes = [size for a, b in cuts for size in (a, b - a, 50 - b)]
    p = mcp.Problem(mcp.generate(18, 9, seed=1).replace(capacities=[50] * 9, sizes=sizes))
    p.minimize(mcp.sum(c.used for c in p.couriers))
    incumbent, machine = searched(p.freeze().model, 5000, compiled=True, bound=6)
    assert incumbent.objective == 6 and machine.arrays["absences"].any()


def test_a_variable_that_no_rule_defines_is_searched():
    p = line(4)
    x = p.int_var(0, 1000)
    p.minimize(p.total_distance + abs(x - 100 * p.item(4).position - 37))
    assert found(p) == 8


@pytest.mark.parametrize("given", [{"options": {"iterations": 0}}, {"parameters": {"heat": 1}}])
def test_bad_options_are_refused(given):
    with pytest.raises(InputError, match=r"of jit is above 0|jit has no parameter"):
        line(3).solve(backend="jit", threads=1, **given)
