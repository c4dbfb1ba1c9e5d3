"""Variable elimination by dual bound strengthening: a helper variable becomes the expression that sets it.

If all that is against lowering a variable are rules `variable >= e`, then some best plan has it at the
largest e. The same holds upside down, and a rule `variable == e` leaves no choice at all. A chosen start
time stays, but only as the least that it may be: the later of it and the arrival takes its place.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

from mcpmodel.analysis.polarity import CEILING, FLOOR, polarities
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.model import Model, Plan, Rule
from mcpmodel.ir.routing.nodes import Node, dependents, walk
from mcpmodel.ir.routing.operators import Op

#: Sums of values below this, and their differences, fit 64 bits.
LARGEST = 2**61
#: Each round may free the variables that those of the round before were defined by.
_ROUNDS = 4
#: By variable, the rules that are against lowering (1) or raising (-1) it; and `None` if the objective is.
_Against: TypeAlias = dict[tuple[Node, int], list[Node | None]]


@dataclass(frozen=True)
class Reduction:
    """`model` has the same best routes as `original`. Each round defines some variables by the others."""

    original: Model
    model: Model
    rounds: tuple[dict[int, Node], ...]

    def restored(self, plan: Plan) -> Plan:
        """A plan of the original model."""
        for definitions in reversed(self.rounds):
            seen, values = Evaluation(self.model.network, plan), list(plan.values)
            for index, node in definitions.items():
                values[index] = seen.value(node)
            plan = replace(plan, values=tuple(values))
        return plan


def eliminate(original: Model) -> Reduction:
    model, rounds = _without_couriers(original), list[dict[int, Node]]()
    while len(rounds) < _ROUNDS and not all(variable.is_time for variable in model.variables):
        parts = build.conjuncts(rule.node for rule in model.rules)
        definitions, met = _definitions(model, parts)
        if not definitions:
            break
        reduced = _substituted(model, parts, definitions, met)
        if not fits([reduced.objective, *[rule.node for rule in reduced.rules]]):
            break
        rounds.append(definitions)
        model = reduced
    if any(variable.is_time for variable in model.variables):
        parts = _split(model, build.conjuncts(rule.node for rule in model.rules))
        definitions, met = _starts(model, parts)
        rounds.append(definitions)
        model = _substituted(model, parts, definitions, met)
        parts = _split(model, build.conjuncts(rule.node for rule in model.rules))
        model = _substituted(model, parts, {}, {})
    return Reduction(original, model, tuple(rounds))


def _without_couriers(model: Model) -> Model:
    """Rules "if c serves a and b, ..." for each courier c become one: "if a and b share a route, ..."."""
    network, alike = model.network, defaultdict[tuple[int, int, Node], dict[int, Node]](dict)
    parts = build.conjuncts(rule.node for rule in model.rules)
    for part in parts:
        ways = part.args if part.op is Op.OR else (part,)
        ways = tuple(
            x for way in ways for x in (map(build.negate, way.args[0].args) if _is_nand(way) else [way])
        )
        guards = sorted(way.args[0].data for way in ways if way.op is Op.NOT and way.args[0].op is Op.SERVES)
        if len(guards) == 2 and guards[0][0] == guards[1][0]:
            rest = build.any_of(x for x in ways if x.op is not Op.NOT or x.args[0].op is not Op.SERVES)
            alike[guards[0][1], guards[1][1], rest][guards[0][0]] = part
    met = {
        part: build.implies(network.same(a, b), rest)
        for (a, b, rest), each in alike.items()
        if len(each) == network.m
        for part in each.values()
    }
    return _substituted(model, parts, {}, met) if met else model


def _is_nand(node: Node) -> bool:
    return node.op is Op.NOT and node.args[0].op is Op.AND


def _split(model: Model, parts: list[Node]) -> list[Node]:
    """Rules on the chosen time of an optional item, such as its window, as one for each comparison."""
    timed, found = dependents(parts, model.is_time), []
    for part in parts:
        guards = [x for x in part.args if x.op is Op.NOT and x.args[0].op is Op.SERVED]
        if part.op is Op.OR and len(part.args) == 2 and len(guards) == 1 and part in timed:
            served = guards[0].args[0]
            found += [build.implies(served, each) for each in build.conjuncts(assuming([part], served))]
        else:
            found.append(part)
    return found


def assuming(roots: list[Node], condition: Node) -> list[Node]:
    """The roots where an observable is true."""
    return build.substitute(roots, lambda leaf: build.TRUE if leaf is condition else leaf)


def _substituted(
    model: Model, parts: list[Node], definitions: dict[int, Node], met: dict[Node, Node]
) -> Model:
    """The rules in `met` give way to what is left of them."""

    def put(nodes: list[Node]) -> list[Node]:
        return build.substitute(nodes, lambda x: definitions.get(x.data[0], x) if x.op is Op.VARIABLE else x)

    objective, *nodes = put([model.objective, *[part for part in parts if part not in met]])
    quantities = [
        replace(each, starts=dict(zip(each.starts, put([*each.starts.values()]), strict=True)))
        if each.timing
        else each
        for each in model.network.quantities
    ]
    rules = tuple(Rule("a rule", node) for node in [*nodes, *met.values()])
    return Model(replace(model.network, quantities=tuple(quantities)), rules, objective, model.variables)


def _starts(model: Model, parts: list[Node]) -> tuple[dict[int, Node], dict[Node, Node]]:
    """For the times that one step alone reads, and that a rule keeps from coming before the arrival there."""
    readers = defaultdict(list)
    for index, quantity in enumerate(model.network.quantities):
        for item, step in [*quantity.starts.items(), *[(-1, x) for x in quantity.initial.values()]]:
            for variable in variables_in([step]):
                readers[variable].append((index, item) if quantity.timing else None)
    definitions: dict[int, Node] = {}
    met: dict[Node, Node] = {}
    for part in parts:
        leaves = [x for x in walk([part]) if not x.args and x.op not in (Op.CONST, Op.SERVED)]
        time, *others = sorted(leaves, key=lambda leaf: leaf.op is not Op.VARIABLE) or [part]
        if time.op is not Op.VARIABLE or not model.variables[time.data[0]].is_time or len(others) > 1:
            continue
        floor = _floor(part, time, 1)
        if floor is None or variables_in([floor]):
            continue
        if not others:
            met[part] = part
        elif others[0].op is Op.ARRIVAL and readers.pop(time.data[0], None) == [others[0].data]:
            definitions[time.data[0]] = build.maximum([time, floor])
            met[part] = build.at_most(floor, time.hi)
    return definitions, met


def is_too_wide(node: Node) -> bool:
    return max(-node.lo, node.hi, *map(abs, node.data)) >= LARGEST


def fits(nodes: list[Node]) -> bool:
    return not any(map(is_too_wide, walk(nodes)))


def variables_in(roots: list[Node]) -> set[int]:
    return {node.data[0] for node in walk(roots) if node.op is Op.VARIABLE}


def _definitions(model: Model, parts: list[Node]) -> tuple[dict[int, Node], dict[Node, Node]]:
    """Definitions that do not read each other, and what is left of the rules that they come from."""
    against: _Against = defaultdict(list)
    for part in [None, *parts]:
        for node, need in polarities([(model.objective, FLOOR) if part is None else (part, CEILING)]).items():
            for sign, flag in ((1, CEILING), (-1, FLOOR)):
                if node.op is Op.VARIABLE and need & flag:
                    against[node, sign].append(part)
    kept = variables_in([step for quantity in model.network.quantities for step in quantity.steps])
    kept |= {index for index, variable in enumerate(model.variables) if variable.is_time}
    definitions: dict[int, Node] = {}
    met: dict[Node, Node] = {}
    for variable in sorted({node for node, _ in against}, key=lambda node: node.data):
        if variable.data[0] in kept:
            continue
        for node, left in _choices(variable, against):
            if (read := variables_in([node])).isdisjoint([*variable.data, *definitions]):
                definitions[variable.data[0]] = node
                kept |= read
                met |= left
                break
    return definitions, met


def _choices(variable: Node, against: _Against) -> Iterator[tuple[Node, dict[Node, Node]]]:
    for part in against[variable, 1]:
        if part is not None and part.op is Op.EQUALS:
            weight, rest = _apart(build.add(part.args, -part.data[0]), variable)
            if abs(weight) == 1:
                value = build.times(-weight, rest)
                inside = [build.at_least(value, variable.lo), build.at_most(value, variable.hi)]
                yield value, {part: build.all_of(inside)}
    for sign in (1, -1):
        signed, parts = build.times(sign, variable), against[variable, sign]
        floors = {part: x for part in parts if part is not None and (x := _floor(part, variable, sign))}
        if len(floors) == len(parts):
            value = build.times(sign, build.maximum([build.const(signed.lo), *floors.values()]))
            yield value, {part: build.at_most(floor, signed.hi) for part, floor in floors.items()}


def _floor(part: Node, variable: Node, sign: int) -> Node | None:
    """The e for which a rule says just `sign * variable >= e`."""
    if _is_nand(part):
        part = build.any_of(map(build.negate, part.args[0].args))
    if part.op is Op.OR:
        own = [arg for arg in part.args if variable.data[0] in variables_in([arg])]
        floor = _floor(own[0], variable, sign) if len(own) == 1 else None
        if floor is None:
            return None
        excused = build.any_of(arg for arg in part.args if arg is not own[0])
        return build.if_else(excused, build.const(build.times(sign, variable).lo), floor)
    atom = part.args[0] if part.op is Op.NOT else part
    if atom is variable:
        excess = build.negate(part)
    elif atom.op is Op.AT_MOST:
        excess = build.add(atom.args, -atom.data[0])
        excess = excess if atom is part else build.linear([(-1, excess)], 1)
    else:
        return None
    weight, rest = _apart(excess, variable)
    if weight * sign >= 0:
        return None
    return build.floor_divide(build.add([rest], abs(weight) - 1), abs(weight))


def _apart(total: Node, variable: Node) -> tuple[int, Node]:
    """The variable's coefficient in a sum, and the rest of the sum."""
    weight = sum(weight for weight, arg in build.terms_of(total)[0] if arg is variable)
    return weight, build.linear([(1, total), (-weight, variable)])
