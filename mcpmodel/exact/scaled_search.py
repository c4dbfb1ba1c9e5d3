"""Solves a model past a solver's range by logic-based Benders decomposition (Hooker and Ottosson, 2003).

The solver picks routes in a scaled relaxation, whose bounds are safe. The evaluator prices them exactly.
They are then cut off, and the solver goes on, until no routes are left that could beat the best plan.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, replace

import numpy as np

from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.protocol import Backend, Request, Session, Settings
from mcpmodel.errors import TooLargeError, WrongAnswerError
from mcpmodel.exact.brute_force import Routes
from mcpmodel.exact.creeping import CreepingError, CreepWatch
from mcpmodel.exact.fitting import Relaxation, made_exact
from mcpmodel.exact.route_cuts import passed_limits, subtours
from mcpmodel.ir.plain.blocks import FALSE, PlainModel
from mcpmodel.ir.plain.builder import Builder
from mcpmodel.ir.plain.scaled_model import ScaledModel
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.structure import read_structure
from mcpmodel.scaling import Ints

#: Of the routes that were met before, only the last few are likely to come back.
_MOST_CUTS = 20


@dataclass
class ScaledSearch:
    """The arguments are those of `solve_exactly`."""

    incumbent: Incumbent
    backend: Backend
    settings: Settings
    formulation: str
    symmetry_breaking: bool = True
    cutoff: int | None = None
    hint: Plan | None = None
    rewrite: Callable[[PlainModel], PlainModel] | None = None
    #: Conditions that every valid plan within the cutoff meets.
    _cuts: list[Node] = field(default_factory=list)
    #: By routes, whether their best values are known.
    _priced: dict[Routes, bool] = field(default_factory=dict)
    #: No bound above this is told, as routes were cut off that may cost as little.
    _ceiling: float = math.inf
    #: The last bound on the relaxation at hand.
    _floor: int | None = None

    def run(self) -> None:
        relaxation, required = None, None
        while not self.incumbent.done:
            if (best := self.incumbent.objective) is not None and (
                self.cutoff is None or best <= self.cutoff
            ):
                self.cutoff = best - 1
            if relaxation is None or self._required() is not required:
                required = self._required()
                model = self.incumbent.model.requiring("a better plan", required)
                relaxation = Relaxation.of(model, self.formulation, self.symmetry_breaking)
                relaxation, self._floor = _without(relaxation, self._known(relaxation)), None
            if self.cutoff is not None:
                relaxation = relaxation.within(self._floor, self.cutoff)
            try:
                scaled, session = relaxation.load(self.backend, self.settings, self.rewrite)
            except TooLargeError:
                if not self._priced:
                    raise
                return  # The cuts have outgrown a licence.
            with closing(session):
                spent = self._solve(relaxation, scaled, session)
            if not spent:
                return
            self._cuts += subtours(relaxation.model.network, relaxation.encoding, spent[0])
            if (plan := relaxation.decode(scaled, spent[0])) is not None:
                self._cuts += passed_limits(self._better(), plan)
            relaxation = _without(relaxation, spent)

    def _required(self) -> Node:
        """The cuts, and the cutoff if it comes down to a limit on each route, which spares many ties."""
        model = self.incumbent.model
        within = build.TRUE if self.cutoff is None else build.at_most(model.objective, self.cutoff)
        simple = not read_structure(model.network, [within], build.ZERO).rest
        return build.all_of([within if simple else build.TRUE, *self._cuts])

    def _known(self, relaxation: Relaxation) -> list[Ints]:
        """The last routes that were priced, as values of a new relaxation, which need not meet them again."""
        encoding, known = relaxation.encoding, []
        least = tuple(variable.lo for variable in relaxation.model.variables)
        for routes in [routes for routes, proved in self._priced.items() if proved][-_MOST_CUTS:]:
            values, given = encoding.plain.lower.copy(), encoding.encode(Plan(routes, least))
            values[list(given)] = list(given.values())
            if (plan := encoding.decode(values)) is not None and self._priced.get(plan.routes):
                known.append(values)
        return known

    def _solve(self, relaxation: Relaxation, scaled: ScaledModel, session: Session) -> list[Ints]:
        """The solutions to cut off: the relaxation's optimum, and some before it. With none, all ends."""
        incumbent, name, cutoff = self.incumbent, self.backend.name, self.cutoff
        last: tuple[Ints, Plan | None] | None = None
        priced: dict[Routes, Ints] = {}
        creep = CreepWatch()

        def take(values: Ints) -> None:
            nonlocal last
            values, plan = last = values.copy(), relaxation.decode(scaled, values)
            if plan is not None and self._price(plan, hasty=True):
                priced[plan.routes] = values
                if creep.sees(plan):
                    raise CreepingError

        def prove(bound: float) -> None:
            """The solver speaks only of the plans that are within the cutoff, and not cut off."""
            bound = min(bound, self._ceiling, math.inf if cutoff is None else cutoff + 1)
            if bound == math.inf:
                incumbent.refute(name)
            else:
                incumbent.prove(int(bound), name)

        start = incumbent.plan or incumbent.start or self.hint
        request = Request(
            incumbent.deadline,
            on_solution=take,
            on_bound=lambda bound: prove(scaled.bound(bound)),
            cutoff=None if cutoff is None else scaled.cutoff(cutoff),
            start={} if start is None or self._priced else scaled.start(relaxation.encoding.encode(start)),
        )
        try:
            outcome = session.solve(request)
        except CreepingError:
            return list(priced.values())[: -_MOST_CUTS - 1 : -1]
        if outcome.status != "optimal":
            if outcome.status == "infeasible" or outcome.bound is not None:
                prove(math.inf if outcome.status == "infeasible" else scaled.bound(outcome.bound or 0))
            return []
        if last is None:
            raise WrongAnswerError(f"{name} claimed an optimum and gave no solution.")
        values, plan = last
        bound = scaled.bound(scaled.plain.objective.value(values) if outcome.bound is None else outcome.bound)
        prove(bound)
        self._floor = bound
        if plan is not None and priced.pop(plan.routes, None) is None and not self._price(plan):
            self._ceiling = min(self._ceiling, bound)
        return [] if name in incumbent.withdrawn else [values, *list(priced.values())[-_MOST_CUTS:]]

    def _price(self, suggested: Plan, hasty: bool = False) -> bool:
        """Offer the best plan on these routes. Returns whether they are proved to allow no better one."""
        if not self._priced.get(suggested.routes):
            incumbent = self.incumbent
            plan, self._priced[suggested.routes] = made_exact(
                incumbent.model, suggested, incumbent.deadline, hasty
            )
            if plan is not None:
                incumbent.offer(plan, self.backend.name)
        return self._priced[suggested.routes]

    def _better(self) -> Model:
        """The model of the plans that are still looked for."""
        model, best = self.incumbent.model, self.incumbent.objective
        ends = [each for each in (self.cutoff, None if best is None else best - 1) if each is not None]
        return model.requiring("a better plan", build.at_most(model.objective, min(ends))) if ends else model


def _without(relaxation: Relaxation, solutions: list[Ints]) -> Relaxation:
    """The relaxation that differs from each solution in some variable that fixes the routes."""
    encoding = relaxation.encoding
    builder, variables = Builder(encoding.plain), encoding.route_variables
    binary = encoding.plain.upper[variables] <= 1
    for chosen in (values[variables] for values in solutions):
        below, above = builder.booleans((2, int((~binary).sum())))
        builder.differences(below, variables[~binary], FALSE, chosen[~binary] - 1)
        builder.differences(above, FALSE, variables[~binary], -chosen[~binary] - 1)
        flipped = np.where(chosen == 1, -variables, variables)[binary]
        builder.clause([*flipped.tolist(), *below.tolist(), *above.tolist()])
    return replace(relaxation, encoding=replace(encoding, plain=builder.finish()))
