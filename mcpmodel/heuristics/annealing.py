"""Simulated annealing: the Metropolis criterion as a threshold, and a geometric cooling schedule."""

from __future__ import annotations

import math
import random

from mcpmodel.backend.incumbent import Incumbent

#: The most of the time that is left that a cooling takes when routes are recombined after it.
_SHARE = 0.88
#: How far a `brief` cooling has come at its start.
_WARM = 0.55


def tolerance(temperature: float, rng: random.Random) -> float:
    """How much worse than the current plan the next may be. It is d or more with the chance exp(-d / T)."""
    return temperature * rng.expovariate(1)


class Cooling:
    """From `hot` to `cold`. It ends after `most_steps` or with its time, whichever comes first."""

    def __init__(self, incumbent: Incumbent, hot: float, cold: float, most_steps: int, brief: bool) -> None:
        self._incumbent, self._hot, self._cold, self._most_steps = incumbent, hot, cold, most_steps
        self._began = incumbent.seconds
        self._seconds = self._began * (1 if brief or incumbent.on_routes is None else _SHARE)
        self._start = _WARM if brief else 0.0
        self.steps = 0

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        timed = (self._began - self._incumbent.seconds) / self._seconds if 0 < self._seconds < math.inf else 0
        return min(1.0, max(timed, self.steps / self._most_steps))

    @property
    def temperature(self) -> float:
        return self._hot * (self._cold / self._hot) ** (self._start + (1 - self._start) * self.progress)
