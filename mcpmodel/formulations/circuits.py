"""Arcs under one multiple-circuit constraint, for solvers that derive routing cuts from it."""

from __future__ import annotations

import numpy as np

from mcpmodel.formulations.arcs import ArcFormulation
from mcpmodel.ir.plain.blocks import FALSE, MultipleCircuit
from mcpmodel.ir.routing.network import LOAD


class Circuits(ArcFormulation):
    """The driven legs form cycles through the depot, with the load tracked on them. Linear in the legs."""

    def post_degrees(self) -> None:
        """The multiple circuit holds the degrees. Only a point with no leg at all is beyond it.

        In it, an item that is not served is a cycle of its own through the terminal.
        """
        builder, n, optional = self.builder, self.n, np.flatnonzero(self.structure.optional)
        self._arcs = self.x.copy() if len(optional) else self.x
        for x, arcs in ((self.x, self._arcs), (self.x.T, self._arcs.T)) if len(optional) else ():
            builder.rows(np.column_stack([x[optional], self.skipped[optional]]), 1, 1, equal=True)
            arcs[optional, n] = builder.booleans(len(optional))
            parts = np.column_stack([x[optional, n], self.skipped[optional], arcs[optional, n]])
            builder.rows(parts, [1, 1, -1], 0, equal=True)
        for arcs in (self._arcs, self._arcs.T):
            builder.clause_rows(arcs[(arcs == FALSE).all(axis=1)])

    def forbid_subtours(self) -> None:
        points, there = self.n + 1, self._arcs != FALSE
        if there.any(axis=0).all() and there.any(axis=1).all():
            tails, heads = np.nonzero(there)
            self.builder.add(
                MultipleCircuit(points, (tails + 1) % points, (heads + 1) % points, self._arcs[there])
            )
        if LOAD in self.structure.end_limits:
            self.track(LOAD)
