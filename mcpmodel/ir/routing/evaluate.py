"""The evaluator: every value straight from the routes, in Python's exact integers.

It shares no code with the formulations, so that it can judge what they return.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from mcpmodel.ir.routing.model import Model, Plan, Rule
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op, unknown
from mcpmodel.ir.routing.quantity import Quantity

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
    Op.FLOOR_DIVIDE: lambda args, data: args[0] // data[0],
    Op.REMAINDER: lambda args, data: args[0] % data[0],
}


def accumulate(quantity: Quantity, route: Sequence[int], courier: int | None = None) -> list[int]:
    """A quantity with no steps, on arrival at each item of the route, and then at its end.

    With no `courier`, each leg adds the least that it does for any.
    """
    assert not quantity.stepped, "Steps need a whole `Evaluation`."
    own = None if courier is None else quantity.own
    depot = len(quantity.amounts)
    value, values = 0, []
    for here, there in pairwise((depot, *route, depot) if route else ()):
        if own is not None:
            value += own.at(courier or 0, here, there)
        elif quantity.legs is not None:
            value += quantity.legs.item(here, there)
        values.append(value)
        if there != depot:
            if quantity.earliest is not None:
                value = max(value, quantity.earliest.item(there))
            value += quantity.amounts.item(there)
    return values or [0]


class Evaluation:
    """The values of nodes under one plan, which must serve each required item, and no item twice."""

    def __init__(self, network: Network, plan: Plan) -> None:
        self.network, self.plan = network, plan
        #: Each served item's courier and its place on the route, from 0.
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
        """A quantity on arrival at each stop of one courier's route, and then its END."""
        if (quantity, courier) not in self._profiles:
            summed = self.network.quantities[quantity]
            if summed.stepped:
                try:
                    self._step_along(quantity, courier)
                except BaseException:
                    del self._profiles[quantity, courier]
                    raise
            else:
                self._profiles[quantity, courier] = accumulate(summed, self.plan.routes[courier], courier)
        return self._profiles[quantity, courier]

    def _step_along(self, index: int, courier: int) -> None:
        """The profile is filled as it goes, because a step reads the arrival at its own stop from it."""
        quantity, route = self.network.quantities[index], self.plan.routes[courier]
        values = self._profiles[index, courier] = [0] * (len(route) + 1)
        if not route:
            return
        legs, places = self.network.driven(route), list(range(len(route)))
        if quantity.backward:
            legs, places = legs[::-1], places[::-1]
        value = self.value(quantity.initial[courier]) if courier in quantity.initial else 0
        for place, leg in zip(places, legs, strict=False):
            item = route[place]
            value = values[place] = value + quantity.leg(courier, *leg)
            if item in quantity.starts:
                value = self.value(quantity.starts[item])
            elif quantity.earliest is not None:
                value = max(value, quantity.earliest.item(item))
            value += quantity.amounts.item(item)
        values[-1] = value + quantity.leg(courier, *legs[-1])

    def _leaf(self, node: Node) -> int:
        optional = self.network.optional
        if optional is not None:
            for item in node.names("item", "point"):
                if item not in self.places and item < len(optional) and optional[item]:
                    return 0
        match node.op, node.data:
            case Op.VARIABLE, (index,):
                return int(self.plan.values[index])
            case Op.SERVED, _:
                return 1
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
    least = network.required.tolist()
    defects = [
        f"item index {i} is served {visits[i]} times"
        for i in range(network.n)
        if not least[i] <= visits[i] <= 1
    ]
    defects += [f"{i!r} is no item index" for i in visits if not 0 <= i < network.n]
    if (len(plan.routes), len(plan.values)) != (network.m, len(model.variables)):
        defects.append(f"it has {len(plan.routes)} routes and {len(plan.values)} values")
    if defects:
        return Verdict(None, tuple(defects))
    for variable, value in zip(model.variables, plan.values, strict=True):
        if not variable.lo <= value <= variable.hi:
            defects.append(f"variable {variable.name} is {value}")
    for courier, route in enumerate(plan.routes):
        defects += [
            f"there is no leg from index {a} to {b}" for a, b in network.missing_roads(courier, route)
        ]
    evaluation = Evaluation(network, plan)
    broken = tuple(rule for rule in model.rules if not evaluation.value(rule.node))
    return Verdict(evaluation.value(model.objective), tuple(defects), broken)
