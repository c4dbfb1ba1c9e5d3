"""Models for the tests of `jit`, with rules of every scope as users spell them, and a way to search."""

import math
import random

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


#: By name, what adds the rules; and whether routes alone compute all of them.
SCOPES = {
    "a loop over couriers": (_kinds, True),
    "a rule for each pair": (_pairs, True),
    "a sum over all legs": (_all_legs, True),
    "the load of an item's courier": (_own_load, True),
    "a figure of an item's courier": (_own_courier, True),
    "a recurrence": (_recurrence, True),
    "a helper variable for each item": (_helper_variables, True),
    "a balance": (_balance, False),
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
