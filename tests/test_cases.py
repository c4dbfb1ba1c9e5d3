"""The 67 cases, whose optima and counts of plans come from an independent brute force."""

import pytest

from cases import CASES, problem_of
from mcpmodel.backend.registry import find_exact
from verdicts import in_worker, listed_plans

each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])


@each_case
def test_direct_proves_both_optima(case, mcp_backend):
    for objective in ("total", "longest"):
        result = problem_of(case, objective).solve(mcp_backend, "direct", time_limit=240, threads=1)
        status = "infeasible" if case[objective] is None else "optimal"
        assert (result.status, result.objective) == (status, case[objective]), objective


@each_case
@pytest.mark.parametrize(
    ("name", "formulation"), [("cpsat", "successor"), ("pysat", "counter"), ("gurobi", "mtz")]
)
def test_each_family_lists_exactly_the_plans(case, name, formulation):
    plans = in_worker(listed_plans, problem_of(case).freeze().model, find_exact(name), formulation)
    assert len({plan.routes for plan in plans}) == len(plans) == case["plans"]
