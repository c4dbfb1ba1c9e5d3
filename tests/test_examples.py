"""Every example runs as a script, and its answer has the property that its docstring promises."""

import runpy
from itertools import accumulate, combinations, pairwise
from math import inf
from pathlib import Path

import pytest

import mcpmodel as mcp
from small_problems import all_routes

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"


def length(instance, route):
    stops = [instance.n, *map(instance.item_index, route), instance.n]
    return sum(instance.distances[a, b] for a, b in pairwise(stops))


def best(instance, cost):
    """The least cost by brute force, over the plans within capacity. `None` is no cost: a plan to skip."""
    size = dict(zip(instance.item_labels, instance.sizes, strict=True))
    costs = (
        cost(routes)
        for routes in all_routes(instance)
        if all(sum(map(size.get, r)) <= most for r, most in zip(routes, instance.capacities, strict=True))
    )
    return pytest.approx(min(each for each in costs if each is not None))


def shortest(instance, holds):
    return best(instance, lambda routes: sum(length(instance, r) for r in routes) if holds(routes) else None)


def cold_chain(result, _):
    cooled, chilled = result.routes[1], {"Fishmonger", "Grocer", "Market"}
    assert set(cooled[:3]) == chilled


def weight_and_volume(result, _):
    instance = result.instance
    litres = dict(zip(instance.item_labels, instance.item_attributes["litres"], strict=True))

    def fits(routes):
        return sum(map(litres.get, routes[0])) <= 1200 and sum(map(litres.get, routes[1])) <= 600

    assert result.objective == shortest(instance, fits) != shortest(instance, lambda _: True)


def pickup_and_delivery(result, script):
    def carried(route):
        changes = dict.fromkeys(route, 0)
        for source, target, weight in script["PARCELS"]:
            if target in route and source not in route[: route.index(target)]:
                return False
            changes.update({source: weight, target: -weight})
        return max(accumulate(changes[stop] for stop in route), default=0) <= script["BOX"]

    assert result.objective == shortest(result.instance, lambda routes: all(map(carried, routes)))


def overtime(result, _):
    def cost(routes):
        lengths = [length(result.instance, route) for route in routes if route]
        blocks = [max(0, -((150 - each) // 30)) for each in lengths]
        return 100 * len(lengths) + 0.15 * sum(lengths) + 25 * sum(blocks) if max(blocks) <= 3 else None

    assert result.objective == best(result.instance, cost)
    assert sum(result.variables.values()) > 0


def waiting_customers(result, _):
    instance = result.instance

    def cost(routes):
        waits = [
            instance.sizes[item - 1]
            * (length(instance, route[: place + 1]) - instance.distances[item - 1, -1])
            for route in routes
            for place, item in enumerate(route)
        ]
        return sum(waits) + 200 * all(route[:1] != [3] for route in routes)

    assert result.objective == best(instance, cost)


def breather(result, script):
    assert result.objective == shortest(
        result.instance, lambda routes: script["rested"](routes, result.instance)
    )


def variant(name, result):
    """The twins of these examples are in examples/test_variants.py."""
    instance, twin = result.instance, runpy.run_path(str(EXAMPLES / "test_variants.py"))[name]
    optional = {"prize_collecting": slice(5), "electric_range": slice(3, 5), "split_deliveries": slice(2, 5)}
    optional = instance.item_labels[optional.get(name, slice(0))]
    left_out = [left for count in range(len(optional) + 1) for left in combinations(optional, count)]
    values = {
        twin([[stop for stop in route if stop not in left] for route in routes], instance)
        for routes in all_routes(instance)
        for left in left_out
    }
    best = (max if name == "prize_collecting" else min)(values - {inf})
    assert result.objective == twin(result.routes, instance) == best


@pytest.mark.parametrize(
    "path",
    [path for path in sorted(EXAMPLES.glob("*.py")) if not path.stem.startswith("test_")],
    ids=lambda x: x.stem,
)
def test_an_example(path, monkeypatch, capsys):
    solve, results = mcp.Problem.solve, []

    def unhurried(problem, **options):
        results.append(solve(problem, **{**options, "time_limit": 120}))
        return results[-1]

    monkeypatch.setattr(mcp.Problem, "solve", unhurried)
    script = runpy.run_path(str(path), run_name="__main__")
    assert "optimal" in capsys.readouterr().out.lower()
    if "INSTANCE" in script:
        variant(path.stem, results[0])
    else:
        globals()[path.stem](results[0], script)


def test_the_parity_test_of_the_example():
    runpy.run_path(str(EXAMPLES / "test_breather.py"))["test_the_rule_says_what_we_mean"]()


def test_the_parity_tests_of_the_variants():
    tests = runpy.run_path(str(EXAMPLES / "test_variants.py"))
    for twin in tests["TWINS"]:
        tests["test_the_variant_says_what_we_mean"](twin)


def test_the_rule_file_of_the_examples():
    p = mcp.Problem(mcp.read(ROOT / "instances" / "sample.dat"))
    mcp.rules.load(p, EXAMPLES / "rules.toml")
    routes = p.solve(time_limit=120, callback=lambda result: result.routes is not None).routes
    assert any(4 in route and 9 in route[route.index(4) :] for route in routes)
    assert not any({3, 7} <= set(route) or len(route) in (1, 2) for route in routes)


def test_the_planner_s_rule_file():
    p = mcp.Problem(mcp.read(ROOT / "instances" / "shops.csv"))
    mcp.rules.load(p, EXAMPLES / "shops.toml")
    result = p.solve(backend="cpsat", gap=0.9)
    assert {"Fishmonger", "Grocer", "Market"} <= set(result.routes[1])
    assert max(trip.end for trip in result.trips) <= 14 * 60
