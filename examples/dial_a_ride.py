"""Dial-a-ride: nobody is on board for long, so a driver may wait before a pickup rather than after it."""

import mcpmodel as mcp

LONGEST_RIDE = 15
INSTANCE = mcp.Instance(
    capacities=[3, 3],
    sizes=[0, 0, 0, 0],
    coordinates=[(3, 0), (12, 0), (5, 2), (14, 3), (0, 0)],
    precision=0,
    item_labels=["Ann", "clinic", "Bob", "station"],
    shipments=[("Ann", "clinic", 1), ("Bob", "station", 2)],
    time_windows=[None, (29, 31), (8, 12), None],
    depot_window=(0, 50),
)


def rules(p):
    p.clock.allow_waiting()
    for source, target, _ in p.instance.shipments:
        p.require(p.item(target).start - p.item(source).start <= LONGEST_RIDE, name=f"ride of {source}")


if __name__ == "__main__":
    p = mcp.Problem(INSTANCE)
    rules(p)
    print(p.solve(time_limit=10))
