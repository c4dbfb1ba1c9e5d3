"""Picks, by sampling, small groups of rules in which to look for a clash among very many.

Every plan breaks one of k rules that clash, so random plans break one of them at least once in k times. Such
tight rules are gathered by the items that they share, and the other rules on those items join them.
"""

from __future__ import annotations

import random
from collections import defaultdict

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.nodes import Node, walk

#: A group is closed once it has this many tight rules, and no more rules than this need no grouping.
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
    batches: list[set[int]] = [set()]
    count = 0
    for items, rules in sorted(_components(tight, named), key=lambda component: component[1]):
        if count >= _GROUP:
            batches.append(set())
            count = 0
        batches[-1] |= items
        count += rules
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


def _components(parts: list[Node], named: dict[Node, frozenset[int]]) -> list[tuple[set[int], int]]:
    """The items of each connected set of rules, and the number of its rules."""
    rules_of = defaultdict(list)
    for part in parts:
        for item in named[part]:
            rules_of[item].append(part)
    found = []
    while rules_of:
        items: set[int] = set()
        rules: set[Node] = set()
        stack = [next(iter(rules_of))]
        while stack:
            items.add(item := stack.pop())
            for part in rules_of.pop(item, ()):
                rules.add(part)
                stack.extend(named[part] - items)
        found.append((items, len(rules)))
    return found
