"""What no one route can compute, as a graph of invariants (Michel and Van Hentenryck, 2000).

A cell holds the value of a node. Routes add their terms into the cells that are sums, and
`engine/propagation.py` carries each change upward.
"""

from __future__ import annotations

from itertools import accumulate

from mcpmodel.analysis.scopes import Scopes, Term
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op


class Graph:
    """The first `totals` cells are sums that nothing reads. The variables come next."""

    def __init__(self, scopes: Scopes, totals: int, variables: int) -> None:
        self._scopes, self._totals = scopes, totals
        self.operators: list[int] = []
        #: A sum's constant, a comparison's limit, or a divisor.
        self.constants: list[int] = []
        #: For each cell, (weight, cell) for each of its arguments.
        self.arguments: list[list[tuple[int, int]]] = []
        #: The terms that routes add, each with its cell. Whoever takes one away must compute it.
        self.terms: list[tuple[Term, int]] = []
        self._cells: dict[Node, int] = {}
        self._open: list[tuple[int, Node]] = []
        self.reserve(totals + variables)

    def reserve(self, count: int) -> None:
        """So many more cells that the graph does not compute."""
        for _ in range(count):
            self._new()

    def add(self, cell: int, weight: int, node: Node) -> None:
        """Add a multiple of a node to a cell that is a sum."""
        self._add(cell, weight, node)
        while self._open:
            self._define(*self._open.pop())

    def cell_of(self, node: Node) -> int:
        """A new cell that has the node's value."""
        self.add(cell := self._new(), 1, node)
        return cell

    def tables(self) -> dict[str, list[int]]:
        """The graph in compressed rows, both ways, and each cell's height above the leaves."""
        readers: list[list[tuple[int, int]]] = [[] for _ in self.arguments]
        for cell, arguments in enumerate(self.arguments):
            for weight, argument in arguments:
                readers[argument].append((weight, cell))
        levels, waiting = [0] * len(readers), list(map(len, self.arguments))
        ready = [cell for cell, count in enumerate(waiting) if not count]
        for cell in ready:
            for _, reader in readers[cell]:
                levels[reader] = max(levels[reader], levels[cell] + 1)
                waiting[reader] -= 1
                if not waiting[reader]:
                    ready.append(reader)
        return {
            "operator": self.operators,
            "constant": self.constants,
            "level": levels,
            "first_argument": [0, *accumulate(map(len, self.arguments))],
            "arguments": [cell for each in self.arguments for _, cell in each],
            "first_reader": [0, *accumulate(map(len, readers))],
            "readers": [cell for each in readers for _, cell in each],
            "reader_weights": [weight for each in readers for weight, _ in each],
        }

    def _new(self) -> int:
        self.operators.append(int(Op.LINEAR))
        self.constants.append(0)
        self.arguments.append([])
        return len(self.operators) - 1

    def _cell(self, node: Node) -> int:
        if node.op is Op.VARIABLE:
            return self._totals + node.data[0]
        if node not in self._cells:
            self._cells[node] = self._new()
            self._open.append((self._cells[node], node))
        return self._cells[node]

    def _add(self, cell: int, weight: int, node: Node) -> None:
        terms, constant = ([(1, node)], 0) if self._scopes.term(node) else build.terms_of(node)
        self.constants[cell] += weight * constant
        for factor, arg in terms:
            if term := self._scopes.term(arg, weight * factor):
                self.constants[cell] += term.weight * term.default
                self.terms.append((term, cell))
            else:
                self.arguments[cell].append((weight * factor, self._cell(arg)))

    def _define(self, cell: int, node: Node) -> None:
        if node.op in (Op.CONST, Op.LINEAR, Op.NOT) or self._scopes.term(node):
            self._add(cell, 1, node)
        else:
            assert node.args, f"{node} is no term."
            self.operators[cell], self.constants[cell] = int(node.op), node.data[0] if node.data else 0
            self.arguments[cell] = [(1, self._cell(arg)) for arg in node.args]
