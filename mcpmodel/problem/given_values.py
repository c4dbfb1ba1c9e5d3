"""Reads the values of variables and the start times that come with routes to be checked."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sized
from fractions import Fraction
from itertools import chain
from typing import Any, cast

from mcpmodel.errors import InputError, nearest
from mcpmodel.instance import Instance
from mcpmodel.instance.values import TimeUnit
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.modelling.reading import Reader
from mcpmodel.problem import arguments
from mcpmodel.scaling import Exact, exact, plain

#: The largest denominator that is looked for in a float.
_FINEST = 10**7


def read_times(
    instance: Instance, routes: list[list[int]], given: Any, faults: list[str]
) -> dict[int, Exact]:
    """By item, the start times that are given: in a list for each route, or in a dict of those by courier."""
    if given is None:
        return {}
    if isinstance(given, Mapping):
        try:
            by_index = {instance.courier_index(getattr(key, "label", key)): x for key, x in given.items()}
        except InputError as error:
            faults.append(str(error))
            return {}
        given = [by_index.get(courier, [None] * len(route)) for courier, route in enumerate(routes)]
    shaped = isinstance(given, Sized) and all(isinstance(each, Sized) for each in cast(Any, given))
    if not shaped or list(map(len, given)) != list(map(len, routes)):
        faults.append("start_times needs one list for each route, with a time for each of its items.")
        return {}
    unit, times = TimeUnit(instance.time_of_day), {}
    for item, time in zip(chain(*routes), chain(*given), strict=True):
        what = f"The start of item {instance.item_labels[item]}"
        try:
            if (number := unit.number(time, what)) is not None:
                times[item] = _exactly(number, what)
        except InputError as error:
            faults.append(str(error))
    return times


def _exactly(time: Any, what: str) -> Exact:
    """A stored plan has a third of a minute as a float, which is no short decimal."""
    if type(time) is float and math.isfinite(time):
        simple = Fraction(time).limit_denominator(_FINEST)
        time = simple if float(simple) == time else time
    return exact(time, what)


def given_times(compiled: CompiledProblem, times: Mapping[int, Exact], faults: list[str]) -> dict[int, int]:
    """The values of the start times that are decisions, by variable. Other times follow from the routes."""
    clock, offset, values = compiled.clock, compiled.definition.clock.offset, {}
    for item in (each for each in times if each in clock.timing.starts):
        start, whole = clock.timing.starts[item], (times[item] - offset) * clock.scale
        terms, constant = build.terms_of(start)
        step = terms[0][0] if terms else 1
        if not start.lo <= whole <= start.hi or (whole - constant) % step:
            first, last = (plain(Fraction(x, clock.scale) + offset) for x in (start.lo, start.hi))
            faults.append(
                f"The start of item {compiled.instance.item_labels[item]} is {plain(times[item])}. "
                f"It must be from {first} to {last}, in steps of {plain(Fraction(step, clock.scale))}."
            )
        elif terms:
            values[terms[0][1].data[0]] = int(whole - constant) // step
    return values


def unmet_times(compiled: CompiledProblem, plan: Plan, times: Mapping[int, Exact]) -> list[str]:
    """A sentence for each given time that is no decision, and is not the one that follows from the plan."""
    reader, labels = Reader(compiled.binding, plan), compiled.instance.item_labels
    return [
        f"Item {labels[item]} starts at {start}, not at {plain(time)}. Its start is no decision, unless "
        "p.clock.allow_waiting makes it one."
        for item, time in times.items()
        for start in [reader.number(compiled.binding.reading(compiled.definition.clock, "start", item))]
        if start != plain(time)
    ]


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
