"""Reads familiar kinds of rule and cost out of nodes, whatever names they were given.

Formulations, heuristics and bounds use what they know of this. Dropping any part of the rules relaxes
the problem, and all the parts together, `rest` included, are exactly the rules.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op
from mcpmodel.scaling import Ints, Mask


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
    #: By quantity, the most at each courier's END. No limit is the top of the quantity's span.
    end_limits: dict[int, Ints] = field(default_factory=dict)
    #: By quantity, the most at each item's ARRIVAL.
    arrival_limits: dict[int, Ints] = field(default_factory=dict)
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
        tied = np.arange(self.allowed.shape[1])
        sole = self.allowed & (self.allowed.sum(axis=0) == 1) & (len(self.allowed) > 1)
        for group in [np.array(pair) for pair in self.together] + [np.flatnonzero(row) for row in sole]:
            if len(group) > 1:
                tied[np.isin(tied, tied[group])] = tied[group].min()
        tied_groups: dict[int, list[int]] = {}
        for item, number in enumerate(tied.tolist()):
            tied_groups.setdefault(number, []).append(item)
        return list(tied_groups.values())


def read_structure(network: Network, rules: Iterable[Node], objective: Node) -> Structure:
    found = Structure(network.legs.copy(), np.ones((network.m, network.n), dtype=bool))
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
    elif atom.op is Op.SAME:
        (found.together if holds else found.apart).append((atom.data[0], atom.data[1]))
    elif atom.op is Op.SERVES and not holds:
        found.allowed[atom.data] = False
    elif atom.op is Op.USED and not holds:
        found.allowed[atom.data[0]] = False
    elif holds and atom.op is Op.AT_MOST:
        return _absorb_limit(found, network, atom.args[0], atom.data[0])
    else:
        options = node.args if node.op is Op.OR else (node,)
        if any(each.op is not Op.SERVES or each.data[1] != options[0].data[1] for each in options):
            return False
        found.allowed[:, options[0].data[1]] &= np.isin(np.arange(network.m), [x.data[0] for x in options])
    return True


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
