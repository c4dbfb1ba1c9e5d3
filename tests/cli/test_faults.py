"""Real signals to the real command: the plan is kept, and no process or file is left."""

import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from functools import partial

import pytest

import mcpmodel as mcp
from mcpmodel.backend import installed_backends
from processes import cpu_seconds, descendants, living, python, wait_for

INSTANCE = mcp.generate(80, 6, seed=1)


@pytest.fixture
def solving(tmp_path):
    """Starts a long solve, and waits until it has saved a plan."""
    mcp.write(INSTANCE, tmp_path / "stops.json")
    scratch = tmp_path / "scratch"
    scratch.mkdir()

    @contextmanager
    def start(*flags, **options):
        command = [
            "-m",
            "mcpmodel",
            "solve",
            "stops.json",
            "--json",
            "--out",
            "plan.json",
            "--time-limit",
            600,
        ]
        with python(
            *command, *flags, cwd=tmp_path, env={**os.environ, "TMPDIR": str(scratch)}, **options
        ) as run:
            wait_for((tmp_path / "plan.json").exists)
            run.family = descendants(run)
            yield run
            wait_for(lambda: not living(run.family), 20)
        assert list(scratch.iterdir()) == []
        assert mcp.Problem(INSTANCE).check(json.loads((tmp_path / "plan.json").read_text())["routes"]).ok

    return start


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_to_the_whole_group_gives_the_best_plan(solving, tmp_path, number):
    with solving(process_group=0) as run:
        os.killpg(run.pid, number)
        os.killpg(run.pid, number)
        output, errors = run.communicate(timeout=30)
    found = json.loads(output)
    assert (run.returncode, found["status"], found["stop_reason"]) == (
        128 + number,
        "feasible",
        "interrupted",
    )
    assert found == json.loads((tmp_path / "plan.json").read_text())
    assert "Traceback" not in errors


def test_a_killed_worker_costs_no_plan_and_is_noted(solving, tmp_path):
    with solving("--backend", "pyvrp", "--threads", 1, "--quiet") as run:
        workers = partial(descendants, run, "mcpmodel worker")
        victim = wait_for(lambda: [worker for worker in workers() if cpu_seconds(worker) > 1])[0]
        victim.kill()
        run.family += wait_for(lambda: set(workers()) - {victim})
        saved = json.loads((tmp_path / "plan.json").read_text())
        run.send_signal(signal.SIGINT)
        found = json.loads(run.communicate(timeout=30)[0])
    assert found["objective"] <= saved["objective"]
    assert "was killed" in found["notes"][0]


@pytest.mark.skipif("gecode" not in installed_backends(), reason="MiniZinc is not installed")
def test_minizinc_s_children_end_with_a_killed_parent(solving, tmp_path):
    start = mcp.Problem(INSTANCE).solve(backend="pyvrp", callback=lambda result: result.routes is not None)
    (tmp_path / "start.json").write_text(json.dumps({"routes": start.routes}))
    with solving("--backend", "gecode", "--strategy", "direct", "--start", "start.json") as run:
        wait_for(lambda: descendants(run, "fzn-gecode"))
        run.family = descendants(run)
        run.kill()


def test_a_terminal_gets_one_live_line(solving, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = pty.openpty()
    with solving(stderr=terminal) as run, open(screen, "rb", buffering=0) as reader:
        os.close(terminal)
        shown = b""
        while b"s  plan " not in shown:
            shown += reader.read(1000)
        run.send_signal(signal.SIGINT)
        with suppress(OSError):
            while more := reader.read(1000):
                shown += more
        assert run.wait(30) == 130
    assert b"\n" not in shown
    assert shown.endswith(b" \r") and not shown.split(b"\r")[-2].strip() and b"\x1b" not in shown


@pytest.mark.parametrize("line", ["solve line.dat --out plan.json", "generate --items 200", "backends"])
def test_a_closed_pipe_is_no_error(mcpmodel, tmp_path, line):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "mcpmodel", *line.split()]
    run = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert run.returncode == 0
    assert "Error" not in run.stderr
    assert (tmp_path / "plan.json").exists() == ("--out" in line)


def test_out_on_redirected_standard_output_replaces_no_file(mcpmodel, tmp_path):
    log = tmp_path / "log"
    log.write_text("earlier\n")
    command = [sys.executable, "-m", "mcpmodel", "solve", "line.dat", "--out", "/dev/stdout", "--to", "sol"]
    with log.open("a") as output:
        subprocess.run(command, stdout=output, check=True)
    text = log.read_text()
    assert text.startswith("earlier\nRoute #1")
    assert (text.count("Cost"), text.count("optimal")) == (1, 1)
