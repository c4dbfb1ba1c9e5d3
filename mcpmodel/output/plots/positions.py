"""Where each place is drawn: at its coordinates, or where an embedding of the matrix puts it."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from mcpmodel.instance import Instance

Points: TypeAlias = NDArray[np.float64]

_LANDMARKS = 120


def positions(instance: Instance) -> Points:
    """A point for each place, the depots last. Longitudes run on across the date line."""
    if instance.coordinates is None:
        return _embedding(instance)
    points = instance.coordinates.copy()
    if instance.metric == "great-circle":
        points[:, 0] -= 360 * np.round((points[:, 0] - points[-1, 0]) / 360)
    return points


def _embedding(instance: Instance) -> Points:
    """Classical multidimensional scaling of some landmarks, which then locate every place.

    It is exact for Euclidean distances, and takes time in proportion to the number of places.
    """
    count = instance.n + len(instance.depot_labels)
    landmarks = np.linspace(0, count - 1, min(count, _LANDMARKS)).round().astype(int)
    squares = _distances_from(instance, landmarks) ** 2
    among = squares[:, landmarks]
    means = among.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(-(among - means - means.T + means.mean()) / 2)
    points = np.zeros((count, 2))
    for axis in range(2):
        value, vector = values[-1 - axis], vectors[:, -1 - axis]
        if value > 1e-9 * values[-1] > 0:
            points[:, axis] = (means - squares).T @ vector / (2 * np.sqrt(value))
    return points


def _distances_from(instance: Instance, landmarks: NDArray[np.int_]) -> Points:
    """The mean of both directions. Where roads are missing, the shortest way along the others."""
    matrix = instance.distances
    if instance._roads is None:
        return (matrix[landmarks] + matrix[:, landmarks].T) / 2
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

    lengths = dijkstra(csgraph_from_dense(matrix, null_value=np.inf), directed=False, indices=landmarks)
    reached = np.isfinite(lengths)
    return np.where(reached, lengths, 1.5 * lengths[reached].max() or 1)
