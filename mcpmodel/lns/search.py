"""Large neighbourhood search, for every exact back end and every rule.

Each step frees a part of the plan and has the solver solve it. While the plan breaks rules, steps repair it.
After that they lower the objective; once they stop gaining, they ask for the best different plan within a
threshold that shrinks with the time left, which leads out of local optima (simulated annealing).
"""

from __future__ import annotations

import math
import time

from mcpmodel.analysis.trivial_bounds import plainly_infeasible, simple_bound
from mcpmodel.backend.incumbent import Incumbent, TimeLimitedIncumbent
from mcpmodel.backend.protocol import Backend, Settings
from mcpmodel.errors import RangeError, TooLargeError
from mcpmodel.exact.infeasibility_relaxation import refutes
from mcpmodel.exact.whole_model import solve_exactly
from mcpmodel.heuristics.annealing import tolerance
from mcpmodel.heuristics.construction import construct
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.network import DISTANCE
from mcpmodel.lns.recombination import Recombination
from mcpmodel.lns.repair import Repair
from mcpmodel.lns.subproblem import Subproblem
from mcpmodel.lns.subproblem_solver import SubproblemSolver

#: As a share of the mean cost of a leg.
FIRST_TEMPERATURE = 0.4
#: Steps without a gain before a worse plan may be taken.
PATIENCE = 3
#: The most items at which the whole model gets turns: to prove a plan that has stopped improving, and to
#: prove that a repair that has stalled cannot succeed.
_PROVABLE, _REFUTABLE = 35, 150


def improve(
    incumbent: Incumbent,
    backend: Backend,
    settings: Settings,
    formulation: str | None = None,
    symmetry_breaking: bool = True,
    *,
    seek_proof: bool = True,
    first_plan_only: bool = False,
) -> None:
    """Search from the best plan at hand, or from a construction, until the incumbent is done.

    Without `seek_proof`, the whole model is solved only once a part has grown to its size.
    """
    if plainly_infeasible(incumbent.model):
        incumbent.refute("simple bound")
        return
    incumbent.prove(simple_bound(incumbent.model), "simple bound")
    if incumbent.done or (first_plan_only and incumbent.plan):
        return
    solver = SubproblemSolver(
        incumbent, incumbent.plan or incumbent.start or construct(incumbent), backend, settings, formulation
    )
    _Search(solver, symmetry_breaking, seek_proof).run(first_plan_only)


