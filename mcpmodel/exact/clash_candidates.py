"""Picks, by sampling, small groups of rules in which to look for a clash among very many.

Every plan breaks one of k rules that clash, so random plans break one of them at least once in k times. Such
tight rules are gathered by the items that they share, and the other rules on those items join them.
This only says where to look first, and proves nothing.
"""

from __future__ import annotations

import random
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.graphs import connected_components
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op

#: A group is closed once it has this many rules, and no more rules than this need no grouping.
_GROUP = 200
#: A rule is tight if at least `_BROKEN` of `_SAMPLES` random plans break it.
_SAMPLES, _BROKEN = 12, 4
#: A rule that names more items than this ties none of them together.
_MOST_ITEMS = 8


def likely_clashes(model: Model) -> list[list[Node]]:
    """Groups of the Booleans that the rules require, or none if the rules are few."""
    parts = build.conjuncts(rule.node for rule in model.rules)
    if len(parts) <= _GROUP:
        return []
    named = _items_named(parts, model.network.n)
    rng = random.Random(0)
    samples = [Evaluation(model.network, _random_plan(model, rng)) for _ in range(_SAMPLES)]
    tight = [x for x in parts if named[x] and sum(not each.value(x) for each in samples) >= _BROKEN]
    general = [part for part in parts if not named[part]][:_GROUP]
    components = connected_components((), [named[part] for part in tight])
    place = {item: index for index, items in enumerate(components) for item in items}
    inside: list[list[Node]] = [[] for _ in components]
    for part in parts:
        if len(places := {place.get(item, -1) for item in named[part]}) == 1 and -1 not in places:
            inside[places.pop()].append(part)
    batches: list[set[int]] = [set()]
    count = 0
    for items, rules in sorted(zip(components, inside, strict=True), key=lambda pair: len(pair[1])):
        if len(tight) > _GROUP and _plainly_met(model, items, rules):
            continue
        if count >= _GROUP:
            batches.append(set())
            count = 0
        batches[-1].update(items)
        count += len(rules)
    groups = [[*general, *[x for x in parts if named[x] and named[x] <= items]] for items in batches]
    return [group for group in groups if 0 < len(group) < len(parts)]


def _items_named(parts: list[Node], count: int) -> dict[Node, frozenset[int]]:
    """The items under each node; none where they are too many."""
    named: dict[Node, frozenset[int]] = {}
    wide: set[Node] = set()
    for node in walk(parts):
        own = frozenset(x for x in node.names("item", "point") if x < count)
        items = own.union(*[named[arg] for arg in node.args])
        if len(items) > _MOST_ITEMS or not wide.isdisjoint(node.args):
            wide.add(node)
        named[node] = frozenset() if node in wide else items
    return named


def _random_plan(model: Model, rng: random.Random) -> Plan:
    n, m = model.network.n, model.network.m
    order = rng.sample(range(n), n)
    routes = [tuple(order[courier::m]) for courier in rng.sample(range(m), m)]
    return Plan(tuple(routes), tuple(rng.randint(x.lo, x.hi) for x in model.variables))


def _plainly_met(model: Model, items: list[int], rules: list[Node]) -> bool:
    """Whether the rules hold with each set of tied items alone on a spare route, in topological order."""
    ties, earlier = [], {item: set[int]() for item in items}
    for rule in rules:
        atom = rule.args[0] if rule.op is Op.NOT else rule
        if rule.op in (Op.SAME, Op.LEG) and earlier.keys() >= set(rule.data):
            ties.append(rule.data)
            if rule.op is Op.LEG:
                earlier[rule.data[1]].add(rule.data[0])
        elif atom.op is Op.AT_MOST and [x.op for x in atom.args[0].args] == [Op.ARRIVAL] * 2:
            terms = sorted(build.terms_of(atom.args[0])[0], key=lambda term: term[0], reverse=atom is rule)
            earlier[terms[1][1].data[1]].add(terms[0][1].data[1])
    try:
        rank = {item: index for index, item in enumerate(TopologicalSorter(earlier).static_order())}
    except CycleError:
        return False
    routes = [tuple(sorted(group, key=rank.__getitem__)) for group in connected_components(items, ties)]
    plan = Plan(((),) * model.network.m + tuple(routes), tuple(x.lo for x in model.variables))
    # A spare route is no courier's, and so has neither own legs nor steps.
    shared = tuple(replace(each.without_steps(), own=None) for each in model.network.quantities)
    return all(map(Evaluation(replace(model.network, quantities=shared), plan).value, rules))
