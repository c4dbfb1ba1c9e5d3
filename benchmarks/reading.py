"""Read every public file, check each published plan, and time each reader at two sizes.

Usage: python benchmarks/reading.py [DATA]

DATA holds the folders course, paper, dialects and vrplib. Without it, only the timing runs.
"""

from __future__ import annotations

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import vrplib

import mcpmodel as mcp
from mcpmodel.formats import cost_hint, read_plans

#: Matrices of 316 and 1,000 places: ten times the cells.
ITEMS = (315, 999)
FORMATS = ("course", "dzn", "ampl", "vrplib", "csv", "json")


def cpu_seconds(work: Callable[[], object]) -> float:
    """The least of three runs."""
    spent = []
    for _ in range(3):
        start = time.process_time()
        work()
        spent.append(time.process_time() - start)
    return min(spent)


def time_readers(folder: Path) -> None:
    """Each reader's growth, and its time as a ratio to the vrplib library's on the same matrix."""
    instances = [mcp.generate(items, 10, asymmetry=0.3) for items in ITEMS]
    mcp.write(instances[1], folder / "peer.vrp")
    peer = cpu_seconds(partial(vrplib.read_instance, folder / "peer.vrp"))
    print("| format | 100,000 cells, s | 1,000,000 cells, s | growth | ratio to vrplib |")
    print("|---|---|---|---|---|")
    for format in FORMATS:
        seconds = []
        for instance in instances:
            mcp.write(instance, folder / format, format=format)
            seconds.append(cpu_seconds(partial(mcp.read, folder / format)))
        small, large = seconds
        print(f"| {format} | {small:.3f} | {large:.3f} | {large / small:.1f} | {large / peer:.2f} |")
    (folder / "huge.dat").write_text("1\n2000000000\n1\n1\n")
    start = time.perf_counter()
    try:
        mcp.read(folder / "huge.dat")
    except ValueError:
        print(f"\nTwo billion items are refused in {time.perf_counter() - start:.4f} s.")


def read_public_files(data: Path) -> None:
    """Fail if a file does not read, or if a dialect is not the instance that its name ends in."""
    paths = [path for path in sorted(data.glob("*/*")) if path.suffix != ".sol"]
    instances = {path: mcp.read(path) for path in paths}
    for path in data.glob("dialects/*"):
        stem = path.stem.rpartition("_")[2]
        if instances[path] not in (
            instances[data / "course" / f"{stem}.dat"],
            instances[data / "paper" / stem],
        ):
            raise SystemExit(f"{path} is not {stem}.")
    print(f"Read {len(paths)} files.\n\n| file | published | flags | checked |\n|---|---|---|---|")
    for path in paths:
        if path.with_suffix(".sol").exists():
            check_published_plan(path, instances[path])
    print()


def check_published_plan(path: Path, instance: mcp.Instance) -> None:
    """Fail unless the plan has its published cost, under the flags that the hint names."""
    (plan,) = read_plans(path.with_suffix(".sol"), instance)
    flags = cost_hint(instance, plan.routes, plan.claimed) or ""
    kinds = {"--precision": int, "--cost-unit": float}
    pairs = zip(flags.split()[::2], flags.split()[1::2], strict=True)
    options = {flag[2:].replace("-", "_"): kinds.get(flag, str)(value) for flag, value in pairs}
    checked = mcp.Problem(mcp.read(path, **options)).check(plan.routes)
    cost = checked.result.objective if checked.ok else None
    print(f"| {path.stem} | {plan.claimed} | {flags} | {cost} |")
    if cost is None or abs(cost - float(plan.claimed)) > 0.005:
        raise SystemExit(f"The plan of {path} does not check.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path)
    if data := parser.parse_args().data:
        read_public_files(data)
    with tempfile.TemporaryDirectory() as scratch:
        time_readers(Path(scratch))
