"""Runs MiniZinc or Gecode itself on a model's text, and reads solutions as they are printed."""

from __future__ import annotations

import re
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterable

from mcpmodel.errors import BackendError, RangeError

#: Seconds past its own time limit after which a program is ended, and then killed.
_GRACE = 0.5

_SOLUTION_END = "----------"
#: All variables are bounded, so the last of these, which MIP solvers give, also means that nothing is left.
_EXHAUSTED = ("==========", "=====UNSATISFIABLE=====", "=====UNSATorUNBOUNDED=====")
_UNDECIDED = "=====UNKNOWN====="


#: A warning of MiniZinc's, with the lines that go on from it and the place that may come before it.
_WARNING = re.compile(r"^(?:\S+:\d[\d.-]*:\n)?\s*warning\b.*(?:\n[ \t].*|\nFurther warnings.*)*", re.I | re.M)


class Killed(BackendError):
    """The solver ended with neither an answer nor a complaint."""


def run(
    command: list[str],
    text: str,
    seconds: float,
    on_solution: Callable[[list[str]], None],
    solver: str = "Gecode",
) -> bool:
    """Pass on the printed arrays of each solution. Returns whether the search space was exhausted."""
    with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as errors:
        source.write(text.encode())
        source.seek(0)
        try:
            process = subprocess.Popen(
                command, stdin=source, stdout=subprocess.PIPE, stderr=errors, text=True
            )
        except OSError as error:
            raise BackendError(f"{command[0]} does not start: {error}") from None
        late = threading.Event()

        def stop() -> None:
            late.set()
            _end(process)

        watch = threading.Timer(min(seconds + _GRACE, threading.TIMEOUT_MAX), stop)
        watch.daemon = True
        with process:
            watch.start()
            try:
                verdict = _read(process.stdout or (), on_solution)
                process.wait()
            finally:
                watch.cancel()
                _end(process)
        if late.is_set():  # MiniZinc's limit does not cover every part of its flattening.
            return False
        if process.returncode or verdict not in (None, _UNDECIDED, *_EXHAUSTED):
            errors.seek(0)
            raise _failure(errors.read().decode(errors="replace"), process.returncode, solver)
        return verdict in _EXHAUSTED


def _read(lines: Iterable[str], on_solution: Callable[[list[str]], None]) -> str | None:
    """Returns the closing line, if there is one."""
    verdict, arrays = None, []
    for line in lines:
        if line.startswith("shown"):
            arrays.append(line[line.rfind("[") + 1 : line.rfind("]")])
        elif line.startswith(_SOLUTION_END):
            on_solution(arrays)
            arrays = []
        elif line.startswith("====="):
            verdict = line.strip()
    return verdict


def _end(process: subprocess.Popen[str]) -> None:
    """End a program gently first, so that MiniZinc takes Gecode and its own files with it."""
    if process.poll() is None:
        process.terminate()
        try:
            process.wait(2 + _GRACE)
        except subprocess.TimeoutExpired:
            process.kill()


def _failure(printed: str, status: int, solver: str) -> BackendError:
    message = _WARNING.sub("", printed).strip()[-400:]
    if any(sign in message for sign in ("out of limits", "invalid integer literal", "overflow")):
        return RangeError(f"The numbers are too large for {solver}. Use cpsat. It says: {message}")
    if status < 0 or not message:
        return Killed(f"{solver} was killed, or crashed, each time that it was started. Is memory short?")
    return BackendError(f"{solver} failed: {message}")
