"""A model, split into what PyVRP can state and what is left to the IR."""

from __future__ import annotations

import math
from collections.abc import Hashable

import numpy as np

from mcpmodel.analysis.symmetry import COURIER_PLACE
from mcpmodel.analysis.time_lags import in_use
from mcpmodel.heuristics.ruin_and_recreate import prizes_of
from mcpmodel.heuristics.timetable import is_slow_to_time
from mcpmodel.heuristics.trips import reloading, shipment_units
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.structure import read_structure
from mcpmodel_pyvrp.cargo import CargoMapping
from mcpmodel_pyvrp.fleet import Fleet
from mcpmodel_pyvrp.load_dimensions import Constraint, additive, read_constraints
from mcpmodel_pyvrp.mapping import UNLIMITED, choose_mappings

#: Rules about pairs past this many constraints are left to the IR, as each constraint slows every step.
_MOST_CONSTRAINTS = 400
#: PyVRP rounds penalties to whole numbers, so a short leg is made to cost at least the first of these. No
#: leg or courier costs more than the second, which keeps every sum within 63 bits.
_FINE, _COARSE = 1000, 2**36
#: Where only prizes count, this many usual ones stand for a short leg in temperatures and weights.
_PRIZE = 3


class Translation:
    """PyVRP's costs are the objective's times `unit`."""

    def __init__(self, model: Model) -> None:
        self.model, self.network, self.structure = model, model.network, model.structure
        self.road, self.clock = choose_mappings(model)
        self.mappings = [self.road] if self.clock is None else [self.road, self.clock]
        #: Whether rules tie the starts of items to one another.
        self.has_lags = self.clock is not None and bool(self.clock.lags.lags)
        self.slow = is_slow_to_time(model)
        self.all_roads = _has_all_roads(model)
        self.reloading = reloading(self.network)
        self._units = {item: unit for unit in shipment_units(self.network) for item in unit}
        self._cargo = CargoMapping(model, self.clock)
        #: The second item of each shipment of PyVRP's, by its first, and the items of them all.
        self.shipments = self._cargo.shipments
        self.shipped = {*self.shipments, *self.shipments.values()}
        #: The quantity whose LONGEST is in the objective and can be held under a target.
        self.goal = next(filter(self._can_cap, self.structure.costs.longest), None)
        #: The hard rules that PyVRP measures, and those that it does not.
        self.constraints: list[Constraint] = []
        self.unstated: list[Node] = []
        #: Constraints that ask for more than the rules do. They only steer.
        self.hints = list(self._cargo.hints)
        self.both_or_neither = self._cargo.both_or_neither[:_MOST_CONSTRAINTS]
        self._sort_rules()
        #: By leg, what the objective adds for driving it.
        self.tolls: dict[tuple[int, int], int] = {}
        #: What the objective gains by serving an optional item, and adds for using a courier.
        self._gains, self._used = prizes_of(model), [0] * self.network.m
        #: The part of the objective that PyVRP does not cost.
        self.extra = self._sort_costs()
        #: Constraints of soft rules, with their price in the objective. They steer, and `extra` judges.
        self.soft_constraints = self._read_soft_constraints()
        self._choose_unit()
        #: For each courier, the first with its legs between items, and with its legs from start and to end.
        self.profiles, self.terminals = self._read_legs()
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
        shared = [x for x in nodes if any(y.args[0].data[:1] == (self.goal,) for y in self._limits_in(x))]
        if self.clock is not None and self.clock.index == self.goal:
            shared += [node for node in nodes if node in self.clock.lags.rules]
        return list(dict.fromkeys([*self.unstated, *shared]))

    @property
    def _terms(self) -> list[tuple[int, Node]]:
        return build.terms_of(self.extra)[0]

    @property
    def _sums_hold(self) -> bool:
        """Whether the routes' sums of any amounts add up to a constant, and PyVRP knows each."""
        return not (self.structure.optional.any() or self.shipped)

    def _is_summed(self, index: int) -> bool:
        """Whether a load dimension holds the quantity's sum over a whole route."""
        quantity = self.network.quantities[index]
        return additive(quantity) and not self.network.reloads and not quantity.amounts[[*self.shipped]].any()

    def _can_cap(self, quantity: int) -> bool:
        if self._is_summed(quantity) or quantity == self.road.index:
            return True
        return self.clock is not None and quantity == self.clock.index and not self.clock.hinted

    def _sort_rules(self) -> None:
        cargo, clock = self._cargo, self.clock
        stated = set(cargo.stated)
        if clock is not None and not clock.hinted:
            stated |= clock.lags.rules - clock.lags.tying
        left = set(self.structure.rest)
        for constraint, nodes in [*cargo.constraints, *read_constraints(self.network, cargo.rest)]:
            if nodes and len(self.constraints) >= _MOST_CONSTRAINTS:
                left.update(nodes)
            elif (constraint, nodes) in cargo.constraints[:_MOST_CONSTRAINTS] or self._is_exact(constraint):
                self.constraints.append(constraint)
                stated.update(nodes)
            else:
                left.update(nodes)
                if constraint.pair is None and not constraint.floor:
                    self.constraints.append(constraint)
                elif constraint.pair is not None and self.shipped.isdisjoint(constraint.pair):
                    self.hints.append(constraint)
        self.hints = self.hints[: _MOST_CONSTRAINTS // 4]
        self.unstated = [
            node
            for node in build.conjuncts(rule.node for rule in self.model.rules)
            if node not in stated and (node in left or not all(map(self._limits, self._limits_in(node))))
        ]

    def _is_exact(self, constraint: Constraint) -> bool:
        """PyVRP's loads begin afresh at a reload, and a shipment's is on board only between its two items."""
        if constraint.bans:
            return True
        if self.network.reloads or (constraint.floor and not self._sums_hold):
            return False
        return not any(dimension.total([*self.shipped]) for dimension in constraint.dimensions)

    def _limits_in(self, node: Node) -> list[Node]:
        """The comparisons that a rule amounts to when its items are served and its couriers used."""
        parts = [node]
        if not self.network.is_classic and not all(arg.observable for arg in node.args):
            parts = build.conjuncts(build.substitute(parts, in_use))
        return [part for part in parts if part.op is Op.AT_MOST]

    def _limits(self, node: Node) -> bool:
        """Whether a constraint or a mapping states this limit on an ARRIVAL, an END or a LONGEST."""
        subject, clock = node.args[0], self.clock
        if not subject.observable:
            return False
        index = subject.data[0]
        if subject.op is not Op.ARRIVAL:
            mapped = [x.index for x in self.mappings if x.quantity.rising and not x.hinted]
            return index in self._cargo.limited or self._is_summed(index) or index in mapped
        item = subject.data[1]
        if clock is None or index != clock.index or clock.hinted or item >= self.network.first_reload:
            return False
        released = 0 if clock.releases is None else clock.releases[item]
        return max(clock.opens[item], released, *[x for _, x in clock.gaps.get(item, ())]) <= node.data[0]

    def _sort_costs(self) -> Node:
        road, clock, network = self.road, self.clock, self.network
        paid = {x.index for x in self.mappings if any(x.rates) and not x.lags.rates}
        tolled = (
            len(set(road.rates)) == 1
            and road.rates[0] > 0
            and self.goal != road.index
            and bool((road.limits == UNLIMITED).all())
            and network.optional is None
        )
        durations = set() if clock is None or not any(clock.rates) else clock.lags.terms
        if clock is not None and clock.index in paid:
            self._used = [
                rate * opens for rate, opens in zip(clock.rates, clock.departures.tolist(), strict=True)
            ]
        self._gains = {item: gain for item, gain in self._gains.items() if item < network.first_reload}
        left = []
        for weight, node in build.terms_of(self.model.objective)[0]:
            if tolled and node.op is Op.LEG:
                self.tolls[node.data[0], node.data[1]] = weight
            elif node.op is Op.USED and self._used[node.data[0]] + weight >= 0:
                self._used[node.data[0]] += weight
            elif not (
                node in durations
                or (node.op is Op.SERVED and node.data[0] in self._gains)
                or (weight > 0 and node.op in (Op.TOTAL, Op.END) and node.data[0] in paid)
            ):
                left.append((weight, node))
        return build.linear(left)

    def _read_soft_constraints(self) -> dict[Constraint, int]:
        soft_constraints = {}
        soft = sorted((term for term in self._terms if term[1].boolean), key=lambda term: -abs(term[0]))
        for weight, node in soft[: _MOST_CONSTRAINTS // 4]:
            wanted = read_structure(self.network, [node if weight < 0 else build.negate(node)], build.ZERO)
            for constraint, _ in read_constraints(self.network, wanted):
                if self._is_exact(constraint):
                    soft_constraints[constraint] = abs(weight)
        return dict(list(soft_constraints.items())[: _MOST_CONSTRAINTS // 4])

    def _choose_unit(self) -> None:
        used, gains = [each for each in self._used if each], list(self._gains.values())
        short = sum(max(x.rates) * x.shrink * x.constraint.step for x in self.mappings)
        dearest = sum(max(x.rates) * x.shrink * x.longest for x in self.mappings)
        dearest += max(used, default=0) + max(gains, default=0) + sum(map(abs, self.tolls.values()))
        #: Whether legs cost anything. If not, PyVRP still shortens routes, which breaks ties.
        self.paid = short > 0
        if self.paid:
            self.unit: float = min(math.ceil(_FINE / short), _COARSE / dearest)
            self.leg_cost = short * self.unit
        else:
            rate = math.ceil(min(_FINE / self.road.constraint.step, _COARSE / self.road.longest))
            self.leg_cost = rate * self.road.constraint.step
            steps = [abs(weight) * self.step_of(node) for weight, node in self._terms] + used + gains
            self.unit = min(4 * self.leg_cost / min(steps, default=1), _COARSE / max(dearest, 1))
        #: For each mapping, PyVRP's cost of a unit, by courier.
        self.rates = [[math.ceil(each * x.shrink * self.unit) for each in x.rates] for x in self.mappings]
        if not self.paid:
            self.rates[0] = [rate] * self.network.m
        self.fixed_costs = [round(each * self.unit) for each in self._used]
        self.prizes = {item: round(gain * self.unit) for item, gain in self._gains.items()}
        #: What a usual optional item is worth.
        self.prize = float(np.mean(gains)) * self.unit if gains else 0.0
        if gains and not self.paid:
            self.leg_cost = max(self.leg_cost, _PRIZE * self.prize)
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

    def unit_of(self, item: int) -> list[int]:
        """The item, or all that shipments link it to, those that send first."""
        return self._units.get(item, [item])

    def step_of(self, node: Node) -> float:
        """A guess at how much the node's value changes in one move."""
        if node.op in (Op.TOTAL, Op.LONGEST, Op.END, Op.ARRIVAL):
            for mapping in self.mappings:
                if mapping.index == node.data[0]:
                    return mapping.constraint.step * mapping.shrink
        return max(1.0, (node.hi - node.lo) / (8 * self.network.n))

    def _read_legs(self) -> tuple[list[int], list[int]]:
        owns = [(x.quantity.own, x.departures) for x in self.mappings]
        owns.append((self.network.own_roads, np.zeros(self.network.m, dtype=np.int64)))
        profiles: dict[Hashable, int] = {}
        terminals: dict[Hashable, int] = {}
        found: tuple[list[int], list[int]] = [], []
        for k in range(self.network.m):
            inner = tuple(own.profile_of[k] for own, _ in owns if own)
            outer = [
                (own.outward[k] - lead[k]).tobytes() + own.homeward[k].tobytes() for own, lead in owns if own
            ]
            leads = [int(lead[k]) for own, lead in owns if not own]
            found[0].append(profiles.setdefault(inner, k))
            found[1].append(terminals.setdefault((*outer, *leads), k))
        return found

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
        couriers = range(self.network.m)
        room.append(np.array([most for _, most in self.reloading]))
        # In these, no courier is better than another.
        kinds = [self.profiles, self.terminals, [stop or 0 for stop, _ in self.reloading]]
        if (clock := self.clock) is not None:
            room += [-clock.departures, np.array([clock.lags.durations.get(k, UNLIMITED) for k in couriers])]
            kinds.append([int(clock.may_leave_late(courier)) for courier in couriers])
        room += [*np.array(kinds), *-np.array(kinds)]
        return Fleet(np.array([*room, *-np.array([*self.rates, self.fixed_costs])]).T, named)


def _has_all_roads(model: Model) -> bool:
    """All but those that would make a trip empty."""
    network, size = model.network, model.network.first_reload
    legs, own = model.structure.legs, network.own_roads
    return own is None and int(legs[:size].sum() + legs[size:, :size].sum()) == size * (
        2 * len(legs) - size - 1
    )
