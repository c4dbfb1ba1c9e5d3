"""Chosen times as a longest-path problem: each rule on them becomes a push, which delays one of them.

Pushing until nothing moves gives the earliest schedule where the rules are differences (Bellman and Ford).
Under other rules it is a guess, and the search also varies the times that the pushing starts from.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from mcpmodel.analysis.scopes import Anchor
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.violation import violation

#: How far into a rule a time is looked for, and the most arguments of a sum or a choice on the way.
_DEPTH, _WIDEST = 12, 8


class Push(NamedTuple):
    """The variable must be at least its lowest value plus `node`, which is 0 while the rule is met."""

    variable: int
    node: Node


#: A variable, the least value that is wanted of it, and the conditions under which that is so.
_Wish: TypeAlias = tuple[Node, Node, tuple[Node, ...]]


def owners(model: Model) -> dict[int, Anchor]:
    """The item or the courier of each chosen time that has only one."""
    found: dict[int, set[Anchor]] = {}
    for quantity in model.network.quantities:
        for anchor, step in [*quantity.starts.items(), *[(~k, x) for k, x in quantity.initial.items()]]:
            for node in walk([step]) if quantity.timing else ():
                if node.op is Op.VARIABLE and model.variables[node.data[0]].is_time:
                    found.setdefault(node.data[0], set()).add(anchor)
    return {variable: min(anchors) for variable, anchors in found.items() if len(anchors) == 1}


class Pushes:
    """Reads pushes out of the rules, or the costs, under `roots`."""

    def __init__(self, model: Model, roots: Sequence[Node]) -> None:
        self._timed: set[Node] = set()
        for node in walk(roots) if any(variable.is_time for variable in model.variables) else ():
            own = node.op is Op.VARIABLE and model.variables[node.data[0]].is_time
            if own or not self._timed.isdisjoint(node.args):
                self._timed.add(node)

    def of_rule(self, rule: Node) -> list[Push]:
        return [_push(*wish) for wish in self._truth(rule, True, (), _DEPTH)]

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
