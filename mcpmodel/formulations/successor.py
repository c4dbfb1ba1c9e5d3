"""Successors under a circuit: the paper's CP model (section 2).

The points are the n items, a start for each courier, and an end for each. `next` is one circuit through all
of them, from each end to the following courier's start; `previous` is its inverse. A point's courier and
quantities pass to its successor by element constraints. The size is linear, with a table of legs.

Where items are optional, the circuit takes in those that are skipped on one more route, in rising order.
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
    FALSE,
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
from mcpmodel.ir.routing.legs import OwnLegs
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
    tracks_exactly = True

    @classmethod
    def entries(cls, model: Model) -> int:
        network = model.network
        return (network.n + 2 * network.m) ** 2 * (14 + 4 * len(network.quantities))

    def state_routes(self) -> tuple[Ints, dict[str, Any]]:
        builder, n, optional = self.builder, self.n, self.structure.optional
        #: The couriers, and the route of the skipped items if there is one.
        self.routes = m = self.m + int(optional.any())
        self.starts, self.ends = n + np.arange(m), n + m + np.arange(m)
        #: The network's point that each point stands for.
        self.places = np.minimum(np.arange(n + 2 * m), n)
        allowed = np.vstack([self.structure.allowed, optional])[:m]
        self.arcs = self.legs[np.ix_(self.places, self.places)]
        self.arcs[:n, :n] |= np.triu(optional[:, None] & optional, 1)
        self.arcs[self.starts[self.m :], :n] = self.arcs[:n, self.ends[self.m :]] = True
        self.arcs[:, self.starts] = self.arcs[self.ends, :] = False
        self.arcs[n : n + m, :n] &= allowed
        self.arcs[:n, n + m :] &= allowed.T
        self.arcs[self.starts, self.ends] = self.arcs[self.ends, np.roll(self.starts, -1)] = True
        self.next, self.previous = self._choices(self.arcs), self._choices(self.arcs.T)
        builder.add(Circuit(self.next))
        builder.add(Circuit(self.previous))
        builder.add(Inverse(self.next, self.previous))

        own = np.eye(m, dtype=bool)
        self.courier = self._choices(np.vstack([allowed.T, own, own]))
        builder.add(Element(self.courier[: n + m], self.next[: n + m], self.courier))
        self.skipped = np.full(n, FALSE)
        for item in np.flatnonzero(optional).tolist():
            self.skipped[item] = self._at_least(self.courier[item], self.m)
        builder.differences(self.skipped, FALSE, self.next[:n], -1 - np.arange(n))
        self._profiles: dict[tuple[int, ...], list[Ints]] = {}
        self._keep_to_roads()
        for group in self.groups:
            firsts = self.next[self.starts[group]]
            builder.differences(TRUE, firsts[:-1], firsts[1:], -1)
        self._tracks: dict[int, Ints] = {}
        self._driven: dict[tuple[int, bool], Ints] = {}
        for quantity in {*self.structure.end_limits, *self.structure.arrival_limits}:
            self._track(quantity)

        builder.groups.update(next=self.next, previous=self.previous, courier=self.courier)
        builder.names.update(
            next=self.next, previous=self.previous, courier=self.courier, skipped=self.skipped
        )
        self._advise()
        return self.next[: n + m], {"successors": self.next[: n + m]}

    def rank(self, route: tuple[int, ...]) -> int:
        return route[0] if route else self.n

    def encode_routes(self, routes: list[tuple[int, ...]]) -> dict[int, int]:
        values, left = {}, tuple(sorted(set(range(self.n)).difference(*routes)))
        for courier, route in enumerate([*routes, left][: self.routes]):
            for here, there in pairwise((self.starts[courier], *route, self.ends[courier])):
                values[int(self.next[here])], values[int(self.courier[here])] = int(there), courier
        return values

    def _keep_to_roads(self) -> None:
        """The arcs hold more than a courier may drive: other couriers' roads, and those of skipped items."""
        roads = self.network.own_roads
        optional = self.structure.optional
        if roads is not None or (np.triu(optional[:, None] & optional, 1) & ~self.legs[:-1, :-1]).any():
            barred = None
            if roads is not None:
                inner = tuple(ints(~(each & self.legs[:-1, :-1])) for each in roads.inner)
                barred = OwnLegs(inner, roads.profile_of, ints(~roads.outward), ints(~roads.homeward))
            self.builder.differences(TRUE, self._amounts_driven(ints(~self.legs), barred, True), FALSE, 0)

    def _choices(self, allowed: Mask) -> Ints:
        """A variable for each row, which takes the number of a true column."""
        count, none = allowed.shape[1], np.count_nonzero(allowed, axis=1) == 0
        lo, hi = allowed.argmax(axis=1), count - 1 - allowed[:, ::-1].argmax(axis=1)
        variables = self.builder.integers(lo, np.where(none, -1, hi))
        self.builder.add(Domains(variables, allowed | none[:, None]))
        return variables

    def _looked_up(self, table: Ints, forward: bool, own: OwnLegs | None = None) -> Ints:
        """A variable for the table's entry at each point's leg out, or else in. The items come first.

        `own` gives each courier's legs to and from its terminal.
        """
        n, m = self.n, self.m
        points = np.append(np.arange(n), self.starts if forward else self.ends)
        arcs = (self.arcs if forward else self.arcs.T)[points]
        table = (table if forward else table.T)[np.ix_(self.places[points], self.places)]
        if own is not None:
            out, home = (own.outward, own.homeward) if forward else (own.homeward, own.outward)
            table[n : n + m, :n], table[:n, (self.ends if forward else self.starts)[:m]] = out, home.T
        table[n:, n:] = table[n + m :] = 0
        lo = table.min(axis=1, where=arcs, initial=table.max())
        entries = self.builder.integers(
            lo, np.maximum(table.max(axis=1, where=arcs, initial=table.min()), lo)
        )
        neighbours = (self.next if forward else self.previous)[points]
        self.builder.add(Lookup(entries, neighbours, np.where(arcs, table, lo[:, None])))
        return entries

    def _amounts_driven(self, legs: Ints, own: OwnLegs | None, forward: bool) -> Ints:
        """`_looked_up`, in the table of the courier that drives the leg. A skipped item has 0."""
        builder, n = self.builder, self.n
        tables = [legs] if own is None else [np.pad(inner, (0, 1)) for inner in own.inner]
        found = [self._looked_up(table, forward, own) for table in tables]
        if len(found) == 1 and self.routes == self.m:
            return found[0]
        items = np.array(found)[:, :n]
        lo, hi = builder.lower[items].min(axis=0), builder.upper[items].max(axis=0)
        chosen = builder.integers(np.minimum(lo, 0), np.maximum(hi, 0))
        guards = [-self.skipped] if own is None or len(found) == 1 else self._profile_literals(own.profile_of)
        builder.differences(guards, chosen, items, 0, equal=True)
        builder.differences(self.skipped, chosen, FALSE, 0, equal=True)
        return np.append(chosen, found[0][n:])

    def _profile_literals(self, profile_of: tuple[int, ...]) -> list[Ints]:
        """By profile and item: a courier of the profile serves the item."""
        if profile_of not in self._profiles:
            self._profiles[profile_of] = list(self.builder.booleans((max(profile_of) + 1, self.n)))
            for profile, literals in enumerate(self._profiles[profile_of]):
                row = ints([each == profile for each in (*profile_of, None)][: self.routes])
                self.builder.add(Lookup(literals, self.courier[: self.n], np.tile(row, (self.n, 1))))
        return self._profiles[profile_of]

    def _step(self, index: int, forward: bool = True) -> Ints:
        """For each item and terminal, a variable for what its leg out, or else in, adds to a quantity."""
        if (index, forward) not in self._driven:
            quantity = self.network.quantities[index]
            assert quantity.legs is not None
            self._driven[index, forward] = self._amounts_driven(quantity.legs, quantity.own, forward)
        return self._driven[index, forward]

    def _total(self, index: int) -> Affine:
        """The sum over the legs out. Where it is a cost, the equal sum over the legs in prunes as well."""
        builder, quantity, steps = self.builder, self.network.quantities[index], self._step(index)
        driven = Affine(steps, np.ones_like(steps))
        if index in self.structure.costs.total:
            driven, entering = term(builder.variable_for(driven)), self._step(index, forward=False)
            builder.row(combine([(1, Affine(entering, np.ones_like(entering))), (-1, driven)]), equal=True)
        optional = self.structure.optional
        left_out = Affine(self.skipped[optional], quantity.amounts[optional])
        return combine([(1, driven), (-1, left_out)], sum(quantity.amounts.tolist()))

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
            n, forward, spare = self.n, not quantity.backward, self.routes - self.m
            at_start = builder.integers(np.zeros(self.routes), 0)
            ranges = [self.end_range(index, k) for k in range(self.m)] + [(0, 0)] * spare
            at_end = builder.integers(*zip(*ranges, strict=True))
            self._tracks[index] = np.concatenate([arrival, at_start, at_end])
            reached = self._tracks[index] if forward else np.concatenate([arrival, at_end, at_start])
            lo, hi = builder.lower[reached].min(), builder.upper[reached].max()
            onward = builder.integers(np.full(n + self.routes, lo), hi)
            leaving, guards = np.append(start, at_start), np.append(-self.skipped, np.full(self.routes, TRUE))
            if quantity.initial:
                leaving[n : n + self.m] = self.initial_values(index, EXACT)
                guards[n : n + self.m] = [self._used(courier) for courier in range(self.m)]
                builder.differences(-guards[n : n + self.m], at_end[: self.m], FALSE, 0, equal=True)
            columns = [onward, leaving, *([] if quantity.legs is None else [self._step(index, forward)])]
            amounts, signs = np.append(quantity.amounts, np.zeros(self.routes, dtype=np.int64)), [1, -1, -1]
            builder.rows(np.column_stack(columns), signs[: len(columns)], amounts, equal=True, guards=guards)
            points = np.append(np.arange(n), self.starts if forward else self.ends)
            builder.add(Element(onward, (self.next if forward else self.previous)[points], reached))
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

    def _used(self, courier: int) -> int:
        return -self._at_least(self.next[self.starts[courier]], self.n)

    def _if_served(self, item: int, literal: int) -> int:
        """The literal, and the item is not skipped."""
        if (skipped := int(self.skipped[item])) == FALSE:
            return literal
        both = self.builder.integer(0, 1)
        for clause in ([-both, literal], [-both, -skipped], [both, -literal, skipped]):
            self.builder.clause(clause)
        return both

    def observe(self, node: Node, need: int) -> Affine | int:
        match node.op, node.data:
            case Op.LEG, (a, b):
                if self.n in (a, b):
                    neighbour = self.next[a] if b == self.n else self.previous[b]
                    return self._if_served(min(a, b), self._at_least(neighbour, self.n))
                return self._if_served(a, self._is_zero(term(self.next[a], -b), need))
            case Op.SERVES, (courier, item):
                return self._is_zero(term(self.courier[item], -courier), need)
            case Op.SAME, pair:
                return self._if_served(
                    pair[0], self._is_zero(Affine(self.courier[list(pair)], ints([1, -1])), need)
                )
            case Op.USED, (courier,):
                return self._used(courier)
            case Op.ARRIVAL, (index, item):
                return term(self._track(index)[item])
            case Op.END, (index, courier):
                return term(self._track(index)[self.ends[courier]])
            case Op.LONGEST, (index,):
                ends = self._track(index)[self.ends[: self.m]]
                longest = self.builder.integer(
                    longest_floor(self.model, index), int(self.builder.upper[ends].max())
                )
                self.builder.add(Maximum(longest, ends))
                return term(longest)
            case Op.TOTAL, (index,):
                return self._total(index)
        unknown(node.op, "The successor formulation")
