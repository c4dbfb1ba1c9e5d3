"""Split deliveries: an order is there whole and in parts, all optional, and what is served must add up."""

import mcpmodel as mcp

ORDER, COPIES = 4, ["mill", "mill, first half", "mill, second half"]
INSTANCE = mcp.Instance(
    capacities=[6, 6, 6],
    sizes=[4, 4, 4, 2, 2],
    coordinates=[(20, 6), (20, -6), (22, 0), (22, 0), (22, 0), (0, 0)],
    precision=0,
    item_labels=["farm", "forge", *COPIES],
)


def rules(p):
    copies = [p.item(label) for label in COPIES]
    p.allow_unserved(copies)
    p.require(mcp.sum(copy.size * copy.served for copy in copies) == ORDER, name="the mill's order")


if __name__ == "__main__":
    p = mcp.Problem(INSTANCE)
    rules(p)
    print(p.solve(time_limit=10))
