"""Time lags: the rules and costs on a clock that are differences of two times, such as a longest ride."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from mcpmodel.analysis.facts import slacks
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op, Subject


@dataclass
class TimeLags:
    """Each holds where its items are served, or its courier is used. The items are those that may wait."""

    #: (a, b, most): service at b starts at most so long after that at a. It may be negative.
    lags: list[tuple[int, int, int]] = field(default_factory=list)
    #: By item, the least and the most for its start.
    opens: dict[int, int] = field(default_factory=dict)
    closes: dict[int, int] = field(default_factory=dict)
    #: By courier that chooses when to leave: the most from then to its end, and the objective's rate on that.
    durations: dict[int, int] = field(default_factory=dict)
    rates: dict[int, int] = field(default_factory=dict)
    #: The rules that all these amount to, with those that an item starts once its courier is there.
    rules: set[Node] = field(default_factory=set)
    #: Those of the rules that name two items, and the terms of the objective that `rates` amount to.
    tying: set[Node] = field(default_factory=set)
    terms: set[Node] = field(default_factory=set)


class Grid(NamedTuple):
    """A chosen time is `step` times a variable, plus `origin`."""

    variable: int
    step: int
    origin: int


def grid_of(time: Node) -> Grid | None:
    """`None` for a time that has only one value."""
    terms, origin = build.terms_of(time)
    return Grid(terms[0][1].data[0], terms[0][0], origin) if terms else None


def read_time_lags(model: Model, clock: int) -> TimeLags:
    network, found = model.network, TimeLags()
    timing = network.quantities[clock].timing
    if timing is None or not (timing.starts or timing.departures):
        return found
    starts = {item: start for item, start in timing.starts.items() if item < network.first_reload}
    items = {grid.variable: (item, grid) for item, x in starts.items() if (grid := grid_of(x))}
    in_turn = {build.at_most(build.subtract(network.arrival(clock, i), x), 0) for i, x in starts.items()}
    found.opens, found.closes = ({i: getattr(x, end) for i, x in starts.items()} for end in ("lo", "hi"))
    rest = model.structure.rest
    for rule, active in zip(rest, build.substitute(rest, in_use), strict=True):
        known, named = True, set[int]()
        switches = {node for node in walk([rule]) if node.op in (Op.SERVED, Op.USED)}
        for part in build.conjuncts([active]):
            if part in in_turn:
                named.update(item for node in walk([part]) for item in node.names("item"))
                continue
            known &= bool(excesses := excesses_of(part))
            # A limit that also hangs on another item or courier does not hold wherever its own are in use.
            for excess in excesses:
                own = [
                    items[x.data[0]][0] for x in walk([excess]) if x.op is Op.VARIABLE and x.data[0] in items
                ]
                duration = _duration(network, clock, excess)
                if switches <= set(map(network.served, own)) and _read_starts(found, excess, items):
                    named.update(own)
                elif duration and duration[2] <= 0 and switches <= {network.used(duration[0])}:
                    courier, most = duration[0], -duration[2] // duration[1]
                    found.durations[courier] = min(most, found.durations.get(courier, most))
                else:
                    known = False
        if known and binds_only_in_use(rule):
            found.rules.add(rule)
            found.tying.update([rule] if len(named) > 1 else [])
    _read_rates(model, clock, found)
    return found


def _read_starts(found: TimeLags, excess: Node, items: dict[int, tuple[int, Grid]]) -> bool:
    """Take in a limit on one start or on the difference of two, if the excess is one."""
    terms, constant = build.terms_of(excess)
    if any(node.op is not Op.VARIABLE or node.data[0] not in items for _, node in terms):
        return False
    match sorted((weight, *items[node.data[0]]) for weight, node in terms):
        case [(1, item, grid)]:
            found.closes[item] = min(found.closes[item], grid.origin - constant * grid.step)
        case [(-1, item, grid)]:
            found.opens[item] = max(found.opens[item], grid.origin + constant * grid.step)
        case [(-1, first, one), (1, item, other)] if one.step == other.step:
            found.lags.append((first, item, other.origin - one.origin - constant * one.step))
        case _:
            return False
    return True


def binds_only_in_use(rule: Node) -> bool:
    """Whether the rule asks nothing once any of its optional items is left out, or its courier is idle."""
    switches = [node for node in walk([rule]) if node.op in (Op.SERVED, Op.USED)]
    return all(build.substitute([rule], partial(_without, switch)) == [build.TRUE] for switch in switches)


def _without(switch: Node, leaf: Node) -> Node:
    kind: Subject = "item" if switch.op is Op.SERVED else "courier"
    return build.ZERO if switch.data[0] in leaf.names(kind) else leaf


def _read_rates(model: Model, clock: int, found: TimeLags) -> None:
    network = model.network
    timing = network.quantities[clock].timing
    assert timing is not None
    owners = {x: k for k, chosen in timing.departures.items() for x in walk([chosen]) if x.op is Op.VARIABLE}
    owners |= {network.end(clock, courier): courier for courier in timing.departures}
    by_courier = defaultdict(list)
    for weight, node in build.terms_of(model.objective)[0]:
        if len(couriers := {owners[x] for x in walk([node]) if x in owners}) == 1:
            by_courier[couriers.pop()].append((weight, node))
    for courier, terms in by_courier.items():
        cases = partial(_holding, network.used(courier)), _idle
        [paid], [idle] = (build.substitute([build.linear(terms)], case) for case in cases)
        if idle is build.ZERO and (duration := _duration(network, clock, paid)) and not duration[2]:
            found.rates[courier] = duration[1]
            found.terms.update(node for _, node in terms)


def in_use(leaf: Node) -> Node:
    """For `substitute`: every item is served, and every courier used."""
    return build.TRUE if leaf.op in (Op.USED, Op.SERVED) else leaf


def _holding(condition: Node, leaf: Node) -> Node:
    return build.TRUE if leaf is condition else leaf


def _idle(leaf: Node) -> Node:
    return build.ZERO if leaf.observable else leaf


def excesses_of(comparison: Node) -> list[Node]:
    """Nodes that are at most 0 when the comparison holds."""
    return [build.times(-1, slack) for slack in slacks(comparison)]


def _duration(network: Network, clock: int, node: Node) -> tuple[int, int, int] | None:
    """(courier, weight, constant), if the node is a positive weight times a duration, plus a constant."""
    quantity = network.quantities[clock]
    assert quantity.timing is not None
    for weight, end in build.terms_of(node)[0]:
        if end.op is Op.END and end.data[0] == clock and weight > 0:
            if (chosen := quantity.timing.departures.get(courier := end.data[1])) is None:
                return None
            left = build.add([quantity.initial.get(courier, build.ZERO)], int(quantity.timing.opens[courier]))
            for start in (chosen, left):
                if (rest := build.linear([(1, node), (-weight, end), (weight, start)])).op is Op.CONST:
                    return courier, weight, rest.lo
    return None
