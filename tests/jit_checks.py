"""Holds the engine's cost and violations to the evaluator, for whole plans and after moves."""

import random

from jit_models import searched
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Plan
from mcpmodel_jit.elimination import Reduction, eliminate
from mcpmodel_jit.engine.state import COST, ROADS, TOTALS
from mcpmodel_jit.layout import Layout
from mcpmodel_jit.machine import Machine
from wide_models import wide_plan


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
