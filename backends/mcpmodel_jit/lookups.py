"""A lookup at the item before or after another, as a sum over legs.

The model has it as a search tree over all items, which reads every route. As a sum, one leg fires one term.
"""

from __future__ import annotations

from collections.abc import Sequence

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import Node, make, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.quantity import Quantity

#: A tree with fewer levels than this stays as it is.
_LEVELS = 3


def by_legs(network: Network, roots: Sequence[Node]) -> list[Node]:
    """The same values."""
    named = {q for q, each in enumerate(network.quantities) if _names_a_neighbour(each, network.n)}
    if not named:
        return list(roots)
    nodes, levels, inner = walk(roots), dict[Node, int](), set[Node]()
    for node in nodes:
        if (index := _index(node)) is not None and index.data[0] in named:
            branches = [arg for arg in node.args[1:] if _index(arg) is index]
            levels[node] = 1 + max(map(levels.__getitem__, branches), default=0)
            inner.update(branches)
    new: dict[Node, Node] = {}
    for node in nodes:
        if levels.get(node, 0) >= _LEVELS and node not in inner:
            new[node] = _summed(network, node, new)
        else:
            new[node] = build.rebuild(node, [new[arg] for arg in node.args])
    return [new[root] for root in roots]


def _names_a_neighbour(quantity: Quantity, n: int) -> bool:
    """Whether its value on arrival is a constant of the stop just left, and 0 after the terminal."""
    plain = quantity.legs is None and not quantity.initial and not quantity.amounts.any()
    return plain and len(quantity.starts) == n and all(step.op is Op.CONST for step in quantity.steps)


def _index(node: Node) -> Node | None:
    """The arrival that a node of a search tree compares with a constant."""
    is_tree = node.op is Op.IF_ELSE and node.args[0].op is Op.AT_MOST
    return node.args[0].args[0] if is_tree and node.args[0].args[0].op is Op.ARRIVAL else None


def _summed(network: Network, tree: Node, new: dict[Node, Node]) -> Node:
    index = tree.args[0].args[0]
    quantity, item = network.quantities[index.data[0]], index.data[1]

    def entry(key: int) -> Node:
        node = tree
        while _index(node) is index:
            node = node.args[1 if key <= node.args[0].data[0] else 2]
        return build.substitute([new[node]], lambda leaf: build.const(key) if leaf is index else leaf)[0]

    terms = [default := entry(0)]
    for other, key in quantity.starts.items():
        if other != item:
            leg = make(Op.LEG, (), (item, other) if quantity.backward else (other, item), 0, 1)
            terms.append(build.product(leg, build.subtract(entry(key.lo), default)))
    return build.add(terms)
