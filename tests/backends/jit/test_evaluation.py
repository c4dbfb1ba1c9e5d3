"""The generated code and the engine's bookkeeping, against the evaluator, which shares no code with them."""

import pytest

from jit_checks import check_moves, check_whole
from jit_models import SCOPES, scoped_model
from mcpmodel_jit import fleet, program
from mcpmodel_jit.elimination import eliminate
from mcpmodel_jit.layout import Layout
from random_models import random_model
from wide_instances import instance_model
from wide_models import wide_model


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
    monkeypatch.setattr(fleet, "MOST_LOOPS", 0)
    for seed in range(30):
        check_whole(model := wide_model(seed, n=5, m=2), seed)
        check_moves(model, seed, steps=4)


@pytest.mark.parametrize("seed", [3, 8, 12])
def test_compiled_code_agrees_too(seed):
    model = wide_model(seed, n=7, m=3)
    check_whole(model, seed, compiled=True)
    check_moves(model, seed, compiled=True)


@pytest.mark.parametrize("name", [name for name, (_, by_route) in SCOPES.items() if by_route])
def test_common_scopes_need_no_graph_and_a_new_instance_no_new_code(name):
    small, large = (Layout(eliminate(scoped_model(name, n, m, seed=n))) for n, m in [(24, 6), (36, 8)])
    assert not large.fields["has_graph"]
    assert small.text == large.text
