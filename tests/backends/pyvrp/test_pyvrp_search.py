"""The heuristic reaches optima that brute force or reasoning gives, under the rules that it states."""

import random

import numpy as np
import pytest

import mcpmodel as mcp
from cases import CASES, problem_of
from counted_incumbent import CountedIncumbent
from jit_models import searched as by_jit
from mcpmodel.backend.protocol import Settings
from mcpmodel.errors import BackendError, InputError
from mcpmodel.exact.brute_force import optimum
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.statement import state
from mcpmodel_pyvrp import PyVrp, PyVrpOptions
from mcpmodel_pyvrp.selection import Selection
from mcpmodel_pyvrp.translation import Translation
from random_models import random_model


def searched(model, looks=3000, best=None, start=None, **options):
    incumbent = CountedIncumbent(model, looks, optimum=best, start=start)
    PyVrp().search(incumbent, Settings(seed=1, options=PyVrpOptions(**options)))
    return incumbent


def on_a_line(places, capacities, sizes=None):
    """The depot is at 0."""
    points = np.array([*places, 0])
    return mcp.Instance(capacities, sizes or [1] * len(places), np.abs(points[:, None] - points))


@pytest.mark.parametrize("seed", range(80))
def test_random_models_reach_the_optimum(seed):
    model = random_model(seed, stretches=seed % 3 == 0)
    best = optimum(model)
    if PyVrp().refusal(model) is None:
        assert searched(model, 30 if best is None else 3000, best).objective == best
    else:  # PyVRP has only to offer valid plans, from which jit goes on.
        start = searched(model, 30, best).plan
        assert by_jit(model, 20 if best is None else 3000, bound=best, start=start)[0].objective == best


@pytest.mark.parametrize("objective", ["total", "longest"])
def test_the_cases_reach_their_optima(objective):
    for case in CASES:
        compiled, best = problem_of(case, objective).freeze(), case[objective]
        if best is None:
            assert searched(compiled.model, 20).plan is None, case["name"]
        else:
            scale = compiled.model.network.quantities[0].scale
            assert compiled.objective(searched(compiled.model, best=round(best * scale)).objective) == best, (
                case["name"]
            )


def test_a_far_depot_does_not_leave_one_courier_with_everything():
    # Each of the 12 couriers that are needed takes the 5 items of one place.
    places = [100_000 + place for place in range(12) for _ in range(5)]
    best = 2 * sum(set(places))
    assert searched(state(on_a_line(places, [5] * 60)), best=best).objective == best


def test_one_unit_past_the_longest_route_is_worth_a_whole_new_route():
    # One courier for both is 201 long, and two are 200 each.
    instance = mcp.Instance([2, 2], [1, 1], [[0, 1, 100], [1, 0, 100], [100, 100, 0]])
    assert searched(state(instance, "longest"), best=200).objective == 200


@pytest.mark.parametrize("factor", [1, 10**6, 10**12])
def test_numbers_of_any_size_fit(factor):
    instance = on_a_line([factor * x for x in (1, 2, 3, -4, -5)], [3 * factor] * 3, [factor] * 5)
    assert searched(state(instance), best=16 * factor).objective == 16 * factor


def test_the_only_tour_is_found_among_missing_roads():
    distances = [[1 if b == (a + 7) % 20 else None for b in range(20)] for a in range(20)]
    incumbent = searched(state(mcp.Instance([19, 19], [1] * 19, distances)), best=20)
    assert incumbent.objective == 20


def test_a_plan_is_searched_in_parts_under_rules():
    p = mcp.Problem(mcp.generate(52, 10, seed=2, tightness=0.6))
    for a in range(1, 12, 4):
        p.require(p.item(a).before(p.item(a + 1)))
        p.require(p.item(a + 2).courier != p.item(a + 3).courier)
    p.require(p.item(50).position + p.item(51).position == 5)
    model = p.freeze().model
    # Construction goes by the clock, so a poor start is given.
    apart = [3, 7, 11]
    order = [49, 0, 1, 50, *[i for i in range(2, 52) if i not in (49, 50, *apart)], *apart]
    start = Plan(tuple(tuple(order[first : first + 6]) for first in range(0, 60, 6)))
    incumbent = searched(model, 200, start=start, part=15)
    assert judge(model, incumbent.plan).valid
    assert len(incumbent.sources) > 1


def test_a_start_is_offered_if_valid_and_mended_if_not():
    model = state(on_a_line([1, 2, 3, 4], [2, 2]))
    assert searched(model, 2, start=Plan(((0, 2), (1, 3)))).objective <= 14
    assert searched(model, best=12, start=Plan(((0, 1, 2, 3), ()))).objective == 12


def test_nothing_is_searched_once_time_is_up():
    assert searched(state(mcp.generate(30, 3)), 0).plan is None


def test_the_named_back_end_solves_and_refuses():
    p = mcp.Problem(on_a_line([1, 2, -3], [3, 3]), "longest")
    result = p.solve(backend="pyvrp", time_limit=60, threads=1, options={"removals": "5"})
    assert (result.status, result.objective) == ("optimal", 6)
    with pytest.raises(InputError, match="no parameter 'depth'"):
        p.solve(backend="pyvrp", time_limit=60, parameters={"depth": 1})
    p.require(p.item(1).position + p.item(2).position == 3, name="an odd rule")
    with pytest.raises(BackendError, match="an odd rule"):
        p.solve(backend="pyvrp")


@pytest.mark.parametrize("value", [0, -1, 10**30, float("nan"), float("inf")])
def test_a_senseless_option_is_refused(value):
    with pytest.raises(InputError, match="hot"):
        PyVrpOptions(hot=value)


def test_a_huge_number_for_no_road_leaves_short_legs_their_precision():
    places = np.array([*range(1, 31), 0])
    distances = np.abs(places[:, None] - places)
    distances[distances > 20] = 10**14
    # Out to the far end and back, with a stop on each way.
    assert searched(state(mcp.Instance([30], [1] * 30, distances)), best=60).objective == 60


def test_route_elimination_drops_a_courier_only_when_the_others_have_room():
    plan = Plan(((0, 1), (2, 3), (4, 5)))
    for capacity, kept in ((3, 2), (2, None)):
        translation = Translation(state(on_a_line(range(1, 7), [capacity] * 3)))
        fewer = Selection(translation, 300, random.Random(0)).without_a_route(plan)
        assert (fewer and len(fewer[1])) == kept


def test_routes_move_to_idle_couriers_that_are_better_in_everything():
    instance = on_a_line([1, 2], [2, 5, 9, 4], [2, 8]).replace(fixed_costs=[1, 1, 2, 1])
    fleet = Translation(mcp.Problem(instance).freeze().model).fleet
    assert fleet.upgraded(Plan(((0,), (), (1,), ()))).routes == ((), (0,), (1,), ())
