"""The root of the whole problem, solved with each kind of column that suits it: legs, and then routes."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mcpmodel.backend import registry
from mcpmodel.backend.compiler import FunctionCompiler
from mcpmodel.backend.linear import Floats, LinearSolver
from mcpmodel.backend.protocol import Settings
from mcpmodel.bounds import labelling
from mcpmodel.bounds.ascent import Ascent
from mcpmodel.bounds.capacity_cuts import entering
from mcpmodel.bounds.column_generation import ColumnGeneration, DualSmoothing, Stopped
from mcpmodel.bounds.cutting import CutLoop
from mcpmodel.bounds.leg_pricing import LegPricer
from mcpmodel.bounds.pricing import TooHard
from mcpmodel.bounds.radial import item_prices
from mcpmodel.bounds.route_pricing import RoutePricer
from mcpmodel.bounds.rows import Row
from mcpmodel.bounds.target import Target
from mcpmodel.bounds.workspace import Workspace

#: Up to this many items labelling runs as plain Python, and past the second number dual ascent goes first.
_TINY, _MANY = 6, 400
#: Up to this many, legs as columns take little time, and may end in a proof.
_FEW = 75
#: The most items for a linear program, and for pricing routes.
_LINEAR, _PRICED = 1200, 3000
#: In items on a full route: legs are columns from the first length up, and routes up to the second.
_LONG, _TOO_LONG = 25, 70
#: The most work of one labelling pass: at least, and for each second that is left. A second does about 10^8.
_LEAST_WORK, _WORK_PER_SECOND = 10**8, 3 * 10**6
#: With fewer seconds than this, labelling that has yet to be compiled is unlikely to give a bound.
_COMPILING = 15
_ROUTES, _LEGS = DualSmoothing(smoothing=0.5, reach=0.07), DualSmoothing(smoothing=0, reach=math.inf)


class _Centre(NamedTuple):
    """Duals to start from: of the items, of the number of routes, and of some rows."""

    items: Floats
    routes: float
    rows: list[Row]
    duals: Floats


class Roots:
    def __init__(self, target: Target, solver: LinearSolver, settings: Settings) -> None:
        self.target, self._solver, self._settings = target, solver, settings
        self._has_easy_routes = self._is_cold = False
        self._pricers = self._suitable()
        #: Whether routes as columns have given a bound.
        self.has_priced_routes = False

    def solved(self, listing: bool = True) -> Iterator[tuple[CutLoop, bool]]:
        """Yields each root that has a bound, and if it is the last."""
        target, incumbent, n = self.target, self.target.incumbent, self.target.relaxation.n
        if (prices := item_prices(target.relaxation)) is not None:
            target.publish(float(prices.sum()))
        centre = _Centre(np.zeros(n) if prices is None else prices, 0.0, [], np.zeros(0))
        pricers, legs = self._pricers, np.ones((n + 1, n + 1), dtype=bool)
        for pricer in pricers:
            if incumbent.done or target.spent or target.refuted:
                return
            last, program = pricer is pricers[-1], self._solver.linear_program(self._settings)
            if isinstance(pricer, RoutePricer):
                pricer.restrict(legs)
            generation = ColumnGeneration(target, pricer, program, _ROUTES if pricer.has_routes else _LEGS)
            loop = CutLoop(generation, self._settings.seed)
            if not last:
                stand_in = self._is_cold and incumbent.seconds < _COMPILING
                generation.deadline = time.monotonic() + incumbent.seconds / (2 if stand_in else 8)
            with suppress(Stopped, TooHard):
                _start(generation, centre)
                if n <= _LINEAR:
                    loop.tighten(4, 0.2 if not last and self._has_easy_routes and n > 60 else 0.03, listing)
            generation.deadline = incumbent.deadline
            if generation.bound > centre.items.sum() and not last:
                centre, legs = _centre_of_legs(generation), pricer.legs
            if generation.bound > -math.inf:
                self.has_priced_routes |= pricer.has_routes
                yield loop, last
            elif len(pricers) == 1 and pricer.has_routes and n <= _LINEAR:
                pricers.append(LegPricer(target.relaxation))

    def _suitable(self) -> list[LegPricer | RoutePricer]:
        """Legs also go first while labelling has yet to be compiled."""
        relaxation, compiler = self.target.relaxation, registry.if_installed("jit")
        n, seconds = relaxation.n, self.target.incumbent.seconds
        legs = [LegPricer(relaxation)] if n <= _LINEAR else []
        if n <= _TINY:
            return [*legs, RoutePricer(relaxation, Workspace(lambda function: function, _LEAST_WORK // 1000))]
        in_time = n <= min(_PRICED, max(_LINEAR, 400 * math.sqrt(seconds)))
        if not isinstance(compiler, FunctionCompiler) or not in_time:
            return [*legs]
        budget = int(max(_LEAST_WORK, _WORK_PER_SECOND * min(seconds, 600)) * max(1, n / 500))
        routes = RoutePricer(relaxation, Workspace(compiler.compiled, budget))
        fewest = int(relaxation.couriers_needed(np.ones((1, n), dtype=bool))[0])
        length = min(n / max(1, fewest), max(each.graph.length for each in routes.families))
        if length > _TOO_LONG:
            return [*legs]
        self._has_easy_routes = length <= _LONG and all(len(x.graph.active) == 1 for x in routes.families)
        plain = not any(x.graph.main.has_windows or x.family.growing for x in routes.families)
        self._is_cold = not compiler.has_compiled(labelling.join)
        wanted = self._is_cold or (plain and (n <= _FEW or not self._has_easy_routes))
        return [*legs * (wanted and n <= _MANY), routes]


def _centre_of_legs(generation: ColumnGeneration) -> _Centre:
    """Under these no route has a negative reduced cost. There must be no branches yet."""
    master = generation.master
    items, own, duals = np.split(generation.centre, [master.n, master.fixed_rows])
    rows = [master.rows[place] for place in np.flatnonzero(duals)]
    return _Centre(items + (own[:-1] if len(own) > 1 else 0), own[-1], rows, duals[duals != 0])


def _start(generation: ColumnGeneration, centre: _Centre) -> None:
    pricer, relaxation, n = generation.pricer, generation.relaxation, generation.relaxation.n
    everything = np.ones(n, dtype=bool)
    fleet = entering(everything, int(relaxation.couriers_needed(everything[None])[0]))
    generation.change_rows(np.zeros(0, dtype=bool), [fleet, *centre.rows], np.append(0, centre.duals))
    if isinstance(pricer, LegPricer):
        generation.master.add_columns(pricer.nearest(6))
    elif isinstance(pricer, RoutePricer):
        generation.centre[:n] = centre.items
        generation.centre[[n + each.first_row for each in pricer.families]] = centre.routes
        if n > _MANY:
            Ascent(generation, pricer).climb(generation.target.incumbent.seconds / 3)
        else:
            generation.master.add_columns(generation.price(generation.centre, 0)[1])
