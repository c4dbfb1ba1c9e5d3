"""Search tasks, the units that a portfolio schedules."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from mcpmodel.backend.incumbent import Incumbent


@dataclass(frozen=True)
class SearchTask:
    """One part of a search. `run` is pickled and called in a worker process."""

    name: str
    run: Callable[[Incumbent], None]
    #: A `BackendError` in a task that is not `essential` ends only that task.
    essential: bool = True
    #: Whether it only seeks better plans, so that its time may go to another such task that finds them.
    competes: bool = False
    #: What the user is told when it starts.
    note: str | None = None


@dataclass(frozen=True)
class TaskSequence:
    """Tasks that run one after another, each in a worker of its own, so one solver library to a process.

    Sequences run side by side. With more sequences than `threads`, they take turns in proportion to `share`.
    """

    tasks: tuple[SearchTask, ...]
    share: float = 1.0
