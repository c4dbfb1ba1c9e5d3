"""A plain model inside any solver of CPMpy's, through nothing but the interface that they all share.

That interface tells no solution before a search ends. So a call first asks for any solution, and then for
the optimum below it, with a time limit that leaves room to pass the answer on.
"""

from __future__ import annotations

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import cpmpy as cp
import numpy as np
from cpmpy.expressions.core import Expression
from cpmpy.solvers.solver_interface import ExitStatus

from mcpmodel.backend import Outcome, Request, Session, Settings
from mcpmodel.backend.parameters import exact_search, solver_failure, users_parameters
from mcpmodel.errors import InputError, McpError
from mcpmodel.ir.plain import blocks
from mcpmodel.scaling import Ints
from mcpmodel_cp.solver_traits import Traits, check_floating_range
from mcpmodel_cp.translation import Translation

#: Seconds. A solver may read a shorter limit as none.
_SHORTEST_RUN = 0.02


class CpmpySession(Session):
    """Nothing in a request may outlast it, so each call has a solver of its own."""

    def __init__(self, model: blocks.PlainModel, settings: Settings, solver: str, traits: Traits) -> None:
        self.model, self.settings, self.solver, self.traits = model, settings, solver, traits
        self.name = f"cpmpy:{solver}"
        if traits.kind == "mip":
            check_floating_range(model, self.name)
        if settings.parameters and traits.takes == "nowhere":
            raise InputError(
                f"{self.name} takes no parameters, and was given {', '.join(settings.parameters)}."
            )
        common = {traits.threads: settings.threads, traits.seed: settings.seed % 2**31}
        ours = exact_search(solver, settings) | {name: value for name, value in common.items() if name}
        self.parameters = ours | traits.parameters | users_parameters(self.name, settings)
        if traits.subsolver and ":" not in solver:
            self.solver += f":{traits.subsolver}"
        if solver == "highs":
            _prepare_highs(self.parameters)
        self.translation = Translation(model)
        self.constraints = list(self.translation.constraints())

    def add(self, block: blocks.Clauses | blocks.Rows) -> None:
        self.constraints += self.translation.block(block)

    def solve(self, request: Request) -> Outcome:
        objective, search = self.model.objective, _Search(self, request)
        least = self.translation.objective_range()[0] + objective.constant
        # A gap of the user's, or a default one, also ends in "optimal". Then a last search must find nothing.
        trusted = not self.settings.parameters and (
            self.traits.kind != "mip" or exact_search(self.solver, self.settings)
        )
        best, cutoff = None, request.cutoff
        while cutoff is None or cutoff >= least:
            if cutoff is not None and len(objective.variables):
                search.require(self.translation.objective_terms() <= cutoff - objective.constant)
            minimise = best is not None and self.traits.optimises
            status, values = search.run(minimise)
            if status == ExitStatus.UNSATISFIABLE:
                break
            if values is None or (cutoff is not None and objective.value(values) > cutoff):
                return Outcome("unknown" if best is None else "feasible")
            best = objective.value(values)
            request.on_solution(values)
            if minimise and status == ExitStatus.OPTIMAL and trusted:
                break
            cutoff = best - 1
        return Outcome("infeasible") if best is None else Outcome("optimal", best)

    def enumerate(self, variables: Ints, request: Request) -> bool | None:
        if self.traits.kind == "mip":
            return None  # Its false solutions need the caller's care.
        search, chosen = _Search(self, request), self.translation.pick(variables)
        while True:
            status, values = search.run(minimise=False)
            if values is None:
                return bool(status == ExitStatus.UNSATISFIABLE)
            request.on_solution(values)
            if not chosen:
                return True
            search.require(cp.any(map(_differs, chosen, values[variables].tolist())))


