"""What a fault costs. Each weight rises while the search dwells on its fault, and else sinks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np

from mcpmodel.heuristics.penalties import adapted
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.scaling import Ints
from mcpmodel_pyvrp.load_dimensions import LoadDimension
from mcpmodel_pyvrp.mapping import DETOUR
from mcpmodel_pyvrp.remainder import NO_ROAD
from mcpmodel_pyvrp.translation import Translation

#: The share of its time that the search should spend on plans that break a rule which only the IR judges.
_SLACK = 0.1
#: No weight times its largest fault is above this, so that PyVRP's sums fit 63 bits.
_ROOM = 2.0**61


class Penalties:
    """Weights in PyVRP's units of cost, by gauge and by key of a violation in the `Remainder`."""

    def __init__(self, translation: Translation, measures: Iterable[Node]) -> None:
        self._translation = translation
        self._room = _ROOM / (
            len(translation.gauges) + len(translation.guides) + 2 * len(translation.spreads) + 3
        )
        leg = translation.leg_cost
        limits = {gauge: gauge.dimensions[0].limits for gauge in translation.gauges}
        limits |= {channel.gauge: channel.limits for channel in translation.channels if not channel.hinted}
        self.hard = {gauge: self.capped(gauge, self._first(gauge, each)) for gauge, each in limits.items()}
        self.soft = {
            gauge: self.capped(gauge, price * translation.unit / gauge.step)
            for gauge, price in translation.guides.items()
        }
        self._steps = {NO_ROAD: 1 / DETOUR, **{node: translation.step_of(node) for node in measures}}
        self.judged = {key: 2 * leg / step for key, step in self._steps.items()}

    def _first(self, gauge: LoadDimension, limits: Ints) -> float:
        """A usual fault costs two short legs, and filling a courier twice costs more than a second trip."""
        weight = 2 * self._translation.leg_cost / gauge.step
        if gauge.floor or gauge.pair is not None:
            return weight
        return weight + self._translation.trip_cost / max(float(np.median(limits)), 4 * gauge.step)

    def capped(self, gauge: LoadDimension, weight: float) -> float:
        least = self._translation.leg_cost / gauge.step / 100
        return min(max(weight, least), self._translation.ceiling, self._room / gauge.most)

    def adapt(
        self, gauges: Iterable[LoadDimension], seen: Counter[LoadDimension | Node | None], steps: int
    ) -> None:
        """`seen` counts the steps, out of `steps`, on which the plan had each fault."""
        for gauge in gauges:
            self.hard[gauge] = self.capped(gauge, adapted(self.hard[gauge], seen[gauge] / steps, gauge.slack))
        leg, ceiling = self._translation.leg_cost, self._translation.ceiling
        for key, weight in self.judged.items():
            wanted = adapted(weight, seen.get(key, 0) / steps, _SLACK)
            self.judged[key] = min(max(wanted, leg / self._steps[key] / 10), ceiling)
