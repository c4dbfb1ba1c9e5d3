"""`jit` alone finds the optimum of each of the 50 wide cases. The optima come from brute force."""

import json
from pathlib import Path

import pytest

import mcpmodel as mcp
from jit_models import searched
from wide_oracle import Script

CASES = json.loads((Path(__file__).parents[2] / "wide_cases.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_it_finds_the_optimum_of_every_wide_case(case):
    exec(str(Script(case["instance"], [])), names := {"mcp": mcp})
    frozen, best = names["p"].freeze(), case["optimum"]
    bound = None if best is None else frozen.cutoff(mcp.scaling.exact(best))
    assert searched(frozen.model, 20 if best is None else 3000, bound=bound)[0].objective == bound
