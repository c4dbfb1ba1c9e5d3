"""Pictures of a result. matplotlib is loaded only when one is drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mcpmodel.saving import FilePath, check_writable, chosen_format, replace_or_save_beside

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcpmodel.output.record import Record

__all__ = ["check_plot_target", "plot"]

_ENDINGS = {".png": "png", ".svg": "svg", ".pdf": "pdf"}


def check_plot_target(path: FilePath) -> None:
    """Fail before a solve if a picture could not be saved at `path` after it."""
    _format(path)
    check_writable(path)


def plot(result: Record, path: FilePath | None = None) -> Figure:
    """The routes, the loads, the timeline, and plan and bound over time; saved if `path` is given."""
    if path is not None:
        check_plot_target(path)
    from mcpmodel.output.plots.figure import draw

    figure = draw(result)
    if path is not None:
        replace_or_save_beside(path, figure.encoded(_format(path)))
    return figure


def _format(path: FilePath) -> str:
    return chosen_format(path, None, _ENDINGS.values(), _ENDINGS)
