"""Searches a model whose numbers pass 64 bits on a relaxation in smaller ones, with lazy constraints.

The evaluator judges each plan of the relaxation on the model itself. Where rounding has let one through
that breaks a rule, the search starts again without that plan, and at length with the rule rounded inwards.
"""

from __future__ import annotations

import math
from dataclasses import replace

from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.exact.enclosures import enclose
from mcpmodel.exact.fitting import made_exact
from mcpmodel.exact.no_goods import restricted_to
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation, judge
from mcpmodel.ir.routing.model import Model, Plan, Rule
from mcpmodel.ir.routing.nodes import Node
from mcpmodel_jit.elimination import LARGEST, fits
from mcpmodel_jit.options import JitOptions
from mcpmodel_jit.search import Search

#: The engine weighs plans in floating point, so a scaled node is no larger than this.
_LARGEST_NODE = 2**52
#: How many plans are cut off one by one. A rule that is rounded inwards loses those that only just meet it.
_MOST_CUTS = 3


def needs_scaling(model: Model) -> bool:
    return not fits([model.objective, *[rule.node for rule in model.rules]])


def beyond_scaling(model: Model) -> str | None:
    """The name of what passes 64 bits even when scaled. Quantities are carried along routes as they are."""
    for quantity in model.network.quantities:
        if max(map(abs, quantity.span)) >= LARGEST or not fits(quantity.steps):
            return quantity.name
    if not needs_scaling(model) or not needs_scaling(Relaxation(model).model):
        return None
    scaled = ((x.name, Relaxation(model.replace(rules=(x,), objective=build.ZERO))) for x in model.rules)
    return next((name for name, each in scaled if needs_scaling(each.model)), "the objective")


def search_scaled(incumbent: Incumbent, options: JitOptions, seed: int, compiling: bool = True) -> None:
    relaxation, left = Relaxation(incumbent.model), options.iterations
    while left != 0 and not incumbent.done:
        scaled = _ScaledIncumbent(incumbent, relaxation.model)
        search = Search(scaled, replace(options, iterations=left), seed, compiling)
        search.run()
        if scaled.rejected is None:
            return
        relaxation.exclude(scaled.rejected)
        left = None if left is None else max(left - max(int(search.machine.state.iterations), 1), 0)


class Relaxation:
    """`model` has the same network, and nodes that fit 64 bits. What fitted already is not rounded."""

    def __init__(self, original: Model) -> None:
        self._original, self._cuts = original, list[Node]()
        parts = build.conjuncts(rule.node for rule in original.rules)
        objective = _compressed(original.objective)
        self._rounded = [part for part in parts if not fits([part])]
        self._enclosures = enclose([objective, *self._rounded], _LARGEST_NODE)
        self._objective = objective if fits([objective]) else self._enclosures[objective].lo
        self._rules = dict(zip(parts, parts, strict=True))
        self._rules |= {part: self._enclosures[part].hi for part in self._rounded}

    @property
    def model(self) -> Model:
        rules = tuple(Rule("a rule", node) for node in [*self._rules.values(), *self._cuts])
        return self._original.replace(rules=rules, objective=self._objective)

    def exclude(self, plan: Plan) -> None:
        """Rules out a plan that meets a rule only as it is rounded."""
        values = Evaluation(self._original.network, plan)
        inner = {part: self._enclosures[part].lo for part in self._rounded if not values.value(part)}
        inner = {part: node for part, node in inner.items() if node is not build.FALSE}
        if inner and len(self._cuts) >= _MOST_CUTS:
            self._rules |= inner
        else:
            self._cuts.append(build.negate(restricted_to(self._original, plan.routes).rules[-1].node))


def _compressed(objective: Node) -> Node:
    """An objective that orders plans alike: weights that outweigh all the lesser terms do so only just.

    Rounding would else drop the distance beside a penalty that stands for "never".
    """
    terms, span = sorted(build.terms_of(objective)[0], key=lambda term: abs(term[0])), 0
    weights, divisors = [weight for weight, _ in terms], [0]
    for weight in reversed(weights):
        divisors.append(math.gcd(weight, divisors[-1]))
    # The terms from here on are multiples of `divisor`, for which `stand_in` is put.
    divisor = stand_in = 1
    for place, (weight, node) in enumerate(terms):
        common = divisors[len(terms) - place]
        if common // divisor * stand_in > span:
            divisor, stand_in = common, span + 1
        weights[place] = weight // divisor * stand_in
        span += abs(weights[place]) * (node.hi - node.lo)
    return build.linear(zip(weights, [node for _, node in terms], strict=True))


class _ScaledIncumbent(Incumbent):
    """Another incumbent, as a relaxation sees it. Its time is up once a plan is `rejected`."""

    def __init__(self, incumbent: Incumbent, model: Model) -> None:
        super().__init__(model, incumbent.deadline, incumbent.start)
        self._incumbent = incumbent
        self.rejected: Plan | None = None
        self.refresh()

    @property
    def seconds(self) -> float:
        return self._incumbent.seconds

    @property
    def done(self) -> bool:
        done = self._incumbent.done
        self.refresh()
        return done or self.rejected is not None

    def offer(self, plan: Plan, source: str) -> bool:
        incumbent = self._incumbent
        exact: Plan | None = plan
        # A plan that the relaxation itself does not allow is a fault, which the incumbent reports.
        if not judge(incumbent.model, plan).valid and judge(self.model, plan).valid:
            exact, _ = made_exact(incumbent.model, plan, incumbent.deadline, hasty=True)
        if exact is None:
            self.rejected = plan
            return False
        is_best = incumbent.offer(exact, source)
        self.refresh()
        return is_best

    def refresh(self) -> None:
        if (plan := self._incumbent.plan) is not None and plan is not self.plan:
            self.plan, self.objective = plan, Evaluation(self.model.network, plan).value(self.model.objective)
