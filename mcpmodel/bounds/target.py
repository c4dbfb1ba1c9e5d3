"""The cutoff that the incumbent sets on the relaxation, and the way back from its bounds to the model's."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.bounds.relaxation import Relaxation


class Target:
    """Bounds come in as costs of legs, and hold for the plans that beat the incumbent."""

    def __init__(self, incumbent: Incumbent, relaxation: Relaxation) -> None:
        self.incumbent, self.relaxation = incumbent, relaxation

    @property
    def _to_beat(self) -> int:
        return (
            self.incumbent.model.objective.hi + 1
            if self.incumbent.objective is None
            else self.incumbent.objective
        )

    @property
    def cutoff(self) -> float:
        """The legs of a better plan cost at most this. It never rises."""
        step = self.relaxation.step
        most = (self._to_beat - 1 - self.relaxation.offset) // step * step
        return float(most) if abs(most) < 2**53 else math.nextafter(most, math.inf)

    @property
    def spent(self) -> bool:
        """Whether the best plan shows that the relaxation cannot raise the bound."""
        plan, bound = self.incumbent.plan, self.incumbent.bound
        return (
            plan is not None
            and bound is not None
            and self.relaxation.rounded(self.relaxation.cost_of(plan)) <= bound
        )

    @cached_property
    def typical_leg(self) -> float:
        """A scale for tolerances: about what a good plan pays for a leg."""
        costs = self.relaxation.costs
        rank = min(3, len(costs) - 1)
        for sample in (np.partition(costs, rank, axis=1)[:, rank], costs):
            if len(sizes := np.abs(sample[np.isfinite(sample) & (sample != 0)])):
                return max(float(np.median(sizes)), 1e-7 * self.relaxation.dearest)
        return 1.0

    def publish(self, cost: float, source: str = "lower bound") -> None:
        """Take a bound on the legs of the plans that beat the incumbent."""
        if cost <= self.cutoff:
            if math.isfinite(cost):
                self.incumbent.prove(self.relaxation.rounded(cost), source)
        elif self.incumbent.objective is None:
            self.incumbent.refute(source)
        else:
            self.incumbent.prove(self.incumbent.objective, source)
