"""Components and shortest paths, against scipy's."""

import numpy as np
from scipy.sparse import csgraph

from mcpmodel.ir.routing.graphs import FAR, connected_components, shortest_paths


def test_components_are_those_of_scipy():
    rng = np.random.default_rng(0)
    for _ in range(50):
        links = rng.integers(0, 12, (rng.integers(0, 6), 3)).tolist()
        joined = np.zeros((12, 12))
        for first, *others in links:
            joined[first, others] = 1
        count, labels = csgraph.connected_components(joined, directed=False)
        expected = sorted(np.flatnonzero(labels == label).tolist() for label in range(count))
        assert connected_components(range(12), links) == expected


def test_paths_take_legs_of_no_length_and_tolls_and_no_missing_road():
    rng = np.random.default_rng(0)
    for _ in range(50):
        steps, roads, tolls = rng.integers(0, 4, (7, 7)), rng.random((7, 7)) < 0.3, rng.integers(0, 3, 6)
        lengths = np.where(roads, steps + np.append(tolls, 0)[:, None], np.inf)
        expected = csgraph.dijkstra(csgraph.csgraph_from_dense(lengths, null_value=np.inf), indices=6)[:6]
        assert (shortest_paths(lengths) == expected).all()
        assert (shortest_paths(steps, roads, tolls) == np.minimum(expected, FAR)).all()
