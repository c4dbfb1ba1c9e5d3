"""The paper's variations, as rewrites of any model, so that they hold beside a user's rules."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import permutations
from typing import Literal

import numpy as np

from mcpmodel.analysis.symmetry import interchangeable
from mcpmodel.errors import InputError
from mcpmodel.formulations.successor import papers_search, without_ranks
from mcpmodel.ir.plain.blocks import Branching, Lookup, PlainModel
from mcpmodel.ir.plain.builder import Builder
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.network import DISTANCE, LOAD
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.scaling import Ints


@dataclass(frozen=True)
class Variations:
    """Options of every exact back end, under the strategy `direct`."""

    #: Which way a route runs: s/b[1], which is also the SAT model's node order, or s/b[2].
    direction: Literal["any", "second_above_first", "first_above_last"] = "any"
    #: A smaller courier works only if every larger one does.
    courier_order: bool = False
    #: The search tries an item's successors from the nearest on, or else at random as in the paper.
    #: `None` leaves that to the formulation.
    nearest_first: bool | None = None
    #: The solver counts a leg by its excess over the shortest leg from the same item.
    excess_objective: bool = False


def second_above_first(model: Model) -> Model:
    """A route's second item has a higher number than its first. This can cut off every best plan."""
    network, depot = model.network, model.network.n
    clauses = [
        build.implies(network.leg(depot, first), build.negate(network.leg(first, second)))
        for first in range(depot)
        for second in range(first)
    ]
    return model.requiring("second item above the first", build.all_of(clauses))


def first_above_last(model: Model) -> Model:
    """A route's first item has at least the number of its last. It is sound where `is_reversible`."""
    network, depot = model.network, model.network.n

    def lead(courier: int) -> Node:
        return build.linear(
            (sign * item, build.all_of([network.serves(courier, item), leg]))
            for item in range(depot)
            for sign, leg in ((1, network.leg(depot, item)), (-1, network.leg(item, depot)))
        )

    leads = [build.at_least(lead(courier), 0) for courier in range(network.m)]
    return model.requiring("first item above the last", build.all_of(leads))


def is_reversible(model: Model) -> bool:
    """Whether any route can be turned round with no effect on a rule or the objective. In doubt, no."""
    structure, legs = model.structure, model.structure.legs
    read = set(structure.end_limits)
    for node in walk([model.objective, *structure.rest]):
        if node.op in (Op.LEG, Op.ARRIVAL):
            return False
        if node.op in (Op.END, Op.TOTAL, Op.LONGEST):
            read.add(node.data[0])
    if structure.arrival_limits or (legs != legs.T).any():
        return False
    return all(
        each.earliest is None and (each.legs is None or (each.legs == each.legs.T)[legs].all())
        for each in (model.network.quantities[index] for index in read)
    )


def courier_order(model: Model) -> tuple[Model, bool]:
    """The model in which larger couriers work first, and whether that covers every pair of them.

    A pair is ordered only if the larger, when idle, can take over any route of the smaller at no cost.
    """
    structure, network = model.structure, model.network
    if LOAD not in structure.end_limits:
        return model, True
    room = structure.end_limits[LOAD]
    unlimited = model.replace(rules=()).requiring("the rest", build.all_of(structure.rest))
    ordered = [
        build.implies(network.used(small), network.used(large))
        for group in interchangeable(unlimited)
        for large, small in permutations(group, 2)
        if room[large] > room[small]
        and all(limits[large] >= limits[small] for limits in structure.end_limits.values())
        and (structure.allowed[large] >= structure.allowed[small]).all()
    ]
    complete = len(ordered) == np.count_nonzero(room[:, None] > room)
    return model.requiring("larger couriers first", build.all_of(ordered)), bool(complete)


def excess_objective(model: Model) -> Model:
    """The objective's total distance, as the legs' excesses plus a constant. Its value stays the same.

    Each item is left once, so the sum of their shortest legs is the same in every plan.
    """
    network, total = model.network, model.network.total(DISTANCE)
    if total.op is not Op.CONST and total not in walk([model.objective]):
        raise InputError("excess_objective restates the total distance, and this objective does not use it.")
    distances = _distances(model)
    nearest = distances.min(axis=1, where=network.legs, initial=distances.max())
    nearest[network.n] = 0
    excess = Quantity(
        "excess",
        network.quantities[DISTANCE].amounts,
        np.where(network.legs, distances - nearest[:, None], 0),
    )
    wider = replace(network, quantities=(*network.quantities, excess))
    restated = build.add([wider.total(len(network.quantities))], sum(nearest.tolist()))
    [objective] = build.substitute([model.objective], lambda node: restated if node is total else node)
    return model.replace(network=wider, objective=objective)


def mean_bound(model: Model) -> int | None:
    """The objective of one tour of average legs, or `None` where it does not grow with the distance."""
    network, costs = model.network, model.structure.costs
    weight = costs.total.get(DISTANCE, 0) + costs.longest.get(DISTANCE, 0)
    lengths = _distances(model)[network.legs].tolist()
    if not weight or not lengths:
        return None
    return weight * (network.n + 1) * sum(lengths) // len(lengths) + costs.rest.hi


def branching(
    model: Model, nearest_first: bool, plain: PlainModel, branch_on: str | None = None
) -> PlainModel:
    """A successor model with the paper's search alone, which is on successors and then on couriers.

    With `nearest_first`, each successor's rank comes before those: items by distance, then the depot.
    `branch_on` names a group of variables that the user's own search needs.
    """
    n, successors = model.network.n, plain.groups["next"]
    if branch_on != "nearest":
        plain = without_ranks(plain)
    plain = replace(plain, branchings=papers_search(n, successors, plain.groups["courier"]))
    if not nearest_first:
        return plain
    order = np.argsort(_distances(model)[:n, :n], axis=1, kind="stable")
    table = np.tile(np.arange(len(successors)), (n, 1))
    table[:, :n] = np.argsort(order, axis=1)
    builder = Builder(plain)
    ranks = builder.integers(np.zeros(n), len(successors) - 1)
    builder.add(Lookup(ranks, successors[:n], table))
    builder.branchings.insert(0, Branching(ranks, "dom_w_deg", "indomain_min"))
    return builder.finish()


def _distances(model: Model) -> Ints:
    distances = model.network.quantities[DISTANCE].legs
    assert distances is not None
    return distances
