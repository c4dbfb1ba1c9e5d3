"""Which tasks a job gets, and which jobs are refused before any worker starts."""

import math

import pytest

import mcpmodel as mcp
from mcpmodel.backend.job import Job
from mcpmodel.backend.registry import find_exact
from mcpmodel.errors import BackendError, InputError, RangeError, TooLargeError
from mcpmodel.exact.compiling import compile_for
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.statement import state
from mcpmodel.portfolio.strategy import sequences

MODEL = state(mcp.generate(40, 4, seed=1))


def tasks(model=MODEL, **options):
    return [
        task.name for sequence in sequences(model, Job(math.inf, **options))[0] for task in sequence.tasks
    ]


@pytest.mark.parametrize("strategy", ["auto", "direct", "lns"])
@pytest.mark.parametrize("backend", ["gecode", "pysat", "highs", "pyvrp"])
def test_a_named_back_end_works_alone(backend, strategy):
    assert set(tasks(backend=backend, strategy=strategy, threads=3)) == {backend}


def test_auto_needs_no_licence_and_no_system_package():
    assert {"pyvrp", "highs", "cpsat"} <= set(tasks()) <= {"pyvrp", "highs", "cpsat", "pysat"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strategy": "lsn"}, "Did you mean 'lns'"),
        ({"formulation": "mzt"}, "Did you mean 'mtz'"),
        ({"backend": "geocode"}, "Did you mean 'gecode'"),
        ({"parameters": {"x": 1}}, "Name it"),
        ({"backend": "pysat", "options": {"solvr": "x"}}, "Did you mean 'solver'"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        tasks(**options)


def test_a_heuristic_refuses_by_the_name_of_the_rule():
    odd = build.equals(build.product(MODEL.network.end(0, 0), MODEL.network.end(1, 1)), 77)
    with pytest.raises(BackendError, match=r"an odd product.*cpsat"):
        tasks(MODEL.requiring("an odd product", odd), backend="pyvrp")


def test_a_whole_model_too_large_for_memory_is_refused_from_an_estimate():
    with pytest.raises(TooLargeError, match="--strategy lns"):
        tasks(state(mcp.generate(1500, 1500, seed=1)), backend="z3", strategy="direct")


def test_numbers_past_a_solvers_range_are_refused():
    model = state(mcp.Instance([2], [1, 1], [[0, 1, 2**40], [3, 0, 1], [1, 2**40, 0]]))
    with pytest.raises(RangeError, match="pysat"):
        compile_for(model, find_exact("gecode"))
