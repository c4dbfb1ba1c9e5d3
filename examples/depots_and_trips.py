"""Several depots and trips: two small vans, each of which may load again once, finish as early as pays."""

import mcpmodel as mcp

INSTANCE = mcp.Instance(
    capacities=[6, 6],
    sizes=[4, 5, 3, 3, 4],
    coordinates=[(-6, 8), (5, 5), (24, 7), (33, -9), (12, -6), (0, 0), (30, 0)],
    precision=0,
    depot_labels=["west", "east"],
    starts=["west", "east"],
    reloads=[1, 1],
    reload_time=10,
)


def rules(p):
    p.minimize(p.total_distance + mcp.max(c.end for c in p.couriers))


if __name__ == "__main__":
    p = mcp.Problem(INSTANCE)
    rules(p)
    print(p.solve(time_limit=10))
