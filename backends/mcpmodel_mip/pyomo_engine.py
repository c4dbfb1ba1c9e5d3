"""Any MIP solver of Pyomo's, as an engine, through nothing but the interface that they all share.

That interface tells no solution before a search ends, so the solver's time limit leaves room to read one.
"""

from __future__ import annotations

import logging
import math
import re
import time
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.common.log import LoggingIntercept
from pyomo.common.tee import capture_output
from pyomo.contrib.solver.common.base import LegacySolverWrapper
from pyomo.opt import TerminationCondition

from mcpmodel.backend import Settings
from mcpmodel.backend.linear import Floats
from mcpmodel.backend.parameters import exact_search, solver_failure, users_parameters
from mcpmodel.errors import InputError
from mcpmodel.ir.plain.blocks import TRUE, PlainModel
from mcpmodel_mip.compiler import arrays_of, row_expressions, to_pyomo
from mcpmodel_mip.engine import Ending, Engine, Run
from mcpmodel_mip.matrix import HEAVY, ExactRows, StandardForm

#: Each solver's word for the time limit. Pyomo's own argument for that does not reach its older direct
#: interfaces.
_TIME_LIMITS = {
    "cbc": "sec",
    "cplex": "timelimit",
    "glpk": "tmlim",
    "gurobi": "TimeLimit",
    "highs": "time_limit",
    "mosek": "dparam.optimizer_max_time",
    "scip": "limits/time",
    "xpress": "timelimit",
}
#: The solvers whose "optimal" leaves no gap, by default or under our parameters.
_GAPLESS = ("cbc", "glpk", "gurobi", "highs", "scip")
#: All variables are bounded, so each of these means that there is no solution.
_EMPTY = (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)
#: How solvers that go on after an unknown parameter tell of it.
_IGNORED = re.compile(
    r"no match|unknown|unrecogni[sz]ed|invalid|illegal|not found|was provided for", re.IGNORECASE
)
#: Past this objective, a solver's relative tolerances can hide a unit.
_LARGEST_TRUSTED = 10**6


def _kin(name: str) -> str | None:
    return next((each for each in _TIME_LIMITS if each in name.split("_")), None)


def is_available(name: str) -> bool | None:
    """Whether a MIP solver can run; `None` if Pyomo has none of this name."""
    if name not in pyo.SolverFactory:  # Pyomo would run any program of that name.
        return None
    with LoggingIntercept(level=logging.CRITICAL):
        try:
            solver = pyo.SolverFactory(name)
            if not solver.available(exception_flag=False):
                return False
            return True if _kin(name) or solver.has_capability("integer") else None
        except Exception:
            return None


