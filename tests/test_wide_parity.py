"""Random scripts over all fields and expressions, against plain Python. The campaign runs thousands more."""

import pytest

from mcpmodel.backend.registry import find_exact
from mcpmodel.formulations import FORMULATIONS
from mcpmodel.ir.routing.nodes import walk
from mcpmodel.ir.routing.operators import Op
from verdicts import strict
from wide_oracle import Script
from wide_scripts import KINDS, random_script
from wide_shrinking import shrunk
from wide_verdicts import Comparison

# A ready-made rule that is only read off a result is never stated.
pytestmark = pytest.mark.filterwarnings("ignore:.*was never used")
each_kind = pytest.mark.parametrize("kind", KINDS)


def drawn(kind, seed):
    script, probes = random_script(kind, seed)
    print(script)
    return Comparison(script, probes)


@each_kind
def test_check_has_the_verdicts_and_values_of_plain_python(kind):
    for seed in range(100_000, 100_060):
        drawn(kind, seed).checks()


def test_the_checked_scripts_hold_every_operator():
    operations = set()
    for seed in range(100_000, 100_060):
        model = drawn("language", seed).problem.freeze().model
        operations |= {node.op for node in walk([model.objective, *[rule.node for rule in model.rules]])}
    assert operations == set(Op)


@each_kind
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_solver_has_the_optimum_and_the_plans_of_plain_python(kind, formulation, mcp_backend):
    seed = 200_000 + 1000 * list(FORMULATIONS).index(formulation) + sum(mcp_backend.encode()) % 1000
    comparison, backend = drawn(kind, seed), strict(find_exact(mcp_backend))
    comparison.optimum(backend, formulation)
    comparison.all_plans(backend, formulation)


@each_kind
def test_auto_has_the_optimum_of_plain_python(kind):
    for seed in range(300_000, 300_010):
        drawn(kind, seed).optimum("auto", strategy="auto")


def test_a_rule_that_is_stated_wrongly_is_caught_and_shrunk():
    case = {"capacities": [5], "sizes": [1, 1], "distances": [[0, 1, 5], [5, 0, 1], [1, 5, 0]]}
    lines = ["p.require(k1.used & (a.position < 2))", "p.prefer(b.served, 7)"]

    def fails(script):
        try:
            Comparison(script, stated=[line.replace("<", "<=") for line in script.lines]).checks()
        except AssertionError:
            return True
        return False

    small = shrunk(Script(case | {"pickups": [1, 0]}, lines), fails)
    assert small == Script(case, ["p.require(a.position < 2)"])
