"""Sums that no valid plan makes negative: from the rules, and from how quantities grow along a route."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.cargo import shipment_rule
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.network import STOPS, Network
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.quantity import Quantity

_SWITCHES = (Op.SERVED, Op.USED, Op.SERVES, Op.LEG)


def slacks(comparison: Node) -> list[Node]:
    """Nodes that are at least 0 just when the comparison holds. There are none for any other condition."""
    atom = comparison.args[0] if comparison.op is Op.NOT else comparison
    if atom.op is not Op.AT_MOST and comparison.op is not Op.EQUALS:
        return []
    over = build.add([atom.args[0]], -atom.data[0])
    if comparison.op is Op.NOT:
        return [build.add([over], -1)]
    return [build.times(-1, over)] if atom.op is Op.AT_MOST else [build.times(-1, over), over]


def guarded(rule: Node) -> tuple[frozenset[Node], list[Node]]:
    """A rule as "if these observables are true, so are these conditions"."""
    options = rule.args if rule.op is Op.OR else (rule,)
    guards = [x.args[0] for x in options if x.op is Op.NOT and x.args[0].op in _SWITCHES]
    if len(guards) + 1 != len(options):
        return frozenset(), [rule]
    return frozenset(guards), build.conjuncts(x for x in options if build.negate(x) not in guards)


def comes_earlier(network: Network, one: int, other: int) -> Node:
    """The condition that `before` adds to one courier serving both."""
    return build.at_most(build.subtract(network.arrival(STOPS, one), network.arrival(STOPS, other)), -1)


class Facts:
    def __init__(self, model: Model) -> None:
        self.model, self.network = model, model.network
        self._never_negative: dict[int, bool] = {}
        #: By quantity and item, nodes that are at least the quantity's end on the item's route.
        self._ends: dict[tuple[int, int], tuple[Node, ...]] = {}

    @cached_property
    def orders(self) -> list[tuple[int, int]]:
        """Pairs that one courier serves in this order."""
        structure, network = self.model.structure, self.network
        rest, pairs = set(structure.rest), structure.together
        if network.m == 1:  # Then nothing says that they share the courier.
            facts = (build.terms_of(slack)[0] for rule in rest for slack in slacks(rule))
            named = (
                [x.data[1] for _, x in terms if x.op is Op.ARRIVAL] for terms in facts if len(terms) == 2
            )
            pairs = sorted((x[0], x[1]) for x in named if len(x) == 2 and not structure.optional[x].any())
        both_ways = dict.fromkeys(pair for a, b in pairs for pair in ((a, b), (b, a)))
        return [pair for pair in both_ways if comes_earlier(network, *pair) in rest]

    def implied(self, conditions: Iterable[Node]) -> frozenset[Node]:
        """Those of the conditions that facts can rest on, and what follows from them."""
        found = {each for each in conditions if each.op in _SWITCHES}
        items = [i for each in found for i in each.names("item", "point") if i < self.network.n]
        used = [self.network.used(k) for each in found for k in each.names("courier")]
        return frozenset([*found, *map(self.network.served, items), *used]) - {build.TRUE}

    def limits(self, atom: Node, given: frozenset[Node]) -> tuple[int, int]:
        """What the rules say of one atom alone."""
        lo, hi = atom.lo, atom.hi
        if atom.op in (Op.ARRIVAL, Op.END, Op.LONGEST):
            lo, hi = self._of_quantity(atom, given)
        for guards, least, most in self._stated[0].get(atom, ()):
            if guards <= given:
                lo, hi = max(lo, least), min(hi, most)
        return lo, hi

    def below(self, atom: Node) -> tuple[Node, ...]:
        """What an atom is the largest of."""
        if atom.op is Op.LONGEST:
            return tuple(self.network.end(atom.data[0], k) for k in range(self.network.m))
        return atom.args if atom.op is Op.MAX else ()

    def about(self, atom: Node, weight: int, given: frozenset[Node]) -> Iterator[Node]:
        """Facts that may cancel an atom of this weight against others."""
        yield from (fact for guards, fact in self._stated[1].get(atom, ()) if guards <= given)
        if weight > 0:
            return
        for index, item in (each.data for each in atom.args or (atom,) if each.op is Op.ARRIVAL):
            waited = self._is_served(item, given) and atom is self.network.start(index, item)
            if self.network.quantities[index].rising and (waited or not atom.args):
                yield from self._later(atom, index, item, given)
        if atom.op in (Op.END, Op.TOTAL, Op.LONGEST):
            yield from self._larger(atom)

    def never_negative(self, index: int) -> bool:
        """Whether a sum of items' amounts only falls by what an item earlier on the route has added."""
        if index not in self._never_negative:
            quantity, cargo = self.network.quantities[index], self.network.cargo
            rules = {rule.node for rule in self.model.rules}
            shipped = [] if cargo is None or index != cargo.collected else [x[:2] for x in cargo.shipments]
            kept = [pair for pair in shipped if shipment_rule(self.network, *pair) in rules]
            left = quantity.amounts.tolist()
            for one, other in self.orders:
                moved = max(0, min(left[one], -left[other]))
                left[one], left[other] = left[one] - moved, left[other] + moved
            plain = quantity.legs is None and quantity.adds_only and min(left, default=0) >= 0
            self._never_negative[index] = quantity.rising or plain or (bool(kept) and kept == shipped)
        return self._never_negative[index]

    @cached_property
    def _stated(
        self,
    ) -> tuple[
        dict[Node, list[tuple[frozenset[Node], int, int]]], dict[Node, list[tuple[frozenset[Node], Node]]]
    ]:
        """By atom, the rules that limit it alone, and those that have it in a sum."""
        alone, sums = defaultdict(list), defaultdict(list)
        for guards, conditions in map(guarded, self.model.structure.rest):
            for fact in (slack for condition in conditions for slack in slacks(condition)):
                terms, constant = build.terms_of(fact)
                for weight, atom in terms:
                    if len(terms) > 1:
                        sums[atom].append((guards, fact))
                    elif weight > 0:
                        alone[atom].append((guards, -(constant // weight), atom.hi))
                    else:
                        alone[atom].append((guards, atom.lo, constant // -weight))
        return alone, sums

    def _of_quantity(self, atom: Node, given: frozenset[Node]) -> tuple[int, int]:
        structure, index = self.model.structure, atom.data[0]
        quantity, ends = self.network.quantities[index], structure.end_limits.get(index)
        lo, hi = atom.lo, atom.hi
        if atom.op is not Op.ARRIVAL:
            most = hi if ends is None else int(ends[atom.data[1]] if atom.op is Op.END else ends.max())
            return max(lo, 0) if self.never_negative(index) else lo, min(hi, most)
        item, amount = atom.data[1], int(quantity.amounts[atom.data[1]])
        if ends is not None and quantity.rising:
            hi = min(hi, int(ends.max()) - amount)
        if index in structure.arrival_limits:
            hi = min(hi, int(structure.arrival_limits[index][item]))
        if self.never_negative(index):
            lo = max(lo, 0, -amount)
        return (lo, hi) if self._is_served(item, given) else (min(lo, 0), max(hi, 0))

    def _is_served(self, item: int, given: frozenset[Node]) -> bool:
        return not self.model.structure.optional[item] or self.network.served(item) in given

    def _later(self, value: Node, index: int, item: int, given: frozenset[Node]) -> Iterator[Node]:
        """A quantity that never falls is no less further along the item's route."""
        network, backward = self.network, self.network.quantities[index].backward
        amount = int(network.quantities[index].amounts[item])
        served = build.TRUE if self._is_served(item, given) else network.served(item)
        left = build.linear([(1, value), (amount, served)])
        couriers = [x.data[0] for x in given if x.op is Op.SERVES and x.data[1] == item]
        pairs = [*self.orders, *[x.data for x in given if x.op is Op.LEG and network.n not in x.data]]
        others = [pair[not backward] for pair in pairs if pair[backward] == item]
        later = [at(index, other) for other in others for at in (network.arrival, network.start)]
        yield from (
            build.subtract(node, left) for node in (*[network.end(index, k) for k in couriers], *later)
        )
        if (key := (index, item)) not in self._ends:
            own = [
                build.if_else(network.serves(k, item), network.end(index, k), build.ZERO)
                for k in range(network.m)
            ]
            self._ends[key] = build.add(own), build.maximum(own), network.longest(index), network.total(index)
        yield from (build.subtract(node, left) for node in self._ends[key])

    def _larger(self, atom: Node) -> Iterator[Node]:
        """The same figure of a quantity that is never less, and figures of the whole fleet."""
        network, index = self.network, atom.data[0]
        for other, quantity in enumerate(network.quantities):
            if other != index and _covers(quantity, network.quantities[index]):
                yield build.subtract(network.observable(atom.op, other, *atom.data[1:]), atom)
        if network.quantities[index].rising:
            total = build.add(network.end(index, k) for k in range(network.m))
            yield build.linear([(network.m, network.longest(index)), (-1, network.total(index))])
            yield from (build.subtract(each, atom) for each in (total, network.total(index)))
            yield build.subtract(network.total(index), total)


def _covers(one: Quantity, other: Quantity) -> bool:
    """Whether the one ends no lower than the other on every route."""
    if not (one.rising and other.adds_only) or other.own is not None or (one.amounts < other.amounts).any():
        return False
    return other.legs is None or bool(np.all((0 if one.legs is None else one.legs) >= other.legs))
