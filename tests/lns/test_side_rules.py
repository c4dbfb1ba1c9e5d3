"""The start plan and its repair, under rules that tie items together."""

import math
import time

import mcpmodel as mcp
from mcpmodel.backend import Settings
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.registry import find_exact
from mcpmodel.heuristics.construction import construct
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.statement import state
from mcpmodel.lns.repair import Repair
from mcpmodel.lns.subproblem_solver import SubproblemSolver


def tied(instance, pairs, served=()):
    model = state(instance)
    network = model.network
    rules = [network.same(*pair) for pair in pairs] + [network.serves(*pair) for pair in served]
    return model.requiring("ties", build.all_of(rules))


def incumbent_of(model):
    return Incumbent(model, time.monotonic() + 600)


def test_crews_follow_chains_of_pairs_and_a_sole_courier():
    instance = mcp.Instance([9] * 3, [1] * 8, coordinates=[(k, 0) for k in range(9)])
    model = tied(instance, [(0, 5), (6, 7), (5, 7)], served=[(1, 2), (1, 4), (2, 3)])
    assert model.structure.tied_groups() == [[0, 5, 6, 7], [1], [2, 4], [3]]


def test_other_items_come_between_two_that_share_a_courier():
    """On a circle with the depot, the shortest plan is the polygon, and opposite items are not neighbours."""
    points = [(1000 * math.cos(k * math.pi / 6), 1000 * math.sin(k * math.pi / 6)) for k in range(12)]
    model = tied(mcp.Instance([11, 11], [1] * 11, coordinates=points, metric="euclidean"), [(2, 8)])
    [route] = filter(None, construct(incumbent_of(model)).routes)
    assert route in (tuple(range(11)), tuple(range(10, -1, -1)))


def test_the_start_plan_keeps_room_for_a_whole_crew():
    for seed in range(5):
        instance = mcp.generate(30, 6, seed=seed, tightness=0.6)
        model = tied(instance, [(0, 10), (0, 20), (0, 25)], served=[(3, 7), (3, 17)])
        assert judge(model, construct(incumbent_of(model))).valid, seed


def test_thrifty_repair_first_declines_a_dear_mending_and_then_takes_it():
    """Two rays of 6 items cost 24. With no room for both, a route to both tips costs 24 alone."""
    points = [(k, 0) for k in range(1, 7)] + [(-k, 0) for k in range(1, 7)] + [(0, 0)]
    model = tied(mcp.Instance([8, 8], [1] * 12, coordinates=points), [(5, 11)])
    start = Plan((tuple(range(6)), tuple(range(6, 12))))
    solver = SubproblemSolver(incumbent_of(model), start, find_exact("pysat"), Settings(), None)
    repair, steps = Repair(solver), 0
    while not solver.solution.valid and steps < 200:
        repair.step("cluster", thrifty=True)
        steps += 1
    assert solver.solution.valid and steps > 1
