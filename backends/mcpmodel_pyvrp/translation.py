"""A model, split into what PyVRP can state and what is left to the IR."""

from __future__ import annotations

import math

import numpy as np

from mcpmodel.analysis.symmetry import COURIER_PLACE
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.structure import read_structure
from mcpmodel_pyvrp.fleet import Fleet
from mcpmodel_pyvrp.hints import spreads
from mcpmodel_pyvrp.load_dimensions import Constraint, additive, read_constraints
from mcpmodel_pyvrp.mapping import UNLIMITED, choose_mappings

#: Rules about pairs past this many constraints are left to the IR, as each constraint slows every step.
_MOST_CONSTRAINTS = 400
#: PyVRP rounds penalties to whole numbers, so a short leg is made to cost at least the first of these. No
#: leg or courier costs more than the second, which keeps every sum within 63 bits.
_FINE, _COARSE = 1000, 2**36


class Translation:
    """PyVRP's costs are the objective's times `unit`."""

    def __init__(self, model: Model) -> None:
        self.model, self.network, self.structure = model, model.network, model.structure
        self.road, self.clock = choose_mappings(model)
        self.mappings = [self.road] if self.clock is None else [self.road, self.clock]
        self.all_roads = int(self.structure.legs.sum()) == self.network.n * (self.network.n + 1)
        #: The quantity whose LONGEST is in the objective and can be held under a target.
        self.goal = next(filter(self._can_cap, self.structure.costs.longest), None)
        #: The hard rules that PyVRP measures, and those that it does not.
        self.constraints: list[Constraint] = []
        self.unstated: list[Node] = []
        self._sort_rules()
        #: By leg, what the objective adds for driving it.
        self.tolls: dict[tuple[int, int], int] = {}
        #: The part of the objective that PyVRP does not cost.
        self.extra = self._sort_costs()
        #: Constraints of soft rules, with their price in the objective. They steer, and `extra` judges.
        self.soft_constraints = self._read_soft_constraints()
        #: By quantity, the spread that rules or costs seem to want between the routes.
        self.spreads = spreads(self.network, [self.extra, *self.unstated])
        self._choose_unit()
        self.fleet = self._read_fleet()

    @property
    def states_objective(self) -> bool:
        """Whether PyVRP sees every term of the objective."""
        return all(
            node.op is Op.LONGEST and node.data[0] == self.goal and weight > 0 for weight, node in self._terms
        )

    @property
    def watched(self) -> list[Node]:
        """The rules for the IR to judge: the unstated, and limits that share a mapping with a target."""
        if self.goal is None or additive(self.network.quantities[self.goal]):
            return self.unstated
        nodes = build.conjuncts(rule.node for rule in self.model.rules)
        shared = [x for x in nodes if x.op is Op.AT_MOST and x.args[0].data[:1] == (self.goal,)]
        return list(dict.fromkeys([*self.unstated, *shared]))

    @property
    def _terms(self) -> list[tuple[int, Node]]:
        return build.terms_of(self.extra)[0]

    def _can_cap(self, quantity: int) -> bool:
        if additive(self.network.quantities[quantity]) or quantity == self.road.index:
            return True
        return self.clock is not None and quantity == self.clock.index and not self.clock.hinted

    def _sort_rules(self) -> None:
        stated: set[Node] = set()
        left = set(self.structure.rest)
        for constraint, nodes in read_constraints(self.network, self.structure):
            if nodes and len(self.constraints) >= _MOST_CONSTRAINTS:
                left.update(nodes)
            else:
                self.constraints.append(constraint)
                stated.update(nodes)
        self.unstated = [
            node
            for node in build.conjuncts(rule.node for rule in self.model.rules)
            if node not in stated and (node in left or (node.op is Op.AT_MOST and not self._limits(node)))
        ]

    def _limits(self, node: Node) -> bool:
        """Whether a constraint or a mapping states this limit on an ARRIVAL, an END or a LONGEST."""
        subject = node.args[0]
        index = subject.data[0]
        quantity = self.network.quantities[index]
        if subject.op is not Op.ARRIVAL:
            return additive(quantity) or (quantity.rising and any(index == x.index for x in self.mappings))
        opens = 0 if quantity.earliest is None else max(0, quantity.earliest[subject.data[1]])
        return self.clock is not None and index == self.clock.index and opens <= node.data[0]

    def _sort_costs(self) -> Node:
        paid = {mapping.index for mapping in self.mappings if any(mapping.rates)}
        road = self.road
        tolled = (
            len(set(road.rates)) == 1
            and road.rates[0] > 0
            and self.goal != road.index
            and bool((road.limits == UNLIMITED).all())
        )
        left = []
        for weight, node in build.terms_of(self.model.objective)[0]:
            if tolled and node.op is Op.LEG:
                self.tolls[node.data[0], node.data[1]] = weight
            elif weight < 0 or not (
                node.op is Op.USED or (node.op in (Op.TOTAL, Op.END) and node.data[0] in paid)
            ):
                left.append((weight, node))
        return build.linear(left)

    def _read_soft_constraints(self) -> dict[Constraint, int]:
        soft_constraints = {}
        soft = sorted((term for term in self._terms if term[1].boolean), key=lambda term: -abs(term[0]))
        for weight, node in soft[: _MOST_CONSTRAINTS // 4]:
            wanted = read_structure(self.network, [node if weight < 0 else build.negate(node)], build.ZERO)
            soft_constraints.update(
                {constraint: abs(weight) for constraint, _ in read_constraints(self.network, wanted)}
            )
        return dict(list(soft_constraints.items())[: _MOST_CONSTRAINTS // 4])

    def _choose_unit(self) -> None:
        used = self.structure.costs.used
        short = sum(max(x.rates) * x.shrink * x.constraint.step for x in self.mappings)
        dearest = sum(max(x.rates) * x.shrink * x.longest for x in self.mappings)
        dearest += max(used.values(), default=0) + sum(map(abs, self.tolls.values()))
        #: Whether legs cost anything. If not, PyVRP still shortens routes, which breaks ties.
        self.paid = short > 0
        if self.paid:
            self.unit: float = min(math.ceil(_FINE / short), _COARSE / dearest)
            self.leg_cost = short * self.unit
        else:
            rate = math.ceil(min(_FINE / self.road.constraint.step, _COARSE / self.road.longest))
            self.leg_cost = rate * self.road.constraint.step
            steps = [abs(weight) * self.step_of(node) for weight, node in self._terms] + list(used.values())
            self.unit = min(4 * self.leg_cost / min(steps, default=1), _COARSE / max(dearest, 1))
        #: For each mapping, PyVRP's cost of a unit, by courier.
        self.rates = [[math.ceil(each * x.shrink * self.unit) for each in x.rates] for x in self.mappings]
        if not self.paid:
            self.rates[0] = [rate] * self.network.m
        self.fixed_costs = [round(used.get(courier, 0) * self.unit) for courier in range(self.network.m)]
        #: About what it costs to send one more courier to an item and back.
        self.trip_cost = float(np.mean(self.fixed_costs))
        for mapping, rates in zip(self.mappings, self.rates, strict=True):
            if (legs := mapping.quantity.legs) is not None:
                self.trip_cost += (
                    max(0.0, float(np.mean(rates) * np.median(legs[-1] + legs[:, -1]))) / mapping.shrink
                )
        self.trip_worth = self.trip_cost / self.unit
        #: More than any one move can gain.
        self.ceiling = 100 * (self.unit * (dearest + self.extra.hi - self.extra.lo) + 100 * self.leg_cost)

    def step_of(self, node: Node) -> float:
        """A guess at how much the node's value changes in one move."""
        if node.op in (Op.TOTAL, Op.LONGEST, Op.END, Op.ARRIVAL):
            for mapping in self.mappings:
                if mapping.index == node.data[0]:
                    return mapping.constraint.step * mapping.shrink
        return max(1.0, (node.hi - node.lo) / (8 * self.network.n))

    def _read_fleet(self) -> Fleet:
        named = {
            node.data[COURIER_PLACE[node.op]]
            for node in walk([self.extra, *self.unstated])
            if node.op in COURIER_PLACE
        }
        constraints = (*self.constraints, *self.soft_constraints)
        room = [
            (-1 if constraint.floor else 1) * x.limits
            for constraint in constraints
            for x in constraint.dimensions
        ]
        room += [mapping.limits for mapping in self.mappings]
        return Fleet(np.array([*room, *-np.array([*self.rates, self.fixed_costs])]).T, named)
