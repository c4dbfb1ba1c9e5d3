"""A real scheduler and two real workers on loopback, each in a folder of its own."""

import json
import re
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import distributed
import pytest

import mcpmodel as mcp
from cases import BY_NAME, problem_of
from mcpmodel.batch import running
from mcpmodel.errors import InputError
from processes import wait_for

CAMPAIGN = Path(__file__).parents[2] / "benchmarks/campaign.py"
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def started(arguments, folder, **streams):
    folder.mkdir(exist_ok=True)
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **streams}
    with subprocess.Popen([sys.executable, "-m", *arguments], cwd=folder, **streams) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A client, and the workers' processes by name."""
    home = tmp_path_factory.mktemp("cluster")
    file = home / "scheduler.json"
    with ExitStack() as stack:
        scheduler = ["dask", "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", file]
        stack.enter_context(started(scheduler, home / "scheduler"))
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        worker = [
            "dask",
            "worker",
            address,
            *LOOPBACK,
            "--nthreads",
            "1",
            "--no-nanny",
            "--local-directory",
            ".",
        ]
        workers = {x: stack.enter_context(started([*worker, "--name", x], home / x)) for x in ("one", "two")}
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield client, workers


def test_a_worker_is_killed_in_mid_grid_and_every_run_is_stored_once(cluster, folder, stored):
    client, workers = cluster
    seeds = list(range(8))
    grid = 'instances = ["inst07.dat"]\nrules = ["apart.py"]\nbackend = "pysat"\nstrategy = "direct"\n'
    (folder / "grid.toml").write_text(f"{grid}time_limit = 120\nseeds = {seeds}\n")
    command = ["mcpmodel", "bench", "grid.toml", "--out", "out", "--cluster", client.scheduler.address]
    [victim] = [x for x, info in client.scheduler_info()["workers"].items() if info["name"] == "two"]
    with started(command, folder, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: stored() and client.processing()[victim], 120)
        workers["two"].kill()
        assert len(stored()) < len(seeds)
        progress = process.communicate(timeout=240)[1]
    assert process.returncode == 0, progress
    assert sorted(map(int, re.findall(r"seed (\d+): optimal 12", progress))) == seeds
    assert sorted((run["seed"], run["objective"]) for run in stored().values()) == [(x, 12) for x in seeds]
    assert len((folder / "out/runs.csv").read_text().splitlines()) == 1 + len(seeds)
    assert len(client.nthreads()) == 1


def test_solve_many_takes_a_client_and_leaves_it_open(cluster):
    client, _ = cluster
    case = BY_NAME["order-rule-down"]
    settings = {
        "backend": "pysat",
        "strategy": "direct",
        "time_limit": 120,
        "options": {"excess_objective": 1},
    }
    with distributed.get_task_stream(client) as stream:
        good, bad = mcp.solve_many(
            [problem_of(case), problem_of(case, "longest")], cluster=client, **settings
        )
    assert (good.status, good.routes) == ("optimal", [[3, 2, 1]])
    assert bad.stop_reason == "failure"
    assert stream.data
    assert client.status == "running"


def test_the_campaign_runs_on_workers_that_lack_the_tests(cluster, tmp_path):
    log = tmp_path / "log.jsonl"
    command = [sys.executable, CAMPAIGN, "--first", "1", "--problems", "1", "--log", log]
    ran = subprocess.run(
        [*command, "--cluster", cluster[0].scheduler.address], capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert len(json.loads(log.read_text())["runs"]) == 3


def test_an_address_with_no_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(running, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler at '{address}'"):
            mcp.solve_many([problem_of(BY_NAME["one-way-up"])], cluster=address)


def test_a_lost_scheduler_is_one_line(folder):
    file = folder / "scheduler.json"
    with started(
        ["dask", "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", file], folder
    ) as scheduler:
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        command = ["mcpmodel", "bench", "inst07.dat", "--objective", "total", "-q", "--cluster", address]
        with started(command, folder, stderr=subprocess.PIPE, text=True) as process:
            with distributed.Client(address, set_as_default=False) as client:
                wait_for(
                    lambda: client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)), 120
                )
            scheduler.kill()
            said = process.communicate(timeout=240)[1]
    assert process.returncode == 2
    assert re.fullmatch(r"error: The Dask cluster was lost.*\n", said), said
