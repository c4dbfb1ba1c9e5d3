"""Why a plan leaves an item out: from the data, or by trying it alone and at its cheapest places."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from mcpmodel.instance import Instance, Label
from mcpmodel.ir.routing.evaluate import Evaluation, judge
from mcpmodel.ir.routing.graphs import FAR, connected_components, shortest_paths
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.network import DISTANCE, Network
from mcpmodel.ir.routing.scheduling import schedule
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.scaling import Exact, Mask, exact, plain

#: The seconds for all the trials of one plan, and the most routes that an item is tried on.
_SECONDS, _ROUTES = 0.5, 6
_MOST_NAMES = 20
_NO_PLACE = "No place was found for it that pays."
_NOT_TRIED = "The search did not place it, and there was no time left to find out why."


def joined(words: list[str], most: int = _MOST_NAMES) -> str:
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def cut_off(network: Network) -> list[tuple[str, Mask]]:
    """Which items some roads lead to, and from, each with the words for those that they do not."""
    if network.legs[-1, : network.first_reload].all() and network.legs[: network.first_reload, -1].all():
        return []
    free = np.broadcast_to(np.int64(0), network.legs.shape)
    return [
        ("from the depot to {}", shortest_paths(free, network.legs) < FAR),
        ("from {} back to the depot", shortest_paths(free, network.legs.T) < FAR),
    ]


def unserved_reasons(compiled: CompiledProblem, plan: Plan) -> dict[Label, str]:
    """A sentence for each unserved item. Those that the data does not explain are tried, for a moment."""
    model, labels, deadline = compiled.model, compiled.instance.item_labels, time.monotonic() + _SECONDS
    left = sorted(set(range(len(labels))).difference(*plan.routes))
    if not left:
        return {}
    shipments, roads, reasons = compiled.instance._shipments, cut_off(model.network), {}
    rooms = [_room(compiled, courier, route) for courier, route in enumerate(plan.routes)]
    for group in connected_components(left, [each[:2] for each in shipments if each[0] in left]):
        # What is shipped from an item goes before what is shipped to it.
        stops = sorted(group, key=lambda item: sum((item == b) - (item == a) for a, b, _ in shipments))
        reason = next(
            (f"No roads lead {how.format('it')}." for how, reached in roads if not reached[stops].all()), None
        )
        reason = reason or _from_data(compiled.instance, stops, rooms)
        if reason is None and time.monotonic() < deadline:
            reason = _alone(model, plan, stops) or _inserted(model, plan, stops) or _NO_PLACE
        reasons.update(dict.fromkeys(group, reason or _NOT_TRIED))
    return {labels[item]: reasons[item] for item in left}


def _room(compiled: CompiledProblem, courier: int, route: tuple[int, ...]) -> Exact:
    """The most in sizes that one of a courier's trips could take on, a further trip included."""
    instance, network = compiled.instance, compiled.model.network
    (items, reloads), capacity = network.split(route), exact(instance.capacities[courier])
    if network.reloads and len(reloads) < network.reloading[courier][1]:
        return capacity
    trips = [items[a:b] for a, b in pairwise([0, *reloads, len(items)])]
    return capacity - min(sum(exact(instance.sizes[item]) for item in trip) for trip in trips)


def _from_data(instance: Instance, stops: list[int], rooms: list[Exact]) -> str | None:
    size, largest = sum(exact(instance.sizes[item]) for item in stops), max(instance.capacities)
    if size > exact(largest):
        return f"It fits no courier: it takes {plain(size)}, and the largest capacity is {largest}."
    hours = {instance._hours(courier) for courier in range(instance.m)}
    for windows in map(instance._windows, stops if instance.time_windows else ()):
        if all((b is not None and b < c) or (d is not None and d < a) for a, b in windows for c, d in hours):
            return "No courier works during its time window."
    if size > max(rooms):
        return (
            f"No courier has room for it: it takes {plain(size)}, and the most left is {plain(max(rooms))}."
        )
    return None


def _alone(model: Model, plan: Plan, stops: list[int]) -> str | None:
    """The instance's limits that a route of only these stops breaks, if it does for every courier."""
    network, names = model.network, []
    for courier in range(network.m):
        routes = tuple(tuple(stops) if k == courier else () for k in range(network.m))
        alone, broken = replace(plan, routes=routes), []
        with suppress(KeyError):  # A rule on times reads a required item.
            alone = schedule(model, alone)
        seen = Evaluation(network, alone)
        for rule in model.rules:
            with suppress(KeyError):
                broken += [rule.name] if rule.builtin and not seen.value(rule.node) else []
        if not broken:
            return None
        names += broken
    return f"Even on a route of its own it breaks {_quoted(names)}."


def _inserted(model: Model, plan: Plan, stops: list[int]) -> str | None:
    network, distance = model.network, model.network.quantities[DISTANCE]
    options = []
    for k, route in enumerate(plan.routes):
        legs = network.driven(route) or [(network.n, network.n)]
        detours = [
            distance.leg(k, a, stops[0]) + distance.leg(k, stops[-1], b) - (a != b and distance.leg(k, a, b))
            for a, b in legs
        ]
        options.append((min(detours), k, detours.index(min(detours))))
    names, now = [], judge(model, plan).objective or 0
    for _, courier, place in sorted(options)[:_ROUTES]:
        route = plan.routes[courier]
        routes = (
            *plan.routes[:courier],
            (*route[:place], *stops, *route[place:]),
            *plan.routes[courier + 1 :],
        )
        verdict = judge(model, schedule(model, replace(plan, routes=routes)))
        if verdict.valid:
            gains = (verdict.objective or 0) < now
            return (
                "It fits, and serving it would improve the objective."
                if gains
                else "Serving it would not improve the objective."
            )
        names += [rule.name for rule in verdict.broken if not rule.structural]
    where = "each route" if network.m <= _ROUTES else f"each of the {_ROUTES} nearest routes"
    return f"At its cheapest place on {where} it breaks {_quoted(names)}." if names else None


def _quoted(names: list[str]) -> str:
    return joined([f'"{name}"' for name in dict.fromkeys(names)], 3)
