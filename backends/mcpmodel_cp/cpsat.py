"""A plain model inside CP-SAT, through CPMpy's OR-Tools interface."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from cpmpy.expressions.core import Expression
from cpmpy.solvers.ortools import CPM_ortools
from ortools.sat.python import cp_model

from mcpmodel.backend import Outcome, Request, Session, Settings
from mcpmodel.errors import BackendError, InputError, RangeError
from mcpmodel.ir.plain import blocks
from mcpmodel.scaling import Ints
from mcpmodel_cp.cpsat_parameters import parameters_for
from mcpmodel_cp.repeats import TooManyRepeats, first_of_each
from mcpmodel_cp.translation import Translation


class _Interface(CPM_ortools):
    """Posts flat expressions without transforming them. Variable v has the index v - 1 in CP-SAT."""

    def __init__(self, translation: Translation) -> None:
        super().__init__()
        for variable in translation.variables[1:]:
            self._varmap[variable.name] = self.ort_model.new_int_var(variable.lb, variable.ub, "")

    def post(self, constraints: Iterable[Expression]) -> None:
        for constraint in constraints:
            self._post_constraint(constraint)

    def _post_constraint(self, cpm_expr: Expression, reifiable: bool = False) -> Any:
        if cpm_expr.name == "indomain":
            variable, values = cpm_expr.args
            domain = cp_model.Domain.from_values([int(each) for each in values])
            return self.ort_model.add_linear_expression_in_domain(self.solver_var(variable), domain)
        return super()._post_constraint(cpm_expr, reifiable)


class _Listener(cp_model.CpSolverSolutionCallback):
    """Hands on what CP-SAT finds. An error must not cross its threads, so it stops the search and waits."""

    def __init__(self, solver: Any, size: int, on_solution: Callable[[Ints], None]) -> None:
        super().__init__()
        self._solver, self._size, self._on_solution = solver, size, on_solution
        self.last: Ints | None = None
        self.error: BaseException | None = None

    def on_solution_callback(self) -> None:
        self.offer(self.response_proto)

    def offer(self, response: Any) -> None:
        values = np.array([0, *response.solution][: self._size + 1], dtype=np.int64)
        if self.last is None or not np.array_equal(values, self.last):
            self.last = values
            self.call(self._on_solution, values.copy())

    def call(self, function: Callable[[Any], None], argument: Any) -> None:
        if self.error is None:
            try:
                function(argument)
            except BaseException as error:
                self.error = error
                self._solver.stop_search()


class CpSatSession(Session):
    def __init__(self, model: blocks.PlainModel, settings: Settings) -> None:
        self._model, self._settings = model, settings
        self._wide = any(_is_wide(model, each) for each in (model.objective, *model.blocks))
        parameters_for(model, settings, self._wide)  # Report a wrong parameter before building.
        self._translation = Translation(model)
        self._interface = _Interface(self._translation)
        self._interface.post(self._translation.constraints())
        self._proto = self._interface.native_model.proto
        self._least, self._most = self._translation.objective_range()
        if len(model.objective.variables):
            self._proto.objective.vars.extend((model.objective.variables - 1).tolist())
            self._proto.objective.coeffs.extend(model.objective.coefficients.tolist())

    def add(self, block: blocks.Clauses | blocks.Rows) -> None:
        self._wide |= _is_wide(self._model, block)
        self._interface.post(self._translation.block(block))

    def solve(self, request: Request) -> Outcome:
        objective = self._model.objective
        status, values, bound = self._run(request, request.on_solution, every=False)
        if status == cp_model.INFEASIBLE:
            return Outcome("infeasible")
        if values is None:
            return Outcome("unknown", bound)
        # CP-SAT also says "optimal" when it is within a gap that the user allows.
        closed = bound is not None and bound >= objective.value(values)
        return Outcome("optimal" if closed else "feasible", bound)

    def enumerate(self, variables: Ints, request: Request) -> bool | None:
        try:
            status, _, _ = self._run(request, first_of_each(variables, request.on_solution), every=True)
        except TooManyRepeats:
            return None
        return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)

    def _run(
        self, request: Request, on_solution: Callable[[Ints], None], every: bool
    ) -> tuple[Any, Ints | None, int | None]:
        """CP-SAT's status, the last solution and the bound."""
        constant = self._model.objective.constant
        most = self._most if request.cutoff is None else min(self._most, request.cutoff - constant)
        assumed = set(map(int, request.assumptions))
        if most < self._least or any(-literal in assumed for literal in assumed):
            return cp_model.INFEASIBLE, None, None
        if not request.seconds:
            return cp_model.UNKNOWN, None, None
        solver = cp_model.CpSolver()
        solver.parameters = parameters_for(self._model, self._settings, self._wide)
        listener = _Listener(solver, self._model.size, on_solution)
        bound = self._least + constant

        def raise_bound(proved: float) -> None:
            nonlocal bound
            if math.isfinite(proved) and bound < round(proved) + constant <= most + constant:
                bound = round(proved) + constant
                listener.call(request.on_bound, bound)

        if self._proto.has_objective():
            _replace(self._proto.objective.domain, [self._least, most])
            solver.best_bound_callback = raise_bound
        if every:
            solver.parameters.enumerate_all_solutions = True
            solver.parameters.num_workers = 1
            solver.parameters.linearization_level = 0
        self._hint({} if every else request.start)
        solver.parameters.max_time_in_seconds = request.seconds
        with self._assuming(sorted(assumed)):
            status = solver.solve(self._interface.native_model, listener)
        if status == cp_model.MODEL_INVALID:
            raise self._refusal(solver.solution_info())
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            listener.offer(solver.response_proto)
            if self._proto.has_objective():
                raise_bound(solver.best_objective_bound)
        if listener.error is not None:
            raise listener.error
        return status, listener.last, bound

    def _hint(self, start: Any) -> None:
        lower, upper = self._model.lower, self._model.upper
        hints = {int(v) - 1: int(value) for v, value in start.items() if lower[v] <= value <= upper[v]}
        self._proto.clear_solution_hint()
        if hints:
            self._proto.solution_hint.vars.extend(list(hints))
            self._proto.solution_hint.values.extend(list(hints.values()))

    @contextmanager
    def _assuming(self, literals: Sequence[int]) -> Iterator[None]:
        """Fix literals for a while. CP-SAT's own assumptions would cost it presolve and threads."""
        domains = [self._proto.variables[abs(literal) - 1].domain for literal in literals]
        for literal, domain in zip(literals, domains, strict=True):
            _replace(domain, [int(literal > 0)] * 2)
        try:
            yield
        finally:
            for domain in domains:
                _replace(domain, [0, 1])

    def _refusal(self, reason: str) -> Exception:
        fault = self._interface.native_model.validate()
        if not fault and self._settings.parameters:
            return InputError(f"CP-SAT refuses its parameters: {reason}")
        fault = (fault or reason)[:200]
        if "overflow" in fault or "int64" in fault:
            return RangeError(f"The numbers are too large for cpsat. Use coarser units. It says: {fault}")
        return BackendError(f"CP-SAT refuses the model: {fault}")


def _replace(field: Any, values: list[int]) -> None:
    field.clear()
    field.extend(values)


def _is_wide(model: blocks.PlainModel, part: blocks.Block | blocks.Affine) -> bool:
    """Whether a variable or a sum in the objective or a block can come near 32 bits."""
    if not isinstance(part, blocks.LinearBlock | blocks.Affine) or not len(part.variables):
        return False
    sizes = np.maximum(np.maximum(-model.lower, model.upper), 1)
    terms = np.abs(part.coefficients) * sizes[part.variables].astype(float)
    sums = np.add.reduceat(terms, part.starts[:-1]) if isinstance(part, blocks.LinearBlock) else terms.sum()
    return bool(max(sums.max(), sizes.max()) >= 2**30)
