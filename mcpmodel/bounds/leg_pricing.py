"""The two-index formulation, priced leg by leg. It suits long routes, and loads of any size."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.pricing import Column, Priced, Pricer, Prices, cheapest_legs
from mcpmodel.bounds.relaxation import Relaxation
from mcpmodel.ir.routing.model import Plan


class LegPricer(Pricer):
    """Its rows say that the depot is left at most once by each courier, and each item once.

    When routes cost the same both ways, a plan counts as half itself and half its reverse. A column is then
    a leg there and back, which halves the program, and the items need no second row.
    """

    has_routes = False

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.depot = relaxation, relaxation.n
        self.legs = np.isfinite(relaxation.costs)
        ones = np.ones(0 if relaxation.symmetric else relaxation.n)
        self.lower, self.upper = np.append(ones, -np.inf), np.append(ones, relaxation.most_routes)
        self.room = 10 * relaxation.n

    def price(self, prices: Prices, effort: int) -> Priced:
        reduced, cheapest = self._reduced(prices)
        least = cheapest[:-1].sum() + self.relaxation.most_routes * cheapest[-1]
        points = list(range(len(reduced)))
        pairs = {
            *zip(reduced.argmin(axis=0).tolist(), points, strict=True),
            *zip(points, reduced.argmin(axis=1).tolist(), strict=True),
        }
        return Priced(float(least), [self._column(*pair) for pair in sorted(pairs) if reduced[pair] < 0])

    def eliminate(self, prices: Prices, slack: float) -> None:
        """A plan's reverse is as good, so a leg that cannot pay one way cannot pay the other."""
        reduced, cheapest = self._reduced(prices)
        useful = reduced - cheapest < slack
        self.legs = self.legs & (useful & useful.T if self.relaxation.symmetric else useful)

    def _reduced(self, prices: Prices) -> tuple[Floats, Floats]:
        """The reduced costs of the legs, and the least that is paid for entering each point."""
        reduced = np.where(self.legs, self.relaxation.costs, np.inf)
        np.fill_diagonal(reduced, np.append(self.relaxation.skips, np.inf))
        reduced -= prices.rewards[-1]
        reduced[-len(prices.own) :] -= prices.own[:, None]
        if self.relaxation.symmetric:
            reduced = (reduced + reduced.T) / 2
        cheapest = reduced.min(axis=0)
        cheapest[-1] = min(0.0, cheapest[-1])
        return reduced, cheapest

    def columns_of(self, plan: Plan) -> list[Column]:
        tours = [(self.depot, *route, self.depot) for _, route in self.relaxation.routes_of(plan)]
        return [self._column(*leg) for tour in tours for leg in pairwise(tour)]

    def nearest(self, count: int) -> list[Column]:
        """The legs of the depot, and each item's shortest ways in and out: a start."""
        chosen = (cheapest_legs(self.relaxation.costs, count) & self.legs) | np.diag(
            np.append(~self.relaxation.required, False)
        )
        return [self._column(*leg) for leg in np.argwhere(chosen).tolist()]

    def _column(self, tail: int, head: int) -> Column:
        costs = self.relaxation.costs
        if tail == head:
            return Column(
                (tail, tail), float(self.relaxation.skips[tail]), (tail,) * (not self.relaxation.symmetric)
            )
        if not self.relaxation.symmetric:
            return Column((tail, head), float(costs[tail, head]), (tail,))
        low, high = sorted((tail, head))
        return Column(
            (low, high, low), float(costs[low, high] + costs[high, low]), (0,) * (high == self.depot)
        )
