"""Scope analysis: which expressions can be computed from one route alone.

A `Term` is an expression with a trigger: an event on one route, such as driving a certain leg. Where the
trigger fires, that route holds all that the expression reads. Where it fires on no route, the expression
has a known value. Every observable but TOTAL and LONGEST is a term, and `spelled_out` removes those two.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Literal, NamedTuple, TypeAlias

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.graphs import connected_components
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.scaling import Mask

#: What is known to be on a route: item i as `i`, or courier k as `~k`.
Anchor: TypeAlias = int
#: For each thing that an expression reads, the anchors of which any one brings it within reach.
Needs: TypeAlias = frozenset[frozenset[Anchor]]
#: From the rarest event to the commonest. A `route` trigger always fires, for an idle courier too.
Kind: TypeAlias = Literal["leg", "serves", "pair", "stop", "route"]

_RARITY = {"leg": 0, "serves": 1, "pair": 2, "stop": 3, "route": 4}
_GATES: dict[Op, Kind] = {Op.LEG: "leg", Op.SERVES: "serves", Op.SAME: "pair"}
#: A sum or a junction of more arguments than this is not read argument by argument.
_WIDE = 4
_MOST_NEEDS = 24


class Trigger(NamedTuple):
    """`first` is an item or point, or for a `route` the courier. `second` is a point, item or courier."""

    kind: Kind
    first: int
    second: int = -1


class Term(NamedTuple):
    """`weight * node`, which is `weight * default` unless the trigger fires."""

    trigger: Trigger
    node: Node
    weight: int
    default: int


@dataclass(frozen=True)
class Gathered:
    """A sum whose `terms` fire on one route: `constant`, `plain`, and what they add to their defaults.

    A maximum is the largest of `plain`, and of `constant` plus the most that a term is above its default.
    """

    constant: int
    plain: list[tuple[int, Node]]
    terms: list[Term]


class _Facts(NamedTuple):
    size: int
    #: `None` for what no route can compute.
    needs: Needs | None
    #: Its value where a trigger does not fire, for the triggers that decide it.
    gates: dict[Trigger, int]


class Scopes:
    """Finds terms. They are exact on the plans that serve the `required` items and keep the `ties`.

    The two items of a tie are on one route, or both unserved. A variable in `owners` is within reach of its
    anchor alone, and any other of every route. No term has more than `largest` operations.
    """

    def __init__(
        self,
        network: Network,
        required: Mask,
        ties: Iterable[tuple[int, int]] = (),
        owners: Mapping[int, Anchor] | None = None,
        largest: int = 120,
    ) -> None:
        self._n, self._required, self._owners = network.n, required.tolist(), owners or {}
        self._largest = largest
        self._group = {i: group[0] for group in connected_components(range(network.n), ties) for i in group}
        self._facts: dict[Node, _Facts] = {}
        #: The sums and maxima that are computed term by term, as their triggers fire.
        self.gathered: dict[Node, Gathered] = {}

    def term(self, node: Node, weight: int = 1) -> Term | None:
        """The node as a term with the rarest trigger that will do, if it is one."""
        size, needs, gates = self._learn(node)
        if not needs or size > self._largest or node.op is Op.VARIABLE:
            return None
        for trigger in sorted(gates, key=lambda each: (_RARITY[each.kind], each)):
            if _met(needs, self.anchors(trigger)):
                return Term(trigger, node, weight, gates[trigger])
        for anchor in sorted(_shared(needs), reverse=True):
            if anchor < 0 or self._required[anchor]:
                return Term(
                    Trigger("route", ~anchor) if anchor < 0 else Trigger("stop", anchor), node, weight, 0
                )
        return self._tied(node, weight, needs)

    def _term_at(self, node: Node, weight: int, anchor: Anchor) -> Term | None:
        """The node as a term whose trigger fires only on the anchor's route."""
        if (term := self.term(node, weight)) is None or anchor in self.anchors(term.trigger):
            return term
        _, needs, gates = self._facts[node]
        own = [x for x in gates if anchor in self.anchors(x) and _met(needs or frozenset(), self.anchors(x))]
        return Term(min(own), node, weight, gates[min(own)]) if own else None

    def always_fires(self, term: Term) -> bool:
        kind, first, _ = term.trigger
        return kind == "route" or (kind == "stop" and self._required[first])

    def within(self, node: Node, anchor: Anchor) -> bool:
        """Whether the route of an item or a courier can compute the node, however large it is."""
        needs = self._learn(node).needs
        return needs is not None and _met(needs, (anchor,))

    def items(self, node: Node) -> set[int]:
        """The items that a small expression cannot do without."""
        return {x for need in self._learn(node).needs or () if len(need) == 1 for x in need if x >= 0}

    def anchors(self, trigger: Trigger) -> tuple[Anchor, ...]:
        """What is on the route on which a trigger fires."""
        if trigger.kind == "route":
            return (~trigger.first,)
        if trigger.kind == "serves":
            return trigger.first, ~trigger.second
        return tuple(point for point in trigger[1:] if isinstance(point, int) and 0 <= point < self._n)

    def _tied(self, node: Node, weight: int, needs: Needs) -> Term | None:
        pair = sorted(frozenset.union(*needs))
        if len(pair) != 2 or pair[0] < 0 or self._group[pair[0]] != self._group[pair[1]]:
            return None
        if not _met(needs, pair):
            return None
        if self._required[pair[0]] or self._required[pair[1]]:
            return Term(Trigger("pair", *pair), node, weight, 0)
        [unserved] = build.substitute([node], lambda leaf: build.ZERO if leaf.observable else leaf)
        return Term(Trigger("pair", *pair), node, weight, unserved.lo) if unserved.op is Op.CONST else None

    def _learn(self, root: Node) -> _Facts:
        facts = self._facts
        if root not in facts:
            for node in walk([root], facts):
                facts[node] = self._operation(node) if node.args else self._leaf(node)
        return facts[root]

    def _leaf(self, node: Node) -> _Facts:
        if node.op is Op.VARIABLE and node.data[0] in self._owners:
            return _Facts(0, frozenset([frozenset([self._owners[node.data[0]]])]), {})
        if not node.observable:
            return _Facts(0, frozenset(), {})
        items = [item for item in node.names("item", "point") if item < self._n]
        gates = {Trigger("stop", item): 0 for item in items if not self._required[item]}
        if node.op in _GATES:
            gates[Trigger(_GATES[node.op], *(node.data[::-1] if node.op is Op.SERVES else node.data))] = 0
        anchors = frozenset([*items, *[~courier for courier in node.names("courier")]])
        return _Facts(0, frozenset([anchors]) if anchors else None, gates)

    def _operation(self, node: Node) -> _Facts:
        parts = [self._facts[arg] for arg in node.args]
        gates = {}
        for trigger in {each for part in parts[: _WIDE + 1] for each in part.gates}:
            values = [
                arg.lo if arg.op is Op.CONST else part.gates.get(trigger)
                for arg, part in zip(node.args, parts, strict=True)
            ]
            if (value := _decided(node, values)) is not None:
                gates[trigger] = value
        size, needs = _joined(parts)
        if node.op in (Op.LINEAR, Op.MAX) and (len(parts) > _WIDE or not _shared(needs)):
            size, needs = self._gather(node) or (size, needs)
        return _Facts(size, needs, gates)

    def _shared_anchors(self, terms: list[Term]) -> frozenset[Anchor]:
        shared = frozenset(self.anchors(terms[0].trigger))
        for term in terms:
            if not (shared := shared.intersection(self.anchors(term.trigger))):
                break
        return shared

    def _gather(self, node: Node) -> tuple[int, Needs | None] | None:
        """Size and needs of a sum or maximum, if its terms with rare triggers, or all, share an anchor."""
        is_sum = node.op is Op.LINEAR
        weighted, constant = build.terms_of(node) if is_sum else ([(1, arg) for arg in node.args], node.lo)
        found = [self.term(arg, weight) for weight, arg in weighted]
        rare = [term if term and term.trigger.kind in _GATES.values() else None for term in found]
        if rare.count(None) <= 3 * _WIDE:
            found = rare
        terms = [term for term in found if term]
        if len(terms) < 2:
            return None
        if not (shared := self._shared_anchors(terms)):
            # The rarest triggers of `courier.first` are legs, which name no courier.
            for anchor in sorted(
                {x for gate in self._facts[terms[0].node].gates for x in self.anchors(gate)}
            ):
                others = list(takewhile(bool, (self._term_at(x.node, x.weight, anchor) for x in terms)))
                if len(others) == len(terms):
                    terms, shared = [term for term in others if term], frozenset([anchor])
                    break
            else:
                return None
        plain = [each for each, term in zip(weighted, found, strict=True) if not term]
        if is_sum:
            constant += sum(term.weight * term.default for term in terms)
        elif all(term.default <= constant or self.always_fires(term) for term in terms):
            terms = [term._replace(default=constant) for term in terms]
        else:
            return None
        self.gathered[node] = Gathered(constant, plain, terms)
        return _joined([_Facts(1, frozenset([shared]), {}), *[self._facts[arg] for _, arg in plain]])


