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
