"""Steps that lead from a plan that breaks rules to one that breaks none.

A step frees a part near one broken rule, minimises the weighted violation, and then the distance at that
violation. A rule that stays broken grows in weight, and may then be mended at the cost of lighter ones, so
that an excess load can travel to a courier with room for it.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import TypeAlias

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.model import Model, Plan, Rule
from mcpmodel.ir.routing.network import DISTANCE
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.violation import violation
from mcpmodel.lns.steps import REPAIR, Stepper
from mcpmodel.lns.subproblem import Part

#: A part of a rule, or a leg with no road.
Fault: TypeAlias = Node | tuple[int, int]

_HEAVIEST = 100
#: Below this weight, a thrifty step is undone if it adds more mean legs than that: a cheaper one may turn up.
_THRIFTY = 6


class Repair:
    def __init__(self, stepper: Stepper) -> None:
        self.stepper, self.standing, self.rng = stepper, stepper.standing, stepper.rng
        self.weights: dict[Fault, int] = defaultdict(lambda: 1)

    def faults(self) -> list[Fault]:
        return [*self.standing.broken, *[leg for legs in self.standing.roadless.values() for leg in legs]]

    def step(self, kind: str, thrifty: bool = False) -> bool:
        """Returns whether fewer rules are broken than before."""
        faults, weights = self.faults(), self.weights
        target = self.rng.choice(faults)
        small = self.stepper.open(self._part_for(target, kind))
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
        before, driven = self.standing.plan, self._distance()
        plan = self.stepper.solve(REPAIR, small, model, values.value(model.objective) - 1, small.current)
        if plan is not None:
            model = no_worse(plan, 0).replace(objective=small.network.total(DISTANCE))
            length = Evaluation(small.network, plan).value(model.objective)
            self.stepper.solve(REPAIR, small, model, length - 1, plan)
            allowance = weights[target] * driven / self.standing.network.n
            if thrifty and weights[target] < _THRIFTY and self._distance() > driven + allowance:
                self.standing.move(before, small.part.couriers)
        left = self.faults()
        if target in left:
            weights[target] += 1 + weights[target] // 4
            if weights[target] > _HEAVIEST:
                weights.update({key: 1 + weight // 4 for key, weight in weights.items()})
        return len(left) < len(faults)

    def _distance(self) -> int:
        return sum(self.standing.profile(DISTANCE, k)[-1] for k in range(self.standing.network.m))

    def _other_courier(self, target: Fault) -> int:
        """Any courier; where a limit is passed, one that has room under it, and rather much than little."""
        standing, couriers = self.standing, range(self.standing.network.m)
        if isinstance(target, Node) and target.op is Op.AT_MOST and target.args[0].op is Op.END:
            quantity = target.args[0].data[0]
            limits = standing.model.structure.end_limits.get(quantity, ())
            room = [max(int(most) - standing.profile(quantity, k)[-1], 0) for k, most in enumerate(limits)]
            if any(room):
                return self.rng.choices(couriers, room)[0]
        return self.rng.choice(couriers)

    def _part_for(self, target: Fault, kind: str) -> Part:
        """A part with some of what the fault names, and at times a courier from far away."""
        stepper, rng, routes = self.stepper, self.rng, self.standing.plan.routes
        if isinstance(target, Node):
            items, couriers, variables = stepper.neighbourhoods.named(target)
        else:
            items, couriers, variables = (
                [point for point in target if point != self.standing.network.n],
                [],
                [],
            )
        items, couriers = rng.sample(items, min(len(items), 3)), rng.sample(couriers, min(len(couriers), 2))
        seeds = items or [item for courier in couriers[:1] for item in routes[courier]]
        seed = rng.choice(seeds) if seeds else stepper.next_seed()
        if rng.random() < min(0.2 * self.weights[target], 0.8):
            couriers.append(self._other_courier(target))
        for courier in couriers:
            if routes[courier]:
                nearest = [item for item in stepper.neighbourhoods.near(seed) if item in routes[courier]]
                items.append(nearest[0] if nearest else rng.choice(routes[courier]))
        part = stepper.neighbourhoods.choose(kind, round(stepper.sizes[REPAIR]), seed, items, couriers)
        return replace(part, variables=sorted({*part.variables, *variables}))
