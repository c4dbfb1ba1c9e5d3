"""Decomposition by routes: each round anneals one part of the plan, and shares what it finds."""

from __future__ import annotations

import itertools
import math
import random
from collections import Counter
from functools import cached_property

from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.heuristics.annealing import Cooling
from mcpmodel.heuristics.construction import construct
from mcpmodel.heuristics.insertion import Insertion
from mcpmodel.heuristics.ruin_and_recreate import RuinAndRecreate
from mcpmodel.heuristics.trips import as_plan, first_values, trips
from mcpmodel.ir.routing.evaluate import Evaluation, judge
from mcpmodel.ir.routing.model import Plan
from mcpmodel_pyvrp.annealing import Annealing, State
from mcpmodel_pyvrp.lag_windows import lag_windows
from mcpmodel_pyvrp.min_max_target import MinMaxTarget
from mcpmodel_pyvrp.options import PyVrpOptions
from mcpmodel_pyvrp.part import Part
from mcpmodel_pyvrp.penalties import Penalties
from mcpmodel_pyvrp.remainder import Remainder
from mcpmodel_pyvrp.selection import Selection
from mcpmodel_pyvrp.translation import Translation

#: The steps between two looks at the clock, and between two updates of the weights.
_BATCH = 20
#: A round has at most this many steps for each item of its part, and lasts at most this many seconds.
_ROUND_STEPS, _ROUND_SECONDS = 6, 0.4
#: Under time lags rounds are shorter, as each draws its own windows.
_LAG_STEPS = 0.6
#: How often a cooling that brought nothing is followed by one from a new plan.
_AFRESH = 0.75
#: What is added to a prize to keep an item served, in short legs and besides the cost of a trip.
_BOOST = 20


