"""The worker pool: hands out worker processes, and sees to it that none is left behind.

Solvers run in workers because a process can be killed on time, and can crash without taking the plan
with it. Workers are plain subprocesses, so they need no `__main__` guard and suit Jupyter and Dask.
"""

from __future__ import annotations

import atexit
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, TypeVar, cast

from mcpmodel.errors import BackendError
from mcpmodel.runtime.interrupts import CtrlC, uninterrupted
from mcpmodel.runtime.messages import Failed, Pickled, Returned
from mcpmodel.runtime.process import Event, Reaper, Worker
from mcpmodel.runtime.serving import Link

_Value = TypeVar("_Value")

_MOST_IDLE = 12


class _WorkerPool:
    """All workers of this process. The reaper lives as long as there is one."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.keepers = 0
        self.idle: list[Worker] = []
        self.all: set[Worker] = set()
        self.reaper: Reaper | None = None

    def take(self, solvers: frozenset[str]) -> Worker:
        with self.lock:
            for worker in self.idle:
                if worker.solvers == solvers and worker.ready:
                    self.idle.remove(worker)
                    return worker
            try:
                self.reaper = self.reaper or Reaper()
                worker = Worker(solvers, self.reaper)
            except OSError as error:
                self.end([])
                raise BackendError(f"A worker process cannot be started: {error}") from None
            self.all.add(worker)
            return worker

    def give_back(self, worker: Worker) -> None:
        with self.lock:
            if self.keepers and worker.ready and worker.solvers:
                worker.set_paused(False)
                self.idle.append(worker)
                self.end(self.idle[:-_MOST_IDLE])
            else:
                self.end([worker])

    def end(self, workers: list[Worker]) -> None:
        with self.lock:
            for worker in self.all.intersection(workers):
                worker.end()
                self.all.remove(worker)
            self.idle = [worker for worker in self.idle if worker in self.all]
            if self.reaper is not None and not self.all:
                self.reaper.close()
                self.reaper = None


_pool = _WorkerPool()


def _start_afresh() -> None:
    """A forked copy of this process owns no worker, and must not hold the reaper's pipe open."""
    global _pool
    if _pool.reaper is not None:
        with suppress(OSError):
            os.close(_pool.reaper.pipe)
    _pool = _WorkerPool()


atexit.register(lambda: _pool.end(list(_pool.all)))
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)


@contextmanager
def keep_workers() -> Iterator[None]:
    """Reuse idle worker processes inside a `with` block, which makes many small solves much quicker."""
    pool = _pool
    with pool.lock:
        pool.keepers += 1
    try:
        yield
    finally:
        with uninterrupted(), pool.lock:
            pool.keepers -= 1
            if not pool.keepers and pool is _pool:
                pool.end(pool.idle)


def workers_are_kept() -> bool:
    return _pool.keepers > 0


class WorkerGroup:
    """The workers of one search or call, with one queue for all that they send. It must be closed."""

    def __init__(self) -> None:
        self._events: SimpleQueue[Event] = SimpleQueue()
        self._workers: set[Worker] = set()
        self._ctrl_c = CtrlC()

    def acquire(self, solvers: frozenset[str]) -> Worker:
        """A worker that has run no other solvers: some libraries clash in one process."""
        with uninterrupted():
            worker = _pool.take(solvers)
            self._workers.add(worker)
        return worker

    def assign(self, worker: Worker, function: Callable[[Link], Any]) -> None:
        worker.begin(Pickled.of(function), self._events)

    def next_event(self, seconds: float) -> Event | None:
        """The next event from a worker that is still ours; `None` when there is none in time.

        Ctrl-C raises `KeyboardInterrupt` here, in whichever thread.
        """
        self._ctrl_c.check()
        with suppress(Empty):
            while (event := self._events.get(timeout=max(0.0, seconds)))[0] not in self._workers:
                seconds = 0.0
            return event
        return None

    def release(self, worker: Worker) -> None:
        with uninterrupted():
            self._workers.remove(worker)
            _pool.give_back(worker)

    def close(self) -> None:
        with uninterrupted():
            self._ctrl_c.close()
            for worker in list(self._workers):
                self.release(worker)


def call(function: Callable[[], _Value], deadline: float) -> _Value:
    """Run a picklable function in a worker, and return or raise what it does.

    Raises `TimeoutError` at the deadline, which is on the clock of `time.monotonic`, and `BackendError`
    when the worker dies. Only a function that holds its back end as an object gets a kept worker.
    """
    pickled, group = Pickled.of(function), WorkerGroup()
    name = " and ".join(sorted(pickled.solvers)) or "A worker process"
    try:
        group.assign(group.acquire(pickled.solvers), partial(_called, pickled))
        while (left := deadline - time.monotonic()) > 0:
            match group.next_event(min(left, 0.25)):
                case (_, Returned(value)):
                    return cast(_Value, value)
                case (_, Failed() as failure):
                    raise failure.exception(name)
        raise TimeoutError(f"{name} did not finish in time.")
    finally:
        group.close()


def _called(function: Pickled, _: Link) -> Any:
    return function.open()()
