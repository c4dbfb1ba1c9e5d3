"""A second capacity: a van is full when either its weight or its volume runs out."""

import mcpmodel as mcp


def rules(p):
    volume = p.quantity("volume", per_item="litres")
    for c in p.couriers:
        p.require(volume.end(c) <= c.litres, name=f"volume of {c.label}")


def problem():
    instance = mcp.Instance(
        capacities=[120, 120],
        sizes=[8, 60, 5, 35, 4, 7],
        coordinates=[(2, 9), (4, 8), (7, 7), (8, 2), (3, 1), (1, 4), (5, 5)],
        item_labels=["duvets", "tiles", "lamps", "paint", "pillows", "foam"],
        courier_labels=["van", "estate"],
        item_attributes={"litres": [450, 40.5, 300, 30, 380, 500]},
        courier_attributes={"litres": [1200, 600]},
    )
    p = mcp.Problem(instance)
    rules(p)
    return p


if __name__ == "__main__":
    print(problem().solve(time_limit=10))
