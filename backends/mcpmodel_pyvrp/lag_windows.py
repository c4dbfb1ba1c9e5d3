"""Time lags as windows: PyVRP knows no lags, so each round splits them around the current schedule.

If a starts at t or later and b by t + most, then b starts at most `most` after a, whatever the routes. The
windows only steer, and each round draws its own t.
"""

from __future__ import annotations

import random

from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.network import Network
from mcpmodel.scaling import Ints
from mcpmodel_pyvrp.mapping import QuantityMapping

#: The most that a round widens the windows by, in short legs.
_PLAY = 1.5


def lag_windows(
    network: Network, clock: QuantityMapping, plan: Plan, rng: random.Random
) -> tuple[Ints, Ints]:
    """By item, the least and the most for its start."""
    timing, seen = clock.quantity.timing, Evaluation(network, plan)
    assert timing is not None and clock.closes is not None
    opens, closes = clock.opens.copy(), clock.closes.copy()
    play = int(_PLAY * rng.random() * clock.constraint.step * clock.shrink)
    # Starts past their due dates are drawn back, or a late schedule would hold itself in place.
    pull, starts = rng.random(), {}
    for item in seen.places.keys() & timing.starts.keys():
        start = seen.value(timing.starts[item])
        starts[item] = start - int(pull * max(start - clock.closes.item(item), 0))
    for a, b, most in clock.lags.lags:
        if a in starts and b in starts:
            split = rng.randint(min(starts[b] - most, starts[a]), starts[a])
            opens[a] = max(opens[a], split - play)
            closes[b] = min(closes[b], split + most + play)
    return opens, closes
