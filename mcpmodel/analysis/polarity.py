"""Which way each node's stand-in may err in a plain model, so that half of a definition can be left out.

A node that is only ever pushed down (by the objective, or by an upper limit) needs a `FLOOR`: its stand-in
is at least its true value. One that is only pushed up needs a `CEILING`. In both cases the true value stays
possible, so the plans and the optimum do not change. A node that is used both ways is `EXACT`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from mcpmodel.ir.routing.nodes import Node, walk

FLOOR, CEILING, EXACT = 1, 2, 3

_FLIPPED = {FLOOR: CEILING, CEILING: FLOOR, EXACT: EXACT}


def passed_down(node: Node, need: int) -> Iterator[tuple[Node, int]]:
    """What a node's need asks of each of its arguments."""
    for place, arg in enumerate(node.args):
        slope = node.slope(place)
        yield arg, need if slope > 0 else _FLIPPED[need] if slope < 0 else EXACT


def polarities(demands: Sequence[tuple[Node, int]]) -> dict[Node, int]:
    """The need of every node under the demands, arguments first."""
    needs = dict.fromkeys(walk(node for node, _ in demands), 0)
    for node, need in demands:
        needs[node] |= need
    for node in reversed(needs):
        for arg, need in passed_down(node, needs[node]):
            needs[arg] |= need
    return needs
