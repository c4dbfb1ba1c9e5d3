"""Makes every request to end a command act as Ctrl-C, so that the plan is still given."""

from __future__ import annotations

import signal
import threading
import time
from typing import Any

from mcpmodel.runtime.interrupts import ENDING

#: Seconds for giving the result, in which one more signal changes nothing. A later one ends the command.
_PEACE = 2.0


class EndingSignals:
    """A context manager in which SIGINT, SIGTERM and SIGHUP raise `KeyboardInterrupt`."""

    def __init__(self) -> None:
        #: The first signal's number.
        self.received = 0
        self._held_until = 0.0
        self._before: dict[int, Any] = {}

    def hold(self) -> None:
        """Only record signals for a moment."""
        self._held_until = time.monotonic() + _PEACE

    def __enter__(self) -> EndingSignals:
        if threading.current_thread() is threading.main_thread():
            for number in ENDING:
                if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:  # As under nohup.
                    self._before[number] = signal.signal(number, self._interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    def _interrupt(self, number: int, _: object) -> None:
        self.received = self.received or number
        if time.monotonic() >= self._held_until:
            self.hold()
            raise KeyboardInterrupt
