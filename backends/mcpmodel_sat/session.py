"""Optimisation with one incremental solver: each bound on the objective is an assumption."""

from __future__ import annotations

import time
from functools import cached_property

import numpy as np

from mcpmodel.backend import Outcome, Request, Session
from mcpmodel.ir.plain.blocks import FALSE, Clauses, PlainModel, Rows
from mcpmodel.scaling import Ints
from mcpmodel_sat.compiler import Compiler
from mcpmodel_sat.engine import Engine
from mcpmodel_sat.objective import Objective
from mcpmodel_sat.options import PySatOptions, Z3Options

#: The conflicts spent on a guess (the start values, or a long step) before it is given up.
GUESS_CONFLICTS = 1_000


class CnfSession(Session):
    """A plain model as clauses in an engine."""

    def __init__(
        self, model: PlainModel, engine: Engine, options: PySatOptions | Z3Options, brief: bool
    ) -> None:
        self._costs = model.objective
        self._engine = engine
        self._options = options
        self._compiler = Compiler(model, options, brief)
        self._formula = self._compiler.formula
        self._integers = self._compiler.integers
        engine.take(self._formula)

    @cached_property
    def _objective(self) -> Objective:
        return Objective(self._compiler, self._costs)

    def add(self, block: Clauses | Rows) -> None:
        self._compiler.add(block)

    def close(self) -> None:
        self._engine.close()

    def solve(self, request: Request) -> Outcome:
        low = self._objective.least
        if request.cutoff is not None:
            self._formula.clauses.append((self._objective.at_most(request.cutoff),))
        answer = self._from_start(request)
        first = self._options.first_bound
        if not answer and first is not None and (request.cutoff is None or first < request.cutoff):
            halfway = request.deadline - request.seconds / 2
            answer = self._ask(request, [self._objective.at_most(first)], deadline=halfway)
            if answer is False:
                low = max(low, first + 1)
        began = time.monotonic()
        answer = answer or self._ask(request, [])
        if answer is None:
            return Outcome("unknown", low)
        return self._descend(request, low, began) if answer else Outcome("infeasible")

    def _from_start(self, request: Request) -> bool | None:
        if not request.start:
            return None
        literals = self._integers.literals_of(request.start)
        answer = self._ask(request, literals, GUESS_CONFLICTS)
        # A brief search is mostly a proof, and a pull towards a refuted start slows that down.
        if not answer and not self._compiler.brief:
            self._engine.prefer(literals)
        return answer

    def _descend(self, request: Request, low: int, began: float) -> Outcome:
        """Improve on the engine's solution until the bound `low` meets it.

        A step doubles while it succeeds, and never passes the middle of what is left. One that is refuted
        raises the bound, and one that stays open is shortened. Only a step of one unit runs to the deadline.
        """
        unit, alpha = self._objective.unit, self._options.alpha
        best, step, streak = self._report(request), 1, 0
        low += (best - low) % unit
        request.on_bound(low)
        while low < best:
            if alpha and streak >= 0:
                taken = max(time.monotonic() - began, 1e-3)
                step = int(min(best - low, alpha * abs(best) * request.seconds / taken)) // unit
            step = max(1, min(step, (best - low) // unit // 2))
            target, began = best - step * unit, time.monotonic()
            bound = [self._objective.at_most(target)]
            if step == 1:
                answer = self._ask(request, bound)
            elif alpha:
                answer = self._ask(request, bound, deadline=request.deadline - request.seconds * 0.75)
            else:
                answer = self._ask(request, bound, GUESS_CONFLICTS)
            if answer:
                before, best = best, self._report(request)
                streak = max(streak, 0) + 1
                step = 2 * ((before - best) // unit) if streak > 1 else step
            elif answer is False:
                low, streak = target + unit, -1
                request.on_bound(low)
            elif step == 1:
                return Outcome("feasible", low)
            else:
                step, streak = 1, -1
        return Outcome("optimal", best)

    def _ask(
        self,
        request: Request,
        literals: list[int],
        conflicts: int | None = None,
        deadline: float | None = None,
    ) -> bool | None:
        assumptions = [*map(int, request.assumptions), *literals]
        if FALSE in assumptions:
            return False
        self._engine.take(self._formula)
        return self._engine.solve(assumptions, request.deadline if deadline is None else deadline, conflicts)

    def _report(self, request: Request) -> int:
        """Pass on the engine's solution, have the search stay near it, and return its objective."""
        values = self._integers.values(self._engine.truth)
        objective = self._costs.value(values)
        if not self._engine.stays_near:
            self._engine.prefer(self._integers.literals_of(dict(enumerate(values.tolist()))))
        request.on_solution(values)
        return objective

    def enumerate(self, variables: Ints, request: Request) -> bool:
        chosen = np.unique(variables).tolist()
        for variable in chosen:
            self._integers.digits(variable)
        # The clauses that bar what was found hang on one literal, so that they end with this call.
        active = self._formula.fresh()
        while answer := self._ask(request, [active]):
            values = self._integers.values(self._engine.truth)
            found = self._integers.literals_of(dict(zip(chosen, values[chosen].tolist(), strict=True)))
            self._formula.clauses.append((-active, *[-literal for literal in found]))
            request.on_solution(values)
        self._formula.clauses.append((-active,))
        return answer is False
