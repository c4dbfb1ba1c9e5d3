"""Ctrl-C: held back during steps that must not be left half done, and passed on to other threads."""

from __future__ import annotations

import faulthandler
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

#: The signals that ask a program to end.
ENDING = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A signal that Python would handle inside the block is handled at its end."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {number: handler for number in ENDING if callable(handler := signal.getsignal(number))}
    try:
        for number in handlers:
            signal.signal(number, lambda received, _: held.append(received))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        _listener.renew()
        if held:
            handlers[held[0]](held[0], None)


class CtrlC:
    """Tells a thread other than the main one of Ctrl-C, which Python raises in the main one alone.

    It must be closed. It is deaf in the main thread, and where the program handles the signal itself.
    """

    def __init__(self) -> None:
        self._open = threading.current_thread() is not threading.main_thread() and _is_unhandled()
        self._heard = _listener.join() if self._open else 0

    def check(self) -> None:
        """Raise `KeyboardInterrupt` if it is due, once."""
        if self._open and (_listener.count() > self._heard or _main_thread_is_interrupted()):
            self.close()
            raise KeyboardInterrupt

    def close(self) -> None:
        if self._open:
            self._open = False
            _listener.leave()


class _Listener:
    """Counts SIGINTs. No thread but the main one may set a handler, yet any may have `faulthandler` write
    to a pipe before the handler that is there runs. Windows lacks that.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._pipe: tuple[int, int] | None = None
        self._users = self._count = 0

    def join(self) -> int:
        with self._lock:
            if self._pipe is None and hasattr(faulthandler, "register"):
                self._pipe = os.pipe()
                for end in self._pipe:
                    os.set_blocking(end, False)
            self._users += 1
            self.renew()
            return self.count()

    def leave(self) -> None:
        with self._lock:
            self._users -= 1
            self.renew()

    def renew(self) -> None:
        """Listen exactly while someone asks. Setting a handler, even the same one, ends the listening."""
        with self._lock:
            if self._pipe is not None and callable(signal.getsignal(signal.SIGINT)):
                faulthandler.unregister(signal.SIGINT)
                if self._users:
                    faulthandler.register(signal.SIGINT, self._pipe[1], all_threads=False, chain=True)
                    signal.siginterrupt(signal.SIGINT, True)

    def count(self) -> int:
        with self._lock, suppress(BlockingIOError):
            if self._pipe is not None and os.read(self._pipe[0], 2**16):
                self._count += 1
        return self._count


_listener = _Listener()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _Listener.__init__(_listener))


def _is_unhandled() -> bool:
    """Whether Ctrl-C means what it means by default, or under `asyncio.run`."""
    handler = signal.getsignal(signal.SIGINT)
    owner = getattr(getattr(handler, "func", None), "__module__", None)
    return handler is signal.default_int_handler or owner == "asyncio.runners"


def _main_thread_is_interrupted() -> bool:
    """Whether it is on its way out after Ctrl-C, perhaps waiting for a pool with more solves in its queue."""
    handled = sys._current_exceptions().get(threading.main_thread().ident or 0)
    error = handled[1] if isinstance(handled, tuple) else handled
    if error is None and getattr(threading, "_SHUTTING_DOWN", False):
        error = getattr(sys, "last_value", None)
    return isinstance(error, KeyboardInterrupt)
