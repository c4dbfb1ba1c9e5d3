"""Expressions over the whole fleet, such as a balance or a longest route, as generated code.

Each route gives a few figures. The route function then computes these expressions anew from the figures of
all routes, in a few loops, which is quicker than to follow a change through the graph.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from mcpmodel.analysis.scopes import Scopes, Term
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel_jit.engine.state import FIGURES
from mcpmodel_jit.shapes import Shapes, Template

Weighted: TypeAlias = Sequence[tuple[int, Node]]

#: A sum or a maximum of more arguments than this is a loop.
_WIDE = 4
#: The most loops and lines of code, and the most operations for each courier that one evaluation may take.
MOST_LOOPS, _MOST_LINES, _MOST_WORK = 12, 100, 160


@dataclass
class Aggregate:
    """The sum of `constant` and the weighted parts, or the largest of them. Parts are grouped by shape."""

    is_sum: bool
    constant: int
    parts: dict[tuple[str, ...], list[tuple[int, Template]]] = field(default_factory=dict)


class _Terms:
    """The nodes that one route can compute, as a container."""

    def __init__(self, scopes: Scopes) -> None:
        self._scopes = scopes

    def __contains__(self, node: object) -> bool:
        return isinstance(node, Node) and self._scopes.term(node) is not None


def _is_wide(node: Node) -> bool:
    return node.op in (Op.LINEAR, Op.MAX) and len(node.args) > _WIDE


def _is_loose(term: Term | None) -> bool:
    """Whether it is a term that may fire on any route."""
    return term is not None and term.trigger.kind != "route"


def is_over_fleet(scopes: Scopes, root: Node) -> bool:
    """Whether a node that is no term reads only figures of routes, and sums or maxima of many terms."""
    for node in walk([root], _Terms(scopes)):
        loose = [x for arg in node.args if (x := scopes.term(arg)) and _is_loose(x)]
        if node.op is Op.VARIABLE or (loose and (len(loose) <= _WIDE or not _is_wide(node))):
            return False
        if node.op is Op.MAX and any(x.default > node.lo and not scopes.always_fires(x) for x in loose):
            return False
    return True


class Fleet:
    """Templates read `cells`: `MOST_LOOPS` aggregates from variable `first` on, then m for each figure."""

    def __init__(
        self, scopes: Scopes, shapes: Shapes, m: int, first: int, groups: Sequence[Weighted]
    ) -> None:
        self._scopes, self._shapes, self._m, self.first = scopes, shapes, m, first
        #: What routes add to each figure, or raise it to.
        self.terms: list[tuple[Term, Literal["figure", "peak"], int]] = []
        #: The inner aggregates, each after those that it reads.
        self.inner: list[Aggregate] = []
        self._figures: dict[object, int] = {}
        self._alike = Counter[object]()
        self._new: dict[Node, Node] = {}
        self._totals: dict[Node, Node] = {}
        heights: dict[Node, int] = {}
        for node in walk([node for group in groups for _, node in group], _Terms(scopes)):
            heights[node] = 1 + max((heights.get(arg, 0) for arg in node.args), default=0)
        # In an order that does not depend on the instance, so that the code does not.
        for node in sorted(heights, key=lambda each: (heights[each], shapes.outline(each))):
            if _is_wide(node):
                self._new[node] = self._with_total(node) or self._wide(node)
            else:
                args = {arg: self._read(arg) for arg in sorted(node.args, key=shapes.outline)}
                self._new[node] = build.rebuild(node, [args[arg] for arg in node.args])
        #: The sum of each group.
        self.sums = [self._aggregate(True, 0, [(w, self._read(x)) for w, x in group]) for group in groups]

    @property
    def figures(self) -> int:
        return len(self._figures)

    @property
    def is_small(self) -> bool:
        loops = [loop for each in (*self.inner, *self.sums) for loop in each.parts.items()]
        return (
            self.figures + len(self.sums) <= FIGURES
            and max(len(loops), len(self.inner)) <= MOST_LOOPS
            and sum(len(lines) for lines, _ in loops) <= _MOST_LINES
            and sum(len(lines) * len(rows) for lines, rows in loops) <= _MOST_WORK * self._m
        )

    def _cell(self, key: object, courier: int, lo: int, hi: int) -> Node:
        figure = self._figures.setdefault(key, len(self._figures))
        return build.variable(self.first + MOST_LOOPS + figure * self._m + courier, lo, hi)

    def _read(self, node: Node) -> Node:
        """Like terms of different couriers share a figure."""
        if node not in self._new:
            term, outline = self._scopes.term(node), self._shapes.outline(node)
            assert term is not None
            key = outline, self._alike[outline, term.trigger.first]
            self._alike[outline, term.trigger.first] += 1
            self._new[node] = self._cell(key, term.trigger.first, node.lo, node.hi)
            self.terms.append((term, "figure", self._figures[key]))
        return self._new[node]

    def _with_total(self, node: Node) -> Node | None:
        """Sums such as each courier's difference from the mean are a shared total, and a term or two."""
        weighted, constant = build.terms_of(node)
        usual = Counter(weight for weight, _ in weighted).most_common(1)[0][0]
        others = [(weight - usual, arg) for weight, arg in weighted if weight != usual]
        if not 0 < len(others) <= 2 or any(_is_loose(self._scopes.term(arg)) for _, arg in others):
            return None
        if (total := build.add(node.args)) not in self._totals:
            self._totals[total] = self._wide(total)
        return build.linear(
            [(usual, self._totals[total]), *[(x, self._read(arg)) for x, arg in others]], constant
        )

    def _wide(self, node: Node) -> Node:
        is_sum, parts, loose = node.op is Op.LINEAR, [], []
        weighted, constant = build.terms_of(node) if is_sum else ([(1, arg) for arg in node.args], node.lo)
        for weight, arg in sorted(weighted, key=lambda each: self._shapes.outline(each[1])):
            if (term := self._scopes.term(arg, weight)) and _is_loose(term):
                loose.append(term if is_sum else term._replace(default=node.lo))
            elif arg.op is not Op.CONST:
                parts.append((weight, self._read(arg)))
        if loose:
            cells = [self._cell(node, k, -(2**61), 2**61) for k in range(self._m)]
            parts += [(1, cell if is_sum else build.add([cell], constant)) for cell in cells]
            self.terms += [(term, "figure" if is_sum else "peak", self._figures[node]) for term in loose]
            constant += is_sum * sum(term.weight * term.default for term in loose)
        self.inner.append(self._aggregate(is_sum, constant, parts))
        # Past `MOST_LOOPS` this is a figure's cell, but then the fleet is not small, and is not used.
        return build.variable(self.first + len(self.inner) - 1, node.lo, node.hi)

    def _aggregate(self, is_sum: bool, constant: int, parts: Weighted) -> Aggregate:
        made = Aggregate(is_sum, constant)
        for weight, node in parts:
            template = self._shapes.template(node, {})
            made.parts.setdefault(tuple(template.lines), []).append((weight, template))
        return made
