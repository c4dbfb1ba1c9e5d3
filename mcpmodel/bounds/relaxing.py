"""From a model to its relaxation: terms and rules go to routes by their scope, or to rows, or are left out.

Reloads, and optional items without a prize, are left out of the routes too: a leg then costs, and uses, the
least of any way by them.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import cache, reduce

import numpy as np

from mcpmodel.analysis.facts import comes_earlier
from mcpmodel.analysis.ranges import Ranges
from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.family import COLLECTED, PEAK, Family, Resource
from mcpmodel.bounds.linearising import Linearisation
from mcpmodel.bounds.reading import Reading
from mcpmodel.bounds.relaxation import Load, Relaxation
from mcpmodel.bounds.tightening import shortcut, tightened
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.scaling import Ints, Mask

#: Each family is priced apart. With more families or legs than this, some are merged.
_MOST_FAMILIES, _MOST_CELLS = 24, 15 * 10**5
#: The most sums for finding the cheapest ways by optional items.
_MOST_DETOURS = 10**9
_LIMITED = (Op.ARRIVAL, Op.END, Op.LONGEST)


def relax(model: Model) -> Relaxation:
    loads = _loads(model)
    reading = Reading(Ranges.under(model), loads[0].key)
    network, structure = model.network, model.structure
    families, merged = _families(reading)
    skips = np.where(structure.optional, reading.prizes, np.inf)
    kept = _kept(skips, families)
    if not kept.all():
        families = [shortcut(each, kept) for each in families]
    numbers = (np.cumsum(kept) - 1).tolist()
    orders = [(numbers[a], numbers[b]) for a, b in reading.ranges.facts.orders]
    families = [tightened(each, orders) for each in families]

    @cache
    def sums(index: int, family: Family) -> tuple[Floats, bool] | None:
        return reading.sums(index, family.couriers.tolist(), kept)

    rows = Linearisation(reading.ranges, kept, families, sums)
    left = _write_rules(rows, reading)
    _limit_means(rows, families)
    offset, steps, whole = reading.offset, reading.steps, reading.exact and not merged and bool(kept.all())
    for weight, node in reading.others:
        if rows.charge(weight, node):
            steps.append(weight)
        else:
            offset, whole = offset + weight * reading.ranges.of(node)[weight < 0], False
    for courier, surcharge in reading.surcharges.items():
        rows.charge(surcharge, network.used(courier))
    required = ~structure.optional[kept]
    loads = [replace(x, sizes=x.sizes[kept] * required) for x in loads] + list(_sums(families, required))
    loads.sort(key=lambda each: float(each.capacities.mean()) / max(1.0, float(each.sizes.sum())))
    names = _names(reading, left, families)
    return Relaxation(
        kept,
        tuple(families),
        skips[kept],
        tuple(loads),
        rows.builder.finished(np.any([np.isfinite(each.costs) for each in families], axis=0)),
        offset + rows.builder.least_cost,
        math.gcd(*steps) or 1,
        max(reading.magnitude, float(reading.prizes.max())),
        names,
        tuple(name for name in _on_routes(model) if name not in names),
        whole,
    )


def _loads(model: Model) -> list[Load]:
    """Limits on sums of items' amounts, the tightest first."""
    network = model.network
    found = [Load(np.ones(network.n, dtype=np.int64), np.full(network.m, network.n))]
    sums = [(network.quantities[q], limits, (q, 1)) for q, limits in model.structure.end_limits.items()]
    limited: list[tuple[Ints, Ints, Hashable]] = [
        (x.amounts, limits, key if x.legs is None and x.adds_only else None)
        for x, limits, key in sums
        if x.rising
    ]
    if (cargo := network.cargo) is not None and cargo.peak in model.structure.end_limits:
        # All that a trip collects is on board at its end.
        trips = np.array([1 + most for _, most in network.reloading] or [1], dtype=object)
        limited.append((cargo.pickups, model.structure.end_limits[cargo.peak] * trips, None))
    for sizes, limits, key in limited:
        if sizes.any():
            found.append(Load(sizes, np.minimum(limits, sizes.sum()).astype(np.int64), key))
    found.sort(key=lambda each: (each.key is None, float(each.capacities.mean()) / float(each.sizes.sum())))
    return found


