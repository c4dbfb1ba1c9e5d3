"""Sorts a model by scope: families of terms for the route function, and a graph for the rest."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from mcpmodel.analysis.scopes import Anchor, Kind, Scopes, Term, Trigger, spelled_out
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op
from mcpmodel_jit.engine.state import ANY_ROUTE, BARRED, COST, TOTALS
from mcpmodel_jit.fleet import MOST_LOOPS, Fleet, is_over_fleet
from mcpmodel_jit.graph import Graph
from mcpmodel_jit.shapes import Shapes, Template
from mcpmodel_jit.statement import Statement, present, same_route
from mcpmodel_jit.times import Push

#: Where a term goes: into one of the route's totals, a cell of the graph, or a sum or maximum that the route
#: reads. Or it is added to one of the route's figures for the fleet, or raises one.
Sink: TypeAlias = Literal["total", "cell", "sum", "most", "figure", "peak"]

#: The most operations of a term, tried in turn until the code is short enough to compile in seconds.
_LARGEST_TERMS, _MOST_LINES = (400, 24, 6, 0), 300
#: The most shapes, and lines in one, among the steps of a quantity. The graph computes any others.
_STEP_SHAPES, _STEP_LINES = 8, 200
#: A rule across routes on up to so many items is not held against a plan that lacks one of them.
_FEW_ITEMS = 4


@dataclass
class Family:
    """Terms that differ in constants alone. Each has its template, and its total, cell or slot."""

    kind: Kind
    sink: Sink
    #: The pass along the route in which it can be computed; `None` for after all others.
    level: int | None
    members: list[tuple[Term, Template, int]] = field(default_factory=list)


class Program:
    """A total is the cost, the guide's distance, or the sum of one class of violations."""

    def __init__(self, statement: Statement, guide: int | None, largest: int) -> None:
        self.statement, network = statement, statement.network
        self._scopes = Scopes(network, statement.required, statement.ties, statement.owners, largest)
        self.shapes = Shapes(self._scopes, TOTALS)
        self.graph = Graph(self._scopes, TOTALS, len(statement.lows))
        self.families: dict[object, Family] = {}
        #: By quantity that is computed, its steps by anchor, and its pass along the route.
        self.steps: dict[int, dict[Anchor, Template]] = {}
        self.levels: dict[int | Node, int] = {}
        #: By cell, whose route reads it; and by cell, the push that it is.
        self.watchers: dict[int, Anchor] = {}
        self.pushed: dict[int, Push] = {}
        self._classes: dict[object, int] = {}
        self._members: dict[Node, list[tuple[Term, Template]]] = {}
        structure = statement.structure
        #: By quantity, the total that has its excess over the structure's limits.
        self.limits = {q: self._class(q) for q in sorted({*structure.end_limits, *structure.arrival_limits})}
        self.guide = guide
        #: The totals of the lags' excess, of ties that are parted, and of pairs that wrongly share a route.
        self.lag_total = self._class("lags") if statement.lags.edges else 0
        self.tie_total = self._class("ties") if statement.ties else 0
        self.rival_total = self._class("apart") if structure.apart else 0
        #: The expressions over the fleet, and the total that each of its sums is part of.
        self.fleet, self.fleet_totals = self._fleet([]), list[int]()
        #: The totals of rules that insertion keeps by itself.
        self.rigid = {self.tie_total} - {COST}
        self._sort()
        for quantity in [*self.limits, *([] if guide is None else [guide])]:
            self._quantity(quantity)
        while self.graph.terms:
            term, cell = self.graph.terms.pop()
            self._join(term, self._template(term), "cell", cell)

    @classmethod
    def of(cls, statement: Statement, guide: int | None) -> Program:
        for largest in _LARGEST_TERMS:
            program = cls(statement, guide, largest)
            if sum(len(each.members[0][1].lines) + 4 for each in program.families.values()) <= _MOST_LINES:
                break
        return program

    @property
    def totals(self) -> int:
        return max(self._classes.values(), default=BARRED) + 1

    def _class(self, key: object) -> int:
        return self._classes.setdefault(key, min(BARRED + 1 + len(self._classes), TOTALS - 1))

    def _sort(self) -> None:
        statement, graph = self.statement, self.graph
        wide = defaultdict[int, list[tuple[int, Node]]](list)
        terms, graph.constants[COST] = build.terms_of(statement.objective)
        for weight, node in terms:
            if term := self._scopes.term(node, weight):
                graph.constants[COST] += weight * term.default
                self._join(term, self._template(term), "total", COST)
            else:
                wide[COST].append((weight, node))
        for pair in statement.ties:
            for item in pair:
                term = Term(Trigger("stop", item), build.negate(same_route(*pair)), 1, 0)
                self._join(term, self._template(term), "total", self.tie_total)
        for pair in statement.structure.apart:
            term = Term(Trigger("pair", *pair), build.TRUE, 1, 0)
            self._join(term, self._template(term), "total", self.rival_total)
        local = []
        for node in statement.violations:
            if (term := self._scopes.term(node)) and not term.default:
                local.append((term, self._template(term)))
            else:
                wide[self._class(("graph", self.shapes.outline(node)))].append((1, node))
        for term, made in sorted(local, key=lambda each: (each[0].trigger.kind, each[1].lines)):
            total = self._class((term.trigger.kind, self.shapes.outline(term.node)))
            self._join(term, made, "total", total)
            self.rigid.update([total] if term.node in statement.orders else [])
        for total, weighted in self._beyond_fleet(wide).items():
            for weight, node in weighted:
                graph.add(total, weight, node if total == COST else self._if_present(node))
        for push in statement.pushes:
            self.pushed[graph.cell_of(self._if_present(push.node))] = push

    def _fleet(self, groups: list[list[tuple[int, Node]]]) -> Fleet:
        return Fleet(self._scopes, self.shapes, self.statement.network.m, len(self.statement.lows), groups)

    def _beyond_fleet(self, wide: dict[int, list[tuple[int, Node]]]) -> dict[int, list[tuple[int, Node]]]:
        """Gives the fleet's code what it can take of each total, and returns the rest."""
        taken, rest = list[list[tuple[int, Node]]](), dict(wide)
        for total, weighted in wide.items():
            own = [x for x in weighted if not self._scopes.term(x[1]) and is_over_fleet(self._scopes, x[1])]
            if own and (fleet := self._fleet([*taken, own])).is_small:
                self.fleet, gone = fleet, set(own)
                taken.append(own)
                self.fleet_totals.append(total)
                rest[total] = [each for each in weighted if each not in gone]
        self.graph.reserve(MOST_LOOPS + self.fleet.figures * self.statement.network.m if taken else 0)
        for term, sink, figure in self.fleet.terms:
            self._join(term, self._template(term), sink, figure)
        return rest

    def _if_present(self, node: Node) -> Node:
        items = [item for item in self._scopes.items(node) if self.statement.required[item]]
        if len(items) > _FEW_ITEMS or self._scopes.term(node):
            return node
        gated = node.op is Op.IF_ELSE and node.args[2] is build.ZERO
        condition, value = node.args[:2] if gated else (build.TRUE, node)
        return build.if_else(build.all_of([condition, *map(present, items)]), value, build.ZERO)

    def _template(self, term: Term) -> Template:
        kind, first, second = term.trigger
        names = {~first: "k"} if kind == "route" else {first: "i"}
        if second >= 0:
            names |= {~second: "k"} if kind == "serves" else {second: "j"}
        anchors = self._scopes.anchors(term.trigger)
        names = {anchor: name for anchor, name in names.items() if anchor in anchors}
        return self.shapes.template(term.node, names, (first, second) if kind == "leg" else ())

    def _join(self, term: Term, made: Template, sink: Sink, target: int, level: int | None = None) -> None:
        self._after(made)
        key = term.trigger.kind, sink, level if sink in ("cell", "sum", "most") else target, *made.lines
        if key not in self.families:
            self.families[key] = Family(term.trigger.kind, sink, level)
        self.families[key].members.append((term, made, target))

    def _after(self, made: Template, own: int | None = None) -> int:
        """Has all that a template reads computed, and gives the first pass in which it is."""
        for variable in made.variables:
            self.watchers[TOTALS + variable] = self.statement.owners.get(variable, ANY_ROUTE)
        quantities = [self._quantity(quantity) for quantity in sorted(made.quantities) if quantity != own]
        return 1 + max(
            [-1, *quantities, *map(self._sum, sorted(made.sums, key=self.shapes.slots.__getitem__))]
        )

    def _gathered(self, node: Node) -> list[tuple[Term, Template]]:
        if node not in self._members:
            self._members[node] = [(term, self._template(term)) for term in self._scopes.gathered[node].terms]
        return self._members[node]

    def _sum(self, node: Node) -> int:
        if node not in self.levels:
            level = self.levels[node] = max(self._after(made) for _, made in self._gathered(node))
            for term, made in self._gathered(node):
                self._join(
                    term, made, "sum" if node.op is Op.LINEAR else "most", self.shapes.slots[node], level
                )
        return self.levels[node]

    def _sums_read(self, made: Template, quantity: int) -> bool:
        inner = (each for node in made.sums for _, each in self._gathered(node))
        return any(quantity in each.quantities or self._sums_read(each, quantity) for each in inner)

    def _quantity(self, index: int) -> int:
        if index not in self.levels:
            network = self.statement.network
            quantity = network.quantities[index]
            anchors = [*[~courier for courier in quantity.initial], *quantity.starts]
            nodes = dict(zip(anchors, spelled_out(network, quantity.steps), strict=True))
            steps = {
                anchor: self.shapes.template(node, {anchor: "k" if anchor < 0 else "i"})
                for anchor, node in nodes.items()
                if self._scopes.within(node, anchor)
            }
            common = dict(Counter(tuple(made.lines) for made in steps.values()).most_common(_STEP_SHAPES))
            for anchor, node in nodes.items():
                made = steps.get(anchor)
                short = made is not None and tuple(made.lines) in common and len(made.lines) <= _STEP_LINES
                if made is None or not short or self._sums_read(made, index):
                    steps[anchor] = self._fed(anchor, node)
            self.steps[index] = steps
            self.levels[index] = max((self._after(made, index) for made in steps.values()), default=0)
        return self.levels[index]

    def _fed(self, anchor: Anchor, node: Node) -> Template:
        """A step that the graph computes. Its route is computed again until the two agree."""
        if node.op is Op.CONST:
            return Template(["{0}"], [node.lo])
        cell = self.graph.cell_of(node)
        self.watchers[cell] = anchor
        return Template(["cells[{0}]"], [cell])
