"""Translates expressions into routing nodes: exactly, without recursion, and in linear time along a chain."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.modelling import sharing, tables
from mcpmodel.modelling.expression import Expression, Scope, shared_scope, walk
from mcpmodel.modelling.ratios import Ratio, aligned, combine, constant, divided
from mcpmodel.modelling.syntax import Kind
from mcpmodel.scaling import Exact

_ASSOCIATIVE: dict[Kind, Callable[[Sequence[Node]], Node]] = {
    Kind.AND: build.all_of,
    Kind.OR: build.any_of,
    Kind.MIN: build.minimum,
    Kind.MAX: build.maximum,
}

#: Each comparison, from the difference of its sides.
_COMPARISONS: dict[str, Callable[[Node], Node]] = {
    "<=": lambda difference: build.at_most(difference, 0),
    "<": lambda difference: build.at_most(difference, -1),
    ">=": lambda difference: build.at_least(difference, 0),
    ">": lambda difference: build.at_least(difference, 1),
    "==": lambda difference: build.equals(difference, 0),
    "!=": build.truth,
}

#: A model of up to this many parts is translated whatever the deadline.
_ALWAYS_FINISHED = 2000


class Leaves(Protocol):
    """What ties expressions to a network."""

    @property
    def scope(self) -> Scope: ...

    def leaf(self, expression: Expression) -> Ratio: ...

    def qualified(self, expression: Expression, node: Node) -> Node:
        """A window, or another condition that depends on who waits and on who is served, given its
        argument.
        """

    def may_be_left(self, item: int) -> bool: ...


class Translator:
    """Translates expressions under one binding, each shared part once. A condition gives a Boolean node.

    Past `deadline` it raises `TimeoutError`. With `flat`, long parts are copied however often they are used.
    """

    def __init__(
        self,
        binding: Leaves,
        deadline: float = math.inf,
        flat: bool = False,
        known: Mapping[Expression, Ratio] | None = None,
    ) -> None:
        self.binding, self._deadline = binding, deadline
        self._done: dict[Expression, Ratio] = dict(known or {})
        #: The links of chains that were looked through, and the long parts that have had a first use.
        self._passed: set[Expression] = set()
        self._used: set[Expression] = set()
        self._copies_left = math.inf if flat else sharing.COPIES_ALLOWED

    def __call__(self, root: Expression) -> Ratio:
        shared_scope(self.binding.scope, root._scope)
        done = self._done
        stack: list[tuple[Expression, dict[Expression, Exact] | None]] = [(root, None)]
        while stack:
            expression, operands = stack.pop()
            if len(done) > _ALWAYS_FINISHED and time.monotonic() > self._deadline:
                raise TimeoutError
            if operands is not None:
                done[expression] = self._join(expression, operands)
            elif expression in done:
                continue
            elif expression._kind >= Kind.VARIABLE:
                done[expression] = self.binding.leaf(expression)
            elif expression._kind is Kind.CONSTANT:
                done[expression] = constant(expression._data[0])
            else:
                operands = self._operands(expression)
                stack.append((expression, operands))
                stack.extend([(operand, None) for operand in reversed(operands)])
        return done[root]

    def _operands(self, root: Expression) -> dict[Expression, Exact]:
        """What `root` is made from, looking through any chain of its own kind; for a sum, with weights."""
        kind = root._kind
        if kind is not Kind.SUM and kind not in _ASSOCIATIVE:
            return dict.fromkeys(root._args, 1)

        def chained(expression: Expression) -> bool:
            if expression._kind is not kind or expression in self._done:
                return False
            return expression is root or self._copies_left > 0 or expression not in self._passed

        region = walk([root], chained)
        links = [each for each in region if chained(each)]
        weights: dict[Expression, Exact] = {root: 1}
        if kind is Kind.SUM:
            for link in reversed(links):
                weight = weights[link]
                for factor, arg in zip(link._data, link._args, strict=True):
                    weights[arg] = weights.get(arg, 0) + weight * factor
        operands = {each: weights.get(each, 1) for each in region if not chained(each)}
        self._copies_left -= sum(len(link._args) for link in links if link in self._passed)
        self._passed.update(links)
        return operands

    def _operand(self, expression: Expression, within: Kind) -> Ratio:
        """A part that is done, for an operation that may copy its arguments."""
        node, scale = self._done[expression]
        if node.args and (width := sharing.width(node)) > sharing.SHORT:
            # A part of the same kind was done by itself only because something else uses it too.
            shared = expression._kind is within or expression in self._used
            self._used.add(expression)
            if shared and (expression._kind is within or not node.boolean):
                self._copies_left -= width
                if self._copies_left <= 0:
                    return sharing.sealed(node), scale
        return node, scale

    def _join(self, expression: Expression, operands: dict[Expression, Exact]) -> Ratio:
        kind, done = expression._kind, self._done
        if kind is Kind.SUM:
            return combine([(weight, self._operand(operand, kind)) for operand, weight in operands.items()])
        if kind in _ASSOCIATIVE:
            nodes, scale = aligned([self._operand(operand, kind) for operand in operands])
            return _ASSOCIATIVE[kind](nodes), scale
        args = [self._operand(x, kind) if kind is Kind.COMPARE else done[x] for x in expression._args]
        first, scale = args[0]
        match kind:
            case Kind.PRODUCT:
                return build.product(first, args[1][0]), scale * args[1][1]
            case Kind.ABS:
                return build.absolute(first), scale
            case Kind.IF_ELSE:
                nodes, scale = aligned(args[1:])
                return build.if_else(first, *nodes), scale
            case Kind.NOT:
                return build.negate(first), 1
            case Kind.XOR:
                return _differ(first, args[1][0]), 1
            case Kind.COMPARE:
                sign = expression._data[0]
                if sign in ("==", "!=") and all(arg._boolean for arg in expression._args):
                    differ = _differ(first, args[1][0])
                    return (differ if sign == "!=" else build.negate(differ)), 1
                return _COMPARISONS[sign](combine([(1, args[0]), (-1, args[1])])[0]), 1
            case Kind.FLOOR_DIVIDE | Kind.REMAINDER:
                return divided(args[0], expression._data[0])[kind is Kind.REMAINDER]
            case Kind.LOOKUP:
                return tables.looked_up(expression, args, self.binding.may_be_left)
            case Kind.CHOICE:
                return tables.chosen(args, expression._boolean)
        return self.binding.qualified(expression, first), 1


def _differ(one: Node, other: Node) -> Node:
    return build.if_else(one, build.negate(other), other)
