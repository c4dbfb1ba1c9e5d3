"""Rules as PyVRP's load dimensions.

PyVRP carries an item's `drops` from the depot to the item and its `picks` from there back, and charges a
route for how far its peak load exceeds a limit. Summed over the routes, that excess measures:

- a limit on a sum over a route's items: the excess itself;
- `allowed`: the banned items weigh 1, and the limit is 0 for the couriers that may not serve them;
- `apart`: an item weighs d, each of its d rivals 1, and the limit is d;
- `a` before `b`: `a` drops 1, `b` picks 1 and the limit is 0. The excess is 1 if the rule holds, else 2;
- `together`: both orders. The excess is 3 if one of them holds, else 4;
- a floor c on a sum x: max(0, c - x) = max(0, x - c) - x + c, where the x of all routes add up to a
  constant. If idle couriers are exempt, the last c is a fixed cost of each courier that is used.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.network import STOPS, Network
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.ir.routing.structure import Structure
from mcpmodel.scaling import Ints

#: No route's sum is larger than this once it is divided by its `shrink`.
LARGEST_SUM = 2**40


@dataclass(frozen=True, eq=False)
class LoadDimension:
    """`drops` and `picks` are by item, `limits` by courier."""

    drops: Ints
    limits: Ints
    picks: Ints | None = None
    #: By the first item of a shipment of PyVRP's, what it carries.
    shipped: Ints | None = None

    def total(self, items: Sequence[int]) -> int:
        return sum(int(x[items].sum()) for x in (self.drops, self.picks, self.shipped) if x is not None)


@dataclass(frozen=True, eq=False)
class Constraint:
    """Some rules, whose excess PyVRP penalises as one. With no dimension, it limits distance or duration."""

    dimensions: tuple[LoadDimension, ...] = ()
    #: The size of a usual fault, and of the largest.
    step: float = 1.0
    most: int = 2
    #: The share of its time that the search should spend on plans with such a fault.
    slack: float = 0.03
    #: The two items that it keeps on one route.
    pair: tuple[int, int] | None = None
    #: Whether its limits are floors, and whether idle couriers are exempt from them.
    floor: bool = False
    if_used: bool = False
    #: Whether it bars couriers from items, which holds for a route if it does for each trip.
    bans: bool = False


def additive(quantity: Quantity) -> bool:
    """Whether the quantity is a sum over a route's items in any order, as a load is."""
    return quantity.legs is None and quantity.adds_only and quantity.rising


def shrink_of(quantity: Quantity) -> int:
    """What to divide by to fit PyVRP's range. Amounts are rounded up and limits down."""
    return quantity.span[1] // LARGEST_SUM + 1


