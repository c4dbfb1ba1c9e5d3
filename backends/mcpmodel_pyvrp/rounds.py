"""The outer search: it cools, picks a part of the plan for each round, and keeps in touch with the board."""

from __future__ import annotations

import math
import random

from mcpmodel.backend.board import Board
from mcpmodel.ir.evaluate import judge
from mcpmodel.ir.model import Plan
from mcpmodel.ir.violation import violation
from mcpmodel_pyvrp.aim import Aim
from mcpmodel_pyvrp.annealing import Annealing, State
from mcpmodel_pyvrp.cooling import Cooling
from mcpmodel_pyvrp.options import PyVrpOptions
from mcpmodel_pyvrp.part import Part
from mcpmodel_pyvrp.penalties import Penalties
from mcpmodel_pyvrp.selection import Selection
from mcpmodel_pyvrp.tally import Tally
from mcpmodel_pyvrp.translation import Translation

#: The steps between two looks at the clock, and between two updates of the weights.
_BATCH = 20
#: A round has at most this many steps for each item of its part, and lasts at most this many seconds.
_ROUND_STEPS, _ROUND_SECONDS = 6, 0.4


class Rounds:
    def __init__(self, board: Board, options: PyVrpOptions, seed: int) -> None:
        self._board, self._options, self._rng = board, options, random.Random(seed)
        self._model = model = board.model
        self._translation = translation = Translation(model)
        measures = [violation(node) for node in translation.watched]
        roads = None if translation.all_roads else translation.structure.legs
        self._tally = Tally(model.network, translation.extra, measures, roads)
        self._penalties = Penalties(translation, measures)
        self._selection = Selection(translation, options.part, self._rng)
        #: The plan that the search stands on, which may break rules.
        values = tuple(min(max(0, each.lo), each.hi) for each in model.variables)
        self._plan = board.plan or board.start or Plan(((),) * model.network.m, values)
        if len(self._plan.values) != len(values):
            self._plan = Plan(self._plan.routes, values)
        self._valid = False
        #: The best objective that this search has met.
        self._record: int | None = board.objective
        self._aim = Aim(translation, self._rng)
        #: The routes of this cooling's valid plans, each with the best objective that it was seen in.
        self._visits: dict[tuple[int, ...], float] = {}

    def run(self) -> None:
        board, network = self._board, self._model.network
        if any(self._plan.routes):
            self._offer(self._plan)
        self._round(list(range(network.m)), list(range(network.n)), self._aim.target(board, self._plan), None)
        took = 0.0
        while not board.done:
            left = board.seconds
            # With too little time to melt the plan and set it again, the best one is only warmed.
            brief = left < took / 2
            if brief and board.plan is not None:
                self._plan, self._valid = board.plan, True
            self._cool(Cooling(board, self._options, brief))
            took = max(took, left - board.seconds)
            if board.on_routes is not None:
                board.on_routes(list(self._visits.items()))
            self._visits = {}

    def _cool(self, cooling: Cooling) -> None:
        while not self._board.done and cooling.progress < 1:
            self._adopt()
            self._plan = self._translation.fleet.upgraded(self._plan)
            target = self._aim.target(self._board, self._plan)
            couriers = self._selection.choose(self._plan, not self._valid, target)
            items = sorted(item for courier in couriers for item in self._plan.routes[courier])
            self._round(couriers, items, target, cooling)

    def _adopt(self) -> None:
        """Move to the board's plan when another search has beaten this one."""
        board = self._board
        if board.plan is None or board.objective is None:
            return
        if self._record is None or board.objective < self._record:
            self._plan, self._record, self._valid = board.plan, board.objective, True

    def _round(
        self, couriers: list[int], items: list[int], target: int | None, cooling: Cooling | None
    ) -> None:
        """With no cooling, it is the first round, which only takes the plan to a local optimum."""
        first = cooling is None
        board, plan, penalties = self._board, self._plan, self._penalties
        part = Part(self._translation, couriers, items, penalties.hard | penalties.soft, target)
        walk = Annealing(
            part, penalties, self._tally, self._options, self._rng, self._aim.pull(target), self._aim.alone
        )
        if not first and not self._tally.idle:
            self._tally.update(dict(enumerate(plan.routes)), plan.values)
        walk.begin({courier: plan.routes[courier] for courier in couriers}, plan.values, first)
        until = max(0.0, board.seconds - _ROUND_SECONDS)
        for _ in range(math.ceil(_ROUND_STEPS * max(len(items), 20) / _BATCH)):
            if cooling is None:
                break
            walk.advance(_BATCH, cooling.temperature * self._translation.leg_cost)
            cooling.steps += _BATCH
            if board.seconds <= until < math.inf or self._worth_telling(walk):
                break
        if walk.best is None:
            walk.force(lambda: board.done)
        if walk.best is not None:
            objective = self._offer(self._merged(walk, walk.best))
            if objective is not None and board.on_routes is not None:
                self._remember(walk, walk.best, objective)
        # A part is not left with a fault that it need not have, as the next part may be elsewhere.
        state = walk.current if self._selection.whole else walk.settled or walk.current
        self._plan = self._merged(walk, state)
        self._valid = state.valid and (self._valid or judge(self._model, self._plan).valid)

    def _worth_telling(self, walk: Annealing) -> bool:
        """Whether the round has found a first plan or met its target."""
        if walk.best is None:
            return False
        return (self._record is None and self._selection.whole) or (self._aim.alone and walk.best.on_target)

    def _merged(self, walk: Annealing, state: State) -> Plan:
        changed = walk.routes(state)
        return Plan(
            tuple(changed.get(k, route) for k, route in enumerate(self._plan.routes)), state.variables
        )

    def _offer(self, plan: Plan) -> int | None:
        """The plan's objective, if it is valid."""
        verdict = judge(self._model, plan)
        if not verdict.valid or verdict.objective is None:
            return None
        if self._record is None or verdict.objective < self._record:
            self._record = verdict.objective
        if self._board.objective is None or verdict.objective < self._board.objective:
            self._board.offer(plan, "pyvrp")
        return verdict.objective

    def _remember(self, walk: Annealing, best: State, objective: int) -> None:
        visits, leg = self._visits, self._translation.leg_cost
        for state in [best, *walk.visited]:
            worth = objective + (state.value + len(state.faults) * leg - best.value) / self._translation.unit
            routes = (
                walk.part.sound_routes(state.solution, state.faults)
                if state.faults
                else walk.routes(state).values()
            )
            for route in routes:
                if route and worth < visits.get(route, math.inf):
                    visits[route] = worth
