"""CP-SAT's parameters, and its large numbers."""

import random

import numpy as np
import pytest

import mcpmodel as mcp
from cp_models import brute_force, hard_model, ints, model_of, rows, solve
from mcpmodel import generate
from mcpmodel.backend import Settings
from mcpmodel.errors import InputError, RangeError
from mcpmodel.exact.brute_force import optimum
from mcpmodel.formulations import formulate
from mcpmodel.ir.routing.statement import state
from mcpmodel_cp import CpSat


def load(model, **settings):
    return CpSat().load(model, Settings(**settings))


def test_settings_and_parameters_reach_the_solver(capfd):
    given = {
        "log_search_progress": "true",
        "linearization_level": "0",
        "search_branching": "pseudo_cost_search",
        "ignore_subsolvers": "core,max_lp",
        "max_deterministic_time": "12.5",
    }
    solve(load(model_of([(0, 1)]), threads=2, seed=2**31 + 7, parameters=given))
    log = capfd.readouterr().out
    for words in ("num_workers: 2", "random_seed: 7", "linearization_level: 0", "PSEUDO_COST_SEARCH"):
        assert words in log
    assert 'ignore_subsolvers: "max_lp"' in log and "max_deterministic_time: 12.5" in log


@pytest.mark.parametrize(("objective", "led_by_lp"), [("total", True), ("longest", False)])
def test_the_lp_leads_only_where_legs_are_priced(objective, led_by_lp, capfd):
    plain = formulate(state(generate(items=5, couriers=2, seed=1), objective), "circuits").plain
    outcome, _ = solve(load(plain, parameters={"log_search_progress": True}))
    assert outcome.status == "optimal"
    assert ("search_branching: LP_SEARCH" in capfd.readouterr().out) == led_by_lp


@pytest.mark.parametrize("wish", [{}, {"cp_model_presolve": True}])
def test_presolve_is_off_once_sums_near_32_bits(wish, capfd):
    session = load(model_of([(0, 1)] * 2), parameters={"log_search_progress": True, **wish})
    solve(session)
    assert "cp_model_presolve: false" not in capfd.readouterr().out
    session.add(rows(({2: 2**30, 3: 2**30 + 1}, 2**30)))
    solve(session)
    assert "cp_model_presolve: false" in capfd.readouterr().out


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"linearisation_level": 1}, "Did you mean 'linearization_level'"),
        ({"linearization_level": "high"}, "cannot be 'high'"),
        ({"linearization_level": 1.5}, "cannot be 1.5"),
        ({"cp_model_presolve": "perhaps"}, "cannot be 'perhaps'"),
        ({"search_branching": "sideways"}, "cannot be 'sideways'"),
        ({"num_workers": 16}, "Set the threads"),
        ({"use_exact_lp_reason": False, "lp_dual_tolerance": 50}, "proofs false"),
        ({"use_optional_variables": True}, "proofs false"),
        ({"max_deterministic_time": -1}, "max_deterministic_time"),
    ],
)
def test_a_bad_parameter_is_named(parameters, message):
    with pytest.raises(InputError, match=message):
        solve(load(model_of([(0, 1)]), parameters=parameters))


@pytest.mark.parametrize("parameters", [{"absolute_gap_limit": 10**6}, {"stop_after_first_solution": True}])
def test_a_search_that_the_user_cuts_short_is_no_proof(parameters):
    outcome, found = solve(load(hard_model(), parameters=parameters))
    assert found and outcome.status == "feasible"


@pytest.mark.parametrize("scale", [2**29, 2**33, CpSat.largest_number // 200])
def test_large_numbers_are_exact(scale):
    rng = random.Random(scale)
    for _ in range(25):
        weights, prices = (
            {v: rng.randint(1, 9) * scale + rng.randint(0, 3) for v in range(2, 10)} for _ in "wp"
        )
        least = sum(rng.sample(list(weights.values()), 3)) + rng.randint(0, 1)
        groups = [rng.sample(range(2, 10), 3) for _ in range(2)]
        block = rows(
            ({v: -w for v, w in weights.items()}, -least), *((dict.fromkeys(g, 1), 1) for g in groups)
        )
        model = model_of([(0, 1)] * 8, block, objective=prices)
        costs = [
            model.objective.value(ints(x))
            for x in brute_force(model, lambda x: True)
            if sum(w * x[v] for v, w in weights.items()) >= least
            and all(sum(x[v] for v in group) <= 1 for group in groups)
        ]
        outcome, _ = solve(load(model))
        assert (outcome.status, outcome.bound) == (("optimal", min(costs)) if costs else ("infeasible", None))


def test_a_model_that_overflows_is_refused_and_not_infeasible():
    with pytest.raises(RangeError, match="too large for cpsat"):
        solve(load(model_of([(0, 2**52)] * 3000)))


@pytest.mark.parametrize("formulation", ["circuits", "successor"])
@pytest.mark.parametrize("seed", range(6))
def test_a_balance_of_routes_in_millimetres_is_proved_with_little_work(seed, formulation):
    """Branching by the LP crept through the route lengths by single units. The limit is on work."""
    points = np.random.default_rng(seed).uniform(0, 6e4, (5, 2))
    p = mcp.Problem(mcp.Instance([3, 1, 4], [1] * 4, coordinates=points, precision=3))
    p.require(c.used for c in p.couriers)
    driven = [c.distance for c in p.couriers]
    p.minimize(p.total_distance + 10 * (mcp.max(driven) - mcp.min(driven)))
    model = p.freeze().model
    session = load(formulate(model, formulation).plain, parameters={"max_deterministic_time": 0.2})
    outcome, _ = solve(session)
    assert (outcome.status, outcome.bound) == ("optimal", optimum(model))
