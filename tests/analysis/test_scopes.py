"""A term has its default wherever its trigger does not fire, and depends on that one route where it does."""

import random
from collections import Counter, defaultdict

from jit_models import scoped_model
from mcpmodel.analysis.scopes import Scopes, spelled_out
from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.nodes import walk
from wide_models import wide_model, wide_plan


def firing(trigger, network, routes):
    """The courier on whose route the trigger fires, or `None`."""
    kind, first, second = trigger
    for k, route in enumerate(routes):
        fires = {
            "leg": (first, second) in network.driven(route),
            "serves": first in route and second == k,
            "pair": first in route and second in route,
            "stop": first in route,
            "route": first == k,
        }
        if fires[kind]:
            return k
    return None


def models():
    yield from (wide_model(seed, n=4, m=3) for seed in range(60))
    for name in ("a loop over couriers", "a figure of an item's courier", "the load of an item's courier"):
        yield scoped_model(name, 15, 5)


def test_terms_and_spelling_out():
    kinds, gathered, rng = Counter(), 0, random.Random(0)
    for model in models():
        network, given = model.network, [model.objective, *[rule.node for rule in model.rules]]
        if any(quantity.stepped for quantity in network.quantities):
            continue
        roots, scopes = spelled_out(network, given), Scopes(network, network.required)
        terms, values = list(filter(None, map(scopes.term, walk(roots)))), defaultdict(set)
        kinds.update(term.trigger.kind for term in terms)
        gathered += len(scopes.gathered)
        for _ in range(30):
            seen = Evaluation(network, plan := wide_plan(rng, network, model.variables))
            assert list(map(seen.value, roots)) == list(map(seen.value, given))
            for term in terms:
                if (k := firing(term.trigger, network, plan.routes)) is None:
                    assert seen.value(term.node) == term.default
                else:
                    values[term, k, plan.routes[k], plan.values].add(seen.value(term.node))
        assert all(len(each) == 1 for each in values.values())
    assert len(kinds) == 5 and gathered
