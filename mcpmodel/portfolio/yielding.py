"""An incumbent for a search that keeps its thread only while it is the one that gains."""

from __future__ import annotations

import time
from typing import Protocol, runtime_checkable

from mcpmodel.backend.incumbent import Incumbent, TimeLimitedIncumbent

#: The seconds without a gain of its own after which a search yields, once another has done better.
OVERTAKEN = 2.0


@runtime_checkable
class Compiling(Protocol):
    """A search that is of little use until it has compiled itself, once for each installation."""

    def is_compiled(self) -> bool: ...


class YieldingIncumbent(TimeLimitedIncumbent):
    """Its time is up once its search is overtaken, or has not gained for `patience` seconds.

    It does not yield to a `successor` that is still being compiled.
    """

    def __init__(self, incumbent: Incumbent, patience: float, successor: Compiling | None = None) -> None:
        self._successor = successor
        self._patience, self._gained, self._own = patience, time.monotonic(), incumbent.objective
        super().__init__(incumbent, incumbent.deadline)

    def publish(self, source: str) -> None:
        if self.plan is not self._incumbent.plan:
            self._gained, self._own = time.monotonic(), self.objective
        super().publish(source)

    def refresh(self) -> None:
        super().refresh()
        allowed = self._patience if self.objective == self._own else min(self._patience, OVERTAKEN)
        if (now := time.monotonic()) <= self._gained + allowed:
            return
        if self._successor is None or self._successor.is_compiled():
            self.deadline = min(self.deadline, now)
        else:
            self._gained = now
