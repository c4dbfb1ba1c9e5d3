"""Finalisers: what a task must release, such as a licence, even though its worker is about to be killed."""

from __future__ import annotations

import _thread
import atexit
import threading
import traceback
from collections.abc import Callable

#: Seconds that a worker gets for its finalisers, once it is to end.
PATIENCE = 2.0

_pending: list[Callable[[], object]] = []
_lock = threading.RLock()
_none_pending = threading.Event()
_none_pending.set()
_listeners: list[Callable[[bool], None]] = []


def at_task_end(function: Callable[[], object]) -> None:
    """Call it once, when the worker's task ends in any way; outside a worker, when the program does.

    A task with a finaliser is not killed at once: it first gets a `KeyboardInterrupt`.
    """
    with _lock:
        _pending.append(function)
        _none_pending.clear()
        _announce(True)


def on_change(listener: Callable[[bool], None]) -> None:
    """Have it told whether any finaliser is pending."""
    _listeners.append(listener)


@atexit.register
def finalise() -> None:
    """Call the pending finalisers, the latest first. One that fails does not keep the others from it."""
    with _lock:
        while _pending:
            try:
                _pending.pop()()
            except Exception:
                traceback.print_exc()
        if not _none_pending.is_set():
            _announce(False)
            _none_pending.set()


def interrupt_task() -> None:
    """From another thread: if finalisers are pending, end the task and wait a little for them."""
    with _lock:
        if _pending:
            _thread.interrupt_main()
    _none_pending.wait(PATIENCE)


def _announce(pending: bool) -> None:
    for listener in _listeners:
        listener(pending)
