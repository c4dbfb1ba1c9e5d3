"""The preset `paper` and its options on the real solvers, and the seven faults of the printed models."""

import json
import time
from contextlib import closing
from functools import partial
from pathlib import Path
from unittest import mock

import pytest
from typer.testing import CliRunner

import mcpmodel as mcp
from cases import BY_NAME, problem_of
from mcpmodel.backend import registry
from mcpmodel.backend.job import Job
from mcpmodel.backend.options import settings_for
from mcpmodel.batch.grid import read_grid
from mcpmodel.cli.app import app
from mcpmodel.errors import InputError
from mcpmodel.exact.compiling import compile_for
from mcpmodel.formulations import formulate
from mcpmodel.paper import presets, variations
from mcpmodel.paper.solving import split_variations
from mcpmodel.portfolio import strategy
from verdicts import in_worker

TABLES = Path(__file__).parents[2] / "benchmarks/paper"


def to_the_end(backend, options):
    """Gecode's search of neighbourhoods never ends in a proof, so tests that wait for one leave it out."""
    return {"restart": "none", **options} if backend == "gecode" else options


def solved(name, backend, **options):
    options = to_the_end(backend, options)
    result = problem_of(BY_NAME[name]).solve(
        backend, time_limit=60, threads=1, preset="paper", options=options
    )
    assert (result.status, result.objective) == ("optimal", BY_NAME[name]["total"])
    return result


def job_of(backend, **fields):
    return presets.applied("paper", Job(time.monotonic() + 120, registry.find(backend), threads=1, **fields))


def settings_of(model, job):
    return settings_for(job.backend, split_variations(model, job, job.backend)[0], 1)


def model_of(name):
    return problem_of(BY_NAME[name]).freeze().model


def test_erratum_1_a_small_courier_may_work():
    assert all(solved("small-courier-needed", "z3", courier_order=True, direction="any").routes)


@pytest.mark.parametrize("backend", ["z3", "gecode", "highs"])
def test_erratum_2_second_above_first_proves_nothing(backend):
    result = solved("second-after-first", backend, direction="second_above_first")
    assert "proves nothing" in result.notes[0]
    assert all(step.bound is None or step.bound <= 5 for step in result.history)
    assert result.history[0].objective > 5


def test_erratum_2_nor_that_there_is_no_plan():
    assert solved("order-rule-down", "z3").routes == [[3, 2, 1]]


@pytest.mark.parametrize(
    "name", ["single-item-routes", "one-way-up", "order-rule-down", "second-after-first"]
)
def test_erratum_3_first_above_last_holds_only_where_it_is_sound(name):
    result = solved(name, "z3", direction="first_above_last")
    if name in ("one-way-up", "order-rule-down"):
        assert "left out" in result.notes[0]
    else:
        assert not result.notes
        assert all(route[0] >= route[-1] for route in result.routes)


def test_erratum_4_the_counter_does_not_wrap():
    solved("counter-wraps", "z3")


def test_erratum_5_the_last_item_may_follow_another():
    assert solved("last-item-in-the-middle", "gecode", nearest_first=True).routes[0][1] == 3


@pytest.mark.parametrize("alpha", [0.001, 1000])
def test_erratum_6_the_first_bound_and_the_step_cut_off_nothing(alpha):
    solved("far-above-mean-bound", "z3", alpha=alpha, direction="any")
    solved("second-after-first", "z3", alpha=alpha, direction="any")


def test_erratum_7_one_courier_may_serve_all():
    assert solved("one-courier-takes-all", "highs").routes[1] == []


@pytest.mark.parametrize("backend", ["gecode", "cpsat", "pysat", "highs"])
def test_variations_hold_together_beside_a_rule(backend):
    p = mcp.Problem(
        mcp.Instance([1, 2, 2], [1, 1, 1], [[0, 1, 4, 1], [1, 0, 5, 2], [4, 5, 0, 3], [1, 2, 3, 0]])
    )
    mcp.rules.apply(p, {"kind": "apart", "items": [1, 2]})
    options = {"direction": "first_above_last", "courier_order": True, "excess_objective": True}
    result = p.solve(backend, time_limit=60, preset="paper", options=to_the_end(backend, options))
    assert (result.status, result.objective, result.notes) == ("optimal", 12, ())
    assert all(result.routes[1:])
    assert all(route[0] >= route[-1] for route in result.routes if route)
    assert {step.source for step in result.history} == {backend}


