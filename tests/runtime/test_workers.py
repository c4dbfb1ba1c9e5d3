"""Worker processes: calls, reuse, and that nothing is left behind."""

import ctypes
import os
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from mcpmodel.backend import Availability, Plugin
from mcpmodel.errors import BackendError, RangeError, TooLargeError
from mcpmodel.runtime.workers import call
from processes import descendants, living, python, wait_for


class Named(Plugin):
    def __init__(self, name):
        self.name = name

    def availability(self):
        return Availability("1", "")


def run(function, solver="first", seconds=60):
    return call(partial(lambda _: function(), Named(solver)), time.monotonic() + seconds)


def test_large_arrays_travel_both_ways():
    matrix = np.arange(1_000_000).reshape(1000, 1000)
    assert (run(lambda: matrix.T + matrix[::-1]) == matrix.T + matrix[::-1]).all()


def test_what_a_solver_prints_reaches_neither_the_channel_nor_our_output(capfd):
    def chatter():
        os.write(1, b"\xff" * 200_000)
        print("noise", file=sys.stderr)
        return sys.stdin.read()

    assert run(chatter, solver="chatter") == ""
    assert capfd.readouterr() == ("", "")


def test_a_kept_worker_serves_only_its_own_solver():
    first = run(os.getpid)
    assert run(os.getpid, solver="second") != first
    assert run(os.getpid) == first != os.getpid()


def test_a_kept_worker_follows_the_parent_s_folder_path_and_environment(tmp_path, monkeypatch):
    run(os.getpid)
    (tmp_path / "late_module.py").write_text("VALUE = 7")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OMP_NUM_THREADS", "16")
    monkeypatch.setenv("A_LICENCE", "here")

    def look():
        names = ("OMP_NUM_THREADS", "A_LICENCE")
        return __import__("late_module").VALUE, os.getcwd(), *map(os.environ.get, names)

    assert run(look) == (7, str(tmp_path), "1", "here")


def test_an_error_comes_back_as_it_is_with_its_origin():
    def refuse():
        raise RangeError("Too wide.")

    with pytest.raises(RangeError, match=r"^Too wide\.$") as caught:
        run(refuse)
    assert "in refuse" in str(caught.value.__cause__)


def unpicklable_error():
    raise ValueError(threading.Lock())


def last_words():
    os.write(2, b"bad luck\n")
    os._exit(3)


@pytest.mark.parametrize(
    ("function", "error", "message"),
    [
        (lambda: ctypes.string_at(0), BackendError, r"first crashed \(Segmentation fault"),
        (last_words, BackendError, "exit status 3, after printing 'bad luck'"),
        (unpicklable_error, BackendError, "ValueError"),
        (lambda: bytearray(2**60), TooLargeError, "ran out of memory"),
    ],
)
def test_a_worker_that_fails_says_how(function, error, message):
    with pytest.raises(error, match=message):
        run(function)


def test_the_deadline_ends_a_worker_and_removes_its_files():
    pid, folder = run(lambda: (os.getpid(), tempfile.mkdtemp()))
    with pytest.raises(TimeoutError):
        run(lambda: time.sleep(600), seconds=0.2)
    assert not os.path.exists(folder)
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)


def test_threads_can_call_at_once():
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda n: run(lambda: n * n), range(9))) == [n * n for n in range(9)]


STUCK = """
import ctypes, subprocess, sys, tempfile, time
from mcpmodel.runtime.workers import call

def stuck():
    tempfile.mkstemp()
    subprocess.Popen(["sleep", "600"], process_group=0)
    ctypes.PyDLL(None).sleep(600)  # Holds the interpreter's lock, as a solver may.

call(stuck, time.monotonic() + 600)
"""


def test_nothing_outlives_a_killed_parent(tmp_path):
    with python("-c", STUCK, env={**os.environ, "TMPDIR": str(tmp_path)}) as parent:
        wait_for(lambda: descendants(parent, "sleep 600"))
        family = descendants(parent)
        assert list(tmp_path.iterdir())
        parent.kill()
        wait_for(lambda: not living(family), 20)
    assert list(tmp_path.iterdir()) == []


def test_chatter_of_a_starting_interpreter_is_passed_over(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert run(lambda: 1, solver="welcomed") == 1
