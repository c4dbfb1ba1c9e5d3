"""The clock of a problem, as users set it: where couriers may wait, and how long travel and service take."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from mcpmodel.errors import InputError
from mcpmodel.modelling.entities import Entities, Item
from mcpmodel.modelling.expression import Expression, Operand
from mcpmodel.modelling.operands import collected
from mcpmodel.modelling.quantity import Quantity
from mcpmodel.modelling.recurrence import Leg, called, step_of
from mcpmodel.modelling.times_of_day import time_number
from mcpmodel.scaling import Exact, exact


class Clock(Quantity):
    """Time along a route: travel, waiting and service."""

    def __init__(self, entities: Entities) -> None:
        super().__init__(entities, entities.clock)

    def allow_waiting(self, at: Any = None, until: Any = None, step: Any = None) -> None:
        """Make start times decisions, at the items and depots in `at`: by default at all.

        They are multiples of `step`, by default the finest unit in the clock's data, and no later than
        `until`, by default the closing of the depot. A further call adds places, and keeps what it leaves
        out.
        """
        entities, waiting = self._entities, dict(self._entities.clock_settings.waiting)
        several = isinstance(at, Iterable) and not isinstance(at, str)
        given = (
            [*entities.items, *entities.depots] if at is None else collected(at, "at") if several else [at]
        )
        unit = None if step is None else self._time(step, "step")
        if unit is not None and unit <= 0:
            raise InputError(f"step must be more than 0, not {step}.")
        for place in (entities.place(each).index for each in given):
            latest, earlier_unit = waiting.get(place, (None, None))
            waiting[place] = (
                self._until(latest if until is None else until, "allow_waiting"),
                unit or earlier_unit,
            )
        entities.clock_settings = replace(entities.clock_settings, waiting=waiting)

    def define(
        self,
        travel: Callable[[Expression, Leg], Operand] | None = None,
        service: Callable[[Item], Operand] | None = None,
        until: Any = None,
    ) -> None:
        """Put expressions in place of the instance's times. Windows, durations and waiting follow.

        `travel(leaving, leg)` is called once, and there `leg.time` is the instance's time. `service(item)` is
        called for each item. No event is later than `until`, by default the closing of the depot.
        """
        entities, settings = self._entities, self._entities.clock_settings
        if travel is None and service is None:
            raise InputError("clock.define needs travel=, service= or both.")
        settings = replace(settings, until=self._until(settings.until if until is None else until, "define"))
        if travel is not None:
            settings = replace(settings, travel=step_of(entities, travel, "travel"))
        if service is not None:
            settings = replace(
                settings, service=tuple(called(entities, service, "service", x) for x in entities.items)
            )
        entities.clock_settings = replace(settings, waiting=entities.clock_settings.waiting)

    def _time(self, value: Any, what: str) -> Exact:
        return exact(time_number(self._entities.instance, value, what), what)

    def _until(self, until: Any, user: str) -> Exact:
        instance = self._entities.instance
        if until is not None:
            return self._time(until, "until")
        if instance.depot_window is not None and instance.depot_window[1] is not None:
            return exact(instance.depot_window[1])
        closings = [instance._hours(courier)[1] for courier in range(instance.m)]
        if None in closings:
            raise InputError(
                f"clock.{user} needs the latest time: give until=, or give the depot a closing time."
            )
        return max(map(exact, closings))
