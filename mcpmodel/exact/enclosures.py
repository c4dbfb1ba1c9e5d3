"""A relaxation of a model whose nodes pass 64 bits, by interval arithmetic on the nodes themselves.

Each node is enclosed between two nodes in smaller numbers. A Boolean lies between one that implies it and
one that it implies. The relaxation requires the upper node of each rule, and minimises the lower objective.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op


class Enclosure(NamedTuple):
    """Under every plan, a value lies from `unit * lo` to `unit * hi`."""

    lo: Node
    hi: Node
    unit: int = 1

    @property
    def size(self) -> int:
        return max(-self.lo.lo, self.hi.hi, 1)


def relaxed(model: Model, most: int) -> tuple[Model, int]:
    """A model with nodes up to about `most` and all this one's plans, and the unit of its objective."""
    found = enclose([model.objective, *[rule.node for rule in model.rules]], most)
    rules = tuple(replace(rule, node=found[rule.node].hi) for rule in model.rules)
    return model.replace(rules=rules, objective=found[model.objective].lo), found[model.objective].unit


def enclose(roots: Sequence[Node], most: int) -> dict[Node, Enclosure]:
    """An enclosure of every node under the roots. One that needs no rounding is the node itself, twice."""
    found: dict[Node, Enclosure] = {}
    for node in walk(roots):
        args = [found[arg] for arg in node.args]
        weights = node.data if node.op is Op.LINEAR else (max(-node.lo, node.hi),)
        size = abs(weights[0]) + sum(abs(w) * arg.size for w, arg in zip(weights[1:], args, strict=False))
        exact = all(arg == (each, each, 1) for arg, each in zip(args, node.args, strict=True))
        if exact and (size <= most or node.op not in (Op.CONST, Op.LINEAR, Op.PRODUCT)):
            found[node] = Enclosure(node, node)
        else:
            found[node] = _operation(node, args, most)
    return found


def _operation(node: Node, args: list[Enclosure], most: int) -> Enclosure:
    match node.op:
        case Op.LINEAR:
            terms = list(zip(node.data[1:], args, strict=True))
            size = abs(node.data[0]) + sum(abs(weight) * arg.unit * arg.size for weight, arg in terms)
            unit = size // most + 1
            parts = [_times(weight, arg, unit, most) for weight, arg in terms]
            lo = build.add([part.lo for part in parts], node.data[0] // unit)
            return Enclosure(lo, build.add([part.hi for part in parts], -(-node.data[0] // unit)), unit)
        case Op.PRODUCT:
            one, other = (_coarser(arg, math.isqrt(most)) for arg in args)
            corners = [build.product(a, b) for a in (one.lo, one.hi) for b in (other.lo, other.hi)]
            if min(one.lo.lo, other.lo.lo) >= 0:
                return Enclosure(corners[0], corners[-1], one.unit * other.unit)
            return Enclosure(build.minimum(corners), build.maximum(corners), one.unit * other.unit)
        case Op.MAX:
            unit = max(arg.unit for arg in args)
            lows, highs, _ = zip(*[_times(1, arg, unit, most) for arg in args], strict=True)
            return Enclosure(build.maximum(lows), build.maximum(highs), unit)
        case Op.IF_ELSE:
            (surely, possibly, _), unit = args[0], max(arg.unit for arg in args)
            then, otherwise = (_times(1, arg, unit, most) for arg in args[1:])
            ends = []
            for a, b, worst in (then.lo, otherwise.lo, build.minimum), (then.hi, otherwise.hi, build.maximum):
                doubtful = b if surely is possibly else build.if_else(possibly, worst([a, b]), b)
                ends.append(build.if_else(surely, a, doubtful))
            return Enclosure(ends[0], ends[1], unit)
        case Op.AT_MOST:
            lo, hi, unit = args[0]
            return Enclosure(build.at_most(hi, node.data[0] // unit), build.at_most(lo, node.data[0] // unit))
        case Op.EQUALS:
            lo, hi, unit = args[0]
            sides = build.at_most(lo, node.data[0] // unit), build.at_least(hi, -(-node.data[0] // unit))
            return Enclosure(build.FALSE, build.all_of(sides))
        case Op.NOT:
            return Enclosure(build.negate(args[0].hi), build.negate(args[0].lo))
        case Op.AND | Op.OR:
            lows, highs, _ = zip(*args, strict=True)
            return Enclosure(build.rebuild(node, lows), build.rebuild(node, highs))
    unit = max(-node.lo, node.hi) // most + 1
    return Enclosure(build.const(node.lo // unit), build.const(-(-node.hi // unit)), unit)


def _coarser(value: Enclosure, size: int) -> Enclosure:
    """The same value in nodes of about this size."""
    if value.size <= size:
        return value
    by = value.size // size + 1
    hi = build.floor_divide(build.add([value.hi], by - 1), by)
    return Enclosure(build.floor_divide(value.lo, by), hi, value.unit * by)


def _times(weight: int, value: Enclosure, unit: int, most: int) -> Enclosure:
    """A multiple of a value, in another unit. Value and weight each keep half of the digits."""
    if weight * value.unit % unit:
        value = _coarser(value, math.isqrt(most))
    whole, part = divmod(weight * value.unit, unit)
    lo, hi = (value.lo, value.hi) if weight > 0 else (value.hi, value.lo)
    under, over = part * lo.lo // unit, -(-part * hi.hi // unit)
    return Enclosure(build.linear([(whole, lo)], under), build.linear([(whole, hi)], over), unit)
