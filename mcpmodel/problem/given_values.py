"""Reads the values of variables and the start times that come with routes to be checked."""

from __future__ import annotations

from collections.abc import Mapping, Sized
from fractions import Fraction
from itertools import chain
from typing import Any, cast

from mcpmodel.errors import InputError, nearest
from mcpmodel.instance.values import TimeUnit
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.problem import arguments
from mcpmodel.scaling import exact, plain


def given_times(
    compiled: CompiledProblem, routes: list[list[int]], given: Any, faults: list[str]
) -> dict[int, int]:
    """The values of the start times that are decisions, by variable. Other times follow from the routes."""
    instance, clock, values = compiled.instance, compiled.clock, {}
    if given is None or not clock.timing.starts:
        return {}
    shaped = isinstance(given, Sized) and all(isinstance(each, Sized) for each in cast(Any, given))
    if not shaped or list(map(len, given)) != list(map(len, routes)):
        faults.append("start_times needs one list for each route, with a time for each of its items.")
        return {}
    unit, offset = TimeUnit(instance.time_of_day), compiled.definition.clock.offset
    for item, time in zip(chain(*routes), chain(*given), strict=True):
        if item in clock.timing.starts and time is not None:
            what, start = f"The start of item {instance.item_labels[item]}", clock.timing.starts[item]
            try:
                whole = (exact(unit.number(time, what), what) - offset) * clock.scale
            except InputError as error:
                faults.append(str(error))
                continue
            terms, constant = build.terms_of(start)
            step = terms[0][0] if terms else 1
            if not start.lo <= whole <= start.hi or (whole - constant) % step:
                first, last = (plain(Fraction(x, clock.scale) + offset) for x in (start.lo, start.hi))
                faults.append(
                    f"{what} is {time}. It must be from {first} to {last}, in steps of "
                    f"{plain(Fraction(step, clock.scale))}."
                )
            elif terms:
                values[terms[0][1].data[0]] = int(whole - constant) // step
    return values


def given_values(model: Model, given: Any, faults: list[str]) -> dict[int, int]:
    """The usable values, by variable. The others are added to `faults`."""
    if given is not None and not isinstance(given, Mapping):
        faults.append(f"Variables are a dict of names and values, not {given!r:.60}.")
        return {}
    known, values = {x.name: index for index, x in enumerate(model.variables) if not x.is_time}, {}
    for name, value in (given or {}).items():
        if name not in known:
            faults.append(f"Unknown variable {name!r}. {nearest(name, known)}")
            continue
        what = f"The variable {name}"
        try:
            variable = model.variables[known[name]]
            values[known[name]] = arguments.whole(exact(value, what), what, variable.lo, variable.hi)
        except InputError as error:
            faults.append(str(error))
    return values
