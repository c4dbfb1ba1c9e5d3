"""Which couriers are alike, and which are better than others."""

from __future__ import annotations

from collections.abc import Set

import numpy as np

from mcpmodel.ir.model import Plan
from mcpmodel.scaling import Ints

#: Past this many couriers that only the IR tells apart, PyVRP takes them for alike.
_MOST_NAMED = 64


class Fleet:
    """`merits` has a row for each courier, in which more is better. The IR's nodes speak of the `named`."""

    def __init__(self, merits: Ints, named: Set[int]) -> None:
        self._merits, self._named = merits, named
        first: dict[bytes | int, int] = {}
        single = named if len(named) <= _MOST_NAMED else ()
        #: For each courier, the first that is like it.
        self.kinds = [
            first.setdefault(k if k in single else row.tobytes(), k) for k, row in enumerate(merits)
        ]

    def upgraded(self, plan: Plan) -> Plan:
        """The plan with routes handed to idle couriers that are no worse in anything, and better in something."""
        if len(set(self.kinds)) == 1:
            return plan
        routes, merits = list(plan.routes), self._merits
        idle = np.array(
            [k for k, route in enumerate(routes) if not route and k not in self._named], dtype=int
        )
        for courier in [k for k, route in enumerate(routes) if route and k not in self._named]:
            gains = np.sign(merits[idle] - merits[courier])
            better = np.flatnonzero((gains >= 0).all(axis=1) & gains.any(axis=1)).tolist()
            if better:
                place = max(better, key=lambda each: merits[idle[each]].tolist())
                routes[idle[place]], routes[courier], idle[place] = routes[courier], (), courier
        return Plan(tuple(routes), plan.values)