def _prepare_highs(parameters: dict[str, Any]) -> None:
    """CPMpy lets HiGHS drop a parameter in silence, and HiGHS keeps one pool of threads for a process."""
    import highspy

    highspy.Highs.resetGlobalScheduler(True)
    trial = highspy.Highs()
    trial.silent()
    for name, value in parameters.items():
        if trial.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise InputError(f"HiGHS has no parameter {name!r} that takes {value!r}.")


def _solve(solver: Any, seconds: float, parameters: dict[str, Any], traits: Traits) -> tuple[Any, bool]:
    """The status, and whether the variables hold a solution."""
    try:
        found = bool(solver.solve(time_limit=seconds, **parameters))
    except TypeError:  # With RC2, CPMpy works out the objective even of no solution.
        if solver.status().exitstatus not in (ExitStatus.UNSATISFIABLE, ExitStatus.UNKNOWN):
            raise
        found = False
    except NotImplementedError as error:  # CPMpy knows no limit of CPLEX's, and of Gurobi's only the time.
        if traits.value is None or "to CPMpy status" not in str(error):
            raise
        return ExitStatus.UNKNOWN, _read_values(solver, traits.value)
    return solver.status().exitstatus, found


def _read_values(solver: Any, attribute: str) -> bool:
    """Whether the solver has a solution, which then goes into the variables."""
    try:
        held = [(each, getattr(solver.solver_var(each), attribute)) for each in solver.user_vars]
    except Exception:  # Each has an error of its own for that there is none.
        return False
    for variable, value in held:
        variable._value = round(value)
    return True


def _differs(variable: Expression, value: int) -> Expression:
    if variable.is_bool():
        return ~variable if value else variable
    return variable != value


class _Search:
    """One call. A solver that cannot take more constraints is made anew for each run."""

    def __init__(self, session: CpmpySession, request: Request) -> None:
        self._session, self._request = session, request
        self._posted: list[Expression] = []
        self._waiting = [
            *session.constraints,
            *(session.translation.literal(int(x)) for x in request.assumptions),
        ]
        self._solver: Any = None

    def require(self, constraint: Expression) -> None:
        self._waiting.append(constraint)

    def run(self, minimise: bool) -> tuple[Any, Ints | None]:
        session, request = self._session, self._request
        if request.seconds < _SHORTEST_RUN:
            return ExitStatus.UNKNOWN, None
        with self._explained():
            solver = self._prepared(minimise)
            limit = request.seconds - min(1.0, 0.1 * request.seconds)
            if limit < _SHORTEST_RUN:
                return ExitStatus.UNKNOWN, None
            began = time.monotonic()
            parameters = session.parameters if session.traits.takes == "solve" else {}
            status, found = _solve(solver, limit, parameters, session.traits)
        # Some tell a time-out by the clock alone.
        if time.monotonic() - began > 0.95 * limit - _SHORTEST_RUN / 2:
            status = ExitStatus.UNKNOWN
        if not found:
            return status, None
        held = [each.value() for each in session.translation.variables]
        values = [
            low if value is None else value
            for value, low in zip(held, session.model.lower.tolist(), strict=True)
        ]
        return status, np.array(values, dtype=np.int64)

    def _prepared(self, minimise: bool) -> Any:
        session, translation = self._session, self._session.translation
        if self._solver is None or not session.traits.incremental or self._solver.has_objective():
            own = session.parameters if session.traits.takes == "constructor" else {}
            self._solver = cp.SolverLookup.get(session.solver, **own)
            self._posted, self._waiting = [], [*self._posted, *self._waiting]
        self._solver.add(self._waiting)
        self._posted += self._waiting
        self._waiting = []
        if minimise:
            self._solver.minimize(translation.objective_terms())
        elif not session.traits.decides:
            self._solver.minimize(cp.boolvar())
        return self._solver

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Each solver has errors of its own, and one that is written in Rust panics with no `Exception`."""
        session = self._session
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error" if session.settings.parameters else "ignore", UserWarning)
                yield
        except (McpError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:
            raise solver_failure(session.name, error, session.settings) from None
