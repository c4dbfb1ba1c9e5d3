"""Successors under a circuit: the paper's CP model (section 2).

The points are the n items, a start for each courier, and an end for each. `next` is one circuit through all
of them, from each end to the following courier's start; `previous` is its inverse. A point's courier and
quantities pass to its successor by element constraints. The size is linear, with a table of legs.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from mcpmodel.analysis.polarity import CEILING, EXACT, FLOOR
from mcpmodel.analysis.trivial_bounds import longest_floor
from mcpmodel.formulations.base import Formulation
from mcpmodel.ir.plain.blocks import (
    TRUE,
    Affine,
    Branching,
    Circuit,
    Domains,
    Element,
    Inverse,
    Lookup,
    Maximum,
    PlainModel,
)
from mcpmodel.ir.plain.builder import combine, ints, term
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op, unknown
from mcpmodel.scaling import Ints, Mask


def papers_search(n: int, successors: Ints, couriers: Ints) -> tuple[Branching, ...]:
    """Random successors, then couriers.

    The items' successors come before the starts'. With the two mixed, the search runs into dead ends that
    propagation does not see, and can find no plan for 100 items in minutes.
    """
    return (
        Branching(successors[:n], "dom_w_deg", "indomain_random"),
        Branching(successors[n:], "dom_w_deg", "indomain_random"),
        Branching(couriers, "first_fail", "indomain_split"),
    )


def without_ranks(plain: PlainModel) -> PlainModel:
    """The model without the group `nearest`. Only our own search uses it, and it slows every node."""
    groups, upper, blocks = dict(plain.groups), plain.upper.copy(), []
    ranks = groups.pop("nearest", ints([]))
    for block in plain.blocks:
        if isinstance(block, Lookup) and np.isin(block.results, ranks).any():
            upper[block.results] = plain.lower[block.results]
        else:
            blocks.append(block)
    return replace(plain, upper=upper, blocks=tuple(blocks), groups=groups)


class Successor(Formulation):
    @classmethod
    def entries(cls, model: Model) -> int:
        network = model.network
        return (network.n + 2 * network.m) ** 2 * (14 + 4 * len(network.quantities))

    def state_routes(self) -> tuple[Ints, dict[str, Any]]:
        builder, n, m = self.builder, self.n, self.m
        self.starts, self.ends = n + np.arange(m), n + m + np.arange(m)
        #: The network's point that each point stands for.
        self.places = np.minimum(np.arange(n + 2 * m), n)
        self.arcs = self.legs[np.ix_(self.places, self.places)]
        self.arcs[:, self.starts] = self.arcs[self.ends, :] = False
        self.arcs[n : n + m, :n] &= self.structure.allowed
        self.arcs[:n, n + m :] &= self.structure.allowed.T
        self.arcs[self.starts, self.ends] = self.arcs[self.ends, np.roll(self.starts, -1)] = True
        self.next, self.previous = self._choices(self.arcs), self._choices(self.arcs.T)
        builder.add(Circuit(self.next))
        builder.add(Circuit(self.previous))
        builder.add(Inverse(self.next, self.previous))
        own = np.eye(m, dtype=bool)
        self.courier = self._choices(np.vstack([self.structure.allowed.T, own, own]))
        builder.add(Element(self.courier[: n + m], self.next[: n + m], self.courier))
        for group in self.groups:
            firsts = self.next[self.starts[group]]
            builder.differences(TRUE, firsts[:-1], firsts[1:], -1)
        self._tracks: dict[int, Ints] = {}
        self._steps: dict[int, Ints] = {}
        for quantity in {*self.structure.end_limits, *self.structure.arrival_limits}:
            self._track(quantity)
        builder.groups.update(next=self.next, previous=self.previous, courier=self.courier)
        builder.names.update(next=self.next, previous=self.previous, courier=self.courier)
        self._advise()
        return self.next[: n + m], {"successors": self.next[: n + m]}

    def rank(self, route: tuple[int, ...]) -> int:
        return route[0] if route else self.n

    def encode_routes(self, routes: list[tuple[int, ...]]) -> dict[int, int]:
        values = {}
        for courier, route in enumerate(routes):
            for here, there in pairwise((self.starts[courier], *route, self.ends[courier])):
                values[int(self.next[here])], values[int(self.courier[here])] = int(there), courier
        return values

    def _choices(self, allowed: Mask) -> Ints:
        """A variable for each row, which takes the number of a true column."""
        count, none = allowed.shape[1], np.count_nonzero(allowed, axis=1) == 0
        lo, hi = allowed.argmax(axis=1), count - 1 - allowed[:, ::-1].argmax(axis=1)
        variables = self.builder.integers(lo, np.where(none, -1, hi))
        self.builder.add(Domains(variables, allowed | none[:, None]))
        return variables

    def _looked_up(self, table: Ints, forward: bool) -> Ints:
        """A variable for the table's entry at each point's leg out, or else in. The items come first."""
        points = np.append(np.arange(self.n), self.starts if forward else self.ends)
        arcs = (self.arcs if forward else self.arcs.T)[points]
        table = (table if forward else table.T)[np.ix_(self.places[points], self.places)]
        table[self.n :, self.n :] = 0
        lo = table.min(axis=1, where=arcs, initial=table.max())
        entries = self.builder.integers(
            lo, np.maximum(table.max(axis=1, where=arcs, initial=table.min()), lo)
        )
        neighbours = (self.next if forward else self.previous)[points]
        self.builder.add(Lookup(entries, neighbours, np.where(arcs, table, lo[:, None])))
        return entries

    def _step(self, index: int) -> Ints:
        """For each item and start, a variable for what the leg to its successor adds to a quantity."""
        if index not in self._steps:
            legs = self.network.quantities[index].legs
            assert legs is not None
            self._steps[index] = self._looked_up(legs, forward=True)
        return self._steps[index]

    def _total(self, index: int) -> Affine:
        """The sum over the legs out. Where it is a cost, the equal sum over the legs in prunes as well."""
        builder, quantity, steps = self.builder, self.network.quantities[index], self._step(index)
        driven = Affine(steps, np.ones_like(steps))
        if index in self.structure.costs.total and quantity.legs is not None:
            driven = term(builder.variable_for(driven))
            entering = self._looked_up(quantity.legs, forward=False)
            builder.row(combine([(1, Affine(entering, np.ones_like(entering))), (-1, driven)]), equal=True)
        return combine([(1, driven)], sum(quantity.amounts.tolist()))

    def _advise(self) -> None:
        """Under a sum of leg costs, try the items' cheapest neighbours first; else search as the paper does.

        The items' neighbours fix the routes without saying who drives them, so no route is refuted once for
        each courier.
        """
        builder, totals = self.builder, self.structure.costs.total
        if totals:
            costs = sum(float(w) * np.asarray(self.network.quantities[q].legs) for q, w in totals.items())
            ranks = [np.argsort(costs, axis, kind="stable").argsort(axis) for axis in (1, 0)]
            nearest = [self._looked_up(ranks[0], forward=True), self._looked_up(ranks[1], forward=False)]
            builder.groups["nearest"] = np.concatenate([each[: self.n] for each in nearest])
            builder.branchings.append(Branching(builder.groups["nearest"], "dom_w_deg", "indomain_min"))
        builder.branchings.extend(papers_search(self.n, self.next, self.courier))

    def _track(self, index: int) -> Ints:
        """A quantity on arrival at each point. It is exact."""
        if index not in self._tracks:
            builder, quantity = self.builder, self.network.quantities[index]
            arrival, start = self.arrivals(index, EXACT)
            at_start = builder.integers(np.zeros(self.m), 0)
            at_end = builder.integers(*zip(*[self.end_range(index, k) for k in range(self.m)], strict=True))
            reached = self._tracks[index] = np.concatenate([arrival, at_start, at_end])
            lo, hi = builder.lower[reached].min(), builder.upper[reached].max()
            onward = builder.integers(np.full(self.n + self.m, lo), hi)
            columns = [
                onward,
                np.append(start, at_start),
                *([] if quantity.legs is None else [self._step(index)]),
            ]
            amounts = np.append(quantity.amounts, np.zeros(self.m, dtype=np.int64))
            builder.rows(np.column_stack(columns), [1, -1, -1][: len(columns)], amounts, equal=True)
            builder.add(Element(onward, self.next[: self.n + self.m], reached))
        return self._tracks[index]

    def _is_zero(self, value: Affine, need: int) -> int:
        """The literal of `value == 0`."""
        builder = self.builder
        literal = builder.integer(0, 1)
        if need & CEILING:
            builder.row(value, equal=True, guard=literal)
        if need & FLOOR:
            above, below = builder.booleans(2).tolist()
            builder.clause([literal, above, below])
            builder.row(combine([(-1, value)], 1), guard=above)
            builder.row(combine([(1, value)], 1), guard=below)
        return literal

    def _at_least(self, variable: int, limit: int) -> int:
        """The literal of `variable >= limit`."""
        literal = self.builder.integer(0, 1)
        self.builder.row(combine([(-1, term(variable))], limit), guard=literal)
        self.builder.row(term(variable, 1 - limit), guard=-literal)
        return literal

    def observe(self, node: Node, need: int) -> Affine | int:
        match node.op, node.data:
            case Op.LEG, (a, b):
                if self.n in (a, b):
                    return self._at_least(self.next[a] if b == self.n else self.previous[b], self.n)
                return self._is_zero(term(self.next[a], -b), need)
            case Op.SERVES, (courier, item):
                return self._is_zero(term(self.courier[item], -courier), need)
            case Op.SAME, pair:
                return self._is_zero(Affine(self.courier[list(pair)], ints([1, -1])), need)
            case Op.USED, (courier,):
                return -self._at_least(self.next[self.starts[courier]], self.n)
            case Op.ARRIVAL, (index, item):
                return term(self._track(index)[item])
            case Op.END, (index, courier):
                return term(self._track(index)[self.ends[courier]])
            case Op.LONGEST, (index,):
                ends = self._track(index)[self.ends]
                longest = self.builder.integer(
                    longest_floor(self.model, index), self.builder.upper[ends].max()
                )
                self.builder.add(Maximum(longest, ends))
                return term(longest)
            case Op.TOTAL, (index,):
                return self._total(index)
        unknown(node.op, "The successor formulation")
