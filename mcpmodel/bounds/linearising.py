"""Writes conditions and costs as side rows, where legs, pairs, couriers and variables say all that they read.

A node that is only pushed one way gets only that half of its definition. Big-M values come from ranges.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence

import numpy as np

from mcpmodel.analysis.facts import slacks
from mcpmodel.analysis.leg_forms import LARGEST
from mcpmodel.analysis.polarity import CEILING, FLOOR
from mcpmodel.analysis.ranges import Ranges
from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.family import Family, is_reversible
from mcpmodel.bounds.side_rows import LegSum, RowBuilder
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.network import STOPS
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.scaling import Mask

Terms = list[tuple[float, Hashable]]

_OPERATIONS = (Op.CONST, Op.LINEAR, Op.NOT, Op.AND, Op.OR, Op.MAX, Op.IF_ELSE, Op.AT_MOST, Op.EQUALS)
#: The most rows, and the most entries in rows over all legs.
_MOST_ROWS, _MOST_CELLS = 20_000, 8 * 10**6
#: No product of two numbers in a row passes `LARGEST`.
_WIDEST = 2**40


class Linearisation:
    """`sums(quantity, family)` is a floor under what its legs add, and whether it is just that."""

    def __init__(
        self,
        ranges: Ranges,
        kept: Mask,
        families: Sequence[Family],
        sums: Callable[[int, Family], tuple[Floats, bool] | None],
    ) -> None:
        self.ranges, self.model, self.network = ranges, ranges.facts.model, ranges.facts.network
        self.kept, self.families, self._sums = np.append(kept, True), families, sums
        self.builder = RowBuilder(int(kept.sum()))
        self._numbers = (np.cumsum(self.kept) - 1).tolist()
        self._needs: set[tuple[Node, int]] = set()
        self._pending: list[tuple[Node, int]] = []
        self._linear: dict[Node, bool] = {}
        self._linked: set[Hashable] = set()
        #: The nodes that have no row for what is needed of them.
        self._loose: set[Node] = set()
        self._cells = 0

    def require(self, condition: Node) -> bool:
        """Whether all of the condition could be taken."""
        if not self.is_linear(condition):
            return False
        options = condition.args if condition.op is Op.OR else (condition,)
        parts = [] if self._order(condition) else slacks(condition)
        for slack in parts or [build.add(options, -1)]:
            self._not_negative([(1, slack)], [CEILING])
        self._define_pending()
        return self._loose.isdisjoint(walk([condition]))

    def charge(self, weight: int, node: Node) -> bool:
        """Whether a term of the objective could be taken."""
        if not self.is_linear(node) or abs(weight) > LARGEST:
            return False
        terms, constant = self._terms(node, FLOOR if weight > 0 else CEILING)
        if [key for _, key in terms] != [node]:
            self.builder.ranges[node] = self.ranges.of(node)
            sign = 1 if weight > 0 else -1
            self.builder.at_least([(sign, node), *[(-sign * w, x) for w, x in terms]], sign * constant)
        self.builder.costs[node] += weight
        self._define_pending()
        return True

    def in_order(self, one: int, other: int) -> None:
        self.builder.at_least([(1, ("pair", self._numbers[one], self._numbers[other]))], 1)

    def limit_mean(self, steps: Floats, limit: float) -> None:
        """No route's sum of the steps passes the limit, so neither does their mean."""
        if self._has_room(steps.size):
            amounts = -steps
            amounts[-1] += limit
            self.builder.at_least([(1, LegSum(-1, amounts, is_reversible(steps, self._present), False))], 0)

    def is_linear(self, root: Node) -> bool:
        if len(self.builder.rows) > _MOST_ROWS:
            return False
        for node in walk([root], self._linear):
            if node.op in _OPERATIONS:
                known = bool(self._order(node)) or all(self._linear[arg] for arg in node.args)
            elif node.op is Op.VARIABLE:
                known = not self.model.variables[node.data[0]].is_time
            elif node.op in (Op.END, Op.TOTAL, Op.LONGEST):
                known = all(self._sums(node.data[0], each) for each in self.families)
            else:
                known = node.op in (Op.LEG, Op.SERVED, Op.SERVES, Op.SAME, Op.USED)
            named = self.kept[node.names("item", "point")].all()
            self._linear[node] = bool(known and named and max(-node.lo, node.hi) <= _WIDEST)
        return self._linear[root]

    @property
    def _present(self) -> Mask:
        return np.any([np.isfinite(each.costs) for each in self.families], axis=0)

    def _has_room(self, cells: int) -> bool:
        self._cells += cells
        return self._cells <= _MOST_CELLS

    def _order(self, node: Node) -> tuple[int, int] | None:
        """(a, b), if the node is true when a comes before b on a route, and false when after."""
        atom = node.args[0] if node.op is Op.NOT else node
        if atom.op is not Op.AT_MOST or atom.data[0] not in (-1, 0):
            return None
        match sorted((-w, x.op, x.data) for w, x in build.terms_of(atom.args[0])[0]):
            case [(-1, Op.ARRIVAL, (one, a)), (1, Op.ARRIVAL, (other, b))] if one == other == STOPS:
                if self.kept[[a, b]].all() and self.network.quantities[STOPS].amounts[[a, b]].min() > 0:
                    return (a, b) if atom is node else (b, a)
        return None

    def _terms(self, node: Node, need: int) -> tuple[Terms, int]:
        """The node as a sum of keys, each of which is then defined as far as the need asks."""
        found: Terms = []
        terms, constant = build.terms_of(node)
        for weight, atom in terms:
            own = need if weight > 0 else FLOOR + CEILING - need
            places = [self._numbers[point] for point in atom.names("item", "point")]
            if atom.op is Op.SERVED:
                found, constant = [*found, (-weight, ("leg", *places * 2))], constant + weight
            elif atom.op is Op.SAME:
                found += [(weight, ("pair", *places)), (weight, ("pair", *places[::-1]))]
            elif atom.op is Op.LEG and self.kept.all():
                found.append((weight, ("leg", *places)))
            else:
                found.append((weight, atom))
                self.builder.ranges[atom] = self.ranges.of(atom)
                if (atom, own) not in self._needs:
                    self._needs.add((atom, own))
                    self._pending.append((atom, own))
        return found, constant

    def _not_negative(self, parts: Sequence[tuple[int, Node]], needs: Sequence[int | None]) -> None:
        """A row on nodes. One with no need is a variable already."""
        row: Terms = []
        limit = 0
        for (weight, node), need in zip(parts, needs, strict=True):
            terms, constant = ([(1, node)], 0) if need is None else self._terms(node, need)
            row += [(weight * each, key) for each, key in terms]
            limit -= weight * constant
        if max((abs(weight) for weight, _ in row), default=0) <= LARGEST and abs(limit) <= LARGEST:
            self.builder.at_least(row, limit)

    def _define_pending(self) -> None:
        while self._pending:
            node, need = self._pending.pop()
            if order := self._order(node):
                a, b = (self._numbers[item] for item in (order if need == FLOOR else order[::-1]))
                self.builder.at_least([(1 if need == FLOOR else -1, node), (-1, ("pair", a, b))], 1 - need)
            elif node.observable:
                self._link(node)
            rows = [] if order else list(self._rows(node, need))
            if not (rows or order) and node.op in (Op.EQUALS, Op.LONGEST):
                self._loose.add(node)
            for own, rest in rows:
                self._not_negative([(own, node), (1, rest)], [None, CEILING])

    def _rows(self, node: Node, need: int) -> Iterator[tuple[int, Node]]:
        """Each as (w, rest): w times the node, plus the rest, is never negative."""
        args, span, up = node.args, self.ranges.of, need == FLOOR
        if node.op in (Op.MAX, Op.OR, Op.LONGEST) and up:
            yield from ((1, build.times(-1, arg)) for arg in args or self.ranges.facts.below(node))
        elif node.op in (Op.MAX, Op.OR):
            least = min(span(arg)[0] for arg in args)
            yield -1, build.add(args, least - least * len(args))
        elif node.op is Op.AND:
            yield from (
                [(1, build.linear([(-1, x) for x in args], len(args) - 1))] if up else ((-1, x) for x in args)
            )
        elif node.op is Op.TOTAL:
            sign = 1 if up else -1
            yield (
                sign,
                build.linear((-sign, self.network.end(node.data[0], k)) for k in range(self.network.m)),
            )
        elif node.op is Op.IF_ELSE:
            sign = 1 if up else -1
            for case, other, off in ((args[1], args[2], build.negate(args[0])), (args[2], args[1], args[0])):
                most = span(case)[1] - span(other)[0] if up else span(other)[1] - span(case)[0]
                yield sign, build.linear([(-sign, case), (max(most, 0), off)])
        elif node.op is Op.AT_MOST and up:
            yield node.data[0] + 1 - span(args[0])[0], build.add(args, -node.data[0] - 1)
        elif node.op in (Op.AT_MOST, Op.EQUALS) and not up:
            for slack in slacks(node):
                yield span(slack)[0], build.add([slack], -span(slack)[0])

    def _link(self, node: Node) -> None:
        """What the couriers of a family have, one by one, sums to what the family's routes have."""
        network, builder, size = self.network, self.builder, self.builder.n + 1
        if node.op is Op.LEG:  # A leg of the relaxation may also stand for a way by other stops.
            builder.at_least([(1, ("leg", *[self._numbers[x] for x in node.data])), (-1, node)], 0)
        for courier in node.names("courier"):
            place = next(place for place, each in enumerate(self.families) if courier in each.couriers)
            family, subject = self.families[place], node.names("item", "quantity")
            number = place if len(self.families) > 1 else -1
            if (node.op, *subject, place) in self._linked:
                continue
            self._linked.add((node.op, *subject, place))
            couriers, exact = family.couriers.tolist(), True
            if node.op is Op.SERVES:
                total: Hashable = "served", number, self._numbers[subject[0]]
                members = [network.serves(k, subject[0]) for k in couriers]
            elif node.op is Op.USED:
                total, exact = self._routes(number), bool(self.kept.all())
                members = [network.used(k) for k in couriers]
            elif (sums := self._sums(subject[0], family)) and self._has_room(2 * size**2):
                total, exact = (
                    LegSum(
                        number,
                        sums[0],
                        is_reversible(sums[0], self._present),
                        bool((sums[0] != sums[0][0]).any()),
                    ),
                    sums[1],
                )
                members = [network.end(subject[0], k) for k in couriers]
            else:
                self._loose.update(network.end(subject[0], k) for k in couriers)
                continue
            self._tie(members, total, exact)
            if node.op is Op.USED and number >= 0 and Op.USED not in self._linked:
                self._linked.add(Op.USED)
                self._tie([network.used(k) for k in range(network.m)], self._routes(-1), exact)

    def _tie(self, members: list[Node], total: Hashable, exact: bool) -> None:
        self.builder.ranges.update({each: self.ranges.of(each) for each in members})
        for sign in (1, -1)[: 1 + exact]:
            self.builder.at_least([*[(sign, each) for each in members], (-sign, total)], 0)

    def _routes(self, family: int) -> LegSum:
        leaving = np.zeros((self.builder.n + 1,) * 2)
        leaving[-1] = 1
        return LegSum(family, leaving, True, False)
