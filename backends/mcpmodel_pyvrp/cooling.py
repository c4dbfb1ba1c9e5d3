"""The temperature over one cooling."""

from __future__ import annotations

import math

from mcpmodel.backend.incumbent import Incumbent
from mcpmodel_pyvrp.options import PyVrpOptions

#: The most of the time that is left that a cooling takes when routes are recombined after it.
_SHARE = 0.88
#: How far a `brief` cooling has come at its start.
_WARM = 0.55


class Cooling:
    """It ends after its steps or with its time, whichever comes first."""

    def __init__(self, incumbent: Incumbent, options: PyVrpOptions, brief: bool) -> None:
        self._incumbent, self._options = incumbent, options
        self._began = incumbent.seconds
        self._seconds = self._began * (1 if brief or incumbent.on_routes is None else _SHARE)
        self._start = _WARM if brief else 0.0
        self.steps = 0

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        timed = (self._began - self._incumbent.seconds) / self._seconds if 0 < self._seconds < math.inf else 0
        return min(1.0, max(timed, self.steps / (self._options.steps * self._incumbent.model.network.n)))

    @property
    def temperature(self) -> float:
        """In units of the cost of a short leg."""
        hot, cold = self._options.hot, self._options.cold
        return hot * (cold / hot) ** (self._start + (1 - self._start) * self.progress)
