"""Both MIP solvers against brute force, on plain models that have nothing to do with routing."""

import itertools
import time

import numpy as np
import pytest
from scipy.sparse import csc_array

from mcpmodel.backend import Request, Settings
from mcpmodel.backend.registry import find
from mcpmodel.errors import BackendError, InputError, RangeError, TooLargeError
from mcpmodel.ir.plain.blocks import Affine, Clauses, PlainModel, Rows
from mcpmodel_mip import Gurobi, Highs

both = pytest.mark.parametrize("backend", [Highs(), Gurobi()], ids=lambda each: each.name)


def rows(matrix, limits, equal=False):
    matrix = np.array(matrix)
    count, width = matrix.shape
    variables = np.tile(np.arange(2, width + 2), count)
    return Rows(np.arange(count + 1) * width, variables, matrix.ravel(), np.array(limits), equal)


def plain(upper, blocks, costs, constant=0):
    costs = np.array(costs, dtype=np.int64)
    lower = np.array([0, 1] + [0] * len(upper))
    objective = Affine(np.arange(2, len(costs) + 2), costs, constant)
    return PlainModel(lower, np.array([0, 1, *upper]), tuple(blocks), objective)


def knapsack():
    """The best is items 3 and 4: 100 - 9."""
    return plain([1] * 4, [rows([[5, 4, 3, 6]], [7])], [-6, -5, -4, -7], 100)


def solve(session, **fields):
    found = []
    return session.solve(Request(time.monotonic() + 60, found.append, **fields)), found


@both
@pytest.mark.parametrize("base", [0, 10**4, 10**6])
def test_optimum_is_exact_where_one_unit_decides(backend, base):
    random = np.random.default_rng(base)
    points = np.array(list(itertools.product(range(2), repeat=8)))
    for _ in range(12):
        weights, costs = base + random.integers(1, 9, (2, 8)), -base - random.integers(1, 9, 8)
        limits = 4 * base + random.integers(10, 20, 2)
        model = plain([1] * 8, [rows(weights, limits)], costs, 7)
        bounds = []
        outcome, found = solve(backend.load(model, Settings()), on_bound=bounds.append)
        best = (points[(points @ weights.T <= limits).all(axis=1)] @ costs).min() + 7
        assert (outcome.status, outcome.bound, model.objective.value(found[-1])) == ("optimal", best, best)
        assert all((weights @ each[2:] <= limits).all() for each in found)
        assert max(bounds) <= best


@both
@pytest.mark.parametrize("brief", [False, True])
def test_nothing_in_a_request_outlasts_it(backend, brief):
    session = backend.load(knapsack(), Settings(brief=brief))
    assert solve(session, assumptions=[2])[0].bound == 94
    assert solve(session, assumptions=[2, 3])[0].status == "infeasible"
    assert solve(session, assumptions=[2, -2])[0].status == "infeasible"
    assert solve(session, start={2: 1})[0].bound == 91
    assert solve(session, start={2: 1, 3: 1, 4: 1, 5: 1})[0].bound == 91
    assert solve(session, cutoff=91)[0].status == "optimal"
    outcome, found = solve(session, cutoff=90, start={2: 0, 3: 1, 4: 1, 5: 0})
    assert (outcome.status, found) == ("infeasible", [])


@both
def test_added_constraints_hold(backend):
    session = backend.load(knapsack(), Settings(threads=2))
    session.add(Clauses(np.array([[-3, -4, -3, -1]])))
    assert solve(session)[0].bound == 93
    session.add(rows([[1, 0, 1, 0]], [1], equal=True))
    assert solve(session)[0].bound == 94
    session.add(Clauses(np.array([[-1]])))
    assert solve(session)[0].status == "infeasible"


@both
def test_a_model_may_be_empty(backend):
    outcome, found = solve(backend.load(plain([], [], [], 5), Settings()))
    assert (outcome.status, outcome.bound, len(found)) == ("optimal", 5, 1)


