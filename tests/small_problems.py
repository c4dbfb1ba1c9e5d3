"""A problem that can be followed by hand, and every way to split items into routes."""

from itertools import combinations_with_replacement, pairwise, permutations

import mcpmodel as mcp

#: Items 1 to 4 stand on a line at these places, and the depot at 0.
PLACES = [1, 3, 6, 10, 0]
#: Courier 1 drives 3 + 2 + 5 + 6 = 16 with a load of 9, courier 2 drives 20 with 5, and courier 3 is idle.
ROUTES = [[2, 1, 3], [4], []]


def line(**changes):
    data = {"capacities": [10, 10, 10], "sizes": [2, 3, 4, 5]}
    return mcp.Instance(**{**data, "distances": [[abs(a - b) for b in PLACES] for a in PLACES], **changes})


def value(p, expression, routes=ROUTES):
    check = p.check(routes)
    assert check.ok, check
    return check.result.value(expression)


def all_routes(instance):
    for order in permutations(instance.item_labels):
        for cuts in combinations_with_replacement(range(instance.n + 1), instance.m - 1):
            yield [list(order[a:b]) for a, b in pairwise([0, *cuts, instance.n])]
