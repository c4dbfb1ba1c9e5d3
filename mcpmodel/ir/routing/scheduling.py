"""The earliest schedule of given routes, by longest paths (Bellman and Ford), and forward time slack.

It gives values to a plan's chosen times. Where the rules on them are differences, it finds a valid schedule
if there is one. Under other rules it is a guess, and the evaluator judges it like any other.
"""

from __future__ import annotations

from dataclasses import replace
from weakref import WeakKeyDictionary

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation, judge
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.nodes import Node, dependents
from mcpmodel.ir.routing.operators import Op

#: How far into a rule a time that can mend it is looked for.
_DEPTH = 12


class _Rules:
    """The parts of a model's rules that read chosen times."""

    def __init__(self, model: Model) -> None:
        parts = build.conjuncts(rule.node for rule in model.rules)
        self.timed = dependents([*parts, model.objective], model.is_time)
        self.parts = [part for part in parts if part in self.timed]

    def delays(self, seen: Evaluation, node: Node, change: int, depth: int = _DEPTH) -> dict[int, int]:
        """Rises of times that would change the node's value by so much; none if that takes a fall."""
        if node not in self.timed or not depth:
            return {}
        if node.op is Op.VARIABLE:
            return {node.data[0]: change} if change > 0 else {}
        args, every = node.args, False
        if node.op is Op.LINEAR:
            changes = [_share(change, weight) for weight in node.data[1:]]
        elif node.op in (Op.AT_MOST, Op.EQUALS):
            gap = node.data[0] - seen.value(args[0])
            changes = [gap if change > 0 else gap + 1]
        elif node.op is Op.IF_ELSE:
            args, changes = (args[1] if seen.value(args[0]) else args[2],), [change]
        elif node.op is Op.NOT:
            changes = [-change]
        elif node.op in (Op.AND, Op.OR, Op.MAX):
            # All arguments must rise for AND, and all must fall for the others.
            every, target = (change > 0) == (node.op is Op.AND), seen.value(node) + change
            args = tuple(arg for arg in args if (target - seen.value(arg)) * change > 0)
            changes = [target - seen.value(arg) for arg in args]
        else:
            return {}
        found = [self.delays(seen, arg, each, depth - 1) for arg, each in zip(args, changes, strict=True)]
        if every:
            return _merged(found) if all(found) else {}
        return min(filter(None, found), key=lambda rises: sum(rises.values()), default={})


_known: WeakKeyDictionary[Model, _Rules] = WeakKeyDictionary()


def has_times(model: Model) -> bool:
    return any(variable.is_time for variable in model.variables)


def schedule(model: Model, plan: Plan) -> Plan:
    """The plan with its earliest times, or with later departures where the objective gains by them."""
    if not has_times(model):
        return plan
    plan = _earliest(model, plan)
    if model.objective not in _known[model].timed:
        return plan
    return min(plan, _leaving_late(model, plan, whole_route=True), key=lambda each: _rank(model, each))


def tidied(model: Model, plan: Plan) -> Plan:
    """A valid plan, in which nobody waits or leaves early for no reason, where that is no worse."""
    if not has_times(model):
        return plan
    earliest = _earliest(model, plan)
    options = _leaving_late(model, earliest, whole_route=False), earliest, plan
    return min(options, key=lambda each: _rank(model, each))


def _rank(model: Model, plan: Plan) -> tuple[int, int]:
    verdict = judge(model, plan)
    return len(verdict.defects) + len(verdict.broken), verdict.objective or 0


def _earliest(model: Model, plan: Plan) -> Plan:
    if model not in _known:
        _known[model] = _Rules(model)
    rules, variables = _known[model], model.variables
    values = [each.lo if each.is_time else value for each, value in zip(variables, plan.values, strict=True)]
    earlier: list[dict[int, int]] = []
    for _ in range(2 * len(variables) + 2):
        seen = Evaluation(model.network, plan := replace(plan, values=tuple(values)))
        rises = _merged([rules.delays(seen, part, 1) for part in rules.parts if not seen.value(part)])
        rises = {i: rise for i, wanted in rises.items() if (rise := min(wanted, variables[i].hi - values[i]))}
        # The same rises again mean a cycle of positive length, and so no schedule.
        if not rises or rises in earlier:
            break
        earlier.append(rises)
        for index, rise in rises.items():
            values[index] += rise
    return plan


def _leaving_late(model: Model, plan: Plan, whole_route: bool) -> Plan:
    """Each departure put off by the first wait, or by its forward time slack (Savelsbergh, 1992)."""
    network, values, seen = model.network, list(plan.values), Evaluation(model.network, plan)
    for index, clock in enumerate(network.quantities):
        limits = model.structure.arrival_limits.get(index)
        if clock.timing is None or not clock.only_waits:
            continue
        for courier, departure in clock.timing.departures.items():
            route, waited, slack = plan.routes[courier], 0, departure.hi - seen.value(departure)
            if not route or departure.op is Op.CONST:
                continue
            left = seen.profile(index, courier)[0] - clock.leg(courier, network.n, route[0])
            waited = left + int(clock.timing.opens[courier]) - seen.value(departure)
            for stop, arrival in zip(route, seen.profile(index, courier), strict=False):
                closings = [closes for closes, _ in clock.timing.gaps.get(stop, ())]
                start = seen.value(network.start(index, stop))
                closings = [
                    x for x in closings + ([] if limits is None else [int(limits[stop])]) if x >= start
                ]
                slack = min([slack, *[waited + closes - arrival for closes in closings]])
                waited += start - arrival
                if not whole_route or stop in clock.timing.starts:
                    break
            [(step, variable)], _ = build.terms_of(departure)
            values[variable.data[0]] += max(min(waited, slack), 0) // step
    return replace(plan, values=tuple(values))


def _share(change: int, weight: int) -> int:
    """The least change of an argument that changes its weighted term by `change`."""
    size = -(-abs(change) // abs(weight))
    return size if change * weight > 0 else -size


def _merged(rises: list[dict[int, int]]) -> dict[int, int]:
    largest: dict[int, int] = {}
    for each in rises:
        for index, rise in each.items():
            largest[index] = max(rise, largest.get(index, 0))
    return largest
