"""A min-max objective as a target, which PyVRP holds every route to and which falls round by round."""

from __future__ import annotations

import random

from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.model import Plan
from mcpmodel_pyvrp.load_dimensions import additive, shrink_of
from mcpmodel_pyvrp.translation import Translation

#: How many times as much running past the target weighs as the same length of route, in most rounds.
_GENTLE = 1, 6
#: In a strict round it weighs up to this much, so that one unit can outweigh a whole new route.
_STRICT = 2000
#: The share of strict rounds when the best plan is near the bound, and when it is not.
_NEAR, _FAR = 0.8, 0.1


class MinMaxTarget:
    """Draws a target and its weight for each round."""

    def __init__(self, translation: Translation, rng: random.Random) -> None:
        self._translation, self._rng = translation, rng
        terms, self._constant = build.terms_of(translation.model.objective)
        #: Whether the objective has no other term.
        self.alone = translation.goal is not None and len(terms) == 1
        self.target: int | None = None
        self.strict = False
        self._times = 1.0

    def draw(self, incumbent: Incumbent, current: Plan) -> int | None:
        """A little under the best plan's, and not under the bound, where the first plan is sought."""
        goal, network, rng = self._translation.goal, self._translation.network, self._rng
        if goal is None:
            return None
        floor = 0
        if self.alone and incumbent.bound is not None:
            weight = self._translation.structure.costs.longest[goal]
            floor = max(0, -((self._constant - incumbent.bound) // weight))
        if not any(current.routes):
            reached, self.target = floor, floor or None
        else:
            reached = Evaluation(network, incumbent.plan or current).value(network.longest(goal))
            cut = 0.1 * rng.random() ** (4 if self.alone else 1)
            self.target = max(floor, reached - 1 - int(cut * reached))
        self.strict = self.alone and rng.random() < (_NEAR if reached <= 1.1 * floor else _FAR)
        most = min(2 * reached + 20, _STRICT)
        self._times = 2 * (most / 2) ** rng.random() if self.strict else rng.uniform(*_GENTLE)
        return self.target

    @property
    def heat(self) -> float:
        """What to multiply the temperature by, as the target makes every change cost more."""
        return 2 + self._times / 2 if self.alone and not self.strict else 1

    def pull(self) -> float:
        """The weight of running past the target."""
        translation = self._translation
        if (goal := translation.goal) is None:
            return 0.0
        if self.alone:
            weight = (
                self._times * translation.leg_cost / translation.step_of(translation.network.longest(goal))
            )
        else:
            weight = translation.unit * translation.structure.costs.longest[goal]
        if additive(quantity := translation.network.quantities[goal]):
            return weight * shrink_of(quantity)
        return weight * next(mapping.shrink for mapping in translation.mappings if mapping.index == goal)
