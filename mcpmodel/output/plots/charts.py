"""The charts beside the map: loads, the load along each route, and the search over time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes

from mcpmodel.output.display import numeral
from mcpmodel.output.itinerary import events, load_varies, peak_load
from mcpmodel.output.plots.routes import shortened

if TYPE_CHECKING:
    from mcpmodel.instance import Instance
    from mcpmodel.output.record import Record, Trip

_MOST_NAMED = 45


def draw_loads(axes: Axes, instance: Instance, trips: Sequence[Trip], colours: Sequence[str]) -> None:
    """A bar for each courier in use, in its route's colour, so that the chart is also the map's legend."""
    rows, idle = range(len(trips)), instance.m - len(trips)
    loads = [peak_load(instance, trip) for trip in trips]
    widest = max(trip.capacity for trip in trips) or 1
    axes.barh(rows, [trip.capacity for trip in trips], color="0.87", height=0.8)
    axes.barh(rows, loads, color=colours, height=0.8)
    what = "Peak load" if load_varies(instance) else "Load"
    axes.set_title(f"{what} against capacity (grey)" + (f", {idle} idle" if idle else ""))
    margin = max(6 - len(trips), 0) / 2 + 0.6
    axes.set(yticks=[], xlim=(0, widest), ylim=(len(trips) - 1 + margin, -margin))
    axes.spines[["top", "right"]].set_visible(False)
    if len(trips) > _MOST_NAMED:
        axes.set_ylabel(f"{len(trips)} couriers")
        return
    for row, trip in enumerate(trips):
        figures = f"{numeral(loads[row])}/{numeral(trip.capacity)}"
        for text, x, shift, side in ((shortened(trip.courier), 0, -4, "right"), (figures, widest, 4, "left")):
            axes.annotate(
                text,
                (x, row),
                (shift, 0),
                textcoords="offset points",
                ha=side,
                va="center",
                fontsize=8 if len(trips) <= 30 else 6.5,
                annotation_clip=False,
            )


def draw_on_board(axes: Axes, trips: Sequence[Trip], colours: Sequence[str]) -> None:
    """The load on board along each route."""
    for trip, colour in zip(trips, colours, strict=True):
        steps = [(0, trip.on_board), *((step.distance, step.on_board) for step in events(trip))]
        distances, loads = zip(*steps, (trip.distance, steps[-1][1]), strict=True)
        axes.step(distances, loads, where="post", color=colour, linewidth=1.3 if len(trips) <= 10 else 0.6)
    axes.set(title="Load on board", xlabel="distance driven")
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")


def draw_progress(axes: Axes, result: Record) -> None:
    """The best plan and the bound, each as steps that last until the search ends."""
    end = max(result.seconds, *(step.seconds for step in result.history))
    for label, field, colour, line in (
        ("plan", "objective", "#1f6fb4", "-"),
        ("bound", "bound", "0.35", "--"),
    ):
        steps = [(step.seconds, getattr(step, field)) for step in result.history]
        known = [step for step in (*steps, (end, getattr(result, field))) if step[1] is not None]
        if known:
            seconds, values = zip(*known, strict=True)
            changes = [i for i, value in enumerate(values) if i == 0 or value != values[i - 1]]
            style: dict[str, Any] = {"marker": "o", "markersize": 3, "markevery": changes}
            axes.step(seconds, values, line, where="post", color=colour, label=label, **style)
    measure = "last objective" if len(result.objectives) > 1 else "objective"
    axes.set(title="Plan and bound over time", xlabel="seconds", ylabel=measure)
    axes.set_xlim(left=0)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")
    axes.legend(frameon=False)
