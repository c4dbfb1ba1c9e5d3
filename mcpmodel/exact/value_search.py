"""Branch and prune over variables alone, with no solver: propagate, split into independent parts, branch.

The least values that propagation leaves are tried first. Where the rules are differences, those are the
earliest schedule, and nothing is searched. The objective is narrowed down by bisection.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from mcpmodel.analysis.polarity import CEILING, FLOOR, polarities
from mcpmodel.exact.propagation import Range, atomic, narrowed
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import OPERATIONS
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op

#: By a variable's index.
Values: TypeAlias = dict[int, int]

#: Propagation may creep along a wide range, so after this many rounds the search branches.
_MOST_ROUNDS = 12
_MOST_DEPTH = 250
#: A variable with at most this many values is branched on before any comparison.
_NARROW = 8


@dataclass
class Budget:
    """How far a search may go: a time on the clock of `time.monotonic`, and a count of nodes to visit."""

    deadline: float = math.inf
    nodes: float = math.inf

    def spend(self, nodes: int) -> None:
        self.nodes -= nodes
        if self.nodes < 0 or time.monotonic() > self.deadline:
            raise TimeoutError("The search for the values of the variables ran out of time.")


def minimise(rules: Sequence[Node], objective: Node, budget: Budget) -> tuple[Values | None, bool]:
    """The best values found for the variables that the nodes read, and whether they, or none, are proved."""
    terms = {node: weight for weight, node in build.terms_of(objective)[0]}
    rules = atomic(rules)
    values = None
    try:
        if (found := _satisfy(rules, budget, 0)) is None:
            return None, True
        values = _least_values(walk([objective])) | found
        required = set(rules)
        for part in _independent([*rules, *terms]):
            cost = build.linear((terms[node], node) for node in part if node in terms)
            _improve([node for node in part if node in required], cost, values, budget)
    except TimeoutError:
        return values, False
    return values, True


def _improve(rules: list[Node], cost: Node, values: Values, budget: Budget) -> None:
    """Bisection, in turns with asking for any gain at all, which often ends the search at once."""
    nodes, floor, halve = walk([cost]), cost.lo, False
    while floor < (best := _evaluated(nodes, values)[cost]):
        most = (floor + best - 1) // 2 if halve else best - 1
        if (found := _satisfy([*rules, build.at_most(cost, most)], budget, 0)) is None:
            floor = most + 1
        else:
            values.update(found)
        halve = not halve


def _satisfy(rules: Sequence[Node], budget: Budget, depth: int) -> Values | None:
    if depth > _MOST_DEPTH:
        raise TimeoutError("The search for the values of the variables went too deep.")
    values = _least_values(walk(rules))
    for _ in range(_MOST_ROUNDS):
        nodes = walk(rules := atomic(rules))
        budget.spend(len(nodes))
        at_least = _evaluated(nodes, values)
        if all(at_least[rule] for rule in rules):
            return values
        if (ranges := narrowed(rules)) is None:
            return None
        if not (ranges := ranges or _dominated(rules)):
            break
        values.update({node.data[0]: lo for node, (lo, _) in ranges.items()})
        rules = _within(rules, ranges)
    if build.FALSE in (rules := atomic(rules)):
        return None
    parts = _independent(rules)
    for part in parts:
        branches = [part] if len(parts) > 1 else _branches(part, values)
        for branch in branches:
            if (found := _satisfy(branch, budget, depth + 1)) is not None:
                values.update(found)
                break
        else:
            return None
    return values


def _dominated(rules: Sequence[Node]) -> dict[Node, Range]:
    """A variable that no rule would have higher takes its least value."""
    needs = polarities([(rule, CEILING) for rule in rules])
    return {x: (x.lo, x.lo) for x, need in needs.items() if x.op is Op.VARIABLE and need == FLOOR}


def _branches(rules: list[Node], values: Values) -> Iterator[list[Node]]:
    """Two sets of rules with the solutions of these between them. `values` follows the one at hand.

    A choice between wide variables is made outright, as halving their ranges would not settle it.
    """
    variables = [node for node in walk(rules) if node.op is Op.VARIABLE]
    inner = walk(arg for rule in rules for arg in (rule.args[0] if rule.op is Op.NOT else rule).args)
    choice = next((node for node in inner if node.op in (Op.AT_MOST, Op.EQUALS, Op.MAX)), None)
    variable = min(variables, key=_width)
    if _width(variable) > _NARROW and choice is not None:
        condition, then, otherwise = choice, build.TRUE, build.FALSE
        if choice.op is Op.MAX:
            then, otherwise = choice.args[0], build.maximum(choice.args[1:])
            condition = build.at_most(build.subtract(otherwise, then), 0)
        yield [*_replaced(rules, {choice: then}), condition]
        yield [*_replaced(rules, {choice: otherwise}), build.negate(condition)]
        return
    if _width(variable) > _NARROW:
        variable = max(variables, key=_width)
    middle = (variable.lo + variable.hi) // 2
    for lo, hi in (variable.lo, middle), (middle + 1, variable.hi):
        values[variable.data[0]] = lo
        yield _within(rules, {variable: (lo, hi)})


def _width(node: Node) -> int:
    return node.hi - node.lo + 1


def _within(rules: Sequence[Node], ranges: Mapping[Node, Range]) -> list[Node]:
    return _replaced(rules, {node: build.variable(node.data[0], *ends) for node, ends in ranges.items()})


def _replaced(roots: Sequence[Node], changes: Mapping[Node, Node]) -> list[Node]:
    new = dict(changes)
    for node in walk(roots, changes):
        new[node] = build.rebuild(node, [new[arg] for arg in node.args])
    return [new[root] for root in roots]


def _least_values(nodes: Iterable[Node]) -> Values:
    return {node.data[0]: node.lo for node in nodes if node.op is Op.VARIABLE}


def _evaluated(nodes: Sequence[Node], values: Values) -> dict[Node, int]:
    found: dict[Node, int] = {}
    for node in nodes:
        if node.args:
            found[node] = OPERATIONS[node.op]([found[arg] for arg in node.args], node.data)
        else:
            found[node] = values[node.data[0]] if node.op is Op.VARIABLE else node.lo
    return found


def _independent(roots: Sequence[Node]) -> list[list[Node]]:
    """The roots, in groups that share no variable."""
    leader: dict[Node, Node] = {}

    def find(node: Node) -> Node:
        while (above := leader.setdefault(node, node)) is not node:
            leader[node] = leader[above]
            node = above
        return node

    for node in walk(roots):
        for arg in node.args:
            if arg.op is not Op.CONST:
                leader[find(node)] = find(arg)
    groups: dict[Node, list[Node]] = {}
    for root in dict.fromkeys(roots):
        groups.setdefault(find(root), []).append(root)
    return list(groups.values())
