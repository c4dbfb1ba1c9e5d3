"""Incremental evaluation: the values of some nodes under a plan that changes a few routes at a time.

It only steers searches: `judge` has the last word on every plan.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from heapq import heappop, heappush
from itertools import chain, count, repeat

from mcpmodel.ir.routing.evaluate import OPERATIONS, Evaluation
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op


def mentions(leaf: Node, terminal: int) -> tuple[list[int], list[int]]:
    """The items and the couriers that an observable names."""
    return [point for point in leaf.names("point", "item") if point != terminal], leaf.names("courier")


class StepReads:
    """What the steps of a network's quantities read besides their own route."""

    def __init__(self, network: Network) -> None:
        self.exist = any(quantity.stepped for quantity in network.quantities)
        #: By variable, the items and the couriers that have a step that reads it.
        self.items: dict[int, set[int]] = defaultdict(set)
        self.couriers: dict[int, set[int]] = defaultdict(set)
        self.read_other_routes = False
        for quantity in network.quantities:
            for side, steps, readers in (
                (0, quantity.starts, self.items),
                (1, quantity.initial, self.couriers),
            ):
                for owner, step in steps.items():
                    for node in walk([step]):
                        if node.op is Op.VARIABLE:
                            readers[node.data[0]].add(owner)
                        elif node.observable and owner not in mentions(node, network.n)[side]:
                            self.read_other_routes = True


