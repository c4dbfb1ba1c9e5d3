"""A plain model as text for a solver of MiniZinc's. Gecode can take a brief one as FlatZinc, directly."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import cpmpy as cp
import numpy as np
from cpmpy.expressions.core import Comparison, Expression, Operator

from mcpmodel.backend import Outcome, Request, Session, Settings, variable_names
from mcpmodel.errors import RangeError
from mcpmodel.ir.plain import blocks
from mcpmodel.scaling import Ints
from mcpmodel_cp import process, steering
from mcpmodel_cp.flatzinc_text import FlatZincText
from mcpmodel_cp.installation import Installation
from mcpmodel_cp.minizinc_text import MiniZincText
from mcpmodel_cp.options import LARGEST, GecodeOptions
from mcpmodel_cp.repeats import TooManyRepeats, first_of_each
from mcpmodel_cp.translation import Translation

#: Milliseconds. MiniZinc adds a margin to its limit, in 32 bits.
_LONGEST_RUN = 2 * 10**9
#: How often in one call a solver that is killed is started again.
_RESTARTS = 3


class MiniZincSession(Session):
    """The solver keeps nothing between calls, so the session holds text and each call is a new process.

    `flags` end the command. With an `interpreter`, that is Gecode's own program, and MiniZinc is left out.
    """

    def __init__(
        self,
        model: blocks.PlainModel,
        settings: Settings,
        installation: Installation,
        flags: list[str],
        interpreter: str | None = None,
    ) -> None:
        self._model, self._settings, self._installation = model, settings, installation
        self._options: GecodeOptions = settings.options or GecodeOptions()
        self._flags, self._interpreter = flags, interpreter
        self._translation = translation = Translation(model)
        self._objective, definition = _objective(translation, 0)
        #: True in the first branch of the search, where the variables have their start values.
        self._at_start = cp.boolvar(name="at_start")
        variables = [*translation.variables[1:], self._objective, self._at_start]
        self._text = FlatZincText(variables) if self._interpreter else MiniZincText(variables)
        self._searches = steering.searches(model, self._options, self._array)
        self._restarts = steering.restarts(model, self._options, self._array)
        self._body = [self._text.constraints(translation.constraints()), self._text.constraints([definition])]
        self._booleans = np.flatnonzero(translation.is_boolean[1:]) + 1
        self._integers = np.flatnonzero(~translation.is_boolean[1:]) + 1

    def add(self, block: blocks.Clauses | blocks.Rows) -> None:
        self._body.append(self._text.constraints(self._translation.block(block)))

    def solve(self, request: Request) -> Outcome:
        objective = self._model.objective
        best: int | None = None

        def receive(values: Ints) -> None:
            nonlocal best
            value = objective.value(values)
            if best is None or value < best:
                best = value
                request.on_solution(values)

        def remaining() -> Request:
            return request if best is None else replace(request, cutoff=best - 1, start={})

        exhausted = _despite_kills(lambda: self._run(remaining(), receive, self._restarts))
        # What ran out may have been a neighbourhood, or a MIP solver's gap. Then a search must find nothing.
        doubted = self._options.relax_and_reconstruct is not None or "mip" in self._installation.tags
        confirmed = None
        while doubted and exhausted and best != confirmed:
            confirmed = best
            exhausted = _despite_kills(lambda: self._run(remaining(), receive, []))
        if best is None:
            return Outcome("infeasible" if exhausted else "unknown")
        least = self._objective.lb + objective.constant
        return Outcome("optimal", best) if exhausted or best == least else Outcome("feasible")

    def enumerate(self, variables: Ints, request: Request) -> bool | None:
        if "-a" not in self._installation.flags or "mip" in self._installation.tags:
            return None
        receive = first_of_each(variables, request.on_solution)
        try:
            return _despite_kills(lambda: self._run(replace(request, start={}), receive, [], every=True))
        except TooManyRepeats:
            return None

    def _run(
        self, request: Request, on_solution: Callable[[Ints], None], restarts: list[str], every: bool = False
    ) -> bool:
        """Returns whether the search space was exhausted."""
        if (
            request.cutoff is not None
            and request.cutoff < self._objective.lb + self._model.objective.constant
        ):
            return True
        minimise = self._objective.lb < self._objective.ub
        steps = ["bool_search([at_start], input_order, indomain_max, complete)", *self._searches]
        pick = self._translation.pick
        text = self._text.program(
            [*self._body, self._text.constraints(self._conditions(request))],
            [[*pick(self._booleans), self._at_start], [*pick(self._integers), self._objective]],
            steering.solve_item(steps, restarts, minimise),
        )
        seconds = request.seconds
        if not seconds:
            return False
        command = self._command(seconds, every or minimise)
        return process.run(
            command, text, seconds, lambda arrays: on_solution(self._values(arrays)), self._installation.title
        )

    def _conditions(self, request: Request) -> Iterator[Expression]:
        """The constraints of one call."""
        translation = self._translation
        yield from (translation.literal(int(each)) for each in request.assumptions)
        if request.cutoff is not None:
            most = min(request.cutoff - self._model.objective.constant, self._objective.ub)
            yield Comparison("<=", Operator("wsum", [[1], [self._objective]]), most)
        lower, upper = self._model.lower, self._model.upper
        start = [(v, int(value)) for v, value in request.start.items() if lower[v] <= value <= upper[v]]
        for number, value in start:
            at_value = Comparison("==", Operator("wsum", [[1], [translation.variables[number]]]), value)
            yield Operator("->", [self._at_start, at_value])
        if not start:
            yield ~self._at_start

    def _command(self, seconds: float, stream: bool) -> list[str]:
        milliseconds = str(math.ceil(min(seconds * 1000, _LONGEST_RUN)))
        # Gecode takes the seed 0 to mean a seed from the clock.
        seed = self._settings.seed % LARGEST + 1
        known, common = self._installation.flags, []
        for flag, value in (("-p", self._settings.threads), ("-r", seed)):
            common += [flag, str(value)] if flag in known else []
        common += [flag for flag in ("-a", "-i") if stream and flag in known][:1]
        if self._interpreter:
            return [self._interpreter, *common, "-t", milliseconds, *self._flags, "-"]
        minizinc = [self._installation.minizinc, "--solver", self._installation.solver]
        return [*minizinc, *common, "--time-limit", milliseconds, *self._flags, "--input-from-stdin"]

    def _array(self, numbers: Ints) -> str:
        return self._text.integers(self._translation.pick(numbers))

    def _values(self, arrays: list[str]) -> Ints:
        booleans, integers = (each.split(",")[:-1] for each in arrays)
        values = np.zeros(self._model.size + 1, dtype=np.int64)
        values[self._booleans] = ["true" in each for each in booleans]
        values[self._integers] = list(map(int, integers))
        return values


def _despite_kills(run: Callable[[], bool]) -> bool:
    for _ in range(_RESTARTS):
        with suppress(process.Killed):
            return run()
    return run()


def standalone_model(model: blocks.PlainModel, options: GecodeOptions) -> tuple[str, dict[int, str]]:
    """The text of a MiniZinc model that needs no other file, and the name of each variable in it."""
    translation = Translation(model, variable_names(model, identifiers=True))
    objective, definition = _objective(translation, model.objective.constant)
    text = MiniZincText([*translation.variables[1:], objective])

    def array(numbers: Ints) -> str:
        return text.integers(translation.pick(numbers))

    solve = steering.solve_item(
        steering.searches(model, options, array),
        steering.restarts(model, options, array),
        minimise=objective.lb < objective.ub,
    )
    body = [text.constraints(translation.constraints()), text.constraints([definition])]
    names = {number: each.name for number, each in enumerate(translation.variables) if number}
    return text.program(body, [], solve), names


def _objective(translation: Translation, constant: int) -> tuple[Expression, Expression]:
    """A variable for the objective's terms plus `constant`, and the constraint that defines it."""
    least, most = (each + constant for each in translation.objective_range())
    if max(-least, most, abs(constant)) > LARGEST:
        raise RangeError(f"The objective can pass {LARGEST:,}, which is Gecode's last integer. Use cpsat.")
    variable = cp.intvar(least, most, name="objective")
    weights, variables = translation.objective_terms().args
    return variable, Comparison("==", Operator("wsum", [[*weights, -1], [*variables, variable]]), -constant)
