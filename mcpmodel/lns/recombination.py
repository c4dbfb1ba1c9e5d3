"""Set partitioning beside neighbourhood search, for a MIP solver under side rules.

Such rules trap small steps in the first layout of the routes. So the solver also picks a whole plan from the
routes of many savings constructions and of the search itself, which is a model that it is good at.
"""

from __future__ import annotations

import time
from dataclasses import replace

from mcpmodel.backend.incumbent import Visit
from mcpmodel.backend.linear import LinearSolver
from mcpmodel.heuristics.savings import savings_plans
from mcpmodel.heuristics.set_partitioning import Pool, Recombiner
from mcpmodel.lns.current_solution import CurrentSolution
from mcpmodel.lns.subproblem_solver import SubproblemSolver

#: The share of the time for constructions.
_CONSTRUCTING = 0.12
#: Steps between two recombinations.
_STEPS = 30


class Recombination:
    def __init__(self, solver: SubproblemSolver) -> None:
        self._solver, self._steps = solver, 0
        self._visits: list[Visit] = []
        settings = replace(solver.settings, brief=True)
        self._recombine = Recombiner(solver.incumbent, solver.backend, settings)

    @staticmethod
    def suits(solver: SubproblemSolver) -> bool:
        model = solver.incumbent.model
        has_layouts = model.network.is_classic and model.structure.has_side_rules
        return isinstance(solver.backend, LinearSolver) and has_layouts and Pool.suits(model)

    def after_step(self) -> None:
        if self._steps == 0:
            self._construct()
        self._keep(self._solver.solution)
        if self._steps % _STEPS == 0:
            self._recombine(self._visits)
            self._visits = []
        self._steps += 1

    def _construct(self) -> None:
        incumbent = self._solver.incumbent
        until = time.monotonic() + _CONSTRUCTING * incumbent.seconds
        trial = CurrentSolution(incumbent.model, self._solver.solution.plan)
        for plan in savings_plans(incumbent.model):
            # Savings ignore the rules on order, which a route may keep the other way round.
            for routes in (plan.routes, [route[::-1] for route in plan.routes]):
                trial.update(dict(enumerate(routes)), plan.values)
                self._keep(trial)
            if incumbent.done or time.monotonic() > until:
                return

    def _keep(self, solution: CurrentSolution) -> None:
        """A broken rule spoils the routes of the couriers that it names, or else those of its items."""
        spoilt = set(solution.roadless)
        for fault in solution.faults:
            items, couriers, _ = self._solver.neighbourhoods.named(fault)
            spoilt.update(couriers or [solution.places[x][0] for x in items if x in solution.places])
        routes = enumerate(solution.plan.routes)
        self._visits += [(route, solution.objective) for k, route in routes if route and k not in spoilt]
