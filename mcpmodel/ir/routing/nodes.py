"""The immutable node of the routing IR, and walks over graphs of nodes.

Every node has a whole-number value under a plan; a Boolean is 0 or 1. Nodes are interned, so two that
say the same thing are one object. They are made by `mcpmodel.ir.routing.build` and by `Network`.
"""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable, Container, Iterable, Sequence
from typing import Any, TypeAlias

from mcpmodel.ir.routing.operators import TRAITS, Op, Subject


class Node:
    """One expression. Its value lies in `lo..hi` under every plan."""

    __slots__ = ("__weakref__", "args", "boolean", "data", "hi", "key", "lo", "op")

    op: Op
    args: tuple[Node, ...]
    data: tuple[int, ...]
    lo: int
    hi: int
    #: Whether logic takes the node as it is.
    boolean: bool
    #: A hash of the structure, the same in every process. It orders the arguments of a sum or a clause.
    key: int

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A node cannot be changed.")

    @property
    def observable(self) -> bool:
        """Whether the value is read straight from the routes."""
        return TRAITS[self.op].kind == "observable"

    def names(self, *kinds: Subject) -> list[int]:
        """The indices of these kinds that an observable names. Any other node names none."""
        return [x for kind, x in zip(TRAITS[self.op].subjects, self.data, strict=False) if kind in kinds]

    def slope(self, place: int) -> int:
        """Whether an operation rises (1) or falls (-1) with one of its arguments, or does neither (0)."""
        if self.op is Op.LINEAR:
            return 1 if self.data[place + 1] > 0 else -1
        slopes = TRAITS[self.op].slopes
        return slopes[min(place, len(slopes) - 1)]

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack_one, pack([self])

    def __repr__(self) -> str:
        if self.op is Op.CONST:
            return str(self.lo)
        parts = [f"{arg.op.name}(..)" if arg.args else repr(arg) for arg in self.args[:4]]
        return f"{self.op.name}({', '.join([*parts, *map(str, self.data[:5])])})"


_interned: weakref.WeakValueDictionary[tuple[Any, ...], Node] = weakref.WeakValueDictionary()
_interning = threading.RLock()


def make(op: Op, args: tuple[Node, ...], data: tuple[int, ...], lo: int, hi: int) -> Node:
    """The one node with these parts, or the constant that its bounds leave."""
    if lo == hi:
        op, args, data = Op.CONST, (), ()
    # Arguments go in by identity: a key that held them would free a deep graph one level at a time.
    identity = (op, tuple(map(id, args)), data, lo, hi)
    with _interning:
        node = _interned.get(identity)
        if node is None:
            node = _interned[identity] = Node()
            put, traits = object.__setattr__, TRAITS[op]
            put(node, "op", op)
            put(node, "args", args)
            put(node, "data", data)
            put(node, "lo", lo)
            put(node, "hi", hi)
            put(node, "boolean", traits.logical or (traits.kind == "number" and lo >= 0 and hi <= 1))
            # Doubled, because Python gives -1 and -2 one hash.
            numbers = [2 * number for number in (int(op), lo, hi, *data)]
            put(node, "key", hash((*numbers, *[arg.key for arg in args])))
    return node


def walk(roots: Iterable[Node], known: Container[Node] = ()) -> list[Node]:
    """Every node under `roots` once, arguments first, without recursion. It stops at `known` nodes."""
    order: list[Node] = []
    seen: set[Node] = set()
    stack = [(root, False) for root in roots][::-1]
    while stack:
        node, ready = stack.pop()
        if ready:
            order.append(node)
        elif node not in seen and node not in known:
            seen.add(node)
            stack.append((node, True))
            stack.extend([(arg, False) for arg in node.args])
    return order


def dependents(roots: Iterable[Node], is_source: Callable[[Node], bool]) -> set[Node]:
    """The nodes under `roots` that are sources, or that read one."""
    found: set[Node] = set()
    for node in walk(roots):
        if is_source(node) or not found.isdisjoint(node.args):
            found.add(node)
    return found


Table: TypeAlias = list[tuple[int, tuple[int, ...], tuple[int, ...], int, int]]


def pack(roots: Sequence[Node]) -> tuple[Table, list[int]]:
    """A flat table of the graph, which pickles at any depth, and the rows of the roots."""
    row = {node: index for index, node in enumerate(walk(roots))}
    table = [(int(x.op), tuple(row[arg] for arg in x.args), x.data, x.lo, x.hi) for x in row]
    return table, [row[root] for root in roots]


def unpack(table: Table, roots: Sequence[int]) -> list[Node]:
    """The roots that `pack` was given."""
    nodes: list[Node] = []
    for op, args, data, lo, hi in table:
        nodes.append(make(Op(op), tuple(nodes[arg] for arg in args), data, lo, hi))
    return [nodes[root] for root in roots]


def _unpack_one(table: Table, roots: Sequence[int]) -> Node:
    return unpack(table, roots)[0]
