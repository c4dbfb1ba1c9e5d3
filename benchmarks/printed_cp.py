"""The CP model as the paper prints it, straight into MiniZinc. It tells the solver's share from our model's.

python benchmarks/printed_cp.py DATA/paper/inst01 --time-limit 60 --restart "restart_geometric(1.5, 150)"
"""

from __future__ import annotations

import argparse
import json
import subprocess
from pathlib import Path
from string import Template

import mcpmodel as mcp

MODEL = Template("""
include "circuit.mzn";
include "gecode.mzn";
int: n = $n;
int: m = $m;
array[1..n] of int: size = $sizes;
array[1..m] of int: capacity = $capacities;
array[1..n + 1, 1..n + 1] of int: d = array2d(1..n + 1, 1..n + 1, $distances);
set of int: POINTS = 1..n + 2 * m;
array[POINTS] of var POINTS: next;
array[POINTS] of var POINTS: previous;
array[POINTS] of var 1..m: courier;
array[POINTS] of var 0..max(capacity): load;

constraint forall(k in 1..m)(
    next[n + m + k] = n + k mod m + 1 /\\ previous[n + k mod m + 1] = n + m + k
    /\\ courier[n + k] = k /\\ courier[n + m + k] = k
    /\\ load[n + k] = 0 /\\ load[n + m + k] = load[previous[n + m + k]]);
constraint circuit(next) /\\ circuit(previous);
constraint forall(i in POINTS)(
    next[previous[i]] = i /\\ previous[next[i]] = i /\\ load[i] <= capacity[courier[i]]);
constraint forall(i in 1..n)(
    courier[previous[i]] = courier[i] /\\ courier[next[i]] = courier[i]
    /\\ load[i] = load[previous[i]] + size[i]);

solve :: seq_search([int_search(next, dom_w_deg, indomain_random, complete),
                     int_search(courier, first_fail, indomain_split, complete)])
      :: $restart :: relax_and_reconstruct(next, 97)
      minimize sum(i in 1..n where previous[i] <= n)(d[previous[i], i])
             + sum(i in 1..n where previous[i] > n)(d[n + 1, i])
             + sum(i in 1..n where next[i] > n)(d[i, n + 1]);
output [show(next)];
""")


def solve(instance: mcp.Instance, seconds: float, restart: str, seed: int) -> list[list[int]] | None:
    """Routes from the model of section 2. Sizes and capacities must be whole numbers."""
    model = MODEL.substitute(
        n=instance.n,
        m=instance.m,
        sizes=[int(size) for size in instance.sizes],
        capacities=[int(capacity) for capacity in instance.capacities],
        distances=instance.exact_distances.values.ravel().tolist(),
        restart=restart,
    )
    # Gecode takes the seed 0 to mean a seed from the clock.
    flags = ["-a", "-r", str(seed + 1), "--time-limit", str(round(1000 * seconds)), "--input-from-stdin"]
    command = ["minizinc", "--solver", "gecode", *flags]
    output = subprocess.run(command, input=model, stdout=subprocess.PIPE, text=True, check=True).stdout
    solutions = [line for line in output.splitlines() if line.startswith("[")]
    if not solutions:
        return None
    following = [point - 1 for point in json.loads(solutions[-1])]
    routes: list[list[int]] = [[] for _ in range(instance.m)]
    for point, route in enumerate(routes, instance.n):
        while (point := following[point]) < instance.n:
            route.append(instance.item_labels[point])
    return routes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--time-limit", type=float, default=300.0)
    parser.add_argument("--restart", default="restart_constant(300)", help="MiniZinc's annotation")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    instance = mcp.read(options.file)
    routes = solve(instance, options.time_limit, options.restart, options.seed)
    check = None if routes is None else mcp.Problem(instance).check(routes)
    found = check.result.objective if check is not None and check.ok and check.result else "no valid plan"
    print(f"{options.file.name}: {found}")


if __name__ == "__main__":
    main()