@both
def test_a_past_deadline_proves_nothing(backend):
    assert backend.load(knapsack(), Settings()).solve(Request(time.monotonic() - 1)).status == "unknown"


@both
def test_an_error_in_a_callback_reaches_the_caller(backend):
    session = backend.load(knapsack(), Settings())
    with pytest.raises(ZeroDivisionError):
        session.solve(Request(time.monotonic() + 60, lambda _: 1 / 0))
    assert solve(session)[0].bound == 91


@pytest.mark.parametrize(
    ("backend", "parameters", "message"),
    [
        (Highs(), {"presolv": "off"}, "Did you mean 'presolve'"),
        (Highs(), {"mip_max_nodes": "many"}, "does not take 'many'"),
        (Gurobi(), {"MIPFocs": 1}, "Did you mean 'MIPFocus'"),
        (Gurobi(), {"MIPFocus": 9}, "does not take 9"),
        (Highs(), {"threads": 8}, "Set the threads"),
        (Gurobi(), {"threads": 8}, "Set the threads"),
        (Highs(), {"objective_bound": 95}, "The search sets it"),
        (Gurobi(), {"cut_off": 95}, "The search sets it"),
        (Gurobi(), {"StartNumber": 3}, "The search sets it"),
        (Highs(), {"solve_relaxation": True}, "proofs false"),
        (Highs(), {"user_objective_scale": -3}, "proofs false"),
        (Highs(), {"user_bound_scale": -20}, "proofs false"),
        (Highs(), {"small_matrix_value": 1000}, "proofs false"),
        (Highs(), {"mip_feasibility_tolerance": 1000}, "proofs false"),
        (Gurobi(), {"ObjScale": 1e9}, "proofs false"),
    ],
)
def test_a_bad_parameter_is_refused(backend, parameters, message):
    with pytest.raises(InputError, match=message):
        backend.load(knapsack(), Settings(parameters=parameters))


@pytest.mark.parametrize(
    ("backend", "name", "value"),
    [
        (Highs(), "mip_rel_gap", 0.5),
        (Highs(), "mip_abs_gap", "1e6"),
        (Highs(), "objective_target", -1000),
        (Highs(), "mip_max_improving_sols", 1),
        (Highs(), "mip_max_nodes", 1),
        (Gurobi(), "MIPGap", 0.5),
        (Gurobi(), "MIPGapAbs", "1e6"),
        (Gurobi(), "BestObjStop", -1000),
        (Gurobi(), "BestBdStop", -(10**6)),
        (Gurobi(), "SolutionLimit", 1),
        (Gurobi(), "IterationLimit", 1),
    ],
)
def test_a_limit_of_the_users_ends_the_search_with_no_proof(backend, name, value):
    """Costs follow the weights, so the root proves little. The optimum is negative: a bound of 0 is false."""
    random = np.random.default_rng(0)
    weights = random.integers(100, 1000, (3, 14))
    costs, limits = -weights.sum(axis=0) // 3 - random.integers(0, 60, 14), weights.sum(axis=1) // 2
    points = np.arange(2**14)[:, None] >> np.arange(14) & 1
    best = (points[(points @ weights.T <= limits).all(axis=1)] @ costs).min()
    session = backend.load(
        plain([1] * 14, [rows(weights, limits)], costs), Settings(parameters={name: value})
    )
    bounds = []
    outcome, _ = solve(session, on_bound=bounds.append, start=dict.fromkeys(range(2, 16), 0))
    assert outcome.status == "feasible" and all(bound <= best for bound in bounds)


@pytest.mark.parametrize("risky", [False, True])
def test_presolve_stays_off_where_it_loses_solutions(risky, capfd):
    equation = rows([[1009, 1013, 1019, 1021]], [2028], equal=True)
    model = plain([1] * 4, [equation if risky else rows([[5, 4, 3, 6]], [9])], [-6, -5, -4, -7])
    settings = Settings(parameters={"Presolve": 2, "OutputFlag": 1})
    assert solve(Gurobi().load(model, settings))[0].status == "optimal"
    assert ("Presolve time" in capfd.readouterr().out) != risky


