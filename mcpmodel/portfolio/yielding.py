"""An incumbent for a search that keeps its thread only while it is the one that gains."""

from __future__ import annotations

import time

from mcpmodel.backend.incumbent import Incumbent, TimeLimitedIncumbent

#: The seconds without a gain of its own after which a search yields, once another has done better.
OVERTAKEN = 2.0


class YieldingIncumbent(TimeLimitedIncumbent):
    """Its time is up once its search is overtaken, or has not gained for `patience` seconds."""

    def __init__(self, incumbent: Incumbent, patience: float) -> None:
        self._patience, self._gained, self._own = patience, time.monotonic(), incumbent.objective
        super().__init__(incumbent, incumbent.deadline)

    def publish(self, source: str) -> None:
        if self.plan is not self._incumbent.plan:
            self._gained, self._own = time.monotonic(), self.objective
        super().publish(source)

    def refresh(self) -> None:
        super().refresh()
        allowed = self._patience if self.objective == self._own else min(self._patience, OVERTAKEN)
        if (now := time.monotonic()) > self._gained + allowed:
            self.deadline = min(self.deadline, now)
