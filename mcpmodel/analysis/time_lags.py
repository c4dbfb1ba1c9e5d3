"""Time lags: the rules and costs on a clock that are differences of two times, such as a longest ride."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op


@dataclass
class TimeLags:
    """Each holds where its items are served, or its courier is used."""

    #: (a, b, most): service at b starts at most so long after that at a. It may be negative.
    lags: list[tuple[int, int, int]] = field(default_factory=list)
    #: By courier that chooses when to leave: the most from then to its end, and the objective's rate on that.
    durations: dict[int, int] = field(default_factory=dict)
    rates: dict[int, int] = field(default_factory=dict)
    #: The rules that `durations` amount to, and the terms of the objective that `rates` do.
    rules: set[Node] = field(default_factory=set)
    terms: set[Node] = field(default_factory=set)


def read_time_lags(model: Model, clock: int) -> TimeLags:
    network, found = model.network, TimeLags()
    timing = network.quantities[clock].timing
    if timing is None or not (timing.starts or timing.departures):
        return found
    items = {network.start(clock, item): item for item in range(network.first_reload)}
    rest = model.structure.rest
    for rule, active in zip(rest, build.substitute(rest, _in_use), strict=True):
        parts = build.conjuncts([active])
        for part in parts:
            for excess in _excesses(part):
                terms, constant = build.terms_of(excess)
                if sorted(w for w, _ in terms) == [-1, 1] and all(x in items for _, x in terms):
                    (_, a), (_, b) = sorted(terms, key=lambda term: term[0])
                    found.lags.append((items[a], items[b], -constant))
                elif (duration := _duration(network, clock, excess)) and part.op is not Op.EQUALS:
                    courier, weight, constant = duration
                    if len(parts) == 1 and build.substitute([rule], _idle) == [build.TRUE] and constant <= 0:
                        most = -constant // weight
                        found.durations[courier] = min(most, found.durations.get(courier, most))
                        found.rules.add(rule)
    _read_rates(model, clock, found)
    return found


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
        [paid], [idle] = (build.substitute([build.linear(terms)], case) for case in (_in_use, _idle))
        if idle is build.ZERO and (duration := _duration(network, clock, paid)) and not duration[2]:
            found.rates[courier] = duration[1]
            found.terms.update(node for _, node in terms)


def _in_use(leaf: Node) -> Node:
    return build.TRUE if leaf.op in (Op.USED, Op.SERVED) else leaf


def _idle(leaf: Node) -> Node:
    return build.ZERO if leaf.observable else leaf


def _excesses(comparison: Node) -> list[Node]:
    """Nodes that are at most 0 when the comparison holds."""
    atom = comparison.args[0] if comparison.op is Op.NOT else comparison
    if atom.op is not Op.AT_MOST and comparison.op is not Op.EQUALS:
        return []
    over = build.add([atom.args[0]], -atom.data[0])
    if comparison.op is Op.NOT:
        return [build.linear([(-1, over)], 1)]
    return [over] if atom.op is Op.AT_MOST else [over, build.linear([(-1, over)])]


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