def spelled_out(network: Network, roots: Sequence[Node]) -> list[Node]:
    """The same values, with TOTAL and LONGEST made of the routes' ends, and with sums where they will do."""
    new: dict[Node, Node] = {}
    for node in walk(roots):
        args = [new[arg] for arg in node.args]
        if node.op in (Op.TOTAL, Op.LONGEST):
            ends = [network.end(node.data[0], courier) for courier in range(network.m)]
            new[node] = build.add(ends) if node.op is Op.TOTAL else build.maximum(ends)
        elif node.op in (Op.AND, Op.OR) and len(args) > _WIDE:
            new[node] = build.at_least(build.add(args), 1 if node.op is Op.OR else len(args))
        elif node.op is Op.AND:
            new[node] = build.all_of(_with_pair(network, args))
        elif node.op is Op.MAX and _one_at_most(args):
            new[node] = build.add(args)
        else:
            new[node] = build.rebuild(node, args)
    return [new[root] for root in roots]


def _with_pair(network: Network, conditions: list[Node]) -> list[Node]:
    """That a courier serves two items says that they share a route, which brings both within reach."""
    served = [each for each in conditions if each.op is Op.SERVES]
    if len(served) != 2 or served[0].data[0] != served[1].data[0]:
        return conditions
    pair = network.same(served[0].data[1], served[1].data[1])
    return [pair if each is served[1] else each for each in conditions]


