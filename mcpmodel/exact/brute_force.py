"""Brute force: every plan of a small model, held against the evaluator. No solver, no formulation."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator

from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.model import Model, Plan

Routes = tuple[tuple[int, ...], ...]


def count_candidates(model: Model) -> int:
    """How many plans brute force tries: all routes, times all values of the user's variables."""
    n, m = model.network.n, model.network.m
    return math.perm(n + m - 1, n) * math.prod(each.hi - each.lo + 1 for each in model.variables)


def all_routes(n: int, m: int) -> Iterator[Routes]:
    """Every way to share `n` items among `m` ordered routes, once each."""
    for order in itertools.permutations(range(n)):
        for cuts in itertools.combinations_with_replacement(range(n + 1), m - 1):
            yield tuple(order[a:b] for a, b in itertools.pairwise((0, *cuts, n)))


def all_plans(model: Model, deadline: float = math.inf) -> Iterator[tuple[Plan, int]]:
    """Each valid plan with its objective. The same routes come once for each valid set of values.

    Raises `TimeoutError` past the deadline, on the clock of `time.monotonic`.
    """
    network = model.network
    depot, legs = network.n, network.legs.tolist()
    domains = [range(each.lo, each.hi + 1) for each in model.variables]
    for routes in all_routes(network.n, network.m):
        driven = all(
            legs[a][b] for route in routes if route for a, b in itertools.pairwise((depot, *route, depot))
        )
        for values in itertools.product(*domains):
            if time.monotonic() > deadline:
                raise TimeoutError("Brute force ran out of time.")
            if not driven:
                break
            evaluation = Evaluation(network, plan := Plan(routes, values))
            if all(evaluation.value(rule.node) for rule in model.rules):
                yield plan, evaluation.value(model.objective)


def optimum(model: Model) -> int | None:
    """The least objective, or `None` when there is no plan."""
    return min((objective for _, objective in all_plans(model)), default=None)


def valid_routes(model: Model) -> set[Routes]:
    """The routes of all valid plans."""
    return {plan.routes for plan, _ in all_plans(model)}
