"""Models for the tests of `jit`, with rules of every scope as users spell them, and a way to search."""

import math
import random
from itertools import combinations, permutations, product

import mcpmodel as mcp
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel_jit import JitOptions
from mcpmodel_jit.search import Search


def _kinds(p):
    kinds = [p.items[kind::3] for kind in range(3)]
    p.require(mcp.sum(mcp.any(map(c.serves, kind)) for kind in kinds) <= 2 for c in p.couriers)


def _pairs(p):
    rng = random.Random(0)
    p.require(~a.before(b) for a, b in (rng.sample(p.items, 2) for _ in p.items))


def _all_legs(p):
    places = [*p.items, p.depot]
    legs = [(a, b) for a in places for b in places if a is not b]
    p.minimize(mcp.sum(p.leg(a, b) * ((3 * a.index + b.index) % 7) for a, b in legs))


def _own_load(p):
    most = 2 * sum(item.size for item in p.items) // 3
    p.require(mcp.sum(c.serves(i) * c.load for c in p.couriers) - i.load <= most for i in p.items[::2])


def _own_courier(p):
    p.penalize(mcp.sum(i.courier.stops for i in p.items))


def _recurrence(p):
    p.recurrence("heat", 0, lambda heat, leg: heat // 2 + leg.distance, lo=0, hi=150)


def _balance(p):
    p.require(mcp.rules.balance_load(p, max(item.size for item in p.items)))


def _tied_times(p):
    p.clock.allow_waiting(until=2000)
    p.require(a.start == b.start for a, b in [p.items[:2], p.items[2:4]])


def _rides(p):
    p.clock.allow_waiting(until=2000)
    a, b = p.items[:2]
    p.require([a.before(b), b.start >= 400, b.start - a.start <= 150])


def _helper_variables(p):
    late = [p.int_var(0, 10_000) for _ in p.items]
    p.require(v >= item.distance - 60 for v, item in zip(late, p.items, strict=True))
    p.penalize(mcp.sum(late))


def _spacing(p):
    some = p.items[::3]
    p.require(a.before(b).implies(b.position - a.position >= 2) for a, b in permutations(some, 2))


def _some_courier(p):
    p.require(mcp.any(c.serves(i) & (c.stops <= len(p.items) // 3) for c in p.couriers) for i in p.items[:2])


def _first_leg(p):
    p.penalize(mcp.sum(p.distance(p.depot, c.first) * c.load for c in p.couriers))


def _balance_in_pairs(p):
    p.require(abs(a.stops - b.stops) <= 3 for a, b in combinations(p.couriers, 2))


def _spread_of_arrivals(p):
    arrivals = [item.distance for item in p.items]
    p.penalize(mcp.max(arrivals) - mcp.min(arrivals))


def _sums_over_the_fleet(p):
    p.allow_unserved(p.items[::2], penalty=300)
    p.require(mcp.sum(item.size * item.position for item in p.items) <= 60 * len(p.items))
    p.penalize(mcp.max(item.distance for item in p.items))


def _sizes_on_a_route(p):
    for c in p.couriers:
        largest = mcp.max(c.serves(item) * (1 + item.index % 5) for item in p.items)
        p.penalize(largest - mcp.min(mcp.if_else(c.serves(item), item.position, 99) for item in p.items[::2]))


def _pairs_by_courier(p):
    for c, (a, b) in product(p.couriers, combinations(p.items[::4], 2)):
        p.require((c.serves(a) & c.serves(b)).implies(abs(a.position - b.position) >= 2))
        p.require((c.serves(a) & c.serves(b)).implies(c.stops <= 5 + c.index))


def _deviation(p):
    p.penalize(mcp.sum(abs(c.distance * len(p.couriers) - p.total_distance) for c in p.couriers))


def _neighbours(p):
    p.allow_unserved(p.items[::4], penalty=200)
    for place in (p.items[0].next, p.items[1].previous, p.items[2].next):
        p.penalize(mcp.lookup({x: x.distance for x in p.items}, place, default=17))


def _breaks(p):
    p.require(mcp.rules.driver_break(p, 30, (20, 120), until=2000))


#: By name, what adds the rules; and whether generated code alone computes all of them.
SCOPES = {
    "a loop over couriers": (_kinds, True),
    "a rule for each pair": (_pairs, True),
    "a sum over all legs": (_all_legs, True),
    "the load of an item's courier": (_own_load, True),
    "a figure of an item's courier": (_own_courier, True),
    "a recurrence": (_recurrence, True),
    "a helper variable for each item": (_helper_variables, True),
    "a spacing where one comes before another": (_spacing, True),
    "some courier at an item": (_some_courier, True),
    "a courier's first leg": (_first_leg, True),
    "a balance": (_balance, True),
    "a balance of each two couriers": (_balance_in_pairs, True),
    "the spread of arrivals": (_spread_of_arrivals, True),
    "sums over the fleet": (_sums_over_the_fleet, True),
    "a maximum on a route": (_sizes_on_a_route, True),
    "pairs, courier by courier": (_pairs_by_courier, True),
    "the differences from the mean": (_deviation, True),
    "a figure of the next item": (_neighbours, True),
    "a break at any stop": (_breaks, False),
    "times across routes": (_tied_times, False),
    "a longest ride": (_rides, False),
}


def scoped_model(name, n, m, seed=1):
    p = mcp.Problem(mcp.generate(items=n, couriers=m, seed=seed, tightness=0.5))
    SCOPES[name][0](p)
    return p.freeze().model


def searched(model, iterations, seed=0, *, compiled=False, bound=None, start=None):
    """The incumbent and the engine after a search that is compiled from the start, or never."""
    incumbent = Incumbent(model, math.inf, start)
    incumbent.bound = bound
    search = Search(incumbent, JitOptions(iterations=iterations), seed, compiling=compiled)
    if compiled:
        search.machine.compile()
    search.run()
    return incumbent, search.machine
