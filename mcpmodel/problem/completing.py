"""Finds the best values of the user's variables for given routes."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from itertools import product

from mcpmodel.backend import registry
from mcpmodel.backend.protocol import Backend
from mcpmodel.errors import BackendError
from mcpmodel.explain.feasibility_oracle import best_plan, minimal_clash
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation, judge
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.statement import without_routes

#: Up to this many nodes to evaluate in all, trying every value is quicker than starting a solver.
_MOST_STEPS = 100_000


def complete(
    model: Model, plan: Plan, free: set[int], deadline: float
) -> tuple[Plan, list[list[str]], tuple[str, ...]]:
    """The plan with the best values for the variables `free`, the sets of rules that clash, and notes."""
    from mcpmodel.runtime import workers

    residue = _residue(model, plan, free)
    if _is_small(residue):
        values, clashes, proved = _settle(residue, None, deadline)
    else:
        settle = partial(_settle, residue, registry.default_exact(), deadline - 0.2)
        try:
            values, clashes, proved = workers.call(settle, deadline)
        except TimeoutError:
            values, clashes, proved = None, [], False
    if values is None and not clashes:
        raise BackendError("No values of the variables were found in time. Give them, or raise time_limit.")
    notes = () if proved else ("Time ran out, so the variables may not have their best values.",)
    return replace(plan, values=values or plan.values), clashes, notes


def _residue(model: Model, plan: Plan, free: set[int]) -> Model:
    """What is left to decide once the routes are known: a model in the variables alone."""
    evaluation = Evaluation(model.network, plan)

    def known(node: Node) -> Node:
        return (
            node if node.op is Op.VARIABLE and node.data[0] in free else build.const(evaluation.value(node))
        )

    roots = build.substitute([model.objective, *[rule.node for rule in model.rules]], known)
    read = {node.data[0] for node in walk(roots) if node.op is Op.VARIABLE}
    variables = tuple(
        variable if index in read else replace(variable, lo=value, hi=value)
        for index, (variable, value) in enumerate(zip(model.variables, plan.values, strict=True))
    )
    rules = tuple(replace(rule, node=node) for rule, node in zip(model.rules, roots[1:], strict=True))
    return without_routes(rules, roots[0], variables)


def _is_small(model: Model) -> bool:
    nodes = len(walk([model.objective, *[rule.node for rule in model.rules]])) + len(model.variables) + 10
    choices = math.prod(variable.hi - variable.lo + 1 for variable in model.variables)
    return choices == 1 or nodes * choices <= _MOST_STEPS


def _settle(
    model: Model, backend: Backend | None, deadline: float
) -> tuple[tuple[int, ...] | None, list[list[str]], bool]:
    """Takes out one clash after another until the rest can be met. Without a back end, by trial."""

    def solved(names: set[str], objective: Node) -> tuple[Plan | None, bool]:
        rules = tuple(rule for rule in model.rules if rule.name in names)
        part = model.replace(rules=rules, objective=objective)
        if any(rule.node is build.FALSE for rule in rules):
            return None, True
        return (_tried(part), True) if backend is None else best_plan(part, backend, deadline)

    def feasible(names: set[str]) -> bool | None:
        plan, proved = solved(names, build.ZERO)
        return True if plan is not None else False if proved else None

    names = list(dict.fromkeys(rule.name for rule in model.rules))
    plan, proved = solved(set(names), model.objective)
    if plan is not None or not proved:
        return (None if plan is None else plan.values), [], proved
    clashes: list[list[str]] = []
    while not clashes or (names and feasible(set(names)) is False):
        clashes.append(minimal_clash([names], feasible, deadline)[0])
        names = [name for name in names if name not in clashes[-1]]
    return None, clashes, True


def _tried(model: Model) -> Plan | None:
    """The best plan, by trying every value of every variable."""
    ranges = [range(variable.lo, variable.hi + 1) for variable in model.variables]
    plans = (Plan(((0,),), values) for values in product(*ranges))
    valid = ((verdict.objective or 0, plan) for plan in plans if (verdict := judge(model, plan)).valid)
    return min(valid, key=lambda pair: pair[0], default=(0, None))[1]
