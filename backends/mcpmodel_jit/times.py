"""Chosen times as a longest-path problem: each rule on them becomes a push, which delays one of them.

Pushing until nothing moves gives the earliest schedule where the rules are differences (Bellman and Ford).
Under other rules it is a guess, and the search also varies the times that the pushing starts from.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from mcpmodel.analysis.scopes import Anchor
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.nodes import Node, dependents, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.violation import violation
from mcpmodel_jit.elimination import assuming

#: How far into a rule a time is looked for, and the most arguments of a sum or a choice on the way.
_DEPTH, _WIDEST = 12, 8


class Push(NamedTuple):
    """The variable must be at least its lowest value plus `node`, which is 0 while the rule is met.

    Of the pushes that share a `choice`, only the one with the least node is made, among those that can be.
    Its amount is `-node % span`, and the rest of the node tells how far its way is from being met.
    """

    variable: int
    node: Node
    choice: Node | None = None
    span: int = 0


#: A variable, the least value that is wanted of it, and the conditions under which that is so.
_Wish: TypeAlias = tuple[Node, Node, tuple[Node, ...]]


def owners(model: Model) -> dict[int, Anchor]:
    """The item or the courier of each chosen time that has only one."""
    found: dict[int, set[Anchor]] = {}
    for quantity in model.network.quantities:
        for anchor, step in [*quantity.starts.items(), *[(~k, x) for k, x in quantity.initial.items()]]:
            for node in walk([step]) if quantity.timing else ():
                if model.is_time(node):
                    found.setdefault(node.data[0], set()).add(anchor)
    return {variable: min(anchors) for variable, anchors in found.items() if len(anchors) == 1}


class Pushes:
    """Reads pushes out of the rules, or the costs, under `roots`."""

    def __init__(self, model: Model, roots: Sequence[Node]) -> None:
        self._network, self._is_time = model.network, model.is_time
        timed = any(variable.is_time for variable in model.variables)
        self._timed = dependents(roots if timed else [], model.is_time)
        self._ways: dict[tuple[Node, ...], list[tuple[Node, Node, Node]]] = {}

    def of_rule(self, rule: Node) -> list[Push]:
        if rule.op is Op.OR and sum(way in self._timed for way in rule.args) > _WIDEST:
            return self._of_ways(rule)
        return [_push(*wish) for wish in self._truth(rule, True, (), _DEPTH)]

    def _of_ways(self, rule: Node) -> list[Push]:
        """The engine picks among many ways, as comparing each with each would take too much code."""
        found = [each for way in rule.args if way in self._timed for each in self._of_way(way)]
        span, unmet = 1 + max((amount.hi for _, _, amount, _ in found), default=0), build.negate(rule)
        pushes = []
        for time, gates, amount, gap in found:
            helps = [unmet, *gates]
            rank = build.linear([(span, gap), (-1, amount)], span)
            pushes.append(
                Push(time.data[0], build.if_else(build.all_of(helps), rank, build.ZERO), rule, span)
            )
        return pushes

    def _of_way(self, way: Node) -> Iterator[tuple[Node, list[Node], Node, Node]]:
        """For each time that may help: what no delay changes, the push's amount, and the way's violation."""
        parts = build.conjuncts([way])
        gates = [part for part in parts if part not in self._timed]
        timed = build.all_of(part for part in parts if part in self._timed)
        served = [self._network.served(gate.data[1]) for gate in gates if gate.op is Op.SERVES]
        if (key := (timed, *served[:1])) not in self._ways:
            [timed] = assuming([timed], served[0]) if served else [timed]
            self._timed |= dependents([timed], self._is_time)
            amounts = defaultdict(list)
            for wish in self._truth(timed, True, (), _DEPTH):
                amounts[wish[0]].append(_push(*wish).node)
            self._ways[key] = [
                (time, build.maximum(each), violation(timed)) for time, each in amounts.items()
            ]
        yield from ((time, gates, amount, gap) for time, amount, gap in self._ways[key])

    def of_cost(self, weight: int, node: Node, switch: Node) -> list[Push]:
        """Pushes that bring a penalty, such as one for being early, to nothing while `switch` is on."""
        if node.boolean:
            wishes = self._truth(node, weight < 0, (switch,), _DEPTH)
        elif weight > 0 and node.lo == 0 and node.op in (Op.MAX, Op.IF_ELSE):
            wishes = self._number(node, -1, build.ZERO, (switch,), _DEPTH)
        else:
            return []
        return [_push(*wish) for wish in wishes]

    def _truth(self, node: Node, holds: bool, given: tuple[Node, ...], depth: int) -> Iterator[_Wish]:
        if node not in self._timed or not depth:
            return
        if node.op is Op.NOT:
            yield from self._truth(node.args[0], not holds, given, depth)
        elif node.op is Op.AT_MOST or (node.op is Op.EQUALS and holds):
            limit = node.data[0]
            if holds:
                yield from self._number(node.args[0], -1, build.const(-limit), given, depth - 1)
            if node.op is Op.EQUALS or not holds:
                yield from self._number(node.args[0], 1, build.const(limit + (not holds)), given, depth - 1)
        elif node.op in (Op.AND, Op.OR) and (node.op is Op.AND) == holds:
            for arg in node.args:
                yield from self._truth(arg, holds, given, depth - 1)
        elif node.op in (Op.AND, Op.OR):
            yield from self._choice(node, holds, given, depth - 1)
        elif node.op is Op.VARIABLE and holds:
            yield node, build.TRUE, (*given, build.negate(node))

    def _choice(self, node: Node, holds: bool, given: tuple[Node, ...], depth: int) -> Iterator[_Wish]:
        """Of the ways to meet a disjunction, the one that is nearest and that a delay still helps."""
        unmet = build.negate(node) if holds else node
        ways = [(arg, list(self._truth(arg, holds, (), depth))) for arg in node.args]
        ways = [way for way in ways if way[1]][:_WIDEST]
        gaps = [violation(arg, holds) for arg, _ in ways]
        helps = [build.any_of(_push(*wish).node for wish in wishes) for _, wishes in ways if len(ways) > 1]
        for place, (_, wishes) in enumerate(ways):
            nearest = [
                build.implies(helps[other], build.at_most(build.subtract(gaps[place], gap), -(other < place)))
                for other, gap in enumerate(gaps)
                if other != place
            ]
            yield from ((time, least, (*given, unmet, *nearest, *own)) for time, least, own in wishes)

    def _number(
        self, node: Node, sign: int, least: Node, given: tuple[Node, ...], depth: int
    ) -> Iterator[_Wish]:
        """What would make `sign * node >= least`."""
        if node not in self._timed or not depth:
            return
        if node.op is Op.VARIABLE and sign > 0:
            yield node, least, (*given, _short(node, least))
        elif node.op is Op.LINEAR and len(node.args) <= _WIDEST:
            for weight, arg in build.terms_of(node)[0]:
                short = build.linear([(1, least), (-sign, node), (sign * weight, arg)], abs(weight) - 1)
                share, own = build.floor_divide(short, abs(weight)), sign if weight > 0 else -sign
                if wishes := list(self._number(arg, own, share, given, depth - 1)):
                    yield from wishes
                    return
        elif node.op is Op.MAX:
            given = (*given, _short(node, least)) if sign > 0 else given
            for arg in node.args:
                direct = sign > 0 and arg.op is Op.VARIABLE and arg in self._timed
                wishes = (
                    [(arg, least, given)] if direct else [*self._number(arg, sign, least, given, depth - 1)]
                )
                yield from wishes
                if wishes and sign > 0:
                    return
        elif node.op is Op.IF_ELSE:
            condition, then, otherwise = node.args
            yield from self._number(then, sign, least, (*given, condition), depth - 1)
            yield from self._number(otherwise, sign, least, (*given, build.negate(condition)), depth - 1)


def _short(node: Node, least: Node) -> Node:
    return build.at_most(build.subtract(node, least), -1)


def _push(time: Node, least: Node, given: tuple[Node, ...]) -> Push:
    return Push(time.data[0], build.if_else(build.all_of(given), build.add([least], -time.lo), build.ZERO))
