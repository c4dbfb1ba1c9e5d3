"""CPU time and peak memory of building a whole model, as a ratio to the same model written by hand.

python benchmarks/building.py DATA/paper/inst11 DATA/paper/inst03 DATA/paper/inst10

Each side runs in a new process, from the instance to the model inside the solver. A first build of a tiny
instance loads the libraries, and is not timed. Memory is the peak of the whole process. Each figure is
the median of `--repeats` runs.
"""

from __future__ import annotations

import argparse
import importlib
import resource
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import mcpmodel as mcp
from mcpmodel.backend import Settings
from mcpmodel.backend.registry import find_exact
from mcpmodel.exact.compiling import compile_for

FAMILIES = {"cp": "cpsat", "sat": "pysat", "mip": "highs"}


def build(family: str, by_hand: bool, instance: mcp.Instance) -> object:
    if by_hand:
        return importlib.import_module(f"by_hand.{family}").build(instance)
    backend = find_exact(FAMILIES[family])
    return backend.load(compile_for(mcp.Problem(instance).freeze().model, backend).plain, Settings())


def measure(family: str, by_hand: bool, file: str) -> tuple[float, float]:
    """Seconds of CPU, and megabytes on Linux."""
    build(family, by_hand, mcp.generate(20, 3, seed=0))
    instance, began = mcp.read(file), time.process_time()
    built = build(family, by_hand, instance)
    seconds = time.process_time() - began
    del built
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def medians(pool: ProcessPoolExecutor, repeats: int, family: str, by_hand: bool, file: str) -> list[float]:
    runs = [pool.submit(measure, family, by_hand, file).result() for _ in range(repeats)]
    return [statistics.median(figures) for figures in zip(*runs, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print(
        "| family | instance | items | seconds | by hand | ratio | MB | by hand | ratio |"
        + "\n"
        + "|---" * 9
        + "|"
    )
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for family in options.families:
            for file in options.files:
                ours, theirs = (medians(pool, options.repeats, family, side, file) for side in (False, True))
                print(
                    f"| {family} | {Path(file).name} | {mcp.read(file).n} "
                    f"| {ours[0]:.2f} | {theirs[0]:.2f} | {ours[0] / theirs[0]:.2f} "
                    f"| {ours[1]:.0f} | {theirs[1]:.0f} | {ours[1] / theirs[1]:.2f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
