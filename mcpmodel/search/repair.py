"""Steps that lead from a plan that breaks rules to one that breaks none.

A step frees a part near one broken rule, and minimises the weighted violation beside the distance. A rule
that stays broken grows in weight, and may then be mended at the cost of lighter ones, so that an excess
load can travel to a courier with room for it.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import TypeAlias

from mcpmodel.ir import build
from mcpmodel.ir.evaluate import Evaluation
from mcpmodel.ir.model import Model, Rule
from mcpmodel.ir.network import DISTANCE
from mcpmodel.ir.nodes import Node
from mcpmodel.ir.violation import violation
from mcpmodel.search.stepping import Stepper
from mcpmodel.search.subproblem import Part

#: A part of a rule, or a leg with no road.
Fault: TypeAlias = Node | tuple[int, int]

_HEAVIEST = 1000
#: A violation counts in units of its own size, once it is above this, so that its price stays in range.
_COARSE = 100


class Repair:
    def __init__(self, stepper: Stepper) -> None:
        self.stepper, self.standing, self.rng = stepper, stepper.standing, stepper.rng
        self.weights: dict[Fault, int] = defaultdict(lambda: 1)

    def faults(self) -> list[Fault]:
        return [*self.standing.broken, *[leg for legs in self.standing.roadless.values() for leg in legs]]

    def step(self, kind: str) -> bool:
        """Returns whether fewer rules are broken than before."""
        faults, weights = self.faults(), self.weights
        target = self.rng.choice(faults)
        small = self.stepper.open(self._part_for(target, kind))
        network, values = small.network, Evaluation(small.network, small.current)
        measures = {key: violation(node) for key, node in small.rules.items() if node is not build.FALSE}
        now = {key: values.value(measure) for key, measure in measures.items()}
        allowance = now.get(target, 0) if weights[target] > 2 and self.rng.random() < 0.5 else 0
        steps = network.quantities[DISTANCE].legs
        price = 1 if steps is None else max(1, int(steps[network.legs].mean()))
        rules, terms = [], [(1, network.total(DISTANCE))]
        for key, measure in measures.items():
            most = max(now[key], allowance if weights[key] < weights[target] else 0)
            rules.append(Rule("no worse", build.at_most(measure, most) if most else small.rules[key]))
            if most:
                terms.append((-(-price * weights[key] // (1 + most // _COARSE)), measure))
        model = Model(network, tuple(rules), build.linear(terms), small.model.variables)
        self.stepper.solve(kind, small, model, values.value(model.objective) - 1)
        left = self.faults()
        if target in left:
            weights[target] = min(weights[target] + 1 + weights[target] // 4, _HEAVIEST)
            if weights[target] == _HEAVIEST:
                weights.update({key: 1 + weight // 4 for key, weight in weights.items()})
        return len(left) < len(faults)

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
        if rng.random() < min(0.1 * self.weights[target], 0.6):
            couriers.append(rng.randrange(len(routes)))
        for courier in couriers:
            if routes[courier]:
                nearest = [item for item in stepper.neighbourhoods.near(seed) if item in routes[courier]]
                items.append(nearest[0] if nearest else rng.choice(routes[courier]))
        part = stepper.neighbourhoods.choose(kind, round(stepper.sizes[kind]), seed, items, couriers)
        return replace(part, variables=sorted({*part.variables, *variables}))