def test_rules_that_clash_are_still_named():
    p = problem_of(BY_NAME["order-rule-down"])
    p.require(p.item(1).position == 1, name="one first")
    result = p.solve("z3", time_limit=60, preset="paper")
    assert result.status == "infeasible"
    assert "one first" in result.conflict


def test_nearest_first_leads_gecode_straight_to_neighbours():
    """Each item's nearest is the next of this order, and its farthest is the one before."""
    order = [3, 0, 5, 1, 6, 2, 4]
    distances = [[(order.index(b) - order.index(a)) % 7 for b in range(7)] + [9] for a in range(7)]
    p = mcp.Problem(mcp.Instance([7], [1] * 7, [*distances, [9] * 7 + [0]]))

    def first_plan(**options):
        result = p.solve(
            "gecode", time_limit=60, preset="paper", options=options, callback=lambda x: x.routes
        )
        return next(step.objective for step in result.history if step.objective is not None)

    assert first_plan(nearest_first=True) == 9 + 6 + 9 < first_plan()


def test_the_papers_search_carries_no_table_of_ranks():
    model = model_of("small-courier-needed")
    whole = formulate(model, "successor").plain
    lean = variations.branching(model, False, whole)
    ranks = whole.groups["nearest"]
    assert len(whole.blocks) - len(lean.blocks) == 2  # One table for `next`, and one for `previous`.
    assert (whole.lower[ranks] < whole.upper[ranks]).any()
    assert (lean.lower[ranks] == lean.upper[ranks]).all()


def test_the_preset_can_still_branch_on_ranks():
    assert solved("last-item-in-the-middle", "gecode", branch_on="nearest").routes[0][1] == 3


def test_gecode_is_given_the_papers_search(tmp_path):
    model, job = model_of("small-courier-needed"), job_of("gecode")
    assert split_variations(model, job, job.backend)[1] == variations.Variations(nearest_first=False)
    plain = variations.branching(model, False, formulate(model, job.formulation, job.symmetry_breaking).plain)
    names = job.backend.export(plain, tmp_path / "model.mzn", settings_of(model, job))
    line = (tmp_path / "model.mzn").read_text().splitlines()[-1]
    successors, n = plain.groups["next"], model.network.n
    after, items, others, courier = (
        f"[{','.join(names[x] for x in group)}]"
        for group in (successors, successors[:n], successors[n:], plain.groups["courier"])
    )
    assert (
        f"seq_search([int_search({items}, dom_w_deg, indomain_random, complete), "
        f"int_search({others}, dom_w_deg, indomain_random, complete), "
        f"int_search({courier}, first_fail, indomain_split, complete)]) "
        f":: restart_constant(300) :: relax_and_reconstruct({after}, 97)"
    ) in line


@pytest.mark.parametrize(("objective", "preset"), [("total", "paper"), ("longest", None)])
def test_random_successors_reach_a_first_plan_with_few_failures(objective, preset):
    p = mcp.Problem(mcp.generate(items=70, couriers=20, seed=1, tightness=0.2), objective)
    result = p.solve(
        "gecode",
        "direct",
        preset=preset,
        time_limit=120,
        threads=1,
        symmetry_breaking=False,
        parameters={"fail": 200},
        callback=lambda x: x.routes,
    )
    assert result.status == "feasible"


def loaded(model, job):
    plain = compile_for(model, job.backend, job.formulation).plain
    return closing(job.backend.load(plain, settings_of(model, job)))


def calls_of_at_most(model, job):
    import z3

    with mock.patch.object(z3, "AtMost", wraps=z3.AtMost) as watched, loaded(model, job):
        return watched.call_count


