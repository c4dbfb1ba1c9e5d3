"""Rewrites the arithmetic and logic of routing nodes into plain variables, clauses and rows.

Each node gets one stand-in, defined in the directions that its polarity needs, so every encoding is right
under negation. The size is linear in the graph: nothing is multiplied out.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from mcpmodel.analysis.polarity import CEILING, FLOOR, passed_down, polarities
from mcpmodel.ir.plain.blocks import FALSE, TRUE, Affine, Maximum, Product
from mcpmodel.ir.plain.builder import Builder, combine, ints, number, term
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op, unknown


class Flattener:
    """Posts Booleans that must hold, and an objective. `needs` is known before anything is posted."""

    def __init__(self, builder: Builder, rules: Sequence[Node], objective: Node) -> None:
        self.builder, self.objective = builder, objective
        self.rules = [(rule.args[0], False) if rule.op is Op.NOT else (rule, True) for rule in rules]
        demands = [(objective, FLOOR)]
        for atom, holds in self.rules:
            need = CEILING if holds else FLOOR
            demands.extend(passed_down(atom, need) if atom.args else [(atom, need)])
        self.needs = polarities(demands)
        self._demands = demands
        self._literals: dict[Node, int] = {}
        self._sums: dict[Node, Affine] = {}
        self._divisions: dict[tuple[Node, int], tuple[int, int]] = {}

    def demand(self, nodes: Iterable[Node], need: int) -> None:
        """Give these nodes stand-ins too, which `sum` has after `post`."""
        self._demands += [(node, need) for node in nodes]
        self.needs = polarities(self._demands)

    def post(self, leaf: Callable[[Node, int], Affine | int]) -> None:
        """`leaf` gives an observable or a variable its stand-in: a literal if it is Boolean, else a sum."""
        for node, need in self.needs.items():
            if node.op is Op.CONST:
                made: Affine | int = (TRUE if node.lo else FALSE) if node.boolean else number(node.lo)
            elif not node.args:
                made = leaf(node, need)
            elif node.op is Op.NOT:
                made = -self._literals[node.args[0]]
            elif node.boolean:
                made = self.builder.integer(0, 1)
                if need & CEILING:
                    self._imply(made, node, True)
                if need & FLOOR:
                    self._imply(-made, node, False)
            else:
                made = self._arithmetic(node, need)
            if isinstance(made, Affine):
                self._sums[node] = made
            else:
                self._literals[node] = made
        for atom, holds in self.rules:
            self._imply(TRUE, atom, holds)
        self.builder.minimize(self.sum(self.objective))

    def sum(self, node: Node) -> Affine:
        return term(self._literals[node]) if node.boolean else self._sums[node]

    def _variable(self, node: Node) -> int:
        return self.builder.variable_for(self.sum(node), node.lo, node.hi)

    def _imply(self, guard: int, node: Node, holds: bool) -> None:
        """When `guard` is true, the Boolean `node` has the value `holds`."""
        builder, sign = self.builder, 1 if holds else -1
        if not node.args:
            builder.clause([-guard, sign * self._literals[node]])
        elif node.op in (Op.AND, Op.OR):
            literals = [sign * self._literals[arg] for arg in node.args]
            for clause in [[each] for each in literals] if (node.op is Op.AND) == holds else [literals]:
                builder.clause([-guard, *clause])
        elif node.op not in (Op.AT_MOST, Op.EQUALS):
            unknown(node.op, "The flattener")
        else:
            value, limit = self.sum(node.args[0]), node.data[0]
            if holds:
                builder.row(combine([(1, value)], -limit), equal=node.op is Op.EQUALS, guard=guard)
                return
            above = guard
            if node.op is Op.EQUALS:
                above, below = builder.booleans(2).tolist()
                builder.clause([-guard, above, below])
                builder.row(combine([(1, value)], 1 - limit), guard=below)
            builder.row(combine([(-1, value)], limit + 1), guard=above)

    def _arithmetic(self, node: Node, need: int) -> Affine:
        builder = self.builder
        sums = [self.sum(arg) for arg in node.args]
        if node.op is Op.LINEAR:
            return combine(zip(node.data[1:], sums, strict=True), node.data[0])
        lows, highs = zip(*map(builder.bounds, sums), strict=True)
        if node.op is Op.PRODUCT:
            corners = [a * b for a in (lows[0], highs[0]) for b in (lows[1], highs[1])]
            result = builder.integer(max(node.lo, min(corners)), min(node.hi, max(corners)))
            builder.add(Product(result, self._variable(node.args[0]), self._variable(node.args[1])))
        elif node.op is Op.MAX:
            result = builder.integer(max(node.lo, *lows), min(node.hi, max(highs)))
            if need & CEILING:
                builder.add(Maximum(result, ints([self._variable(arg) for arg in node.args])))
            else:
                for value in sums:
                    builder.row(combine([(1, value), (-1, term(result))]))
        elif node.op in (Op.FLOOR_DIVIDE, Op.REMAINDER):
            divisor = node.data[0]
            key = node.args[0], divisor
            if key not in self._divisions:
                quotient, rest = builder.integers(
                    [lows[0] // divisor, 0], [highs[0] // divisor, divisor - 1]
                ).tolist()
                builder.row(combine([(divisor, term(quotient)), (1, term(rest)), (-1, sums[0])]), equal=True)
                self._divisions[key] = quotient, rest
            result = self._divisions[key][node.op is Op.REMAINDER]
        elif node.op is Op.IF_ELSE:
            result = builder.integer(max(node.lo, min(lows[1:])), min(node.hi, max(highs[1:])))
            condition, sign = self._literals[node.args[0]], -1 if need == CEILING else 1
            for guard, value in ((condition, sums[1]), (-condition, sums[2])):
                difference = combine([(sign, value), (-sign, term(result))])
                builder.row(difference, equal=need == FLOOR | CEILING, guard=guard)
        else:
            unknown(node.op, "The flattener")
        return term(result)
