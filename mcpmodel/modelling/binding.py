"""Ties the leaves of expressions to the observables of one network."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mcpmodel.errors import ModelError
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.cargo import by_trip, with_peak
from mcpmodel.ir.routing.network import DISTANCE, LOAD, Network
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.modelling.chains import chain
from mcpmodel.modelling.clock_binding import BoundClock, ClockBinder
from mcpmodel.modelling.definition import ProblemDefinition
from mcpmodel.modelling.expression import Expression, Scope
from mcpmodel.modelling.place_binding import PlaceBinding, Spot
from mcpmodel.modelling.quantity_data import QuantityData, RecurrenceData
from mcpmodel.modelling.ratios import Ratio, combine
from mcpmodel.modelling.steps import ABOUT_PLACES, BoundRecurrence, about_places, bind_recurrence, of_leg
from mcpmodel.modelling.syntax import BY_COURIER, Kind
from mcpmodel.modelling.windows import Windows
from mcpmodel.scaling import Exact


class Binding:
    """A quantity joins `network` when it is first read, and waits for every window in the definition."""

    def __init__(self, definition: ProblemDefinition, network: Network) -> None:
        self._definition, self._windows = definition, Windows(definition)
        self._places = PlaceBinding(definition.instance, network)
        self._variables = {token: index for index, token in enumerate(definition.variables)}
        self._indices: dict[Any, int] = {}
        self._recurrences: dict[RecurrenceData, BoundRecurrence | None] = {}
        self._clock: BoundClock | None = None
        settings = definition.clock_settings
        #: Whether the clock brings variables or rules of its own, so that a model cannot do without it.
        self.needs_clock = bool(
            settings.waiting or settings.until is not None or definition.instance.flexible_start
        )

    @property
    def scope(self) -> Scope:
        return self._definition.scope

    @property
    def places(self) -> PlaceBinding:
        return self._places

    @property
    def network(self) -> Network:
        return self._places.network

    @property
    def windows(self) -> Windows:
        return self._windows

    @property
    def clock(self) -> BoundClock:
        if self._clock is None:
            binder = ClockBinder(self, self._definition, self._windows)
            self._clock = binder.bound
            binder.bind()
        return self._clock

    def __getstate__(self) -> dict[str, Any]:
        """Windows hold every expression of the definition, which pickles them in one table."""
        return {name: value for name, value in vars(self).items() if name != "_windows"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _windows=Windows(state["_definition"]))

    def recurrence(self, data: RecurrenceData) -> BoundRecurrence:
        if data not in self._recurrences:
            self._recurrences[data] = None
            self._recurrences[data] = bind_recurrence(self, data)
        if (bound := self._recurrences[data]) is None:
            raise _circular(data.name)
        return bound

    def may_be_left(self, item: int) -> bool:
        return not self.network.required[item]

    def travel_time(self, stop: int | None, courier: int) -> Ratio:
        if self._definition.clock_settings.travel is None:
            return of_leg(self._places, "travel_times", stop, courier)
        if not self.clock.finished:
            raise _circular("leg.time")
        return self.clock.travel[self.network.n + courier if stop is None else stop], self.clock.scale

    def leaf(self, expression: Expression) -> Ratio:
        kind, data, places = expression._kind, expression._data, self._places
        match kind:
            case Kind.READING:
                return self.reading(*data)
            case Kind.COST:
                return self._cost(*data)
            case Kind.LEG:
                return places.leg(*data), 1
            case Kind.TERMINAL:
                return self.network.leg(*(self.network.n, data[1])[:: 1 if data[0] == "first" else -1]), 1
            case Kind.ON_BOARD:
                load = places.on_board(data[0])
                return self.network.if_served(data[0], load), self.network.quantities[LOAD].scale
            case Kind.ARGUMENT:
                raise _outside_a_step(expression)
            case Kind.VARIABLE:
                variable, token = data
                if token not in self._variables:
                    raise ModelError(f"The variable {variable.name} was made later, so it has no value here.")
                return build.variable(self._variables[token], variable.lo, variable.hi), 1
        if kind not in ABOUT_PLACES:
            return getattr(self.network, kind.name.lower())(*data), 1

        def resolved(spot: Any) -> Spot:
            if len(spot) < 2:
                raise _outside_a_step(expression)
            return spot[0], spot[1]

        return about_places(places, expression, resolved, shared=False)

    def qualified(self, expression: Expression, node: Node) -> Node:
        if expression._kind is Kind.CHAIN:
            return chain(self.network, *expression._data) if self.restates(expression) else node
        item = expression._data[expression._kind is Kind.WINDOW]
        if expression._kind is Kind.WINDOW and self._windows.is_decided(expression):
            node = self._within(expression)
        return build.implies(self.network.served(item), node) if self.may_be_left(item) else node

    def restates(self, listing: Expression) -> bool:
        """Whether a chain means more than its argument, which takes its items for served and in one trip."""
        relation, items, _ = listing._data
        return any(map(self.may_be_left, items)) or bool(relation == "opening" and self.network.reloads)

    def at_stop(self, data: QuantityData, where: str, stop: int) -> Ratio:
        """A quantity at a stop that is served, less its offset."""
        if data != self._definition.clock:
            index = self._index(data)
        elif (where, stop) in self.clock.nodes:
            return self.clock.nodes[where, stop], self.clock.scale
        elif self.clock.finished:
            index = self.clock.index
        else:
            raise _circular("the clock")
        return getattr(self.network, where)(index, stop), self.network.quantities[index].scale

    def reading(self, data: QuantityData | RecurrenceData, where: str, *indices: int) -> Ratio:
        if isinstance(data, RecurrenceData):
            bound = self.recurrence(data)
            if where == "within":
                return build.all_of(check for _, check in bound.checks), 1
            [who] = indices
            node = self.network.if_served(who, bound.at[who]) if where == "at" else bound.end[who]
            return node, bound.scale
        if indices and where not in BY_COURIER:
            ratio = self.at_stop(data, where, *indices)
            node, scale = combine([(1, ratio)], data.offset) if data.offset else ratio
            return self.network.if_served(indices[0], node), scale
        if data == self._definition.clock:
            ratio = self._of_routes(where, *indices), self.clock.scale
            offset = data.offset * {"duration": 0, "total": self.network.m}.get(where, 1)
            return combine([(1, ratio)], offset) if offset else ratio
        index = self._index(data)
        node = (
            self._largest_trip(index, *indices)
            if where == "largest_trip"
            else getattr(self.network, where)(index, *indices)
        )
        return node, self.network.quantities[index].scale

    def _index(self, data: QuantityData) -> int:
        if data.place is not None:
            return data.place
        if data not in self._indices:
            self._indices[data] = self._places.add(
                data.bound(self._places.places, self._windows.opens.get(data, {}))
            )
        return self._indices[data]

    def _of_routes(self, where: str, *couriers: int) -> Node:
        """A reading of the clock for one courier, or for all. An idle one ends when it could have left."""
        clock = self.clock
        network, opens = self.network, clock.timing.opens
        if not clock.finished:
            raise _circular("the clock")
        if not couriers:
            if not opens.any() and ("end", 0) not in clock.nodes:
                return network.total(clock.index) if where == "total" else network.longest(clock.index)
            ends = [self._of_routes("end", courier) for courier in range(network.m)]
            return build.add(ends) if where == "total" else build.maximum(ends)
        [courier] = couriers
        used, opening, chosen = (
            network.used(courier),
            int(opens[courier]),
            clock.timing.departures.get(courier),
        )
        back = clock.nodes.get(("end", courier)) or network.end(clock.index, courier)
        if where == "leaving":
            return build.if_else(used, chosen or build.const(opening), build.const(opening))
        if where == "end":
            return build.linear([(1, back), (opening, build.negate(used))])
        if chosen is None:
            return build.linear([(1, back), (-opening, used)])
        return build.if_else(used, build.subtract(back, chosen), build.ZERO)

    def _within(self, window: Expression) -> Node:
        """A window on a start that is a decision."""
        (data, item, spans), scale = window._data, self.clock.scale
        start, options = self.at_stop(data, "start", item)[0], []
        for opens, closes in spans:
            parts = [] if opens is None else [build.at_least(start, math.ceil((opens - data.offset) * scale))]
            parts += (
                [] if closes is None else [build.at_most(start, math.floor((closes - data.offset) * scale))]
            )
            options.append(build.all_of(parts))
        if window not in self._windows.must_hold or closes is None:
            return build.any_of(options)
        # This is implied, and it is the form in which searches and bounds know a window.
        arrival = self.at_stop(data, "arrival", item)[0]
        return build.all_of(
            [build.any_of(options), build.at_most(arrival, math.floor((closes - data.offset) * scale))]
        )

    def _largest_trip(self, index: int, courier: int) -> Node:
        places = self._places
        if not self.network.reloads:
            return self.network.end(index, courier)
        if ("trip", index) not in self._indices:
            summed = replace(self.network.quantities[index], earliest=None)
            trip = self._indices["trip", index] = places.add(by_trip(self.network, summed))
            lo, hi = summed.span
            # The peak starts at 0, and so it is counted from the least that a trip can have.
            peak = Quantity(
                summed.name, np.zeros_like(summed.amounts), scale=summed.scale, reach=(0, hi - lo)
            )
            reloads = range(self.network.first_reload, self.network.n)
            values = {stop: build.add([self.network.arrival(trip, stop)], -lo) for stop in reloads}
            places.network, self._indices["peak", index] = with_peak(self.network, peak, values)
        last, peak_at = (self.network.end(self._indices[key, index], courier) for key in ("trip", "peak"))
        return build.maximum(
            [last, build.add([peak_at], self.network.quantities[self._indices["trip", index]].span[0])]
        )

    def _cost(self, courier: int | None = None) -> Ratio:
        """The rate that all couriers pay goes on the total distance, which bounds and solvers know best."""
        network, scale, costs = self.network, self.network.quantities[DISTANCE].scale, self._definition.costs
        common = min(rate for _, rate in costs) if courier is None else 0
        terms: list[tuple[Exact, Ratio]] = [(common, (network.total(DISTANCE), scale))]
        for k in range(network.m) if courier is None else [courier]:
            fixed, rate = costs[k]
            terms += [(fixed, (network.used(k), 1)), (rate - common, (network.end(DISTANCE, k), scale))]
        return combine(terms)


def _circular(what: str) -> ModelError:
    return ModelError(
        f"The definition of {what} goes round in a circle. Of the clock, travel(leaving, leg) can read only "
        "`leaving`, and service(item) only that item's arrival and start; so too through a recurrence."
    )


def _outside_a_step(expression: Expression) -> ModelError:
    return ModelError(
        f"{expression} belongs to a step, and means nothing outside of the function that got it."
    )