def limit_constraint(quantity: Quantity, limits: Ints, slack: float = 0.3) -> Constraint:
    shrink = shrink_of(quantity)
    amounts = -(-quantity.amounts // shrink)
    step = float(amounts[amounts > 0].mean()) if amounts.any() else 1.0
    return Constraint((LoadDimension(amounts, limits // shrink),), step, int(amounts.sum()) + 1, slack)


def read_constraints(network: Network, structure: Structure) -> list[tuple[Constraint, list[Node]]]:
    """Each constraint, with the Booleans that it states if those are about pairs or floors."""
    found: list[tuple[Constraint, list[Node]]] = [
        (limit_constraint(network.quantities[quantity], limits), [])
        for quantity, limits in structure.end_limits.items()
        if additive(network.quantities[quantity])
    ]
    found += [(constraint, []) for constraint in _bans(structure)]
    return found + _floors(network, structure.rest) + _pairs(network, structure) + _rivals(network, structure)


def _marks(count: int, places: list[int] | Ints) -> Ints:
    marks = np.zeros(count, dtype=np.int64)
    marks[places] = 1
    return marks


def _bans(structure: Structure) -> list[Constraint]:
    """A constraint for each distinct row of `allowed`, or for each distinct column if those are fewer."""
    allowed = structure.allowed
    m, n = allowed.shape
    by_courier, by_item = defaultdict(list), defaultdict(list)
    for courier in np.flatnonzero(~allowed.all(axis=1)).tolist():
        by_courier[allowed[courier].tobytes()].append(courier)
    for item in np.flatnonzero(~allowed.all(axis=0)).tolist():
        by_item[allowed[:, item].tobytes()].append(item)
    if len(by_courier) < len(by_item):
        blocks = [(_marks(m, group), 1 - allowed[group[0]]) for group in by_courier.values()]
    else:
        blocks = [(1 - allowed[:, group[0]], _marks(n, group)) for group in by_item.values()]
    return [
        Constraint((LoadDimension(items, (1 - couriers) * n),), most=n, bans=True)
        for couriers, items in blocks
    ]


def in_order(network: Network, first: int, second: int) -> Constraint:
    """One trip visits the first item, and later the second."""
    nothing = np.zeros(network.m, dtype=np.int64)
    dimension = LoadDimension(_marks(network.n, [first]), nothing, _marks(network.n, [second]))
    return Constraint((dimension,), pair=(first, second))


def _pairs(network: Network, structure: Structure) -> list[tuple[Constraint, list[Node]]]:
    rest, found = set(structure.rest), []
    for pair in structure.together:
        orders, stated = [pair, pair[::-1]], [network.same(*pair)]
        for order in orders:
            nodes = build.conjuncts([network.before(*order)])
            if all(node in rest or node is stated[0] for node in nodes):
                orders, stated = [order], nodes
                break
        dimensions = [in_order(network, *order).dimensions[0] for order in orders]
        found.append((Constraint(tuple(dimensions), pair=pair), stated))
    return found


def _rivals(network: Network, structure: Structure) -> list[tuple[Constraint, list[Node]]]:
    rivals, found = defaultdict(set), []
    for one, other in structure.apart:
        rivals[one].add(other)
        rivals[other].add(one)
    for item in sorted(rivals, key=lambda item: -len(rivals[item])):
        if others := sorted(rivals[item]):
            weights = _marks(network.n, others)
            weights[item] = len(others)
            constraint = Constraint(
                (LoadDimension(weights, np.full(network.m, len(others))),), most=len(others)
            )
            found.append((constraint, [build.negate(network.same(item, other)) for other in others]))
            for other in others:
                rivals[other].remove(item)
    return found


def _floors(network: Network, rest: list[Node]) -> list[tuple[Constraint, list[Node]]]:
    floors: dict[tuple[int, bool], Ints] = defaultdict(lambda: np.zeros(network.m, dtype=np.int64))
    stated = defaultdict(list)
    for node in rest:
        if (floor := _floor_of(node)) is not None:
            quantity, courier, least, if_used = floor
            if additive(summed := network.quantities[quantity]) and shrink_of(summed) == 1:
                floors[quantity, if_used][courier] = max(floors[quantity, if_used][courier], least)
                stated[quantity, if_used].append(node)
    found = []
    for (quantity, if_used), limits in floors.items():
        like = limit_constraint(network.quantities[quantity], limits)
        constraint = Constraint(
            like.dimensions, like.step, like.most + int(limits.sum()), floor=True, if_used=if_used
        )
        found.append((constraint, stated[quantity, if_used]))
    return found


def _floor_of(node: Node) -> tuple[int, int, int, bool] | None:
    """(quantity, courier, least, if used), when the Boolean says that a courier's END is at least so much."""
    if node.op is Op.USED:
        return STOPS, node.data[0], 1, False
    options = node.args if node.op is Op.OR else (node,)
    if len(options) > 2 or any(option.op is not Op.NOT for option in options):
        return None
    limit, *used = sorted((option.args[0] for option in options), key=lambda atom: atom.op)
    if limit.op is not Op.AT_MOST or limit.args[0].op is not Op.END:
        return None
    quantity, courier = limit.args[0].data
    if used and (used[0].op, used[0].data) != (Op.USED, (courier,)):
        return None
    return quantity, courier, limit.data[0] + 1, bool(used)
