"""A courier's route as tables, pages and pictures go through it: stops, reloads and places in order."""

from __future__ import annotations

from collections.abc import Iterator

from mcpmodel.instance import Instance
from mcpmodel.modelling import carried
from mcpmodel.output.record import Record, Reload, Stop, Trip
from mcpmodel.scaling import Number, exact, plain


def events(trip: Trip) -> Iterator[Stop | Reload]:
    """The stops, with each reload in its place between two of them."""
    reloads = {reload.after: reload for reload in trip.reloads}
    for served, stop in enumerate(trip.stops):
        if served in reloads:
            yield reloads[served]
        yield stop


def path(instance: Instance, trip: Trip) -> list[int]:
    """The places that a route passes, as rows of the instance's matrices."""
    start, end = instance._terminals[instance.courier_index(trip.courier)]
    home = instance.n + start
    between = [instance.item_index(x.item) if isinstance(x, Stop) else home for x in events(trip)]
    return [home, *between, *([] if end is None else [instance.n + end])]


def departure(instance: Instance, trip: Trip) -> Number:
    """When a route leaves its depot: at its start, or once the items of its first trip are released."""
    if instance.release_times is None:
        return trip.start
    first = trip.stops[: trip.reloads[0].after] if trip.reloads else trip.stops
    return max([trip.start, *(instance.release_times[instance.item_index(stop.item)] for stop in first)])


def load_varies(instance: Instance) -> bool:
    """Whether anything is loaded after a route's start."""
    return not {"pickups", "shipments", "reloads"}.isdisjoint(instance._wide_fields)


def depots_vary(instance: Instance) -> bool:
    """Whether some route is other than from the one depot and back."""
    return not {"depot_labels", "ends"}.isdisjoint(instance._wide_fields)


def peak_load(instance: Instance, trip: Trip) -> Number:
    """The most that is on board at any time: the figure that the capacity limits."""
    if not load_varies(instance):
        return trip.load
    return max([trip.on_board, *(event.on_board for event in events(trip))])


def is_timed(result: Record) -> bool:
    """Whether a result's times say more than its distances."""
    instance = result.instance
    given = instance.depot_window, instance.service_times, instance.exact_travel_times
    own_times = any("travel_times" in each.given for each in (instance._profiles or {}).values())
    return (
        has_timeline(result) or own_times or bool(instance.reload_time) or any(x is not None for x in given)
    )


def has_timeline(result: Record) -> bool:
    """Whether something may make a courier wait, or must happen by a time."""
    instance = result.instance
    return result._chosen_times or any(
        each is not None for each in (instance.time_windows, instance.shifts, instance.release_times)
    )


def is_classic(result: Record) -> bool:
    """Whether the routes alone are the whole plan, with one depot, every item and one objective."""
    plain = not (result.unserved or result._chosen_times or len(result.objectives) > 1)
    return plain and result.instance._is_classic


def break_time(instance: Instance, trip: Trip) -> tuple[Stop, Number, Number] | None:
    """The stop before which a courier takes the break of its fleet's table, and from when to when.

    That is on arriving if the break can wait until then, and else on the way.
    """
    courier, table = instance.courier_index(trip.courier), instance.courier_attributes
    names = (carried.BREAK, carried.BREAK_OPEN, carried.BREAK_CLOSE)
    if not all(name in table for name in names) or not table[carried.BREAK][courier]:
        return None
    length, opens, closes = (exact(table[name][courier]) for name in names)
    left = departure(instance, trip)
    for step in events(trip):
        begins = min(max(exact(step.arrival), opens), closes)
        ends = max(begins, exact(step.arrival)) + length
        if isinstance(step, Stop) and exact(left) <= begins and ends <= exact(step.start):
            return step, plain(begins), plain(begins + length)
        left = step.departure
    return None
