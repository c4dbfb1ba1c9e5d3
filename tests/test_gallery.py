"""Each variant of docs/variants.md has the optimum that brute force finds for its words in plain Python."""

import re
from functools import cache
from itertools import accumulate, combinations, pairwise, permutations
from math import dist, inf
from pathlib import Path

import pytest

import mcpmodel as mcp

PAGE = Path(__file__).parent.parent / "docs" / "variants.md"
POINTS = {1: (2, 9), 2: (8, 7), 3: (9, 1), 4: (-7, 3), 5: (-3, -8), 0: (0, 0), "W": (-5, 0), "E": (5, 0)}
SIZES, CLUSTERS, RIDES = [3, 2, 4, 1, 3], [{1, 3}, {2, 5}], [(1, 5, 6), (3, 2, 5)]


@cache
def problems():
    found, names = {}, {}
    for section in re.split(r"^#+ ", PAGE.read_text(encoding="utf-8"), flags=re.M):
        for block in re.findall(r"```python\n(.*?)```", section, re.S):
            exec(block, names)
        if name := re.match(r".*\(`(\w+)`\)", section):
            found[name[1]] = names["p"]
    return found


def legs(route, home=0):
    return [round(dist(POINTS[a], POINTS[b])) for a, b in pairwise([home, *route, home])]


def total(routes):
    return sum(sum(legs(route)) for route in routes)


def fits(route, sizes=SIZES, pickups=(0,) * 5, capacity=9):
    load = sum(sizes[x - 1] for x in route)
    return max(accumulate((pickups[x - 1] - sizes[x - 1] for x in route), initial=load)) <= capacity


def starts(route, windows, service=0, now=0):
    """When each service starts and when the route ends, or `None` if a window is missed."""
    times = []
    for x, leg in zip(route, legs(route), strict=False):
        opens, closes = windows.get(x, (0, inf))
        if (now := max(now + leg, opens)) > closes:
            return None
        times.append(now)
        now += service
    return [*times, now + legs(route)[-1]]


def carries(route):
    change = {x: sign * amount for a, b, amount in RIDES for x, sign in ((a, 1), (b, -1))}
    paired = all([x for x in route if x in (a, b)] in ([], [a, b]) for a, b, _ in RIDES)
    return paired and max(accumulate((change.get(x, 0) for x in route), initial=0)) <= 9


def under(holds):
    return lambda routes: total(routes) if all(map(holds, routes)) else inf


def cumulative(routes):
    return sum(sum(accumulate(legs(r)[:-1])) for r in routes) if all(map(fits, routes)) else inf


def minmax(routes):
    return max(sum(legs(r)) for r in routes) if all(map(fits, routes)) else inf


def orienteering(routes):
    prizes = sum([5, 9, 4, 2, 7][x - 1] for r in routes for x in r)
    return -prizes if all(fits(r) and sum(legs(r)) <= 22 for r in routes) else inf


def soft_clusters(route):
    return route and fits(route) and all(c <= set(route) or c.isdisjoint(route) for c in CLUSTERS)


def hard_clusters(route):
    neighbours = list(map(set, pairwise(route)))
    return soft_clusters(route) and all(c in neighbours or c.isdisjoint(route) for c in CLUSTERS)


def backhauls(route):
    back = [x in (2, 4) for x in route]
    return back[:1] == [False] and back == sorted(back) and fits(route, [3, 0, 4, 0, 3], [0, 2, 0, 1, 0])


def multi_depot(routes):
    lengths = [sum(legs(route, home)) for route, home in zip(routes, "WE", strict=True)]
    return sum(lengths) if all(map(fits, routes)) and max(lengths) <= 40 else inf


def multi_trip(routes):
    def length(trips):
        now = 0
        for trip in trips:
            now = max(now, 30 * bool({2, 5} & set(trip))) + sum(legs(trip))
        return total(trips) if now <= 60 and all(fits(trip, capacity=5) for trip in trips) else inf

    return sum(min(length([r[:cut], r[cut:]]) for cut in range(len(r) + 1)) for r in routes)


def electric(route):
    cut = route.index(2) + 1 if 2 in route else 0
    return fits(route, [3, 0, 4, 1, 3]) and max(sum(legs(route)[:cut]), sum(legs(route)[cut:])) <= 28


def solomon(route):
    return fits(route) and starts(route, {1: (0, 12), 2: (30, 40), 3: (0, 25), 4: (0, 30), 5: (15, 20)}, 2)


def pdptw(route):
    times = starts(route, {1: (0, 12), 2: (45, 50), 3: (0, 40), 4: (0, 60), 5: (0, 40)})
    return carries(route) and times and times[-1] <= 90


def darp(route):
    """With one window, the best is to leave late and never to wait."""
    at, length = dict(zip(route, accumulate(legs(route)), strict=False)), sum(legs(route))
    short = carries(route) and all(at[b] - at[a] <= 18 for a, b, _ in RIDES if a in route)
    return short and length <= 45 and (2 not in at or 50 + length - at[2] <= 90)


def synchronised(routes):
    if not {3, 4} <= set(routes[0]) or (1 in routes[0]) == (2 in routes[0]) or not all(map(fits, routes)):
        return inf

    def times(windows):
        return {x: t for r in routes for x, t in zip(r, starts(r, windows), strict=False)}

    both = (max(times({})[1], times({})[2]), inf)
    late = [max(0, t - [15, 15, 20, 10, 30][x - 1]) for x, t in times({1: both, 2: both}).items()]
    return (total(routes) + sum(late) + max(late)) / 3


TWINS = {
    **{x.__name__: x for x in (cumulative, minmax, orienteering, multi_depot, multi_trip, synchronised)},
    **{
        x.__name__: under(x)
        for x in (soft_clusters, hard_clusters, backhauls, electric, solomon, pdptw, darp)
    },
    "pickups": under(lambda route: fits(route, pickups=[5, 4, 1, 2, 3])),
}


@pytest.fixture(scope="module", autouse=True)
def workers():
    with mcp.keep_workers():
        yield


def test_the_page_has_these_variants():
    assert problems().keys() == TWINS.keys()


@pytest.mark.parametrize("name", TWINS)
def test_a_variant_has_the_optimum_of_its_twin(name):
    optional = {"orienteering": range(1, 6), "electric": [2]}.get(name, [])
    best = min(
        TWINS[name]([list(order[:cut]), list(order[cut:])])
        for count in range(len(optional) + 1)
        for left in combinations(optional, count)
        for order in permutations({1, 2, 3, 4, 5} - set(left))
        for cut in range(len(order) + 1)
    )
    result = problems()[name].solve("cpsat", "direct", time_limit=120, threads=1)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(abs(best)) == abs(TWINS[name](result.routes))
