"""A scaled model in a floating-point solver: equilibrated, and relaxed by more than the solver's tolerances.

Wide variables become continuous, and they and the rows are divided by powers of two, which is exact. No
solution is checked here, as the caller of a scaled model believes its bounds alone.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mcpmodel.backend import Outcome, Request, Session
from mcpmodel.backend.linear import Floats
from mcpmodel.ir.plain.blocks import Affine, Clauses, PlainModel, Rows
from mcpmodel.ir.plain.scaled_model import power_of_two
from mcpmodel_mip.compiler import IMPLIED_WHOLE, whole_variables
from mcpmodel_mip.engine import Engine, Run, assuming
from mcpmodel_mip.matrix import Entries, ExactRows

#: The largest value of a variable, and the largest term of a row.
_RANGE = 2**10
#: A row over whole variables is left as it is while no term passes this.
_SMALL_TERM = 2**16
#: What a divided row may pass its limit by: a thousand times a solver's tolerance. Smaller terms are dropped.
_SLACK = 2.0**-10
#: The largest term of the objective, and what a solver's bound on that objective may be off by.
_COSTLIEST, _MARGIN = 2**26, 0.25


class EquilibratedSession(Session):
    """Variable v is `units[v]` times its column, and the objective `unit` times the solver's."""

    def __init__(self, model: PlainModel, engine: Engine) -> None:
        self.model, self.engine = model, engine
        self.sizes = np.maximum(np.abs(model.lower), np.abs(model.upper)).astype(float)
        self.units = power_of_two(self.sizes / _RANGE)
        variables, weights = model.objective.variables, model.objective.coefficients.astype(float)
        self.unit = int(power_of_two((np.abs(weights) * self.sizes[variables]).max(initial=0) / _COSTLIEST))
        cheapest = model.lower.copy()
        cheapest[variables[weights < 0]] = model.upper[variables[weights < 0]]
        self.least = model.objective.value(cheapest)
        floating: dict[str, Any] = {
            "lower": model.lower / self.units,
            "upper": model.upper / self.units,
            "objective": Affine(variables, weights * self.units[variables] / self.unit),
            "groups": {IMPLIED_WHOLE: np.flatnonzero((self.units > 1) | ~whole_variables(model))},
        }
        rows = self._equilibrated(ExactRows.of(model.blocks))
        engine.load(engine.translate(replace(model, blocks=(), **floating), rows), _RANGE)

    def add(self, block: Clauses | Rows) -> None:
        self.engine.add(self._equilibrated(ExactRows.of([block])))

    def solve(self, request: Request) -> Outcome:
        model, constant = self.model, self.model.objective.constant
        lower, upper = assuming(model, request.assumptions)
        if (lower > upper).any() or (request.cutoff is not None and request.cutoff < self.least):
            return Outcome("infeasible")
        bound, solved = self.least, False

        def take(found: Floats) -> None:
            nonlocal solved
            solved = True
            request.on_solution(np.rint(found * self.units).astype(np.int64).clip(lower, upper))

        def raise_bound(found: float) -> None:
            nonlocal bound
            if math.isfinite(found) and (safe := math.ceil((found - _MARGIN) * self.unit) + constant) > bound:
                request.on_bound(bound := safe)

        cutoff = None if request.cutoff is None else -((constant - request.cutoff) // self.unit)
        start = {variable: value for variable, value in request.start.items() if self.units[variable] == 1}
        box = lower / self.units, upper / self.units
        ending = self.engine.run(Run(request.deadline, *box, cutoff, start, take, raise_bound))
        if ending.values is not None:
            take(ending.values)
        raise_bound(ending.bound)
        if ending.bound == math.inf or (request.cutoff is not None and bound > request.cutoff):
            return Outcome("infeasible")
        if not solved:
            return Outcome("unknown", bound)
        return Outcome("optimal" if ending.complete else "feasible", bound)

    def close(self) -> None:
        self.engine.close()

    def _equilibrated(self, rows: ExactRows) -> ExactRows:
        """An equation stays one where a continuous variable can take up the difference."""
        starts, variables, weights = rows.entries
        if not (count := len(rows.limits)):
            return rows
        row = np.repeat(np.arange(count), np.diff(starts))
        terms = np.abs(weights) * self.sizes[variables]
        largest = np.maximum.reduceat(terms, starts[:-1])
        continuous = np.logical_or.reduceat(self.units[variables] > 1, starts[:-1])
        divided = continuous | (largest > _SMALL_TERM)
        units = np.where(divided, power_of_two(largest / _RANGE), 1)
        kept = ~divided[row] | (terms >= _SLACK * units[row])
        equal = rows.equal & (~divided | (continuous & np.logical_and.reduceat(kept, starts[:-1])))
        ends = [np.where(kept, 0.0, weights) * end[variables] for end in (self.model.lower, self.model.upper)]
        sides = []
        for sign, chosen in (1, np.ones(count, dtype=bool)), (-1, rows.equal & ~equal):
            dropped = np.bincount(row, np.minimum(sign * ends[0], sign * ends[1]), count)
            limits = (sign * rows.limits - dropped) / units + _SLACK * (divided & ~equal)
            data, taken = sign * weights * (self.units[variables] / units[row]), kept & chosen[row]
            indptr = np.append(0, np.bincount(row[taken], minlength=count)[chosen].cumsum())
            entries = Entries(indptr, variables[taken], data[taken])
            sides.append(ExactRows(entries, limits[chosen], equal[chosen]))
        return sides[0].plus(sides[1])
