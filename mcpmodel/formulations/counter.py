"""Arcs with a binary visit counter: the paper's SAT model (section 3)."""

from __future__ import annotations

import numpy as np

from mcpmodel.formulations.arcs import ArcFormulation
from mcpmodel.ir.plain.blocks import FALSE, TRUE
from mcpmodel.ir.routing.model import Model
from mcpmodel.scaling import Ints

#: With so many items, implied clauses of precedence pay: fewer need none, and more need too many.
_ORDERED = range(9, 33)


class Counter(ArcFormulation):
    """Each item has a counter u of ceil(log2 n) bits: 0 at a first item, and one more along a driven leg.

    A leg may not leave an item whose +1 overflows, or a cycle through 2^k items would pass. Each item has
    one adder, and each leg two clauses a bit, beside one for each courier.
    """

    always_assigned = True

    @classmethod
    def entries(cls, model: Model) -> int:
        return super().entries(model) + 6 * model.network.n.bit_length() * int(model.network.legs.sum())

    def forbid_subtours(self) -> None:
        builder, n = self.builder, self.n
        tails, heads = np.nonzero(self.legs[:n, :n])
        driven = self.x[tails, heads]
        carry = np.full(n, TRUE)
        for _ in range((n - 1).bit_length()):
            bit, raised, onward = builder.booleans((3, n))
            # raised = bit xor carry, and onward = bit and carry.
            for one, other in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
                builder.clauses(one * bit, other * carry, -one * other * raised)
            builder.clauses(-bit, -carry, onward)
            builder.clauses(-onward, np.stack([bit, carry]))
            builder.clauses(-self.x[n, :n], -bit)
            builder.clauses(-driven, -raised[tails], bit[heads])
            builder.clauses(-driven, raised[tails], -bit[heads])
            carry = onward
        builder.clauses(-carry, self.x[:n, n], self.skipped)
        if n in _ORDERED:
            self._imply_precedence(tails, heads)
        else:
            self.forbid_returns()

    def _imply_precedence(self, tails: Ints, heads: Ints) -> None:
        """Some order of all items agrees with every route: what comes before a leg's tail is before its head.

        A counter refutes a cycle once for each value that it could start from, and this refutes it at once.
        """
        builder, driven = self.builder, self.x[tails, heads]
        before = builder.booleans_where(np.triu(np.ones((self.n, self.n), dtype=bool), 1))
        before = np.where(before == FALSE, -before.T, before)
        np.fill_diagonal(before, FALSE)
        builder.clauses(-driven, before[tails, heads])
        builder.clauses(-driven, -before[:, tails], before[:, heads])
        builder.clauses(-driven, self.v[:, tails], -self.v[:, heads])
