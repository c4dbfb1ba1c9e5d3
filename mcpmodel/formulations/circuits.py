"""Arcs under one multiple-circuit constraint, for solvers that derive routing cuts from it."""

from __future__ import annotations

import numpy as np

from mcpmodel.formulations.arcs import ArcFormulation
from mcpmodel.ir.plain.blocks import MultipleCircuit
from mcpmodel.ir.routing.network import LOAD


class Circuits(ArcFormulation):
    """The driven legs form cycles through the depot, with the load tracked on them. Linear in the legs."""

    def post_degrees(self) -> None:
        """The multiple circuit holds the degrees. Only a point with no leg at all is beyond it."""
        self.builder.clause_rows(self.x[~self.legs.any(axis=1)])
        self.builder.clause_rows(self.x.T[~self.legs.any(axis=0)])

    def forbid_subtours(self) -> None:
        points = self.n + 1
        if self.legs.any(axis=0).all() and self.legs.any(axis=1).all():
            tails, heads = np.nonzero(self.legs)
            self.builder.add(
                MultipleCircuit(points, (tails + 1) % points, (heads + 1) % points, self.x[self.legs])
            )
        if LOAD in self.structure.end_limits:
            self.track(LOAD)
