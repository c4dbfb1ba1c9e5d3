"""Arcs with Miller-Tucker-Zemlin orders: the paper's MIP model (section 4)."""

from __future__ import annotations

from mcpmodel.formulations.arcs import ArcFormulation
from mcpmodel.ir.routing.network import STOPS


class Mtz(ArcFormulation):
    """The count of stops made rises along each driven leg, so no cycle avoids the depot.

    The count is 0 at a first item and the depot has none, so one courier may serve every item.
    The size is that of the courier clauses: couriers times legs.
    """

    always_assigned = True

    def forbid_subtours(self) -> None:
        self.track(STOPS)
        self.forbid_returns()
