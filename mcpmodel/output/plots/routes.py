"""The map of the routes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from mcpmodel.instance import Instance
from mcpmodel.output.display import printable
from mcpmodel.output.itinerary import path
from mcpmodel.output.plots.positions import Points

if TYPE_CHECKING:
    from mcpmodel.output.record import Record, Trip

#: Dark enough to carry white text, and far from their neighbours in the list.
_PALETTE = (
    *("#1f6fb4", "#e8710a", "#238b45", "#d62728", "#8856c7", "#8c564b", "#d6409f", "#0e9aa7", "#8f8f00"),
    *("#1a237e", "#b8860b", "#00594c", "#f0606b", "#5b1a8b", "#5c9e1f", "#8b0a32", "#3f97e8", "#a34700"),
    *("#59636e", "#b565d9"),
)
_MOST_NAMED_ITEMS = 50
_MOST_NAMED_ROUTES = 50
#: With more routes than this, the legs at the depot would hide the rest, and are drawn faintly.
_FEW_ROUTES = 6


def shortened(name: object, length: int = 20) -> str:
    """A name that fits a picture. The middle goes, as similar names tend to differ at an end."""
    text = printable(name)
    half = (length - 1) // 2
    return text if len(text) <= length else f"{text[:half]}\N{HORIZONTAL ELLIPSIS}{text[-half:]}"


def route_colours(instance: Instance, trips: Sequence[Trip], points: Points) -> list[str]:
    """Colours dealt out around the depot, so that routes side by side never share one."""
    offsets = [_stops(instance, trip, points).mean(axis=0) - points[-1] for trip in trips]
    ranks = np.argsort(np.argsort([np.arctan2(y, x) for x, y in offsets]))
    return [_PALETTE[rank % len(_PALETTE)] for rank in ranks]


def draw_routes(
    axes: Axes, result: Record, trips: Sequence[Trip], points: Points, colours: Sequence[str]
) -> None:
    """Each route in its colour, with its courier's name and its direction; without a plan, the places."""
    instance, n = result.instance, result.instance.n
    stretch = _frame(axes, instance, points)
    dot = float(np.clip(45 / np.sqrt(instance.n), 2, 6))
    if result.unserved:
        left = points[[instance.item_index(item) for item in result.unserved]]
        (mark,) = axes.plot(*left.T, "x", color="0.25", markersize=dot + 1.5, markeredgewidth=1.4, zorder=4)
        axes.legend([mark], [f"{len(left)} unserved"], loc="lower right", framealpha=0.7)
    elif not trips:
        axes.plot(*points[:n].T, "o", color="0.4", markersize=dot)
    crowded = sum(len(trip.reloads) + 1 for trip in trips) > _FEW_ROUTES
    tags = list(points[n:])
    for trip, colour in zip(trips, colours, strict=True):
        places = np.array(path(instance, trip))
        stops, tour = _stops(instance, trip, points), points[places]
        between = np.where(places[:, None] < n, tour, np.nan)
        if crowded:
            axes.plot(*tour.T, color=colour, linewidth=0.7, linestyle=(0, (4, 3)), alpha=0.5, zorder=1)
        axes.plot(*(between if crowded else tour).T, color=colour, linewidth=1.5)
        axes.plot(*stops.T, "o", color=colour, markersize=dot, zorder=3)
        if len(trips) <= _MOST_NAMED_ROUTES:
            inner = between if np.isfinite(np.diff(between, axis=0)).any() else tour[:2]
            _arrow(axes, inner if crowded else tour[: len(tour) - (trip.end_depot is not None)], colour)
            tags.append(_clearest(inner, np.array(tags), stretch))
            box = {"boxstyle": "round,pad=0.22", "facecolor": colour, "edgecolor": "white", "linewidth": 0.6}
            style = {"color": "white", "fontsize": 8, "fontweight": "bold", "ha": "center", "va": "center"}
            _write(axes, shortened(trip.courier), tags[-1], (0, 0), bbox=box, zorder=6, **style)
    halo = [withStroke(linewidth=2, foreground="white")]
    if instance.n <= _MOST_NAMED_ITEMS:
        middle = (points[:, 0].min() + points[:, 0].max()) / 2
        for label, point in zip(instance.item_labels, points[:n], strict=True):
            side, shift = ("right", -4) if point[0] > middle else ("left", 4)
            _write(axes, shortened(label), point, (shift, 4), ha=side, fontsize=8, zorder=5)
    axes.plot(*points[n:].T, "s", color="black", markersize=9, markeredgecolor="white", zorder=7)
    for label, point in zip(instance.depot_labels[:_MOST_NAMED_ITEMS], points[n:], strict=False):
        _write(axes, shortened(label), point, (7, -11), path_effects=halo, zorder=7)


def _stops(instance: Instance, trip: Trip, points: Points) -> Points:
    return points[[instance.item_index(stop.item) for stop in trip.stops]]


def _frame(axes: Axes, instance: Instance, points: Points) -> float:
    """Title the map and its axes. Returns how much longer a unit of y is drawn than one of x."""
    stretch = 1.0
    if instance.coordinates is None:
        axes.set_title("Embedding of the distance matrix: not a map, and lengths are approximate")
        axes.set(xticks=[], yticks=[])
    elif instance.metric == "great-circle":
        stretch = 1 / max(np.cos(np.radians(points[:, 1].mean())), 0.05)
        axes.set(title="Routes", xlabel="longitude", ylabel="latitude")
        axes.xaxis.set_major_formatter(lambda x, _: f"{round((x + 180) % 360 - 180, 9):.9g}")
        axes.yaxis.set_major_formatter(lambda y, _: f"{round(y, 9):.9g}")
    else:
        axes.set(title="Routes", xlabel="x", ylabel="y")
    axes.set_aspect(stretch, adjustable="datalim")
    axes.margins(0.06)
    return stretch


def _arrow(axes: Axes, line: Points, colour: str) -> None:
    """An arrowhead on the longest leg, short of the middle, where the courier's name may stand."""
    legs = np.diff(line, axis=0)
    longest = np.nanargmax(np.hypot(*legs.T))
    if legs[longest].any():
        tail, head = (tuple(line[longest] + share * legs[longest]) for share in (0.29, 0.3))
        style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 13}
        axes.annotate("", head, tail, arrowprops=style).set_in_layout(False)


def _clearest(line: Points, taken: Points, stretch: float) -> Points:
    """The middle of a leg, far from the names so far, and on a long leg so that it hides no stop."""
    middles = (line[:-1] + line[1:]) / 2
    room = np.linalg.norm((middles[:, None] - taken) * (1, stretch), axis=2).min(axis=1)
    lengths = np.linalg.norm(np.diff(line, axis=0) * (1, stretch), axis=1)
    return middles[np.nanargmax(room * np.sqrt(lengths))]


def _write(axes: Axes, text: str, point: Points, shift: tuple[int, int], **style: Any) -> None:
    axes.annotate(text, tuple(point), shift, textcoords="offset points", **style).set_in_layout(False)
