"""`crosscheck` on right back ends, on wrong ones, and on ones that give no answer."""

import json
from dataclasses import replace

import pytest

import mcpmodel as mcp
import wrong_backends as wrong
from cases import BY_NAME, problem_of
from mcpmodel.backend import Availability, registered
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.protocol import Heuristic
from mcpmodel.errors import InputError
from mcpmodel.ir.routing.model import Plan
from mcpmodel_jit import Jit, JitOptions
from mcpmodel_sat import PySat

EXACT = ["cpsat", "gecode", "gurobi", "highs", "pysat", "smt", "z3"]
#: Ample on a loaded machine. A cross-check of a small problem ends as soon as it has its answers.
PATIENT = {"time_limit": 600}


def on_a_line(places, capacities, sizes):
    """Items at these places on a line. The depot is at 0."""
    points = [*places, 0]
    return mcp.Problem(mcp.Instance(capacities, sizes, [[abs(a - b) for b in points] for a in points]))


def tight():
    """One courier would take all three far items, were it not for the capacities."""
    return on_a_line([10, 11, 12, -3], [4, 4], [2, 2, 2, 2])


def slack():
    """The best routes are 2, 1 and 4, 3, at 3 each. No capacity binds them."""
    distances = [[50] * 5 for _ in range(5)]
    for a, b in (4, 1), (1, 0), (0, 4), (4, 3), (3, 2), (2, 4):
        distances[a][b] = 1
    return mcp.Problem(mcp.Instance([4, 5], [2, 2, 2, 2], distances))


def answers(report):
    return {each.label: each for each in report.answers}


def kinds(report):
    return {(each.backend, each.kind) for each in report.disagreements}


def test_all_agree_with_brute_force_on_the_optimum_and_the_plans():
    report = mcp.crosscheck(tight(), **PATIENT)
    assert (report.ok, report.verdict, report.not_checked, report.test) == (True, "agree", {}, None)
    assert list(answers(report)) == ["brute force", *EXACT]
    # Each courier takes two items, so any order of the four is a plan. The best is 24 + 26.
    assert {(x.standing, x.status, x.objective, x.plans) for x in report.answers} == {
        ("proved", "optimal", 50, 24)
    }
    assert json.loads(json.dumps(report.to_dict())) == report.to_dict()
    assert str(report).startswith("agree: the optimum is 50, as proved by brute force, cpsat,")


def test_agreeing_that_there_is_no_plan_is_ok():
    report = mcp.crosscheck(problem_of(BY_NAME["use-all-too-few-items"]), ["sat", "cp"], **PATIENT)
    assert report.ok and report.objective is None
    assert {each.status for each in report.answers} == {"infeasible"}


def test_figures_are_in_the_users_units_sense_and_labels():
    p = mcp.Problem(
        mcp.Instance([2], [1, 1], [[0, 0.1, 0.2], [0.3, 0, 0.4], [0.5, 0.6, 0]], item_labels=["a", "b"])
    )
    p.maximize(p.total_distance + p.int_var(0, 2))
    report = mcp.crosscheck(p, "pysat", formulations=["mtz", "flow"], **PATIENT)
    assert (report.objective, report.bound) == (3.1, 3.1)
    assert list(answers(report)) == ["brute force", "pysat/mtz", "pysat/flow"]
    assert all(each.routes == [["b", "a"]] for each in report.answers)


@pytest.mark.parametrize(
    ("backend", "problem", "kind"),
    [
        (wrong.Drops(), tight, "wrong answer"),
        (wrong.Drops(), slack, "wrong answer"),
        (wrong.FloatingDrops(), tight, "wrong answer"),
        (wrong.Adds(), slack, "missed plan"),
        (wrong.FalseOptimum(), slack, "false bound"),
        (wrong.FalseInfeasible(), tight, "false infeasible"),
    ],
    ids=lambda each: getattr(each, "name", None),
)
def test_a_wrong_back_end_is_caught_and_nobody_else_is_blamed(backend, problem, kind):
    with registered(backend):
        report = mcp.crosscheck(problem(), [backend.name, "pysat"], shrink=False, **PATIENT)
    assert (report.ok, bool(report), report.verdict) == (False, False, "disagree")
    assert (backend.name, kind) in kinds(report)
    assert {name: each.standing for name, each in answers(report).items()} == {
        "brute force": "proved",
        backend.name: "wrong",
        "pysat": "proved",
    }


def test_without_the_sets_of_plans_a_fault_off_the_optimum_shows_in_given_plans():
    report = mcp.crosscheck(slack(), [wrong.Drops(), "pysat"], plans=False, shrink=False, **PATIENT)
    assert answers(report)["drops"].objective == 6 and kinds(report) == {("drops", "wrong answer")}
    assert answers(report)["pysat"].rejected >= 1 and answers(report)["pysat"].plans is None
    report = mcp.crosscheck(slack(), wrong.Adds(), plans=False, shrink=False, **PATIENT)
    assert answers(report)["adds"].objective == 6
    assert kinds(report) == {("adds", "refused plan")}


