"""Progress on standard error: one live line on a terminal, plain lines anywhere else."""

from __future__ import annotations

import os
import sys
import threading
import time
from contextlib import suppress

from mcpmodel.cli.streams import is_terminal, tell
from mcpmodel.output.display import has_bound, numeral, printable
from mcpmodel.result import Result

#: Seconds between two drawings of the live line, and at least between two plain lines.
_LIVE_PAUSE, _PLAIN_PAUSE = 0.1, 0.5


class ProgressLine:
    """A context manager. It prints from a thread, so a slow reader never holds up the search."""

    def __init__(self, began: float, quiet: bool) -> None:
        self._began, self._quiet = began, quiet
        self._live = is_terminal(sys.stderr)
        self._latest: tuple[float, Result] | None = None
        self._printed: tuple[float, Result] | None = None
        self._drawn = 0
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def update(self, result: Result) -> None:
        self._latest = (time.monotonic(), result)

    def __enter__(self) -> ProgressLine:
        if not self._quiet:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        if not self._quiet:
            self._thread.join(1)

    def _run(self) -> None:
        while not self._over.wait(_LIVE_PAUSE):
            if self._live:
                self._overwrite(self._line(time.monotonic(), self._latest))
            elif self._print_news():
                self._over.wait(_PLAIN_PAUSE)
        if self._live:
            self._overwrite("")
            tell("\r", end="")
        else:
            self._print_news()

    def _overwrite(self, line: str) -> None:
        """With spaces and no escape code, which old consoles do not know."""
        tell("\r" + line.ljust(self._drawn)[: _columns() - 1], end="")
        self._drawn = len(line)

    def _print_news(self) -> bool:
        latest = self._latest
        if latest is None or latest is self._printed:
            return False
        self._printed = latest
        tell(self._line(latest[0], latest))
        return True

    def _line(self, now: float, latest: tuple[float, Result] | None) -> str:
        parts = [f"{now - self._began:6.1f} s", "no plan yet"]
        if latest is not None:
            result = latest[1]
            if result.objective is not None:
                parts[1] = f"plan {' then '.join(map(numeral, result.objectives or [result.objective]))}"
            if has_bound(result):
                parts.append(f"bound {numeral(result.bound or 0)}")
            if has_bound(result) and result.gap is not None:
                parts.append(f"gap {result.gap:.2%}")
            if result.history and result.history[-1].source:
                parts.append(f"({printable(result.history[-1].source)})")
        return "  ".join(parts)


def _columns() -> int:
    with suppress(OSError):
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    return 80
