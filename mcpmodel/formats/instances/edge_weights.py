"""The distances of a TSPLIB or VRPLIB file, by the functions and layouts of TSPLIB 95 (Reinelt)."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.instances.vrplib_outline import Outline
from mcpmodel.formats.numerals import Floats
from mcpmodel.limits import MAX_DECIMALS
from mcpmodel.metrics import in_units
from mcpmodel.scaling import Ints, Scaled

Convention: TypeAlias = tuple[str, int, str]

#: The metric, precision and rounding that each EDGE_WEIGHT_TYPE stands for.
CONVENTIONS: dict[str, Convention] = {
    "EUC_2D": ("euclidean", 0, "nearest"),
    "CEIL_2D": ("euclidean", 0, "up"),
    "FLOOR_2D": ("euclidean", 0, "down"),
    "MAN_2D": ("manhattan", 0, "nearest"),
    "EXACT_2D": ("euclidean", 3, "nearest"),
}
DIMACS: Convention = ("euclidean", 1, "down")
#: A triangle read by rows: whether it is the lower one, and whether it has the diagonal.
_TRIANGLES = {
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (True, False)),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (False, False)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (True, True)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (False, True)),
}
#: TSPLIB's own values, on which its published tour lengths rest.
_PI, _RADIUS = 3.141592, 6378.388
_ROWS_AT_ONCE = 256


def _degrees(points: Floats) -> Floats:
    """From DDD.MM, which is degrees and minutes."""
    whole = np.trunc(points)
    return whole + 5 * (points - whole) / 3


def _geo(here: Floats, there: Floats) -> Floats:
    (lat1, lon1), (lat2, lon2) = (np.moveaxis(_PI * _degrees(x) / 180, -1, 0) for x in (here, there))
    q1, q2, q3 = np.cos(lon1 - lon2), np.cos(lat1 - lat2), np.cos(lat1 + lat2)
    return np.floor(_RADIUS * np.arccos(np.clip(0.5 * ((1 + q1) * q2 - (1 - q1) * q3), -1, 1)) + 1)


#: The types that are no metric of ours: the length of a leg, and how it is rounded.
_FUNCTIONS: dict[str, tuple[Callable[[Floats, Floats], Floats], str]] = {
    "GEO": (_geo, "down"),
    "ATT": (lambda here, there: np.sqrt(((here - there) ** 2).sum(axis=-1) / 10), "up"),
    "MAX_2D": (lambda here, there: np.abs(here - there).max(axis=-1), "nearest"),
}


def arguments(
    outline: Outline, places: Ints, options: ReadOptions, convention: Convention | None
) -> dict[str, Any]:
    """The arguments of `Instance` about coordinates and distances, for the nodes in the order of `places`."""
    source, found = outline.source, {}
    kind = outline.choice("EDGE_WEIGHT_TYPE", (*CONVENTIONS, *_FUNCTIONS, "EXPLICIT"))
    for name in ("DISPLAY_DATA", "NODE_COORD"):
        if name in outline.sections:
            found["coordinates"] = outline.table(name, len(places), 2, signed=True)[places]
    decimals = _scale(outline)
    if kind == "EXPLICIT":
        return found | {
            "distances": _explicit(outline, options, decimals, len(places))[np.ix_(places, places)]
        }
    if "EDGE_WEIGHT" in outline.sections:
        raise outline.error("EDGE_WEIGHT", "This section needs EDGE_WEIGHT_TYPE : EXPLICIT.")
    outline.section("NODE_COORD")
    points = found["coordinates"]
    if kind in _FUNCTIONS:
        return found | _by_function(outline, kind, points, options, decimals or 0)
    metric, precision, rounding = convention or CONVENTIONS[kind]
    precision = precision if decimals is None else decimals
    close = np.ptp(points, axis=0).max() < 10 and (points % 1).any()
    if close and options.precision is None and precision == 0:
        source.warn(
            outline.line("EDGE_WEIGHT_TYPE"),
            f"{kind} rounds these short distances to whole numbers. Keep decimals with --precision.",
        )
    return found | options.convention(metric, precision, rounding)


def _scale(outline: Outline) -> int | None:
    """SCALE multiplies lengths before they are rounded. In the file's own units, that keeps decimals."""
    if "SCALE" not in outline.keywords:
        return None
    scale = outline.amount("SCALE")
    decimals = round(math.log10(scale)) if scale >= 1 else -1
    if not 0 <= decimals <= MAX_DECIMALS or 10**decimals != scale:
        raise outline.error("SCALE", f"SCALE is modelled for 1, 10, 100 and so on, not for {scale:g}.")
    return decimals


def _by_function(
    outline: Outline, kind: str, points: Floats, options: ReadOptions, decimals: int
) -> dict[str, Any]:
    length, rounding = _FUNCTIONS[kind]
    given = [name for name in ("metric", "precision", "rounding") if getattr(options, name) is not None]
    if given or (decimals and kind == "GEO"):
        what = f"--{given[0]}" if given else "SCALE"
        raise outline.error(
            "EDGE_WEIGHT_TYPE", f"{what} does not apply to {kind}, which has its own rounding."
        )
    values = np.empty((len(points), len(points)), dtype=np.int64)
    with outline.source.blamed():
        for first in range(0, len(points), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            values[rows] = in_units(length(points[rows, None], points[None]), decimals, rounding)
    np.fill_diagonal(values, 0)
    found: dict[str, Any] = {"distances": Scaled(values, 10**decimals)}
    on_globe = np.round(_degrees(points)[:, ::-1], 6)
    if kind == "GEO" and (np.abs(on_globe) <= (180, 90)).all():
        found |= {"coordinates": on_globe, "metric": "great-circle"}
    return found


def _explicit(outline: Outline, options: ReadOptions, decimals: int | None, nodes: int) -> Floats:
    """The matrix as it is, unless `--precision` or SCALE rounds it."""
    layout = outline.choice("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
    cells = outline.stream("EDGE_WEIGHT")
    lower, diagonal = _TRIANGLES.get(layout, (False, False))
    expected = nodes**2 if layout == "FULL_MATRIX" else nodes * (nodes + (1 if diagonal else -1)) // 2
    if len(cells) != expected:
        raise outline.error(
            "EDGE_WEIGHT",
            f"A {layout} of {nodes} nodes has {expected} numbers, and this one has {len(cells)}.",
        )
    decimals = decimals if options.precision is None else options.precision
    if decimals is None or options.metric is not None:
        options.refuse_convention(outline.source)
        if (np.abs(np.round(cells, MAX_DECIMALS) - cells) > 1e-12 * cells).any():
            raise outline.error(
                "EDGE_WEIGHT", f"These have more than {MAX_DECIMALS} decimals. Round them with --precision 3."
            )
    else:
        with outline.source.blamed():
            cells = in_units(cells, decimals, options.rounding or "nearest") / 10**decimals
    if layout == "FULL_MATRIX":
        return cells.reshape(nodes, nodes)
    triangle = np.tri(nodes, k=0 if diagonal else -1, dtype=bool)
    matrix = np.zeros((nodes, nodes))
    matrix[triangle if lower else triangle.T] = cells
    return matrix + matrix.T
