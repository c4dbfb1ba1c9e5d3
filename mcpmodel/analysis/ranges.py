"""The range of a node over the valid plans: interval arithmetic, after terms are cancelled by known facts.

A node's own range takes its arguments as unrelated, so a start less an arrival, or a route's load less that
so far, seems able to be negative. A fact is a sum that no valid plan makes negative. Taking a multiple of it
off another sum can only lower that, and is done wherever it raises the interval.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import chain, islice
from typing import TypeAlias

from mcpmodel.analysis.facts import Facts
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op

Range: TypeAlias = tuple[int, int]

#: The most nodes that are read again under a condition, and the most facts that are tried on one term.
_MOST_NODES, _MOST_FACTS = 200, 400


class Ranges:
    """Ranges over the valid plans in which the `given` observables are true."""

    def __init__(self, facts: Facts, given: frozenset[Node] = frozenset()) -> None:
        self.facts, self.given_conditions = facts, given
        self._found: dict[Node, Range] = {}
        self._narrower: dict[frozenset[Node], Ranges] = {}

    @classmethod
    def under(cls, model: Model) -> Ranges:
        return cls(Facts(model))

    def given(self, conditions: Iterable[Node]) -> Ranges:
        key = frozenset(conditions)
        if key not in self._narrower:
            known = self.given_conditions | self.facts.implied(key)
            self._narrower[key] = self if known == self.given_conditions else Ranges(self.facts, known)
        return self._narrower[key]

    def floors_of(self, variable: Node) -> list[Node]:
        """What the rules keep a variable no lower than."""
        facts = self.facts.about(variable, 1, self.given_conditions)
        return [build.subtract(variable, x) for x in facts if (1, variable) in build.terms_of(x)[0]]

    def of(self, root: Node) -> Range:
        found = self._found
        if root not in found:
            for node in walk([root], found):
                lo, hi = (1, 1) if node in self.given_conditions else self._operation(node)
                least, most = self.facts.limits(node, self.given_conditions)
                found[node] = max(lo, least), min(hi, most)
        return found[root]

    def cancelled(self, node: Node, kept: Callable[[Node], bool]) -> Node:
        """A sum that is never above the node. No fact is used to cancel a term that is to be `kept`."""
        weights, constant = self._cancel(*build.terms_of(node), kept)
        return build.linear([(weight, atom) for atom, weight in weights.items()], constant)

    def _operation(self, node: Node) -> Range:
        parts = [self._found[arg] for arg in node.args]
        if node.op is Op.LINEAR:
            terms, constant = build.terms_of(node)
            return self._floor(terms, constant), -self._floor([(-w, x) for w, x in terms], -constant)
        if node.op is Op.MAX:
            return max(lo for lo, _ in parts), max(hi for _, hi in parts)
        if node.op is Op.FLOOR_DIVIDE:
            return parts[0][0] // node.data[0], parts[0][1] // node.data[0]
        if node.op is Op.IF_ELSE:
            then = self._where(node.args[0], node.args[1])
            cases = [then] * parts[0][1] + [parts[2]] * (1 - parts[0][0]) or [then]
            return min(lo for lo, _ in cases), max(hi for _, hi in cases)
        if node.op is Op.PRODUCT:
            for side, factor in enumerate(node.args):
                terms, constant = build.terms_of(factor)
                if len(terms) == 1 and not constant and terms[0][1].boolean:
                    parts[1 - side] = self._where(terms[0][1], node.args[1 - side])
            corners = [a * b for a in parts[0] for b in parts[1]]
            return min(corners), max(corners)
        return node.lo, node.hi

    def _where(self, condition: Node, node: Node) -> Range:
        """Its range where a condition holds. That is only worked out for what still seems negative."""
        lo, hi = self._found[node]
        if lo >= 0 or len(self.given_conditions) > 8 or len(walk([node])) > _MOST_NODES:
            return lo, hi
        # Many terms share their other conditions, and differ in a leg.
        conditions = build.conjuncts([condition])
        for known in ([each for each in conditions if each.op is not Op.LEG], conditions):
            lo, hi = self.given(known).of(node) if lo < 0 and self.given(known) is not self else (lo, hi)
        return lo, hi

    def _floor(self, terms: list[tuple[int, Node]], constant: int) -> int:
        weights, constant = self._cancel(terms, constant, lambda _: False)
        return constant + sum(self._least(atom, weight) for atom, weight in weights.items())

    def _least(self, atom: Node, weight: int) -> int:
        return weight * self.of(atom)[weight < 0] if weight else 0

    def _cancel(
        self, terms: list[tuple[int, Node]], constant: int, kept: Callable[[Node], bool]
    ) -> tuple[dict[Node, int], int]:
        weights = {atom: weight for weight, atom in terms}
        if len(weights) == 1:
            return weights, constant
        inner = _Maxima(self.facts, weights)
        for atom in [x for x, weight in weights.items() if self._least(x, weight) < 0 and not kept(x)]:
            about = chain(inner.about(atom), self.facts.about(atom, weights[atom], self.given_conditions))
            for fact in islice(about, _MOST_FACTS):
                parts, offset = build.terms_of(fact)
                shared = [weights.get(x, 0) // c for c, x in parts if weights.get(x, 0) * c > 0]
                if len(shared) < 2 or not (times := min(shared)):
                    continue
                # Only atoms that are in the sum are ranged, so that no fact leads back to the sum itself.
                new = {x: weights.get(x, 0) - times * c for c, x in parts}
                added = [w * (x.hi, x.lo)[w > 0] for x, w in new.items() if x not in weights]
                gain = sum(
                    self._least(x, w) - self._least(x, weights[x]) for x, w in new.items() if x in weights
                )
                if gain > times * offset and all(x in weights or not x.args for x in new) and not any(added):
                    weights.update(new)
                    constant -= times * offset
                if not weights[atom]:
                    break
        return weights, constant


class _Maxima:
    """The facts within one sum: a largest value is at least each of its arguments."""

    def __init__(self, facts: Facts, weights: dict[Node, int]) -> None:
        self._facts, self._weights = facts, weights

    @cached_property
    def _slacks(self) -> dict[Node, list[Node]]:
        """By atom, each maximum of the sum less an argument that has the atom."""
        found = defaultdict(list)
        for top in (atom for atom, weight in self._weights.items() if weight > 0):
            for arg in self._facts.below(top):
                for _, atom in build.terms_of(arg)[0]:
                    found[atom].append(build.subtract(top, arg))
        return found

    def about(self, atom: Node) -> Iterator[Node]:
        yield from self._slacks.get(atom, ())
        # A least value is a maximum of negated arguments, which a largest value cancels.
        for arg in self._facts.below(atom) if self._weights[atom] > 0 else ():
            for _, inner in build.terms_of(arg)[0]:
                for slack in self._slacks.get(inner, ())[:4]:
                    yield build.add([slack, build.subtract(atom, arg)])
