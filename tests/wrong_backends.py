"""Back ends that are wrong on purpose. Each is a real one with one fault put in."""

from dataclasses import replace

import numpy as np

from mcpmodel.backend import Availability, Outcome, Session
from mcpmodel.errors import TooLargeError
from mcpmodel.ir.plain.blocks import Affine, Clauses, GuardedRows, Rows
from mcpmodel_mip import Highs
from mcpmodel_sat import PySat


def _without_weighted_rows(model):
    """Capacities are such rows, and the degrees of the stops are not."""
    kept = [x for x in model.blocks if not (type(x) is Rows and not x.equal and x.coefficients.min() > 1)]
    return replace(model, blocks=tuple(kept))


class Drops(PySat):
    """It tells only its last solution, so a capacity that the optimum leaves slack does not give it away."""

    name, family, formulation = "drops", "wrong", "mtz"

    def load(self, model, settings):
        return LastOnly(super().load(_without_weighted_rows(model), settings))


class FloatingDrops(Highs):
    name, family, formulation = "floating-drops", "wrong", "mtz"

    def load(self, model, settings):
        return super().load(_without_weighted_rows(model), settings)


class Adds(PySat):
    """It never drives the first of the model's legs: as a rule, from the first item to the second."""

    name, family, formulation = "adds", "wrong", "mtz"

    def load(self, model, settings):
        banned = Clauses(-model.groups["legs"][None, :1])
        return super().load(replace(model, blocks=(*model.blocks, banned)), settings)


class Wrapper(Session):
    def __init__(self, inner):
        self.inner = inner

    def solve(self, request):
        return self.inner.solve(request)

    def add(self, block):
        self.inner.add(block)

    def close(self):
        self.inner.close()


class LastOnly(Wrapper):
    def solve(self, request):
        found = []
        outcome = self.inner.solve(replace(request, on_solution=found.append, on_bound=id))
        for values in found[-1:]:
            request.on_solution(values)
        return Outcome(outcome.status)


class FalseOptimum(PySat):
    """It maximises, and calls that optimal."""

    name, family = "false-optimum", "wrong"

    def load(self, model, settings):
        upside_down = Affine(model.objective.variables, -model.objective.coefficients)
        return LastOnly(super().load(replace(model, objective=upside_down), settings))


class Overbounds(PySat):
    """It solves well, and first tells a bound that is far too high."""

    name, family = "overbounds", "wrong"

    def load(self, model, settings):
        class Boastful(Wrapper):
            def solve(self, request):
                request.on_bound(10**6)
                return self.inner.solve(request)

        return Boastful(super().load(model, settings))


class Recants(PySat):
    """It gives its solutions, and then says that there is none."""

    name, family = "recants", "wrong"

    def load(self, model, settings):
        class Fickle(Wrapper):
            def solve(self, request):
                self.inner.solve(replace(request, on_bound=id))
                return Outcome("infeasible")

        return Fickle(super().load(model, settings))


class FalseInfeasible(PySat):
    name, family = "false-infeasible", "wrong"

    def load(self, model, settings):
        return super().load(replace(model, blocks=(Clauses(np.array([[-1]])),)), settings)


class IgnoresGuardedRows(PySat):
    name, family = "ignores-guarded-rows", "wrong"

    def load(self, model, settings):
        kept = tuple(block for block in model.blocks if type(block) is not GuardedRows)
        return super().load(replace(model, blocks=kept), settings)


class Ignores(PySat):
    """It leaves one field of every request at a harmless value."""

    name, family = "ignores", "wrong"

    def __init__(self, **fields):
        self.fields = fields

    def load(self, model, settings):
        fields = self.fields

        class Deaf(Wrapper):
            def solve(self, request):
                return self.inner.solve(replace(request, **fields))

        return Deaf(super().load(model, settings))


class GivesUp(PySat):
    """Not wrong, but of no use: it is always out of time."""

    name, family = "gives-up", "wrong"

    def load(self, model, settings):
        class Late(Wrapper):
            def solve(self, request):
                return self.inner.solve(replace(request, deadline=0.0))

        return Late(super().load(model, settings))


class NeverProves(PySat):
    """As on a problem of real size: it has no bound to tell unless only one plan is left."""

    name, family, formulation = "never-proves", "wrong", "mtz"

    def load(self, model, settings):
        class Unsure(Wrapper):
            def solve(self, request):
                return Outcome("unknown")

        session = super().load(model, settings)
        return Unsure(session) if len(model.groups["legs"]) > 40 else session


class Refuses(PySat):
    name, family = "refuses", "wrong"

    def load(self, model, settings):
        raise TooLargeError("The licence is too small.")


class Missing(PySat):
    name, family = "missing", "wrong"

    def availability(self):
        return Availability(None, "pip install missing")