@both
def test_the_largest_seed_and_no_deadline(backend):
    session = backend.load(knapsack(), Settings(seed=2**31 + 4096))
    assert session.solve(Request(float("inf"))).bound == 91


@both
def test_numbers_past_the_exact_range_are_refused(backend):
    with pytest.raises(RangeError, match="1,000,000,000,000"):
        backend.load(plain([1, 1], [rows([[10**12, 1]], [5])], [1, 1]), Settings())


@both
def test_a_heavy_term_is_past_the_exact_range(backend):
    with pytest.raises(RangeError, match="100,000,000"):
        backend.load(plain([10**4, 1], [rows([[10**4, 1]], [5 * 10**7])], [-1, -1]), Settings())


@both
def test_a_narrow_window_on_a_weighted_sum_loses_no_solution(backend):
    """Four weights sum to at most 4 * base + 22."""
    base = 10**6
    weights = base + np.arange(8)
    model = plain([1] * 8, [rows([weights, -weights], [4 * base + 22, -4 * base - 21])], [-1] * 8)
    assert solve(backend.load(model, Settings()))[0].bound == -4


@both
@pytest.mark.parametrize("seed", [241, 453, 553, 699, 807, 891])
def test_an_equation_written_as_two_rows_loses_no_solution(backend, seed):
    """Gurobi 14's presolve calls these infeasible, or cuts off their optimum."""
    random = np.random.default_rng(seed)
    base = random.choice([10**4, 10**6])
    weights, chosen = base + random.integers(1, 9, (2, 8)), random.integers(0, 2, 8)
    sums = weights @ chosen + random.integers(-1, 1, 2) * (seed % 5 == 0)
    weights, limits = np.vstack([weights, -weights]), np.append(sums + random.integers(0, 2, 2), -sums)
    costs = random.integers(-9, 9, 8) * random.choice([1, base // 10]) + random.integers(1, 3, 8)
    costs[costs == 0] = 1
    points = np.array(list(itertools.product(range(2), repeat=8)))
    best = (points[(points @ weights.T <= limits).all(axis=1)] @ costs).min()
    outcome, _ = solve(backend.load(plain([1] * 8, [rows(weights, limits)], costs), Settings()))
    assert (outcome.status, outcome.bound) == ("optimal", best)


def test_columns_that_highs_turns_down_are_an_error():
    program = Highs().linear_program(Settings())
    program.add_rows(np.ones(1), np.ones(1), csc_array((1, 0)))
    with pytest.raises(BackendError, match="HiGHS refused"):
        program.add_columns(np.ones(1), csc_array([[1e16]]))


@both
def test_solvers_print_nothing(backend, capfd):
    solve(backend.load(knapsack(), Settings()))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("size", [2500, 5500])
def test_a_model_past_the_licence_is_pointed_to_highs(size):
    model = plain([1] * size, [rows([[1] * size], [3])], [-1] * size)
    assert solve(Highs().load(model, Settings()))[0].bound == -3
    if Gurobi().availability().note:
        with pytest.raises(TooLargeError, match=r"size-limited licence.*highs"):
            Gurobi().load(model, Settings())
    else:
        assert solve(Gurobi().load(model, Settings()))[0].bound == -3


def test_the_family_picks_gurobi_only_with_a_licence(monkeypatch, tmp_path):
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    assert find("mip").name == "highs"
    (tmp_path / "gurobi.lic").touch()
    assert find("mip").name == "gurobi"


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_model_has_the_same_optimum(suffix, tmp_path):
    import highspy

    path = tmp_path / f"model{suffix}"
    names = Highs().export(knapsack(), path, Settings())
    reader = highspy.Highs()
    reader.silent()
    reader.readModel(str(path))
    reader.run()
    values = dict(zip(reader.getLp().col_names_, reader.getSolution().col_value, strict=True))
    assert reader.getObjectiveValue() == pytest.approx(91)
    assert [round(values[names[number]]) for number in range(2, 6)] == [0, 1, 1, 0]
