"""Home care with paired visits: lifting a patient takes two carers at once, and lateness has a price."""

import mcpmodel as mcp

INSTANCE = mcp.Instance(
    capacities=[0, 0],
    sizes=[0, 0, 0, 0],
    coordinates=[(8, 6), (8, 6), (3, -4), (12, 0), (0, 0)],
    precision=0,
    item_labels=["lift", "help to lift", "insulin", "bath"],
    service_times=[5, 5, 3, 8],
    depot_window=(0, 60),
    item_attributes={"due": [20, 20, 6, 25]},
)


def rules(p):
    p.clock.allow_waiting()
    lift, helper = p.item("lift"), p.item("help to lift")
    p.require((lift.courier != helper.courier) & (lift.start == helper.start), name="two to lift")
    p.minimize(p.total_distance + 2 * mcp.sum(mcp.max([0, item.start - item["due"]]) for item in p.items))


if __name__ == "__main__":
    p = mcp.Problem(INSTANCE)
    rules(p)
    print(p.solve(time_limit=10))
