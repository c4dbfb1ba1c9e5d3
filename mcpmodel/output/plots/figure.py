"""The figure that holds the panels. It uses no pyplot, so it needs no screen and leaves no state."""

from __future__ import annotations

import io
import warnings
from typing import TYPE_CHECKING

import matplotlib
from matplotlib.figure import Figure

from mcpmodel.errors import InputWarning
from mcpmodel.output.display import headline
from mcpmodel.output.itinerary import has_timeline, load_varies
from mcpmodel.output.plots.charts import draw_loads, draw_on_board, draw_progress
from mcpmodel.output.plots.positions import positions
from mcpmodel.output.plots.routes import draw_routes, route_colours, shortened
from mcpmodel.output.plots.timeline import draw_timeline

if TYPE_CHECKING:
    from mcpmodel.output.record import Record


class ResultFigure(Figure):
    """A figure that shows in a notebook without `%matplotlib inline`."""

    def encoded(self, format: str) -> bytes:
        """The picture as PNG or PDF, or as SVG in which names are still text."""
        buffer = io.BytesIO()
        with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self.savefig(buffer, format=format, dpi=130)
        others = [each for each in caught if "missing from" not in str(each.message)]
        for each in others:
            warnings.warn(each.message, stacklevel=2)
        if format != "svg" and len(others) < len(caught):
            warnings.warn(
                "The font lacks letters of some names. Save as .svg, which uses the viewer's fonts.",
                InputWarning,
                stacklevel=2,
            )
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        return self.encoded("png")


def draw(result: Record) -> ResultFigure:
    """The map, and beside it the charts for which the result has data. The timeline goes below."""
    instance = result.instance
    points = positions(instance)
    trips = [trip for trip in result.trips if trip.stops]
    colours = route_colours(instance, trips, points)
    searched = any(step.objective is not None or step.bound is not None for step in result.history)
    heights = {"loads": min(max(len(trips) / 8, 0.7), 2.4)} if trips else {}
    heights |= {"on board": 1} if trips and load_varies(instance) else {}
    heights |= {"progress": 1} if searched else {}
    rows, inches = [["map", chart] for chart in heights] or [["map"]], 8.0
    if trips and has_timeline(result):
        below = min(max(len(trips) * max(len(trip.stops) + 3 for trip in trips) / 7, 2.2), 7)
        heights["timeline"] = sum(heights.values()) * below / inches
        rows, inches = [*rows, ["timeline", "timeline"]], inches + below
    # Text objects keep these settings, so `$x$` stays as it is wherever the figure is saved later.
    with matplotlib.rc_context(
        {"text.parse_math": False, "text.usetex": False, "axes.formatter.use_mathtext": False, "font.size": 9}
    ):
        figure = ResultFigure(figsize=(13 if heights else 8.5, inches), layout="constrained")
        axes = figure.subplot_mosaic(
            rows,  # type: ignore[arg-type]
            width_ratios=(1.9, 1) if heights else None,
            height_ratios=list(heights.values()) or None,
        )
        name = f"{shortened(instance.name, 50)} \N{EM DASH} " if instance.name else ""
        figure.suptitle(name + headline(result), fontsize=12)
        draw_routes(axes["map"], result, trips, points, colours)
        if trips:
            draw_loads(axes["loads"], instance, trips, colours)
        if "on board" in axes:
            draw_on_board(axes["on board"], trips, colours)
        if "timeline" in axes:
            draw_timeline(axes["timeline"], instance, trips, colours)
        if searched:
            draw_progress(axes["progress"], result)
    return figure
