"""The ready-made rules about time and choice, in Python and in TOML, each where it changes the optimum."""

import pytest

from wide_oracle import Script
from wide_verdicts import Comparison

#: Three items and the depot.
DISTANCES = [[0, 1, 4, 2], [2, 0, 1, 3], [3, 2, 0, 4], [2, 4, 3, 0]]
CASE = {"capacities": [9, 9], "sizes": [1, 1, 1], "distances": DISTANCES, "depot_window": [0, 11]}
#: By kind: changes to the instance, the rule in Python, and its fields in TOML.
RULES = {
    "driver_break": (
        {"time_windows": [[0, 4], None, [0, 5]]},
        "p.require(mcp.rules.driver_break(p, 2, [1, 7]))",
        "length = 2\nwindow = [1, 7]",
    ),
    "lateness": ({}, "mcp.rules.lateness(p, 3, 2.5)", "due = 3\nprice = 2.5"),
    "overtime": ({}, "mcp.rules.overtime(p, 7, 6)", "after = 7\nprice = 6"),
    "synchronised": ({}, "p.require(mcp.rules.synchronised(p, [a, b], 1))", "items = [1, 2]\ngap = 1"),
    "max_ride": (
        {"shipments": [[1, 3, 2]], "service_times": [0, 3, 0], "depot_window": [0, 14]},
        "p.require(mcp.rules.max_ride(p, 4))",
        "limit = 4",
    ),
    "one_of": ({}, "p.require(mcp.rules.one_of(p, [b, c]))", "items = [2, 3]"),
    "travel_by_hour": (
        {},
        "mcp.rules.travel_by_hour(p, {4: 2.5, 5: 1})",
        'factors = { "4" = 2.5, "5" = 1 }',
    ),
}


@pytest.mark.parametrize("language", ["python", "toml"])
@pytest.mark.parametrize("kind", RULES)
def test_a_rule_has_the_plans_and_the_optimum_of_plain_python(kind, language, tmp_path):
    (changes, line, fields), path = RULES[kind], tmp_path / "rules.toml"
    path.write_text(f'[[rule]]\nkind = "{kind}"\n{fields}\n')
    stated = [f"mcp.rules.load(p, {str(path)!r})"] if language == "toml" else None
    comparison = Comparison(Script(CASE | changes, [line]), stated=stated)
    assert comparison.best not in (None, Comparison(Script(CASE | changes, [])).best)
    comparison.optimum("highs" if stated else "cpsat")
    comparison.all_plans("cpsat" if stated else "pysat")
    comparison.checks(count=24)
