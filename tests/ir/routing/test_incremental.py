"""After any run of changes, the incremental evaluator agrees with a fresh evaluation."""

import random

from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.incremental import IncrementalEvaluation
from mcpmodel.ir.routing.network import STOPS
from mcpmodel.ir.routing.nodes import walk
from random_models import random_model, random_plan


def test_values_faults_and_missing_roads_follow_the_plan():
    for seed in range(60):
        rng, model = random.Random(seed), random_model(seed, n=5, m=4, rules=3)
        network, rules = model.network, [rule.node for rule in model.rules]
        plan = random_plan(rng, 5, 4, model.variables)
        kept = IncrementalEvaluation(network, plan, dict.fromkeys(rules, 1), [model.objective])
        for _ in range(8):
            kept.jump(plan := random_plan(rng, 5, 4, model.variables))
            fresh = Evaluation(network, plan)
            # The last node is one that it was not asked to follow.
            for node in [*walk([*rules, model.objective]), network.arrival(STOPS, 2)]:
                assert kept.value(node) == fresh.value(node), seed
            assert kept.faults == {rule: 0 for rule in rules if not fresh.value(rule)}, seed
            missing = {k: network.missing_roads(k, route) for k, route in enumerate(plan.routes)}
            assert kept.roadless == {k: legs for k, legs in missing.items() if legs}, seed
