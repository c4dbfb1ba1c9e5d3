"""Keeps the thread cap: tracks take turns, and those that wait are suspended."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

from mcpmodel.backend.job import Lane
from mcpmodel.runtime.process import Worker


@dataclass(eq=False)
class Runner:
    """A track under way. The first of `lanes` runs in `worker`, or starts at the next turn."""

    lanes: deque[Lane]
    share: float
    worker: Worker | None = None
    #: The seconds that it has had, divided by its share.
    used: float = 0.0
    #: When its worker was started or last heard of.
    heard: float = 0.0
    restarts: int = 0


class Turns:
    """Gives each slice of time to the runners that have had least for their share."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.ends = 0.0
        self._began = 0.0
        self._chosen: list[Runner] = []

    def choose(self, runners: list[Runner], now: float, length: float) -> list[Runner]:
        """The runners that may work now. The others' workers are suspended first."""
        if now < self.ends and all(runner in runners for runner in self._chosen):
            waiting = [runner for runner in runners if runner not in self._chosen]
            self._chosen = [*self._chosen, *waiting][: self.threads]
        else:
            for runner in self._chosen:
                runner.used += (now - self._began) / runner.share
            self._chosen = sorted(runners, key=lambda runner: runner.used)[: self.threads]
            self._began, self.ends = now, now + length
        for runner in sorted(runners, key=self._chosen.__contains__):
            if runner.worker is not None:
                runner.worker.set_paused(runner not in self._chosen)
        return self._chosen
