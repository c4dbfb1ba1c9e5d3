"""Exact answers from a floating-point solver.

Each solution is rounded and checked in whole numbers. When a search ends on one that fails, the variable
that let the error through is split three ways (below its rounded value, at it, above it), and each part
is searched. A tolerance only ever admits more solutions, so the solver's bounds hold throughout.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mcpmodel.backend import Outcome, Request, Session
from mcpmodel.backend.linear import Floats
from mcpmodel.ir.plain.blocks import Clauses, PlainModel, Rows
from mcpmodel.ir.plain.scaled_model import SCALED
from mcpmodel.scaling import Ints
from mcpmodel_mip.engine import Engine, Run, assuming
from mcpmodel_mip.equilibration import EquilibratedSession
from mcpmodel_mip.matrix import ExactRows, check_range


def open_session(model: PlainModel, engine: Engine) -> Session:
    """The session that suits the model. The engine is closed if the model is refused."""
    try:
        return (EquilibratedSession if SCALED in model.groups else MipSession)(model, engine)
    except BaseException:
        engine.close()
        raise


class MipSession(Session):
    """A plain model inside HiGHS or Gurobi."""

    def __init__(self, model: PlainModel, engine: Engine) -> None:
        self.model, self.engine = model, engine
        self.rows = ExactRows.of(model.blocks)
        largest = check_range(model, self.rows, engine.largest_entry)
        engine.load(engine.translate(model, self.rows), largest)

    def add(self, block: Clauses | Rows) -> None:
        rows = ExactRows.of([block])
        self.rows = self.rows.plus(rows)
        self.engine.add(rows)

    def solve(self, request: Request) -> Outcome:
        return _Call(self, request).outcome()

    def close(self) -> None:
        self.engine.close()


@dataclass
class _Box:
    """A part of the search: bounds on the variables, and on the objective inside them."""

    lower: Ints
    upper: Ints
    bound: float = -math.inf

    def narrowed(self, variable: int, lo: int, hi: int) -> _Box:
        box = _Box(self.lower.copy(), self.upper.copy(), self.bound)
        box.lower[variable], box.upper[variable] = (
            max(lo, self.lower[variable]),
            min(hi, self.upper[variable]),
        )
        return box


class _Call:
    """One `solve`. Objective values leave out the constant until they are passed on."""

    def __init__(self, session: MipSession, request: Request) -> None:
        self.session, self.request = session, request
        self.objective = session.model.objective
        self.cutoff = None if request.cutoff is None else request.cutoff - self.objective.constant
        self.best: int | None = None
        self.bound: int | None = None
        whole = _Box(*assuming(session.model, request.assumptions))
        self.boxes = [whole] if (whole.lower <= whole.upper).all() else []

    def outcome(self) -> Outcome:
        while self.boxes and self.request.seconds > 0 and self._search(self.boxes[-1]):
            pass
        if self.boxes:
            bound = None if self.bound is None else self.bound + self.objective.constant
            return Outcome("unknown" if self.best is None else "feasible", bound)
        if self.best is None:
            return Outcome("infeasible")
        return Outcome("optimal", self.best + self.objective.constant)

    def _search(self, box: _Box) -> bool:
        """Settle or split the last box. False when the solver stopped short."""
        if not self._is_settled(box):
            start = self.request.start if self.best is None and self._may_beat_cutoff() else {}
            bounds = box.lower.astype(float), box.upper.astype(float)
            run = Run(self.request.deadline, *bounds, self.cutoff, start, self._take, self._raise_bound)
            ending = self.session.engine.run(run)
            if ending.values is not None:
                self._take(ending.values)
            self._raise_bound(ending.bound)
            if not self._is_settled(box):
                if not ending.complete or ending.values is None:
                    return False
                self.boxes[-1:] = self._split(box, ending.values)
                return True
        self.boxes.pop()
        return True

    def _may_beat_cutoff(self) -> bool:
        """Completing a start takes a search of its own, which is wasted on one that costs too much."""
        values = [self.request.start.get(variable) for variable in self.objective.variables.tolist()]
        if self.cutoff is None or None in values:
            return True
        return bool(np.dot(np.array(values, dtype=np.int64), self.objective.coefficients) <= self.cutoff)

    def _is_settled(self, box: _Box) -> bool:
        return box.bound == math.inf or (self.cutoff is not None and box.bound > self.cutoff)

    def _rounded(self, values: Floats) -> Ints:
        box = self.boxes[-1]
        return np.clip(np.rint(values).astype(np.int64), box.lower, box.upper)

    def _take(self, found: Floats) -> None:
        values = self._rounded(found)
        value = self.objective.value(values) - self.objective.constant
        if (self.cutoff is None or value <= self.cutoff) and not len(self.session.rows.broken(values)):
            self.best, self.cutoff = value, value - 1
            self.request.on_solution(values)

    def _raise_bound(self, found: float) -> None:
        box = self.boxes[-1]
        if math.isfinite(found):
            found = math.ceil(found - min(0.2, 1e-3 + 1e-6 * abs(found)) - 1e-13 * abs(found))
        box.bound = max(box.bound, found)
        least = min(
            *(each.bound for each in self.boxes), math.inf if self.cutoff is None else self.cutoff + 1
        )
        if math.isfinite(least) and (self.bound is None or least > self.bound):
            self.bound = int(least)
            self.request.on_bound(self.bound + self.objective.constant)

    def _split(self, box: _Box, found: Floats) -> list[_Box]:
        """Parts that hold every true solution of the box, and that this false one cannot come back in."""
        values, rows = self._rounded(found), self.session.rows
        broken = rows.broken(values)
        if len(broken):
            part = slice(*rows.entries.indptr[broken[0] : broken[0] + 2])
            variables, weights = rows.entries.indices[part], rows.entries.data[part]
        else:
            variables, weights = self.objective.variables, self.objective.coefficients
        free = box.lower[variables] < box.upper[variables]
        if not free.any():
            return []
        leak = np.abs(weights) * (np.abs(found - values)[variables] + 1e-12)
        variable = int(variables[np.argmax(np.where(free, leak, -1))])
        return list(self._thirds(box, variable, int(values[variable])))

    @staticmethod
    def _thirds(box: _Box, variable: int, value: int) -> Iterator[_Box]:
        for lo, hi in ((box.lower[variable], value - 1), (value + 1, box.upper[variable]), (value, value)):
            if lo <= hi:
                yield box.narrowed(variable, lo, hi)
