"""The conformance suite passes our back ends, and fails wrong ones."""

from dataclasses import replace

import pytest

import wrong_backends as wrong
from mcpmodel.backend import Outcome
from mcpmodel.errors import InputError
from mcpmodel.ir.plain.blocks import Block
from mcpmodel.testing import CONFORMANCE_CHECKS, assert_conforms
from mcpmodel.testing.plain_oracle import solutions
from mcpmodel.testing.plain_samples import SAMPLES
from mcpmodel_mip import Highs


@pytest.mark.parametrize("check", CONFORMANCE_CHECKS)
def test_our_back_ends_conform(mcp_backend, check):
    assert_conforms(mcp_backend, check)


@pytest.mark.parametrize(
    ("backend", "check", "message"),
    [
        (wrong.IgnoresGuardedRows(), "guarded rows", "which is no solution"),
        (wrong.FalseInfeasible(), "clauses", "says 'infeasible'"),
        (wrong.FalseOptimum(), "objectives", "the optimum is"),
        (wrong.Ignores(assumptions=()), "assumptions", "breaks an assumption"),
        (wrong.Ignores(cutoff=None), "cutoff", "cutoff"),
        (wrong.Ignores(on_solution=id), "callback error", "did not reach the caller"),
        (wrong.Refuses(), None, "TooLargeError"),
    ],
)
def test_a_breach_is_named(backend, check, message):
    with pytest.raises(AssertionError, match=f"(?s){backend.name} fails the check .*{message}"):
        assert_conforms(backend, check)


class Hopeful(wrong.Wrapper):
    def __init__(self, inner, change):
        self.inner, self.change = inner, change

    def solve(self, request):
        outcome = self.inner.solve(request)
        return self.change(outcome) if outcome.status == "feasible" else outcome


class Hasty(Highs):
    """HiGHS under some parameters, with its own word changed where it has stopped short."""

    name = "hasty"

    def __init__(self, change, **parameters):
        self.change, self.parameters = change, parameters

    def load(self, model, settings):
        return Hopeful(super().load(model, replace(settings, parameters=self.parameters)), self.change)


def proud(_):
    return Outcome("optimal")


@pytest.mark.parametrize(
    ("backend", "check", "message"),
    [
        (Hasty(proud), "time-out", "it calls .* optimal"),
        (Hasty(lambda _: Outcome("infeasible")), "time-out", "it says 'infeasible'"),
        (Hasty(lambda _: Outcome("feasible", 1)), "time-out", "pass the optimum 0"),
        (Hasty(proud, mip_rel_gap=1e-4), "gap", "the optimum is"),
        (Hasty(proud, mip_abs_gap=20), "gap", "the optimum is"),
    ],
)
def test_a_search_that_stops_short_must_claim_no_proof(backend, check, message):
    with pytest.raises(AssertionError, match=message):
        assert_conforms(backend, check)


def test_an_unknown_check_is_an_error():
    with pytest.raises(InputError, match="Did you mean 'cutoff'"):
        assert_conforms("pysat", "cutof")


def test_the_samples_hold_every_block():
    assert {type(block) for model in SAMPLES.values() for block in model.blocks} == set(Block.__args__)


@pytest.mark.parametrize(
    ("sample", "count"),
    [("circuit", 6), ("inverse", 4), ("square", 5), ("domains", 6), ("lookup", 4), ("false clause", 0)],
)
def test_the_oracle_finds_what_counting_does(sample, count):
    assert len(solutions(SAMPLES[sample])) == count
