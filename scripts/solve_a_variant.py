"""What `make wheel-check` runs on an installed copy: `jit` under a battery, checked in plain Python."""

from itertools import pairwise

import mcpmodel as mcp

FULL = 210

instance = mcp.generate(20, 6, seed=1, tightness=0.5)
p = mcp.Problem(instance.replace(item_attributes={"charger": [item % 5 == 0 for item in range(20)]}))
p.recurrence(
    "battery",
    FULL,
    lambda left, leg: mcp.if_else(leg.origin["charger"], FULL, left) - leg.distance,
    lo=0,
    hi=FULL,
)
result = p.solve(backend="jit", threads=1, time_limit=600, options={"iterations": 2000})

assert result.routes is not None and result.stop_reason == "finished", (result, result.notes)
assert sorted(item for route in result.routes for item in route) == list(range(1, 21))
for route in filter(None, result.routes):
    left = FULL
    for a, b in pairwise([p.depot, *map(p.item, route), p.depot]):
        left = (FULL if a is not p.depot and a["charger"] else left) - p.distance(a, b)
        assert left >= 0, route
print(f"jit gave a plan of {result.objective}, from {mcp.__file__}")