def test_z3_is_given_its_own_cardinality_the_first_bound_and_the_step():
    model, job = model_of("one-courier-takes-all"), job_of("z3")
    options = settings_of(model, job).options
    assert (job.formulation, options.first_bound, options.alpha) == ("counter", 6 * 70 // 30, 0.001)
    assert in_worker(calls_of_at_most, model, job) >= 2 * model.network.n
    assert in_worker(calls_of_at_most, model, job_of("z3", options={"cardinality": "auto"})) == 0


def cardinality_propagations(model, job):
    with loaded(model, job) as session:
        assert session._engine.solve([], job.deadline)
        return dict(iter(session._engine._solver.statistics())).get("pb propagations", 0)


def test_z3_keeps_its_cardinality_constraints_whole():
    model = mcp.Problem(mcp.generate(12, 2, tightness=0.5)).freeze().model
    assert in_worker(cardinality_propagations, model, job_of("z3")) > 0


def gurobi_parameters(model, job):
    with loaded(model, job) as session:
        return session.engine.model.Params.MIPFocus, session.engine.model.Params.ScaleFlag


def test_gurobi_is_given_each_setting_of_table_4(tmp_path):
    for name in ("inst01", "inst10"):
        (tmp_path / name).touch()
    case = BY_NAME["small-courier-needed"]
    columns = [
        each.settings["parameters"] for each in read_grid(TABLES / "table4.toml", tmp_path).configurations
    ]
    asked = partial(in_worker, gurobi_parameters, model_of(case["name"]))
    given = [asked(job_of("gurobi", parameters=each)) for each in (*columns, {}, {"mipfocus": 2})]
    assert given == [(1, 1), (1, -1), (0, 1), (0, -1), (1, -1), (2, -1)]
    for each in columns:
        result = problem_of(case).solve("gurobi", time_limit=60, preset="paper", parameters=each)
        assert (result.status, result.objective) == ("optimal", case["total"])


@pytest.mark.parametrize("table", [1, 2, 3, 5])
def test_each_column_of_a_table_has_valid_options(tmp_path, table):
    for name in ("inst01", "inst10"):
        (tmp_path / name).touch()
    for column in read_grid(TABLES / f"table{table}.toml", tmp_path).configurations:
        job = job_of(column.settings["backend"], options=column.settings.get("options", {}))
        assert len(strategy.sequences(model_of("one-way-up"), job)[0]) == 1


@pytest.mark.parametrize("choice", [{"formulation": "mtz"}, {"options": {"restart": "none"}}])
def test_the_preset_gives_way_to_the_user(choice):
    result = problem_of(BY_NAME["one-way-up"]).solve("gecode", time_limit=60, preset="paper", **choice)
    assert (result.status, result.objective) == ("optimal", 4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"preset": "papre"}, "Did you mean 'paper'"),
        ({"preset": "paper", "backend": "pyvrp"}, "no model for pyvrp"),
        ({"preset": "paper", "strategy": "lns"}, "whole model"),
        ({"preset": "paper", "backend": "z3", "options": {"nearest_first": True}}, "search of gecode"),
        ({"preset": "paper", "options": {"direction": "sb1"}}, "cannot be 'sb1'"),
        ({"preset": "paper", "options": {"courier_ordre": True}}, "Did you mean 'courier_order'"),
        ({"preset": "paper", "backend": "highs", "parameters": {"MIPFocus": 1}}, "MIPFocus"),
        ({"backend": "z3", "options": {"courier_order": True}}, "--strategy direct"),
    ],
)
def test_a_choice_that_cannot_hold_is_an_error(arguments, message):
    with pytest.raises(InputError, match=message):
        problem_of(BY_NAME["one-way-up"]).solve(time_limit=60, **arguments)


@pytest.mark.parametrize(("family", "solver"), [("auto", "gecode"), ("cp", "gecode"), ("sat", "z3")])
def test_the_command_line_takes_the_preset_and_its_options(tmp_path, family, solver):
    mcp.write(problem_of(BY_NAME["one-way-up"]).instance, tmp_path / "up.json")
    flags = ["--preset", "paper", "--backend", family, "--option", "direction=first_above_last", "--json"]
    flags += ["--option", "restart=none"] if solver == "gecode" else []
    ran = CliRunner().invoke(app, ["solve", str(tmp_path / "up.json"), "--time-limit", "120", *flags])
    result = json.loads(ran.stdout)
    assert (result["backend"], result["status"], result["objective"]) == (solver, "optimal", 4)
    assert "first_above_last is left out" in result["notes"][0]
