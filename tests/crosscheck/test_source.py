"""A printed test is only of use if it states the model that failed, and shrinking only if it ends small."""

import math

from mcpmodel.crosscheck.shrinking import shrunk
from mcpmodel.crosscheck.source import restated
from mcpmodel.crosscheck.unrolling import unrolled
from mcpmodel.exact.brute_force import all_plans, best_plans
from mcpmodel.ir.routing.network import DISTANCE
from mcpmodel.ir.routing.nodes import walk
from mcpmodel.ir.routing.operators import Op
from random_models import random_model
from wide_models import wide_model


def test_the_source_of_a_model_has_the_same_plans_at_the_same_costs():
    for seed in range(200):
        model = random_model(seed, n=1 + seed % 3, depth=3)
        assert dict(all_plans(restated(model).freeze().model)) == dict(all_plans(model)), seed


def test_the_source_of_a_wide_model_has_the_same_routes_at_the_same_costs():
    def costs(model):
        return {routes: cost for routes, (_, cost) in best_plans(model).items()}

    for seed in range(80):
        model = wide_model(seed, n=1 + seed % 3, m=1 + seed % 2)
        assert costs(restated(unrolled(model)).freeze().model) == costs(model), seed


def test_shrinking_keeps_the_fault_and_little_else():
    def has_product(model):
        return any(node.op is Op.PRODUCT for node in walk(rule.node for rule in model.rules))

    models = [*filter(has_product, (random_model(seed, n=12, m=3, rules=4, depth=3) for seed in range(12)))]
    assert len(models) >= 3
    for model in models:
        small = shrunk(model, has_product, math.inf)
        assert has_product(small) and len(small.rules) == 1
        assert small.network.n <= 2 and len(walk([small.rules[0].node])) <= 6
        assert small.network.quantities[DISTANCE].legs.max() <= 9
        restated(small).freeze()


def test_shrinking_stops_at_its_deadline():
    model = random_model(0)
    assert shrunk(model, lambda _: True, deadline=0) is model
