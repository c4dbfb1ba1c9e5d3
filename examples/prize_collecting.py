"""Prize collecting: one van with a short range visits only the shops that are worth the detour."""

import mcpmodel as mcp

INSTANCE = mcp.Instance(
    capacities=[10],
    sizes=[2, 3, 4, 2, 3],
    coordinates=[(10, 0), (14, 9), (0, 12), (-25, 5), (5, -20), (0, 0)],
    precision=0,
    max_distances=[70],
    item_attributes={"prize": [15, 30, 20, 45, 12]},
)


def rules(p):
    p.allow_unserved(p.items)
    p.maximize(mcp.sum(item["prize"] * item.served for item in p.items) - p.total_distance)


if __name__ == "__main__":
    p = mcp.Problem(INSTANCE)
    rules(p)
    print(p.solve(time_limit=10))
