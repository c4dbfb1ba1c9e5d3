"""The clock in the routing IR: shifts, windows, releases, chosen times, and the user's own times."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Rule, Variable
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.quantity import Quantity, Timing
from mcpmodel.ir.routing.timing import after_waiting, leaving, with_clock, with_releases
from mcpmodel.modelling.definition import ProblemDefinition
from mcpmodel.modelling.horizon import Horizon, horizon
from mcpmodel.modelling.ratios import Ratio, clamped, combine, reduced
from mcpmodel.modelling.steps import ATTEMPTS, Context, Step, common_scale, of_leg, over, too_many_decimals
from mcpmodel.modelling.translation import Translator
from mcpmodel.modelling.windows import Windows
from mcpmodel.scaling import Exact, exact, plain

#: The names of the rules that a clock of the user's brings.
RUNS_UNTIL, RUNS_FORWARD = "the clock runs until", "no travel or service takes less than no time"


@dataclass
class BoundClock:
    """The clock's nodes, over `scale` and less its offset. What a table lacks, the quantity `index` has."""

    index: int = -1
    scale: int = 1
    timing: Timing = field(default_factory=lambda: Timing(np.zeros(0, dtype=np.int64)))
    #: By "arrival", "start" or "departure" and a served stop; by "end" and a courier, 0 if it is idle.
    nodes: dict[tuple[str, int], Node] = field(default_factory=dict)
    #: Where the user defines travel: by stop, and then by courier for its last leg.
    travel: list[Node] = field(default_factory=list)
    #: The chosen times, which follow the user's variables, and the rules that make them times.
    variables: list[Variable] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    #: The limit on departures for which nothing closes, if there are any.
    horizon: Horizon | None = None
    #: While this is false, only the tables may be read.
    finished: bool = False


