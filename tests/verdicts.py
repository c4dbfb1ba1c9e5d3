"""Holds a back end's own answer on a model against an expected one. It runs in whichever process calls it."""

import copy
import time

from mcpmodel.backend import Settings
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.exact.enumeration import enumerate_plans
from mcpmodel.exact.whole_model import solve_exactly
from mcpmodel.runtime.workers import call

#: This only ends a call that hangs. A MIP solver needs most of a minute to list 7,056 plans.
PATIENCE = 900


def strict(backend):
    """A false solution is then an error, where it would be cut off as a floating-point solver's slip."""
    backend = copy.copy(backend)
    backend.floating_point = False
    return backend


def proved_optimum(model, backend, formulation=None):
    """The optimum as `direct` proves it, or `None` for a proof that there is no plan."""
    incumbent = Incumbent(model, time.monotonic() + PATIENCE)
    solve_exactly(incumbent, strict(backend), Settings(), formulation)
    assert incumbent.proved, f"{backend.name} ended with no proof"
    return incumbent.objective


def listed_plans(model, backend, formulation=None):
    deadline = time.monotonic() + PATIENCE
    plans, complete = enumerate_plans(model, strict(backend), Settings(), deadline, formulation)
    assert complete, f"{backend.name} did not list all plans"
    return plans


def in_worker(function, *arguments):
    """Solver libraries can clash in one process, so tests keep them out of their own."""
    return call(lambda: function(*arguments), time.monotonic() + PATIENCE)


def hold_against_plain_python(drawn, expected, backend, formulation, run=lambda f, *args: f(*args)):
    """`expected` is `drawn.plans()`. The optimum is sought with symmetry breaking, and the plans without."""
    compiled = drawn.problem.freeze()
    best = (min if drawn.sense == 1 else max)(expected.values(), default=None)
    found = run(proved_optimum, compiled.model, backend, formulation)
    value = None if found is None else compiled.objective(found)
    assert value == (None if best is None else float(best)), f"the optimum is {best}, and not {value}"
    plans = run(listed_plans, compiled.model, backend, formulation)
    routes = {tuple(map(tuple, compiled.labels(plan))) for plan in plans}
    assert routes == expected.keys(), f"the sets of plans differ in {routes ^ expected.keys()}"
