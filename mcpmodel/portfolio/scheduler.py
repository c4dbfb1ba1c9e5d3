"""A weighted fair scheduler: task sequences take turns under the thread cap, and wait suspended."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

from mcpmodel.portfolio.tasks import SearchTask
from mcpmodel.runtime.process import Worker


@dataclass(eq=False)
class RunningSequence:
    """A sequence under way. The first of `tasks` runs in `worker`, or starts at the next turn."""

    tasks: deque[SearchTask]
    share: float
    worker: Worker | None = None
    #: The seconds that it has had, divided by its share.
    used: float = 0.0
    #: When its worker was started or last heard of.
    heard: float = 0.0
    restarts: int = 0


class Scheduler:
    """Gives each slice of time to the runners that have had least for their share.

    While more tasks compete than there are threads, all but the `leader` among them have half their share.
    """

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.ends = 0.0
        #: The runner that found the best plan.
        self.leader: RunningSequence | None = None
        self._began = 0.0
        self._chosen: list[RunningSequence] = []

    def choose(self, runners: list[RunningSequence], now: float, length: float) -> list[RunningSequence]:
        """The runners that may work now. The others' workers are suspended first."""
        if now < self.ends and all(runner in runners for runner in self._chosen):
            waiting = [runner for runner in runners if runner not in self._chosen]
            self._chosen = [*self._chosen, *waiting][: self.threads]
        else:
            rivals = [runner for runner in runners if runner.tasks[0].competes]
            crowded = len(rivals) > self.threads and self.leader in rivals
            for runner in self._chosen:
                trails = crowded and runner in rivals and runner is not self.leader
                runner.used += (now - self._began) / runner.share * (2 if trails else 1)
            self._chosen = sorted(runners, key=lambda runner: runner.used)[: self.threads]
            self._began, self.ends = now, now + length
        for runner in sorted(runners, key=self._chosen.__contains__):
            if runner.worker is not None:
                runner.worker.set_paused(runner not in self._chosen)
        return self._chosen
