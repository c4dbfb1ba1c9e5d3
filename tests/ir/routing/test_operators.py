"""The table of operators is complete, its numbers are frozen, and an operator with no case fails loudly."""

import pytest

import mcpmodel as mcp
from mcpmodel.formulations import FORMULATIONS, formulate
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import OPERATIONS, Evaluation
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import make
from mcpmodel.ir.routing.operators import TRAITS, Op
from mcpmodel.ir.routing.statement import state

RELEASED = (
    "CONST VARIABLE LINEAR PRODUCT MAX IF_ELSE AT_MOST EQUALS NOT AND OR "
    "LEG SERVES SAME USED ARRIVAL END TOTAL LONGEST"
)


def test_the_released_numbers_are_frozen():
    assert [Op[name] for name in RELEASED.split()] == list(range(19))


def test_each_operator_has_its_traits_and_its_meaning():
    assert TRAITS.keys() == set(Op)
    assert OPERATIONS.keys() == {op for op, traits in TRAITS.items() if traits.kind == "operation"}
    for op, traits in TRAITS.items():
        assert hasattr(Network, op.name.lower()) == bool(traits.subjects) == (traits.kind == "observable")


def test_a_leaf_with_no_case_fails_loudly():
    model = state(mcp.generate(items=2, couriers=1))
    stray = make(Op.MAX, (), (), 0, 5)
    with pytest.raises(NotImplementedError, match="MAX"):
        Evaluation(model.network, Plan(((0, 1),))).value(stray)
    for name in FORMULATIONS:
        with pytest.raises(NotImplementedError, match="MAX"):
            formulate(model.requiring("stray", build.equals(stray, 3)), name)
