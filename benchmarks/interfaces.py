"""CPU time to hand a Pyomo model to HiGHS and Gurobi: by our arrays, and by Pyomo's own interfaces.

python benchmarks/interfaces.py DATA/paper/inst11 DATA/paper/inst03

Every side starts from the same Pyomo model, and ends with it inside the solver, unsolved. The first row is a
model of 15 items, the size of a step of the neighbourhood search. Each figure is the least of `--repeats`.
"""

from __future__ import annotations

import argparse
import logging
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.solvers.gurobi.gurobi_direct import GurobiDirect
from pyomo.contrib.solver.solvers.gurobi.gurobi_persistent import GurobiPersistent
from pyomo.contrib.solver.solvers.highs import Highs

import mcpmodel as mcp
from mcpmodel.backend import PlainModel, Settings
from mcpmodel.backend.registry import find_exact
from mcpmodel.errors import TooLargeError
from mcpmodel.exact.compiling import compile_for
from mcpmodel_mip.compiler import arrays_of, to_pyomo
from mcpmodel_mip.gurobi import GurobiEngine
from mcpmodel_mip.highs import HighsEngine
from mcpmodel_mip.matrix import ExactRows


def by_arrays(kind: type, plain: PlainModel, pyomo: Any, variables: list[Any]) -> None:
    # Gurobi's licence is asked last of all, once the model is inside.
    with closing(kind(Settings())) as engine, suppress(TooLargeError):
        engine.load(arrays_of(plain, pyomo, variables), 1)


def by_gurobi_direct(pyomo: Any) -> None:
    """This interface has no public way to stop short of solving."""
    solver = GurobiDirect()
    config = solver.config()
    config.timer = HierarchicalTimer()
    made = solver._create_solver_model(pyomo, config)  # Its other parts keep the model alive.
    made[0].update()


def seconds(side: Callable[[], None], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.process_time()
        with PauseGC():
            side()
        times.append(time.process_time() - began)
    return min(times)


def row(name: str, instance: mcp.Instance, repeats: int) -> str:
    plain = compile_for(mcp.Problem(instance).freeze().model, find_exact("highs")).plain
    pyomo, variables = to_pyomo(plain, ExactRows.of(plain.blocks), 0)
    sides = [
        partial(by_arrays, HighsEngine, plain, pyomo, variables),
        lambda: Highs().set_instance(pyomo),
        partial(by_arrays, GurobiEngine, plain, pyomo, variables),
        partial(by_gurobi_direct, pyomo),
        lambda: GurobiPersistent().set_instance(pyomo),
    ]
    return (
        f"| {name} | {instance.n} | {' | '.join(f'{1000 * seconds(each, repeats):,.0f}' for each in sides)} |"
    )


def main() -> None:
    logging.getLogger("pyomo").setLevel(logging.ERROR)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print("| instance | items | HiGHS: arrays | `highs` | Gurobi: arrays | `direct` | `persistent` |")
    print("|---" * 7 + "|")
    print(row("generated", mcp.generate(15, 3, seed=0), 5 * options.repeats), flush=True)
    for file in options.files:
        print(row(Path(file).name, mcp.read(file), options.repeats), flush=True)


if __name__ == "__main__":
    main()
