"""Finds the couriers that nothing in a model tells apart."""

from __future__ import annotations

from collections import defaultdict

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.nodes import Node, make, walk
from mcpmodel.ir.routing.operators import TRAITS, Op

#: Where an observable's data names a courier.
COURIER_PLACE = {op: x.subjects.index("courier") for op, x in TRAITS.items() if "courier" in x.subjects}


def interchangeable(model: Model) -> list[list[int]]:
    """The couriers in groups, within which a swap of routes changes neither the rules nor the objective."""
    network, structure = model.network, model.structure
    # These stay as they are under a swap, while rules and initial steps may change places.
    fixed = [model.objective, *[step for each in network.quantities for step in each.starts.values()]]
    initial = [each.initial for each in network.quantities if each.initial]
    own = [legs for legs in (network.own_roads, *[each.own for each in network.quantities]) if legs]
    roots = [*fixed, *structure.rest, *[step for steps in initial for step in steps.values()]]

    def unchanged(cycle: list[int]) -> bool:
        moved = dict(zip(cycle, [*cycle[1:], cycle[0]], strict=True))
        new = dict(zip(roots, build.substitute(roots, lambda leaf: _renamed(leaf, moved)), strict=True))
        return (
            all(new[root] is root for root in fixed)
            and {new[rule] for rule in structure.rest} == set(structure.rest)
            and all(
                (k in x and new[x[k]]) is x.get(moved.get(k, k), False)
                for x in initial
                for k in range(network.m)
            )
        )

    mentions, alike = _mentions(roots), defaultdict(list)
    for courier in range(network.m):
        signature = (
            tuple(int(limits[courier]) for limits in structure.end_limits.values()),
            structure.allowed[courier].tobytes(),
            tuple(legs.key(courier) for legs in own),
            tuple(courier in steps for steps in initial),
            frozenset(mentions[courier]),
            structure.costs.used.get(courier),
        )
        alike[signature].append(courier)
    groups: list[list[int]] = []
    for couriers in alike.values():
        # One swap and one rotation generate every permutation.
        unread = not mentions[couriers[0]] and not initial
        if len(couriers) == 1 or unread or (unchanged(couriers[:2]) and unchanged(couriers)):
            groups.append(couriers)
            continue
        first = len(groups)
        for courier in couriers:
            group = next((each for each in groups[first:] if unchanged([each[0], courier])), None)
            if group is None:
                groups.append(group := [])
            group.append(courier)
    return sorted(groups)


def _mentions(roots: list[Node]) -> dict[int, set[tuple[Node, int]]]:
    """By courier, the largest nodes that name it alone, as if it were courier 0, each with its weight."""
    owners: dict[Node, set[int]] = {}
    as_first: dict[Node, Node] = {}
    found: dict[int, set[tuple[Node, int]]] = defaultdict(set)

    def note(node: Node, weight: int) -> None:
        if len(owners[node]) == 1:
            found[min(owners[node])].add((as_first[node], weight))

    for node in walk(roots):
        named = {*node.names("courier"), *[courier for arg in node.args for courier in owners[arg]]}
        owners[node] = set(sorted(named)[:2])
        if len(named) > 1:
            for place, arg in enumerate(node.args):
                note(arg, abs(node.data[place + 1]) if node.op is Op.LINEAR else 0)
        elif named and node.args:
            as_first[node] = build.rebuild(node, [as_first.get(arg, arg) for arg in node.args])
        elif named:
            as_first[node] = _renamed(node, {min(named): 0})
    for root in roots:
        note(root, -1)
    return found


def _renamed(leaf: Node, couriers: dict[int, int]) -> Node:
    place = COURIER_PLACE.get(leaf.op)
    if place is None or leaf.data[place] not in couriers:
        return leaf
    data = (*leaf.data[:place], couriers[leaf.data[place]], *leaf.data[place + 1 :])
    return make(leaf.op, (), data, leaf.lo, leaf.hi)
