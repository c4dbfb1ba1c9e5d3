"""The MIP model as the paper prints it, straight into HiGHS. It tells the solver's share from our model's.

python benchmarks/printed_mip.py DATA/paper/inst11 --time-limit 300
"""

from __future__ import annotations

import argparse
from itertools import permutations, product
from pathlib import Path

import highspy

import mcpmodel as mcp


def solve(instance: mcp.Instance, seconds: float) -> tuple[list[list[int]] | None, float]:
    """Routes and a bound, from the model of section 4. Sizes and capacities must be whole numbers."""
    depot, distances = instance.n, instance.exact_distances.values.tolist()
    items, couriers = range(instance.n), range(instance.m)
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "time_limit": seconds}.items():
        highs.setOptionValue(name, value)
    add, total = highs.addConstr, highs.qsum
    x = {(a, b): highs.addBinary(obj=distances[a][b]) for a, b in permutations([*items, depot], 2)}
    order = [highs.addIntegral(0, instance.n) for _ in items]
    serves = {pair: highs.addBinary() for pair in product(items, couriers)}
    begins = {pair: highs.addBinary() for pair in serves}

    for i in items:
        add(total(x[i, b] for b in [*items, depot] if b != i) == 1)
        add(total(x[a, i] for a in [*items, depot] if a != i) == 1)
        add(total(serves[i, k] for k in couriers) == 1)
    add(total(x[depot, i] for i in items) <= instance.m)
    add(total(x[depot, i] - x[i, depot] for i in items) == 0)
    for a, b in permutations(items, 2):
        add(order[a] + x[a, b] <= order[b] + instance.n * (1 - x[a, b]))
        for k in couriers:
            add(x[a, b] + serves[a, k] - serves[b, k] <= 1)
            add(x[a, b] - serves[a, k] + serves[b, k] <= 1)
    for i, k in serves:
        add(begins[i, k] <= serves[i, k])
        add(begins[i, k] <= x[depot, i])
        add(begins[i, k] >= serves[i, k] + x[depot, i] - 1)
    for k in couriers:
        add(total(begins[i, k] for i in items) <= 1)
        add(total(int(instance.sizes[i]) * serves[i, k] for i in items) <= int(instance.capacities[k]))

    highs.run()
    solution, bound = highs.getSolution(), highs.getInfo().mip_dual_bound
    if not solution.value_valid:
        return None, bound
    values = [round(each) for each in solution.col_value]
    visits = sorted(items, key=lambda i: values[order[i].index])
    return [[instance.item_labels[i] for i in visits if values[serves[i, k].index]] for k in couriers], bound


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--time-limit", type=float, default=300.0)
    options = parser.parse_args()
    instance = mcp.read(options.file)
    routes, bound = solve(instance, options.time_limit)
    check = None if routes is None else mcp.Problem(instance).check(routes)
    found = check.result.objective if check is not None and check.ok and check.result else "no valid plan"
    print(f"{options.file.name}: {found}, bound {bound:.0f}")


if __name__ == "__main__":
    main()
