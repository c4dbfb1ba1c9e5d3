"""Small random problems with what a route's labels can carry, each in several of its spellings."""

import random

import mcpmodel as mcp


def _fuel_by_legs(p):
    out = (p.leg(p.depot, b) * p.distance(p.depot, b) * (3 + b.on_board + b.size) for b in p.items)
    places = [*p.items, p.depot]
    on = (p.leg(a, b) * p.distance(a, b) * (3 + a.on_board) for a in p.items for b in places if a is not b)
    return mcp.sum(out) + mcp.sum(on)


def _fuel_by_loads(p):
    pairs = [(a, b) for a in p.items for b in [*p.items, p.depot] if a is not b]
    return mcp.sum(p.leg(a, b) * p.distance(a, b) * (3 + a.courier.load - a.load) for a, b in pairs)


def _fuel_by_couriers(p):
    pairs = [(a, b) for a in p.items for b in p.items if a is not b]
    return p.total_distance + mcp.sum(
        c.serves(a) * p.leg(a, b) * p.distance(a, b) * (c.load - a.load) for a, b in pairs for c in p.couriers
    )


def _fuel_by_sums(p):
    def load(item):
        return mcp.sum(c.serves(item) * c.load for c in p.couriers) - item.load

    return mcp.sum(
        p.leg(a, b) * p.distance(a, b) * (1 + load(a)) for a in p.items for b in p.items if a is not b
    )


def _fuel_by_recurrence(p):
    work = p.recurrence("work", 0, lambda done, leg: done + leg.distance * (3 + leg.on_board), lo=0, hi=10**6)
    return mcp.sum(work.end(c) for c in p.couriers)


#: Each of these is held in full by a route's labels, on an instance without windows.
COSTS = {
    "distance": lambda p: p.total_distance,
    "arrivals": lambda p: mcp.sum(item.arrival for item in p.items),
    "ton miles": lambda p: 2 * p.total_distance + mcp.sum(item.size * item.distance for item in p.items),
    "collecting": lambda p: p.total_distance + mcp.sum(p.distance(a, a.next) * a.load for a in p.items),
    "lateness": lambda p: (
        p.total_distance + mcp.sum(2 * mcp.max([0, x.start - 9 * x.label]) for x in p.items)
    ),
    "two steps": lambda p: (
        p.total_distance + mcp.sum(mcp.max([0, x.load - k]) for x in p.items for k in (3, 6))
    ),
    "overtime": lambda p: mcp.sum(c.distance + 3 * mcp.max([0, c.duration - 40]) for c in p.couriers),
    "tariffs": lambda p: mcp.sum((1 + c.index) * c.distance + (9 - 4 * c.index) * c.used for c in p.couriers),
    "fuel by legs": _fuel_by_legs,
    "fuel by loads": _fuel_by_loads,
    "fuel by couriers": _fuel_by_couriers,
    "fuel by sums": _fuel_by_sums,
    "fuel by recurrence": _fuel_by_recurrence,
}


def _battery(p):
    p.recurrence(
        "battery", 150, lambda left, leg: left - 2 * leg.distance - leg.destination.size, lo=0, hi=150
    )


RULES = {
    "none": lambda p: None,
    "length": lambda p: p.require(c.distance <= 75 for c in p.couriers),
    "count": lambda p: p.require(mcp.sum(c.serves(x) for x in p.items[::2]) <= 2 for c in p.couriers),
    "least stops": lambda p: p.require(c.used.implies(c.stops >= 2) for c in p.couriers),
    "positions": lambda p: p.require([p.items[0].position <= 2, p.items[1].position > 1]),
    "next": lambda p: p.require(x.next.size <= x.size + 1 for x in p.items),
    "battery": _battery,
    "pairs": lambda p: p.require([p.items[0].before(p.items[1]), p.items[2].courier != p.items[3].courier]),
    "together": lambda p: p.require(p.items[0].courier == p.items[3].courier),
    "legs": lambda p: p.require(mcp.sum(p.leg(a, b) for a in p.items[:3] for b in p.items[:3]) == 2),
    "all used": lambda p: p.require(c.used for c in p.couriers),
}


def _windows(rng, n, m, width=15):
    opens = [rng.randrange(60) for _ in range(n)]
    windows = [(x, x + rng.randrange(width, width + 55)) for x in opens]
    return {
        "time_windows": windows,
        "service_times": [rng.randrange(4) for _ in opens],
        "depot_window": (0, 125 + width),
    }


FIELDS = {
    "plain": lambda rng, n, m: {},
    "windows": _windows,
    "pickups": lambda rng, n, m: {"pickups": [rng.randrange(6) for _ in range(n)]},
    "shipments": lambda rng, n, m: _windows(rng, n, m, 50) | {"shipments": [(1, 3, 2), (4, 2, 3)]},
    "prizes": lambda rng, n, m: {"unserved_penalties": [rng.choice([None, 0, 15, 60]) for _ in range(n)]},
    "depots": lambda rng, n, m: {"depot_labels": ["a", "b"], "starts": ["ab"[k % 2] for k in range(m)]},
}


def bound_problem(seed, n, m, fields=None, cost=None, rule=None):
    rng = random.Random(seed)
    extra = FIELDS[fields or rng.choice(list(FIELDS))](rng, n, m)
    places = [(rng.randrange(20), rng.randrange(20)) for _ in range(n + len(extra.get("depot_labels", "a")))]
    skew = rng.choice([0, 0, 5])
    distances = [
        [(abs(a - c) + abs(b - d) + rng.randint(0, skew)) * (i != j) for j, (c, d) in enumerate(places)]
        for i, (a, b) in enumerate(places)
    ]
    sizes = [rng.randint(rng.choice([0, 1, 1]), 5) for _ in range(n)]
    capacities = [sum(sizes) // m + rng.choice([4, 4, 7]) for _ in range(m)]
    p = mcp.Problem(mcp.Instance(capacities, sizes, distances, **extra))
    p.minimize(COSTS[cost or rng.choice([*COSTS, *["distance"] * 4])](p))
    RULES[rule or rng.choice([*RULES, "none", "none"])](p)
    return p
