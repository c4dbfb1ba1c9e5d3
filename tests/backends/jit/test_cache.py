"""`jit` on a cache that is cold, shared, damaged or out of reach. No case compiles the whole engine."""

import fcntl
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import mcpmodel as mcp
import mcpmodel_jit
from mcpmodel.runtime.code_cache import HOST_TEMP, VARIABLE
from mcpmodel_jit.engine.annealing import run
from mcpmodel_jit.entries import CACHE, function_entry, has_engine
from processes import descendants, living, python, wait_for

ROUTE = """
import ctypes
from mcpmodel_jit import compiling
address = compiling.route_function("def route(tables, k, row, count):\\n    return k * row + 0x12345678\\n")
route = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 5)(address)
print(route(0, 5, 8, 2) - 0x12345678, compiling._kept[-1].cache_hits)
"""
SOLVE = """
import signal
import mcpmodel as mcp
signal.signal(signal.SIGINT, signal.default_int_handler)
result = mcp.Problem(mcp.generate(20, 4, seed=1, tightness=0.5)).solve("jit", time_limit=3600, threads=1)
print(result.stop_reason, result.routes is not None)
"""


@pytest.fixture(autouse=True)
def cold(tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, str(tmp_path / "cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    monkeypatch.setenv(HOST_TEMP, str(tmp_path))
    return tmp_path / "cache"


def start():
    return subprocess.Popen([sys.executable, "-c", ROUTE], stdout=subprocess.PIPE, text=True)


def said(process):
    return process.communicate()[0].split()


def test_two_processes_at_once_compile_once_and_damaged_machine_code_is_not_run(cold):
    assert sorted(map(said, [start(), start()])) == [["40", "0"], ["40", "1"]]
    [compiled] = cold.rglob("*.nbc")
    sound = compiled.read_bytes()
    compiled.write_bytes(sound.replace(b"\x78\x56\x34\x12", b"\x79\x56\x34\x12") + b"\0")
    assert said(start()) == ["40", "0"]


def test_with_nowhere_to_write_it_compiles_and_leaves_the_installation_alone(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    for name in (VARIABLE, "XDG_CACHE_HOME", HOST_TEMP):
        monkeypatch.setenv(name, str(tmp_path / "file" / "cache"))
    assert said(start()) == ["40", "0"]
    assert not [*tmp_path.rglob("*.nb?"), *Path(mcpmodel_jit.__file__).parent.rglob("*.nb?")]


def test_ctrl_c_ends_compiling_with_a_plan_and_the_next_run_goes_on_from_there(cold):
    def made():
        return {seal: seal.stat().st_mtime_ns for seal in cold.glob("*/*/sha256")}

    before = {}
    for _ in range(2):
        with python("-c", SOLVE) as solve:
            wait_for(lambda known=before: len(made()) > len(known), 600)
            started = descendants(solve)
            solve.send_signal(signal.SIGINT)
            assert solve.communicate(timeout=600) == ("interrupted True\n", "")
        assert started and not living(started) and not has_engine()
        assert before.items() < made().items()
        before = made()


def test_the_time_limit_does_not_wait_for_the_compiler():
    with open(CACHE.folder() / f"{function_entry(run)}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        result = mcp.Problem(mcp.generate(20, 4, seed=1)).solve("jit", time_limit=1, threads=1)
    assert result.stop_reason == "time limit" and not has_engine()


def test_a_small_problem_compiles_nothing(cold):
    p = mcp.Problem(mcp.generate(6, 2, seed=1, tightness=0.5))
    p.require(p.couriers[0].distance * p.couriers[1].load != 77)
    assert p.solve(time_limit=600, threads=2).status == "optimal"
    assert not list(cold.glob("jit-*"))


def test_when_numba_does_not_import_auto_goes_on_and_says_so(tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('Numba needs another NumPy')")
    script = """
import mcpmodel as mcp
p = mcp.Problem(mcp.generate(35, 4, seed=1, tightness=0.5))
p.require(p.couriers[0].distance * p.couriers[1].load != 77)
result = p.solve(threads=2, time_limit=600, callback=lambda x: x.routes and "jit" in str(x.notes))
print(result.routes is not None, result.notes)
"""
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    with python("-c", script, env=os.environ | {"PYTHONPATH": path}) as solve:
        told = solve.communicate(timeout=900)[0]
    assert told.startswith("True") and "jit stopped" in told and "another NumPy" in told
