"""Departures for which nothing closes: no plan is lost to their limit, or else nothing is proved."""

import random
import warnings

import pytest

import mcpmodel as mcp
from mcpmodel.backend import registry
from mcpmodel.errors import InputWarning
from verdicts import in_worker, proved_optimum

#: Items 1, 2 and 3 lie at 7, 10 and 20 on a line, and the depot at 0.
AT = [7, 10, 20, 0]


def problem(capacities=(1, 1, 1), **more):
    matrix = [[abs(a - b) for b in AT] for a in AT]
    return mcp.Problem(mcp.Instance(capacities, [1, 1, 1], matrix, flexible_start=True, **more))


def least(p):
    """The optimum of a problem on which no warning is given."""
    with warnings.catch_warnings(action="error"):
        compiled = p.freeze()
    value = in_worker(proved_optimum, compiled.model, registry.find_exact("cpsat"))
    return None if value is None else compiled.objective(value)


@pytest.mark.parametrize(
    ("rules", "makespan"),
    [
        (lambda p, a, b, c: [a.start / 600 >= 8], 4814),
        (lambda p, a, b, c: [a.start // 600 >= 8], 4814),
        (lambda p, a, b, c: [~p.clock.window(1, None, 500)], 508),
        (lambda p, a, b, c: [b.start >= a.end + 100, c.start >= b.end + 100], 274),
        (lambda p, a, b, c: [a.start % 500 == 499, a.start % 3 == 0], 1013),
        (lambda p, a, b, c: [a.start >= mcp.lookup([700, 800, 900], a.last.size)], 814),
        (lambda p, a, b, c: [a.start == 10 * p.int_var(90, 99)], 914),
        (lambda p, a, b, c: [mcp.max(a.end, b.end) - mcp.min(c.start, a.start) >= 999], 999),
    ],
)
def test_a_departure_reaches_as_far_as_rules_ask(rules, makespan):
    p = problem()
    p.require(rules(p, *p.couriers))
    p.minimize(p.clock.longest)
    assert least(p) == makespan


def test_a_departure_may_meet_a_chosen_start():
    """Starts are on the hour and item 3 prefers 120. Leaving just in time, nobody waits."""
    p = problem()
    p.clock.allow_waiting(p.items, until=240, step=60)
    p.prefer(p.clock.window(3, 120, 120), penalty=9)
    p.minimize(mcp.sum(c.duration for c in p.couriers))
    assert least(p) == 2 * (7 + 10 + 20)


def test_costs_that_only_grow_with_time_leave_the_departure_at_the_last_opening():
    p = problem(time_windows=[(50, 90), None, None])
    p.minimize(p.clock.longest + sum(item.load * item.arrival for item in p.items))
    assert [each.hi for each in p.freeze().model.variables] == [50] * 3


def ever_later(p):
    p.maximize(p.courier(1).start)


def past_any_guess(p):
    p.require(p.courier(1).start * p.courier(2).stops >= 10**4 * p.courier(3).end)


def through_a_recurrence(p):
    p.recurrence("heat", lambda courier: courier.start, lambda heat, leg: heat, lo=600, hi=700)


@pytest.mark.parametrize(
    ("rule", "status"),
    [(ever_later, "feasible"), (past_any_guess, "unknown"), (through_a_recurrence, "feasible")],
)
def test_a_limit_that_is_a_guess_proves_nothing(rule, status):
    rule(p := problem())
    seen = []
    with pytest.warns(InputWarning, match="taken to leave by"):
        result = p.solve("cpsat", "direct", time_limit=200, threads=1, callback=seen.append)
    assert (result.status, result.bound, result.stop_reason) == (status, None, "finished")
    assert "nothing is proved" in result.notes[-1]
    assert all(each.bound is None for each in (*seen, *result.history))


def drawn(rng, p, depth):
    """A number of any kind of expression, most often one that reads times."""
    courier, item = rng.choice(p.couriers), rng.choice(p.items)
    if not depth:
        times = [courier.start, courier.end, item.arrival, item.courier.start, p.clock.longest]
        return rng.choice([*times, courier.duration, 30 * item.position, courier.used * rng.randrange(300)])
    a, b, k = drawn(rng, p, depth - 1), drawn(rng, p, rng.randrange(depth)), rng.randrange(1, 200)
    options = [a - b, a + b, k - a, a - k, abs(a), mcp.max(a, b), mcp.min(a, b), mcp.max(a, k), a % k, a // 9]
    return rng.choice([*options, mcp.if_else(a <= k, b, k), a * courier.used, 9 * (a >= b), 2 * a])


def with_drawn_rules(seed, **more):
    rng, p = random.Random(seed), problem((2, 2), **more)
    for _ in range(2):
        value, limit = drawn(rng, p, 2), rng.randrange(300)
        p.prefer(rng.choice([value >= limit, value >= limit, value == limit, value <= limit]), penalty=10**4)
    p.minimize(drawn(rng, p, 2))
    return p


def test_a_proved_limit_has_the_optimum_of_a_far_closing_time(seeds=range(60)):
    proved = 0
    for seed in seeds:
        with warnings.catch_warnings(action="ignore"):
            compiled = (p := with_drawn_rules(seed)).freeze()
        if compiled.restriction is None:
            proved += 1
            closing = 3 * int(compiled.clock.horizon.latest) + 2000
            assert least(p) == least(with_drawn_rules(seed, depot_window=(0, closing))), seed
    assert proved >= len(seeds) // 4
