"""Arcs with a flow of load (Gavish and Graves): small, and with a strong linear relaxation."""

from __future__ import annotations

import numpy as np

from mcpmodel.formulations.arcs import ArcFormulation
from mcpmodel.ir.plain.blocks import FALSE
from mcpmodel.ir.plain.lowering import forbid_cycles
from mcpmodel.ir.routing.network import LOAD, STOPS


class Flow(ArcFormulation):
    """f[a, b] is the load delivered before item a, if the leg from a to b is driven, and else 0.

    What leaves an item is what came in, and each item adds its size, so no cycle of items with a size
    avoids the depot. Items of size 0 get an order among themselves. One variable and one row a leg.
    """

    def forbid_subtours(self) -> None:
        builder, n = self.builder, self.n
        self.carried = LOAD if LOAD in self.structure.end_limits else STOPS
        sizes = self.network.quantities[self.carried].amounts
        limits = np.array([self.end_range(self.carried, courier)[1] for courier in self.leaders])
        tails, heads = np.nonzero(self.legs[:n])
        driven, room = (
            self.x[tails, heads],
            np.maximum(limits.max() - sizes[tails] - np.append(sizes, 0)[heads], 0),
        )
        flow = builder.groups["implied_whole"] = builder.integers(0, room)
        builder.rows(np.column_stack([flow, driven]), np.column_stack([np.ones_like(room), -room]), 0)
        inner = heads < n
        builder.sparse_rows(
            np.concatenate([tails, heads[inner], heads[inner]]),
            np.concatenate([flow, flow[inner], driven[inner]]),
            np.concatenate([np.ones_like(flow), -np.ones_like(flow[inner]), -sizes[tails[inner]]]),
            np.zeros(n, dtype=np.int64),
            equal=True,
        )
        if limits.min() < limits.max():
            home = np.full(n, FALSE)
            home[tails[~inner]] = flow[~inner]
            weights = np.column_stack([np.ones_like(sizes), sizes[:, None] - limits])
            builder.rows(np.column_stack([home, self.last.T]), weights, 0)
        empty = np.flatnonzero(sizes == 0)
        among = self.x[np.ix_(empty, empty)]
        earlier, later = np.nonzero(among > 0)
        forbid_cycles(builder, len(empty), earlier, later, among[earlier, later])
        self.forbid_returns()

    def limit(self, index: int) -> None:
        if index != self.carried or self.summable(index):
            super().limit(index)
