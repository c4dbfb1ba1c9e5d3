"""Branch and price on the flow, best bound first, until the relaxation is solved or the gap stalls."""

from __future__ import annotations

import heapq
import itertools
import math
import time
from dataclasses import dataclass, field

import numpy as np

from mcpmodel.backend.linear import Floats, Vertex
from mcpmodel.bounds.branching import Disjunction, candidates
from mcpmodel.bounds.column_generation import Stopped
from mcpmodel.bounds.cutting import CutLoop
from mcpmodel.bounds.family import padded
from mcpmodel.bounds.rows import Crossing
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Plan

_SOURCE = "branch and price"
#: The share of the time in which the tree need not yet close the gap at the pace of a proof.
_GRACE = 0.3


@dataclass(order=True)
class _Node:
    """The plans that keep `branches`. Among equal whole bounds, the newest goes first."""

    rank: tuple[int, int]
    bound: float = field(compare=False)
    branches: tuple[Crossing, ...] = field(compare=False)


class BranchAndPrice:
    """Every better plan is in an open node, so the least of their bounds is a bound."""

    def __init__(self, loop: CutLoop) -> None:
        generation = loop.generation
        self.loop, self.generation, self.target = loop, generation, generation.target
        self.open: list[_Node] = []
        self.numbers = itertools.count()
        #: No better plan costs less.
        self.bound = generation.bound
        self.can_go_on = True
        loop.narrow(listing=True, always=True)
        generation.on_bound = lambda bound: None
        self._add(self.bound, ())

    def search(self, seconds: float) -> None:
        """Go on for as long as the gap closes at a pace that would end within `seconds`."""
        target, began, start = self.target, time.monotonic(), self.bound
        while self.can_go_on and not (target.incumbent.done or target.refuted):
            spent = (time.monotonic() - began) / max(1e-9, seconds)
            if spent > _GRACE and self.bound - start < spent * (target.cutoff - start):
                return
            node = heapq.heappop(self.open)
            try:
                self.can_go_on = node.bound > target.cutoff or self._explore(node)
            except Stopped:
                self.can_go_on = False
            if self.can_go_on:
                self.bound = min((each.bound for each in self.open), default=math.inf)
                self.can_go_on = bool(self.open)
                target.publish(self.bound, _SOURCE)

    def _add(self, bound: float, branches: tuple[Crossing, ...]) -> None:
        rank = self.target.relaxation.rounded(bound), -next(self.numbers)
        heapq.heappush(self.open, _Node(rank, bound, branches))

    def _explore(self, node: _Node) -> bool:
        """Close a node or branch. False when neither works: the relaxation allows what a rule does not."""
        generation = self.generation
        generation.move_to(node.branches, node.bound)
        vertex = self.loop.tighten(patience=1, share=0.15)
        if not generation.beaten and not self._candidates(vertex):
            vertex = self.loop.exhaust()
        if generation.beaten:
            return True
        if choices := self._candidates(vertex):
            bound = generation.bound
            for side in self._strongest(choices, vertex.objective):
                self._add(bound, (*node.branches, side))
            return True
        self._offer(generation.master.solution(vertex).flow())
        return generation.beaten

    def _candidates(self, vertex: Vertex) -> list[Disjunction]:
        return candidates(self.target.relaxation, self.generation.master.solution(vertex), self.loop.random)

    def _strongest(self, choices: list[Disjunction], objective: float) -> Disjunction:
        """The disjunction that raises the master most on both sides, with the columns at hand."""
        generation = self.generation
        branches, bound = generation.branches, generation.bound

        def rise(side: Crossing) -> float:
            generation.move_to((*branches, side), bound)
            reached = min(
                generation.solve(ageing=False).objective, self.target.cutoff + self.target.relaxation.step
            )
            return max(reached - objective, 1e-3 * generation.unit)

        return max(choices, key=lambda sides: rise(sides[0]) * rise(sides[1]))

    def _offer(self, flow: Floats) -> None:
        """Offer the routes of a whole flow, with the cheapest couriers who fit them."""
        from scipy.optimize import linear_sum_assignment

        incumbent, relaxation = self.target.incumbent, self.target.relaxation
        routes, items = (
            _routes(flow - np.diag(flow.diagonal()), relaxation.symmetric),
            np.flatnonzero(relaxation.kept),
        )
        couriers = incumbent.model.network.m
        prices = np.full((len(routes), couriers), np.inf)
        for family in relaxation.families:
            costs, passed = family.drive(padded(routes, relaxation.n))
            prices[:, family.couriers] = np.where(
                np.any([costs == np.inf, *passed.values()], axis=0), np.inf, costs
            )[:, None]
        for row, route in zip(prices, routes, strict=True):
            for load in relaxation.loads:
                row[load.capacities < load.sizes[route].sum()] = np.inf
        try:
            given = {
                courier: items[routes[place]].tolist()
                for place, courier in zip(*linear_sum_assignment(prices), strict=True)
            }
        except ValueError:  # No assignment fits.
            return
        values = tuple(each.lo for each in incumbent.model.variables)
        plan = Plan(tuple(tuple(given.get(courier, ())) for courier in range(couriers)), values)
        if judge(incumbent.model, plan).valid:
            incumbent.offer(plan, _SOURCE)


def _routes(flow: Floats, symmetric: bool) -> list[list[int]]:
    """Walk a whole flow from the depot, using each leg up. If it is `symmetric`, either way will do."""
    left, depot, routes = np.rint(flow + flow.T if symmetric else flow), len(flow) - 1, []
    here = depot
    route: list[int] = []
    while left[here].max() > 0:
        there = int(left[here].argmax())
        left[here, there] -= 1
        left[there, here] -= symmetric
        if there == depot:
            routes.append(route)
        here, route = there, [] if there == depot else [*route, there]
    return routes
