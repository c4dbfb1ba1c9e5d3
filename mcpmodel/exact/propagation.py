"""Bounds propagation on nodes over variables alone: down each node as in HC4, then by Bellman and Ford."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op

Range: TypeAlias = tuple[int, int]
#: (x, y, c) stands for x - y <= c.
_Difference: TypeAlias = tuple[Node, Node, int]


def atomic(rules: Iterable[Node]) -> list[Node]:
    """The rules' conjuncts. A cap on a sum that holds one maximum becomes a cap for each of its arguments."""
    found: dict[Node, None] = {}
    pending = build.conjuncts(rules)
    while pending:
        rule = pending.pop()
        sign, atom = (-1, rule.args[0]) if rule.op is Op.NOT else (1, rule)
        terms = build.terms_of(atom.args[0])[0] if atom.op is Op.AT_MOST else []
        maxima = [(weight, node) for weight, node in terms if node.op is Op.MAX and sign * weight > 0]
        if len(maxima) != 1:
            found[rule] = None
            continue
        weight, largest = maxima[0]
        for arg in largest.args:
            cap = build.at_most(
                build.linear([(1, atom.args[0]), (-weight, largest), (weight, arg)]), *atom.data
            )
            pending += build.conjuncts([cap if sign > 0 else build.negate(cap)])
    return list(found)


def narrowed(rules: Sequence[Node]) -> dict[Node, Range] | None:
    """The variables whose ranges the rules narrow, with the new ranges. `None` if no values can meet them."""
    wanted: dict[Node, Range] = dict.fromkeys(rules, (1, 1))
    ranges: dict[Node, Range] = {}
    differences: list[_Difference] = []
    for node in reversed(walk(rules)):
        lo, hi = wanted.get(node, (node.lo, node.hi))
        lo, hi = max(lo, node.lo), min(hi, node.hi)
        if lo > hi:
            return None
        if node.op is Op.VARIABLE:
            ranges[node] = lo, hi
        elif (lo, hi) != (node.lo, node.hi):
            for arg, least, most in _implied(node, lo, hi):
                known = wanted.get(arg, (least, most))
                wanted[arg] = max(known[0], least), min(known[1], most)
            differences += _differences(node, lo, hi)
    if not _longest_paths(ranges, differences):
        return None
    return {node: ends for node, ends in ranges.items() if ends != (node.lo, node.hi)}


def _implied(node: Node, lo: int, hi: int) -> Iterator[tuple[Node, int, int]]:
    """Ranges of a node's arguments, if it lies in `lo..hi`. To say nothing is always right."""
    first = node.args[0]
    match node.op:
        case Op.NOT:
            yield first, 1 - hi, 1 - lo
        case Op.AND | Op.OR if lo == (node.op is Op.AND):
            yield from ((arg, lo, lo) for arg in node.args)
        case Op.AT_MOST:
            yield (first, first.lo, node.data[0]) if lo else (first, node.data[0] + 1, first.hi)
        case Op.EQUALS if lo:
            yield first, node.data[0], node.data[0]
        case Op.MAX:
            able = [arg for arg in node.args if arg.hi >= lo]
            yield from ((arg, lo if able == [arg] else arg.lo, hi) for arg in node.args)
        case Op.IF_ELSE:
            _, then, otherwise = node.args
            for value, other, taken in (0, then, otherwise), (1, otherwise, then):
                if other.lo > hi or other.hi < lo:
                    yield from ((first, value, value), (taken, lo, hi))
        case Op.FLOOR_DIVIDE:
            yield first, lo * node.data[0], (hi + 1) * node.data[0] - 1
        case Op.LINEAR:
            above, below = hi - node.lo, node.hi - lo
            for weight, arg in zip(node.data[1:], node.args, strict=True):
                rise, fall = (above, below) if weight > 0 else (below, above)
                yield arg, arg.hi - fall // abs(weight), arg.lo + rise // abs(weight)


def _differences(node: Node, lo: int, hi: int) -> list[_Difference]:
    if node.op is not Op.LINEAR or node.data[1:] not in ((1, -1), (-1, 1)):
        return []
    if any(arg.op is not Op.VARIABLE for arg in node.args):
        return []
    x, y = node.args[:: node.data[1]]
    return [(x, y, hi - node.data[0]), (y, x, node.data[0] - lo)]


def _longest_paths(ranges: dict[Node, Range], differences: Sequence[_Difference]) -> bool:
    """Narrow the ranges until every difference is met at both ends. False for a cycle that nothing meets."""
    for _ in range(len(ranges) + 1):
        settled = True
        for x, y, most in differences:
            (x_lo, x_hi), (y_lo, y_hi) = ranges[x], ranges[y]
            if x_lo - y_hi > most:
                return False
            if x_lo - y_lo > most or x_hi - y_hi > most:
                ranges[x], ranges[y] = (x_lo, min(x_hi, y_hi + most)), (max(y_lo, x_lo - most), y_hi)
                settled = False
        if settled:
            return True
    return False
