"""Brute force: every plan of a small model, held against the evaluator. No solver, no formulation."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

from mcpmodel.exact.completion import best_completion
from mcpmodel.exact.value_search import Budget
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation, judge
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.network import Network

Routes = tuple[tuple[int, ...], ...]

#: Up to this many sets of values, trying each is quicker than a search.
_FEW_VALUES = 4


def count_candidates(model: Model) -> int:
    """At most how many sets of routes brute force tries, with each way to leave items out and to reload."""
    network = model.network
    n, m, required = network.first_reload, network.m, int(network.required.sum())
    total = 0
    for served in range(required, n + 1):
        reloads = min(sum(most for _, most in network.reloading), max(served - 1, 0))
        places = sum(math.comb(max(served - 1, 0), count) for count in range(reloads + 1))
        total += math.comb(n - required, served - required) * math.perm(served + m - 1, served) * places
    return total


def all_routes(n: int, m: int) -> Iterator[Routes]:
    """Every way to share `n` items among `m` ordered routes, once each."""
    for order in itertools.permutations(range(n)):
        for cuts in itertools.combinations_with_replacement(range(n + 1), m - 1):
            yield tuple(order[a:b] for a, b in itertools.pairwise((0, *cuts, n)))


def with_reloads(network: Network, routes: Routes) -> Iterator[Routes]:
    """Every way to put reloads into routes of items, the fewest first. They are in their canonical order."""
    if not network.reloads:
        yield routes
        return
    ways = [
        [each for count in range(most + 1) for each in itertools.combinations(range(1, len(route)), count)]
        for route, (_, most) in zip(routes, network.reloading, strict=True)
    ]
    for reloads in sorted(itertools.product(*ways), key=lambda each: sum(map(len, each))):
        numbers = network.renumbering(joined := network.joined(routes, reloads))
        yield tuple(tuple(numbers.get(stop, stop) for stop in route) for route in joined)


def without_reloads(network: Network, routes: Routes) -> Routes:
    """The user's routes, which hold items only."""
    return tuple(tuple(network.split(route)[0]) for route in routes)


def candidates(network: Network) -> Iterator[Routes]:
    """All routes that serve the required items and keep to the roads."""
    choices = [[[item]] if network.required[item] else [[item], []] for item in range(network.first_reload)]
    for chosen in itertools.product(*choices):
        served = [item for each in chosen for item in each]
        for places in all_routes(len(served), network.m):
            for routes in with_reloads(network, tuple(tuple(served[x] for x in route) for route in places)):
                if not any(itertools.starmap(network.missing_roads, enumerate(routes))):
                    yield routes


def all_plans(model: Model, deadline: float = math.inf) -> Iterator[tuple[Plan, int]]:
    """Each valid plan with its objective. The same routes come once for each valid set of values.

    Raises `TimeoutError` past the deadline, on the clock of `time.monotonic`.
    """
    domains, budget = [range(each.lo, each.hi + 1) for each in model.variables], Budget(deadline)
    for routes in candidates(model.network):
        for values in itertools.product(*domains):
            budget.spend(1)
            evaluation = Evaluation(model.network, plan := Plan(routes, values))
            if all(evaluation.value(rule.node) for rule in model.rules):
                yield plan, evaluation.value(model.objective)


def best_for_each(model: Model, deadline: float = math.inf) -> Iterator[tuple[Plan, int]]:
    """As `all_plans`, less plans that others on the same routes are as good as. It suits wide variables."""
    if math.prod(each.hi - each.lo + 1 for each in model.variables) <= _FEW_VALUES:
        yield from all_plans(model, deadline)
        return
    values = tuple(min(max(each.lo, 0), each.hi) for each in model.variables)
    for routes in candidates(model.network):
        plan, proved = best_completion(model, Plan(routes, values), Budget(deadline))
        if not proved:
            raise TimeoutError("Brute force ran out of time.")
        if plan is not None:
            verdict = judge(model, plan)
            assert verdict.valid and verdict.objective is not None, verdict
            yield plan, verdict.objective


def best_plans(model: Model, deadline: float = math.inf) -> dict[Routes, tuple[Plan, int]]:
    """By the user's routes, their best plan over all reloads and values, and its objective."""
    best: dict[Routes, tuple[Plan, int]] = {}
    for plan, objective in best_for_each(model, deadline):
        routes = without_reloads(model.network, plan.routes)
        if routes not in best or objective < best[routes][1]:
            best[routes] = plan, objective
    return best


def optimum(model: Model) -> int | None:
    """The least objective, or `None` when there is no plan."""
    return min((objective for _, objective in best_for_each(model)), default=None)


def valid_routes(model: Model, deadline: float = math.inf) -> set[Routes]:
    """The user's routes of all valid plans."""
    return set(best_plans(model.replace(objective=build.ZERO), deadline))
