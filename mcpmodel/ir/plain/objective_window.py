"""Presolve by the objective: what a bound and a cutoff say about the variables that the objective weighs.

A penalty of a million sets the unit of a scaled objective, and drowns the cents. Once it is known to be
avoided, or to be paid, it drops out, and the rest is seen sharply again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mcpmodel.ir.plain.blocks import Affine, PlainModel
from mcpmodel.ir.plain.builder import Builder


def within(model: PlainModel, bound: int | None, cutoff: int) -> PlainModel:
    """A model with all of this one's solutions from the bound to the cutoff, at the same objectives."""
    builder = Builder(model)
    variables, weights = model.objective.variables, model.objective.coefficients
    least, most = builder.bounds(model.objective)
    if least <= cutoff < most:
        lower, upper = builder.lower[variables], builder.upper[variables]
        reach = np.minimum(min(cutoff - least, 2**62) // np.abs(weights), upper - lower)
        builder.lower[variables] = np.where(weights > 0, lower, upper - reach)
        builder.upper[variables] = np.where(weights > 0, lower + reach, upper)
        builder.minimize(model.objective)
    if bound is not None:
        _settle_heavy_terms(builder, bound, cutoff)
    return builder.finish()


def _settle_heavy_terms(builder: Builder, bound: int, cutoff: int) -> None:
    """Heavy terms move in steps of their common divisor. If only one step fits, they are a constant."""
    objective = builder.objective
    order = np.argsort(-np.abs(objective.coefficients), kind="stable")
    variables, weights = objective.variables[order], objective.coefficients[order]
    steps = np.gcd.accumulate(np.abs(weights))
    # The places at which the divisor falls, so that at most 62 are tried, the longest head first.
    for count in (np.flatnonzero(np.diff(steps))[::-1] + 1).tolist():
        step, rest = int(steps[count - 1]), Affine(variables[count:], weights[count:], objective.constant)
        least, most = builder.bounds(rest)
        if (paid := (cutoff - least) // step) == -((most - bound) // step):
            builder.row(Affine(variables[:count], weights[:count] // step, -paid), equal=True)
            builder.minimize(replace(rest, constant=rest.constant + paid * step))
            return
