"""Rush hour: a leg into town takes three times as long if it begins between 8:00 and 9:00."""

import mcpmodel as mcp

INSTANCE = mcp.Instance(
    capacities=[10],
    sizes=[1, 1, 1, 1, 1],
    coordinates=[(15, 0), (28, 10), (30, 30), (10, 32), (-5, 18), (0, 0)],
    precision=0,
    service_times=[5] * 5,
    depot_window=(7 * 60 + 50, 12 * 60),
    time_of_day=True,
    item_attributes={"in town": [False, True, True, False, False]},
)


def rules(p):
    def travel(leaving, leg):
        jammed = leg.destination["in town"] & (leaving // 60 == 8)
        return mcp.if_else(jammed, 3 * leg.time, leg.time)

    p.clock.define(travel=travel)
    p.minimize(mcp.sum(c.duration for c in p.couriers))


if __name__ == "__main__":
    p = mcp.Problem(INSTANCE)
    rules(p)
    print(p.solve(time_limit=10))
