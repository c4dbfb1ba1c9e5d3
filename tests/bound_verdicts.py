"""Holds bounds and removed legs against the plain Python of `wide_oracle`."""

import time
from fractions import Fraction
from unittest.mock import patch

from bound_columns import route_pricer
from limit_scripts import limit_script
from mcpmodel.analysis.trivial_bounds import simple_bound
from mcpmodel.backend import Settings
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.bounds import roots, search, tighten
from mcpmodel.bounds.leg_pricing import LegPricer
from mcpmodel_mip import Highs
from wide_scripts import random_script

SECONDS = 20


def bound_script(seed):
    """In turn on the instance's fields, on limits and costs of what is carried, and in the whole language."""
    return limit_script(seed) if seed % 2 else random_script("language" if seed % 4 else "fields", seed)[0]


def hold_bounds(comparison, seed):
    """On the first objective, with each kind of column. Returns whether a bound met it, and the legs removed.

    The search is told of a plan just above the optimum, or above a worse one, or of none.
    """
    compiled = comparison.problem.freeze()
    if compiled.restriction:
        return False, 0
    level, met, removed = compiled.levels[0], False, 0
    model, zero, one = compiled.model.replace(objective=level.node), level.units(0), level.units(1)
    worlds = [pair for each in comparison.plans.values() for pair in each]
    values = [
        round((Fraction(levels[0]) - Fraction(zero)) / (Fraction(one) - Fraction(zero)))
        for levels, _ in worlds
    ]
    assert not values or simple_bound(model) <= min(values), "the simple bound passes the optimum"
    ranked = sorted(set(values))
    known = min(ranked[len(ranked) // 4 * (seed % 2)] + 1, model.objective.hi + 1) if values else None
    for make in (route_pricer, LegPricer):
        with patch.object(roots.Roots, "_suitable", lambda self, make=make: [make(self.target.relaxation)]):
            best = _told_of(model, known if seed % 3 else None)
            tighten(best, Highs(), Settings(seed=seed))
            assert not best.withdrawn and not (values and best.infeasible), "a false proof"
            assert not values or best.bound is None or best.bound <= ranked[0], (
                f"{best.bound} passes {ranked[0]}"
            )
            met |= best.bound == ranked[0] if values else best.infeasible
            if values:
                legs = search.useful_legs(_told_of(model, known), Highs(), Settings(seed=seed))
                removed += int((model.network.legs & ~legs).sum())
                _hold_legs(
                    model.network,
                    legs,
                    [x for (_, x), value in zip(worlds, values, strict=True) if value < known],
                )
    return met, removed


def _told_of(model, objective):
    incumbent = Incumbent(model, time.monotonic() + SECONDS)
    incumbent.objective = objective if objective is not None and objective <= model.objective.hi else None
    return incumbent


def _hold_legs(network, legs, worlds):
    for routes, reloads in {
        (tuple(tuple(x.index for x in route) for route in each.routes), tuple(map(tuple, each.reloads)))
        for each in worlds
    }:
        for leg in (leg for route in network.joined(routes, reloads) for leg in network.driven(route)):
            assert legs[leg], f"the leg {leg} of {routes} is removed"
