"""Constructors of routing nodes. Each folds constants and gives a canonical form.

A call costs time in the size of its flattened arguments, so build a long sum with one call of `linear`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter

from mcpmodel.ir.routing.nodes import Node, make, walk
from mcpmodel.ir.routing.operators import Op

_by_key = attrgetter("key")


def const(value: int) -> Node:
    return make(Op.CONST, (), (), int(value), int(value))


FALSE = ZERO = const(0)
TRUE = const(1)


def variable(index: int, lo: int, hi: int) -> Node:
    """The user's variable `Model.variables[index]`."""
    return make(Op.VARIABLE, (), (index,), lo, hi)


def terms_of(node: Node) -> tuple[list[tuple[int, Node]], int]:
    """Any node as (coefficient, node) pairs and a constant."""
    if node.op is Op.CONST:
        return [], node.lo
    if node.op is Op.LINEAR:
        return list(zip(node.data[1:], node.args, strict=True)), node.data[0]
    if node.op is Op.NOT:
        return [(-1, node.args[0])], 1
    return [(1, node)], 0


def linear(terms: Iterable[tuple[int, Node]], constant: int = 0) -> Node:
    """`constant` plus the sum of coefficient times node."""
    weights: dict[Node, int] = {}
    for factor, node in terms:
        inner, offset = terms_of(node)
        constant += factor * offset
        for weight, arg in inner:
            weights[arg] = weights.get(arg, 0) + factor * weight
    args = tuple(sorted((arg for arg, weight in weights.items() if weight), key=_by_key))
    if len(args) == 1:
        if (weights[args[0]], constant) == (1, 0):
            return args[0]
        if (weights[args[0]], constant) == (-1, 1) and args[0].boolean:
            return negate(args[0])
    lo = hi = constant
    for arg in args:
        weight = weights[arg]
        lo += weight * (arg.lo if weight > 0 else arg.hi)
        hi += weight * (arg.hi if weight > 0 else arg.lo)
    return make(Op.LINEAR, args, (constant, *[weights[arg] for arg in args]), lo, hi)


def add(nodes: Iterable[Node], constant: int = 0) -> Node:
    return linear([(1, node) for node in nodes], constant)


def subtract(left: Node, right: Node) -> Node:
    return linear([(1, left), (-1, right)])


def times(factor: int, node: Node) -> Node:
    return linear([(factor, node)])


def product(left: Node, right: Node) -> Node:
    left, right = sorted((left, right), key=_by_key)
    for one, other in ((left, right), (right, left)):
        if one.op is Op.CONST:
            return times(one.lo, other)
    for one, other in ((left, right), (right, left)):
        if one.boolean:
            return if_else(one, other, ZERO)
    corners = [a * b for a in (left.lo, left.hi) for b in (right.lo, right.hi)]
    lo = max(min(corners), 0) if left is right else min(corners)
    return make(Op.PRODUCT, (left, right), (), lo, max(corners))


