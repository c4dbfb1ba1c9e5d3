"""A rule from no catalogue: nobody carries two heavy items upstairs in a row, or ends the day on one.

An item is heavy when it is above the mean size. `examples/test_breather.py` holds the rule against
`rested`, the same thing said in plain Python, on every back end.
"""

from itertools import pairwise

import mcpmodel as mcp


def heavy(instance):
    sizes = instance.sizes
    return [
        label
        for label, size in zip(instance.item_labels, sizes, strict=True)
        if size * len(sizes) > sum(sizes)
    ]


def rules(p):
    hard = [p.item(label) for label in heavy(p.instance)]
    light = [item for item in p.items if item not in hard]
    for item in hard:
        p.require(mcp.any(p.leg(item, easy) for easy in light), name=f"a breather after {item.label}")


def rested(routes, instance):
    hard = heavy(instance)
    return not any(
        a in hard and (b in hard or b is None) for route in routes for a, b in pairwise([*route, None])
    )


def problem():
    p = mcp.Problem(mcp.generate(items=6, couriers=2, seed=2, tightness=0.6))
    rules(p)
    return p


if __name__ == "__main__":
    print(problem().solve(time_limit=10))
