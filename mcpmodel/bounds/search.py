"""The bounding task: the radial bound, then column generation, then branch and price."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.linear import Floats, LinearSolver
from mcpmodel.backend.protocol import Plugin, Settings
from mcpmodel.bounds.branch_and_price import BranchAndPrice
from mcpmodel.bounds.column_generation import ColumnGeneration, DualSmoothing, Stopped
from mcpmodel.bounds.leg_pricing import LegPricer
from mcpmodel.bounds.radial import item_prices
from mcpmodel.bounds.relaxation import Relaxation, relax
from mcpmodel.bounds.route_pricing import RoutePricer
from mcpmodel.bounds.target import Target
from mcpmodel.errors import BackendError
from mcpmodel.scaling import Mask

#: The most items for any bound, and for a linear program. With `_FEW`, branching is always worth a try.
_ANY, _LINEAR, _FEW = 4000, 1200, 100
#: In items on a full route: legs are columns from the first length up, and routes up to the second.
_LONG, _TOO_LONG = 25, 50
#: Seconds for a first try at branching on legs, which is quick where it works at all.
_TRIAL = 15.0


def raise_bound(incumbent: Incumbent, backend: Plugin, settings: Settings) -> None:
    """Branching follows only where its end would be a proof."""
    trees = []
    for generation, last in _roots(incumbent, backend, settings):
        if _is_worth_branching(generation):
            trees.append(BranchAndPrice(generation))
            if not last:
                trees[-1].search(min(_TRIAL, incumbent.seconds / 2))
    if trees:
        max(trees, key=lambda tree: tree.bound if tree.can_go_on else -math.inf).search(incumbent.seconds)


def useful_legs(incumbent: Incumbent, backend: Plugin, settings: Settings) -> Mask:
    """The legs that a plan better than the incumbent may drive. Bounds found on the way are recorded."""
    legs = incumbent.model.network.legs.copy()
    for generation, _ in _roots(incumbent, backend, settings):
        generation.eliminate()
        points = np.append(generation.relaxation.required, True)
        legs[np.ix_(points, points)] &= generation.pricer.legs
    return legs


def _is_worth_branching(generation: ColumnGeneration) -> bool:
    target = generation.target
    near = target.relaxation.n <= _FEW or target.cutoff - generation.bound <= 2 * generation.unit
    return near and target.relaxation.exact and not target.incumbent.done


def _roots(
    incumbent: Incumbent, backend: Plugin, settings: Settings
) -> Iterator[tuple[ColumnGeneration, bool]]:
    """Bound the whole problem with each kind of column that suits it. Yields each, and if it is last."""
    if not isinstance(backend, LinearSolver):
        raise BackendError(f"{backend.name} solves no linear programs. Lower bounds need highs or gurobi.")
    if incumbent.done or incumbent.model.network.n > _ANY or (relaxation := relax(incumbent.model)) is None:
        return
    target = Target(incumbent, relaxation)
    if (prices := item_prices(relaxation)) is not None:
        target.publish(float(prices.sum()))
    kinds = _kinds(relaxation)
    for kind in kinds:
        if incumbent.done or target.spent:
            return
        generation, last = _start(kind(relaxation), target, backend, settings, prices), kind is kinds[-1]
        if not last:
            generation.deadline = time.monotonic() + incumbent.seconds / 4
        with suppress(Stopped):
            generation.tighten(patience=4, share=0.03)
        generation.deadline = incumbent.deadline
        if generation.bound > -math.inf:
            yield generation, last


def _kinds(relaxation: Relaxation) -> list[type[LegPricer | RoutePricer]]:
    n = relaxation.n
    length = n / int(relaxation.couriers_needed(np.ones((1, n), dtype=bool))[0])
    suits: dict[type[LegPricer | RoutePricer], bool] = {
        LegPricer: length > _LONG or n <= _FEW,
        RoutePricer: length <= _TOO_LONG,
    }
    return [kind for kind, suited in suits.items() if suited and n <= _LINEAR]


def _start(
    pricer: LegPricer | RoutePricer,
    target: Target,
    solver: LinearSolver,
    settings: Settings,
    prices: Floats | None,
) -> ColumnGeneration:
    program = solver.linear_program(settings)
    if isinstance(pricer, LegPricer):
        generation = ColumnGeneration(
            target, pricer, program, DualSmoothing(smoothing=0, reach=math.inf), settings.seed
        )
        generation.master.add_columns(pricer.nearest(6))
    else:
        generation = ColumnGeneration(
            target, pricer, program, DualSmoothing(smoothing=0.7, reach=0.3), settings.seed
        )
        if prices is not None:
            generation.centre[: len(prices)] = prices
        generation.master.add_columns(generation.price(generation.centre)[1].columns)
    return generation
