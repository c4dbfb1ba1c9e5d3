"""A LONGEST in the objective, as a target that PyVRP holds every route to."""

from __future__ import annotations

import random

from mcpmodel.backend.board import Board
from mcpmodel.ir import build
from mcpmodel.ir.evaluate import Evaluation
from mcpmodel.ir.model import Plan
from mcpmodel_pyvrp.gauges import additive, shrink_of
from mcpmodel_pyvrp.translation import Translation

#: Running past the target weighs at least the first of these times as much as the same length of route,
#: and at most their product.
_LEAST_PULL, _MOST_PULL = 2, 1000


class Aim:
    """Draws a target and its weight for each round."""

    def __init__(self, translation: Translation, rng: random.Random) -> None:
        self._translation, self._rng = translation, rng
        terms, self._constant = build.terms_of(translation.model.objective)
        #: Whether the objective has no other term.
        self.alone = translation.goal is not None and len(terms) == 1
        self.target: int | None = None

    def draw(self, board: Board, current: Plan) -> int | None:
        self.target = self._target(board, current)
        return self.target

    def _target(self, board: Board, current: Plan) -> int | None:
        """A little under the best plan's, and not under the bound, where the first plan is sought."""
        goal, network = self._translation.goal, self._translation.network
        if goal is None:
            return None
        floor = None
        if self.alone and board.bound is not None:
            floor = max(
                0, -((self._constant - board.bound) // self._translation.structure.costs.longest[goal])
            )
        if not any(current.routes):
            return floor
        reached = Evaluation(network, board.plan or current).value(network.longest(goal))
        if not self.alone:
            return int(reached * self._rng.uniform(0.9, 1.0))
        return max(floor or 0, reached - 1 - int(0.1 * reached * self._rng.random() ** 4))

    def pull(self) -> float:
        """At its highest, one unit past the target outweighs a whole new route."""
        translation, target = self._translation, self.target
        if (goal := translation.goal) is None or target is None:
            return 0.0
        if self.alone:
            times = _LEAST_PULL * min(max(target, 10), _MOST_PULL) ** self._rng.random()
            weight = times * translation.leg_cost / translation.step_of(translation.network.longest(goal))
        else:
            weight = translation.unit * translation.structure.costs.longest[goal]
        quantity = translation.network.quantities[goal]
        if additive(quantity):
            return weight * shrink_of(quantity)
        return weight * next(channel.shrink for channel in translation.channels if channel.index == goal)
