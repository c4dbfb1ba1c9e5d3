"""What the formulations with one Boolean for each leg share.

x[a, b]: the leg is driven. Each item has one leg in and one out, unless it is skipped.
last[c, i]: a courier of class c ends its route at item i; a class ends at most as many routes as it has
couriers. v[k, i], where it is needed: courier k serves item i; it is the same along a driven leg, and agrees
with `last`. A quantity grows along each driven leg. Where couriers have legs of their own, first[k, i] splits
the legs from the terminal by courier, and those between items are split by profile.

A subclass rules out the cycles that avoid the depot.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from mcpmodel.analysis.polarity import CEILING, FLOOR
from mcpmodel.analysis.trivial_bounds import fewest_routes, longest_floor
from mcpmodel.formulations.base import Formulation
from mcpmodel.ir.plain.blocks import FALSE, TRUE, Affine, Branching, Maximum
from mcpmodel.ir.plain.builder import combine, ints, term
from mcpmodel.ir.routing.legs import OwnLegs
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op, unknown
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.scaling import Ints

#: Up to this many couriers, clauses carry v along the legs in every formulation.
_FEW_COURIERS = 3


def _by_courier(quantity: Quantity) -> bool:
    """Whether the quantity needs to know who starts at an item, or who drives a leg."""
    return bool(quantity.own or quantity.initial or quantity.backward)


class ArcFormulation(Formulation):
    #: Whether v is always there and carried by a clause for each courier and leg, as in the paper. If not,
    #: v is there only for rules that speak of it, and an integer for each item carries it.
    always_assigned: ClassVar[bool] = False

    @classmethod
    def entries(cls, model: Model) -> int:
        network = model.network
        per_leg = 3 * network.m if cls.always_assigned else 0
        per_leg += 4 * len(network.quantities)
        return int(np.count_nonzero(network.legs)) * per_leg + 10 * network.n * network.m

    @abstractmethod
    def forbid_subtours(self) -> None:
        """Post that every cycle of driven legs passes the depot."""

    def state_routes(self) -> tuple[Ints, dict[str, Any]]:
        builder, n = self.builder, self.n
        self._tracks: dict[int, tuple[Ints, Ints]] = {}
        self._ends: dict[tuple[int, int], Affine] = {}
        self.x = x = builder.names["leg"] = builder.booleans_where(self.legs)
        self.skipped = builder.names["skipped"] = builder.booleans_where(self.structure.optional)
        self._by_profile: dict[tuple[int, ...], Ints] = {}
        self.post_degrees()
        self.assigned = bool(
            self.always_assigned
            or self.wanted[Op.SERVES]
            or self.wanted[Op.SAME]
            or not self.structure.allowed.all()
            or any(self.wanted[Op.END, q] and x.legs is None for q, x in enumerate(self.network.quantities))
            or any(self.is_read(q) and _by_courier(x) for q, x in enumerate(self.network.quantities))
            or self.network.own_roads
        )
        self._choose_classes()
        self._post_lasts()
        if self.assigned:
            self._post_assignment()
            self._keep_to_own_roads()
        self._break_symmetry()
        self.forbid_subtours()
        for quantity in self.structure.end_limits:
            self.limit(quantity)
        for quantity in self.structure.arrival_limits:
            self.track(quantity)
        legs, lasts = (np.column_stack([*np.nonzero(each > 0), each[each > 0]]) for each in (x, self.last))
        builder.groups["legs"] = legs[:, 2]
        distances = self.network.quantities[0].legs
        nearest_first = (
            np.argsort(distances[self.legs], kind="stable") if distances is not None else slice(None)
        )
        builder.branchings.append(Branching(legs[nearest_first, 2], "input_order", "indomain_max"))
        reading = {"legs": legs, "lasts": lasts, "classes": self.classes}
        builder.rows(x[None, :n, n], -1, -fewest_routes(self.model))
        return np.unique(np.concatenate([legs[:, 2], lasts[:, 2], self.skipped[self.skipped > 0]])), reading

    def post_degrees(self) -> None:
        for x in (self.x, self.x.T):
            self.builder.rows(np.column_stack([x[: self.n], self.skipped]), 1, 1, equal=True)

    def forbid_returns(self) -> None:
        """Implied: no leg between two items is driven both ways."""
        one, other = np.nonzero(np.triu(self.legs & self.legs.T)[: self.n, : self.n])
        self.builder.clauses(-self.x[one, other], -self.x[other, one])

    def _choose_classes(self) -> None:
        """Interchangeable couriers form one class, unless something reads them one by one."""
        one_by_one = self.assigned or self.wanted[Op.USED]
        for key, need in self.wanted.items():
            if isinstance(key, tuple) and need:
                one_by_one = one_by_one or key[0] is Op.END or (key[0] is Op.LONGEST and need & CEILING)
        self.one_by_one = bool(one_by_one)
        self.classes = [[courier] for courier in range(self.m)] if one_by_one else self.groups
        self.leaders = ints([couriers[0] for couriers in self.classes])

    def _post_lasts(self) -> None:
        builder, home = self.builder, self.x[: self.n, self.n]
        #: Which classes can serve which items.
        self.able = self.structure.allowed[self.leaders]
        for index, limits in self.structure.end_limits.items():
            if (quantity := self.network.quantities[index]).rising:
                self.able &= quantity.amounts <= limits[self.leaders, None]
        if len(self.classes) == 1 and self.able.all():
            self.last = home[None, :]
        else:
            self.last = builder.names["last"] = builder.booleans_where(self.able & (home != FALSE))
            weights = np.append(np.ones(len(self.classes)), -1)
            builder.rows(np.column_stack([self.last.T, home]), weights, 0, equal=True)
        if self.one_by_one:
            self.used = builder.names["used"] = builder.booleans(self.m)
            builder.rows(
                np.column_stack([self.last, self.used]), np.append(np.ones(self.n), -1), 0, equal=True
            )
        else:
            builder.rows(self.last, 1, [len(couriers) for couriers in self.classes])

    def _post_assignment(self) -> None:
        builder = self.builder
        self.v = v = builder.names["serves"] = builder.booleans_where(self.able)
        builder.rows(np.column_stack([v.T, self.skipped]), 1, 1, equal=True)
        builder.clauses(-self.last, v)
        builder.clauses(-v, self.used[:, None])
        tails, heads = np.nonzero(self.legs[: self.n, : self.n])
        driven = self.x[tails, heads]
        if self.always_assigned or self.m <= _FEW_COURIERS:
            for serves in v:
                builder.clauses(-driven, -serves[tails], serves[heads])
        else:
            courier = builder.names["courier"] = builder.integers(np.zeros(self.n), self.m - 1)
            builder.rows(np.column_stack([v.T, courier]), np.append(np.arange(self.m), -1), 0, equal=True)
            builder.differences(driven, courier[tails], courier[heads], 0, equal=True)

    @cached_property
    def first(self) -> Ints:
        """`[k, i]`: courier k starts its route at item i. It needs v."""
        builder, out = self.builder, self.x[self.n, : self.n]
        first = builder.names["first"] = builder.booleans_where(self.able & (out != FALSE))
        builder.rows(np.column_stack([first.T, out]), np.append(np.ones(self.m), -1), 0, equal=True)
        builder.rows(np.column_stack([first, self.used]), np.append(np.ones(self.n), -1), 0, equal=True)
        builder.clauses(-first, self.v)
        return first

    def _inner_legs(self, own: OwnLegs) -> Ints:
        """`[p, a, b]`: a courier of profile p drives from item a to item b."""
        builder, x = self.builder, self.x[: self.n, : self.n]
        if len(own.inner) == 1:
            return x[None]
        if own.profile_of not in self._by_profile:
            count, there = len(own.inner), x != FALSE
            split = builder.booleans_where(np.broadcast_to(there, (count, *x.shape)))
            builder.rows(
                np.column_stack([*split[:, there], x[there]]), np.append(np.ones(count), -1), 0, equal=True
            )
            for profile, legs in enumerate(split):
                serves = self.v[np.array(own.profile_of) == profile].T
                signs = np.append(np.ones(self.n), -np.ones(serves.shape[1]))
                builder.rows(np.column_stack([legs, serves]), signs, 0)
            self._by_profile[own.profile_of] = split
        return self._by_profile[own.profile_of]

    def _keep_to_own_roads(self) -> None:
        if (roads := self.network.own_roads) is not None:
            self.builder.clauses(-self._inner_legs(roads)[~np.array(roads.inner)])
            self.builder.clauses(-self.x[self.n, : self.n], -np.where(roads.outward, FALSE, self.v))
            self.builder.clauses(-self.last[~roads.homeward])

    def _break_symmetry(self) -> None:
        """With v, the earlier courier has the smallest item; else it ends at the larger item."""
        pairs = [pair for group in self.groups for pair in pairwise(group)] if self.one_by_one else []
        places = np.arange(1, self.n + 1)
        for earlier, later in pairs:
            if self.assigned:
                before = np.where(places[None, :] < places[:, None], self.v[earlier], FALSE)
                self.builder.clause_rows(np.column_stack([-self.v[later], before]))
            else:
                self.builder.row(Affine(self.last[[later, earlier]].ravel(), np.append(places, -places)))

    def rank(self, route: tuple[int, ...]) -> int:
        if not route:
            return self.n
        return min(route) if self.assigned else -route[-1]

    def encode_routes(self, routes: list[tuple[int, ...]]) -> dict[int, int]:
        tables = [self.x, self.last, self.skipped, *([self.v] if self.assigned else [])]
        values = {variable: 0 for table in tables for variable in table[table > 0].tolist()}
        for group, couriers in enumerate(self.classes):
            for route in filter(None, (routes[courier] for courier in couriers)):
                chosen = [*self.x[[self.n, *route], [*route, self.n]], self.last[group, route[-1]]]
                chosen += self.v[group, list(route)].tolist() if self.assigned else []
                values.update((int(variable), 1) for variable in chosen)
        values.update(dict.fromkeys(self.skipped[sorted(set(range(self.n)).difference(*routes))].tolist(), 1))
        return values

    def summable(self, index: int) -> bool:
        """Whether a courier's END is a sum over v."""
        quantity = self.network.quantities[index]
        return self.assigned and quantity.legs is None and quantity.adds_only

    def track(self, index: int) -> tuple[Ints, Ints]:
        """The running value of a quantity: x[a, b] implies arrival[b] >= start[a] + amount[a] + leg[a, b].

        That is one guarded row for each leg, an equation where the value must be exact.
        """
        if index not in self._tracks:
            quantity = self.network.quantities[index]
            need = self.wanted[Op.ARRIVAL, index] if self.summable(index) else self.need_of(index)
            arrival, start = self._tracks[index] = self.arrivals(index, need)
            leaving, exact = np.append(start, FALSE), bool(need & CEILING)
            amounts, initial = np.append(quantity.amounts, 0), self.initial_values(index, need)
            for guards, tails, heads, growth in self._legs_to_items(quantity):
                self.builder.differences(
                    guards, leaving[tails], arrival[heads], -growth - amounts[tails], equal=exact
                )
            if _by_courier(quantity):
                guards, growth = self._terminal_legs(quantity, outward=not quantity.backward)
                self.builder.differences(guards, initial[:, None], arrival, -growth, equal=exact)
        return self._tracks[index]

    def _legs_to_items(self, quantity: Quantity) -> Iterator[tuple[Ints, Ints, Ints, Any]]:
        """Literals, tails, heads and amounts, as the quantity runs; less the legs split by courier."""
        tails, heads = np.nonzero(self.legs[: self.n + (not _by_courier(quantity)), : self.n])
        ends = (heads, tails) if quantity.backward else (tails, heads)
        if quantity.own is None:
            yield self.x[tails, heads], *ends, 0 if quantity.legs is None else quantity.legs[tails, heads]
        else:
            for literals, amounts in zip(self._inner_legs(quantity.own), quantity.own.inner, strict=True):
                yield literals[tails, heads], *ends, amounts[tails, heads]

    def _terminal_legs(self, quantity: Quantity, outward: bool) -> tuple[Ints, Ints]:
        """By class and item, the literals and the amounts of the legs from the terminal, or else to it."""
        literals, n = self.first if outward else self.last, self.n
        if quantity.own is not None:
            return literals, quantity.own.outward if outward else quantity.own.homeward
        amounts = 0 if quantity.legs is None else quantity.legs[n, :n] if outward else quantity.legs[:n, n]
        return literals, np.broadcast_to(amounts, literals.shape)

    def _close(self, index: int, end: int, slack: Any = 0, couriers: Any = None, exact: bool = False) -> None:
        """The quantity at the end of the routes of some classes, or of all, is at most `end + slack`."""
        quantity = self.network.quantities[index]
        guards, growth = self._terminal_legs(quantity, outward=quantity.backward)
        if couriers is not None:
            guards, growth = guards[couriers], growth[couriers]
        elif quantity.own is None:
            guards, growth = (self.x.T if quantity.backward else self.x)[: self.n, self.n], growth[0]
        self.builder.differences(
            guards, self.track(index)[1], end, slack - growth - quantity.amounts, equal=exact
        )

    def limit(self, index: int) -> None:
        """Post the couriers' limits on a quantity."""
        limits = self.structure.end_limits[index][self.leaders]
        if self.summable(index):
            self.builder.rows(self.v, self.network.quantities[index].amounts, limits)
        else:
            self._close(index, FALSE, limits.max())
            tighter = limits < limits.max()
            self._close(index, FALSE, limits[tighter, None], tighter)

    def _total(self, quantity: Quantity) -> Affine:
        assert quantity.legs is not None
        parts = [(self.x[self.legs], quantity.legs[self.legs])]
        if quantity.own is not None:
            parts = [(literals, amounts) for literals, _, _, amounts in self._legs_to_items(quantity)]
            parts += [self._terminal_legs(quantity, outward) for outward in (True, False)]
        if self.structure.optional.any():
            parts.append((self.skipped, -quantity.amounts))
        sums = [(1, Affine(literals.ravel(), amounts.ravel())) for literals, amounts in parts]
        return combine(sums, sum(quantity.amounts.tolist()))

    def observe(self, node: Node, need: int) -> Affine | int:
        match node.op, node.data:
            case Op.LEG, place:
                return int(self.x[place])
            case Op.SERVES, place:
                return int(self.v[place])
            case Op.USED, (courier,):
                return int(self.used[courier])
            case Op.SAME, (one, other):
                same = self.builder.integer(0, 1)
                if need & CEILING:
                    self.builder.clause([-same, -int(self.skipped[one])])
                for first, second in self.v[:, [one, other]].tolist():
                    if need & CEILING:
                        self.builder.clause([-same, -first, second])
                        self.builder.clause([-same, first, -second])
                    if need & FLOOR:
                        self.builder.clause([same, -first, -second])
                return same
            case Op.ARRIVAL, (index, item):
                return term(self.track(index)[0][item])
            case Op.END, (index, courier):
                return self._end(index, courier)
            case Op.LONGEST, (index,):
                return self._longest(index, need)
            case Op.TOTAL, (index,):
                return self._total(self.network.quantities[index])
        unknown(node.op, "An arc formulation")

    def _end(self, index: int, courier: int) -> Affine:
        if self.summable(index):
            return Affine(self.v[courier], self.network.quantities[index].amounts)
        if (index, courier) not in self._ends:
            end, exact = (
                self.builder.integer(*self.end_range(index, courier)),
                bool(self.need_of(index) & CEILING),
            )
            self._close(index, end, couriers=[courier], exact=exact)
            self.builder.row(term(end), equal=True, guard=-int(self.used[courier]))
            self._ends[index, courier] = term(end)
        return self._ends[index, courier]

    def _longest(self, index: int, need: int) -> Affine:
        quantity = self.network.quantities[index]
        if self.m == 1 and quantity.adds_only and quantity.legs is not None:
            return self._total(quantity)  # A sum over the legs needs no running values, and so no big-M.
        most = max(self.end_range(index, courier)[1] for courier in range(self.m))
        longest = self.builder.integer(longest_floor(self.model, index), most)
        if need & CEILING or self.summable(index):
            ends = [self.builder.variable_for(self._end(index, courier)) for courier in range(self.m)]
            if need & CEILING:
                self.builder.add(Maximum(longest, ints(ends)))
            else:
                self.builder.differences(TRUE, ends, longest, 0)
        else:
            self._close(index, longest)
        return term(longest)
