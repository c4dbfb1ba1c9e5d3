"""The `compile` command."""

import json

from mcpmodel.formulations import FORMULATIONS


def test_every_formulation_has_a_size_and_a_bound_below_the_optimum(mcpmodel):
    models = json.loads(mcpmodel("compile line.dat --json").stdout)["models"]
    assert [each["formulation"] for each in models] == list(FORMULATIONS)
    assert all(
        each["variables"] > 0 and each["constraints"] > 0 and each["lp_bound"] <= 10 for each in models
    )
    # Each item is entered and left, and two routes are needed: no fractional plan beats the best one.
    assert {each["formulation"]: each["lp_bound"] for each in models}["flow"] == 10


def test_the_table_sets_back_ends_side_by_side_under_rules(mcpmodel):
    line = "compile line.dat --rules apart.toml --formulation flow --backend highs --backend sat"
    highs, pysat = (row.split() for row in mcpmodel(line).stdout.splitlines()[2:])
    assert (highs[:2], highs[4:]) == (["highs", "flow"], ["12.00"])
    assert (pysat[:2], pysat[4:]) == (["pysat", "flow"], [])


def test_what_has_no_model_is_an_error(mcpmodel):
    for flags, message in (("--backend pyvrp", "heuristic"), ("--formulation flo", "Did you mean 'flow'")):
        failed = mcpmodel(f"compile line.dat {flags}")
        assert failed.exit_code == 2 and message in failed.stderr
