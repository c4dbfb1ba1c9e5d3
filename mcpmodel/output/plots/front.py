"""The chart of a Pareto front."""

from __future__ import annotations

from collections.abc import Sequence

import matplotlib
from matplotlib.ticker import MaxNLocator

from mcpmodel.output.plots import _format, check_plot_target
from mcpmodel.output.plots.figure import ResultFigure
from mcpmodel.output.plots.routes import shortened
from mcpmodel.saving import FilePath, replace_or_save_beside
from mcpmodel.scaling import Number


def plot_front(
    points: Sequence[tuple[Number, Number]], names: tuple[str, str], proved: bool, path: FilePath | None
) -> ResultFigure:
    """The points, and the staircase above which every plan is beaten by one of them."""
    if path is not None:
        check_plot_target(path)
    with matplotlib.rc_context({"text.parse_math": False, "text.usetex": False, "font.size": 9}):
        figure = ResultFigure(figsize=(6.5, 4.5), layout="constrained")
        axes = figure.subplots()
        xs, ys = [x for x, _ in points], [y for _, y in points]
        axes.plot(xs, ys, "o-" if proved else "o--", drawstyle="steps-post", linewidth=1)
        for axis, values, name in zip((axes.xaxis, axes.yaxis), (xs, ys), names, strict=True):
            axis.set_label_text(shortened(name, 70))
            axis.set_major_locator(MaxNLocator(integer=all(isinstance(each, int) for each in values)))
        count = f"{len(points)} plan{'' if len(points) == 1 else 's'}"
        axes.set_title(f"Pareto front: {count}, {'proved' if proved else 'not proved'}")
        axes.grid(alpha=0.3)
    if path is not None:
        replace_or_save_beside(path, figure.encoded(_format(path)))
    return figure