class Decomposition:
    def __init__(self, incumbent: Incumbent, options: PyVrpOptions, seed: int) -> None:
        self._incumbent, self._options, self._rng = incumbent, options, random.Random(seed)
        self._model = model = incumbent.model
        self._translation = translation = Translation(model)
        self._remainder = Remainder(translation)
        self._penalties = Penalties(translation, self._remainder.measures)
        self._selection = Selection(translation, options.part, self._rng)
        self._min_max = MinMaxTarget(translation, self._rng)
        #: Whether to see each cooling through, as copies that follow each other would all search one valley.
        self._independent = self._selection.whole and self._remainder.empty
        self._ejects = bool(translation.prizes) or translation.slow
        cargo = model.network.cargo
        #: Whether some shipments are two clients to PyVRP, which it may part.
        self._has_loose_shipments = cargo is not None and len(cargo.shipments) > len(translation.shipments)
        #: The current solution, and whether it is known to be valid.
        self._plan = incumbent.plan or incumbent.start or Plan(((),) * model.network.m)
        if len(self._plan.values) != len(model.variables):
            self._plan = Plan(self._plan.routes, first_values(model))
        self._valid = False
        #: The best objective that this search has met.
        self._record: int | None = None
        #: The routes of this cooling's plans, each with the best objective that it was seen in.
        self._visits: dict[tuple[int, ...], float] = {}

    def run(self) -> None:
        incumbent, options = self._incumbent, self._options
        whole, given = self._selection.whole, self._plan
        # PyVRP never gets all of a large problem, as one local search of it takes long and cannot be stopped.
        # And insertion sees what only the IR judges of a wider model, so its first plan is sooner valid.
        unseen = not (self._model.network.is_classic or self._remainder.empty)
        if (unseen or self._has_loose_shipments or not whole) and not any(given.routes):
            self._plan = construct(incumbent)
        elif not whole and self._translation.shipments:
            self._plan = self._with_whole_shipments(given)
        self._valid = self._offer(self._plan) is not None
        if whole and not (self._has_loose_shipments and self._valid):
            self._construct(self._plan if self._has_loose_shipments else given)
        took, brief = 0.0, False
        while not incumbent.done:
            left, before = incumbent.seconds, incumbent.objective
            self._cool(
                Cooling(incumbent, options.hot, options.cold, options.steps * self._model.network.n, brief)
            )
            took = max(took, left - incumbent.seconds)
            if incumbent.on_routes is not None and not incumbent.done:
                incumbent.on_routes(list(self._visits.items()))
            self._visits = {}
            # With too little time to melt the plan and set it again, the best one is only warmed.
            brief = incumbent.seconds < took / 2
            # Heat does not undo the broad layout of the routes, so a search that stalls tries a new one.
            stalled = incumbent.objective == before and self._selection.whole and not brief
            if stalled and self._rng.random() < _AFRESH and not incumbent.done:
                self._construct(Plan(((),) * len(self._plan.routes), self._plan.values))
            elif incumbent.plan is not None:
                self._plan, self._valid = incumbent.plan, True

    def _with_whole_shipments(self, plan: Plan) -> Plan:
        """A part must hold both items of a shipment, so those that a start plan has split are put in anew."""
        network, routes = self._model.network, list(map(list, plan.routes))
        places = {
            i: (k, t, p)
            for k, r in enumerate(routes)
            for t, x in enumerate(trips(network, r))
            for p, i in enumerate(x)
        }
        ends = [(a, places.get(a, ()), places.get(b, ())) for a, b in self._translation.shipments.items()]
        Insertion(self._model).insert(
            routes, [a for a, one, other in ends if one[:2] != other[:2] or one > other]
        )
        return as_plan(self._model, routes, plan.values)

    def _construct(self, plan: Plan) -> None:
        """Complete the plan, take it to a local optimum, and move there."""
        network, self._valid = self._model.network, False
        self._min_max.draw(self._incumbent, plan)
        self._finish(
            self._begin(plan, list(range(network.m)), list(range(network.first_reload)), improve=True)
        )

    def _cool(self, cooling: Cooling) -> None:
        eliminate_at = 1
        for count in itertools.count():
            if self._incumbent.done or cooling.progress >= 1:
                break
            self._adopt()
            self._plan = plan = self._translation.fleet.upgraded(self._plan)
            if count >= eliminate_at and self._record is not None and not self._min_max.alone:
                eliminate_at = count + 1 if self._eliminate_route(cooling) else 3 * count + 4
                continue
            target = self._min_max.draw(self._incumbent, plan)
            times = 4 if self._record is None and count % 2 else 1
            couriers = self._selection.choose(plan, not self._valid, target, times)
            walk = self._begin(plan, couriers, self._selection.items(plan, couriers))
            weights = dict(self._penalties.hard)
            self._anneal(walk, cooling)
            self._finish(walk)
            if self._min_max.strict and self._record is not None:
                self._penalties.hard = weights

    def _eliminate_route(self, cooling: Cooling) -> bool:
        """Try a round with one courier fewer, a step too large for any move. Returns whether it was kept."""
        if (fewer := self._selection.without_a_route(self._plan)) is None:
            return False
        before = Evaluation(self._model.network, self._plan).value(self._model.objective)
        weights = dict(self._penalties.hard), dict(self._penalties.judged)
        walk = self._begin(*fewer, improve=True)
        self._anneal(walk, cooling)
        objective = self._tell(walk)
        if walk.best is None or objective is None or objective > before + self._translation.trip_worth / 10:
            self._penalties.hard, self._penalties.judged = weights
            return False
        self._plan, self._valid = walk.plan(walk.best), True
        return True

    def _adopt(self) -> None:
        """Move to the best plan when another search has beaten this one."""
        incumbent = self._incumbent
        if incumbent.plan is None or incumbent.objective is None:
            return
        if self._record is None or (incumbent.objective < self._record and not self._independent):
            self._plan, self._record, self._valid = incumbent.plan, incumbent.objective, True

    def _begin(self, plan: Plan, couriers: list[int], items: list[int], improve: bool = False) -> Annealing:
        penalties, min_max = self._penalties, self._min_max
        network, hints = self._model.network, list(self._translation.hints)
        weights, clock = penalties.hard | penalties.soft, self._translation.clock
        windows = lag_windows(network, clock, plan, self._rng) if clock and clock.lags.lags else None
        boosts = self._boosts(plan)
        for hint in self._translation.both_or_neither:
            usual = self._translation.prize + self._translation.leg_cost
            half = int(penalties.capped(hint, usual * _BOOST ** self._rng.uniform(0.3, 1.3))) // 2
            weights[hint] = 2 * half
            boosts.update(dict.fromkeys(hint.pair or (), half))
        hints += self._translation.both_or_neither
        part = Part(self._translation, couriers, items, weights, min_max.target, hints, boosts, windows)
        walk = Annealing(part, penalties, self._remainder, self._options, self._rng, min_max)
        walk.begin(plan, improve)
        return walk

    def _boosts(self, plan: Plan) -> Counter[int]:
        """PyVRP would drop an optional item that is served only for the sake of what the IR judges."""
        translation = self._translation
        if self._remainder.empty or translation.network.optional is None:
            return Counter()
        optional, every = translation.structure.optional, self._rng.random() < 0.5
        served = [item for route in plan.routes for item in route if optional[item]]
        boost = round(translation.trip_cost + _BOOST * translation.leg_cost)
        kept = [item for item in served if len(translation.unit_of(item)) == 1]
        return Counter({item: boost for item in kept if every or item not in translation.prizes})

    def _anneal(self, walk: Annealing, cooling: Cooling) -> None:
        # Rounds and batches get shorter towards the deadline, so that the last plan is told in time.
        left = self._incumbent.seconds
        until = left - min(_ROUND_SECONDS, left / 2 if left > _ROUND_SECONDS / 8 else left)
        batch = _BATCH if left > 2 * _ROUND_SECONDS else _BATCH // 5
        batch = 1 if self._translation.slow and not self._remainder.empty else batch
        steps = _LAG_STEPS if self._translation.has_lags else _ROUND_STEPS
        for _ in range(math.ceil(steps * max(len(walk.part.items), 20) / batch)):
            walk.advance(batch, cooling.temperature * self._min_max.heat * self._translation.leg_cost)
            cooling.steps += batch
            if self._incumbent.seconds <= until < math.inf or self._worth_telling(walk.best):
                break

    def _worth_telling(self, best: State | None) -> bool:
        """Whether a round has found a first plan or met its target."""
        if best is None:
            return False
        return (self._record is None and self._selection.whole) or (self._min_max.alone and best.on_target)

    def _finish(self, walk: Annealing) -> None:
        self._tell(walk)
        if self._has_loose_shipments and not walk.current.valid:
            self._penalties.double(walk.current.faults, walk.current.judged)
        # A part is not left with a fault that it need not have, as the next part may be elsewhere.
        # Nor is a plan left with a shipment split, which no move of one client mends.
        free = self._selection.whole and not self._has_loose_shipments
        state = walk.current if free else walk.settled or walk.current
        self._plan = walk.plan(state)
        self._valid = state.valid and (self._valid or judge(self._model, self._plan).valid)

    def _tell(self, walk: Annealing) -> int | None:
        """Offer the round's best plan and keep its routes. Returns its objective, if it is valid."""
        if walk.best is None:
            walk.force(lambda: self._incumbent.done)
        self._offer_repaired(walk)
        if walk.best is None or (objective := self._offer(walk.plan(walk.best))) is None:
            return None
        if self._incumbent.on_routes is not None:
            visits, translation = self._visits, self._translation
            for state in [walk.best, *walk.visited]:
                above = state.value - walk.best.value + len(state.faults) * translation.leg_cost
                worth = objective + above / translation.unit
                for route in walk.sound_routes(state):
                    if route and worth < visits.get(route, math.inf):
                        visits[route] = worth
        return objective

    def _offer_repaired(self, walk: Annealing) -> None:
        """Where only the IR finds fault, leaving a few items out may do."""
        state = walk.current
        if self._ejects and state.judged and not state.faults and not self._incumbent.done:
            plan = walk.plan(state)
            self._offer(self._builder.repaired(plan.routes, plan.values))

    @cached_property
    def _builder(self) -> RuinAndRecreate:
        return RuinAndRecreate(self._model, lambda: self._incumbent.done)

    def _offer(self, plan: Plan) -> int | None:
        """The plan's objective, if it is valid."""
        verdict = judge(self._model, plan)
        if not verdict.valid or verdict.objective is None:
            return None
        if self._record is None or verdict.objective < self._record:
            self._record = verdict.objective
        if self._incumbent.objective is None or verdict.objective < self._incumbent.objective:
            self._incumbent.offer(plan, "pyvrp")
        return verdict.objective