def test_the_sets_of_plans_are_compared_on_request_beyond_brute_force():
    p = on_a_line(range(1, 11), [10], [1] * 10)
    p.require(p.leg(item, item + 1) for item in range(3, 10))
    report = mcp.crosscheck(p, [wrong.Adds(), "pysat"], plans=True, shrink=False, **PATIENT)
    assert answers(report)["brute force"].standing == "not checked"
    # Items 1 and 2 and the fixed stretch come in any order. Two of these six drive from 1 to 2.
    assert (answers(report)["pysat"].plans, answers(report)["adds"].plans) == (6, 4)
    assert ("adds", "missed plan") in kinds(report)


@pytest.mark.parametrize("backend", [wrong.Drops(), wrong.Adds(), wrong.FalseOptimum()], ids=lambda x: x.name)
def test_a_disagreement_is_shrunk_to_a_test_that_fails_until_the_fault_is_mended(backend):
    p = on_a_line([40, 41, 17, -230, 5], [7, 8], [3, 4, 2, 2, 2])
    p.require(p.item(1).before(2), name="import os")
    p.prefer(p.item(3).arrival + p.int_var(0, 1) <= 20, penalty=2.5)
    source = mcp.crosscheck(p, backend, **PATIENT).test
    assert "import os" not in source and "230" not in source and "p.item(5)" not in source
    names = {}
    exec(source, names)
    with registered(backend), pytest.raises(AssertionError, match=f"disagree: {backend.name}"):
        names["test_back_ends_agree"]()
    mended = PySat()
    mended.name = backend.name
    with registered(mended):
        names["test_back_ends_agree"]()


@pytest.mark.parametrize(
    ("backend", "why"),
    [(wrong.GivesUp(), "in time"), (wrong.Refuses(), "licence"), (wrong.Missing(), "pip install missing")],
    ids=lambda each: getattr(each, "name", ""),
)
def test_no_answer_is_no_agreement(backend, why):
    alone = mcp.crosscheck(tight(), backend, **PATIENT)
    assert (alone.ok, alone.verdict, alone.disagreements) == (False, "not checked", ())
    beside = mcp.crosscheck(tight(), [backend, "pysat"], **PATIENT)
    assert beside.ok and list(beside.not_checked) == [backend.name]
    assert why in beside.not_checked[backend.name] and why in str(beside)
    assert backend.name not in beside.headline and beside.headline.endswith("Checked: 1 of 2 back ends.")
    assert (beside.to_dict()["checked"], beside.to_dict()["asked"]) == beside.checked == (1, 2)


def test_a_time_limit_that_allows_nothing_checks_nothing():
    report = mcp.crosscheck(mcp.Problem(mcp.generate(30, 4)), "pysat", time_limit=1e-6)
    assert (report.ok, report.verdict, list(report.not_checked)) == (False, "not checked", ["pysat"])


def test_with_no_proof_the_default_strategy_brings_plans_for_all_to_accept():
    one, other = wrong.NeverProves(), wrong.NeverProves()
    other.name = "neither"
    p = on_a_line(range(1, 11), [10], [1] * 10)
    report = mcp.crosscheck(p, [one, other], **PATIENT)
    assert (report.ok, report.verdict, report.objective) == (True, "consistent", 20)
    assert "The optimum was not checked" in report.headline
    assert answers(report)["auto"].standing == "not counted"
    assert answers(report)["neither"].accepted == 3 and set(report.not_checked) == {one.name, "neither"}
    assert not mcp.crosscheck(p, one, formulations=["mtz", "flow"], **PATIENT).ok


def test_an_interruption_keeps_the_responses_so_far_and_is_not_ok():
    def interrupt(step):
        if step.startswith("z3"):
            raise KeyboardInterrupt

    report = mcp.crosscheck(tight(), ["pysat", "z3"], progress=interrupt, **PATIENT)
    assert (report.interrupted, report.ok, report.not_checked) == (True, False, {"z3": "interrupted"})
    assert answers(report)["pysat"].objective == 50


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"backends": "higs"}, InputError, "Did you mean 'highs'"),
        ({"threads": 0}, InputError, "threads"),
        ({"backends": []}, InputError, "no back end"),
        ({"backends": [3]}, InputError, "must be a name"),
        ({"formulations": "mzt"}, InputError, "Unknown formulation"),
        ({"time_limit": 0}, InputError, "time_limit"),
    ],
)
def test_bad_options_are_errors(options, error, message):
    with pytest.raises(error, match=message):
        mcp.crosscheck(tight(), **options)


def test_auto_a_heuristic_and_a_solver_of_a_library_are_held_against_the_others():
    report = mcp.crosscheck(tight(), ["auto", "pyvrp", "cpmpy:ortools"], threads=2, plans=False, **PATIENT)
    assert (report.verdict, report.checked) == ("agree", (3, 3))
    assert {name: (each.standing, each.objective) for name, each in answers(report).items()} == {
        "brute force": ("proved", 50),
        "auto": ("proved", 50),
        "pyvrp": ("consistent", 50),
        "cpmpy:ortools": ("proved", 50),
    }