def floor_divide(node: Node, divisor: int) -> Node:
    """By a positive number, as in Python."""
    terms, constant = terms_of(node)
    common = math.gcd(divisor, *[weight for weight, _ in terms])
    if common > 1:
        node = linear([(weight // common, arg) for weight, arg in terms], constant // common)
        divisor //= common
    if divisor == 1:
        return node
    return make(Op.FLOOR_DIVIDE, (node,), (divisor,), node.lo // divisor, node.hi // divisor)


def remainder(node: Node, divisor: int) -> Node:
    """By a positive number, as in Python."""
    if node.lo // divisor == node.hi // divisor:
        return add([node], -(node.lo // divisor) * divisor)
    terms, constant = terms_of(node)
    common = math.gcd(divisor, *[weight for weight, _ in terms])
    if common > 1:
        core = linear([(weight // common, arg) for weight, arg in terms], constant // common)
        return linear([(common, remainder(core, divisor // common))], constant % common)
    return make(Op.REMAINDER, (node,), (divisor,), 0, divisor - 1)


def maximum(nodes: Iterable[Node]) -> Node:
    """The largest of one or more nodes."""
    flat = {arg for node in nodes for arg in (node.args if node.op is Op.MAX else (node,))}
    if all(node.boolean for node in flat):
        return any_of(flat)
    floor = max(flat, key=lambda node: (node.lo, node.hi, node.key))
    args = tuple(sorted((node for node in flat if node is floor or node.hi > floor.lo), key=_by_key))
    return args[0] if len(args) == 1 else make(Op.MAX, args, (), floor.lo, max(arg.hi for arg in args))


def minimum(nodes: Iterable[Node]) -> Node:
    return times(-1, maximum(times(-1, node) for node in nodes))


def absolute(node: Node) -> Node:
    return maximum([node, times(-1, node), ZERO])


def if_else(condition: Node, then: Node, otherwise: Node) -> Node:
    condition = truth(condition)
    if condition.op is Op.CONST or then is otherwise:
        return then if condition.lo else otherwise
    if condition.op is Op.NOT:
        condition, then, otherwise = condition.args[0], otherwise, then
    if then.op is Op.CONST and otherwise.op is Op.CONST:
        return linear([(then.lo - otherwise.lo, condition)], otherwise.lo)
    if then.boolean and otherwise.boolean:
        return any_of([all_of([condition, then]), all_of([negate(condition), otherwise])])
    lo, hi = min(then.lo, otherwise.lo), max(then.hi, otherwise.hi)
    return make(Op.IF_ELSE, (condition, then, otherwise), (), lo, hi)


def _primitive(node: Node) -> tuple[int, Node, int]:
    """(factor, core, constant), where the core has coprime coefficients, the first of them positive."""
    terms, constant = terms_of(node)
    factor = math.gcd(*[weight for weight, _ in terms]) * (1 if terms[0][0] > 0 else -1)
    if factor == 1 and constant == 0:
        return 1, node, 0
    return factor, linear([(weight // factor, arg) for weight, arg in terms]), constant


def at_most(node: Node, limit: int) -> Node:
    if node.hi <= limit or node.lo > limit:
        return const(node.hi <= limit)
    factor, core, constant = _primitive(node)
    if factor < 0:
        return negate(at_most(core, -((limit - constant) // -factor) - 1))
    limit = (limit - constant) // factor
    if core.boolean:
        return negate(core)
    if core.op is Op.MAX and not any(_holds_max(arg) for arg in core.args):
        return all_of([at_most(arg, limit) for arg in core.args])
    return make(Op.AT_MOST, (core,), (limit,), 0, 1)


def _holds_max(node: Node) -> bool:
    """Whether `at_most` would go on into this node, and so recurse without a limit on depth."""
    return node.op is Op.LINEAR and len(node.args) == 1 and node.args[0].op is Op.MAX


def at_least(node: Node, limit: int) -> Node:
    return negate(at_most(node, limit - 1))


def equals(node: Node, value: int) -> Node:
    if value <= node.lo:
        return at_most(node, value)
    if value >= node.hi:
        return at_least(node, value)
    factor, core, constant = _primitive(node)
    if (value - constant) % factor:
        return FALSE
    return make(Op.EQUALS, (core,), ((value - constant) // factor,), 0, 1)


def truth(node: Node) -> Node:
    """The Boolean "is not 0"."""
    return node if node.boolean else negate(equals(node, 0))


def negate(node: Node) -> Node:
    node = truth(node)
    if node.op is Op.CONST:
        return const(1 - node.lo)
    return node.args[0] if node.op is Op.NOT else make(Op.NOT, (node,), (), 0, 1)


def _junction(op: Op, nodes: Iterable[Node], neutral: Node) -> Node:
    flat = {arg for node in map(truth, nodes) for arg in (node.args if node.op is op else (node,))}
    flat.discard(neutral)
    if any(arg.op is Op.CONST or (arg.op is Op.NOT and arg.args[0] in flat) for arg in flat):
        return negate(neutral)
    if len(flat) < 2:
        return flat.pop() if flat else neutral
    return make(op, tuple(sorted(flat, key=_by_key)), (), 0, 1)


def all_of(nodes: Iterable[Node]) -> Node:
    return _junction(Op.AND, nodes, TRUE)


def any_of(nodes: Iterable[Node]) -> Node:
    return _junction(Op.OR, nodes, FALSE)


def implies(condition: Node, consequence: Node) -> Node:
    return any_of([negate(condition), consequence])


def conjuncts(nodes: Iterable[Node]) -> list[Node]:
    """The smallest Booleans whose conjunction is that of `nodes`."""
    found: dict[Node, None] = {}
    stack = list(nodes)[::-1]
    while stack:
        node = stack.pop()
        if node.op is Op.AND:
            stack.extend(node.args)
        elif node.op is Op.NOT and node.args[0].op is Op.OR:
            stack.extend(map(negate, node.args[0].args))
        elif node is not TRUE:
            found[node] = None
    return list(found)


_REBUILD: dict[Op, Callable[[Sequence[Node], tuple[int, ...]], Node]] = {
    Op.LINEAR: lambda args, data: linear(zip(data[1:], args, strict=True), data[0]),
    Op.PRODUCT: lambda args, _: product(*args),
    Op.MAX: lambda args, _: maximum(args),
    Op.IF_ELSE: lambda args, _: if_else(*args),
    Op.AT_MOST: lambda args, data: at_most(args[0], data[0]),
    Op.EQUALS: lambda args, data: equals(args[0], data[0]),
    Op.NOT: lambda args, _: negate(args[0]),
    Op.AND: lambda args, _: all_of(args),
    Op.OR: lambda args, _: any_of(args),
    Op.FLOOR_DIVIDE: lambda args, data: floor_divide(args[0], data[0]),
    Op.REMAINDER: lambda args, data: remainder(args[0], data[0]),
}


def rebuild(node: Node, args: Sequence[Node]) -> Node:
    """The same operation on other arguments."""
    return node if tuple(args) == node.args else _REBUILD[node.op](args, node.data)


def substitute(roots: Sequence[Node], replacement: Callable[[Node], Node]) -> list[Node]:
    """The roots, simplified, with each observable and variable replaced by what `replacement` gives."""
    new: dict[Node, Node] = {}
    for node in walk(roots):
        if node.args:
            new[node] = rebuild(node, [new[arg] for arg in node.args])
        else:
            new[node] = node if node.op is Op.CONST else replacement(node)
    return [new[root] for root in roots]
