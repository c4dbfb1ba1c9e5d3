"""Sorts a model's terms and rules by scope, and reads each kind of courier's family from them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from mcpmodel.analysis.leg_forms import ANY, Form, LegForms
from mcpmodel.analysis.ranges import Ranges
from mcpmodel.analysis.scopes import Scopes, Term, Trigger, spelled_out
from mcpmodel.analysis.time_lags import read_time_lags
from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.family import Family
from mcpmodel.bounds.route_costs import RouteCosts
from mcpmodel.bounds.route_limits import RouteLimits, owner, with_default
from mcpmodel.bounds.tightening import closure
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import TRAITS, Op
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.scaling import Mask

#: Couriers who differ only in what being used costs are kept apart, if that makes at most so many groups.
_MOST_FIXED_COSTS = 12


class Holder(NamedTuple):
    """A condition, or the limits on a quantity, rest on this resource of a courier, with this last limit."""

    subject: Node | int
    courier: int
    key: Hashable
    limit: float


class Reading:
    """The objective is at least `offset`, the routes' costs, the prizes missed, the `surcharges` and
    `others`.

    Couriers of one family may differ in the limit on the resource `sized`, and in what being used costs.
    """

    def __init__(self, ranges: Ranges, sized: Hashable) -> None:
        self.ranges, self.model, self.network = ranges, ranges.facts.model, ranges.facts.network
        self._sized, structure = sized, self.model.structure
        self._scopes = Scopes(self.network, ~structure.optional, largest=10**9)
        self.prizes = np.zeros(self.network.n)
        #: The terms that no route can compute, and by courier what using it costs over its family's least.
        self.others: list[tuple[int, Node]] = []
        self.surcharges: dict[int, int] = {}
        #: Numbers whose greatest common divisor divides what the terms read so far add to `offset`.
        self.steps: list[int] = []
        self.offset, self.magnitude, self.exact = 0, 0.0, True
        #: The quantities whose limits in the structure are not all held, and what holds all other limits.
        self.loose: set[int] = set()
        self.holders: list[Holder] = []
        self._terms: dict[int | None, list[Term]] = defaultdict(list)
        self._rules: dict[int | None, list[Term]] = defaultdict(list)
        self._fixed: dict[int, int] = defaultdict(int)
        #: By quantity, what every courier pays for its end, and what each pays besides.
        self._rates: dict[int, float] = defaultdict(int)
        self._own_rates: list[dict[int, float]] = [{} for _ in range(self.network.m)]
        self._lags = {
            q: read_time_lags(self.model, q) for q, x in enumerate(self.network.quantities) if x.timing
        }
        self._unheld: set[Node] = set()
        self._shapes: dict[Node, int] = {}
        self._shape_numbers: dict[Hashable, int] = {}
        self._sort_objective()
        self._sort_rules()

    def groups(self) -> list[list[int]]:
        """Couriers that nothing tells apart, the cheap ones first."""
        all_differ, found = self._ties_couriers(), defaultdict(list)
        for courier in range(self.network.m):
            found[courier if all_differ else self._signature(courier)].append(courier)
        by_cost = defaultdict(list)
        for place, group in enumerate(found.values()):
            for courier in group:
                by_cost[place, self._fixed[courier]].append(courier)
        groups = (by_cost if len(by_cost) <= _MOST_FIXED_COSTS else found).values()
        return sorted(groups, key=lambda x: (sum(self._own_rates[x[0]].values()), self._fixed[x[0]]))

    def family(self, couriers: Sequence[int]) -> Family:
        """It is read on the largest courier, as what holds of that one's load holds of the others'."""
        structure = self.model.structure
        room = [x for index, x in structure.end_limits.items() if (index, 1) == self._sized]
        courier = max(couriers, key=lambda k: [int(each[k]) for each in room])
        forms = LegForms(self.ranges, courier)
        limits = self._limits(forms, couriers)
        allowed = np.append(structure.allowed[courier], True)
        legs = structure.legs & limits.legs & allowed & allowed[:, None]
        if self.network.own_roads is not None:
            legs &= self.network.own_roads.matrix(courier)
        for one, other in structure.apart:
            legs[one, other] = legs[other, one] = False
        costs = self._costs(forms)
        fixed = min(self._fixed[k] for k in couriers)
        self.surcharges |= {k: self._fixed[k] - fixed for k in couriers if self._fixed[k] > fixed}
        costs.charge((self.network.n, ANY), Form(float(fixed), {}))
        growing = costs.resources(legs)
        self.magnitude, self.exact = max(self.magnitude, costs.magnitude), self.exact and costs.exact
        return Family(np.array(couriers), np.where(legs, costs.costs, np.inf), limits.resources | growing)

    def unheld(self) -> Iterator[Node]:
        """The conditions that the families do not hold in full."""
        return (node for node in self.model.structure.rest if node in self._unheld)

    def sums(self, index: int, couriers: Sequence[int], kept: Mask) -> tuple[Floats, bool] | None:
        """A floor under what each leg adds to a quantity for any of the couriers, and if it is just that."""
        quantity = self.network.quantities[index]
        distinct = {quantity.own.key(k) if quantity.own else None: k for k in couriers}
        tracks = [LegForms(self.ranges, k).track(index) for k in distinct.values()]
        if any(track is None or track.stepped for track in tracks) or not (kept.all() or quantity.rising):
            return None
        steps = closure(reduce(np.minimum, (track.steps for track in tracks if track)), kept)
        return np.array(steps), quantity.adds_only and len(tracks) == 1 and bool(kept.all())

    def _ties_couriers(self) -> bool:
        """Whether a route may be read otherwise for one courier than for another of the same signature."""
        read = [term for by in (self._terms, self._rules) for terms in by.values() for term in terms]
        steps = [step for quantity in self.network.quantities for step in quantity.starts.values()]
        own = {term.node for term in read if owner(term) is not None}
        shared = [*{term.node for term in read} - own, *steps, *(self._unheld - own if read else ())]
        named: dict[Node, frozenset[int]] = {}
        for node in walk([*shared, *own]):
            named[node] = frozenset(node.names("courier")).union(*self._uneven(node, named))
        return any(named[root] for root in shared) or any(len(named[root]) > 1 for root in own)

    def _uneven(self, node: Node, named: dict[Node, frozenset[int]]) -> list[frozenset[int]]:
        """The couriers that a node's arguments name, but for arguments that every courier has one of."""
        if node.op not in (Op.LINEAR, Op.MAX) or len(node.args) < self.network.m:
            return [named[arg] for arg in node.args]
        alike, weights = defaultdict(list), node.data[1:] or [1] * len(node.args)
        for weight, arg in zip(weights, node.args, strict=True):
            alike[weight, self._shape(arg)].append(named[arg])
        everyone = [frozenset([courier]) for courier in range(self.network.m)]
        uneven = (each for each in alike.values() if sorted(each, key=sorted) != everyone)
        return [couriers for each in uneven for couriers in each]

    def _signature(self, courier: int) -> Hashable:
        structure, quantities = self.model.structure, self.network.quantities
        firsts = (each.initial.get(courier, build.ZERO) for each in quantities)
        stated = (self._terms[courier], self._rules[courier])
        return (
            structure.allowed[courier].tobytes(),
            *[x.key(courier) for x in (self.network.own_roads, *[each.own for each in quantities]) if x],
            *[first.lo if first.op is Op.CONST else None for first in firsts],
            *[int(x[courier]) for index, x in structure.end_limits.items() if (index, 1) != self._sized],
            *[frozenset((term.weight, self._shape(term.node)) for term in terms) for terms in stated],
            *[(each.durations.get(courier), each.rates.get(courier)) for each in self._lags.values()],
            *sorted(self._own_rates[courier].items()),
        )

    def _sort_objective(self) -> None:
        network, quantities = self.network, self.network.quantities

        def is_sum(atom: Node) -> bool:
            return atom.op in (Op.END, Op.TOTAL) and quantities[atom.data[0]].adds_only

        objective = self.model.objective
        if objective.lo < 0:
            objective = self.ranges.cancelled(objective, is_sum)
            self.exact = objective is self.model.objective
        terms, self.offset = build.terms_of(objective)
        durations = {node for lags in self._lags.values() for node in lags.terms} if self.exact else set()
        self.exact &= not durations
        compound = [node for _, node in terms if node.args]
        spelled = dict(zip(compound, spelled_out(network, compound), strict=True))
        for weight, node in terms:
            if node in durations:
                self.steps.append(weight)
            elif node.op is Op.USED:
                self._fixed[node.data[0]] += weight
                self.steps.append(weight)
            elif node.op is Op.SERVED and weight < 0:
                self.prizes[node.data[0]], self.offset = -weight, self.offset + weight
                self.steps.append(weight)
            elif node.op in (Op.TOTAL, Op.END) and is_sum(node):
                rates = self._rates if node.op is Op.TOTAL else self._own_rates[node.data[1]]
                rates[node.data[0]] = rates.get(node.data[0], 0) + weight
                self.steps.append(weight * _period(quantities[node.data[0]], self.model.structure.legs))
            elif node.op is Op.LONGEST and weight > 0:  # It is no shorter than the mean.
                self._rates[node.data[0]] += weight / min(network.m, network.n)
                self.steps.append(weight * _period(quantities[node.data[0]], self.model.structure.legs))
                self.exact &= len(terms) == 1 and node.data[0] in self.model.structure.end_limits
            elif (term := self._term(node, spelled.get(node, node), weight)) is not None:
                self._terms[owner(term)].append(term)
                self.offset += weight * term.default
                self.steps.append(weight)
            else:
                self.others.append((weight, node))
        if not durations:
            for lags in self._lags.values():
                lags.rates.clear()

    def _term(self, node: Node, spelled: Node, weight: int) -> Term | None:
        """A term that routes can compute. One that reads variables is, if it rises with just one."""
        term = self._scopes.term(node, weight) or self._scopes.term(spelled, weight)
        variables = [x for x in walk([node]) if x.op is Op.VARIABLE] if self.model.variables else []
        if not variables:
            return with_default(term) if term and term.trigger.kind != "pair" else None
        if weight < 0 or len(variables) > 1 or any(x.observable for x in walk([node])):
            return None
        for leaf in (leaf for floor in self.ranges.floors_of(variables[0]) for leaf in walk([floor])):
            if leaf.op is Op.ARRIVAL and not self.model.structure.optional[leaf.data[1]]:
                return Term(Trigger("stop", leaf.data[1]), node, weight, 0)
        return None

    def _sort_rules(self) -> None:
        timed = {rule for lags in self._lags.values() for rule in lags.rules - lags.tying}
        waits = any(self.network.quantities[clock].earliest is not None for clock in self._lags)
        for rule in self.model.structure.rest:
            if rule in timed:
                if waits and any(node.op is Op.END for node in walk([rule])):  # A duration counts no waiting.
                    self._unheld.add(rule)
                continue
            term = self._scopes.term(rule)
            if term is None or term.trigger.kind == "pair":
                self._unheld.add(rule)
                continue
            self._rules[owner(term)].append(term)
            always = term.trigger.kind == "stop" and not self.model.structure.optional[term.trigger.first]
            if not always and ((idle := with_default(term)) is None or not idle.default):
                self._unheld.add(rule)

    def _limits(self, forms: LegForms, couriers: Sequence[int]) -> RouteLimits:
        structure, limits = self.model.structure, RouteLimits(forms, self._scopes)
        touched: list[tuple[Hashable, int | Node]] = []

        def note(subjects: Sequence[int | Node], held: bool) -> None:
            touched.extend(product(set(limits.touched), subjects))
            limits.touched.clear()
            self.loose.update(x for x in subjects if not held and isinstance(x, int))
            self._unheld.update(x for x in subjects if not held and isinstance(x, Node))

        for clock, lags in self._lags.items():
            if lags.opens or lags.durations:
                limits.add_lags(clock, lags)
                note([clock], True)
        for index, latest in structure.arrival_limits.items():
            note([index], limits.add_arrivals(index, latest.tolist()))
        for index, most in structure.end_limits.items():
            note([index], limits.add_ends(index, int(most[list(couriers)].max())))
        alike = defaultdict(list)
        for rule in (rule for courier in couriers for rule in self._rules[courier]):
            alike[self._shape(rule.node)].append(rule.node)
        for rule in self._rules[None]:
            note([rule.node], limits.add(rule))
        for rule in self._rules[forms.courier]:
            note(alike[self._shape(rule.node)], limits.add(rule))
        self.holders += [
            Holder(x, forms.courier, key, limits.resources[key].closes[-1])
            for key, x in touched
            if key != self._sized
        ]
        return limits

    def _costs(self, forms: LegForms) -> RouteCosts:
        costs, courier = RouteCosts(forms), forms.courier
        for index, rate in (*self._rates.items(), *self._own_rates[courier].items()):
            costs.charge((ANY, ANY), Form(float(rate) * forms.sums(index), {}))
        for clock, lags in self._lags.items():  # A duration is no shorter than its travel and service.
            if (timing := self.network.quantities[clock].timing) and courier in lags.rates:
                costs.charge((ANY, ANY), Form(float(lags.rates[courier]) * forms.sums(clock), {}))
                costs.charge(
                    (self.network.n, ANY), Form(-float(lags.rates[courier] * timing.opens[courier]), {})
                )
        for term in (*self._terms[None], *self._terms[courier]):
            costs.add(term)
        return costs

    def _shape(self, root: Node) -> int:
        """Equal for nodes that say the same of their couriers."""
        shapes = self._shapes
        for node in walk([root], shapes):
            subjects = TRAITS[node.op].subjects
            data = tuple(x for x, kind in zip(node.data, subjects, strict=False) if kind != "courier")
            parts: list[Hashable] = [shapes[arg] for arg in node.args]
            if node.op is Op.LINEAR:
                parts = [node.data[0], frozenset(zip(node.data[1:], parts, strict=True)), len(parts)]
            elif node.op in (Op.AND, Op.OR, Op.MAX, Op.PRODUCT):
                parts = [frozenset(parts), len(parts)]
            key = node.op, data if subjects or node.op is Op.LINEAR else node.data, node.lo, node.hi, *parts
            shapes[node] = self._shape_numbers.setdefault(key, len(self._shape_numbers))
        return shapes[root]


def _period(quantity: Quantity, legs: Mask) -> int:
    """A number that divides the quantity's sum over every round trip, such as 2 on a Manhattan grid.

    Adding p[a] - p[b] to each leg (a, b) changes no round trip, for any p: here, the way out to the item.
    """
    if not quantity.adds_only:
        return 1
    if quantity.legs is None or (own := quantity.own):
        cells = (*own.inner, own.outward, own.homeward) if quantity.legs is not None and own else ()
        return math.gcd(*[int(np.gcd.reduce(each, axis=None)) for each in (quantity.amounts, *cells)])
    amounts = np.append(quantity.amounts, 0)
    outward = quantity.legs[-1] + amounts
    period = 0
    for tail, row in enumerate(quantity.legs):
        period = math.gcd(period, int(np.gcd.reduce((row + amounts + outward[tail] - outward)[legs[tail]])))
        if period == 1:
            break
    return period
