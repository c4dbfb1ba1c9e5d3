"""The best values of a model's variables for given routes, with no solver."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from mcpmodel.exact.value_search import Budget, minimise
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.statement import without_routes


def best_completion(model: Model, plan: Plan, budget: Budget) -> tuple[Plan | None, bool]:
    """The plan's routes with the best values found, and whether those, or that none will do, are proved.

    A variable that makes no difference keeps its value. Missing roads are not looked at.
    """
    left = residue(model, plan, range(len(model.variables)))
    values, proved = minimise([rule.node for rule in left.rules], left.objective, budget)
    if values is None:
        return None, proved
    return replace(plan, values=tuple(values.get(*pair) for pair in enumerate(plan.values))), proved


def residue(model: Model, plan: Plan, free: Collection[int]) -> Model:
    """What is left to decide once the routes are known: a model in the variables `free` alone."""
    roots = _Substitution(model.network, plan, free).nodes([model.objective, *[x.node for x in model.rules]])
    read = {node.data[0] for node in walk(roots) if node.op is Op.VARIABLE}
    variables = tuple(
        variable if index in read else replace(variable, lo=value, hi=value)
        for index, (variable, value) in enumerate(zip(model.variables, plan.values, strict=True))
    )
    rules = tuple(replace(rule, node=node) for rule, node in zip(model.rules, roots[1:], strict=True))
    return without_routes(rules, roots[0], variables)


class _Substitution:
    """Nodes with the routes put in. Where a quantity has steps, its values are nodes too."""

    def __init__(self, network: Network, plan: Plan, free: Collection[int]) -> None:
        self.network, self.routes, self.free = network, plan.routes, free
        self.seen = Evaluation(network, plan)
        self._done: dict[Node, Node] = {}
        self._profiles: dict[tuple[int, int], list[Node]] = {}

    def nodes(self, roots: Sequence[Node]) -> list[Node]:
        done = self._done
        for node in walk(roots, done):
            done[node] = (
                build.rebuild(node, [done[arg] for arg in node.args]) if node.args else self._leaf(node)
            )
        return [done[root] for root in roots]

    def _leaf(self, node: Node) -> Node:
        if node.op is Op.VARIABLE and node.data[0] in self.free:
            return node
        if not any(self.network.quantities[index].stepped for index in node.names("quantity")):
            return build.const(self.seen.value(node))
        if node.op is Op.ARRIVAL:
            if node.data[1] not in self.seen.places:
                return build.ZERO
            courier, place = self.seen.places[node.data[1]]
            return self._profile(node.data[0], courier)[place]
        ends = [self._profile(node.data[0], k)[-1] for k in node.names("courier") or range(self.network.m)]
        return build.maximum(ends) if node.op is Op.LONGEST else build.add(ends)

    def _profile(self, index: int, courier: int) -> list[Node]:
        """As `Evaluation.profile`. It is filled as it goes, for a step reads the arrival at its own stop."""
        if (index, courier) not in self._profiles:
            quantity, route = self.network.quantities[index], self.routes[courier]
            values = self._profiles[index, courier] = [build.ZERO] * (len(route) + 1)
            order = slice(None, None, -1 if quantity.backward else 1)
            legs = self.network.driven(route)[order]
            [value] = self.nodes([quantity.initial.get(courier, build.ZERO) if route else build.ZERO])
            for place, leg in zip([*range(len(route))[order], len(route)], legs, strict=False):
                values[place] = build.add([value], quantity.leg(courier, *leg))
                if place < len(route):
                    [value] = self.nodes([self.network.departure(index, route[place])])
        return self._profiles[index, courier]
