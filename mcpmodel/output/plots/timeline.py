"""The timeline: each route as a staircase through its stops, over the bars of their windows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import MultipleLocator

from mcpmodel.output.display import time_of_day
from mcpmodel.output.itinerary import departure, events
from mcpmodel.output.plots.routes import shortened
from mcpmodel.output.record import Stop

if TYPE_CHECKING:
    from mcpmodel.instance import Instance
    from mcpmodel.output.record import Trip

_MOST_NAMED_ROUTES = 30
_MOST_NAMED_STOPS = 25
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)
#: The share of a courier's band that its route takes.
_BAND = 0.86


def draw_timeline(axes: Axes, instance: Instance, trips: Sequence[Trip], colours: Sequence[str]) -> None:
    """A band for each courier in use, in which each stop has a line of its own."""
    first, last = min(trip.start for trip in trips), max(trip.end for trip in trips)
    margin = 0.03 * (last - first) or 1
    span = first - margin, last + margin
    named = sum(len(trip.stops) for trip in trips) <= _MOST_NAMED_STOPS
    for row, (trip, colour) in enumerate(zip(trips, colours, strict=True)):
        _draw_route(axes, instance, trip, row, colour, span, named)
    key = "windows are pale, service is thick, waiting is dotted"
    key += ", \N{BLACK UP-POINTING TRIANGLE} is a reload" * any(trip.reloads for trip in trips)
    key += ", grey is off shift" * (instance.shifts is not None)
    axes.set(title=f"Timeline: {key}", xlabel="time", xlim=span, ylim=(len(trips) - 0.5, -0.5), yticks=[])
    if len(trips) <= _MOST_NAMED_ROUTES:
        axes.set_yticks(range(len(trips)), [shortened(trip.courier) for trip in trips], fontsize=8)
        axes.hlines([row + 0.5 for row in range(len(trips) - 1)], *span, color="0.8", linewidth=0.5)
    if instance.time_of_day:
        if step := next((x for x in _CLOCK_STEPS if last - first <= 12 * x), None):
            axes.xaxis.set_major_locator(MultipleLocator(step))
        axes.xaxis.set_major_formatter(lambda minutes, _: time_of_day(minutes) if minutes >= 0 else "")
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_route(
    axes: Axes, instance: Instance, trip: Trip, row: int, colour: str, span: tuple[float, float], named: bool
) -> None:
    steps = list(events(trip))
    height = _BAND / (len(steps) + 1)
    here = departure(instance, trip), row - _BAND / 2
    driving, waiting, serving, windows = [], [[(trip.start, here[1]), here]], [], []
    for step in steps:
        y = here[1] + height
        driving.append([here, (step.arrival, y)])
        if isinstance(step, Stop):
            waiting.append([(step.arrival, y), (step.start, y)])
            serving.append([(step.start, y), (max(step.start, step.departure), y)])
            for opens, closes in instance._windows(instance.item_index(step.item)):
                if opens or closes is not None:
                    windows.append(_box(opens, span[1] if closes is None else closes, y, 0.8 * height))
            if named:
                at = serving[-1][1]
                axes.annotate(shortened(step.item), at, (5, 0), textcoords="offset points", fontsize=7)
        else:
            waiting.append([(step.arrival, y), (step.departure, y)])
            axes.plot(step.arrival, y, "^", color="black", markersize=5, zorder=4)
        here = max(waiting[-1][1][0], step.departure), y
    if trip.end_depot is not None:
        driving.append([here, (trip.end, here[1] + height)])
    opens, closes = instance._hours(instance.courier_index(trip.courier))
    closed = [_box(span[0], opens, row, 1), *([] if closes is None else [_box(closes, span[1], row, 1)])]
    closed = [box for box in closed if box[0][0] < box[1][0] and instance.shifts is not None]
    axes.add_collection(PolyCollection(closed, facecolor="0.92", linewidth=0, zorder=0))
    axes.add_collection(PolyCollection(windows, facecolor=colour, alpha=0.22, linewidth=0, label="windows"))
    axes.add_collection(LineCollection(driving, color=colour, linewidth=0.9))
    axes.add_collection(LineCollection(waiting, color=colour, linewidth=1.1, linestyle=":"))
    axes.add_collection(LineCollection(serving, color=colour, linewidth=3, label="service"))
    axes.plot(*zip(*(line[0] for line in serving), strict=True), "o", color=colour, markersize=2.5)


def _box(left: float, right: float, middle: float, height: float) -> list[tuple[float, float]]:
    top, bottom = middle - height / 2, middle + height / 2
    return [(left, top), (right, top), (right, bottom), (left, bottom)]
