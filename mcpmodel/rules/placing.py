"""Rules about where given items go. Each function returns a condition, to require or to prefer.

A rule binds those of its items that are served, as if the others had not been listed.
"""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from itertools import pairwise, product
from typing import Any

from mcpmodel.errors import InputError, warn
from mcpmodel.modelling import functions as mcp
from mcpmodel.modelling.entities import Item
from mcpmodel.modelling.expression import Expression
from mcpmodel.modelling.syntax import Kind
from mcpmodel.modelling.unused import must_be_used
from mcpmodel.problem import Problem
from mcpmodel.rules import fields


@must_be_used
def together(p: Problem, items: Any) -> Expression:
    """All the items have one courier."""
    stops = fields.items(p, items)
    return p._entities.chain("same", stops, mcp.all(a.courier == b.courier for a, b in pairwise(stops)))


@must_be_used
def apart(p: Problem, items: Any) -> Expression:
    """No two of the items have the same courier."""
    return mcp.all_different(item.courier for item in fields.items(p, items))


@must_be_used
def before(p: Problem, items: Any) -> Expression:
    """One courier visits the items in this order."""
    stops = fields.sequence(p, items)
    return p._entities.chain("before", stops, mcp.all(a.before(b) for a, b in pairwise(stops)))


@must_be_used
def consecutive(p: Problem, items: Any) -> Expression:
    """One courier visits the items in this order, back to back."""
    stops = fields.sequence(p, items)
    return p._entities.chain("leg", stops, mcp.all(p.leg(a, b) for a, b in pairwise(stops)))


@must_be_used
def forbid_leg(p: Problem, items: Any) -> Expression:
    """The second item does not directly follow the first. Either may be a depot, or "depot" for any."""
    ends = fields.listed(items, "items")
    if len(ends) != 2:
        raise InputError(f"items must hold two items, from and to, not {len(ends)}.")
    if len(p.depots) == 1 or "depot" in (*p.instance.item_labels, *p.instance.depot_labels):
        return ~p.leg(*ends)
    options = [p.depots if isinstance(end, str) and end == "depot" else [end] for end in ends]
    return mcp.all(~p.leg(a, b) for a, b in product(*options))


@must_be_used
def first(p: Problem, items: Any) -> Expression:
    """Each item is first on its route."""
    return mcp.all(_at_an_end(p, "first", item) for item in fields.items(p, items))


@must_be_used
def last(p: Problem, items: Any) -> Expression:
    """Each item is last on its route."""
    return mcp.all(_at_an_end(p, "last", item) for item in fields.items(p, items))


@must_be_used
def only_couriers(p: Problem, items: Any, couriers: Any) -> Expression:
    """Each item is served by one of these couriers."""
    allowed = fields.couriers(
        p, couriers if isinstance(couriers, Mapping) else fields.listed(couriers, "couriers")
    )
    return mcp.all(
        p._entities.if_served(x, mcp.any(c.serves(x) for c in allowed)) for x in fields.items(p, items)
    )


@must_be_used
def pinned_start(p: Problem, courier: Any, items: Any) -> Expression:
    """The courier's route starts with the items, in this order."""
    stops, owner = fields.sequence(p, items), p.courier(courier)
    legs = [p.leg(a, b) for a, b in pairwise(stops)]
    opening = mcp.all([p._entities.fact(Kind.TERMINAL, "first", stops[0].index), *legs])
    owned = [p._entities.if_served(item, owner.serves(item)) for item in stops]
    return mcp.all([p._entities.chain("opening", stops, opening), *owned])


@must_be_used
def time_window(p: Problem, items: Any, open: Any = None, close: Any = None) -> Expression:
    """Service of each item starts by `close`. Its courier waits for `open`, even if the rule is soft."""
    if open is None and close is None:
        raise InputError("A time window needs open, close or both.")
    if isinstance(close, str | datetime.time) and p.instance.depot_window is None and not p.instance.shifts:
        warn("A rule closes at a time of day, and couriers leave at 0:00. Give the depot a time to open.")
    opens = None if open is None else fields.moment(p, open, "open")
    closes = None if close is None or close == float("inf") else fields.moment(p, close, "close")
    return mcp.all(p.clock.window(item, opens, closes) for item in fields.items(p, items))


@must_be_used
def one_of(p: Problem, items: Any) -> Expression:
    """Exactly one of the items is served. Those that were required become optional, at no penalty."""
    options, optional = fields.items(p, items), p.unserved_penalties
    p.allow_unserved([item for item in options if item.label not in optional])
    return mcp.sum(fields.served(item) for item in options) == 1


def _at_an_end(p: Problem, side: str, item: Item) -> Expression:
    return p._entities.if_served(item, p._entities.fact(Kind.TERMINAL, side, item.index))
