"""Parcels go from one address to another, and the bike never holds more than its box takes."""

import mcpmodel as mcp

#: From, to, and kilograms.
PARCELS = [("lab", "clinic", 4), ("printer", "office", 7), ("florist", "hotel", 5)]
BOX = 9


def rules(p):
    changes = {}
    for source, target, weight in PARCELS:
        p.require(p.item(source).before(p.item(target)), name=f"{source} to {target}")
        changes[source], changes[target] = weight, -weight
    on_board = p.quantity("on_board", per_item=changes)
    p.require(mcp.all(on_board.departure(source) <= BOX for source, _, _ in PARCELS), name="box")


def problem():
    instance = mcp.Instance(
        capacities=[0, 0],
        sizes=[0] * 6,
        coordinates=[(1, 1), (9, 8), (2, 2), (8, 9), (3, 1), (9, 6), (0, 0)],
        item_labels=["lab", "clinic", "printer", "office", "florist", "hotel"],
    )
    p = mcp.Problem(instance)
    rules(p)
    return p


if __name__ == "__main__":
    print(problem().solve(time_limit=10))
