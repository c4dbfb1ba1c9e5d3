"""Earliest start times under time lags, by Bellman and Ford's method on lists, a few routes at a time.

`schedule` mends any rule on times through its nodes. Where all are time lags, this gives the same times soon
enough for searches that time thousands of plans.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias
from weakref import WeakKeyDictionary

from mcpmodel.analysis.time_lags import TimeLags, grid_of, read_time_lags
from mcpmodel.heuristics.forward_pass import TimedLeg, forward_pass, on_grid, timed_legs
from mcpmodel.ir.routing.graphs import connected_components
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.scheduling import has_times

_Routes: TypeAlias = tuple[tuple[int, tuple[int, ...]], ...]
_NEVER, _FEW = 2**63, 25

_known: WeakKeyDictionary[Model, Timetable | None] = WeakKeyDictionary()


def timetable_of(model: Model) -> Timetable | None:
    """`None` unless all rules on chosen times are time lags, and no later departure can pay."""
    if model not in _known:
        _known[model] = None
        for index, clock in enumerate(model.network.quantities):
            if (
                clock.timing is not None
                and clock.only_waits
                and (clock.timing.starts or clock.timing.departures)
            ):
                lags = read_time_lags(model, index)
                times = {place for place, variable in enumerate(model.variables) if variable.is_time}
                leaving = {grid.variable for x in clock.timing.departures.values() if (grid := grid_of(x))}
                others = [rule for rule in model.structure.rest if rule not in lags.rules]
                if not (_read(others, times) or _read([model.objective], leaving)):
                    _known[model] = Timetable(model, index, lags)
    return _known[model]


def is_slow_to_time(model: Model) -> bool:
    """Whether each plan takes a whole `schedule`, and of more than a few items."""
    return model.network.n > _FEW and has_times(model) and timetable_of(model) is None


def _read(roots: list[Node], variables: set[int]) -> bool:
    return any(node.op is Op.VARIABLE and node.data[0] in variables for node in walk(roots))


class Timetable:
    """A lag counts where both of its items are on routes."""

    def __init__(self, model: Model, index: int, lags: TimeLags) -> None:
        network, structure = model.network, model.structure
        self._clock = clock = network.quantities[index]
        assert clock.timing is not None
        self._network, self._timing = network, clock.timing
        #: The rules that it keeps, besides the `limits` on the clock.
        self._index, self.rules, self._lags = index, lags.rules, lags
        self._least = {place: each.lo for place, each in enumerate(model.variables) if each.is_time}
        self._grids = {
            i: grid
            for i, x in clock.timing.starts.items()
            if i < network.first_reload and (grid := grid_of(x))
        }
        self._coarse = {item: grid for item, grid in self._grids.items() if grid.step > 1}
        self._departures = {k: grid for k, x in clock.timing.departures.items() if (grid := grid_of(x))}
        waits = [0] * network.n if clock.earliest is None else clock.earliest.tolist()
        self._opens = [max(wait, lags.opens.get(item, wait)) for item, wait in enumerate(waits)]
        limits, ends = structure.arrival_limits.get(index), structure.end_limits.get(index)
        self._dues = [_NEVER] * network.n if limits is None else limits.tolist()
        self._ends = [_NEVER] * network.m if ends is None else ends.tolist()
        self._after: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for a, b, most in lags.lags:
            self._after[a].append((b, most))
        self._solved = lru_cache(maxsize=20_000)(self._solve)

    def __call__(
        self, routes: Sequence[Sequence[int]], values: tuple[int, ...]
    ) -> tuple[tuple[int, ...], int]:
        """The values with the routes' earliest times, and by how much those are too late in all."""
        couriers = {item: courier for courier, route in enumerate(routes) for item in route}
        links = {(couriers[a], couriers[b]) for a, b, _ in self._lags.lags if a in couriers and b in couriers}
        times, excess = dict(self._least), 0
        for group in connected_components([courier for courier, route in enumerate(routes) if route], links):
            found, late = self._solved(tuple([(courier, tuple(routes[courier])) for courier in group]))
            times.update(found)
            excess += late
        return tuple([times.get(place, value) for place, value in enumerate(values)]), excess

    def limits(self, rule: Node) -> bool:
        """Whether the rule is a limit on an arrival or an end of the clock."""
        subject = rule.args[0] if rule.op is Op.AT_MOST else rule
        return subject.op in (Op.ARRIVAL, Op.END) and subject.data[0] == self._index and rule.data[0] >= 0

    def _solve(self, routes: _Routes) -> tuple[dict[int, int], int]:
        """A longest path takes no lag twice, so lags that are broken after so many passes form a cycle."""
        timing, durations, closes = self._timing, self._lags.durations, self._lags.closes
        owners = {item: courier for courier, route in routes for item in route}
        lags = [(a, b, most) for a in owners for b, most in self._after.get(a, ()) if b in owners]
        legs = {courier: timed_legs(self._network, self._clock, courier, route) for courier, route in routes}
        holds, starts = {item: self._opens[item] for item in owners}, dict[int, int]()
        leaves = {
            k: timing.departures[k].lo if k in timing.departures else int(timing.opens[k]) for k in legs
        }
        ends, late, stale = dict[int, int](), dict[int, int](), set(legs)
        for _ in range(len(lags) + len(routes) + 1):
            for courier in stale:
                ends[courier], late[courier] = self._drive(
                    courier, legs[courier], leaves[courier], holds, starts
                )
            stale = set()
            for a, b, most in lags:
                if (wanted := min(starts[b] - most, closes[a])) > max(starts[a], holds[a]):
                    holds[a] = wanted
                    stale.add(owners[a])
            for courier in durations.keys() & self._departures.keys() & legs.keys():
                wanted = on_grid(self._departures[courier], ends[courier] - durations[courier])
                if (wanted := min(wanted, timing.departures[courier].hi)) > leaves[courier]:
                    leaves[courier] = wanted
                    stale.add(courier)
            if not stale:
                break
        excess = (
            len(stale)
            + sum(late.values())
            + sum([max(starts[b] - starts[a] - most, 0) for a, b, most in lags])
        )
        excess += sum([max(ends[k] - leaves[k] - durations[k], 0) for k in legs if k in durations])
        chosen = [(self._grids[i], min(starts[i], timing.starts[i].hi)) for i in owners if i in self._grids]
        chosen += [
            (self._departures[courier], leaves[courier]) for courier in legs if courier in self._departures
        ]
        return {grid.variable: (time - grid.origin) // grid.step for grid, time in chosen}, excess

    def _drive(
        self, courier: int, legs: list[TimedLeg], leaves: int, holds: dict[int, int], starts: dict[int, int]
    ) -> tuple[int, int]:
        """Fill in `starts`. Returns the end, and the sum of the lateness."""
        *visits, (_, end, _) = forward_pass(legs, leaves, holds, self._timing.gaps, self._coarse)
        late, dues, closes = max(end - self._ends[courier], 0), self._dues, self._lags.closes
        for stop, arrival, start in visits:
            starts[stop] = start
            late += max(arrival - dues[stop], start - closes.get(stop, start), 0)
        return end, late
