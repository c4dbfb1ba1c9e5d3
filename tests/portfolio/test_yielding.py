"""A search keeps its thread while it gains, on a clock that the test moves."""

import math
import time
from types import SimpleNamespace

import pytest

import mcpmodel as mcp
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.statement import state
from mcpmodel.portfolio.yielding import OVERTAKEN, YieldingIncumbent

AT = [1, 2, 3, 4, 0]
MODEL = state(mcp.Instance([4], [1] * 4, [[abs(a - b) for b in AT] for a in AT]))
POOR, FAIR, BEST = (Plan((route,)) for route in [(2, 0, 3, 1), (1, 0, 2, 3), (0, 1, 2, 3)])


@pytest.mark.parametrize(("overtaken", "seconds"), [(False, 10), (True, OVERTAKEN)])
def test_its_time_runs_from_its_last_gain(overtaken, seconds, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    shared = Incumbent(MODEL, math.inf)
    own = YieldingIncumbent(shared, 10)
    assert own.offer(POOR, "own")
    now[0] = 9
    assert own.offer(FAIR, "own") and shared.plan == FAIR
    assert not overtaken or shared.offer(BEST, "other")
    now[0] = 9 + seconds - 0.1
    assert not own.done
    now[0] += 0.2
    assert own.done and not shared.done


def test_it_does_not_yield_to_a_search_that_is_still_being_compiled(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    own = YieldingIncumbent(Incumbent(MODEL, math.inf), 10, SimpleNamespace(is_compiled=lambda: now[0] > 30))
    for now[0] in (11, 29):
        assert not own.done
    now[0] = 40
    assert own.done
