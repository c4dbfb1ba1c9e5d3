"""Turns a step of the user's into a node for each leg: the one into each stop, and each courier's last."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from mcpmodel.errors import ModelError
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.network import LOAD
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.modelling.expression import Expression, Scope, walk
from mcpmodel.modelling.place_binding import PlaceBinding, Spot
from mcpmodel.modelling.quantity_data import RecurrenceData
from mcpmodel.modelling.ratios import Ratio, clamped, constant, reduced
from mcpmodel.modelling.syntax import Kind
from mcpmodel.modelling.translation import Leaves, Translator

#: How often a scale may grow before a step is taken to need ever more decimals.
ATTEMPTS = 4
ABOUT_PLACES = (Kind.SAME_PLACE, Kind.PLACE_VALUE, Kind.PLACE_DISTANCE)


class Context(Leaves, Protocol):
    """What steps need of a binding."""

    @property
    def places(self) -> PlaceBinding: ...

    def travel_time(self, stop: int | None, courier: int) -> Ratio:
        """Of the leg into the stop, or else of the courier's last."""


def about_places(
    places: PlaceBinding, leaf: Expression, resolve: Callable[[Any], Spot], shared: bool
) -> Ratio:
    one = resolve(leaf._data[0])
    if leaf._kind is Kind.PLACE_VALUE:
        node, scale = places.value(one, leaf._data[1])
        return build.truth(node) if leaf._boolean else node, scale
    other = resolve(leaf._data[1])
    return (
        (places.same(one, other), 1) if leaf._kind is Kind.SAME_PLACE else places.distance(one, other, shared)
    )


def of_leg(places: PlaceBinding, what: str, stop: int | None, courier: int) -> Ratio:
    """The instance's `distances` or `travel_times` of the leg into the stop, or else of the courier's
    last.
    """
    instance = places.instance
    index = places.of_leg(what, [getattr(instance._profile(k), what) for k in range(instance.m)])
    network = places.network
    node = network.end(index, courier) if stop is None else network.arrival(index, stop)
    return node, network.quantities[index].scale


class Step:
    """One expression in a step's arguments. Its parts that read none are translated once."""

    def __init__(self, context: Context, expression: Expression, plain_times: bool = False) -> None:
        """With `plain_times`, `leg.time` is the instance's, even where the clock defines its own."""
        self._context, self._expression, self._plain_times = context, expression, plain_times
        reads: set[Expression] = set()
        for part in walk([expression]):
            spots = part._data[:2] if part._kind in ABOUT_PLACES else ()
            of_the_leg = part._kind is Kind.ARGUMENT or ("origin",) in spots or ("destination",) in spots
            if of_the_leg or not reads.isdisjoint(part._args):
                reads.add(part)
        translate = Translator(context)
        self._known = {x: translate(x) for x in walk([expression], reads.__contains__) if x not in reads}

    def __call__(self, value: Ratio, stop: int | None = None, courier: int = 0) -> Ratio:
        """On the leg into the stop, or else on the courier's last."""
        self._value, self._stop, self._courier = value, stop, courier
        return reduced(Translator(self, known=self._known)(self._expression))

    @property
    def scope(self) -> Scope:
        return self._context.scope

    def qualified(self, expression: Expression, node: Node) -> Node:
        return self._context.qualified(expression, node)

    def may_be_left(self, item: int) -> bool:
        return self._context.may_be_left(item)

    def leaf(self, expression: Expression) -> Ratio:
        places, stop, courier = self._context.places, self._stop, self._courier
        if expression._kind in ABOUT_PLACES:
            return about_places(places, expression, self._resolved, shared=True)
        match expression._data:
            case "courier", other:
                return build.const(other == courier) if stop is None else places.network.serves(
                    other, stop
                ), 1
            case "by courier", table, _:
                node, scale = constant(table[courier]) if stop is None else places.of_courier(stop, table)
                return build.truth(node) if expression._boolean else node, scale
            case ("leg.distance",):
                return of_leg(places, "distances", stop, courier)
            case ("leg.time",) if self._plain_times:
                return of_leg(places, "travel_times", stop, courier)
            case ("leg.time",):
                return self._context.travel_time(stop, courier)
            case ("leg.on_board",):
                load = places.carried_home(courier) if stop is None else places.on_board(stop, arriving=True)
                return load, places.network.quantities[LOAD].scale
        return self._value

    def _resolved(self, spot: Any) -> Spot:
        stop, places = self._stop, self._context.places.places
        if spot == ("origin",):
            return ("last", self._courier) if stop is None else ("previous", stop)
        if spot == ("destination",):
            return ("end", self._courier) if stop is None else ("place", places.of_stop[stop])
        return spot[0], spot[1]


