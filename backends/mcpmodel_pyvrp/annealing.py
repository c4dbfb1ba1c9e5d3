"""Simulated annealing on one part of a plan, with ruin and recreate and PyVRP's local search as a step."""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import pyvrp

from mcpmodel.heuristics.annealing import tolerance
from mcpmodel.heuristics.trips import as_plan
from mcpmodel.ir.routing.model import Plan
from mcpmodel_pyvrp.load_dimensions import Constraint
from mcpmodel_pyvrp.min_max_target import MinMaxTarget
from mcpmodel_pyvrp.options import PyVrpOptions
from mcpmodel_pyvrp.part import Part, Routes
from mcpmodel_pyvrp.penalties import Penalties
from mcpmodel_pyvrp.remainder import Fault, Remainder
from mcpmodel_pyvrp.string_removal import StringRemoval

#: How often a step of the local search is followed by a neutral move.
_NEUTRAL = 0.2
#: The share of steps that take out runs of stops, and not a cluster: without pairs, and with them.
_RUIN = 0.15, 0.85
#: The range of what a usual fault against a hint costs, in short legs.
_HINTS = 0.1, 20
#: The same under time lags.
_LAG_HINTS = 1, 20
#: What `force` multiplies the weights by.
_BOOSTS = (10, 100, 10_000)


@dataclass(slots=True)
class State:
    """A plan of the part. `value` is its objective in PyVRP's units, up to a constant."""

    solution: pyvrp.Solution
    #: What the objective has besides PyVRP's costs, and the faults that only the IR sees.
    extra: float
    judged: dict[Fault, int]
    #: The hard constraints that show a fault.
    faults: list[Constraint]
    value: float
    #: Whether no route runs past the target.
    on_target: bool
    routes: Routes | None = None

    @property
    def valid(self) -> bool:
        return not self.faults and not self.judged


