"""The values of some nodes under a plan that changes a few routes at a time.

It only steers the search: the evaluator has the last word on every plan.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from heapq import heappop, heappush
from itertools import pairwise

from mcpmodel.ir.routing.evaluate import OPERATIONS, accumulate
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.scaling import Mask

#: The key among the faults of the number of legs that may not be driven.
NO_ROAD = -1


class Tally:
    """Keeps the value of `extra` and of each of `measures`, and works out only what a change touches."""

    def __init__(self, network: Network, extra: Node, measures: Sequence[Node], roads: Mask | None) -> None:
        self._network, self._roads = network, roads
        self._nodes = nodes = walk([extra, *measures])
        place = {node: index for index, node in enumerate(nodes)}
        self._extra = place[extra]
        self._measures = {place[node]: index for index, node in enumerate(measures)}
        self._args = [[place[arg] for arg in node.args] for node in nodes]
        self._parents: list[list[int]] = [[] for _ in nodes]
        self._of_item: dict[int, list[int]] = defaultdict(list)
        self._of_courier: dict[int, list[int]] = defaultdict(list)
        self._of_plan: list[int] = []
        for index, node in enumerate(nodes):
            for arg in self._args[index]:
                self._parents[arg].append(index)
            self._watch(index, node)
        self._routes: list[Sequence[int] | None] = [None] * network.m
        self._variables: Sequence[int] = ()
        self._places: dict[int, tuple[int, int]] = {}
        self._profiles = {q: [[0]] * network.m for node in nodes for q in node.names("quantity")}
        self._detours = [0] * network.m
        self._values: list = [None] * len(nodes)
        self._fresh = True
        #: The measures that are above 0, by their place.
        self.faults: dict[int, int] = {}
        #: The items that the nodes name.
        self.items = sorted(self._of_item)
        #: Whether it has nothing to say.
        self.idle = extra.op is Op.CONST and not measures and roads is None

    @property
    def extra(self) -> int:
        return self._values[self._extra]

    def _watch(self, index: int, node: Node) -> None:
        if node.op in (Op.LEG, Op.SAME):
            for item in set(node.data) - {self._network.n}:
                self._of_item[item].append(index)
        elif node.op in (Op.SERVES, Op.ARRIVAL):
            self._of_item[node.data[1]].append(index)
        elif node.op in (Op.USED, Op.END):
            self._of_courier[node.data[-1]].append(index)
        elif node.op in (Op.TOTAL, Op.LONGEST, Op.VARIABLE):
            self._of_plan.append(index)

    def update(self, routes: Mapping[int, Sequence[int]], variables: Sequence[int]) -> None:
        """Take these couriers' routes. The first call gives them all."""
        self._variables = variables
        stale = set(range(len(self._nodes)) if self._fresh else self._of_plan)
        self._fresh = False
        for courier, route in routes.items():
            if route != self._routes[courier]:
                self._drive(courier, route, stale)
        if self._roads is not None:
            self._note(NO_ROAD, sum(self._detours))
        values, waiting = self._values, sorted(stale)
        while waiting:
            index = heappop(waiting)
            node = self._nodes[index]
            if node.args:
                value = OPERATIONS[node.op]([values[arg] for arg in self._args[index]], node.data)
            else:
                value = self._leaf(node)
            if value != values[index]:
                values[index] = value
                if index in self._measures:
                    self._note(self._measures[index], value)
                for parent in self._parents[index]:
                    if parent not in stale:
                        stale.add(parent)
                        heappush(waiting, parent)

    def _note(self, key: int, value: int) -> None:
        if value:
            self.faults[key] = value
        else:
            self.faults.pop(key, None)

    def _drive(self, courier: int, route: Sequence[int], stale: set[int]) -> None:
        self._routes[courier] = route
        stale.update(self._of_courier.get(courier, ()))
        if self._of_item:
            for position, item in enumerate(route):
                if item in self._of_item:
                    self._places[item] = courier, position
                    stale.update(self._of_item[item])
        for quantity, profiles in self._profiles.items():
            profiles[courier] = accumulate(self._network.quantities[quantity], route)
        if self._roads is not None:
            legs = pairwise((self._network.n, *route, self._network.n) if route else ())
            self._detours[courier] = sum(not self._roads.item(leg) for leg in legs)

    def _leaf(self, node: Node) -> int:
        op, data, places = node.op, node.data, self._places
        if op is Op.ARRIVAL:
            courier, position = places[data[1]]
            return self._profiles[data[0]][courier][position]
        if op is Op.END:
            return self._profiles[data[0]][data[1]][-1]
        if op is Op.SAME:
            return int(places[data[0]][0] == places[data[1]][0])
        if op is Op.SERVES:
            return int(places[data[1]][0] == data[0])
        if op is Op.USED:
            return int(bool(self._routes[data[0]]))
        if op is Op.LEG:
            return int(self._driven(*data))
        if op in (Op.TOTAL, Op.LONGEST):
            return (sum if op is Op.TOTAL else max)([each[-1] for each in self._profiles[data[0]]])
        return self._variables[data[0]] if op is Op.VARIABLE else node.lo

    def _driven(self, a: int, b: int) -> bool:
        if a == self._network.n:
            return self._places[b][1] == 0
        courier, position = self._places[a]
        if b == self._network.n:
            return position + 1 == len(self._routes[courier] or ())
        return self._places[b] == (courier, position + 1)
