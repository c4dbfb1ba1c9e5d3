"""The generated code and the engine's bookkeeping, against the evaluator, which shares no code with them."""

import random

import pytest

from jit_models import SCOPES, scoped_model, searched
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Plan
from mcpmodel_jit import program
from mcpmodel_jit.elimination import Reduction, eliminate
from mcpmodel_jit.engine.state import COST, ROADS, TOTALS
from mcpmodel_jit.layout import Layout
from mcpmodel_jit.machine import Machine
from random_models import random_model
from wide_instances import instance_model
from wide_models import wide_model, wide_plan


def present_plan(machine, model):
    arrays, width = machine.arrays, machine.state.width
    rows = [arrays["stops"][k * width + 1 :][: arrays["length"][k]] for k in range(model.network.m)]
    values = arrays["cells"][TOTALS:][: len(model.variables)]
    return Plan(tuple(tuple(row.tolist()) for row in rows), tuple(values.tolist()))


def assert_agrees(machine, model):
    """The cost is exact wherever tied items share a route, and the violations are 0 just for valid plans."""
    plan, cells = present_plan(machine, model), machine.arrays["cells"]
    verdict, owner, ring = judge(model, plan), machine.arrays["owner"], machine.arrays["ring"]
    if (owner < 0)[machine.arrays["required"] > 0].any():
        assert not verdict.valid
        return False
    assert cells[ROADS:TOTALS].min() >= 0
    assert cells[ROADS:TOTALS].any() != verdict.valid, (plan, verdict)
    if (owner == owner[ring]).all():
        assert cells[COST] == verdict.objective, plan
    return verdict.valid


def check_whole(model, seed, *, compiled=False):
    machine, rng = Machine(Layout(Reduction(model, model, ())), seed), random.Random(seed)
    assert not compiled or machine.compile()
    valid = 0
    for _ in range(8):
        machine.load(wide_plan(rng, model.network, model.variables))
        valid += assert_agrees(machine, model)
    return valid


def check_moves(model, seed, *, compiled=False, steps=12):
    """It is hot and penalties are light, so the walk takes and takes back changes of all kinds."""
    reduced = eliminate(model).model
    _, machine = searched(model, 1, seed, compiled=compiled)
    machine.state.temperature = 20.0
    for step in range(steps):
        machine.arrays["weights"][ROADS:TOTALS] = (0.5, 50)[step % 2]
        machine.run(50 if compiled else 1)
        assert_agrees(machine, reduced)


@pytest.mark.parametrize("draw", [random_model, wide_model, instance_model])
def test_whole_plans_have_the_evaluators_cost_and_verdict(draw):
    valid = sum(check_whole(draw(seed, n=3 + seed % 4, m=1 + seed % 3), seed) for seed in range(60))
    assert 10 < valid < 400


@pytest.mark.parametrize("draw", [random_model, wide_model, instance_model])
def test_so_they_have_after_each_move(draw):
    for seed in range(40):
        check_moves(draw(seed, n=3 + seed % 4, m=1 + seed % 3), seed)


@pytest.mark.parametrize("name", SCOPES)
def test_each_scope_as_users_spell_it(name):
    model = scoped_model(name, 15, 6)
    check_whole(model, 0)
    check_moves(model, 0)


def test_the_graph_takes_what_would_make_the_code_too_long(monkeypatch):
    monkeypatch.setattr(program, "_MOST_LINES", 0)
    monkeypatch.setattr(program, "_STEP_SHAPES", 0)
    for seed in range(30):
        check_whole(model := wide_model(seed, n=5, m=2), seed)
        check_moves(model, seed, steps=4)


@pytest.mark.parametrize("seed", [3, 8, 12])
def test_compiled_code_agrees_too(seed):
    model = wide_model(seed, n=7, m=3)
    check_whole(model, seed, compiled=True)
    check_moves(model, seed, compiled=True)


@pytest.mark.parametrize("name", [name for name, (_, by_route) in SCOPES.items() if by_route])
def test_a_rule_on_one_route_needs_no_graph_and_a_new_instance_no_new_code(name):
    small, large = (Layout(eliminate(scoped_model(name, n, m, seed=n))) for n, m in [(24, 6), (36, 8)])
    assert not large.fields["has_graph"]
    assert small.text == large.text
