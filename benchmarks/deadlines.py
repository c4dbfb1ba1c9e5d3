"""Wall time and peak memory of the whole `solve` command, for every back end and strategy.

python benchmarks/deadlines.py DATA/paper/inst10 --time-limit 5
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil

from mcpmodel.backend import installed_backends
from mcpmodel.backend.job import STRATEGIES


def resident_bytes(process: psutil.Process) -> int:
    total = 0
    with suppress(psutil.NoSuchProcess):
        for each in [process, *process.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                total += each.memory_info().rss
    return total


def measure(arguments: list[str]) -> str:
    """The cells of one row: seconds, megabytes over all processes, and the outcome."""
    command = [sys.executable, "-m", "mcpmodel", "solve", *arguments, "--json", "--quiet"]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began, peak = time.monotonic(), 0
        process = psutil.Popen(command, stdout=output, stderr=errors, stdin=subprocess.DEVNULL)
        while process.poll() is None:
            peak = max(peak, resident_bytes(process))
            time.sleep(0.05)
        seconds = time.monotonic() - began
        output.seek(0)
        errors.seek(0)
        if text := output.read():
            result = json.loads(text)
            outcome = " ".join(map(str, [result["status"], result["objective"] or "", *result["notes"]]))
        else:
            outcome = errors.read().strip()
    return f"{seconds:.1f} | {peak / 1e6:.0f} | {outcome}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("--time-limit", default="5")
    parser.add_argument("--backends", nargs="+", default=["auto", "pyvrp", *installed_backends()])
    parser.add_argument("--strategies", nargs="+", default=STRATEGIES)
    options = parser.parse_args()
    print("| back end | strategy | seconds | peak MB | outcome |\n|---|---|---|---|---|")
    for backend in options.backends:
        for strategy in options.strategies:
            flags = ["--backend", backend, "--strategy", strategy, "--time-limit", options.time_limit]
            print(f"| {backend} | {strategy} | {measure([options.file, *flags])} |", flush=True)


if __name__ == "__main__":
    main()
