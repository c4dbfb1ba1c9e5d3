"""Tools for testing rules and back ends. Only `instances` needs Hypothesis, and nothing needs pytest."""

from mcpmodel.testing.conformance import CONFORMANCE_CHECKS, assert_conforms
from mcpmodel.testing.parity import (
    NotCheckedWarning,
    assert_objective_matches,
    assert_parity,
    assert_rule_matches,
)
from mcpmodel.testing.strategies import instances, small_instances

__all__ = [
    "CONFORMANCE_CHECKS",
    "NotCheckedWarning",
    "assert_conforms",
    "assert_objective_matches",
    "assert_parity",
    "assert_rule_matches",
    "instances",
    "small_instances",
]
