"""One worker process, as its parent sees it. No method waits for the worker, except to end it."""

from __future__ import annotations

import io
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any, TypeAlias, cast

from mcpmodel.runtime import cleanup, code_cache, imports, reaper
from mcpmodel.runtime.messages import GREETING, Failed, Finalisers, Message, Pickled, Returned, receive, send
from mcpmodel.runtime.serving import Call

Event: TypeAlias = "tuple[Worker, Message | Returned | Failed]"

#: With this variable set, what the solvers print goes to standard error.
SOLVER_LOG = "MCPMODEL_SOLVER_LOG"

# The channel moves off the standard streams before any library can print to them or read from them.
_START = """\
import os, sys  # mcpmodel worker
reading, writing = os.dup(0), os.dup(1)
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.path[:] = sys.argv[1:]
del sys.argv[1:]
from mcpmodel.runtime.serving import serve
serve(reading, writing)
"""
_THREAD_POOLS = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "NUMEXPR_NUM", "VECLIB_MAXIMUM")
# Out of reach of the terminal's Ctrl-C, which the parent answers for all.
_APART: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    _APART = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}


class Reaper:
    """The process that ends the workers and removes `folder` if this one is killed."""

    def __init__(self) -> None:
        self.folder = tempfile.mkdtemp(prefix="mcpmodel-")
        reading, self.pipe = os.pipe()
        try:
            command = [sys.executable, "-I", "-S", reaper.__file__, self.folder]
            silent = subprocess.DEVNULL
            self._process = subprocess.Popen(command, stdin=reading, stdout=silent, stderr=silent, **_APART)
        except OSError:
            os.close(self.pipe)
            os.rmdir(self.folder)
            raise
        finally:
            os.close(reading)

    def tell(self, line: str) -> None:
        with suppress(OSError):
            os.write(self.pipe, f"{line}\n".encode())

    def close(self) -> None:
        """Call this when no worker is left."""
        shutil.rmtree(self.folder, ignore_errors=True)
        self._process.kill()
        self._process.wait()
        os.close(self.pipe)


class Worker:
    """A Python process in a session of its own. Two threads carry its messages."""

    def __init__(self, solvers: frozenset[str], guard: Reaper) -> None:
        #: The back ends that it may load.
        self.solvers = solvers
        #: Whether it waits for a task, in a state that can be trusted.
        self.ready = True
        self._guard = guard
        self._paused = False
        #: Clear while its task has finalisers to call.
        self._killable = threading.Event()
        self._killable.set()
        self._events: SimpleQueue[Event] = SimpleQueue()
        self._mail: deque[Any] = deque(maxlen=1)
        self._outbox: SimpleQueue[deque[Any] | None] = SimpleQueue()
        self._folder = tempfile.mkdtemp(dir=guard.folder)
        self._log = Path(self._folder, "output")
        with self._log.open("ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, *_import_path()],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=None if os.environ.get(SOLVER_LOG) else log,
                env=self._environment(),
                **_APART,
            )
        guard.tell(f"+{self._process.pid}")
        for carry in (self._read, self._write):
            threading.Thread(target=carry, name="mcpmodel worker", daemon=True).start()

    def begin(self, function: Pickled, events: SimpleQueue[Event]) -> None:
        """Have it call a function with a `Link`. All that comes of that is put in `events`."""
        folder = None
        with suppress(OSError):
            folder = os.getcwd()
        task = Call(function, _import_path(), imports.scripts(), folder, self._environment())
        self._events, self._mail = events, deque(maxlen=1)
        if not self.ready:
            events.put((self, self._death()))
        self.ready = False
        self._outbox.put(deque([task]))

    def post(self, message: Any) -> None:
        """Send the task a message, in place of any that has not yet left."""
        self._mail.append(message)
        self._outbox.put(self._mail)

    def set_paused(self, paused: bool) -> None:
        if paused != self._paused:
            reaper.set_paused(self._process.pid, paused)
            self._paused = paused

    def end(self) -> None:
        """Kill it with all its children, and remove its temporary files."""
        self._outbox.put(None)  # This closes its input, on which it calls its finalisers.
        if not self._killable.is_set():
            self.set_paused(False)
            self._killable.wait(cleanup.PATIENCE)
        reaper.kill(self._process.pid)
        self._guard.tell(f"-{self._process.pid}")
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(2)
        shutil.rmtree(self._folder, ignore_errors=True)

    def _environment(self) -> dict[str, str]:
        return {
            "PYTHONHASHSEED": "0",
            **os.environ,
            **{f"{pool}_THREADS": "1" for pool in _THREAD_POOLS},
            "NUMBA_DISABLE_JIT": "0",  # Compiled code is called by its address.
            code_cache.HOST_TEMP: code_cache.host_temp(),
            **dict.fromkeys(("TMPDIR", "TEMP", "TMP"), self._folder),
        }

    def _write(self) -> None:
        assert self._process.stdin is not None
        with suppress(OSError), self._process.stdin as stream:
            while (slot := self._outbox.get()) is not None:
                if slot:
                    send(stream, Pickled.of(slot.pop()))

    def _read(self) -> None:
        with cast(io.FileIO, self._process.stdout) as stream:
            try:
                while (line := stream.readline()) and not line.endswith(GREETING):
                    pass
                while True:
                    event = receive(stream).open()
                    if isinstance(event, Finalisers):
                        (self._killable.clear if event.pending else self._killable.set)()
                        continue
                    self.ready = isinstance(event, Returned) or (isinstance(event, Failed) and event.orderly)
                    self._events.put((self, event))
            except EOFError:
                self.ready = False
                self._killable.set()
                self._events.put((self, self._death()))
            except Exception as error:
                self.ready = False
                self._events.put((self, Failed(f"sent an answer that cannot be read ({error!r})")))

    def _death(self) -> Failed:
        try:
            status = self._process.wait(1)
        except subprocess.TimeoutExpired:
            return Failed("stopped answering")
        if status >= 0:
            summary = f"crashed with exit status {status}"
        elif status == -signal.SIGKILL:
            return Failed("was killed, perhaps for lack of memory")
        else:
            summary = f"crashed ({signal.strsignal(-status)})"
        with suppress(OSError, IndexError), self._log.open("rb") as log:
            log.seek(max(0, self._log.stat().st_size - 200))
            summary += f", after printing {log.read().decode(errors='replace').strip().splitlines()[-1]!r}"
        return Failed(summary)


def _import_path() -> list[str]:
    return [entry for entry in sys.path if isinstance(entry, str)]
