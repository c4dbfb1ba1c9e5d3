"""The tables of the engine's estimates. They steer the search, and no plan's value depends on them."""

from __future__ import annotations

from typing import Any

import numpy as np

from mcpmodel.analysis.time_lags import read_time_lags
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.network import DISTANCE
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.scaling import Ints
from mcpmodel_jit.engine.state import BARRED, COST, GUIDE, LATENESS, NEVER, TOTALS
from mcpmodel_jit.matrices import Matrices, Matrix, in_rows
from mcpmodel_jit.program import Program
from mcpmodel_jit.statement import Statement


class Pricing:
    """What a detour costs. Where the objective does not say, the search prices it by `Search`'s measure."""

    def __init__(self, statement: Statement, matrices: Matrices) -> None:
        network, costs = statement.network, statement.structure.costs
        self._network, couriers = network, range(network.m)
        rest = build.terms_of(costs.rest)[0]
        rates = {
            q: np.array([costs.total.get(q, 0) + costs.end.get((q, k), 0) for k in couriers], dtype=float)
            for q, each in enumerate(network.quantities)
            if each.legs is not None and each.adds_only
        }
        main = max(
            rates, key=lambda q: (rates[q].sum() + costs.longest.get(q, 0)) * self._mean(q), default=DISTANCE
        )
        quantity = network.quantities[main]
        self.rate = rates.get(main, np.zeros(network.m))
        self.peak_rate = float(costs.longest.get(main, 0))
        legs, own = (
            np.zeros_like(network.legs, dtype=np.int64) if quantity.legs is None else quantity.legs,
            quantity.own,
        )
        if len(priced := [(weight, node) for weight, node in rest if node.op is Op.LEG]) > network.n:
            legs, own = legs * int(self.rate.min()), None
            for weight, node in priced:
                legs[node.data] += weight
            self.rate, self.peak_rate = np.ones(network.m), 0.0
        self.legs = matrices.flat(legs, own)
        self._into = matrices.transposed(self.legs)
        self.fixed = np.array([costs.used.get(k, 0) for k in couriers], dtype=float)
        self.prize = np.zeros(network.n)
        for weight, node in rest:
            if node.op is Op.SERVED:
                self.prize[node.data[0]] -= weight
        self.rising = statement.rising
        #: Whether the objective has a price for a detour; and if not, the quantity that is added to it
        #: in the search, because most changes would leave it as it is.
        self.is_priced = bool(self.rate.any())
        terms = [node for _, node in build.terms_of(statement.objective)[0]]
        is_smooth = self.is_priced or sum(map(self._follows_legs, terms)) >= max(
            min(network.n / 2, network.m), 2
        )
        self.guide = None if is_smooth else main

    def _mean(self, quantity: int) -> float:
        legs = self._network.quantities[quantity].legs
        return 0.0 if legs is None else float(np.abs(legs).mean())

    def _follows_legs(self, term: Node) -> bool:
        quantities = self._network.quantities
        return any(
            node.op is Op.LEG
            or any(quantities[q].legs is not None or quantities[q].stepped for q in node.names("quantity"))
            for node in walk([term])
        )

    def tables(self) -> dict[str, Any]:
        return {
            "legs": self.legs.cells,
            "legs_base": self.legs.bases,
            "legs_into": self._into,
            "rate": self.rate,
            "fixed": self.fixed,
            "prize": self.prize,
            "peak_rate": self.peak_rate,
            "rising": self.rising,
            "bounded": self.rising and (self.is_priced or self.guide is not None),
        }


def limit_tables(
    program: Program, matrices: Matrices, missing: Matrix | None, original: Model
) -> dict[str, Any]:
    """Loads, roads, who may serve what, and the one quantity with legs whose limits seem to bind most."""
    network, structure = program.statement.network, program.statement.structure
    quantities, firm = network.quantities, np.zeros(TOTALS, dtype=np.int64)
    rising = [q for q in program.limits if quantities[q].rising]
    firm[
        [COST, GUIDE, BARRED, program.lag_total, program.rival_total, *[program.limits[q] for q in rising]]
    ] = 1
    firm[-1] = 0
    loads = [
        q
        for q in rising
        if q in structure.end_limits and quantities[q].legs is None and quantities[q].amounts.any()
    ]
    tables = {
        "firm": firm,
        "has_barred": not structure.allowed.all(),
        "barred": ~structure.allowed,
        "has_roads": missing is not None,
        "missing": [] if missing is None else missing.cells,
        "missing_base": [] if missing is None else missing.bases,
        "loads": len(loads),
        "load_total": [program.limits[q] for q in loads],
        "load_amount": [quantities[q].amounts for q in loads],
        "load_limit": [structure.end_limits[q] for q in loads],
        "load": np.zeros(len(loads) * network.m),
    }
    clocks = [q for q in program.steps if quantities[q].rising and quantities[q].legs is not None]
    clocks = [q for q in clocks if q in program.limits or quantities[q].timing or q != DISTANCE]
    clock = max(clocks, key=lambda q: (q in structure.arrival_limits, q in program.limits), default=None)
    clock = clock if program.statement.lags.clock is None else program.statement.lags.clock
    apart = [*structure.apart, *[(b, a) for a, b in structure.apart]]
    tables["first_rival"], tables["rivals"] = in_rows(network.n, apart)
    return tables | _cargo_tables(program) | _clock_tables(program, matrices, clock, original)


