"""What the formulations with one Boolean for each leg share.

x[a, b]: the leg is driven. Each item has one leg in and one out. last[c, i]: a courier of class c ends its
route at item i; a class ends at most as many routes as it has couriers. v[k, i], where it is needed:
courier k serves item i; it is the same along a driven leg, and agrees with `last`. A quantity grows along
each driven leg. A subclass rules out the cycles that avoid the depot.
"""

from __future__ import annotations

from abc import abstractmethod
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from mcpmodel.analysis.polarity import CEILING, FLOOR
from mcpmodel.analysis.trivial_bounds import fewest_routes, longest_floor
from mcpmodel.formulations.base import Formulation
from mcpmodel.ir.plain.blocks import FALSE, TRUE, Affine, Branching, Maximum
from mcpmodel.ir.plain.builder import ints, term
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op, unknown
from mcpmodel.scaling import Ints

#: Up to this many couriers, clauses carry v along the legs in every formulation.
_FEW_COURIERS = 3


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
        self.post_degrees()
        self.assigned = bool(
            self.always_assigned
            or self.wanted[Op.SERVES]
            or self.wanted[Op.SAME]
            or not self.structure.allowed.all()
            or any(self.wanted[Op.END, q] and x.legs is None for q, x in enumerate(self.network.quantities))
        )
        self._choose_classes()
        self._post_lasts()
        if self.assigned:
            self._post_assignment()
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
        return np.unique(np.append(legs[:, 2], lasts[:, 2])), reading

    def post_degrees(self) -> None:
        self.builder.rows(self.x[: self.n], 1, 1, equal=True)
        self.builder.rows(self.x.T[: self.n], 1, 1, equal=True)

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
        builder.rows(v.T, 1, 1, equal=True)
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
        tables = [self.x, self.last, *([self.v] if self.assigned else [])]
        values = {variable: 0 for table in tables for variable in table[table > 0].tolist()}
        for group, couriers in enumerate(self.classes):
            for route in filter(None, (routes[courier] for courier in couriers)):
                chosen = [*self.x[[self.n, *route], [*route, self.n]], self.last[group, route[-1]]]
                chosen += self.v[group, list(route)].tolist() if self.assigned else []
                values.update((int(variable), 1) for variable in chosen)
        return values

    def summable(self, index: int) -> bool:
        """Whether a courier's END is a sum over v."""
        quantity = self.network.quantities[index]
        return self.assigned and quantity.legs is None and quantity.earliest is None

    def track(self, index: int) -> tuple[Ints, Ints]:
        """The running value of a quantity: x[a, b] implies arrival[b] >= start[a] + amount[a] + leg[a, b].

        That is one guarded row for each leg, an equation where the value must be exact.
        """
        if index not in self._tracks:
            quantity, n = self.network.quantities[index], self.n
            need = self.wanted[Op.ARRIVAL, index] if self.summable(index) else self.need_of(index)
            arrival, start = self._tracks[index] = self.arrivals(index, need)
            tails, heads = np.nonzero(self.legs[:, :n])
            growth = np.append(quantity.amounts, 0)[tails]
            if quantity.legs is not None:
                growth = growth + quantity.legs[tails, heads]
            before, exact = np.append(start, FALSE)[tails], bool(need & CEILING)
            self.builder.differences(self.x[tails, heads], before, arrival[heads], -growth, equal=exact)
        return self._tracks[index]

    def _close(self, guards: Ints, index: int, end: Any, slack: Any = 0, exact: bool = False) -> None:
        """Where a guard makes an item last, the quantity back at the depot is at most `end + slack`."""
        quantity = self.network.quantities[index]
        growth = quantity.amounts + (0 if quantity.legs is None else quantity.legs[: self.n, self.n])
        self.builder.differences(guards, self.track(index)[1], end, slack - growth, equal=exact)

    def limit(self, index: int) -> None:
        """Post the couriers' limits on a quantity."""
        limits = self.structure.end_limits[index][self.leaders]
        if self.summable(index):
            self.builder.rows(self.v, self.network.quantities[index].amounts, limits)
        else:
            self._close(self.x[: self.n, self.n], index, FALSE, limits.max())
            tighter = limits < limits.max()
            self._close(self.last[tighter], index, FALSE, limits[tighter, None])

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
                quantity = self.network.quantities[index]
                assert quantity.legs is not None
                return Affine(self.x[self.legs], quantity.legs[self.legs], sum(quantity.amounts.tolist()))
        unknown(node.op, "An arc formulation")

    def _end(self, index: int, courier: int) -> Affine:
        if self.summable(index):
            return Affine(self.v[courier], self.network.quantities[index].amounts)
        if (index, courier) not in self._ends:
            end, exact = (
                self.builder.integer(*self.end_range(index, courier)),
                bool(self.need_of(index) & CEILING),
            )
            self._close(self.last[courier], index, end, exact=exact)
            self.builder.row(term(end), equal=True, guard=-int(self.used[courier]))
            self._ends[index, courier] = term(end)
        return self._ends[index, courier]

    def _longest(self, index: int, need: int) -> Affine:
        most = max(self.end_range(index, courier)[1] for courier in range(self.m))
        longest = self.builder.integer(longest_floor(self.model, index), most)
        if need & CEILING or self.summable(index):
            ends = [self.builder.variable_for(self._end(index, courier)) for courier in range(self.m)]
            if need & CEILING:
                self.builder.add(Maximum(longest, ints(ends)))
            else:
                self.builder.differences(TRUE, ends, longest, 0)
        else:
            self._close(self.x[: self.n, self.n], index, longest)
        return term(longest)
