"""Time lags in the engine, against the evaluator and against longest paths in plain Python."""

import random
from itertools import pairwise

import pytest

import mcpmodel as mcp
from jit_checks import assert_agrees, check_moves
from jit_models import searched
from mcpmodel.ir.routing.model import Plan
from mcpmodel_jit.elimination import eliminate
from mcpmodel_jit.layout import Layout
from mcpmodel_jit.machine import Machine

N, M, DAY = 9, 3, 400


class Lagged:
    """Random windows and lags, many of which close cycles. In some, items are optional."""

    def __init__(self, seed, **fields):
        self.rng = rng = random.Random(seed)
        self.opens = rng.choice([0, 480])
        self.legs = [[rng.randint(1, 20) * (a != b) for b in range(N + 1)] for a in range(N + 1)]
        self.service = [rng.randint(0, 5) for _ in range(N)]
        starts = [self.opens + rng.choice([0, 0, rng.randint(1, 90)]) for _ in range(N)]
        self.windows = [(start, start + rng.choice([100, 300])) for start in starts]
        times = {"time_windows": self.windows, "depot_window": (self.opens, self.opens + DAY)}
        instance = mcp.Instance([N] * M, [1] * N, self.legs, service_times=self.service, **times, **fields)
        self.problem = p = mcp.Problem(instance)
        self.optional = rng.sample(range(N), rng.choice([0, 4]))
        if self.optional:
            p.allow_unserved([p.items[i] for i in self.optional], penalty=50)
        p.clock.allow_waiting()
        self.lags = [(*rng.sample(range(N), 2), rng.randint(-25, 30)) for _ in range(rng.randint(2, 7))]
        for a, b, most in self.lags:
            a, b = p.items[a], p.items[b]
            p.require((a.served & b.served).implies(b.start - a.start <= most))
        p.penalize(mcp.sum(item.start for item in p.items))

    def routes(self):
        routes = [[] for _ in range(M)]
        for item in self.rng.sample(range(N), N):
            if item not in self.optional or self.rng.random() < 0.7:
                self.rng.choice(routes).append(item)
        return tuple(map(tuple, routes))

    def cost(self, routes):
        """With the earliest schedule, by Bellman and Ford; `None` if there is none."""
        start = {item: self.windows[item][0] for route in routes for item in route}
        gaps = [(a, b, self.service[a] + self.legs[a][b]) for route in routes for a, b in pairwise(route)]
        gaps += [(b, a, -most) for a, b, most in self.lags if a in start and b in start]
        for first, *_ in filter(None, routes):
            start[first] = max(start[first], self.opens + self.legs[N][first])
        for _ in range(N):
            for a, b, gap in gaps:
                start[b] = max(start[b], start[a] + gap)
        ends = [start[r[-1]] + self.service[r[-1]] + self.legs[r[-1]][N] for r in routes if r]
        late = any(time > self.windows[item][1] for item, time in start.items())
        if late or max(ends) > self.opens + DAY or any(start[b] < start[a] + gap for a, b, gap in gaps):
            return None
        driven = sum(self.legs[a][b] for r in routes if r for a, b in pairwise((N, *r, N)))
        return driven + sum(start.values()) + 50 * (N - len(start))


def test_routes_get_their_earliest_schedule_just_if_they_have_one():
    verdicts = []
    for seed in range(25):
        case = Lagged(seed)
        reduction = eliminate(case.problem.freeze().model)
        machine = Machine(layout := Layout(reduction), seed)
        assert layout.fields["lags"] and not layout.statement.pushes
        for _ in range(16):
            machine.load(Plan(routes := case.routes(), tuple(x.lo for x in reduction.model.variables)))
            verdicts.append(assert_agrees(machine, reduction.model))
            assert (machine.arrays["cells"][0] if verdicts[-1] else None) == case.cost(routes), (seed, routes)
    assert 60 < sum(verdicts) < len(verdicts) - 60


@pytest.mark.parametrize(
    "fields",
    [{}, {"max_durations": [90] * M}, {"reloads": [1] * M, "reload_time": 7}, {"release_times": [30] * N}],
)
def test_the_books_are_right_after_each_move(fields):
    for seed in range(6):
        check_moves(Lagged(seed, **fields).problem.freeze().model, seed, steps=8)


def test_a_lag_that_depends_on_a_third_item_is_not_taken_for_a_plain_one():
    at = [1, 2, 3, 0]
    p = mcp.Problem(mcp.Instance([3], [1] * 3, [[abs(a - b) for b in at] for a in at]))
    a, b, c = p.items
    p.allow_unserved([c], penalty=10)
    p.clock.allow_waiting(until=1000)
    p.require(c.served.implies(b.start - a.start >= 500))
    p.penalize(b.start)
    assert searched(p.freeze().model, 200)[0].objective == 4 + 2 + 10
