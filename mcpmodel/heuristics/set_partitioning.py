"""Set partitioning over a pool of routes that a heuristic has met (Rochat and Taillard, 1995).

A column is a route at one cost, with the groups of like couriers that can drive it for that. A required item
is covered once, and another at most once. Columns with the same groups share whole-number flows to them,
which no group's size exceeds. Routes come from valid plans, so rules that can be judged a route at a time
still hold; the evaluator judges the others.
"""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from mcpmodel.analysis.symmetry import interchangeable
from mcpmodel.backend.incumbent import Incumbent, Visit
from mcpmodel.backend.linear import LinearSolver
from mcpmodel.backend.protocol import Backend, Heuristic, Request, Settings
from mcpmodel.errors import BackendError
from mcpmodel.heuristics.forward_pass import earliest_arrivals, is_followed
from mcpmodel.heuristics.route_check import RouteCheck
from mcpmodel.heuristics.trips import as_plan
from mcpmodel.ir.plain.blocks import Affine
from mcpmodel.ir.plain.builder import Builder, ints
from mcpmodel.ir.plain.lowering import lower
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.operators import Op
from mcpmodel.scaling import Ints

#: The most columns that are considered, and how many of them the solver gets in each try.
_KEPT, _COLUMNS = 12_000, (1500, 4000, 12_000)
#: The share of the time that recombining may take, and the fewest and the most seconds at a stretch.
_SHARE, _SHORTEST, _LONGEST = 0.25, 0.6, 20
#: Past this many items, the time is better spent on the heuristic.
_MOST_ITEMS = 600
#: The solver gets costs in a unit in which none is larger, so that any solver takes them.
_LARGEST_COST = 2**19


@dataclass(frozen=True)
class _Column:
    route: tuple[int, ...]
    cost: int
    groups: tuple[int, ...]


