"""Makes a model smaller, step by step, for as long as it still shows a fault. It must be `unrolled`."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.network import DISTANCE, STOPS, Network
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import TRAITS, Op
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.scaling import Ints

Step: TypeAlias = Callable[[Model], Iterator[Model]]

_RELATIONS = {Op.AT_MOST: build.at_most, Op.EQUALS: build.equals}


def shrunk(model: Model, still_fails: Callable[[Model], bool], deadline: float) -> Model:
    """The smallest model found by the deadline. Every step makes a model strictly simpler, so this ends."""
    changed = True
    while changed:
        changed = False
        for step in (_fewer_items, _fewer_rules, _fewer_couriers, _simpler_nodes, _simpler_numbers):
            while time.monotonic() < deadline:
                smaller = _first(step(model), still_fails, deadline)
                if smaller is None:
                    break
                model, changed = smaller, True
    return model


def _first(models: Iterator[Model], still_fails: Callable[[Model], bool], deadline: float) -> Model | None:
    for model in models:
        if time.monotonic() >= deadline:
            break
        if still_fails(tidy := _tidied(model)):
            return tidy
    return None


def _parts(count: int, least: int) -> Iterator[list[int]]:
    """What is left of `range(count)` when a stretch is taken out, the longest stretches first."""
    if count > 8 or (count and not least):
        yield list(range(4 if least else 0))
    length = count // 2
    while length:
        for start in range(0, count, length):
            yield [index for index in range(count) if not start <= index < start + length]
        length //= 2


def _fewer_items(model: Model) -> Iterator[Model]:
    return (_kept(model, items=kept) for kept in _parts(model.network.n, 1))


def _fewer_couriers(model: Model) -> Iterator[Model]:
    return (_kept(model, couriers=kept) for kept in _parts(model.network.m, 1))


def _fewer_rules(model: Model) -> Iterator[Model]:
    rules = [replace(rule, node=part) for rule in model.rules for part in build.conjuncts([rule.node])]
    return (model.replace(rules=tuple(rules[x] for x in kept)) for kept in _parts(len(rules), 0))


def _roots(model: Model) -> list[Node]:
    return [model.objective, *[rule.node for rule in model.rules]]


def _with_roots(model: Model, roots: Sequence[Node]) -> Model:
    pairs = zip(model.rules, map(build.truth, roots[1:]), strict=True)
    rules = tuple(replace(rule, node=node) for rule, node in pairs if node is not build.TRUE)
    return model.replace(objective=roots[0], rules=rules)


def _simpler_nodes(model: Model) -> Iterator[Model]:
    roots = _roots(model)
    nodes, weight = walk(roots), _weight(model)
    usual = model.network.total(DISTANCE)
    if model.objective.args:
        yield model.replace(objective=usual)
    for node in reversed(nodes):
        for stand_in in _stand_ins(node):
            new = {node: stand_in}
            for each in nodes:
                new.setdefault(each, build.rebuild(each, [new.get(arg, arg) for arg in each.args]))
            simpler = _with_roots(model, [new[root] for root in roots])
            if _weight(simpler) < weight:
                yield simpler


def _stand_ins(node: Node) -> Iterator[Node]:
    if node.args or node.op is Op.VARIABLE:
        yield from map(build.const, dict.fromkeys([min(max(value, node.lo), node.hi) for value in (0, 1)]))
        yield from node.args
    if node.op in _RELATIONS:  # A large limit keeps the numbers that it is compared with large.
        yield from (_RELATIONS[node.op](node.args[0], limit) for limit in (0, 1, node.data[0] // 2))


def _weight(model: Model) -> tuple[int, int]:
    nodes = walk(_roots(model))
    return len(nodes), sum(abs(node.data[0]) for node in nodes if node.op in _RELATIONS)


def _simpler_numbers(model: Model) -> Iterator[Model]:
    network = model.network
    if not np.array_equal(every := ~np.eye(network.n + 1, dtype=bool), network.legs):
        yield _kept(model.replace(network=replace(network, legs=every)))
    if network.optional is not None:
        yield _kept(model.replace(network=replace(network, optional=None)))
    for index, quantity in enumerate(network.quantities):
        for simpler in _simpler_quantities(quantity) if index != STOPS else ():
            quantities = (*network.quantities[:index], simpler, *network.quantities[index + 1 :])
            yield _kept(model.replace(network=replace(network, quantities=quantities)))


def _simpler_quantities(quantity: Quantity) -> Iterator[Quantity]:
    if quantity.earliest is not None:
        yield replace(quantity, earliest=None)
        yield from (replace(quantity, earliest=each) for each in _smaller(quantity.earliest))
    if quantity.legs is not None:
        yield from (replace(quantity, legs=each) for each in _smaller(quantity.legs))
    yield from (replace(quantity, amounts=each) for each in _smaller(quantity.amounts))


def _smaller(numbers: Ints) -> Iterator[Ints]:
    signs, sizes = np.sign(numbers), np.abs(numbers)
    if sizes.max() > 1:
        yield signs
        yield signs * ((sizes + 1) // 2)
    if sizes.max() > 9:  # Below that, a digit is as easy to read as another.
        yield from (
            np.where(sizes == size, signs, numbers) for size in np.unique(sizes[sizes > 9])[::-1][:20]
        )


def _tidied(model: Model) -> Model:
    """Without the quantities and variables that no node speaks of."""
    nodes = walk(_roots(model))
    quantities = {*range(STOPS + 1), *[index for node in nodes for index in node.names("quantity")]}
    variables = {node.data[0] for node in nodes if node.op is Op.VARIABLE}
    return _kept(model, quantities=sorted(quantities), variables=sorted(variables))


def _kept(model: Model, **kept: Sequence[int]) -> Model:
    """The model on these `items`, `couriers`, `quantities` and `variables`. An observable of another is 0."""
    old = model.network
    items, couriers = list(kept.get("items", range(old.n))), kept.get("couriers", range(old.m))
    quantities = kept.get("quantities", range(len(old.quantities)))
    variables = kept.get("variables", range(len(model.variables)))
    points = [*items, old.n]
    square = np.ix_(points, points)
    cut = tuple(
        Quantity(
            each.name,
            each.amounts[items],
            None if each.legs is None else each.legs[square],
            None if each.earliest is None else each.earliest[items],
        )
        for each in (old.quantities[index] for index in quantities)
    )
    optional = None if old.required[items].all() else ~old.required[items]
    network = Network(len(items), len(couriers), old.legs[square], cut, optional)
    kinds = {"point": points, "item": items, "courier": couriers, "quantity": quantities}
    numberings = {kind: {x: new for new, x in enumerate(each)} for kind, each in kinds.items()}

    def renumbered(node: Node) -> Node:
        if node.op is Op.VARIABLE:
            return build.variable(variables.index(node.data[0]), node.lo, node.hi)
        indices = [
            numberings[kind].get(x) for kind, x in zip(TRAITS[node.op].subjects, node.data, strict=True)
        ]
        return build.ZERO if None in indices else network.observable(node.op, *indices)

    roots = build.substitute(_roots(model), renumbered)
    # A rule that only turned false because its subject is gone would hide every fault.
    roots[1:] = [
        build.TRUE if node is build.FALSE and rule.node is not build.FALSE else node
        for node, rule in zip(roots[1:], model.rules, strict=True)
    ]
    own = tuple(model.variables[index] for index in variables)
    return _with_roots(model.replace(network=network, variables=own), roots)
