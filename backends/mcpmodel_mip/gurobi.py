"""Gurobi, as a MIP engine and as a growing linear program."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import gurobipy
import numpy as np
from gurobipy import GRB

from mcpmodel.backend import Settings
from mcpmodel.backend.linear import Floats, LinearProgram, Vertex
from mcpmodel.errors import BackendError, TooLargeError
from mcpmodel.runtime.cleanup import at_task_end
from mcpmodel.scaling import Ints
from mcpmodel_mip.engine import GAP, Ending, Engine, Run, proves, tolerance
from mcpmodel_mip.gurobi_environment import new_model
from mcpmodel_mip.matrix import ExactRows, StandardForm

if TYPE_CHECKING:
    from scipy.sparse import sparray

_EMPTY = (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF)
_TROUBLED = (GRB.NUMERIC, GRB.SUBOPTIMAL, GRB.UNBOUNDED)
_FAR_PAST_LIMIT = 5000


@contextmanager
def _explained(model: Any, size: str | None = None) -> Iterator[None]:
    try:
        yield
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            size = size or f"{model.NumVars:,} variables and {model.NumConstrs:,} constraints"
            raise TooLargeError(
                f"The model has {size}, and Gurobi's size-limited licence takes 2,000 variables and 2,000 "
                "constraints. Use the back end highs, which solves the same model at any size, or the "
                "strategy lns, or install a full licence."
            ) from None
        if error.errno == GRB.Error.OUT_OF_MEMORY:
            raise TooLargeError("Gurobi ran out of memory. Use the strategy lns.") from None
        raise BackendError(f"Gurobi failed: {error}") from None


def ask_licence(variables: int, settings: Settings | None = None) -> None:
    """Refuse a model that is far past the licence before time is spent on building it."""
    if variables > _FAR_PAST_LIMIT:
        with new_model(settings or Settings()) as probe, _explained(probe, f"{variables:,} variables"):
            probe.addMVar(_FAR_PAST_LIMIT)
            probe.optimize()


def _add_rows(model: Any, lower: Floats, upper: Floats, entries: Any) -> None:
    present = model.getVars()
    terms, weights = [present[column] for column in entries.indices.tolist()], entries.data.tolist()
    for (begin, end), lo, hi in zip(
        pairwise(entries.indptr.tolist()), lower.tolist(), upper.tolist(), strict=True
    ):
        sense, limit = ("=", lo) if lo == hi else ("<", hi) if math.isinf(lo) else (">", lo)
        model.addLConstr(gurobipy.LinExpr(weights[begin:end], terms[begin:end]), sense, limit)
    model.update()


class GurobiEngine(Engine):
    def __init__(self, settings: Settings) -> None:
        self.model = new_model(settings, {"MIPGap": 0.0, "MIPGapAbs": GAP})
        self.own_limit = self.model.Params.TimeLimit
        self.proves = proves(self.model.Params.MIPGap, self.model.Params.MIPGapAbs)

    def load(self, form: StandardForm, largest: int) -> None:
        model = self.model
        model.Params.IntFeasTol = min(model.Params.IntFeasTol, tolerance(largest))
        if form.has_weighted_equation:
            # Gurobi 14's presolve cuts off true solutions of these, already with weights near 1,000.
            model.Params.Presolve = 0
        kinds = np.where(form.whole, GRB.INTEGER, GRB.CONTINUOUS)
        with _explained(model):
            self.x = model.addMVar(len(kinds), form.lower, form.upper, form.costs, kinds)
            self.variables = self.x.tolist()
            model.update()
            _add_rows(model, form.row_lower, form.row_upper, form.entries)
            # Only a solve asks the licence about the size.
            model.Params.TimeLimit = 0
            model.optimize()

    def add(self, rows: ExactRows) -> None:
        _add_rows(self.model, *rows.sides, rows.entries)

    def run(self, run: Run) -> Ending:
        model = self.model
        errors: list[BaseException] = []

        def callback(_: Any, where: int) -> None:
            try:
                if where == GRB.Callback.MIPSOL and not errors:
                    run.on_solution(np.array(model.cbGetSolution(self.variables)))
                elif where == GRB.Callback.MIP and not errors:
                    bound = model.cbGet(GRB.Callback.MIP_OBJBND)
                    if abs(bound) < GRB.INFINITY:
                        run.on_bound(bound)
            except BaseException as error:  # Gurobi would print it and go on.
                errors.append(error)
                model.terminate()

        start = np.full(len(run.lower), GRB.UNDEFINED)
        start[list(run.start)] = list(run.start.values())
        with _explained(model):
            model.reset()
            self.x.LB, self.x.UB, self.x.Start = run.lower, run.upper, start
            model.Params.Cutoff = math.inf if run.cutoff is None else run.cutoff + 0.5
            model.Params.TimeLimit = min(self.own_limit, max(0.0, run.deadline - time.monotonic()))
            model.optimize(callback)
        if errors:
            raise errors[0]
        if model.Status in _EMPTY:
            return Ending(True, math.inf, None)
        bound = getattr(model, "ObjBound", -math.inf)
        trusted = model.Status not in _TROUBLED and abs(bound) < GRB.INFINITY
        values = self.x.X if model.SolCount else None
        return Ending(model.Status == GRB.OPTIMAL and self.proves, bound if trusted else -math.inf, values)

    def close(self) -> None:
        self.model.dispose()


class GurobiProgram(LinearProgram):
    def __init__(self, settings: Settings) -> None:
        self.model = new_model(settings)
        at_task_end(self.model.dispose)  # An environment keeps its licence while a model of it lives.

    def add_rows(self, lower: Floats, upper: Floats, entries: sparray) -> None:
        _add_rows(self.model, lower, upper, entries.tocsr())

    def add_columns(self, costs: Floats, entries: sparray) -> None:
        rows, columns = self.model.getConstrs(), entries.tocsc()
        for place, cost in enumerate(costs):
            part = slice(*columns.indptr[place : place + 2])
            column = gurobipy.Column(
                columns.data[part].tolist(), [rows[row] for row in columns.indices[part]]
            )
            self.model.addVar(obj=cost, column=column)
        self.model.update()

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        present = self.model.getVars()
        self.model.setAttr("Obj", [present[place] for place in columns], costs.tolist())

    def drop_rows(self, rows: Ints) -> None:
        self._drop(self.model.getConstrs(), rows)

    def drop_columns(self, columns: Ints) -> None:
        self._drop(self.model.getVars(), columns)

    def _drop(self, present: list[Any], places: Ints) -> None:
        self.model.remove([present[place] for place in places])
        self.model.update()

    def solve(self, deadline: float) -> Vertex | None:
        model = self.model
        model.Params.TimeLimit = max(0.0, deadline - time.monotonic())
        with _explained(model):
            model.optimize()
        if model.Status != GRB.OPTIMAL:
            return None
        return Vertex(model.ObjVal, np.array(model.getAttr("X")), np.array(model.getAttr("Pi")))
