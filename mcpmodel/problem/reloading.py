"""Reads the reloads of given routes, or finds the best: by trying all, or with an exact solver."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np

from mcpmodel.backend import registry
from mcpmodel.errors import BackendError, InputError
from mcpmodel.exact.brute_force import with_reloads
from mcpmodel.exact.completion import best_completion
from mcpmodel.exact.value_search import Budget
from mcpmodel.explain.feasibility_oracle import best_plan
from mcpmodel.instance import Instance
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.network import LOAD, Routes
from mcpmodel.ir.routing.scheduling import schedule
from mcpmodel.problem import arguments
from mcpmodel.problem.separation import by_courier

#: Up to this many stops to evaluate in all, trying every way is quicker than starting a solver.
_MOST_STOPS = 6000
_EFFORT = 5000


def read_reloads(
    instance: Instance, routes: Sequence[Sequence[int]], given: Any, faults: list[str]
) -> list[list[int]]:
    """For each courier, how many items come before each reload. What cannot be is added to `faults`."""
    found: list[list[int]] = [[] for _ in range(instance.m)]
    try:
        if isinstance(given, Mapping):
            by_index = {instance.courier_index(getattr(key, "label", key)): x for key, x in given.items()}
            given = [by_index.get(courier, []) for courier in range(instance.m)]
        lists = list(given) if isinstance(given, Iterable) else []
        if len(lists) != instance.m or not all(
            isinstance(x, Iterable) and not isinstance(x, str) for x in lists
        ):
            raise InputError(
                f"Reloads are one list for each of the {instance.m} couriers, not {given!r:.60}."
            )
        counts = [
            [arguments.whole(x, "The count of items before a reload", 0, instance.n) for x in each]
            for each in lists
        ]
    except InputError as error:
        faults.append(str(error))
        return found
    for courier, each in enumerate(counts):
        label, most = instance.courier_labels[courier], instance.reloads[courier] if instance.reloads else 0
        if each and any(a >= b for a, b in pairwise([0, *each, len(routes[courier])])):
            faults.append(
                f"Courier {label} reloads after {each} of its {len(routes[courier])} items. "
                "Those counts must rise, and no trip may be empty."
            )
        elif len(each) > most:
            faults.append(f"Courier {label} has {len(each)} reloads, and may have {most}.")
        else:
            found[courier] = each
    return found


def when_full(model: Model, routes: Routes, capacities: Sequence[int]) -> Routes:
    """The routes with a reload wherever the next item's size would not fit, as far as reloads are left."""
    network, reloads = model.network, []
    for route, capacity, (_, most) in zip(routes, capacities, network.reloading, strict=True):
        counts: list[int] = []
        load = 0
        for place, size in enumerate(network.quantities[LOAD].amounts[list(route)].tolist()):
            if place and load + size > capacity and len(counts) < most:
                counts, load = [*counts, place], 0
            load += size
        reloads.append(counts)
    return network.joined(routes, reloads)


def best_reloads(model: Model, guess: Plan, deadline: float) -> tuple[Plan, tuple[str, ...]]:
    """The best valid plan with the guess's items, or else one that breaks few rules; and notes."""
    from mcpmodel.runtime import workers

    network = model.network
    routes, counts = zip(*map(network.split, guess.routes), strict=True)
    parts = None if _few_ways(model, routes) else by_courier(model, routes)
    if parts is None:
        plan, proved = _best(model, guess, deadline)
    else:
        found, proved = list(counts), True
        with workers.keep_workers():
            for courier, part in parts.items():
                alone = tuple(route if k == courier else () for k, route in enumerate(guess.routes))
                best, done = _best(part, Plan(alone), deadline)
                found[courier], proved = network.split(best.routes[courier])[1], proved and done
        plan = Plan(network.joined(routes, found))
    return plan, () if proved else ("Time ran out, so the reloads may not be the best.",)


def _few_ways(model: Model, routes: Sequence[Sequence[int]]) -> bool:
    ways = math.prod(
        sum(math.comb(max(len(route) - 1, 0), count) for count in range(most + 1))
        for route, (_, most) in zip(routes, model.network.reloading, strict=True)
    )
    return ways * sum(map(len, routes)) * (1 + 4 * bool(model.variables)) <= _MOST_STOPS


def _best(model: Model, guess: Plan, deadline: float) -> tuple[Plan, bool]:
    """The same for a model that is taken whole, and whether the plan is proved to be the best."""
    from mcpmodel.runtime import workers

    network = model.network
    routes = tuple(tuple(network.split(route)[0]) for route in guess.routes)
    options, proved = [schedule(model, guess)], _few_ways(model, routes)
    for each in with_reloads(network, routes) if proved else ():
        plan, done = best_completion(model, replace(guess, routes=each), Budget(deadline, _EFFORT))
        options.append(plan or schedule(model, replace(guess, routes=each)))
        proved &= done
    if not proved:
        solve = partial(best_plan, _in_this_order(model, routes), registry.default_exact(), deadline - 0.3)
        with suppress(TimeoutError):
            plan, proved = workers.call(solve, deadline)
            options += [] if plan is None else [plan]
    verdicts = [judge(model, plan) for plan in options]
    best = min(
        range(len(options)),
        key=lambda x: (
            len(verdicts[x].defects) + len(verdicts[x].broken),
            verdicts[x].valid and verdicts[x].objective,
        ),
    )
    if not proved and not verdicts[best].valid:
        raise BackendError(
            "No reloads were found in time that make the plan valid. Give them, or raise time_limit."
        )
    return options[best], proved


def _in_this_order(model: Model, routes: Routes) -> Model:
    """The model of only these routes. Each courier gets reloads of its own, which it takes in their order."""
    network, facts = model.network, []
    legs, spare = np.zeros_like(network.legs), [list(group) for group in network.reloads]
    for courier, (route, (group, most)) in enumerate(zip(routes, network.reloading, strict=True)):
        own = [spare[group].pop(0) for _ in range(min(most, max(len(route) - 1, 0)))]
        for leg in network.driven(route):
            legs[leg] = True
        for stop in own:
            legs[list(route[:-1]), stop] = legs[stop, list(route[1:])] = True
        facts += [network.serves(courier, item) for item in route]
        for stop, (a, b) in product(own, pairwise(route)):
            facts.append(build.equals(build.subtract(network.leg(a, stop), network.leg(stop, b)), 0))
        for earlier, later in pairwise(own):
            for place, item in enumerate(route[:-1]):
                sooner = build.any_of(network.leg(each, earlier) for each in route[:place])
                facts.append(build.implies(network.leg(item, later), sooner))
    narrow = replace(network, legs=network.legs & legs, reloads=(), reloading=())
    return model.replace(network=narrow).requiring("the given routes", build.all_of(facts))