class Pool:
    """Routes, each with the best objective of a plan that it was seen in."""

    def __init__(self, model: Model) -> None:
        self._model, self._groups = model, interchangeable(model)
        self._check, self._prizes = RouteCheck(model), _served_terms(model)
        network, structure = model.network, model.structure
        kinds: dict[Hashable, int] = {}
        #: For each group, the first courier for whom the same routes fit.
        self._kinds = [kinds.setdefault(self._check.kind(courier), courier) for courier, *_ in self._groups]
        self._reloads = {stop: stops[0] for stops in network.reloads for stop in stops}
        # The rows that say "at most" come first: the groups', and then those of the optional items.
        optional = structure.optional[: network.first_reload]
        self._inequalities = len(self._groups) + int(optional.sum())
        self._rows = (len(self._groups) + np.argsort(np.argsort(~optional, kind="stable"))).tolist()
        self._worth: dict[tuple[int, ...], float] = {}
        self._priced: dict[tuple[int, ...], list[_Column]] = {}

    @staticmethod
    def suits(model: Model) -> bool:
        """Whether the objective is a sum over the routes, and the items are not too many."""
        costs = model.structure.costs
        summed = all(is_followed(model.network.quantities[quantity]) for quantity, _ in costs.end)
        summed &= len(_served_terms(model)) == len(build.terms_of(costs.rest)[0])
        return summed and not costs.longest and model.network.m > 1 and model.network.n <= _MOST_ITEMS

    def add(self, visits: Sequence[Visit]) -> None:
        worths = self._worth
        for route, worth in visits:
            if worth < worths.get(route, worth + 1):
                worths[route] = worth
        if len(worths) > 8 * _KEPT:
            self._worth = {
                route: worths[route] for route in sorted(worths, key=worths.__getitem__)[: 4 * _KEPT]
            }
            self._priced = {route: each for route, each in self._priced.items() if route in self._worth}

    def recombine(self, plan: Plan, backend: Backend, settings: Settings, deadline: float) -> Plan | None:
        """A valid plan that is better than the given one, if the routes make one in time."""
        began = time.monotonic()
        routes = [tuple([self._reloads.get(stop, stop) for stop in route]) for route in plan.routes]
        own = {route for route in routes if route}
        incumbent = [
            column
            for group, couriers in enumerate(self._groups)
            for courier in couriers
            if routes[courier]
            for column in self._columns(routes[courier])
            if group in column.groups
        ]
        cost = sum(column.cost for column in incumbent)
        cheapest: dict[tuple[frozenset[int], tuple[int, ...]], _Column] = {}
        for route in [*own, *sorted(self._worth, key=self._worth.__getitem__)]:
            for column in self._columns(route):
                key = frozenset(route), column.groups
                if key not in cheapest or column.cost < cheapest[key].cost:
                    cheapest[key] = column
            if len(cheapest) >= _KEPT or 4 * (time.monotonic() - began) > deadline - began:
                break
        columns = list(cheapest.values())
        if isinstance(backend, LinearSolver):
            columns = self._promising(columns, cost - 1, backend, settings, deadline)
        for count in _COLUMNS if columns else ():
            # Loading a model cannot be stopped, and each try takes longer than all that came before it.
            if 2.5 * (time.monotonic() - began) > deadline - began:
                break
            chosen = list(dict.fromkeys(incumbent + columns[:count]))
            better = self._partition(chosen, cost, plan, backend, settings, deadline)
            if better is not None or count >= len(columns):
                return better
        return None

    def _columns(self, route: tuple[int, ...]) -> list[_Column]:
        if route not in self._priced:
            costs = self._model.structure.costs
            served = sum([self._prizes.get(item, 0) for item in route]) if self._prizes else 0
            ends = self._ends(route)
            by_cost: dict[int, list[int]] = defaultdict(list)
            for group, (courier, *_) in enumerate(self._groups):
                if (own := ends[group]) is not None:
                    rates = [costs.total.get(q, 0) + costs.end.get((q, courier), 0) for q in own]
                    cost = sum(map(int.__mul__, rates, own.values()), costs.used.get(courier, 0) + served)
                    by_cost[cost].append(group)
            self._priced[route] = [_Column(route, cost, tuple(groups)) for cost, groups in by_cost.items()]
        return self._priced[route]

    def _ends(self, route: tuple[int, ...]) -> list[dict[int, int] | None]:
        """For each group that can drive the route, the quantities at its end that are paid for."""
        network, structure = self._model.network, self._model.structure
        needed = {*structure.costs.total, *[quantity for quantity, _ in structure.costs.end]}

        def ends(courier: int) -> dict[int, int]:
            return {index: earliest_arrivals(network, index, route, courier)[-1] for index in needed}

        if not network.is_classic:
            kinds = set(self._kinds)
            found = {k: ends(k) for k in kinds if len(kinds) == 1 or self._check.fits(route, k)}
            return [found.get(kind) for kind in self._kinds]
        # Only limits and bans tell couriers apart, so one pass serves them all.
        needed.update(structure.end_limits)
        same, allowed = ends(0), np.asarray(structure.allowed[:, route].all(axis=1))
        for quantity, limits in structure.end_limits.items():
            allowed &= limits >= same[quantity]
        return [same if allowed[courier] else None for courier, *_ in self._groups]

    def _matrix(
        self, columns: list[_Column]
    ) -> tuple[Ints, Ints, Ints, Ints, list[tuple[tuple[int, ...], int]]]:
        """The entries' rows, columns and coefficients; the rows' limits; the flows, which come last.

        Equations for the required items and for the sets of groups follow the inequalities.
        """
        first, n = len(self._groups), len(self._rows)
        sets = {groups: first + n + i for i, groups in enumerate(dict.fromkeys(x.groups for x in columns))}
        flows = [(groups, group) for groups in sets for group in groups]
        rows = [
            [sets[column.groups], *[self._rows[item] for item in column.route if item < n]]
            for column in columns
        ]
        rows += [[sets[groups], group] for groups, group in flows]
        places = np.repeat(np.arange(len(rows)), [len(each) for each in rows])
        flat = ints([row for each in rows for row in each])
        signs = np.where((places >= len(columns)) & (flat >= first), -1, 1)
        return flat, places, signs, ints([*map(len, self._groups), *[1] * n, *[0] * len(sets)]), flows

    def _promising(
        self, columns: list[_Column], cutoff: int, solver: LinearSolver, settings: Settings, deadline: float
    ) -> list[_Column]:
        """The columns by rising reduced cost, less those that the relaxation keeps out of any better plan."""
        from scipy.sparse import csc_array

        rows, places, signs, limits, flows = self._matrix(columns)
        entries = csc_array((signs.astype(float), (rows, places)))
        unit = _unit(columns)
        costs = np.array([column.cost / unit for column in columns] + [0] * len(flows), dtype=float)
        program = solver.linear_program(settings)
        floors = np.where(np.arange(len(limits)) < self._inequalities, -np.inf, limits)
        program.add_rows(floors, limits.astype(float), csc_array((len(limits), 0)))
        entries.resize(len(limits), len(costs))
        program.add_columns(costs, entries)
        if (vertex := program.solve(deadline)) is None:
            return columns
        reduced = (costs - entries.T @ vertex.duals)[: len(columns)]
        return [
            columns[i]
            for i in np.argsort(reduced, kind="stable")
            if reduced[i] <= cutoff / unit - vertex.objective + 1e-6
        ]

    def _partition(
        self,
        columns: list[_Column],
        cost: int,
        plan: Plan,
        backend: Backend,
        settings: Settings,
        deadline: float,
    ) -> Plan | None:
        rows, places, signs, limits, flows = self._matrix(columns)
        builder, first = Builder(), self._inequalities
        taken = builder.booleans(len(columns))
        sent = builder.integers(0, ints([len(self._groups[group]) for _, group in flows]))
        variables, fleet = np.concatenate([taken, sent])[places], rows < first
        builder.sparse_rows(rows[fleet], variables[fleet], signs[fleet], limits[:first])
        builder.sparse_rows(
            rows[~fleet] - first, variables[~fleet], signs[~fleet], limits[first:], equal=True
        )
        unit = _unit(columns)
        builder.minimize(Affine(taken, ints([column.cost // unit for column in columns])))
        better: dict[int, Plan] = {}

        def take(values: Ints) -> None:
            chosen = [column for column, value in zip(columns, values[taken], strict=True) if value]
            counts = dict(zip(flows, values[sent].tolist(), strict=True))
            guess = as_plan(self._model, self._assigned(chosen, counts), plan.values)
            if (own := sum(column.cost for column in chosen)) < cost and judge(self._model, guess).valid:
                better[own] = guess

        with closing(backend.load(lower(builder.finish(), backend.native), settings)) as session:
            session.solve(Request(deadline, on_solution=take, cutoff=(cost - 1) // unit))
        return better[min(better)] if better else None

    def _assigned(
        self, chosen: list[_Column], counts: dict[tuple[tuple[int, ...], int], int]
    ) -> tuple[tuple[int, ...], ...]:
        """The routes by courier. One that the flows have no courier for is left out."""
        routes: list[tuple[int, ...]] = [()] * self._model.network.m
        free = [couriers[::-1] for couriers in self._groups]
        for column in chosen:
            for group in column.groups:
                if counts[column.groups, group] > 0 and free[group]:
                    counts[column.groups, group] -= 1
                    routes[free[group].pop()] = column.route
                    break
        return tuple(routes)


def _unit(columns: list[_Column]) -> int:
    return max((abs(column.cost) for column in columns), default=0) // _LARGEST_COST + 1


def _served_terms(model: Model) -> dict[int, int]:
    """By optional item, what the objective adds when it is served."""
    terms = build.terms_of(model.structure.costs.rest)[0]
    return {node.data[0]: weight for weight, node in terms if node.op is Op.SERVED}


def search_with_pool(
    incumbent: Incumbent, heuristic: Heuristic, backend: Backend, settings: Settings
) -> None:
    """Run the heuristic with its `settings`. Now and then it pauses, and `backend` recombines its routes."""
    if Pool.suits(incumbent.model):
        incumbent.on_routes = Recombiner(incumbent, backend, Settings(1, settings.seed, brief=True))
    try:
        heuristic.search(incumbent, settings)
    finally:
        incumbent.on_routes = None


class Recombiner:
    """Recombines whenever routes come in, as far as its share of the time allows."""

    def __init__(self, incumbent: Incumbent, backend: Backend, settings: Settings) -> None:
        self._incumbent, self._backend, self._settings = incumbent, backend, settings
        self._pool = Pool(incumbent.model)
        self._began, self._spent = incumbent.seconds, 0.0

    def __call__(self, visits: Sequence[Visit]) -> None:
        incumbent, left = self._incumbent, self._incumbent.seconds
        self._pool.add(visits)
        seconds = min(_SHARE * (self._began - left) - self._spent, 0.8 * left, _LONGEST)
        if incumbent.done or incumbent.plan is None or not seconds >= _SHORTEST:
            return
        try:
            better = self._pool.recombine(
                incumbent.plan, self._backend, self._settings, time.monotonic() + seconds
            )
        except BackendError:  # A limit of the solver's size or range: the heuristic goes on alone.
            incumbent.on_routes, self._spent = None, math.inf
            return
        self._spent += left - incumbent.seconds
        if better is not None:
            incumbent.offer(better, "pool")
