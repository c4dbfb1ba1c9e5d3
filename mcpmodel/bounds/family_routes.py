"""One family in the set partitioning formulation: its rows by capacity, and its routes as columns."""

from __future__ import annotations

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.labelling import Fleet
from mcpmodel.bounds.pricing import Column, Prices
from mcpmodel.bounds.relaxation import Relaxation
from mcpmodel.bounds.route_graph import RouteGraph
from mcpmodel.bounds.tightening import coarsened
from mcpmodel.scaling import Ints


class FamilyRoutes:
    """A family by capacity, smallest first. Row `first_row + c` counts routes too large for class c - 1."""

    def __init__(self, relaxation: Relaxation, number: int, first_row: int) -> None:
        self.number, self.family, self.first_row = number, coarsened(relaxation.families[number]), first_row
        plain = {key for key, each in self.family.resources.items() if not each.has_windows}
        load = next((x for x in relaxation.loads if x.key in plain), None)
        couriers = self.family.couriers
        capacities = np.zeros(len(couriers)) if load is None else load.capacities[couriers]
        self.capacities, counts = np.unique(capacities.astype(float), return_counts=True)
        self.most = np.cumsum(counts[::-1])[::-1]
        symmetric = relaxation.symmetric and not len(relaxation.side.pairs)  # A pair has a direction.
        self.graph = RouteGraph(self.family, load.key if load and len(counts) > 1 else None, symmetric)
        #: Where couriers are plenty, a route weighs by its load: then few routes can weigh much.
        self._weights = 1.0, 0.0
        self.total_weight = float(min(self.most[0], relaxation.n))
        if load and self.graph.active[self.graph.sized] == load.key:
            total = float(np.sum(self.family.resources[load.key].steps[0]))
            if 0 < 1.3 * total < self.total_weight * self.capacities[-1]:
                loads = total / self.capacities[-1]
                self._weights = 0.05 * loads / self.total_weight, 1 / self.capacities[-1]
                self.total_weight = 1.05 * loads
        self._sizes = None if load is None else self.family.resources[load.key].steps[0]

    def fleet(self, prices: Prices) -> tuple[float, Fleet]:
        """What every route pays to the rows, and what each class pays besides."""
        tolls = -np.cumsum(prices.own[self.first_row : self.first_row + len(self.most)])
        return float(tolls[0]), Fleet(self.graph.sized, self.capacities, tolls - tolls[0], *self._weights)

    def classes(self, routes: Ints) -> Ints:
        if self._sizes is None or len(self.most) == 1:
            return np.zeros(len(routes), dtype=int)
        return np.searchsorted(self.capacities[:-1], self._sizes[routes].sum(axis=1))

    def columns(self, routes: Ints) -> list[Column]:
        n, first = self.graph.n, self.first_row
        parts = routes.tolist(), self.family.drive(routes)[0].tolist(), self.classes(routes).tolist()
        rows = tuple(range(first, first + len(self.most)))
        return [
            Column((n, *items[: items.index(n) + 1]), cost, rows[: size + 1], self.number)
            for items, cost, size in zip(*parts, strict=True)
        ]

    def spans(self) -> Floats:
        """How long each leg is: by its cost, or where legs cost alike, by what it adds to a resource."""
        legs = self.graph.legs
        growth = [np.asarray(x) for each in self.family.growing for x in (each.steps, each.slopes)]
        for spans in (self.family.costs, *growth, self.graph.main.steps):
            inner = np.ma.masked_where(~legs[:-1, :-1], spans[:-1, :-1])
            if inner.ptp(axis=0).any() and inner.ptp(axis=1).any():
                break
        return np.where(legs, spans, np.inf)
