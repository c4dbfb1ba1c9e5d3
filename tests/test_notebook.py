"""Runs examples/new_rule.ipynb in a Jupyter kernel, and holds what it prints against brute force."""

import json
from itertools import pairwise
from pathlib import Path

from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager

import mcpmodel as mcp
from small_problems import all_routes

NOTEBOOK = Path(__file__).parent.parent / "examples/new_rule.ipynb"


def printed_by(sources, folder):
    specs = KernelSpecManager(kernel_dirs=[])  # Leaves only the kernel of this interpreter.
    manager = KernelManager(kernel_spec_manager=specs, connection_file=str(folder / "kernel.json"))
    manager.start_kernel(cwd=folder)
    client, messages = manager.client(), []
    try:
        client.start_channels()
        client.wait_for_ready(timeout=120)
        for source in sources:
            reply = client.execute_interactive(source, output_hook=messages.append, timeout=600)["content"]
            assert reply["status"] == "ok", "\n".join(reply["traceback"])
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    return "".join(each["content"]["text"] for each in messages if each["content"].get("name") == "stdout")


def rested_plans(instance):
    """Each plan within capacity that has no two heavy items in a row, with its length."""
    size = dict(zip(instance.item_labels, instance.sizes, strict=True))
    mean = sum(instance.sizes) / instance.n
    for routes in all_routes(instance):
        fits = all(sum(map(size.get, r)) <= most for r, most in zip(routes, instance.capacities, strict=True))
        if fits and not any(min(size[a], size[b]) > mean for route in routes for a, b in pairwise(route)):
            yield (
                routes,
                sum(instance.distances[a - 1, b - 1] for r in routes for a, b in pairwise([0, *r, 0])),
            )


def test_the_notebook_runs_and_its_three_libraries_agree_with_brute_force(tmp_path):
    cells = json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]
    sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    last = "mcp.write(instance, 'instance.json'); print(len(table), table['LP bound / optimum'].max() <= 1)"
    solved, *lines = printed_by([*sources, last], tmp_path).splitlines()
    plans = list(rested_plans(mcp.read(tmp_path / "instance.json")))
    best = min(length for _, length in plans)
    apart = min(length for routes, length in plans if not any({1, 2} <= set(route) for route in routes))
    assert solved.startswith(f"optimal {best} ") and best < apart
    assert lines == [f"{best} becomes {apart}", f"{apart}", f"{apart} True", f"{apart - 1} False", "5 True"]
