"""Repair by constraint weighting (Morris's breakout method): from a plan that breaks rules to a valid one.

A step frees a part near one broken rule, minimises the weighted violation, and then the distance at that
violation. A rule that stays broken grows in weight, and may then be mended at the cost of lighter ones, so
that an excess load can travel to a courier with room for it.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import TypeAlias

from mcpmodel.heuristics.penalties import raise_weight
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.model import Model, Plan, Rule
from mcpmodel.ir.routing.network import DISTANCE
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.violation import violation
from mcpmodel.lns.subproblem import Part
from mcpmodel.lns.subproblem_solver import REPAIR, SubproblemSolver

#: A part of a rule, or a leg with no road.
Fault: TypeAlias = Node | tuple[int, int]

#: Below this weight, a thrifty step is undone if it adds more mean legs than that: a cheaper one may turn up.
_THRIFTY = 6


class Repair:
    def __init__(self, solver: SubproblemSolver) -> None:
        self.solver, self.solution, self.rng = solver, solver.solution, solver.rng
        self.weights: dict[Fault, int] = defaultdict(lambda: 1)

    def faults(self) -> list[Fault]:
        return [*self.solution.faults, *[leg for legs in self.solution.roadless.values() for leg in legs]]

    def step(self, kind: str, thrifty: bool = False) -> bool:
        """Returns whether fewer rules are broken than before."""
        faults, weights = self.faults(), self.weights
        target = self.rng.choice(faults)
        small = self.solver.open(self._part_for(target, kind))
        measures = {key: violation(node) for key, node in small.rules.items() if node is not build.FALSE}

        def no_worse(plan: Plan, allowance: int) -> Model:
            """Minimise the violation. None may grow, but for lighter ones up to the allowance."""
            values, rules, terms = Evaluation(small.network, plan), [], []
            for key, measure in measures.items():
                most = max(values.value(measure), allowance if weights[key] < weights[target] else 0)
                rules.append(Rule("no worse", build.at_most(measure, most) if most else small.rules[key]))
                terms.append((weights[key] if most else 0, measure))
            return Model(small.network, tuple(rules), build.linear(terms), small.model.variables)

        values = Evaluation(small.network, small.current)
        travels = target in measures and weights[target] > 2 and self.rng.random() < 0.5
        model = no_worse(small.current, values.value(measures[target]) if travels else 0)
        before, driven = self.solution.plan, self._distance()
        plan = self.solver.solve(REPAIR, small, model, values.value(model.objective) - 1, small.current)
        if plan is not None:
            model = no_worse(plan, 0).replace(objective=small.network.total(DISTANCE))
            length = Evaluation(small.network, plan).value(model.objective)
            self.solver.solve(REPAIR, small, model, length - 1, plan)
            allowance = weights[target] * driven / self.solution.network.n
            if thrifty and weights[target] < _THRIFTY and self._distance() > driven + allowance:
                self.solution.jump(before)
        left = self.faults()
        if target in left:
            raise_weight(weights, target)
        return len(left) < len(faults)

    def _distance(self) -> int:
        return sum(self.solution.profile(DISTANCE, k)[-1] for k in range(self.solution.network.m))

    def _other_courier(self, target: Fault) -> int:
        """Any courier; where a limit is passed, one that has room under it, and rather much than little."""
        solution, couriers = self.solution, range(self.solution.network.m)
        if isinstance(target, Node) and target.op is Op.AT_MOST and target.args[0].op is Op.END:
            quantity = target.args[0].data[0]
            limits = solution.model.structure.end_limits.get(quantity, ())
            room = [max(int(most) - solution.profile(quantity, k)[-1], 0) for k, most in enumerate(limits)]
            if any(room):
                return self.rng.choices(couriers, room)[0]
        return self.rng.choice(couriers)

    def _part_for(self, target: Fault, kind: str) -> Part:
        """A part with some of what the fault names, and at times a courier from far away."""
        solver, rng, routes = self.solver, self.rng, self.solution.plan.routes
        if isinstance(target, Node):
            items, couriers, variables = solver.neighbourhoods.named(target)
        else:
            items = [point for point in target if point != self.solution.network.n]
            couriers, variables = [], []
        items, couriers = rng.sample(items, min(len(items), 3)), rng.sample(couriers, min(len(couriers), 2))
        seeds = items or [item for courier in couriers[:1] for item in routes[courier]]
        seed = rng.choice(seeds) if seeds else solver.next_seed()
        if rng.random() < min(0.2 * self.weights[target], 0.8):
            couriers.append(self._other_courier(target))
        for courier in couriers:
            if routes[courier]:
                nearest = [item for item in solver.neighbourhoods.near(seed) if item in routes[courier]]
                items.append(nearest[0] if nearest else rng.choice(routes[courier]))
        part = solver.neighbourhoods.choose(kind, round(solver.sizes[REPAIR]), seed, items, couriers)
        return replace(part, variables=sorted({*part.variables, *variables}))
