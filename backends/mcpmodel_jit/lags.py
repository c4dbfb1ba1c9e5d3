"""The rules that are time lags between chosen starts, where the engine's own schedule can keep them."""

from __future__ import annotations

from dataclasses import dataclass, field

from mcpmodel.analysis.time_lags import binds_only_in_use, excesses_of, grid_of, in_use
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel_jit.elimination import Reduction


@dataclass
class Lags:
    """The rules in `rules` say just what `edges` do."""

    clock: int | None = None
    #: (a, b, most): where both are served, b starts at most so long after a.
    edges: list[tuple[int, int, int]] = field(default_factory=list)
    rules: set[Node] = field(default_factory=set)
    #: By stop with a chosen time: its variable, and what that is short of the start.
    times: dict[int, tuple[int, int]] = field(default_factory=dict)


def read_lags(reduction: Reduction) -> Lags:
    """They are all on one clock, whose only steps are waits for chosen times on its finest grid."""
    network = reduction.original.network
    clocks = [q for q, each in enumerate(network.quantities) if each.timing and each.timing.starts]
    if len(clocks) != 1 or not reduction.rounds or not (times := _plain_times(network, clocks[0])):
        return Lags()
    found, defined = Lags(clocks[0], times=times), reduction.rounds[-1]
    items = [item for item, (x, _) in times.items() if x in defined and item < network.first_reload]
    starts = dict(zip(build.substitute([defined[times[i][0]] for i in items], in_use), items, strict=True))
    rest = reduction.model.structure.rest
    for rule, active in zip(rest, build.substitute(rest, in_use), strict=True):
        parts = [excesses_of(part) for part in build.conjuncts([active])]
        edges = [edge for part in parts for excess in part if (edge := _edge(excess, starts, times))]
        if edges and all(parts) and len(edges) == sum(map(len, parts)) and _says_only(rule, edges, network):
            found.edges += edges
            found.rules.add(rule)
    return found


def _plain_times(network: Network, clock: int) -> dict[int, tuple[int, int]]:
    quantity, times = network.quantities[clock], {}
    assert quantity.timing is not None
    if quantity.legs is None or not quantity.rising or quantity.backward:
        return {}
    for stop, step in quantity.starts.items():
        chosen = quantity.timing.starts.get(stop, build.ZERO)
        chosen = build.add([chosen], -int(quantity.amounts[stop]) * (stop >= network.first_reload))
        waits = [] if quantity.earliest is None else [build.const(quantity.earliest[stop])]
        grid, plain = grid_of(chosen), build.maximum([network.arrival(clock, stop), chosen, *waits])
        if grid is None or grid.step != 1 or step is not plain:
            return {}
        times[stop] = grid.variable, grid.origin
    for courier, delay in quantity.initial.items():
        chosen = quantity.timing.departures.get(courier, build.ZERO)
        if delay is not build.add([chosen], -int(quantity.timing.opens[courier])) or not grid_of(chosen):
            return {}
    return times if quantity.timing.departures.keys() == quantity.initial.keys() else {}


def _edge(
    excess: Node, starts: dict[Node, int], times: dict[int, tuple[int, int]]
) -> tuple[int, int, int] | None:
    terms, constant = build.terms_of(excess)
    ends = {weight: starts.get(node) for weight, node in terms}
    a, b = ends.get(-1), ends.get(1)
    return None if len(terms) != 2 or a is None or b is None else (a, b, times[b][1] - times[a][1] - constant)


def _says_only(rule: Node, edges: list[tuple[int, int, int]], network: Network) -> bool:
    """Whether each lag holds just where its two items are served."""
    switches = {node for node in walk([rule]) if node.op in (Op.SERVED, Op.USED)}
    own = ({network.served(a), network.served(b)} - {build.TRUE} for a, b, _ in edges)
    return all(each == switches for each in own) and binds_only_in_use(rule)
