"""What PyVRP is said to state, it states exactly: held against the evaluator on every plan."""

import random
from collections import defaultdict

import pytest

import mcpmodel as mcp
from mcpmodel.exact.brute_force import all_routes
from mcpmodel.ir.routing.evaluate import Evaluation, judge
from mcpmodel.ir.routing.model import Plan
from mcpmodel_pyvrp import PyVrp
from mcpmodel_pyvrp.part import Part
from mcpmodel_pyvrp.remainder import NO_ROAD, Remainder
from mcpmodel_pyvrp.translation import Translation
from random_models import random_model, random_plan

STATED = [
    {"kind": "together", "items": [1, 2, 4]},
    {"kind": "apart", "items": [1, 2, 3]},
    {"kind": "before", "items": [3, 1, 4]},
    {"kind": "only_couriers", "items": [1, 2], "couriers": [2]},
    {"kind": "min_stops", "count": 2},
    {"kind": "max_stops", "count": 2},
    {"kind": "use_all"},
    {"kind": "max_distance", "limit": 200},
    {"kind": "time_window", "items": [1, 2], "open": 40, "close": 90},
]


def problem(*rules):
    p = mcp.Problem(mcp.generate(4, 3, seed=3).replace(capacities=[100, 99, 100]))
    for rule in rules:
        mcp.rules.apply(p, rule)
    return p


def whole(translation):
    network = translation.network
    return Part(translation, range(network.m), range(network.n), defaultdict(lambda: 7.0), None)


@pytest.mark.parametrize("rule", STATED, ids=lambda rule: rule["kind"])
def test_constraints_show_a_fault_on_just_the_invalid_plans(rule):
    model = problem(rule).freeze().model
    assert PyVrp().refusal(model) is None
    part, verdicts = whole(Translation(model)), set()
    for routes in all_routes(4, 3):
        verdicts.add(valid := judge(model, Plan(routes)).valid)
        assert valid == (not part.faults(part.solution(dict(enumerate(routes))))), routes
    assert verdicts == {True, False}


@pytest.mark.parametrize("seed", range(120))
def test_nothing_of_a_random_model_is_lost_between_pyvrp_and_the_ir(seed):
    model, rng = random_model(seed), random.Random(seed)
    translation = Translation(model)
    network, part, offsets = model.network, whole(translation), set()
    remainder = Remainder(translation)
    remainder.begin(random_plan(rng, network.n, network.m, model.variables))
    for _ in range(25):
        plan = random_plan(rng, network.n, network.m, model.variables)
        solution = part.solution(dict(enumerate(plan.routes)))
        extra, violations = remainder.assess(dict(enumerate(plan.routes)), plan.values)
        verdict = judge(model, plan)
        faults = [
            constraint
            for constraint in part.faults(solution)
            if constraint not in (*translation.soft_constraints, *part.hints)
        ]
        assert verdict.valid == (not faults and not violations)
        assert extra == Evaluation(network, plan).value(translation.extra)
        if NO_ROAD not in violations and not solution.time_warp():
            offsets.add(part.cost(solution) / translation.unit + extra - verdict.objective)
    assert max(offsets, default=0) - min(offsets, default=0) < 0.01


def test_routes_are_read_back_as_they_were_given():
    part = whole(Translation(problem().freeze().model))
    for routes in all_routes(4, 3):
        assert sorted(part.routes(part.solution(dict(enumerate(routes)))).values()) == sorted(routes)


def test_a_rule_is_known_by_its_form_and_refused_by_its_name():
    p = problem()
    p.require(~(p.item(1).courier == p.item(2).courier), name="balance_load")
    assert PyVrp().refusal(p.freeze().model) is None
    p.require(p.courier(1).load >= p.courier(2).load, name="apart")
    assert PyVrp().refusal(p.freeze().model) == "apart"


def test_an_objective_that_pyvrp_cannot_see_is_refused():
    p = problem()
    p.maximize(p.total_distance)
    assert PyVrp().refusal(p.freeze().model) == "the objective"
