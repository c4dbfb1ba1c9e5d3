"""The inside of a worker process: it runs one task after another for its parent."""

from __future__ import annotations

import io
import os
import signal
import sys
import threading
import traceback
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from mcpmodel.runtime import cleanup
from mcpmodel.runtime.imports import Scripts
from mcpmodel.runtime.interrupts import uninterrupted
from mcpmodel.runtime.messages import GREETING, Failed, Finalisers, Message, Pickled, Returned, receive, send

_sending = threading.Lock()


@dataclass(frozen=True)
class Call:
    """`function` takes a `Link`. It is opened and called in the parent's present surroundings."""

    function: Pickled
    path: list[str]
    scripts: Scripts
    folder: str | None
    environment: dict[str, str]


class Link:
    """A task's line to the parent."""

    def __init__(self, output: io.FileIO) -> None:
        #: The parent's latest message, until it is taken. Each one replaces the one before.
        self.mail: deque[Any] = deque(maxlen=1)
        self._output = output

    def report(self, message: Any) -> None:
        self.send(Pickled.of(Message(message)))

    def send(self, pickled: Pickled) -> None:
        with _sending:
            send(self._output, pickled)


def _announce(link: Link, pending: bool) -> None:
    with suppress(OSError):
        link.send(Pickled.of(Finalisers(pending)))


def serve(reading: int, writing: int) -> None:
    """Serve the parent at the far ends of these file descriptors, until it goes."""
    with suppress(OSError):  # When memory runs out, Linux is to pick a worker and not the plan's keeper.
        Path("/proc/self/oom_score_adj").write_text("1000")
    output = io.FileIO(writing, "w")
    output.write(GREETING)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits it ignored.
    cleanup.on_change(partial(_announce, Link(output)))
    tasks: SimpleQueue[tuple[Call, Link]] = SimpleQueue()
    threading.Thread(target=_listen, args=(io.FileIO(reading), output, tasks), daemon=True).start()
    while True:
        _perform(*tasks.get())


def _listen(source: io.FileIO, output: io.FileIO, tasks: SimpleQueue[tuple[Call, Link]]) -> None:
    try:
        while True:
            message = receive(source).open()
            if isinstance(message, Call):
                link = Link(output)
                tasks.put((message, link))
            else:
                link.mail.append(message)
            del message
    except EOFError:
        cleanup.interrupt_task()
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def _perform(task: Call, link: Link) -> None:
    try:
        sys.path[:] = task.path
        for name in os.environ.keys() - task.environment.keys():
            del os.environ[name]
        os.environ.update(task.environment)
        if task.folder is not None:
            os.chdir(task.folder)
        task.scripts.enforce()
        answer = Pickled.of(Returned(task.function.open()(link)))
    except MemoryError as error:
        traceback.clear_frames(error.__traceback__)
        answer = Pickled.of(Failed("ran out of memory", MemoryError()))
    except BaseException as error:
        answer = _failure(error)
    with uninterrupted():
        cleanup.finalise()
    link.send(answer)


def _failure(error: BaseException) -> Pickled:
    place = traceback.extract_tb(error.__traceback__)[-1]
    summary = f"failed at {Path(place.filename).name}:{place.lineno} ({type(error).__name__}: {error})"
    trace = "".join(traceback.format_exception(error))
    with suppress(Exception):
        if isinstance(error, Exception):
            pickled = Pickled.of(Failed(summary, error, trace))
            pickled.open()
            return pickled
    return Pickled.of(Failed(summary, None, trace))