class ClockBinder:
    """Fills `bound`, which expressions in the clock's definition may read meanwhile."""

    def __init__(self, context: Context, definition: ProblemDefinition, windows: Windows) -> None:
        self._context, self._definition, self._windows = context, definition, windows
        self._instance, self._settings, self._offset = (
            definition.instance,
            definition.clock_settings,
            definition.clock.offset,
        )
        self._places = context.places
        self.bound = BoundClock()

    def bind(self) -> None:
        bound, places = self.bound, self._places
        clock = self._timed(self._scale_of_data())
        if self._settings.until is None:
            places.network, bound.index = with_clock(places.network, clock)
        else:
            self._define(clock)
        network = places.network
        for item, start in bound.timing.starts.items():
            if item < network.first_reload:
                arrival = bound.nodes.get(("arrival", item)) or network.arrival(bound.index, item)
                in_turn = build.implies(
                    network.served(item), build.at_most(build.subtract(arrival, start), 0)
                )
                name = f"item {self._instance.item_labels[item]} starts once its courier is there"
                bound.rules.append(Rule(name, in_turn, True, True))
                bound.nodes["start", item] = start
                bound.nodes.setdefault(("departure", item), build.add([start], clock.amounts.item(item)))
            else:
                loading = bound.nodes.get(("start", item)) or network.start(bound.index, item)
                waits = loading.args if loading.op is Op.MAX else [loading]
                loaded = [build.at_most(build.subtract(x, start), -clock.amounts.item(item)) for x in waits]
                in_turn = build.all_of(build.implies(network.served(item), each) for each in loaded)
                bound.rules.append(Rule("a courier leaves once it has reloaded", in_turn, True, True))
        bound.finished = True

    def _scale_of_data(self) -> int:
        instance, settings = self._instance, self._settings
        times = [exact(x) - self._offset for x in instance.release_times or ()]
        times += [opens - self._offset for gaps in self._windows.gaps.values() for _, opens in gaps]
        if settings.waiting or instance.flexible_start:
            hours = [time for courier in range(instance.m) for time in instance._hours(courier)]
            given = [
                *hours,
                *(instance.max_durations or ()),
                *(instance.release_times or ()),
                instance.reload_time,
            ]
            times += [*self._windows.times, *[exact(time) for time in given if time is not None]]
            times += [until for until, _ in settings.waiting.values()]
            return _decimal(math.lcm(*[time.denominator for time in times]))
        return math.lcm(*[time.denominator for time in times])

    def _timed(self, scale: int) -> Quantity:
        """The clock with no steps yet, over a multiple of `scale`. The variables are made anew."""
        bound, data, places, instance = (
            self.bound,
            self._definition.clock,
            self._places.places,
            self._instance,
        )
        opens = self._windows.opens.get(data, {})
        clock = data.bound(places, opens, scale)
        finest = Fraction(1, clock.scale)
        steps = [step.denominator for _, step in self._settings.waiting.values() if step is not None]
        if clock.scale % math.lcm(*steps):
            clock = data.bound(places, opens, math.lcm(clock.scale, *steps))
        bound.scale, bound.variables, bound.rules = clock.scale, [], []
        gaps = {
            item: tuple(
                (math.floor(self._within(a)), int(self._within(b))) for a, b in each if b > self._offset
            )
            for item, each in self._windows.gaps.items()
        }
        released = [max(int(self._within(exact(time))), 0) for time in instance.release_times or ()]
        bound.timing = Timing(
            np.array([int(lead * clock.scale) for lead in data.leads], dtype=np.int64),
            {item: each for item, each in gaps.items() if each},
            places.amounts(np.array(released, dtype=np.int64)) if any(released) else None,
            self._departures(clock, finest),
            self._starts(finest),
        )
        return replace(clock, timing=bound.timing)

    def _within(self, time: Exact) -> Exact:
        return (time - self._offset) * self.bound.scale

    def _chosen(self, name: str, earliest: Exact, latest: Exact, step: Exact, needed: Node) -> Node:
        """A new time on the grid of `step`. If there is none in the range, `needed` must be false."""
        lo, hi = math.ceil(Fraction(earliest) / step), math.floor(Fraction(latest) / step)
        if hi < lo:
            self.bound.rules.append(Rule(f"{name} by {plain(latest)}", build.negate(needed), True))
        index = len(self._definition.variables) + len(self.bound.variables)
        self.bound.variables.append(variable := Variable(name, lo, max(lo, hi), is_time=True))
        node = build.variable(index, variable.lo, variable.hi)
        return build.linear([(int(step * self.bound.scale), node)], int(self._within(0)))

    def _departures(self, clock: Quantity, finest: Exact) -> dict[int, Node]:
        instance, bound, found = self._instance, self.bound, {}
        for courier, depot in enumerate(self._places.places.starts):
            if depot in self._settings.waiting or instance.flexible_start:
                opens, closes = instance._hours(courier)
                until, step = self._settings.waiting.get(depot, (self._settings.until, None))
                limits = [exact(time) for time in (closes, until) if time is not None]
                if not limits:
                    bound.horizon = bound.horizon or self._horizon(clock)
                    limits = [bound.horizon.latest]
                name, used = (
                    f"departure of courier {instance.courier_labels[courier]}",
                    self._places.network.used(courier),
                )
                found[courier] = self._chosen(name, exact(opens), min(limits), step or finest, used)
        return found

    def _horizon(self, clock: Quantity) -> Horizon:
        """The latest departure of a courier for which nothing closes."""
        definition, instance = self._definition, self._instance
        times = [
            *self._windows.opens.get(definition.clock, {}).values(),
            *map(exact, instance.release_times or ()),
            *[opens for gaps in self._windows.gaps.values() for _, opens in gaps],
            *[exact(instance._hours(courier)[0]) for courier in range(instance.m)],
            *[until for until, _ in self._settings.waiting.values()],
        ]
        return horizon(definition, clock, max(times), Translator(self._context))

    def _starts(self, finest: Exact) -> dict[int, Node]:
        network, labels, found = self._places.network, self._instance.item_labels, {}
        for stop, place in enumerate(self._places.places.of_stop):
            if place in self._settings.waiting:
                until, step = self._settings.waiting[place]
                name = (
                    f"start of item {labels[stop]}"
                    if stop < len(labels)
                    else f"end of reload {stop - len(labels) + 1}"
                )
                found[stop] = self._chosen(name, self._offset, until, step or finest, network.served(stop))
        return found

    def _define(self, clock: Quantity) -> None:
        """Its quantity carries the time of leaving, and each stop's step adds travel, waiting and service."""
        bound, places, settings = self.bound, self._places, self._settings
        assert settings.until is not None
        travel = None if settings.travel is None else Step(self._context, settings.travel, plain_times=True)
        bound.index, scale = (
            places.add(clock),
            math.lcm(clock.scale, settings.until.denominator, self._offset.denominator),
        )
        for _ in range(ATTEMPTS):
            clock = self._timed(scale)
            last = max(int(self._within(settings.until)), 0)
            carried = Quantity(clock.name, np.zeros_like(clock.amounts), scale=clock.scale, reach=(0, last))
            places.put(bound.index, carried)
            places.network, ready = with_releases(places.network, bound.timing, clock.scale)
            if (scale := self._walk(clock, travel, ready)) == clock.scale:
                break
            scale = _decimal(scale) if settings.waiting else scale
        else:
            raise too_many_decimals("The clock's travel or service")
        network, nodes, latest = places.network, bound.nodes, int(self._within(settings.until))
        spans = [
            [bound.travel[x], build.subtract(nodes["departure", x], nodes["start", x])]
            for x in range(network.n)
        ]
        spans += [[each] for each in bound.travel[network.n :]]
        events = [(network.served(stop), nodes["departure", stop]) for stop in range(network.n)]
        events += [(network.used(courier), nodes["end", courier]) for courier in range(network.m)]
        in_time = [build.implies(there, build.at_most(time, latest)) for there, time in events]
        forward = [
            build.implies(there, build.at_least(x, 0))
            for (there, _), each in zip(events, spans, strict=True)
            for x in each
        ]
        bound.rules += [
            Rule(f"{RUNS_UNTIL} {plain(settings.until)}", build.all_of(in_time), True),
            Rule(RUNS_FORWARD, build.all_of(forward), True),
        ]
        starts = {stop: clamped(nodes["departure", stop], 0, last) for stop in range(network.n)}
        initial = {k: clamped(leaving(network, bound.timing, ready, k), 0, last) for k in range(network.m)}
        places.put(
            bound.index,
            replace(
                carried, starts=starts, initial={k: x for k, x in initial.items() if x is not build.ZERO}
            ),
        )

    def _walk(self, clock: Quantity, travel: Step | None, ready: int | None) -> int:
        """Fill the tables. They count only if the scale that this returns is the clock's."""
        bound, places, service, scale = self.bound, self._places, self._settings.service, clock.scale
        n, m, nodes = places.network.n, places.network.m, dict[tuple[str, int], Node]()

        def driven(left: Node, stop: int | None, courier: int = 0) -> Ratio:
            if travel is None or (stop is None and places.places.ends[courier] is None):
                return of_leg(places, "travel_times", stop, courier)
            return travel(combine([(1, (left, scale))], self._offset), stop, courier)

        bound.nodes = {}
        left = [
            *[places.network.arrival(bound.index, x) for x in range(n)],
            *[places.network.end(bound.index, k) for k in range(m)],
        ]
        legs = [driven(left[stop], stop) for stop in range(n)] + [
            driven(left[n + k], None, k) for k in range(m)
        ]
        if (needed := common_scale(scale, legs)) != scale:
            return needed
        times = [over(scale, each) for each in legs]
        for stop in range(n):
            arrival = build.add([left[stop], times[stop]])
            start = after_waiting(places.network, clock, ready, stop, arrival)
            if stop < places.places.items:
                start = bound.timing.starts.get(stop, start)
            bound.nodes = {("arrival", stop): arrival, ("start", stop): start}
            takes = build.const(clock.amounts[stop]), scale
            if service is not None and stop < len(service):
                takes = reduced(Translator(self._context)(service[stop]))
            needed = common_scale(needed, [takes])
            nodes |= {**bound.nodes, ("departure", stop): build.add([start, over(scale, takes)])}
        for courier in range(m):
            back = build.add([left[n + courier], times[n + courier]])
            nodes["end", courier] = build.if_else(places.network.used(courier), back, build.ZERO)
        bound.nodes, bound.travel = nodes, times if needed == scale else []
        return needed


def _decimal(scale: int) -> int:
    """The least multiple of a scale in which the factors 2 and 5 make a power of ten."""
    ten = 1
    while math.gcd(scale, ten * 10) != math.gcd(scale, ten):
        ten *= 10
    return math.lcm(scale, ten)
