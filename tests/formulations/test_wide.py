"""Every formulation has exactly the plans of a model with optional items, own legs and steps."""

import pytest

from mcpmodel.analysis.trivial_bounds import plainly_infeasible, simple_bound
from mcpmodel.backend.registry import find_exact
from mcpmodel.formulations import FORMULATIONS
from verdicts import listed_plans, proved_optimum
from wide_models import every_plan, wide_model

SEEDS = 40


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_formulation_has_the_plans_and_the_optimum_of_brute_force(formulation):
    first, backend, feasible = SEEDS * list(FORMULATIONS).index(formulation), find_exact("pysat"), 0
    for seed in range(first, first + SEEDS):
        expected = every_plan(model := wide_model(seed))
        assert proved_optimum(model, backend, formulation) == min(expected.values(), default=None), seed
        listed = {plan.routes for plan in listed_plans(model, backend, formulation)}
        assert listed == {plan.routes for plan in expected}, seed
        feasible += bool(expected)
    assert feasible > SEEDS / 2


def test_the_trivial_bounds_hold():
    for seed in range(300):
        if expected := every_plan(model := wide_model(seed)):
            assert not plainly_infeasible(model) and simple_bound(model) <= min(expected.values()), seed