def common_scale(scale: int, ratios: Iterable[Ratio]) -> int:
    return math.lcm(scale, *{over for _, over in ratios})


def over(scale: int, ratio: Ratio) -> Node:
    """The node over a multiple of its scale."""
    return build.times(scale // ratio[1], ratio[0])


def too_many_decimals(what: str) -> ModelError:
    return ModelError(
        f"{what} needs more decimals with every leg. Round its result, as in (value * 0.9) // 0.01 * 0.01."
    )


@dataclass
class BoundRecurrence:
    """A recurrence's nodes, over `scale`."""

    scale: int
    #: By stop, and by courier: the value within its limits.
    at: list[Node] = field(default_factory=list)
    end: list[Node] = field(default_factory=list)
    #: For each stop and then each courier: the value as the step gives it, and whether that keeps to the
    #: limits.
    checks: list[tuple[Node, Node]] = field(default_factory=list)


def bind_recurrence(context: Context, data: RecurrenceData) -> BoundRecurrence:
    places, step, translate = context.places, Step(context, data.step), Translator(context)
    n, m, firsts = places.network.n, places.network.m, [reduced(translate(each)) for each in data.initial]
    quantity = Quantity(data.name, np.zeros(n, dtype=np.int64))
    index, scale = (
        places.add(quantity),
        common_scale(math.lcm(data.lo.denominator, data.hi.denominator), firsts),
    )
    for _ in range(ATTEMPTS):
        lo, hi, initial = int(data.lo * scale), int(data.hi * scale), [over(scale, each) for each in firsts]
        reach = min(0, lo, *[x.lo for x in initial]), max(0, hi, *[x.hi for x in initial])
        places.put(index, quantity := replace(quantity, scale=scale, reach=reach))
        before = [places.network.end(index, courier) for courier in range(m)]
        after = [step((places.network.arrival(index, stop), scale), stop) for stop in range(n)]
        is_open = [end is None for end in places.places.ends]
        after += [(before[k], scale) if is_open[k] else step((before[k], scale), None, k) for k in range(m)]
        if scale == (scale := common_scale(scale, after)):
            break
    else:
        raise too_many_decimals(f"The step of {data.name}")
    network, values, bound = places.network, [over(scale, each) for each in after], BoundRecurrence(scale)
    driven = [
        *map(network.served, range(n)),
        *[build.FALSE if is_open[k] else network.used(k) for k in range(m)],
    ]
    for value, there in zip(values, driven, strict=True):
        within = [build.implies(there, x) for x in (build.at_least(value, lo), build.at_most(value, hi))]
        bound.checks.append((value, build.all_of(within)))
    bound.at = [clamped(value, lo, hi) for value in values[:n]]
    bound.end = [build.if_else(network.used(k), clamped(values[n + k], lo, hi), initial[k]) for k in range(m)]
    nonzero = {courier: value for courier, value in enumerate(initial) if value is not build.ZERO}
    places.put(index, replace(quantity, initial=nonzero, starts=dict(enumerate(bound.at))))
    return bound
