"""A model as the search sees it: costs, violations and pushes, beside what `Structure` holds in arrays."""

from __future__ import annotations

from mcpmodel.analysis.polarity import FLOOR, polarities
from mcpmodel.analysis.scopes import spelled_out
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.cargo import shipment_rule
from mcpmodel.ir.routing.nodes import Node, dependents, make
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.violation import violation
from mcpmodel_jit.elimination import Reduction, is_too_wide, variables_in
from mcpmodel_jit.lags import read_lags
from mcpmodel_jit.lookups import by_legs
from mcpmodel_jit.times import Push, Pushes, owners

#: A disjunction of more ways than this is measured by the routes on which they may hold.
_WIDE = 4


def same_route(one: int, other: int) -> Node:
    """SAME, also where there is one courier: the search has plans that lack items."""
    return make(Op.SAME, (), (min(one, other), max(one, other)), 0, 1)


def present(item: int) -> Node:
    """SERVED, also of a required item."""
    return make(Op.SERVED, (), (item,), 0, 1)


class Statement:
    """A valid plan keeps the structure's arrays and pairs, ties, lags and bounds, and violates nothing."""

    def __init__(self, reduction: Reduction) -> None:
        model, self.lags = reduction.model, read_lags(reduction)
        self.model, self.network, self.structure = model, model.network, model.structure
        network, structure = self.network, self.structure
        self.required = ~structure.optional
        self.parts = set(build.conjuncts(rule.node for rule in model.rules))
        #: Pairs that are on one route or both unserved, and those of them whose first item comes first.
        self.ordered = [
            (source, target)
            for source, target, _ in (network.cargo.shipments if network.cargo else ())
            if self._says(shipment_rule(network, source, target))
        ]
        self.ties = sorted({(min(pair), max(pair)) for pair in [*structure.together, *self.ordered]})
        pairs = [*structure.together, *[pair[::-1] for pair in structure.together]]
        self.ordered += [pair for pair in pairs if self._says(network.before(*pair))]
        self.owners = owners(model)
        #: The bounds of the variables, and then of the switches of the pushes that are a matter of cost.
        self.lows, self.highs = [x.lo for x in model.variables], [x.hi for x in model.variables]
        rules = [
            rule for rule in structure.rest if not (rule in self.lags.rules or self._bounds_a_variable(rule))
        ]
        self._pass_on_openings()
        pushes = self._pushes(rules)
        roots = [model.objective, *[push.node for push in pushes], *map(_measured, rules)]
        self.objective, *nodes = spelled_out(network, by_legs(network, roots))
        self.pushes = [push._replace(node=node) for push, node in zip(pushes, nodes, strict=False)]
        self.violations = nodes[len(pushes) :]
        #: The violations that are an ordered pair in the wrong order.
        shipped = [shipment_rule(network, *pair) for pair in self.ordered]
        ordering = set(build.conjuncts([*shipped, *[network.before(*pair) for pair in self.ordered]]))
        self.orders = {x for rule, x in zip(rules, self.violations, strict=True) if rule in ordering}
        steps = [step for quantity in network.quantities for step in quantity.steps]
        #: The variables that matter.
        self.read = variables_in([*roots, *steps]) if self.lows else set()

    @property
    def rising(self) -> bool:
        """Whether, prizes aside, the cost can be expected never to fall when a stop is added or delayed."""
        for node, need in polarities([(self.structure.costs.rest, FLOOR)]).items():
            if node.args or node.op in (Op.CONST, Op.SERVED):
                continue
            if need != FLOOR or not all(self.network.quantities[q].rising for q in node.names("quantity")):
                return False
        return True

    def _says(self, rule: Node) -> bool:
        return self.parts.issuperset(build.conjuncts([rule]))

    def _bounds_a_variable(self, rule: Node) -> bool:
        """The time of an item means nothing unless it is served, so it may as well keep its limits."""
        guard = None
        if rule.op is Op.OR and len(rule.args) == 2:
            guard, rule = sorted(rule.args, key=lambda x: bool(variables_in([x])))
        atom = rule.args[0] if rule.op is Op.NOT else rule
        if atom.op is not Op.AT_MOST or atom.args[0].op is not Op.VARIABLE:
            return False
        index, limit = atom.args[0].data[0], atom.data[0]
        if guard is not None and guard is not build.negate(present(self.owners.get(index, -1))):
            return False
        lo, hi = self.lows[index], self.highs[index]
        lo, hi = (lo, min(hi, limit)) if atom is rule else (max(lo, limit + 1), hi)
        if lo <= hi:
            self.lows[index], self.highs[index] = lo, hi
        return lo <= hi

    def _pass_on_openings(self) -> None:
        """A start that a lag keeps from being early need not be pushed there."""
        times, ties = self.lags.times, set(self.ties)
        for a, b, most in self.lags.edges:
            if self.required[b] or (min(a, b), max(a, b)) in ties:
                (own, offset), (other, origin) = times[a], times[b]
                earliest = self.network.quantities[self.lags.clock or 0].earliest
                opens = max(self.lows[other] + origin, 0 if earliest is None else int(earliest[b]))
                self.lows[own] = max(self.lows[own], min(opens - most - offset, self.highs[own]))

    def _pushes(self, rules: list[Node]) -> list[Push]:
        reader = Pushes(self.model, [*rules, self.model.objective])
        pushes = [push for rule in rules for push in reader.of_rule(rule)]
        for weight, node in build.terms_of(self.model.objective)[0]:
            if soft := reader.of_cost(weight, node, build.variable(len(self.lows), 0, 1)):
                pushes += soft
                self.lows.append(0)
                self.highs.append(1)
        wide = dependents([push.node for push in pushes], is_too_wide)
        return [push for push in pushes if push.node.op is not Op.CONST and push.node not in wide]


def _measured(rule: Node) -> Node:
    """How far the rule is from being met, or just whether it is, where the measure would be too large."""
    measure = _by_routes(rule) or violation(rule)
    return measure if measure.hi < 2**50 else build.negate(rule)


def _by_routes(rule: Node) -> Node | None:
    """A measure of many ways, each with a courier at an item. That of the nearest would read every route."""
    ways = [
        (gate, way)
        for way in (rule.args if rule.op is Op.OR else ())
        if way.op is Op.AND and (gate := next((x for x in way.args if x.op is Op.SERVES), None))
    ]
    if len(ways) <= _WIDE:
        return None
    if len({gate.data[1] for gate, _ in ways}) > 1:
        return build.negate(rule)
    rests = [(gate, build.all_of(x for x in way.args if x is not gate)) for gate, way in ways]
    short = build.add(build.if_else(gate, violation(rest), build.ZERO) for gate, rest in rests)
    return build.if_else(rule, build.ZERO, build.maximum([short, build.TRUE]))
