"""Which tasks a job gets, and which jobs are refused before any worker starts."""

import math

import pytest

import mcpmodel as mcp
from mcpmodel.backend.job import Job
from mcpmodel.backend.protocol import Availability
from mcpmodel.backend.registry import find_exact, registered
from mcpmodel.errors import BackendError, InputError, RangeError, TooLargeError
from mcpmodel.exact.compiling import compile_for
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.statement import state
from mcpmodel.portfolio.strategy import sequences
from mcpmodel_jit import Jit

MODEL = state(mcp.generate(40, 4, seed=1))


def tasks(model=MODEL, **options):
    return [
        task.name for sequence in sequences(model, Job(math.inf, **options))[0] for task in sequence.tasks
    ]


@pytest.mark.parametrize("strategy", ["auto", "direct", "lns"])
@pytest.mark.parametrize("backend", ["gecode", "pysat", "highs", "pyvrp", "jit"])
def test_a_named_back_end_works_alone(backend, strategy):
    assert set(tasks(backend=backend, strategy=strategy, threads=3)) == {backend}


def test_auto_needs_no_licence_and_no_system_package():
    assert {"pyvrp", "highs", "cpsat"} <= set(tasks()) <= {"jit", "pyvrp", "highs", "cpsat", "pysat"}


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


def under_an_odd_rule(items):
    model = state(mcp.generate(items, 4, seed=1))
    odd = build.equals(build.product(model.network.end(0, 0), model.network.end(1, 1)), 77)
    return model.requiring("an odd product", build.negate(odd))


def leaders(model, **options):
    return [sequence.tasks[0].name for sequence in sequences(model, Job(math.inf, **options))[0]]


def test_jit_starts_at_once_only_under_side_rules_at_size():
    together = MODEL.requiring("a pair", MODEL.network.same(0, 1))
    assert {"jit", "pyvrp"} <= set(leaders(together, threads=1))
    assert "jit" in leaders(under_an_odd_rule(40), threads=1)
    assert "jit" not in leaders(MODEL, threads=2) + leaders(under_an_odd_rule(20), threads=2)
    assert "jit" in tasks(under_an_odd_rule(20), threads=2)
    assert "jit" not in tasks(under_an_odd_rule(8), threads=8)


@pytest.mark.parametrize("items", [20, 40])
def test_pyvrp_does_not_lead_where_there_are_variables_to_set(items):
    p = mcp.Problem(mcp.generate(items, 4, seed=1))
    p.require(p.int_var(0, 10**4) >= p.item(1).distance)
    assert leaders(p.freeze().model, threads=1)[:2] == ["jit", "cpsat"]


@pytest.mark.parametrize("model", [MODEL, under_an_odd_rule(40)])
def test_each_further_thread_gets_a_search_with_a_seed_of_its_own(model):
    def searches(threads):
        firsts = [each.tasks[0] for each in sequences(model, Job(math.inf, threads=threads))[0]]
        return {(task.name, task.run.args[2][0].seed) for task in firsts}

    assert [len(searches(threads)) - len(searches(2)) for threads in (3, 4, 8)] == [1, 2, 6]


def test_more_threads_give_more_searches():
    counts = [tasks(under_an_odd_rule(40), threads=threads).count("jit") for threads in (1, 2, 6)]
    assert counts == sorted(set(counts))


@pytest.mark.parametrize("odd", [False, True])
def test_without_numba_auto_goes_on_and_says_so(odd):
    class Missing(Jit):
        def availability(self):
            return Availability(None, "pip install numba")

    p = mcp.Problem(mcp.generate(35, 4, seed=1, tightness=0.5))
    if odd:
        p.require(p.couriers[0].distance * p.couriers[1].load != 77)
    with registered(Missing()):
        assert "jit" not in tasks(under_an_odd_rule(40), threads=4)
        result = p.solve(threads=1, time_limit=600, callback=lambda x: x.routes is not None and bool(x.notes))
    assert result.routes is not None
    assert any("jit is not installed" in note and "pip install numba" in note for note in result.notes)
