"""Solving from the places where plain multiprocessing fails, and within the thread cap."""

import json
import resource
import subprocess
import sys
import time

from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager

# Items at 1 and 2 on a line: 4 on one route, and 2 + 4 apart.
SOLVE = """
import psutil
import mcpmodel as mcp

p = mcp.Problem(mcp.Instance(capacities=[2, 2], sizes=[1, 1], distances=[[0, 1, 1], [1, 0, 2], [1, 2, 0]]))
p.require(p.item(1).courier != p.item(2).courier)
result = p.solve(backend="cpsat", strategy="direct", time_limit=120)
print(result.status, result.objective, psutil.Process().children())
"""


def test_a_script_with_no_main_guard_runs_once_and_leaves_no_child(tmp_path):
    (tmp_path / "script.py").write_text(f"print('once')\n{SOLVE}")
    run = subprocess.run(
        [sys.executable, "-X", "dev", tmp_path / "script.py"], capture_output=True, text=True
    )
    assert (run.stdout, run.stderr) == ("once\noptimal 6 []\n", "")


def test_a_jupyter_kernel(tmp_path):
    specs = KernelSpecManager(kernel_dirs=[])  # Leaves only the kernel of this interpreter.
    manager = KernelManager(kernel_spec_manager=specs, connection_file=str(tmp_path / "kernel.json"))
    manager.start_kernel()
    client, messages = manager.client(), []
    try:
        client.start_channels()
        client.wait_for_ready(timeout=120)
        reply = client.execute_interactive(SOLVE, output_hook=messages.append, timeout=180)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert reply["content"]["status"] == "ok", json.dumps(reply["content"])
    assert (
        "".join(each["content"]["text"] for each in messages if each["msg_type"] == "stream")
        == "optimal 6 []\n"
    )


def test_one_thread_uses_no_more_than_one_core(tmp_path):
    command = [sys.executable, "-m", "mcpmodel"]
    subprocess.run([*command, "generate", "--items", "80", "--out", tmp_path / "stops.dat"], check=True)
    before, began = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.monotonic()
    solve = ["solve", tmp_path / "stops.dat", "--threads", "1", "--time-limit", "4"]
    run = subprocess.run([*command, *solve], capture_output=True)
    used = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    assert run.returncode in (0, 1)
    # A loaded machine only lowers the ratio. The margin is for the parent, which checks the plans.
    assert used < 1.25 * (time.monotonic() - began)