def _sums(families: list[Family], required: Mask) -> Iterator[Load]:
    """The loads that rules state as sums of what a courier serves."""
    couriers = sum(len(each.couriers) for each in families)
    for key, first in families[0].resources.items():
        everywhere = all(key in each.resources for each in families)
        stated = isinstance(key, tuple) and key[0] == "sum"
        if stated and everywhere and first.rising and first.sizes is not None:
            capacities = np.zeros(couriers, dtype=np.int64)
            for family in families:
                capacities[family.couriers] = max(0, family.resources[key].closes[-1])
            sizes = reduce(np.minimum, (each.resources[key].steps.min(axis=0) for each in families))
            yield Load(sizes[:-1].astype(np.int64) * required, capacities)


def _families(reading: Reading) -> tuple[list[Family], bool]:
    """And whether any couriers that differ are in one."""
    groups = reading.groups()
    most = max(1, min(_MOST_FAMILIES, _MOST_CELLS // (reading.network.n + 1) ** 2))
    families: list[Family] = []
    merged = False
    for part in np.array_split(np.arange(len(groups)), min(most, len(groups))):
        family = reading.family(groups[part[0]])
        for other in (reading.family(groups[place]) for place in part[1:]):
            merged |= not family.equals(other)
            family = family.merged(other)
        twin = next((place for place, each in enumerate(families) if each.equals(family)), None)
        if twin is None:
            families.append(family)
        else:
            families[twin] = replace(family, couriers=np.append(families[twin].couriers, family.couriers))
    return families, merged


def _kept(skips: Floats, families: list[Family]) -> Mask:
    """All items, unless those that gain nothing can be passed by."""
    idle = skips == 0
    resources = [each for family in families for each in family.resources.values()]
    cells = (len(families) + sum(each.sizes is None for each in resources)) * families[0].costs.size
    harmless = all(each.costs.min() >= 0 for each in families)
    worthwhile = cells * idle.sum() <= _MOST_DETOURS and not idle.all()
    return ~idle if harmless and worthwhile else np.ones_like(idle)


def _write_rules(rows: Linearisation, reading: Reading) -> set[Node]:
    """Write what no route holds, and return the conditions that are left."""
    network, structure, orders = reading.network, reading.model.structure, reading.ranges.facts.orders
    for pair in orders:
        rows.in_order(*pair)
    ordered = {node for pair in orders for node in (network.same(*pair), comes_earlier(network, *pair))}
    pairs = [network.same(*pair) for pair in structure.together]
    pairs += [build.negate(network.same(*pair)) for pair in structure.apart]
    return {node for node in (*pairs, *reading.unheld()) if node not in ordered and not rows.require(node)}


def _limit_means(rows: Linearisation, families: list[Family]) -> None:
    """These rows give columns of single legs some of what a route's resources know."""
    for key in families[0].resources:
        if all(key in each.resources for each in families):
            resource = reduce(Resource.relaxed_by, (each.resources[key] for each in families))
            counted = resource.sizes is not None and resource.rising and rows.network.optional is None
            if not counted and np.isfinite(resource.closes[-1]) and key not in (PEAK, COLLECTED):
                rows.limit_mean(resource.steps, resource.closes[-1])


def _names(reading: Reading, left: set[Node], families: list[Family]) -> tuple[str, ...]:
    """The rules with a condition that is left, or with a limit that merging or a shortcut has lost."""
    resources = {k: each.resources for each in families for k in each.couriers.tolist()}
    lost: set[Node | int] = {*left, *reading.loose}
    for subject, courier, key, limit in reading.holders:
        if key not in resources[courier] or resources[courier][key].closes[-1] > limit:
            lost.add(subject)
    names, quantities = [], {each for each in lost if isinstance(each, int)}
    for rule in sorted(reading.model.rules, key=lambda rule: rule.builtin) if lost else ():
        parts = build.conjuncts([rule.node])
        limits = (leaf for part in parts if quantities for leaf in walk([part]) if leaf.op in _LIMITED)
        if not lost.isdisjoint(parts) or any(leaf.data[0] in quantities for leaf in limits):
            names.append(rule.name)
    return tuple(dict.fromkeys(names))


def _on_routes(model: Model) -> dict[str, None]:
    """The rules on what is carried to an item, or on two items sharing a route."""
    reads: dict[Node, bool] = {}
    for node in walk(rule.node for rule in model.rules):
        reads[node] = node.op in (Op.ARRIVAL, Op.SAME) or any(reads[arg] for arg in node.args)
    return {
        rule.name: None for rule in sorted(model.rules, key=lambda rule: rule.builtin) if reads[rule.node]
    }
