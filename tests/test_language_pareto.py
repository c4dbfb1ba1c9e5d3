"""A front on six items, against brute force."""

import mcpmodel as mcp
from wide_oracle import Oracle, Script

CASE = {
    "capacities": [23, 23],
    "sizes": [9, 1, 1, 7, 1, 4],
    "distances": [
        [0, 4, 9, 12, 7, 6, 5],
        [5, 0, 5, 10, 9, 11, 7],
        [9, 6, 0, 6, 12, 14, 8],
        [13, 10, 5, 0, 8, 13, 7],
        [7, 9, 11, 8, 0, 4, 3],
        [6, 10, 14, 12, 5, 0, 8],
        [5, 6, 9, 7, 4, 7, 0],
    ],
}
OBJECTIVES = "p.total_distance, mcp.sum([item.size * item.arrival for item in p.items])"


def test_the_front_on_six_items_is_that_of_brute_force():
    script = Script(CASE, [f"p.minimize([{OBJECTIVES}])"])
    values = {routes: worlds[0][0] for routes, worlds in Oracle(script).plans().items()}
    front = []
    for first, second in sorted(set(values.values())):
        if not front or second < front[-1][1]:
            front.append((first, second))
    assert len(front) >= 4

    p = mcp.Problem(mcp.Instance(**CASE))
    found = mcp.pareto(p, *eval(OBJECTIVES, {"p": p, "mcp": mcp}), time_limit=600)
    assert found.proved and list(found.points) == front
    assert [values[tuple(map(tuple, result.routes))] for result in found.results] == front


def test_a_search_that_runs_out_of_its_share_with_no_plan_gets_the_time_that_is_left():
    limits = []

    class SlowAtFirst(mcp.Problem):
        def solve(self, time_limit, **options):
            limits.append(time_limit)
            return super().solve(time_limit=time_limit if len(limits) > 1 else 1e-9, **options)

    p = SlowAtFirst(mcp.Instance([9], [1, 1], [[0, 1, 5], [3, 0, 5], [5, 5, 0]]))
    found = mcp.pareto(p, p.total_distance, p.item(2).arrival, time_limit=600, backend="cpsat", threads=1)
    assert (found.points, found.proved) == ([(11, 6), (13, 5)], True)
    assert limits[1] > 2 * limits[0]
