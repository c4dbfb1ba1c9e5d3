"""Labelling, leg elimination and route listing, against every route of small graphs under random prices."""

import itertools

import numpy as np
import pytest

from bound_columns import route_pricer
from bound_problems import bound_problem
from mcpmodel.bounds import ng_memory
from mcpmodel.bounds.family import padded
from mcpmodel.bounds.pricing import Counter, Prices
from mcpmodel.bounds.relaxing import relax
from mcpmodel.bounds.rows import Walks


def random_prices(rng, relaxation, pricer):
    """Rewards that a route's reverse earns too, subsets with memories of any legs, and pairs in order."""
    n, size = relaxation.n, relaxation.n + 1
    typical = np.median(relaxation.costs[np.isfinite(relaxation.costs)]) + 30 * any(
        x.growing for x in relaxation.families
    )
    noise = rng.random((size, size))
    rewards = typical * (np.append(rng.uniform(0.5, 2.5, n), 0) + 0.2 * (noise + noise.T))
    counters = []
    for _ in range(rng.choice([0, 3, 70]) if n >= 3 else 0):
        items, legs = rng.choice(n, 3, replace=False).tolist(), rng.random((size, size)) < 0.5
        counters.append(Counter(items, items, np.flatnonzero(legs | legs.T), typical * rng.random() / 8))
    for _ in range(0 if pricer.families[0].graph.symmetric or n < 2 else rng.choice([0, 3])):
        first, second = rng.choice(n, 2, replace=False).tolist()
        counters.append(Counter([first], [second], None, typical * rng.uniform(-2, 1)))
    return Prices({-1: rewards}, -typical * rng.random(len(pricer.upper)) / 3, np.zeros(0), counters)


def reduced_cost(column, prices):
    """Straight from the definition of `Prices`."""
    legs, size = list(itertools.pairwise(column.points)), len(prices.rewards[-1])
    cost = column.cost - sum(prices.rewards[-1][leg] for leg in legs) - prices.own[list(column.rows)].sum()
    for sets, fires, memory, toll in prices.counters:
        is_set = False
        for a, b in legs:
            is_set &= memory is None or a * size + b in memory
            fired = is_set and b in fires
            cost, is_set = cost + toll * fired, (is_set or b in sets) and not fired
    return cost


def feasible(own, walks):
    routes = padded(walks, own.graph.n)
    costs, passed = own.family.drive(routes)
    return own.columns(routes[~np.any([costs == np.inf, *passed.values()], axis=0)])


def carrying_all(seed, n):
    relaxation = relax(bound_problem(seed, n, 2).freeze().model)
    pricer = route_pricer(relaxation, compiled=seed % 10 > 0)
    for own in pricer.families:
        for key in (key for key, each in own.family.resources.items() if each.slopes is None):
            own.graph.active = own.graph.activated(key)
    return relaxation, pricer


@pytest.mark.parametrize("seed", range(60))
def test_passes_agree_with_all_routes(seed):
    """With five neighbours among five items, every ng-route is a true one."""
    rng, (relaxation, pricer) = np.random.default_rng(seed), carrying_all(seed, 5)
    for pair in itertools.permutations(range(relaxation.n), 2):
        pricer.memory.forbid(pair)
    prices = random_prices(rng, relaxation, pricer)
    walks = [x for count in range(1, 6) for x in itertools.permutations(range(relaxation.n), count)]
    for own, scores, found in pricer.best_routes(prices, pricer.full_effort):
        costs = {each.points[1:-1]: reduced_cost(each, prices) for each in feasible(own, walks)}
        passes, fleet = pricer.passes(own, prices, pricer.full_effort)
        sizes = own.graph.resources[own.graph.active[own.graph.sized]].steps[0]
        weights = {x: fleet.weight + fleet.weight_per_size * sizes[list(x)].sum() for x in costs}
        assert scores.min(initial=0) == pytest.approx(min([0, *[costs[x] / weights[x] for x in costs]]))
        for score, column in zip(scores, own.columns(found), strict=True):
            assert score == pytest.approx(costs[column.points[1:-1]] / weights[column.points[1:-1]])
        slack = sorted([0, *costs.values()])[len(costs) // 3] + 1e-6
        wanted = {route for route, cost in costs.items() if cost < slack}
        legs = {leg for route in wanted for leg in itertools.pairwise((relaxation.n, *route, relaxation.n))}
        useful = set(map(tuple, np.argwhere(passes.useful_legs(fleet, slack)).tolist()))
        assert useful == legs if own.graph.two_way else useful >= legs
        assert {x.points[1:-1] for x in own.columns(passes.all_routes(fleet, slack, False))} == wanted
        cheapest = {frozenset(x.points): x.cost for x in sorted(feasible(own, walks), key=lambda x: -x.cost)}
        merged = own.columns(passes.all_routes(fleet, 1e9, True))
        assert {frozenset(x.points): x.cost for x in sorted(merged, key=lambda x: -x.cost)} == cheapest


@pytest.mark.parametrize("seed", range(12))
def test_with_little_memory_the_cheapest_walk_is_found(seed, monkeypatch):
    monkeypatch.setattr(ng_memory, "_FIRST", 1)
    rng, relaxation = (
        np.random.default_rng(seed),
        relax(bound_problem(seed, 4, 2, "plain", "distance", "none").freeze().model),
    )
    pricer = route_pricer(relaxation)
    pricer.memory.forbid((0, 1, 2))
    [own], prices = pricer.families, random_prices(rng, relaxation, pricer)
    if own.graph.active[0] != "stops":
        own.graph.resources["stops"].closes[:] = 6
    own.graph.active = own.graph.activated("stops")
    walks = [x for count in range(1, 7) for x in itertools.product(range(4), repeat=count)]
    walks = [x for x in walks if len(x) <= own.graph.resources["stops"].closes[-1]]
    walks = list(itertools.compress(walks, pricer.memory.allows(padded(walks, 4))))
    best = min(feasible(own, walks), key=lambda each: reduced_cost(each, prices))
    passes, fleet = pricer.passes(own, prices, pricer.full_effort)
    scores, *_ = passes.best_routes(fleet._replace(weight=1.0, weight_per_size=0.0))
    assert scores.min(initial=0) == pytest.approx(min(0, reduced_cost(best, prices)))


def test_memory_forbids_its_circles_and_no_true_route():
    memory = ng_memory.NgMemory(np.full((5, 5), np.inf))
    memory.forbid((0, 1, 2))
    assert memory.allows(padded([(3, 0, 1, 2, 0), (0, 2, 0), (0, 3, 1, 0), (1, 0, 1)], 4)).tolist() == [
        False,
        False,
        True,
        True,
    ]
    assert memory.allows(padded(list(itertools.permutations(range(4))), 4)).all()


def test_a_subset_counts_pairs_within_its_memory():
    from mcpmodel.bounds.pricing import Column
    from mcpmodel.bounds.rows import SubsetRow

    routes = [(0, 3, 1), (0, 4, 1), (0, 1, 2), (0, 1, 2, 0), (2,)]
    walks = Walks([Column((5, *route, 5), 0) for route in routes], 5)
    memory = np.array(sorted(a * 6 + b for a, b in [(0, 3), (3, 1), *itertools.permutations(range(3), 2)]))
    rows = [SubsetRow((0, 1, 2), memory), SubsetRow((0, 1, 2), None)]
    assert SubsetRow.entries(rows, walks).toarray().T.tolist() == [[1, 0, 1, 2, 0], [1, 1, 1, 2, 0]]
