"""Electric range: a battery runs down with the distance, and is full again after a call at a charger."""

import mcpmodel as mcp

RANGE = 75
INSTANCE = mcp.Instance(
    capacities=[10],
    sizes=[2, 3, 4, 0, 0],
    coordinates=[(30, 0), (35, 20), (5, 25), (40, 8), (-10, 10), (0, 0)],
    precision=0,
    item_labels=["baker", "grocer", "florist", "east charger", "west charger"],
    item_attributes={"charger": [False, False, False, True, True]},
    unserved_penalties=[None, None, None, 0, 0],
)


def rules(p):
    def step(left, leg):
        return mcp.if_else(leg.origin["charger"], RANGE, left) - leg.distance

    p.recurrence("battery", RANGE, step, lo=0, hi=RANGE)


if __name__ == "__main__":
    p = mcp.Problem(INSTANCE)
    rules(p)
    print(p.solve(time_limit=10))
