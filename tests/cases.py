"""67 tiny problems, each with its number of plans and both optima by brute force."""

import json
from pathlib import Path

import mcpmodel as mcp

CASES = json.loads(Path(__file__).with_suffix(".json").read_text())
BY_NAME = {case["name"]: case for case in CASES}


def problem_of(case, objective="total"):
    p = mcp.Problem(mcp.Instance(case["capacities"], case["sizes"], case["distances"]), objective)
    for rule in case["rules"]:
        mcp.rules.apply(p, rule)
    return p
