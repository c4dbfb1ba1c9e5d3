"""Adaptive penalty weights. Each rises while the search dwells on its fault, and else sinks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np

from mcpmodel.heuristics.penalties import adapted
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.scaling import Ints
from mcpmodel_pyvrp.load_dimensions import Constraint
from mcpmodel_pyvrp.mapping import DETOUR
from mcpmodel_pyvrp.remainder import NO_ROAD, TOO_LATE, Fault
from mcpmodel_pyvrp.translation import Translation

#: The share of its time that the search should spend on plans that break a rule which only the IR judges.
_SLACK = 0.1
#: No weight times its largest fault is above this, so that PyVRP's sums fit 63 bits.
_ROOM = 2.0**61


class Penalties:
    """Weights in PyVRP's units of cost, by constraint and by key of a violation in the `Remainder`."""

    def __init__(self, translation: Translation, measures: Iterable[Node]) -> None:
        self._translation = translation
        self._room = _ROOM / (len(translation.constraints) + len(translation.soft_constraints) + 3)
        leg = translation.leg_cost
        limits = {constraint: constraint.dimensions[0].limits for constraint in translation.constraints}
        limits |= {
            mapping.constraint: mapping.limits for mapping in translation.mappings if not mapping.hinted
        }
        self.hard = {
            constraint: self.capped(constraint, self._first(constraint, each))
            for constraint, each in limits.items()
        }
        self.soft = {
            constraint: self.capped(constraint, price * translation.unit / constraint.step)
            for constraint, price in translation.soft_constraints.items()
        }
        self._steps: dict[Fault, float] = {node: translation.step_of(node) for node in measures}
        self._steps[NO_ROAD] = 1 / DETOUR
        clock = translation.clock
        self._steps[TOO_LATE] = 1 if clock is None else clock.constraint.step * clock.shrink
        self.judged = {key: (2 * leg + translation.prize) / step for key, step in self._steps.items()}

    def _first(self, constraint: Constraint, limits: Ints) -> float:
        """A usual fault costs two short legs, and filling a courier twice costs more than a second trip."""
        weight = 2 * self._translation.leg_cost / constraint.step
        if constraint.pair is not None and not self._translation.network.is_classic:
            return weight + self._translation.prize + self._translation.trip_cost
        if constraint.floor or constraint.pair is not None:
            return weight
        weight += self._translation.prize / constraint.step
        return weight + self._translation.trip_cost / max(float(np.median(limits)), 4 * constraint.step)

    def capped(self, constraint: Constraint, weight: float) -> float:
        least = self._translation.leg_cost / constraint.step / 100
        return min(max(weight, least), self._translation.ceiling, self._room / constraint.most)

    def double(self, constraints: Iterable[Constraint], faults: Iterable[Fault]) -> None:
        for constraint in constraints:
            self.hard[constraint] = self.capped(constraint, 2 * self.hard[constraint])
        for fault in faults:
            self.judged[fault] = min(2 * self.judged[fault], self._translation.ceiling)

    def adapt(self, constraints: Iterable[Constraint], seen: Counter[Constraint | Fault], steps: int) -> None:
        """`seen` counts the steps, out of `steps`, on which the plan had each fault."""
        for constraint in constraints:
            self.hard[constraint] = self.capped(
                constraint, adapted(self.hard[constraint], seen[constraint] / steps, constraint.slack)
            )
        leg, ceiling = self._translation.leg_cost, self._translation.ceiling
        for key, weight in self.judged.items():
            wanted = adapted(weight, seen.get(key, 0) / steps, _SLACK)
            self.judged[key] = min(max(wanted, leg / self._steps[key] / 10), ceiling)
