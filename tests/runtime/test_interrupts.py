"""Ctrl-C reaches a solve in whichever thread it runs, and a task releases what it holds."""

import signal
import subprocess
import sys
import time
from functools import partial

import pytest

from mcpmodel.runtime import workers
from mcpmodel.runtime.cleanup import at_task_end
from processes import wait_for

#: No solver proves this in the hour that it is given.
SOLVE = """
import asyncio, os, signal, threading
from concurrent.futures import ThreadPoolExecutor
import mcpmodel as mcp

signal.signal(signal.SIGINT, signal.default_int_handler)
instance, stop = mcp.generate(60, 6, seed=1), threading.Event()

def seen(result):
    if result.routes:
        open("running", "w").close()

def solve(_=None):
    result = mcp.Problem(instance).solve("pyvrp", time_limit=3600, threads=1, callback=seen)
    print(result.stop_reason, result.routes is not None, flush=True)
    stop.set()
"""
HOSTS = {
    "exit": "threading.Thread(target=solve).start(); stop.wait()",
    "caught": "threading.Thread(target=solve).start()\ntry: stop.wait()\nexcept KeyboardInterrupt: pass",
    "queue": "with ThreadPoolExecutor(1) as pool: [pool.submit(solve), pool.submit(solve)][1].result()",
    "queue at exit": "pool = ThreadPoolExecutor(1); [pool.submit(solve), pool.submit(solve)][1].result()",
    "asyncio": "asyncio.run(asyncio.to_thread(solve))",
}


def interrupted(folder, script):
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=folder, stdout=subprocess.PIPE, text=True
    ) as run:
        try:
            wait_for((folder / "running").exists)
            run.send_signal(signal.SIGINT)
            return run.communicate(timeout=120)[0].splitlines()
        finally:
            run.kill()


@pytest.mark.parametrize("host", HOSTS)
def test_ctrl_c_ends_a_solve_in_a_thread_with_its_plan(tmp_path, host):
    first, *queued = interrupted(tmp_path, SOLVE + HOSTS[host])
    assert first == "interrupted True"
    assert [line.split()[0] for line in queued] == ["interrupted"] * host.startswith("queue")


def test_a_program_with_its_own_handler_decides_for_itself(tmp_path):
    own = """
import time
from mcpmodel.runtime import workers
signal.signal(signal.SIGINT, lambda *_: open("handled", "w").close())
def wait():
    open("running", "w").close()
    while not os.path.exists("handled"):
        time.sleep(0.05)
    time.sleep(0.6)
    return "finished"
print(ThreadPoolExecutor().submit(workers.call, wait, time.monotonic() + 120).result())
"""
    assert interrupted(tmp_path, SOLVE + own) == ["finished"]


def hold(path, ending, link):
    at_task_end(partial(path.write_text, "released"))
    at_task_end(lambda: 1 / 0)
    link.report("holding")
    while ending == "killed":
        time.sleep(0.01)
    if ending == "raises":
        raise ValueError


@pytest.mark.parametrize("ending", ["returns", "raises", "killed"])
def test_a_finaliser_runs_however_the_task_ends(tmp_path, ending):
    group = workers.WorkerGroup()
    try:
        worker = group.acquire(frozenset())
        group.assign(worker, partial(hold, tmp_path / "licence", ending))
        assert group.next_event(120)[1].message == "holding"
        if ending == "killed":
            worker.set_paused(True)
        else:
            assert group.next_event(120) and (tmp_path / "licence").exists()
    finally:
        group.close()
    assert (tmp_path / "licence").read_text() == "released"
