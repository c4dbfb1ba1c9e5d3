"""Rules about how much each courier does. With `couriers`, a rule is about those alone."""

from __future__ import annotations

from typing import Any

from mcpmodel.errors import InputError
from mcpmodel.modelling import functions as mcp
from mcpmodel.modelling.expression import Expression
from mcpmodel.modelling.unused import must_be_used
from mcpmodel.problem import Problem
from mcpmodel.rules import fields


@must_be_used
def min_stops(p: Problem, count: Any, couriers: Any = None) -> Expression:
    """Every used courier has at least this many stops."""
    least = fields.count(count)
    return mcp.all(c.used.implies(c.stops >= least) for c in fields.couriers(p, couriers) if least > 1)


@must_be_used
def max_stops(p: Problem, count: Any, couriers: Any = None) -> Expression:
    """No courier has more stops."""
    most = fields.count(count)
    return mcp.all(c.stops <= most for c in fields.couriers(p, couriers))


@must_be_used
def use_all(p: Problem, couriers: Any = None) -> Expression:
    """No courier is idle."""
    return mcp.all(c.used for c in fields.couriers(p, couriers))


@must_be_used
def max_couriers(p: Problem, count: Any, couriers: Any = None) -> Expression:
    """At most this many couriers are used."""
    return mcp.sum(c.used for c in fields.couriers(p, couriers)) <= fields.count(count)


@must_be_used
def max_distance(p: Problem, limit: Any, couriers: Any = None) -> Expression:
    """No route is longer."""
    most = fields.amount(limit, "limit")
    return mcp.all(c.distance <= most for c in fields.couriers(p, couriers))


@must_be_used
def max_duration(p: Problem, limit: Any, couriers: Any = None) -> Expression:
    """No route takes longer, from the courier's start and with waiting."""
    most = fields.moment(p, limit, "limit")
    return mcp.all(c.duration <= most for c in fields.couriers(p, couriers))


@must_be_used
def min_load(p: Problem, limit: Any, couriers: Any = None) -> Expression:
    """Every used courier carries at least this much."""
    least = fields.amount(limit, "limit")
    return mcp.all(c.used.implies(c.load >= least) for c in fields.couriers(p, couriers))


@must_be_used
def capacity(p: Problem, attribute: Any, limit: Any, couriers: Any = None) -> Expression:
    """A trip's sum of an items' attribute is at most `limit`: a number, or a couriers' attribute."""
    carried = p.quantity(attribute, per_item=attribute)
    limits = {c: c[limit] if isinstance(limit, str) else limit for c in fields.couriers(p, couriers)}
    return mcp.all(
        carried.largest_trip(c) <= fields.amount(most, f"The limit of {c}") for c, most in limits.items()
    )


@must_be_used
def balance_load(p: Problem, spread: Any, couriers: Any = None) -> Expression:
    """The loads of used couriers differ by at most `spread`."""
    fleet, most = fields.couriers(p, couriers), fields.amount(spread, "spread")
    heaviest = mcp.max((c.load for c in fleet), default=0)
    return mcp.all(c.used.implies(heaviest - c.load <= most) for c in fleet)


@must_be_used
def balance_distance(p: Problem, spread: Any, couriers: Any = None) -> Expression:
    """The distances of used couriers differ by at most `spread`."""
    fleet, most = fields.couriers(p, couriers), fields.amount(spread, "spread")
    longest = p.longest_distance if couriers is None else mcp.max((c.distance for c in fleet), default=0)
    return mcp.all(c.used.implies(longest - c.distance <= most) for c in fleet)


def courier_cost(p: Problem, fixed: Any = None, per_distance: Any = None, couriers: Any = None) -> None:
    """Give couriers a cost for being used and a cost per distance. The default objective is their sum."""
    if fixed is None and per_distance is None:
        raise InputError("A cost needs fixed, per_distance or both.")
    for courier in fields.couriers(p, couriers):
        p.set_costs(courier, fixed=fixed, per_distance=per_distance)
