"""Exact arithmetic on nodes over a scale, which is how decimals reach the whole numbers of the IR."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TypeAlias

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.scaling import Exact

#: A node and a positive scale. The value in the user's units is the node's value over the scale.
Ratio: TypeAlias = tuple[Node, int]


def constant(value: Exact) -> Ratio:
    return build.const(value.numerator), value.denominator


def combine(terms: Iterable[tuple[Exact, Ratio]], constant: Exact = 0) -> Ratio:
    """An exact weighted sum, over the smallest scale that makes every coefficient whole."""
    weighted = [(weight if over == 1 else Fraction(weight, over), node) for weight, (node, over) in terms]
    scale = math.lcm(constant.denominator, *{weight.denominator for weight, _ in weighted})
    whole = [(int(weight * scale), node) for weight, node in weighted]
    return build.linear(whole, int(constant * scale)), scale


def aligned(ratios: Sequence[Ratio]) -> tuple[list[Node], int]:
    """The same values over one scale."""
    scale = math.lcm(*{over for _, over in ratios})
    return [node if over == scale else build.times(scale // over, node) for node, over in ratios], scale


def reduced(ratio: Ratio) -> Ratio:
    """The same value, without a factor that the scale shares with every coefficient."""
    terms, offset = build.terms_of(ratio[0])
    common = math.gcd(ratio[1], offset, *[weight for weight, _ in terms])
    if common == 1:
        return ratio
    return build.linear([(weight // common, x) for weight, x in terms], offset // common), ratio[1] // common


def divided(ratio: Ratio, divisor: Exact) -> tuple[Ratio, Ratio]:
    """The quotient and the remainder, as by Python's `divmod`."""
    (node, by), scale = aligned([ratio, constant(divisor)])
    return (build.floor_divide(node, by.lo), 1), (build.remainder(node, by.lo), scale)


def clamped(node: Node, lo: int, hi: int) -> Node:
    return build.minimum([build.maximum([node, build.const(lo)]), build.const(hi)])