class Annealing:
    """A walk from plan to plan, in which only the part's routes change."""

    def __init__(
        self,
        part: Part,
        penalties: Penalties,
        remainder: Remainder,
        options: PyVrpOptions,
        rng: random.Random,
        min_max: MinMaxTarget,
    ) -> None:
        self.part, self._penalties, self._remainder, self._rng = part, penalties, remainder, rng
        self._translation = translation = part.translation
        removals = math.ceil(options.removals * rng.uniform(0.5, 1.5))
        self._search, self._repair = part.local_searches(options.neighbours, removals, rng.getrandbits(31))
        self._ruin = StringRemoval(part, removals, rng)
        self._hard = {
            constraint
            for constraint in part.constraints
            if constraint in penalties.hard and constraint is not part.overrun
        }
        self._adapted = [constraint for constraint in part.constraints if constraint in self._hard]
        # A floor's weight is also in the vehicles' fixed costs, so it holds still until the next part.
        self._pinned = {
            constraint: penalties.hard[constraint] for constraint in part.floors if constraint in self._hard
        }
        self._pull = (
            {} if part.overrun is None else {part.overrun: penalties.capped(part.overrun, min_max.pull())}
        )
        strength = translation.leg_cost * math.exp(
            rng.uniform(*map(math.log, _LAG_HINTS if translation.has_lags else _HINTS))
        )
        self._hinted = {hint: penalties.capped(hint, strength / hint.step) for hint in part.hints}
        self._hinted |= {hint: part.weights[hint] for hint in translation.both_or_neither}
        #: Whether acceptance, and not only the local search, counts running past the target.
        self._binding = min_max.alone
        self._least_extra = translation.unit * translation.extra.lo
        #: The best valid state, and the latest valid one that was accepted.
        self.best: State | None = None
        self.settled: State | None = None
        #: The accepted states in which the IR saw no fault.
        self.visited: list[State] = []
        self._weigh()

    def begin(self, plan: Plan, improve: bool) -> None:
        """Start from this plan. With `improve`, first add missing items and go to a local optimum."""
        self._around, self._values = plan.routes, plan.values
        solution = self.part.solution({courier: plan.routes[courier] for courier in self.part.couriers})
        if improve or not solution.is_complete():
            solution = self._search(solution, self._steering, exhaustive=True)
        routes = dict(enumerate(plan.routes)) | self.part.routes(solution)
        self._remainder.begin(Plan(tuple(routes.values()), plan.values))
        state = self._assess(solution)
        self._record(state)
        self._accept(state, self._cost(state))

    def advance(self, steps: int, temperature: float) -> None:
        """Take some steps, and then adapt the weights to the faults that were met."""
        seen: Counter[Constraint | Fault] = Counter()
        for _ in range(steps):
            self._try(self._searched(), temperature)
            if self._rng.random() < _NEUTRAL:
                self._move_neutrally(temperature)
            if not self.current.valid:
                seen.update([*self.current.faults, *self.current.judged])
        self._penalties.adapt(self._adapted, seen, steps)
        self._weigh()
        self._current_cost = self._cost(self.current)

    def force(self, stop: Callable[[], bool]) -> None:
        """Seek a valid plan near the current one, by local search under ever higher weights."""
        state, penalties = self.current, self._penalties
        for boost in _BOOSTS:
            if not state.faults or stop():
                break
            weights = {
                constraint: penalties.capped(constraint, boost * penalties.hard[constraint])
                for constraint in self._hard
            }
            evaluator = self.part.evaluator(weights | self._pinned | penalties.soft | self._pull)
            state = self._assess(self._search(state.solution, evaluator, exhaustive=True))
            self._record(state)
            if state.valid:
                self._accept(state, self._cost(state))

    def routes(self, state: State) -> Routes:
        if state.routes is None:
            state.routes = self.part.routes(state.solution)
        return state.routes

    def plan(self, state: State) -> Plan:
        changed = self.routes(state)
        routes = [changed.get(courier, route) for courier, route in enumerate(self._around)]
        return as_plan(self._translation.model, routes, self._values)

    def sound_routes(self, state: State) -> Iterable[tuple[int, ...]]:
        """The routes that have no share in the faults that constraints show."""
        return (
            self.part.sound_routes(state.solution, state.faults)
            if state.faults
            else self.routes(state).values()
        )

    def _searched(self) -> pyvrp.Solution:
        if self._rng.random() >= _RUIN[self._ruin.has_pairs]:
            return self._search(self.current.solution, self._steering)
        routes = self.routes(self.current)
        return self._repair(self.part.solution(routes | self._ruin(routes)), self._steering)

    def _weigh(self) -> None:
        hard = {constraint: self._penalties.hard[constraint] for constraint in self._hard} | self._pinned
        self._steering = self.part.evaluator(hard | self._penalties.soft | self._pull | self._hinted)
        # A soft floor has no way out of the fixed costs, so its weight counts on both sides.
        floors = {
            constraint: self._penalties.soft[constraint]
            for constraint in self.part.floors
            if constraint not in self._hard
        }
        self._judging = self.part.evaluator(hard | floors | (self._pull if self._binding else {}))

    def _move_neutrally(self, temperature: float) -> None:
        """Turn a route round, or hand it to another courier: that opens other ways for the local search."""
        rng, routes = self._rng, self.routes(self.current)
        if not any(routes.values()):
            return
        [one] = rng.choices(list(routes), list(map(len, routes.values())))
        if rng.random() < 0.5:
            changed = {one: routes[one][::-1]}
        else:
            other = rng.choice(list(routes))
            changed = {one: routes[other], other: routes[one]}
        if (solution := self.part.solution(routes | changed)).is_complete():
            self._try(solution, temperature)

    def _try(self, solution: pyvrp.Solution, temperature: float) -> None:
        threshold = self._current_cost + tolerance(temperature, self._rng)
        if self._penalised(solution) + self._least_extra > threshold and (
            self.best is not None and self.part.cost(solution) + self._least_extra >= self.best.value
        ):
            return
        state = self._assess(solution)
        self._record(state)
        if (cost := self._cost(state)) <= threshold:
            self._accept(state, cost)

    def _assess(self, solution: pyvrp.Solution) -> State:
        shown = self.part.faults(solution)
        faults = [constraint for constraint in shown if constraint in self._hard]
        state = State(solution, 0, {}, faults, self.part.cost(solution), self.part.overrun not in shown)
        if not self._remainder.empty:
            extra, state.judged = self._remainder.assess(self.routes(state), self._values)
            state.extra = self._translation.unit * extra
            state.value += state.extra
        return state

    def _penalised(self, solution: pyvrp.Solution) -> int:
        return self._judging.penalised_cost(solution) - self.part.boosted(solution)

    def _cost(self, state: State) -> float:
        cost = self._penalised(state.solution) + state.extra
        for key, amount in state.judged.items():
            cost += self._penalties.judged[key] * amount
        return cost

    def _record(self, state: State) -> None:
        if state.valid and (self.best is None or state.value < self.best.value):
            self.best = state

    def _accept(self, state: State, cost: float) -> None:
        self.current, self._current_cost = state, cost
        if state.valid:
            self.settled = state
        if not state.judged:
            self.visited.append(state)