class PyomoEngine(Engine):
    #: Solution files may hold as few as eight digits.
    largest_entry = HEAVY

    def __init__(self, solver: str, settings: Settings) -> None:
        self.solver, self.name, self.settings, self.kin = solver, f"pyomo:{solver}", settings, _kin(solver)
        ours = exact_search(self.kin or solver, settings)
        if self.kin == "cbc":
            ours = {"timeMode": "elapsed", "randomCbcSeed": settings.seed % 2_000_000_000 + 1}
            ours |= {"threads": settings.threads} if settings.threads > 1 else {}
        elif self.kin == "highs":
            import highspy

            highspy.Highs.resetGlobalScheduler(True)  # A process has one pool, for one count of threads.
        self.parameters = ours | users_parameters(self.name, settings)
        own_limit = self.parameters.get(_TIME_LIMITS.get(self.kin or "", ""), math.inf)
        if not isinstance(own_limit, int | float) or not own_limit > 0:
            raise InputError(f"The time limit of {self.name} must be a number above 0, not {own_limit!r}.")
        self.own_limit: float = own_limit

    def translate(self, model: PlainModel, rows: ExactRows) -> StandardForm:
        began = time.monotonic()
        with PauseGC():
            self.pyomo, self.x = to_pyomo(model, rows, 0)
            form = arrays_of(model, self.pyomo, self.x)
        #: About what Pyomo takes to hand the model over, and to read a solution back.
        self.overhead = 2 * (time.monotonic() - began)
        return form

    def load(self, form: StandardForm, largest: int) -> None:
        self.costs, self.lower, self.upper = form.costs, form.lower.copy(), form.upper.copy()
        self.pyomo.added = pyo.ConstraintList()
        self.pyomo.added.add(self.x[TRUE] >= 1)  # Some solvers take no model without rows.

    def add(self, rows: ExactRows) -> None:
        for row in row_expressions(rows, self.x):
            self.pyomo.added.add(row)

    def run(self, run: Run) -> Ending:
        """A gap that is not ours also ends in "optimal". Then a last search must find nothing."""
        for number in np.flatnonzero((run.lower != self.lower) | (run.upper != self.upper)).tolist():
            self.x[number].bounds = run.lower.item(number), run.upper.item(number)
        self.lower, self.upper = run.lower.copy(), run.upper.copy()
        cutoff, best = None if run.cutoff is None else run.cutoff + 0.5, None
        while True:
            ending, values = self._search(run, cutoff)
            if ending in _EMPTY:
                return Ending(True, math.inf if best is None else float(self.costs @ best), best)
            if values is None or ending != TerminationCondition.optimal:
                return Ending(False, -math.inf, best if values is None else values)
            best, cost = values, float(self.costs @ values)
            if self.kin in _GAPLESS and not self.settings.parameters and abs(cost) < _LARGEST_TRUSTED:
                return Ending(True, cost, best)
            run.on_solution(best)
            cutoff = min(round(cost) - 0.5, math.inf if cutoff is None else cutoff - 1)

    def _search(self, run: Run, cutoff: float | None) -> tuple[Any, Floats | None]:
        """How one call of the solver ends, and its solution."""
        pyomo, seconds = self.pyomo, run.deadline - time.monotonic()
        seconds -= min(1.0, 0.1 * seconds) + min(self.overhead, 0.5 * seconds)
        if cutoff is not None and cutoff < 0 and not self.costs.any():
            return TerminationCondition.infeasible, None
        if seconds <= 0:
            return TerminationCondition.maxTimeLimit, None
        pyomo.del_component("cutoff")
        if cutoff is not None and self.costs.any():
            pyomo.cutoff = pyo.Constraint(expr=pyomo.cost.expr <= cutoff)
        for variable in self.x[1:]:
            variable.set_value(None)
        limit = self._limit(seconds)
        began = time.monotonic()
        try:
            with LoggingIntercept(level=logging.CRITICAL), capture_output() as printed:
                ending = self._solved(limit)
        except Exception as error:
            raise solver_failure(self.name, error, self.settings) from None
        if time.monotonic() - began > limit:  # CBC says "infeasible" if time runs out while it preprocesses.
            ending = TerminationCondition.maxTimeLimit
        for line in printed.getvalue().splitlines():
            if _IGNORED.search(line) and any(name in line for name in self.settings.parameters):
                raise InputError(f"{self.name} does not take a parameter. It says: {line.strip()}")
        held = np.array([0, *(variable.value for variable in self.x[1:])], dtype=float)
        return ending, None if np.isnan(held[TRUE]) else np.where(np.isnan(held), self.lower, held)

    def _limit(self, seconds: float) -> float:
        """The solver's time limit, which the user's own may shorten. Some take whole seconds."""
        seconds = min(seconds, self.own_limit)
        return max(1, int(seconds)) if self.kin in (None, "glpk") else seconds

    def limited(self, limit: float) -> dict[str, Any]:
        """The solver's parameters, with the time limit if we know its word."""
        return self.parameters | ({_TIME_LIMITS[self.kin]: limit} if self.kin else {})

    def _solved(self, limit: float) -> Any:
        solver, pyomo = pyo.SolverFactory(self.solver), self.pyomo
        common: dict[str, Any] = {"load_solutions": False, "tee": bool(self.settings.parameters)}
        if self.kin is None:
            common["timelimit"] = limit
        if hasattr(solver, "set_instance") and not isinstance(solver, LegacySolverWrapper):
            solver.set_instance(pyomo)
        results = solver.solve(pyomo, options=self.limited(limit), **common)
        ending = results.solver.termination_condition
        if ending not in _EMPTY and len(results.solution):
            results.solver.status = pyo.SolverStatus.ok  # After a limit, Pyomo would refuse to load it.
            pyomo.solutions.load_from(results)
        pyomo.solutions.clear()
        return ending

    def close(self) -> None:
        self.pyomo = None
