"""Runs tasks side by side, on local processes or on a Dask cluster, and gives each outcome once."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from itertools import islice
from typing import Any, TypeAlias

from mcpmodel.backend.job import cores
from mcpmodel.errors import BackendError, InputError, McpError
from mcpmodel.problem import arguments
from mcpmodel.runtime.messages import Failed, Pickled, Returned
from mcpmodel.runtime.process import Worker
from mcpmodel.runtime.workers import WorkerGroup

#: A key of the caller's, and a function that cloudpickle can carry.
Task: TypeAlias = tuple[Any, Callable[[], Any]]
#: A task's key, and what it returned or raised.
Outcomes: TypeAlias = Generator[tuple[Any, Any], None, None]

_CONNECT_SECONDS = 10


def run_all(
    tasks: Iterable[Task], cluster: Any = None, workers: int | None = None, threads: int = 1
) -> Outcomes:
    """The outcomes, in the order in which they come. Tasks are drawn only as there is room. Close it.

    `cluster` is a Dask scheduler's address, a cluster or a client. `workers` caps the tasks that run at
    once. Locally the cores cap them too, given that each keeps up to `threads` threads busy.
    """
    most = None if workers is None else arguments.whole(workers, "workers", 1, 10**6)
    if cluster is not None:
        return _on_cluster(iter(tasks), cluster, most)
    room = max(1, cores() // threads)
    return _locally(iter(tasks), min(room, most or room))


def explained(error: BaseException) -> str:
    """What a task raised, as one message."""
    return str(error) if isinstance(error, McpError) else f"{type(error).__name__}: {error}"


def _locally(tasks: Iterator[Task], count: int) -> Outcomes:
    busy: dict[Worker, Any] = {}
    idle: list[Worker] = []
    with closing(WorkerGroup()) as group:
        while True:
            for key, function in islice(tasks, count - len(busy)):
                worker = idle.pop() if idle else group.acquire(frozenset())
                group.assign(worker, partial(_unlinked, function))
                busy[worker] = key
            if not busy:
                return
            match group.next_event(0.25):
                case (worker, Returned(value)):
                    idle.append(worker)
                    yield busy.pop(worker), value
                case (worker, Failed() as failure):
                    group.release(worker)
                    if worker in busy:
                        yield busy.pop(worker), failure.exception("The run's process")
                    else:
                        idle.remove(worker)


def _unlinked(function: Callable[[], Any], _: object) -> Any:
    return function()


def _unpacked(packed: bytes) -> Any:
    return pickle.loads(packed).open()()


def _on_cluster(tasks: Iterator[Task], cluster: Any, most: int | None) -> Outcomes:
    """Dask runs a lost worker's tasks again, and its futures settle once."""
    try:
        import distributed
    except ImportError:
        raise BackendError("A cluster needs Dask. To get it: pip install 'mcpmodel[dask]'") from None
    with ExitStack() as stack:
        client = cluster
        if not isinstance(cluster, distributed.Client):
            try:
                client = distributed.Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, TypeError) as error:
                raise InputError(f"There is no Dask scheduler at {cluster!r}: {error}") from None
            stack.enter_context(closing(client))
        keys: dict[Any, Any] = {}
        stack.callback(lambda: keys and client.status == "running" and client.cancel(list(keys)))
        settled = distributed.as_completed(loop=client.loop)
        while True:
            room = most or 2 * max(_threads_of(client), 4)
            for key, function in islice(tasks, max(0, room - len(keys))):
                future = client.submit(_unpacked, pickle.dumps(Pickled.of(function), 5), pure=False)
                keys[future] = key
                settled.add(future)
            if not keys:
                return
            future = next(settled)
            try:
                outcome = future.result()
            except Exception as error:
                if future.cancelled() or client.status != "running":
                    raise _lost(error) from None
                outcome = error
            yield keys.pop(future), outcome
            future.release()


def _threads_of(client: Any) -> int:
    try:
        return int(sum(client.nthreads().values()))
    except (OSError, RuntimeError) as error:
        raise _lost(error) from None


def _lost(error: Exception) -> BackendError:
    return BackendError(f"The Dask cluster was lost, or it cancelled a run: {' '.join(str(error).split())}")
