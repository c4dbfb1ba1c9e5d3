"""One instance's runs over time: a colour for each configuration, plans solid and bounds dashed."""

from __future__ import annotations

from collections.abc import Sequence

import matplotlib
from matplotlib.lines import Line2D

from mcpmodel.batch.store import Record
from mcpmodel.output.plots.figure import ResultFigure


def draw(instance: str, configurations: Sequence[str], runs: Sequence[Record]) -> bytes:
    """The plot, as PNG."""
    palette = matplotlib.colormaps["tab10" if len(configurations) <= 10 else "tab20"]
    colours = {name: palette(place % palette.N) for place, name in enumerate(configurations)}
    with matplotlib.rc_context({"text.parse_math": False, "text.usetex": False, "font.size": 9}):
        figure = ResultFigure(figsize=(9.5, 5), layout="constrained")
        axes = figure.subplots()
        for run in runs:
            for key, line, marker, width in (("objective", "-", "o", 1.5), ("bound", "--", "", 0.9)):
                steps = [(step["seconds"], step[key]) for step in run["history"] if step[key] is not None]
                if steps:
                    seconds, values = zip(
                        *steps, (max(run["seconds"], steps[-1][0]), steps[-1][1]), strict=True
                    )
                    axes.step(
                        seconds,
                        values,
                        line,
                        where="post",
                        color=colours[run["column"]],
                        linewidth=width,
                        marker=marker,
                        markersize=4,
                        markevery=[0, -1],
                        alpha=0.85,
                    )
        axes.set(title=instance, xlabel="seconds", ylabel="objective")
        axes.set_xlim(left=0)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="0.92")
        planned = {run["column"] for run in runs if run["objective"] is not None}
        names = list(dict.fromkeys(run["column"] for run in runs))
        figure.legend(
            [
                *(Line2D([], [], color=colours[x]) for x in names),
                Line2D([], [], color="0.35", linestyle="--"),
            ],
            [*(x if x in planned else f"{x} (no plan)" for x in names), "bounds"],
            loc="outside right upper",
            frameon=False,
        )
        return figure.encoded("png")
