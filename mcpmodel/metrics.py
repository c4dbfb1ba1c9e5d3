"""Distances from coordinates, rounded once to a stated precision."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcpmodel.errors import InputError, nearest
from mcpmodel.limits import MAX_DECIMALS, MAX_SCALED
from mcpmodel.scaling import Ints, Scaled

METRICS = ("euclidean", "manhattan", "great-circle")
ROUNDINGS = ("nearest", "down", "up")
DEFAULT_PRECISION = 3
EARTH_RADIUS_KM = 6371.0088
_ROWS_AT_ONCE = 256


def check_names(metric: str | None, rounding: str) -> None:
    """Refuse a metric or a rounding that is not known."""
    if metric is not None and metric not in METRICS:
        raise InputError(f"Unknown metric {metric!r}. {nearest(metric, METRICS)}")
    if rounding not in ROUNDINGS:
        raise InputError(f"Unknown rounding {rounding!r}. {nearest(rounding, ROUNDINGS)}")


def own_precision(points: NDArray[Any], metric: str) -> int:
    """The decimals to keep when none are asked for. Manhattan distances between decimals need no rounding."""
    if metric == "manhattan":
        for decimals in range(MAX_DECIMALS + 1):
            if (np.round(points, decimals) == points).all():
                return decimals
    return DEFAULT_PRECISION


def distance_matrix(points: NDArray[Any], metric: str, precision: int, rounding: str) -> Scaled:
    """All distances between `points`: (x, y), or (longitude, latitude) for `great-circle`, which gives km."""
    check_names(metric, rounding)
    _check_rounding(precision, rounding)
    values = np.empty((len(points), len(points)), dtype=np.int64)
    for first in range(0, len(points), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        values[rows] = leg_lengths(points[rows, None], points[None], metric, precision, rounding)
    return Scaled(values, 10**precision)


def leg_lengths(here: NDArray[Any], there: NDArray[Any], metric: str, precision: int, rounding: str) -> Ints:
    """The rounded distances between pairs of points, in units of the last decimal."""
    return in_units(_lengths(here, there, metric), precision, rounding)


def in_units(lengths: NDArray[Any], precision: int, rounding: str) -> Ints:
    """Lengths rounded to `precision` decimals, in units of the last one."""
    _check_rounding(precision, rounding)
    lengths = lengths * 10**precision
    if not lengths.max(initial=0) <= MAX_SCALED:
        raise InputError(
            f"The points lie too far apart: a distance is past {MAX_SCALED / 10**precision:.0e}."
        )
    return _rounded(lengths, rounding).astype(np.int64)


def _check_rounding(precision: int, rounding: str) -> None:
    check_names(None, rounding)
    if not isinstance(precision, int) or not 0 <= precision <= MAX_DECIMALS:
        raise InputError(f"The precision is a count of decimals from 0 to {MAX_DECIMALS}, not {precision!r}.")


def _lengths(here: NDArray[Any], there: NDArray[Any], metric: str) -> NDArray[Any]:
    across, along = here[..., 0] - there[..., 0], here[..., 1] - there[..., 1]
    if metric == "manhattan":
        return np.abs(across) + np.abs(along)
    if metric == "euclidean":
        return np.hypot(across, along)
    narrowing = np.cos(np.radians(here[..., 1])) * np.cos(np.radians(there[..., 1]))
    haversine = np.sin(np.radians(along) / 2) ** 2 + narrowing * np.sin(np.radians(across) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))


def _rounded(lengths: NDArray[Any], rounding: str) -> NDArray[Any]:
    """Halves go up. The margin keeps a float's last bit from deciding a length that is on the edge."""
    margin = 1e-9 + lengths * 1e-15
    if rounding == "up":
        return np.ceil(lengths - margin)
    return np.floor(lengths + margin + (0.5 if rounding == "nearest" else 0))