class _Search:
    def __init__(self, solver: SubproblemSolver, symmetry_breaking: bool, seek_proof: bool) -> None:
        self.solver, self.incumbent = solver, solver.incumbent
        self.solution, self.rng = solver.solution, solver.rng
        self.symmetry_breaking, self.seek_proof = symmetry_breaking, seek_proof
        self.seconds = max(self.incumbent.seconds, 1e-9)
        #: Steps since the last gain, and since the search last moved to the best plan.
        self.idle = self.stale = 0
        self.relaxations = 0
        self.whole_after, self.whole_seconds = 0.0, 2.0

    def run(self, first_plan_only: bool) -> None:
        incumbent, solution, repair = self.incumbent, self.solution, Repair(self.solver)
        known: Plan | None = None
        pooling = not first_plan_only and Recombination.suits(self.solver)
        recombination = Recombination(self.solver) if pooling else None
        # With more seconds left than this, repair holds out for a mending that adds little distance.
        hurry = (
            0.9 * self.seconds
            if incumbent.model.structure.has_side_rules and not first_plan_only
            else math.inf
        )
        while not incumbent.done and not (first_plan_only and incumbent.plan):
            if incumbent.plan is not None and (incumbent.plan is not known or self._has_strayed()):
                solution.jump(incumbent.plan)
                known, self.stale = incumbent.plan, 0
            elif solution.valid and incumbent.plan is None:
                incumbent.offer(solution.plan, "start")
            elif self._relaxation_is_due():
                self._try_relaxation()
            elif self._whole_is_due():
                self._solve_whole()
            else:
                kind = self.rng.choice(list(self.solver.neighbourhoods.kinds))
                gained = (
                    self._improve(kind) if solution.valid else repair.step(kind, incumbent.seconds > hurry)
                )
                self.idle, self.stale = 0 if gained else self.idle + 1, self.stale + 1
                if solution.valid and (
                    incumbent.objective is None or solution.objective < incumbent.objective
                ):
                    incumbent.offer(solution.plan, f"{self.solver.backend.name} lns")
                if recombination is not None and solution.valid:
                    recombination.after_step()

    def _has_strayed(self) -> bool:
        """Whether the walk among worse plans has gone on long enough to go back to the best."""
        return (
            self.stale > 50 + self.solution.network.n and self.solution.objective != self.incumbent.objective
        )

    def _relaxation_is_due(self) -> bool:
        """With no plan, the rules may clash: a rough relaxation at once, a full one if repair stalls."""
        stalled = self.idle > 10 or self.incumbent.seconds < 0.75 * self.seconds
        return self.incumbent.plan is None and self.solution.network.n > 10 and self.relaxations < 1 + stalled

    def _try_relaxation(self) -> None:
        incumbent, solver, rough = self.incumbent, self.solver, self.relaxations == 0
        self.relaxations += 1
        deadline = time.monotonic() + incumbent.seconds / (20 if rough else 5)
        if refutes(incumbent.model, solver.backend, solver.settings, deadline, rough):
            incumbent.refute(solver.backend.name)

    def _whole_is_due(self) -> bool:
        reach = max(self.solver.sizes.values())
        if self.seek_proof and self.solution.valid and self.stale > 20:
            reach = max(reach, _PROVABLE)
        elif self.seek_proof and not self.solution.valid and self.idle > 40:
            reach = max(reach, _REFUTABLE)
        return self.solution.network.n <= reach and time.monotonic() >= self.whole_after

    def _solve_whole(self) -> None:
        """The whole model takes turns with the steps, and its turns grow."""
        solver = self.solver
        incumbent = TimeLimitedIncumbent(self.incumbent, time.monotonic() + self.whole_seconds)
        try:
            solve_exactly(
                incumbent, solver.backend, solver.settings, solver.formulation, self.symmetry_breaking
            )
        except (TooLargeError, RangeError):
            if self.solution.network.n <= min(solver.sizes.values()):
                raise
            self.whole_after = math.inf
        else:
            self.whole_after = time.monotonic() + self.whole_seconds / 2
            self.whole_seconds *= 3

    def _improve(self, kind: str) -> bool:
        """One step from a valid plan. Returns whether it gained."""
        solver, solution, rng = self.solver, self.solution, self.rng
        seed, critical = solver.next_seed(), None
        for quantity in solution.model.structure.costs.longest:
            ends = [solution.profile(quantity, courier)[-1] for courier in range(solution.network.m)]
            route = solution.plan.routes[max(range(len(ends)), key=lambda k: (ends[k], rng.random()))]
            if route and rng.random() < 0.6:
                seed, critical = rng.choice(route), quantity
        small = solver.open(solver.neighbourhoods.choose(kind, round(solver.sizes[kind]), seed))
        model = small.model
        if model.objective.lo >= solution.objective:
            # The objective is decided elsewhere. Shorter routes here make room for later steps.
            shorter = small.network.total(DISTANCE) if critical is None else small.network.longest(critical)
            model = _held(model, solution.objective).replace(objective=shorter)
        now = Evaluation(small.network, small.current).value(model.objective)
        cutoff = now - 1
        if self.idle >= PATIENCE:
            cutoff, model = now + self._threshold(model), _different(model, small)
        if not model.structure.costs.total:
            model = _held(model, cutoff)
        plan = solver.solve(kind, small, model, cutoff, small.current)
        return plan is not None and Evaluation(small.network, plan).value(model.objective) < now

    def _threshold(self, model: Model) -> int:
        solution, costs = self.solution, model.structure.costs
        network, weights = solution.network, {**costs.longest, **costs.total}
        weights.update({quantity: weight for (quantity, _), weight in costs.end.items()})
        sums = [w * solution.profile(q, k)[-1] for q, w in weights.items() for k in range(network.m)]
        mean = abs(sum(sums)) / (network.n + sum(map(bool, solution.plan.routes)))
        return int(tolerance(FIRST_TEMPERATURE * mean * self.incumbent.seconds / self.seconds, self.rng))


def _held(model: Model, most: int) -> Model:
    return model.requiring("no worse", build.at_most(model.objective, most))


def _different(model: Model, small: Subproblem) -> Model:
    """Some leg of the current solution goes, and not merely by turning round."""
    leg = small.network.leg
    kept = build.all_of(build.any_of([leg(a, b), leg(b, a)]) for a, b in small.driven())
    return model.requiring("a change", build.negate(kept))
