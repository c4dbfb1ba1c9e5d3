"""The evaluator: every value straight from the routes, in Python's exact integers.

It shares no code with the formulations, so that it can judge what they return.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from mcpmodel.ir.routing.model import Model, Plan, Rule
from mcpmodel.ir.routing.network import Network, Quantity
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op, unknown

OPERATIONS: dict[Op, Callable[[list[int], tuple[int, ...]], int]] = {
    Op.LINEAR: lambda args, data: data[0] + sum(map(int.__mul__, args, data[1:])),
    Op.PRODUCT: lambda args, _: args[0] * args[1],
    Op.MAX: lambda args, _: max(args),
    Op.IF_ELSE: lambda args, _: args[1] if args[0] else args[2],
    Op.AT_MOST: lambda args, data: int(args[0] <= data[0]),
    Op.EQUALS: lambda args, data: int(args[0] == data[0]),
    Op.NOT: lambda args, _: 1 - args[0],
    Op.AND: lambda args, _: int(all(args)),
    Op.OR: lambda args, _: int(any(args)),
}


def accumulate(quantity: Quantity, route: Sequence[int]) -> list[int]:
    """The quantity on arrival at each item of the route, and then at its end."""
    depot = len(quantity.amounts)
    value, values = 0, []
    for here, there in pairwise((depot, *route, depot) if route else ()):
        if quantity.legs is not None:
            value += quantity.legs.item(here, there)
        values.append(value)
        if there != depot:
            if quantity.earliest is not None:
                value = max(value, quantity.earliest.item(there))
            value += quantity.amounts.item(there)
    return values or [0]


class Evaluation:
    """The values of nodes under one plan, which must serve every item exactly once."""

    def __init__(self, network: Network, plan: Plan) -> None:
        self.network, self.plan = network, plan
        #: Each item's courier and its place on the route, from 0.
        self.places = {i: (k, p) for k, route in enumerate(plan.routes) for p, i in enumerate(route)}
        self._values: dict[Node, int] = {}
        self._profiles: dict[tuple[int, int], list[int]] = {}

    def value(self, root: Node) -> int:
        values = self._values
        if root not in values:
            for node in walk([root], values):
                if node.args:
                    values[node] = OPERATIONS[node.op]([values[arg] for arg in node.args], node.data)
                else:
                    values[node] = self._leaf(node)
        return values[root]

    def profile(self, quantity: int, courier: int) -> list[int]:
        """`accumulate` on one courier's route."""
        if (quantity, courier) not in self._profiles:
            summed = accumulate(self.network.quantities[quantity], self.plan.routes[courier])
            self._profiles[quantity, courier] = summed
        return self._profiles[quantity, courier]

    def _leaf(self, node: Node) -> int:
        match node.op, node.data:
            case Op.VARIABLE, (index,):
                return int(self.plan.values[index])
            case Op.LEG, (a, b):
                if a == self.network.n:
                    return int(self.places[b][1] == 0)
                courier, place = self.places[a]
                return int((self.plan.routes[courier][place + 1 : place + 2] or (self.network.n,))[0] == b)
            case Op.SERVES, (courier, item):
                return int(self.places[item][0] == courier)
            case Op.SAME, (one, other):
                return int(self.places[one][0] == self.places[other][0])
            case Op.USED, (courier,):
                return int(bool(self.plan.routes[courier]))
            case Op.ARRIVAL, (quantity, item):
                courier, place = self.places[item]
                return self.profile(quantity, courier)[place]
            case Op.END, (quantity, courier):
                return self.profile(quantity, courier)[-1]
            case Op.TOTAL | Op.LONGEST, (quantity,):
                ends = [self.profile(quantity, courier)[-1] for courier in range(self.network.m)]
                return sum(ends) if node.op is Op.TOTAL else max(ends)
            case Op.CONST, _:
                return node.lo
        unknown(node.op, "The evaluator")


@dataclass(frozen=True)
class Verdict:
    """What the evaluator makes of a plan. `objective` is `None` when it is no plan at all."""

    objective: int | None
    #: What is wrong besides broken rules, in indices from 0: for messages about our own faults.
    defects: tuple[str, ...] = ()
    broken: tuple[Rule, ...] = ()

    @property
    def valid(self) -> bool:
        return not self.defects and not self.broken

    def __str__(self) -> str:
        return "; ".join([*self.defects, *[f"it breaks {rule.name!r}" for rule in self.broken]][:5])


def judge(model: Model, plan: Plan) -> Verdict:
    """Hold a plan against the whole model."""
    network = model.network
    visits = Counter(item for route in plan.routes for item in route)
    defects = [f"item index {i} is served {visits[i]} times" for i in range(network.n) if visits[i] != 1]
    defects += [f"{i!r} is no item index" for i in visits if not 0 <= i < network.n]
    if (len(plan.routes), len(plan.values)) != (network.m, len(model.variables)):
        defects.append(f"it has {len(plan.routes)} routes and {len(plan.values)} values")
    if defects:
        return Verdict(None, tuple(defects))
    for variable, value in zip(model.variables, plan.values, strict=True):
        if not variable.lo <= value <= variable.hi:
            defects.append(f"variable {variable.name} is {value}")
    for route in filter(None, plan.routes):
        legs = pairwise((network.n, *route, network.n))
        defects += [f"there is no leg from index {a} to {b}" for a, b in legs if not network.legs[a, b]]
    evaluation = Evaluation(network, plan)
    broken = tuple(rule for rule in model.rules if not evaluation.value(rule.node))
    return Verdict(evaluation.value(model.objective), tuple(defects), broken)
