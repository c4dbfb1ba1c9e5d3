"""The timetable finds valid times for just the routes that have any, as a search over all times shows."""

import itertools
import random

import mcpmodel as mcp
from mcpmodel.heuristics.timetable import timetable_of
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Plan

UNTIL = 9


def tied(seed):
    """Three items and two couriers, with a window, a longest ride and a gap between any two starts."""
    rng = random.Random(seed)
    distances = [[rng.randint(1, 2) * (a != b) for b in range(4)] for a in range(4)]
    windows = [None, None, (opens := rng.randint(0, 5), opens + rng.randint(0, 3))]
    releases = [0, rng.choice([0, 2]), 0]
    p = mcp.Problem(mcp.Instance([3, 3], [1] * 3, distances, time_windows=windows, release_times=releases))
    p.clock.allow_waiting(at=p.items, until=UNTIL, step=rng.choice([1, 1, 2]))
    a, b, c = rng.sample(list(p.items), 3)
    p.require(b.start - a.start <= rng.randint(-1, 2))
    p.require(c.start == b.start + 2 if seed % 2 else c.start - a.start >= rng.randint(0, 3))
    return p


def test_the_timetable_is_valid_whenever_any_times_are():
    verdicts = set()
    for seed in range(12):
        model = tied(seed).freeze().model
        timetable, domains = timetable_of(model), [range(x.lo, x.hi + 1) for x in model.variables]
        for order in random.Random(seed).sample(list(itertools.permutations(range(3))), 2):
            routes = order[: 1 + seed % 3], order[1 + seed % 3 :]
            values, late = timetable(routes, (0,) * len(domains))
            possible = any(judge(model, Plan(routes, x)).valid for x in itertools.product(*domains))
            assert judge(model, Plan(routes, values)).valid == possible == (late == 0), (seed, routes)
            verdicts.add(possible)
    assert verdicts == {True, False}


def test_other_rules_on_times_are_left_to_the_general_schedule():
    p = tied(0)
    p.require(p.item(1).start + p.item(2).start >= 9)
    assert timetable_of(p.freeze().model) is None