def _cargo_tables(program: Program) -> dict[str, Any]:
    network, limits = program.statement.network, program.statement.structure.end_limits
    cargo, nothing = network.cargo, np.zeros(network.n)
    peak = cargo.peak if cargo and cargo.peak in limits else None
    parts = (cargo.to_deliver, cargo.collected) if cargo else (None, None)
    delivered, collected = (nothing if q is None else network.quantities[q].amounts for q in parts)
    reloads = [network.reloads[group][0] if count else -1 for group, count in network.reloading]
    return {
        "cargo_total": 0 if peak is None else program.limits[peak],
        "cargo_limit": [] if peak is None else limits[peak],
        "delivered": delivered,
        "collected": collected,
        "own_reload": reloads or [-1] * network.m,
    }


def _clock_tables(program: Program, matrices: Matrices, clock: int | None, original: Model) -> dict[str, Any]:
    statement = program.statement
    network, structure = statement.network, statement.structure
    quantity = network.quantities[DISTANCE if clock is None else clock]
    travel = matrices.flat(network.legs if quantity.legs is None else quantity.legs, quantity.own)
    earliest = np.full(network.n, -NEVER) if quantity.earliest is None else quantity.earliest.copy()
    opening = earliest.copy()
    latest, closing = np.full(network.n, NEVER), np.full(network.m, NEVER)
    steps, offsets = np.ones(network.m, dtype=np.int64), np.zeros(network.m, dtype=np.int64)
    leaves_late, lags = False, list[tuple[int, int, int]]()
    if clock is not None:
        latest = structure.arrival_limits.get(clock, latest).copy()
        closing = structure.end_limits.get(clock, closing)
        _narrow(earliest, latest, lags := read_time_lags(original, clock).lags, statement)
    total = 0 if clock is None else program.limits.get(clock, 0)
    dues = {} if clock is None else _due_times(statement.objective, clock)
    if 2 * sum(due < latest[item] for item, (due, _) in dues.items()) >= network.first_reload:
        total = LATENESS
        for item, (due, _) in dues.items():
            latest[item] = min(latest[item], max(due, earliest[item]))
    total = total or program.lag_total
    releases = quantity.timing.releases if quantity.timing and total else None
    rides, ordered = np.full(network.n, NEVER), set(statement.ordered)
    for a, b, most in statement.lags.edges:
        rides[a] = min(rides[a], most) if (a, b) in ordered else rides[a]
    if (timing := quantity.timing) is not None:
        paid = set(walk([statement.objective]))
        for courier, departure in timing.departures.items():
            terms, constant = build.terms_of(departure)
            for step, variable in terms:
                steps[courier], offsets[courier] = step, constant - timing.opens[courier]
                leaves_late |= variable in paid
    return _lag_tables(statement.lags.edges or lags, network.n) | {
        "clock_total": total,
        "has_windows": bool(total)
        and 4 * np.count_nonzero(earliest > earliest.min(initial=NEVER)) >= network.n,
        "weights": [*[0] * LATENESS, min((price for _, price in dues.values()), default=0), 0],
        "travel": travel.cells,
        "travel_base": travel.bases,
        "service": quantity.amounts,
        "holds": bool(statement.lags.times and total),
        "has_releases": releases is not None,
        "release": np.full(network.n, -NEVER) if releases is None else releases,
        "shift_opens": quantity.timing.opens if quantity.timing else [],
        "has_rides": (rides < NEVER).any(),
        "longest_ride": rides,
        "opening": opening,
        "earliest": earliest,
        "latest": latest,
        "closing": closing,
        "leaves_late": leaves_late,
        "departure_step": steps,
        "departure_offset": offsets,
    }


def _lag_tables(lags: list[tuple[int, int, int]], n: int) -> dict[str, Any]:
    first, own = in_rows(n, [(item, lag) for lag, (a, b, _) in enumerate(lags) for item in (a, b)])
    target, source, most = np.array(lags, dtype=np.int64).reshape(-1, 3).T
    return {
        "first_lag": first,
        "item_lags": own,
        "lag_source": source,
        "lag_target": target,
        "lag_most": most,
    }


def _due_times(objective: Node, clock: int) -> dict[int, tuple[int, int]]:
    """By item, from when on lateness is paid for, and its price."""
    found = {}
    for weight, term in build.terms_of(objective)[0]:
        if weight < 0 or term.op not in (Op.MAX, Op.IF_ELSE):
            continue
        arrivals = [node for node in walk([term]) if node.op is Op.ARRIVAL]
        if len(arrivals) != 1 or arrivals[0].data[0] != clock:
            continue
        horizon = arrivals[0].hi
        least, most, beyond = (_cost_at(term, time) for time in (0, horizon, horizon + 1))
        if beyond > most:
            found[arrivals[0].data[1]] = horizon - (most - least) // (beyond - most), weight * (beyond - most)
    return found


def _cost_at(term: Node, arrival: int) -> int:
    """With the item served, and all else at its least."""
    values = {Op.ARRIVAL: arrival, Op.SERVED: 1}
    return build.substitute([term], lambda leaf: build.const(values.get(leaf.op, leaf.lo)))[0].lo


def _narrow(earliest: Ints, latest: Ints, lags: list[tuple[int, int, int]], statement: Statement) -> None:
    """Time window tightening (Cordeau and Laporte, 2003): a lag passes each item's window on to the other."""
    ties = set(statement.ties)
    for a, b, most in lags:
        if (statement.required[a] and statement.required[b]) or (min(a, b), max(a, b)) in ties:
            earliest[a] = max(earliest[a], earliest[b] - most)
            latest[b] = min(latest[b], latest[a] + most)
