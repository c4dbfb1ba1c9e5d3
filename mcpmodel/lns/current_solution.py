"""The plan that a neighbourhood search stands on. It may break rules, and changes a few routes at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import pairwise

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op


def mentions(leaf: Node, depot: int) -> tuple[list[int], list[int]]:
    """The items and the couriers that an observable names."""
    return [point for point in leaf.names("point", "item") if point != depot], leaf.names("courier")


class CurrentSolution(Evaluation):
    """Knows which nodes each route bears on, so that a change costs time in the size of what it touches."""

    def __init__(self, model: Model, plan: Plan) -> None:
        super().__init__(model.network, plan)
        self.model = model
        #: The rules in their smallest parts, in a fixed order.
        self.parts = dict.fromkeys(build.conjuncts(rule.node for rule in model.rules))
        self._order = {node: place for place, node in enumerate(walk([*self.parts, model.objective]))}
        self._parents: dict[Node, list[Node]] = defaultdict(list)
        self._of_item: dict[int, list[Node]] = defaultdict(list)
        self._of_courier: dict[int, list[Node]] = defaultdict(list)
        self._of_variable: dict[int, list[Node]] = defaultdict(list)
        self._of_all: list[Node] = []
        for node in self._order:
            for arg in node.args:
                self._parents[arg].append(node)
            if node.op is Op.VARIABLE:
                self._of_variable[node.data[0]].append(node)
            elif node.observable and not node.names("point", "item", "courier"):
                self._of_all.append(node)
            elif node.observable:
                items, couriers = mentions(node, self.network.n)
                for item in items:
                    self._of_item[item].append(node)
                for courier in couriers:
                    self._of_courier[courier].append(node)
        self.broken = {part: None for part in self.parts if not self.value(part)}
        #: By courier, the legs that it drives and that have no road.
        self.roadless: dict[int, list[tuple[int, int]]] = {}
        self._find_roadless(range(self.network.m))

    @property
    def valid(self) -> bool:
        return not self.broken and not self.roadless

    @property
    def objective(self) -> int:
        return self.value(self.model.objective)

    def touched(self, couriers: Iterable[int], variables: Iterable[int] = ()) -> list[Node]:
        """The nodes whose values these couriers' routes and these variables bear on, arguments first."""
        leaves = [*self._of_all, *[leaf for index in variables for leaf in self._of_variable[index]]]
        for courier in couriers:
            leaves += self._of_courier[courier]
            for item in self.plan.routes[courier]:
                leaves += self._of_item[item]
        return self._above(leaves)

    def parts_naming(self, item: int) -> list[Node]:
        """The parts of rules that name an item."""
        return [node for node in self._above(self._of_item[item]) if node in self.parts]

    def move(self, plan: Plan, couriers: Collection[int]) -> None:
        """Stand on a plan that differs only in these couriers' routes, and in variables."""
        changed = [
            i for i, (old, new) in enumerate(zip(self.plan.values, plan.values, strict=True)) if old != new
        ]
        stale = self.touched(couriers, changed)
        self.plan = plan
        for node in stale:
            self._values.pop(node, None)
        for courier in couriers:
            self.places.update((item, (courier, place)) for place, item in enumerate(plan.routes[courier]))
            for quantity in range(len(self.network.quantities)):
                self._profiles.pop((quantity, courier), None)
        for part in stale:
            if part in self.parts:
                self.broken.pop(part, None)
                if not self.value(part):
                    self.broken[part] = None
        self._find_roadless(couriers)

    def jump(self, plan: Plan) -> None:
        """Stand on any other plan."""
        self.move(plan, [k for k, route in enumerate(plan.routes) if route != self.plan.routes[k]])

    def _above(self, leaves: Iterable[Node]) -> list[Node]:
        found = set(leaves)
        stack = list(found)
        while stack:
            for parent in self._parents[stack.pop()]:
                if parent not in found:
                    found.add(parent)
                    stack.append(parent)
        return sorted(found, key=self._order.__getitem__)

    def _find_roadless(self, couriers: Iterable[int]) -> None:
        depot = self.network.n
        for courier in couriers:
            self.roadless.pop(courier, None)
            if route := self.plan.routes[courier]:
                missing = [leg for leg in pairwise((depot, *route, depot)) if not self.network.legs[leg]]
                if missing:
                    self.roadless[courier] = missing