def test_auto_and_the_solver_that_it_runs_are_one_proof():
    p = on_a_line(range(1, 11), [10], [1] * 10)
    p.require(p.leg(item, item + 1) for item in range(2, 10))
    assert mcp.crosscheck(p, ["auto", "cpsat"], **PATIENT).verdict == "consistent"


class Boasts(Heuristic):
    """It calls a poor plan of `tight` optimal."""

    name, family = "boasts", "wrong"

    def availability(self):
        return Availability("1", "")

    def refusal(self, model):
        return None

    def search(self, incumbent, settings):
        incumbent.offer(Plan(((0, 1), (2, 3))), self.name)
        incumbent.prove(incumbent.objective, self.name)


def test_a_false_bound_of_a_search_is_caught():
    report = mcp.crosscheck(tight(), [Boasts(), "pysat"], shrink=False, **PATIENT)
    assert kinds(report) == {("boasts", "false bound")} and "No test was written" in str(report)


@pytest.mark.parametrize("backend", [wrong.Overbounds(), wrong.Recants()], ids=lambda each: each.name)
def test_a_claim_that_a_solvers_own_plan_refutes_is_a_wrong_answer_and_costs_solve_no_plan(backend):
    report = mcp.crosscheck(tight(), backend, shrink=False, plans=False, **PATIENT)
    assert (backend.name, "wrong answer") in kinds(report)
    with pytest.warns(RuntimeWarning, match=f"{backend.name} claimed .*, which a checked plan refutes"):
        result = tight().solve(backend, "direct", threads=1, **PATIENT)
    assert (result.status, result.objective, result.bound) == ("feasible", 50, None)
    assert any("withdrawn" in note for note in result.notes)


def test_brute_force_takes_variables_of_any_width():
    p = tight()
    extras = [p.int_var(0, 10**9) for _ in p.couriers]
    p.require(c.distance <= 20 + extra for c, extra in zip(p.couriers, extras, strict=True))
    p.minimize(mcp.sum(extras))
    report = mcp.crosscheck(p, "highs", **PATIENT)
    # The routes are 24 and 26 long at best.
    assert (report.verdict, answers(report)["brute force"].objective) == ("agree", 4 + 6)


def wide():
    places = [10, 11, -3, 0, 12]
    return mcp.Instance(
        [4, 2],
        [2, 3, 2],
        [[abs(a - b) for b in places] for a in places],
        depot_labels=["north", "south"],
        starts=["north", "south"],
        reloads=[1, 0],
        unserved_penalties=[None, None, 5],
        time_windows=[[(0, 1), (20, 60)], None, None],
    )


@pytest.mark.parametrize("plans", [True, False])
def test_sets_and_given_plans_follow_the_wider_instance(plans):
    report = mcp.crosscheck(mcp.Problem(wide()), ["cpsat", "pysat"], plans=plans, **PATIENT)
    # The south's courier drives 4 for item 1, the north's 22 for item 2, and item 3 costs 5 to leave.
    assert (report.verdict, report.objective, report.not_checked) == ("agree", 31, {})
    assert answers(report)["pysat"].plans if plans else answers(report)["pysat"].accepted


def under_a_recurrence():
    """No route has just one leg that is shorter than 10, so each item is served alone."""
    p = on_a_line([10, 11, -3], [6, 6, 6], [2, 2, 2])
    heat = p.recurrence("heat", 0, lambda heat, leg: heat + (leg.distance < 10), lo=0, hi=9)
    p.require(heat.end(c) != 1 for c in p.couriers)
    over = p.int_var(0, 100)
    p.require(over >= c.distance - 20 for c in p.couriers)
    p.minimize(p.total_distance + 10 * over)
    return p


# The routes are 20, 22 and 6 long, and the longest is 2 over.
@pytest.mark.parametrize(("problem", "best"), [(under_a_recurrence, 68), (lambda: mcp.Problem(wide()), 31)])
def test_jit_is_held_against_the_others(problem, best):
    report = mcp.crosscheck(problem(), ["jit", "cpsat"], threads=1, plans=False, **PATIENT)
    assert (report.verdict, report.objective, report.not_checked) == ("agree", best, {})
    assert (answers(report)["jit"].standing, answers(report)["jit"].objective) == ("consistent", best)


class BlindJit(Jit):
    """It searches as if there were no rules."""

    def search(self, incumbent, settings):
        blind = Incumbent(incumbent.model.replace(rules=()), incumbent.deadline)
        super().search(blind, replace(settings, options=JitOptions(iterations=50)))
        incumbent.offer(blind.plan, self.name)


def test_a_plan_of_jit_that_breaks_a_rule_is_a_wrong_answer():
    report = mcp.crosscheck(tight(), [BlindJit(), "pysat"], threads=1, shrink=False, plans=False, **PATIENT)
    assert kinds(report) == {("jit", "wrong answer")}


def test_a_fault_on_the_wider_instance_is_shrunk_to_a_test():
    names, backend = {}, wrong.FalseOptimum()
    exec(mcp.crosscheck(mcp.Problem(wide()), backend, plans=False, **PATIENT).test, names)
    with registered(backend), pytest.raises(AssertionError, match="disagree: false-optimum"):
        names["test_back_ends_agree"]()
