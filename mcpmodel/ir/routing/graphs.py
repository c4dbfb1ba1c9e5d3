"""Connected components by union-find, and Dijkstra's shortest paths on a dense matrix.

`scipy.sparse.csgraph` has both, but only in doubles, and its import would delay every worker's first plan.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcpmodel.scaling import Ints, Mask

#: In whole numbers, the length of the path to a point that is cut off.
FAR = 2**62


def connected_components(points: Iterable[int], links: Iterable[Iterable[int]]) -> list[list[int]]:
    """The points and those of the links, in sorted groups. Each link joins all of its points."""
    groups = {point: [point] for point in points}
    for link in links:
        first: list[int] = []
        for point in link:
            small, first = sorted((first, groups.setdefault(point, [point])), key=len)
            if small is not first:
                first += small
                groups.update(dict.fromkeys(small, first))
    return sorted(sorted(group) for point, group in groups.items() if point == group[0])


def shortest_paths(steps: NDArray[Any], roads: Mask | None = None, tolls: Ints | None = None) -> NDArray[Any]:
    """From the last point to each other, along `roads`, with the `tolls` of the points that are passed.

    Nothing is negative. A point that is cut off gets `FAR`, or infinity among doubles.
    """
    far = np.inf if steps.dtype.kind == "f" else FAR
    reached = steps[-1, :-1].copy() if roads is None else np.where(roads[-1], steps[-1], far)[:-1]
    pending = np.ones(len(reached), dtype=bool)
    for _ in range(len(reached)):
        nearest = int(np.where(pending, reached, far).argmin())
        if not pending[nearest] or reached[nearest] == far:
            break
        pending[nearest] = False
        onward = reached[nearest] + (0 if tolls is None else tolls[nearest]) + steps[nearest, :-1]
        np.minimum(reached, onward, out=reached, where=True if roads is None else roads[nearest, :-1])
    return reached
