"""Vehicle types: which couriers are alike, and which dominate others."""

from __future__ import annotations

from collections.abc import Sequence, Set

import numpy as np

from mcpmodel.ir.routing.model import Plan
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

    def upgraded(self, plan: Plan, among: Sequence[int] | None = None) -> Plan:
        """The plan with routes handed to idle couriers that are better in something and worse in nothing."""
        if len(set(self.kinds)) == 1:
            return plan
        routes, merits = list(plan.routes), self._merits
        couriers = [courier for courier in among or range(len(routes)) if courier not in self._named]
        idle = np.array([courier for courier in couriers if not routes[courier]], dtype=int)
        for courier in [courier for courier in couriers if routes[courier]]:
            rivals, own = merits[idle], merits[courier]
            if better := np.flatnonzero((rivals >= own).all(axis=1) & (rivals > own).any(axis=1)).tolist():
                place = max(better, key=lambda each: merits[idle[each]].tolist())
                routes[idle[place]], routes[courier], idle[place] = routes[courier], (), courier
        return Plan(tuple(routes), plan.values)
