"""Common subexpressions: keeps a long sum, conjunction or maximum whole where many others are built on it.

The IR's constructors flatten, so each step of a running sum would copy all the steps before it. A node with a
single argument is the identity, and stops that.
"""

from __future__ import annotations

from mcpmodel.ir.routing.nodes import Node, make
from mcpmodel.ir.routing.operators import Op

#: Flat nodes are what structure is read from, so nothing is shared before this many arguments were copied.
COPIES_ALLOWED = 50_000
#: A node with no more arguments than this is always copied.
SHORT = 16


def width(node: Node) -> int:
    """The arguments that flattening may copy. A minimum is a negated maximum."""
    if node.op is Op.LINEAR and len(node.args) == 1 and node.args[0].op is Op.MAX:
        node = node.args[0]
    return len(node.args)


def sealed(node: Node) -> Node:
    """The same value, in a node that no constructor looks into."""
    if node.boolean:
        return make(Op.OR if node.op is Op.AND else Op.AND, (node,), (), 0, 1)
    if node.op is Op.MAX:
        node = make(Op.LINEAR, (node,), (0, 1), node.lo, node.hi)
    return make(Op.MAX, (node,), (), node.lo, node.hi)
