"""The radial bound of Haimovich and Rinnooy Kan, as prices of items. It needs no linear program."""

from __future__ import annotations

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.relaxation import Relaxation
from mcpmodel.ir.routing.graphs import shortest_paths


def item_prices(relaxation: Relaxation) -> Floats | None:
    """Prices that sum to a bound on the cost of the legs. `None` when costs are negative, or an item cut off.

    An item is entered by some leg, so it is charged its cheapest. What is left of a route's cost is at least
    the round trip to its farthest item, so each item is also charged its share, by size, of its own round
    trip. That is tried for the whole of the cheapest leg, for half, and for none, and the best is kept.
    """
    costs, n = relaxation.costs, relaxation.n
    entry = np.append(costs[:, :n].min(axis=0), 0)
    if costs.min() < 0 or not np.isfinite(entry).all():
        return None
    load = relaxation.loads[0]
    shares = load.sizes / max(1, int(load.capacities.max()))
    tried = []
    for charged in (entry, entry / 2, entry * 0):
        left = costs - charged
        trips = shortest_paths(left) + shortest_paths(left.T)
        if not np.isfinite(trips).all():
            return None
        tried.append(charged[:n] + shares * trips)
    return max((np.minimum(x, relaxation.skips) for x in tried), key=np.sum) * (1 - 1e-9)