def _one_at_most(nodes: Sequence[Node]) -> bool:
    """Whether each is 0 unless a courier of its own serves the same item, and none is ever below 0."""
    conditions = []
    for node in nodes:
        scaled = node.op is Op.LINEAR and len(node.args) == 1 and not node.data[0]
        gated = node.op is Op.IF_ELSE and node.args[2] is build.ZERO
        conditions.append(node.args[0] if scaled or gated else node)
        if node.lo < 0 or conditions[-1].op is not Op.SERVES:
            return False
    return len(set(conditions)) == len(nodes) and len({each.data[1] for each in conditions}) == 1


def _shared(needs: Needs | None) -> frozenset[Anchor]:
    """The anchors that meet all the needs alone."""
    return min(needs).intersection(*needs) if needs else frozenset()


def _met(needs: Needs, anchors: Collection[Anchor]) -> bool:
    return not any(need.isdisjoint(anchors) for need in needs)


def _joined(parts: Sequence[_Facts]) -> tuple[int, Needs | None]:
    needs: set[frozenset[Anchor]] = set()
    for part in parts:
        if part.needs is None or len(needs) > _MOST_NEEDS:
            return 0, None
        needs |= part.needs
    return min(len(parts) + sum(part.size for part in parts), 2**30), frozenset(needs)


def _decided(node: Node, values: list[int | None]) -> int | None:
    """An operation's value, if the known ones among its arguments decide it."""
    if node.op is Op.IF_ELSE and values[0] is not None:
        return values[1] if values[0] else values[2]
    if node.op in (Op.AND, Op.PRODUCT) and 0 in values:
        return 0
    if node.op is Op.OR and 1 in values:
        return 1
    known = [value for value in values if value is not None]
    if node.op is Op.MAX and known and max(known) >= node.hi:
        return max(known)
    if len(known) < len(values):
        return None
    return build.rebuild(node, [build.const(value) for value in known]).lo
