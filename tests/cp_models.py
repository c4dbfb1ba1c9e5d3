"""Small plain models for the CP back ends, and their solutions by brute force."""

import itertools
import random
import time

import numpy as np
import pytest

from mcpmodel.backend import Request, Settings
from mcpmodel.ir.plain import blocks
from mcpmodel_cp import CpSat, Gecode

needs_gecode = pytest.mark.skipif(Gecode().availability().version is None, reason="MiniZinc is not installed")

#: Each solver with a whole model and with a brief one, which take different paths.
PATHS = [
    pytest.param((CpSat(), False), id="cpsat"),
    pytest.param((CpSat(), True), id="cpsat-brief"),
    pytest.param((Gecode(), False), id="minizinc", marks=needs_gecode),
    pytest.param((Gecode(), True), id="flatzinc", marks=needs_gecode),
]


def ints(values):
    return np.array(values, dtype=np.int64)


def model_of(bounds, *given, objective=None, constant=0, **more):
    """The variables with these bounds are numbered from 2."""
    lower, upper = ints([(0, 0), (1, 1), *bounds]).T
    terms = objective or {}
    affine = blocks.Affine(ints(list(terms)), ints(list(terms.values())), constant)
    return blocks.PlainModel(lower, upper, given, affine, **more)


def rows(*pairs, equal=False, guards=None):
    """A block from pairs of ({variable: coefficient}, limit)."""
    arrays = (
        ints([0, *itertools.accumulate(len(terms) for terms, _ in pairs)]),
        ints([variable for terms, _ in pairs for variable in terms]),
        ints([weight for terms, _ in pairs for weight in terms.values()]),
        ints([limit for _, limit in pairs]),
    )
    return blocks.Rows(*arrays, equal) if guards is None else blocks.GuardedRows(*arrays, equal, ints(guards))


def hard_model():
    """Sums of 60 random weights that must hit five targets: a solution is at hand, and no proof."""
    rng = random.Random(1)
    items, slacks = range(2, 62), range(62, 67)
    weights = [{item: rng.randrange(1000) for item in items} for _ in slacks]
    sums = [(each | {slack: 1}, sum(each.values()) // 2) for each, slack in zip(weights, slacks, strict=True)]
    bounds = [(0, 1)] * 60 + [(0, 60_000)] * 5
    return model_of(bounds, rows(*sums, equal=True), objective=dict.fromkeys(slacks, 1))


def brute_force(model, holds):
    """Every assignment, indexed by variable number, for which `holds` is true."""
    ranges = [range(low, high + 1) for low, high in zip(model.lower, model.upper, strict=True)]
    return {values for values in itertools.product(*ranges) if holds(values)}


def load(path, model, **settings):
    backend, brief = path
    return backend.load(model, Settings(brief=brief, **settings))


def solve(session, seconds=60, **request):
    """The outcome, and the solutions in the order found."""
    found = []
    outcome = session.solve(Request(time.monotonic() + seconds, **{"on_solution": found.append, **request}))
    return outcome, [tuple(each.tolist()) for each in found]


def every_solution(session, variables, **request):
    found = []
    complete = session.enumerate(ints(variables), Request(time.monotonic() + 60, found.append, **request))
    return complete, [tuple(each.tolist()) for each in found]
