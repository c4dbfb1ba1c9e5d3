"""The trials of `campaign.py --numbers real`: problem s is `RealProblem(s)` of tests/real_problems.py.

A solver need not reach the optimum in its time. It must never claim what plain Python refutes, list its
plans short of one, or refuse the numbers.
"""

from __future__ import annotations

import time
from fractions import Fraction
from typing import Any

from mcpmodel.backend import Settings
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.job import Findings, Job
from mcpmodel.backend.registry import find_exact
from mcpmodel.exact.enumeration import enumerate_plans
from mcpmodel.exact.whole_model import solve_exactly
from mcpmodel.formulations import FORMULATIONS
from mcpmodel.ir.routing.model import Model
from mcpmodel.portfolio.coordinator import search
from mcpmodel.runtime.workers import keep_workers, workers_are_kept
from real_problems import RealProblem

#: Each back end gets one problem in so many, as some need much longer than others for a tiny model. Every
#: problem goes to one of the MIP solvers, whose floating point is most at risk.
TURNS = {"gurobi": 2, "highs": 2, "cpsat": 3, "gecode": 9, "pysat": 13, "z3": 49, "smt": 29, "auto": 37}
#: Of a back end's turns, one in so many is on another formulation than its own, and one lists all plans.
OTHER_FORMULATION, LISTING = 3, 7
MOST_LISTED = 12
SECONDS = 5

_KEPT: list[Any] = []


def runs(seed: int, backends: list[str]) -> tuple[int, list[dict[str, Any]]]:
    """The number of the problem's plans, and a record for each back end whose turn it is."""
    drawn = RealProblem(seed)
    compiled, expected = drawn.problem.freeze(), drawn.plans()
    best = min((drawn.sense * cost * compiled.scale for cost in expected.values()), default=None)
    records = []
    for name, period in TURNS.items():
        turn, late = divmod(seed + (name == "highs"), period)
        if late or name not in backends:
            continue
        other = turn % OTHER_FORMULATION == 0 and name != "auto"
        formulation = list(FORMULATIONS)[turn % len(FORMULATIONS)] if other else None
        began, detail = time.monotonic(), ""
        try:
            verdict = _verdict(_solved(compiled.model, name, formulation), best)
            if turn % LISTING == 0 and len(expected) <= MOST_LISTED and name != "auto":
                arguments = find_exact(name), Settings(), time.monotonic() + SECONDS, formulation
                plans, complete = enumerate_plans(compiled.model, *arguments)
                listed = {tuple(map(tuple, compiled.labels(plan))) for plan in plans}
                assert listed == expected.keys() if complete else listed <= expected.keys(), (
                    "the plans differ"
                )
                detail = "listed all plans" if complete else ""
        except Exception as error:
            verdict, detail = "FAILED", repr(error)
        record = {"backend": name, "formulation": formulation, "verdict": verdict, "detail": detail}
        records.append({**record, "seconds": round(time.monotonic() - began, 2)})
    return len(expected), records


def _solved(model: Model, name: str, formulation: str | None) -> Findings:
    if name == "auto":
        if not workers_are_kept():  # From now on, as to start a worker costs more than to solve.
            _KEPT.append(keep_workers())
            _KEPT[-1].__enter__()
        return search(model, Job(time.monotonic() + 2 * SECONDS, threads=1))
    found = Incumbent(model, time.monotonic() + SECONDS)
    solve_exactly(found, find_exact(name), Settings(), formulation)
    withdrawn = tuple(found.withdrawn.values())
    return Findings(found.plan, found.objective, found.bound, found.infeasible, withdrawn=withdrawn)


def _verdict(found: Findings, best: Fraction | None) -> str:
    assert not found.withdrawn, found.withdrawn
    if best is None:
        assert found.plan is None, "it has a plan where there is none"
        return "proved" if found.infeasible else "no answer"
    assert not found.infeasible, "it calls the problem infeasible"
    assert found.bound is None or found.bound <= best, f"the bound {found.bound} is above the optimum {best}"
    if found.objective is None:
        return "no answer"
    assert found.objective >= best, f"the plan at {found.objective} is below the optimum {best}"
    return "worse plan" if found.objective > best else "proved" if found.bound == best else "reached"
