"""Signals all processes of a worker, and, run as a script, ends the workers of a parent that has died.

A worker leads a session, which its children stay in even when they make a process group of their own,
as MiniZinc's do. The script starts in a bare interpreter, so this file imports only the standard library.
"""

from __future__ import annotations

import os
import shutil
import signal
import sys
import time
from contextlib import suppress

_PATIENCE = 2.0

if sys.platform == "win32":

    def kill(leader: int) -> None:
        import subprocess

        subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True)

    def set_paused(leader: int, paused: bool) -> None:
        import psutil

        with suppress(psutil.Error):
            worker = psutil.Process(leader)
            for process in [worker, *worker.children(recursive=True)]:
                (process.suspend if paused else process.resume)()

else:

    def kill(leader: int) -> None:
        """Kill a session, and wait a little until its processes are gone."""
        give_up = time.monotonic() + _PATIENCE
        while _signal_all(leader, signal.SIGKILL) and time.monotonic() < give_up:
            time.sleep(0.002)

    def set_paused(leader: int, paused: bool) -> None:
        """Suspend a session, or let it go on."""
        number = signal.SIGSTOP if paused else signal.SIGCONT
        with suppress(OSError):
            os.killpg(leader, number)
        _signal_all(leader, number)

    def _signal_all(leader: int, number: int) -> bool:
        """Returns whether the session had a living process."""
        found = False
        for pid in _process_ids():
            with suppress(OSError):
                if os.getsid(pid) == leader:
                    os.kill(pid, number)
                    found = found or not _is_zombie(pid)
        return found

    def _process_ids() -> list[int]:
        if sys.platform == "linux":
            return [int(name) for name in os.listdir("/proc") if name.isdigit()]
        import subprocess

        listing = subprocess.run(["ps", "-A", "-o", "pid=", "-o", "stat="], capture_output=True, text=True)
        return [int(line.split()[0]) for line in listing.stdout.splitlines() if "Z" not in line]

    def _is_zombie(pid: int) -> bool:
        if sys.platform != "linux":
            return False
        with open(f"/proc/{pid}/stat", "rb") as file:
            return file.read().rpartition(b")")[2].split()[:1] == [b"Z"]


def main(folder: str) -> None:
    """Read `+ID` and `-ID` lines until the parent's end of the pipe closes, and then clean up after it."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    leaders: set[int] = set()
    for line in sys.stdin:
        (leaders.add if line[0] == "+" else leaders.discard)(int(line[1:]))
    for leader in leaders:
        kill(leader)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main(sys.argv[1])
