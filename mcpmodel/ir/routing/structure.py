"""Reads familiar kinds of rule and cost out of nodes, whatever names they were given.

Formulations, heuristics and bounds use what they know of this. Dropping any part of the rules relaxes
the problem, and all the parts together, `rest` included, are exactly the rules.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.graphs import connected_components
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op
from mcpmodel.scaling import Ints, Mask

#: The most nodes of a rule that is tried as a limit on an optional item, or on a courier if it is used.
_SMALL_RULE = 30


@dataclass
class Costs:
    """The objective, as the sum of these parts. Every coefficient is positive."""

    #: By quantity, the coefficient of TOTAL, and of LONGEST.
    total: dict[int, int] = field(default_factory=dict)
    longest: dict[int, int] = field(default_factory=dict)
    #: By (quantity, courier), the coefficient of END.
    end: dict[tuple[int, int], int] = field(default_factory=dict)
    #: By courier, the coefficient of USED.
    used: dict[int, int] = field(default_factory=dict)
    #: All else, with the constant. It is never below `rest.lo`.
    rest: Node = build.ZERO


@dataclass
class Structure:
    """The rules, sorted by kind, and the objective."""

    #: The network's candidate legs, less those that a rule bans or that a required leg excludes.
    legs: Mask
    #: `allowed[k, i]`: courier k may serve item i.
    allowed: Mask
    #: The network's optional items, less those that a rule needs served.
    optional: Mask
    #: By quantity, the most at each courier's END. No limit is the top of the quantity's span.
    end_limits: dict[int, Ints] = field(default_factory=dict)
    #: By quantity, the most at each item's ARRIVAL, if it is served.
    arrival_limits: dict[int, Ints] = field(default_factory=dict)
    #: Pairs that one courier serves, and pairs that no one courier serves.
    together: list[tuple[int, int]] = field(default_factory=list)
    apart: list[tuple[int, int]] = field(default_factory=list)
    #: The Booleans of no kind above.
    rest: list[Node] = field(default_factory=list)
    costs: Costs = field(default_factory=Costs)

    @property
    def has_side_rules(self) -> bool:
        """Whether any rule is more than a limit, a banned leg or a choice of couriers."""
        return bool(self.together or self.apart or self.rest)

    def tied_groups(self) -> list[list[int]]:
        """All items, in groups that must share a courier: by a chain of pairs, or by having only that one."""
        sole = self.allowed & (self.allowed.sum(axis=0) == 1) & (len(self.allowed) > 1) & ~self.optional
        links = [*self.together, *[np.flatnonzero(row).tolist() for row in sole]]
        return connected_components(range(self.allowed.shape[1]), links)


def read_structure(network: Network, rules: Iterable[Node], objective: Node) -> Structure:
    found = Structure(network.legs.copy(), np.ones((network.m, network.n), dtype=bool), ~network.required)
    found.rest = [node for node in build.conjuncts(rules) if not _absorb(found, network, node)]
    found.costs = _read_costs(objective)
    return found


def _absorb(found: Structure, network: Network, node: Node) -> bool:
    holds = node.op is not Op.NOT
    atom = node if holds else node.args[0]
    if atom.op is Op.LEG:
        a, b = atom.data
        keep = holds and found.legs[a, b]
        if holds and a != network.n:
            found.legs[a, :] = False
        if holds and b != network.n:
            found.legs[:, b] = False
        found.legs[a, b] = keep
        found.optional[[point for point in atom.data if holds and point != network.n]] = False
    elif atom.op is Op.SAME:
        (found.together if holds else found.apart).append((atom.data[0], atom.data[1]))
        found.optional[list(atom.data)] &= not holds
    elif atom.op is Op.SERVED:
        (found.optional if holds else found.allowed.T)[atom.data[0]] = False
    elif atom.op is Op.SERVES and not holds:
        found.allowed[atom.data] = False
    elif atom.op is Op.USED and not holds:
        found.allowed[atom.data[0]] = False
    elif not network.is_classic and (limits := _limits_if_there(node)) is not None:
        for limit in limits:
            _absorb_limit(found, network, limit.args[0], limit.data[0])
    elif holds and atom.op is Op.AT_MOST:
        # A limit on an arrival that 0 does not meet also says that the item is served.
        if atom.args[0].op is Op.ARRIVAL and atom.data[0] < 0:
            found.optional[atom.args[0].data[1]] = False
        return _absorb_limit(found, network, atom.args[0], atom.data[0])
    else:
        return _absorb_choice(found, network, node.args if node.op is Op.OR else (node,))
    return True


def _absorb_choice(found: Structure, network: Network, options: tuple[Node, ...]) -> bool:
    """One of some couriers serves an item, or perhaps none does."""
    couriers = [each.data for each in options if each.op is Op.SERVES]
    if not couriers or any(item != couriers[0][1] for _, item in couriers):
        return False
    item = couriers[0][1]
    if len(couriers) == len(options):
        found.optional[item] = False
    elif len(couriers) + 1 < len(options) or build.negate(network.served(item)) not in options:
        return False
    found.allowed[:, item] &= np.isin(np.arange(network.m), [courier for courier, _ in couriers])
    return True


def _limits_if_there(node: Node) -> list[Node] | None:
    """Limits that amount to a rule on one item that holds of it unserved, or on a courier that holds of
    it idle.
    """
    leaves, stack = set(), [node]
    for _ in range(_SMALL_RULE):
        if stack:
            top = stack.pop()
            stack.extend(top.args[:_SMALL_RULE])
            leaves.update([] if top.args or top.op is Op.CONST else [top])
    kinds, named = {leaf.op for leaf in leaves}, {x for leaf in leaves for x in leaf.names("item", "courier")}
    if stack or kinds not in ({Op.ARRIVAL, Op.SERVED}, {Op.END, Op.USED}) or len(named) > 1:
        return None
    if build.substitute([node], lambda _: build.ZERO) != [build.TRUE]:
        return None
    parts = build.conjuncts(build.substitute([node], lambda x: build.TRUE if x.boolean else x))
    limits = all(
        x.op is Op.AT_MOST and not x.args[0].args and (Op.END not in kinds or x.data[0] >= 0) for x in parts
    )
    return parts if limits else None


def _absorb_limit(found: Structure, network: Network, subject: Node, limit: int) -> bool:
    if subject.op is Op.ARRIVAL:
        table, count = found.arrival_limits, network.n
    elif subject.op in (Op.END, Op.LONGEST) and limit >= 0:
        table, count = found.end_limits, network.m
    else:
        return False
    quantity = subject.data[0]
    if quantity not in table:
        table[quantity] = np.full(count, network.quantities[quantity].span[1], dtype=np.int64)
    where = slice(None) if subject.op is Op.LONGEST else subject.data[1]
    table[quantity][where] = np.minimum(table[quantity][where], limit)
    return True


def _read_costs(objective: Node) -> Costs:
    costs = Costs()
    terms, constant = build.terms_of(objective)
    rest = []
    for weight, node in terms:
        if weight > 0 and node.op is Op.TOTAL:
            costs.total[node.data[0]] = weight
        elif weight > 0 and node.op is Op.LONGEST:
            costs.longest[node.data[0]] = weight
        elif weight > 0 and node.op is Op.END:
            costs.end[node.data[0], node.data[1]] = weight
        elif weight > 0 and node.op is Op.USED:
            costs.used[node.data[0]] = weight
        else:
            rest.append((weight, node))
    costs.rest = build.linear(rest, constant)
    return costs
