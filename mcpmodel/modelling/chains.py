"""Conditions on a list of items, which hold among those that are served as if no others were listed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.network import STOPS, Network
from mcpmodel.ir.routing.nodes import Node

#: Past this many optional items, a condition takes a form with no part for each pair.
_MOST_PAIRED = 12


def chain(network: Network, relation: str, items: Sequence[int], couriers: Sequence[int]) -> Node:
    """An "opening" is right only beside the condition that one courier serves all its items."""
    many = int((~network.required[list(items)]).sum()) > _MOST_PAIRED
    match relation:
        case "apart":
            return _apart(network, items, couriers)
        case "same":
            return _together(network, items) if many else _in_pairs(network, items, network.same)
        case "before" if many:
            return build.all_of([_together(network, items), _rising(network, items)])
        case "before":
            return _in_pairs(network, items, network.before)
        case "opening" if network.reloads:
            return _counted_from_the_start(network, items)
    stops = [network.n, *items] if relation == "opening" else items
    return _one_path(network, stops) if many else _in_pairs(network, stops, network.leg, neighbours=True)


def _served(network: Network, stop: int) -> Node:
    return build.TRUE if stop == network.n else network.served(stop)


def _in_pairs(
    network: Network, stops: Sequence[int], related: Callable[[int, int], Node], neighbours: bool = False
) -> Node:
    """Each served stop is related to the later ones, or only to its neighbour among those served."""
    served, parts = [_served(network, stop) for stop in stops], []
    for a in range(len(stops)):
        skipped: list[Node] = []
        for b in range(a + 1, len(stops)):
            both = build.all_of([served[a], served[b], *skipped])
            parts.append(build.implies(both, related(stops[a], stops[b])))
            if served[b] is build.TRUE:
                break
            if neighbours:
                skipped.append(build.negate(served[b]))
    return build.all_of(parts)


def _apart(network: Network, items: Sequence[int], couriers: Sequence[int]) -> Node:
    counts = [build.add([network.serves(k, x) for x in items], couriers.count(k)) for k in range(network.m)]
    return build.all_of(build.at_most(count, 1) for count in counts)


def _together(network: Network, items: Sequence[int]) -> Node:
    if (anchor := next((x for x in items if network.required[x]), None)) is not None:
        return build.all_of(build.implies(network.served(x), network.same(anchor, x)) for x in items)
    takers = (build.any_of(network.serves(k, x) for x in items) for k in range(network.m))
    return build.at_most(build.add(takers), 1)


def _rising(network: Network, items: Sequence[int]) -> Node:
    """The served items' positions rise: within each half, and from the first half to the second."""
    if len(items) < 2:
        return build.TRUE
    early, late = items[: len(items) // 2], items[len(items) // 2 :]

    def positions(half: Sequence[int], unserved: int) -> list[Node]:
        otherwise = build.const(unserved)
        return [build.if_else(network.served(x), network.arrival(STOPS, x), otherwise) for x in half]

    lead = build.subtract(build.maximum(positions(early, -1)), build.minimum(positions(late, network.n)))
    return build.all_of([_rising(network, early), _rising(network, late), build.at_most(lead, -1)])


def _one_path(network: Network, stops: Sequence[int]) -> Node:
    """Only the one path through k stops in their order has k - 1 legs that lead forward."""
    forward = build.add(network.leg(a, b) for a, b in combinations(stops, 2))
    return build.at_most(build.subtract(build.add(_served(network, x) for x in stops), forward), 1)


def _counted_from_the_start(network: Network, items: Sequence[int]) -> Node:
    """Before each served item come just the served ones that are listed before it, and any reloads."""
    parts = []
    for place, item in enumerate(items):
        ahead = build.subtract(network.arrival(STOPS, item), build.add(map(network.served, items[:place])))
        parts.append(build.implies(network.served(item), build.equals(ahead, 0)))
    return build.all_of(parts)
