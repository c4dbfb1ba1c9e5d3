"""How far a plan is from meeting a Boolean, as a node: what a repair minimises."""

from __future__ import annotations

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op

#: Logic nested deeper than this counts 1 when it is broken.
_DEPTH = 6


def violation(node: Node, holds: bool = True, depth: int = _DEPTH) -> Node:
    """0 when the Boolean has the value `holds`, and else at least 1.

    A comparison counts its excess, a conjunction the sum of its parts, a disjunction its nearest part.
    """
    if node.op is Op.NOT:
        return violation(node.args[0], not holds, depth)
    if node.op is Op.AT_MOST:
        excess = build.add([node.args[0]], -node.data[0])
        return build.maximum([excess if holds else build.linear([(-1, excess)], 1), build.ZERO])
    if node.op is Op.EQUALS and holds:
        return build.absolute(build.add([node.args[0]], -node.data[0]))
    if node.op in (Op.AND, Op.OR) and depth:
        parts = [violation(arg, holds, depth - 1) for arg in node.args]
        if (node.op is Op.AND) == holds:
            return build.add(parts)
        graded = [part for part in parts if not part.boolean]
        if graded:
            # A bare condition, as in `used.implies(stops >= 3)`, would cap the measure at 1.
            unmet = build.all_of(part for part in parts if part.boolean)
            return build.if_else(unmet, build.minimum(graded), build.ZERO)
    return build.negate(node) if holds else node
