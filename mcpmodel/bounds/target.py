"""The cutoff that the incumbent sets on the relaxation, and the way back from its bounds to the model's."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.bounds.relaxation import Relaxation


class Target:
    """Bounds come in as costs, and hold for the plans that beat the incumbent and are within the `limit`."""

    def __init__(self, incumbent: Incumbent, relaxation: Relaxation, limit: int | None = None) -> None:
        self.incumbent, self.relaxation = incumbent, relaxation
        self._limit = incumbent.model.objective.hi if limit is None else limit
        #: Whether there are no such plans.
        self.refuted = False

    @property
    def to_beat(self) -> int:
        objective = self.incumbent.objective
        return self._limit + 1 if objective is None else min(objective, self._limit + 1)

    @property
    def cutoff(self) -> float:
        """A better plan costs at most this. It never rises."""
        step = self.relaxation.step
        most = (self.to_beat - 1 - self.relaxation.offset) // step * step
        return float(most) if abs(most) < 2**53 else math.nextafter(most, math.inf)

    @property
    def spent(self) -> bool:
        """Whether the best plan shows that the relaxation cannot raise the bound."""
        plan, bound = self.incumbent.plan, self.incumbent.bound
        return (
            plan is not None
            and bound is not None
            and self._limit == self.incumbent.model.objective.hi
            and math.isfinite(cost := self.relaxation.cost_of(plan))
            and self.relaxation.rounded(cost) <= bound
        )

    @cached_property
    def typical_leg(self) -> float:
        """A scale for tolerances: about what a good plan pays for a leg."""
        relaxation, costs = self.relaxation, self.relaxation.costs
        rank, samples = min(3, len(costs) - 1), [relaxation.skips, costs, relaxation.side.costs]
        if self.incumbent.plan is not None and any(each.growing for each in relaxation.families):
            samples.insert(0, np.array([self.cutoff / relaxation.n / 2]))
        else:
            samples.insert(0, np.partition(costs, rank, axis=1)[:, rank])
        for sample in samples:
            if len(sizes := np.abs(sample[np.isfinite(sample) & (sample != 0)])):
                return max(float(np.median(sizes)), 1e-7 * relaxation.magnitude)
        return 1.0

    def publish(self, cost: float, source: str = "lower bound") -> None:
        """Take a bound on the cost of the plans that beat the incumbent."""
        if cost <= self.cutoff:
            if math.isfinite(cost):
                self.incumbent.prove(self.relaxation.rounded(cost), source)
            return
        self.refuted = True
        if self.to_beat > self.incumbent.model.objective.hi:
            self.incumbent.refute(source)
        else:
            self.incumbent.prove(self.to_beat, source)
