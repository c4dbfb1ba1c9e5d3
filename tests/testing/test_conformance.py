"""The conformance suite passes our six back ends, and fails wrong ones."""

import pytest

import wrong_backends as wrong
from mcpmodel.errors import InputError
from mcpmodel.ir.plain.blocks import Block
from mcpmodel.testing import CONFORMANCE_CHECKS, assert_conforms
from mcpmodel.testing.plain_oracle import solutions
from mcpmodel.testing.plain_samples import SAMPLES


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
