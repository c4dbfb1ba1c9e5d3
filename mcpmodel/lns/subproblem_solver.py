"""Re-optimises one part of the current solution with an exact back end, and adapts the size of the next."""

from __future__ import annotations

import math
import random
import time
from dataclasses import replace
from functools import cached_property

from mcpmodel.analysis.reduced_costs import reduce_costs
from mcpmodel.analysis.trivial_bounds import simple_bound
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.protocol import Backend, Settings
from mcpmodel.errors import TooLargeError
from mcpmodel.exact.whole_model import solve_exactly
from mcpmodel.instance import Instance
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.statement import state
from mcpmodel.lns.current_solution import CurrentSolution
from mcpmodel.lns.neighbourhoods import Neighbourhoods
from mcpmodel.lns.subproblem import Part, Subproblem

#: The seconds that a solver gets for one step: `STEP`, and this many times what it needs for a trivial one.
#: A solver that starts quickly gains more from many small steps than from a few large ones.
STEP, START_UPS = 0.045, 3
_LONGEST_STEP = 0.25
FIRST_SIZE, LEAST_SIZE = 12.0, 6.0
#: Smaller parts gain little, so a solver that cannot finish this size gets up to so many times as long.
_FAIR_SIZE, _MOST_SLACK = 10.5, 6.0
#: A kind's size grows by the first factor after a step that ends in a proof, and else shrinks by the second.
GROWTH, SHRINKAGE = 1.02, 0.92
#: Steps of repair share one size, beside those of the kinds of neighbourhood.
REPAIR = "repair"


class SubproblemSolver:
    """Moves the current solution by subproblems that one back end solves."""

    def __init__(
        self, incumbent: Incumbent, plan: Plan, backend: Backend, settings: Settings, formulation: str | None
    ) -> None:
        self.incumbent, self.backend = incumbent, backend
        self.settings, self.formulation = settings, formulation
        self.rng = random.Random(settings.seed)
        self.solution = CurrentSolution(incumbent.model, plan)
        self.neighbourhoods = Neighbourhoods(self.solution, self.rng)
        self.sizes = dict.fromkeys([*self.neighbourhoods.kinds, REPAIR], FIRST_SIZE)
        #: The most points that a licence has been found to allow.
        self._largest = float(incumbent.model.network.n)
        #: Rises with each smallest step that gives nothing at all, and buys the next more time.
        self._starved = 0
        self._slack = 1.0
        self._seeds: list[int] = []

    def next_seed(self) -> int:
        """Every item in turn, in random order."""
        if not self._seeds:
            items = self.solution.network.first_reload
            self._seeds = self.rng.sample(range(items), items)
        return self._seeds.pop()

    def open(self, part: Part) -> Subproblem:
        """The subproblem of a part. Stretches keep their direction, so some routes are turned first."""
        cuts = set(part.cuts)
        for courier in part.couriers[1:]:
            route = self.solution.plan.routes[courier]
            if len(route) > 1 and self.rng.random() < 0.5 and self._turn(courier):
                cuts -= set(route)
                cuts.update(route[place - 1] for place, item in enumerate(route) if item in part.cuts)
        return Subproblem(self.solution, replace(part, cuts=cuts))

    def solve(self, kind: str, small: Subproblem, model: Model, cutoff: int, hint: Plan) -> Plan | None:
        """Solve a variant of the subproblem's model, and move to its best plan within the cutoff, if any."""
        model = reduce_costs(model, cutoff)
        if simple_bound(model) > cutoff:
            self._resize(kind, math.sqrt(GROWTH))
            return None
        seconds = min(STEP + START_UPS * self._overhead, _LONGEST_STEP + 2 * self._overhead)
        seconds *= self._slack * 1.5**self._starved
        incumbent = Incumbent(model, min(self.incumbent.deadline, time.monotonic() + seconds))
        settings = replace(self.settings, seed=self.rng.randrange(2**30), brief=True)
        try:
            solve_exactly(incumbent, self.backend, settings, self.formulation, cutoff=cutoff, hint=hint)
        except TooLargeError:
            if small.network.n <= LEAST_SIZE and self._largest <= LEAST_SIZE:
                raise
            self._largest = max(LEAST_SIZE, 0.95 * min(self._largest, small.network.n))
            self._resize(kind, SHRINKAGE)
            return None
        finished = incumbent.proved or (incumbent.bound is not None and incumbent.bound > cutoff)
        starved = not finished and incumbent.plan is None and self.sizes[kind] <= LEAST_SIZE
        self._starved = min(self._starved + 1, 10) if starved else max(self._starved - 1, 0)
        if finished == (self.sizes[kind] > _FAIR_SIZE):
            self._slack = max(1.0, self._slack * 0.99) if finished else min(self._slack * 1.08, _MOST_SLACK)
        self._resize(kind, GROWTH if finished else SHRINKAGE)
        if incumbent.plan is None or incumbent.objective is None or incumbent.objective > cutoff:
            return None
        self.solution.jump(small.expand(incumbent.plan))
        return incumbent.plan

    @cached_property
    def _overhead(self) -> float:
        """The seconds that the solver takes for a trivial problem, once its library is loaded."""
        trivial = state(Instance([2], [1, 1], [[0, 1, 2], [2, 0, 1], [1, 2, 0]]))
        for _ in range(2):
            began = time.monotonic()
            solve_exactly(
                Incumbent(trivial, min(self.incumbent.deadline, began + 2)),
                self.backend,
                replace(self.settings, brief=True),
                self.formulation,
            )
        return min(time.monotonic() - began, 1.0)

    def _resize(self, kind: str, factor: float) -> None:
        self.sizes[kind] = max(LEAST_SIZE, min(self.sizes[kind] * factor, self._largest))

    def _turn(self, courier: int) -> bool:
        """Reverse a route, if that costs nothing and breaks no rule that held."""
        solution, plan = self.solution, self.solution.plan
        objective, broken = solution.objective, set(solution.faults)
        solution.update({courier: plan.routes[courier][::-1]}, plan.values)
        if (
            solution.objective <= objective
            and broken >= solution.faults.keys()
            and courier not in solution.roadless
        ):
            return True
        solution.jump(plan)
        return False
