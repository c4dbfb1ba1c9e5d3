"""A start plan that `check` accepts is a valid plan of the model, at the cost that `check` gives it."""

import pytest

import mcpmodel as mcp
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.problem.starts import start_plan


def line(n=4, **more):
    places = [*range(1, n + 1), 0]
    return mcp.Instance([n, n], [1] * n, [[abs(a - b) for b in places] for a in places], **more)


def cost_of_start(p, start):
    compiled = p.freeze()
    verdict = judge(compiled.model, start_plan(compiled, start)[0])
    assert verdict.valid
    return compiled.objective(verdict.objective)


@pytest.mark.parametrize("most", [4, 10_000], ids=["by trial", "by a solver"])
def test_variables_take_their_best_values(most):
    p = mcp.Problem(line())
    late = [p.int_var(0, most, name=f"late {item.label}") for item in p.items]
    p.require(x >= item.distance - 1 for x, item in zip(late, p.items, strict=True))
    p.minimize(p.total_distance + mcp.sum(late))
    assert cost_of_start(p, [[1, 2, 3, 4], []]) == 8 + (0 + 1 + 2 + 3)


def test_values_that_no_longer_fit_are_found_anew():
    p = mcp.Problem(line())
    x = p.int_var(0, 9, name="x")
    p.minimize(p.total_distance + x)
    old = p.check([[1, 2, 3, 4], []]).result
    p.require(x >= 3)
    assert cost_of_start(p, old) == 11


def test_notes_name_the_items():
    notes = start_plan(mcp.Problem(line(9)).freeze(), [[1, 2, 2], [2]])[1]
    assert notes == (
        "The start plan repeats item 2. Only the first visit was kept.",
        "The start plan lacked the items 3, 4, 5, 6, 7 and 2 more, and was completed.",
    )


def test_reloads_are_found_or_kept_and_optional_items_stay_out():
    instance = line(5, reloads=[1, 0], unserved_penalties=[None] * 4 + [50]).replace(capacities=[3, 3])
    p, routes = mcp.Problem(instance), [[1, 2, 3, 4], []]
    assert cost_of_start(p, routes) == 2 + 8 + 50
    assert cost_of_start(p, p.check(routes, reloads=[[3], []]).result) == 6 + 8 + 50
    assert start_plan(p.freeze(), routes)[1] == ()


def test_start_times_are_found():
    p = mcp.Problem(line())
    p.clock.allow_waiting(until=30)
    p.require(p.item(1).start == p.item(4).start)
    p.minimize(p.item(2).start)
    assert cost_of_start(p, [[1, 2], [3, 4]]) == 5


def test_a_start_that_lacks_half_of_a_shipment_is_completed_in_order():
    p = mcp.Problem(line(shipments=[(4, 1, 1)]).replace(capacities=[9, 9]))
    assert cost_of_start(p, [[1, 2, 3], []]) == 8
