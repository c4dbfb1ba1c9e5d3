"""`check` takes reloads, or finds the best, and names what is wrong under the wider instance."""

from itertools import combinations, pairwise, product

import pytest

import mcpmodel as mcp
from mcpmodel.problem.separation import by_courier


def problem(n=4, **more):
    """Item i lies at i on a line, and the depot at 0. A courier takes two items on a trip."""
    at = [*range(1, n + 1), 0]
    return mcp.Problem(mcp.Instance([4], [2] * n, [[abs(a - b) for b in at] for a in at], **more))


@pytest.mark.parametrize("n", [5, 15], ids=["by trial", "by a solver"])
def test_the_best_reloads_are_found(n):
    """Loading to the full would leave the farthest item alone, where the nearest should be."""
    result = problem(n, reloads=n).check([range(1, n + 1)], time_limit=200).result
    assert (result.reloads, result.objective) == ([list(range(1, n, 2))], 2 * sum(range(1, n + 1, 2)))


@pytest.mark.parametrize(
    ("more", "reloads", "words"),
    [
        ({"reloads": 1}, [[1]], "the load on board reaches 6, which is 2 over"),
        ({"reloads": 1}, [[1, 3]], "has 2 reloads, and may have 1"),
        ({"reloads": 2}, [[2, 4]], "no trip may be empty"),
        ({"reloads": 1}, [2], "one list for each"),
        ({}, [[2]], "may have 0"),
        ({"reloads": 1, "pickups": [3, 0, 0, 0]}, None, "reaches 5"),
        ({"reloads": 1, "shipments": [(2, 3, 0)]}, [[2]], "one trip must visit them in this order"),
        ({"reloads": 1, "release_times": [0, 0, 0, 9], "depot_window": (0, 16)}, None, "end is 17"),
        (
            {"reloads": 1, "flexible_start": True, "max_durations": [11], "release_times": [5] * 4},
            None,
            'no start times meet "duration limit',
        ),
    ],
)
def test_a_fault_is_named(more, reloads, words):
    assert words in str(problem(**more).check([[1, 2, 3, 4]], reloads=reloads))


@pytest.mark.parametrize(
    ("cut", "words"), [((slice(None), 1), "from the depot to item 2"), ((1, slice(None)), "from item 2 back")]
)
def test_an_item_that_no_roads_serve_is_named_and_no_limit_is_blamed(cut, words):
    distances = problem(2).instance.distances.astype(float)
    distances[cut] = float("inf")
    p = mcp.Problem(mcp.Instance([99], [1, 1], distances))
    assert words in p.solve().reason
    p.allow_unserved([2])
    assert "No roads lead" in p.solve().unserved_reasons[2]


@pytest.mark.parametrize("tied", [False, True], ids=["each courier alone", "tied by a rule"])
def test_reloads_of_several_couriers_are_those_of_trying_all(tied):
    """Each of three couriers has five items in a row, and needs two reloads or takes three."""
    at = [*range(1, 16), 0]
    matrix = [[abs(a - b) for b in at] for a in at]
    p = mcp.Problem(mcp.Instance([4] * 3, [2] * 15, matrix, reloads=3))
    p.require(~p.leg(6, p.depot))
    p.require(mcp.rules.apart(p, [1, 6, 11]))
    p.prefer(p.leg(14, p.depot), penalty=100)
    if tied:
        p.require(p.courier(2).distance - p.courier(1).distance <= 30)
    routes = [range(1, 6), range(6, 11), range(11, 16)]
    assert (by_courier(p.freeze().model, tuple(tuple(x - 1 for x in r) for r in routes)) is None) == tied

    ends = [(*x, 5) for count in (2, 3) for x in combinations(range(1, 5), count)]
    ends = [x for x in ends if all(b - a <= 2 for a, b in pairwise([0, *x]))]
    costs = []
    for each in product(ends, repeat=3):
        lengths = [2 * sum(5 * k + x for x in own) for k, own in enumerate(each)]
        if 1 not in each[1] and not (tied and lengths[1] - lengths[0] > 30):
            costs.append(sum(lengths) + 100 * (4 not in each[2]))
    result = p.check(routes, time_limit=200).result
    assert (result.objective, result.notes) == (min(costs), ())


def test_a_shipment_that_fits_no_courier_is_named_unless_it_may_be_left():
    p = problem(2, shipments=[(1, 2, 4.5)], reloads=1)
    assert "the shipment of 4.5 from item 1 to item 2 fits no courier" in p.solve().reason
    p.allow_unserved([1, 2])
    assert p.solve().unserved == [1, 2]