class IncrementalEvaluation(Evaluation):
    """Keeps the values of the nodes in `wanted` and `roots`, and works out only what a change bears on.

    An observable depends on the routes of the couriers and the items that it names, or on all if it names
    none. A route's quantities also depend on what their steps read. A change goes up through the operations
    for as long as it changes their values.
    """

    def __init__(
        self, network: Network, plan: Plan, wanted: Mapping[Node, int], roots: Iterable[Node] = ()
    ) -> None:
        super().__init__(network, plan)
        self._wanted = wanted
        self._blank = Evaluation(network, Plan(()))
        self.steps = StepReads(network)
        #: Steps are worked out here, where no value is older than the plan.
        self._fresh = self._sharing()
        #: Arguments come first. The tables below hold places in this list.
        self._nodes = nodes = walk([*wanted, *roots])
        self._parents: list[list[int]] = [[] for _ in nodes]
        self._of_item: dict[int, list[int]] = defaultdict(list)
        self._of_courier: dict[int, list[int]] = defaultdict(list)
        self._of_variable: dict[int, list[int]] = defaultdict(list)
        self._of_all: list[int] = []
        places = {node: place for place, node in enumerate(nodes)}
        for place, node in enumerate(nodes):
            for arg in node.args:
                self._parents[places[arg]].append(place)
            self._watch(place, node)
        #: The values that are not the wanted ones.
        self.faults = {node: value for node in wanted if (value := self.value(node)) != wanted[node]}
        for root in nodes:
            self.value(root)
        #: Whether any leg lacks a road, and by courier the ones that it drives.
        self.lacks_roads = bool(network.own_roads or network.legs.sum() < network.n * (network.n + 1))
        self.roadless: dict[int, list[tuple[int, int]]] = {}
        self._find_roadless(range(network.m))

    def _sharing(self) -> Evaluation:
        fresh = copy(self._blank)
        fresh.plan, fresh.places, fresh._profiles, fresh._values = self.plan, self.places, self._profiles, {}
        return fresh

    def _step_along(self, index: int, courier: int) -> None:
        self._fresh._step_along(index, courier)

    def _watch(self, place: int, node: Node) -> None:
        if node.op is Op.VARIABLE:
            self._of_variable[node.data[0]].append(place)
        elif node.observable:
            items, couriers = mentions(node, self.network.n)
            for item in items:
                self._of_item[item].append(place)
            for courier in couriers:
                self._of_courier[courier].append(place)
            if not items and not couriers:
                self._of_all.append(place)

    @property
    def valid(self) -> bool:
        return not self.faults and not self.roadless

    def touched(
        self, couriers: Iterable[int], variables: Collection[int] = (), unserved: Iterable[int] = ()
    ) -> list[Node]:
        """The nodes whose values these routes, variables and unserved items bear on, arguments first."""
        leaves = self._leaves({*couriers, *self.retimed(variables)}, variables)
        return self._above(leaves.union(*[self._of_item.get(item, ()) for item in unserved]))

    def retimed(self, variables: Collection[int]) -> set[int]:
        """The couriers whose quantities may change though their routes do not, as these variables do."""
        steps = self.steps
        if steps.read_other_routes:
            return set(range(self.network.m))
        items = [item for index in variables for item in steps.items.get(index, ()) if item in self.places]
        return {self.places[item][0] for item in items}.union(*[steps.couriers.get(x, ()) for x in variables])

    def naming(self, item: int) -> list[Node]:
        """The wanted nodes that name an item."""
        return [node for node in self._above(set(self._of_item.get(item, ()))) if node in self._wanted]

    def update(self, routes: Mapping[int, tuple[int, ...]], values: tuple[int, ...]) -> None:
        """Move to the plan with these couriers' routes and these values of the variables."""
        old, places = self.plan, self.places
        couriers = [courier for courier, route in routes.items() if route != old.routes[courier]]
        variables = [] if values == old.values else [i for i, x in enumerate(values) if x != old.values[i]]
        affected = self.retimed(variables).union(couriers) if self.steps.exist else couriers
        stale, new = self._leaves(affected, variables), list(old.routes)
        left = set[int]().union(*[old.routes[courier] for courier in couriers])
        for courier in couriers:
            new[courier] = route = routes[courier]
            places.update(zip(route, zip(repeat(courier), count()), strict=False))
        for courier in affected:
            for quantity in range(len(self.network.quantities)):
                self._profiles.pop((quantity, courier), None)
        for item in left.symmetric_difference(chain(*[new[courier] for courier in couriers])):
            stale.update(self._of_item.get(item, ()))
            if item in left:
                del places[item]
        self.plan = Plan(tuple(new), values)
        if self.steps.exist:
            self._fresh = self._sharing()
        # What `value` has worked out besides is not followed, and came last.
        while len(self._values) > len(self._nodes):
            self._values.popitem()
        self._propagate(stale)
        self._find_roadless(couriers)

    def jump(self, plan: Plan) -> None:
        """Move to any other plan."""
        self.update(dict(enumerate(plan.routes)), plan.values)

    def _leaves(self, couriers: Iterable[int], variables: Iterable[int]) -> set[int]:
        found, of_item = set(self._of_all), self._of_item
        for index in variables:
            found.update(self._of_variable.get(index, ()))
        for courier in couriers:
            found.update(self._of_courier.get(courier, ()))
            for item in of_item.keys() & self.plan.routes[courier] if of_item else ():
                found.update(of_item[item])
        return found

    def _above(self, found: set[int]) -> list[Node]:
        stack = list(found)
        while stack:
            for parent in self._parents[stack.pop()]:
                if parent not in found:
                    found.add(parent)
                    stack.append(parent)
        return [self._nodes[place] for place in sorted(found)]

    def _propagate(self, stale: set[int]) -> None:
        nodes, values, wanted, waiting = self._nodes, self._values, self._wanted, sorted(stale)
        places, profiles, arrival, end, same = self.places, self._profiles, Op.ARRIVAL, Op.END, Op.SAME
        while waiting:
            node = nodes[place := heappop(waiting)]
            op, data = node.op, node.data
            if node.args:
                value = OPERATIONS[op]([values[arg] for arg in node.args], data)
            # Short cuts for the observables that come by the hundred.
            elif op is arrival and (at := places.get(data[1])):
                value = (profiles.get((data[0], at[0])) or self.profile(data[0], at[0]))[at[1]]
            elif op is same and data[0] in places and data[1] in places:
                value = int(places[data[0]][0] == places[data[1]][0])
            elif op is end:
                value = self.profile(*data)[-1]
            else:
                value = self._leaf(node)
            if value != values[node]:
                values[node] = value
                if node in wanted:
                    self.faults[node] = value
                    if value == wanted[node]:
                        del self.faults[node]
                for parent in self._parents[place]:
                    if parent not in stale:
                        stale.add(parent)
                        heappush(waiting, parent)

    def _find_roadless(self, couriers: Sequence[int]) -> None:
        for courier in couriers if self.lacks_roads else ():
            self.roadless.pop(courier, None)
            if missing := self.network.missing_roads(courier, self.plan.routes[courier]):
                self.roadless[courier] = missing
