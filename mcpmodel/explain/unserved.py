"""Why a plan leaves an item out: it is tried alone, and at its cheapest place on each route."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mcpmodel.instance import Label
from mcpmodel.ir.routing.evaluate import Evaluation, judge
from mcpmodel.ir.routing.graphs import FAR, connected_components, shortest_paths
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.network import DISTANCE, Network
from mcpmodel.ir.routing.scheduling import schedule
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.scaling import Mask

#: The seconds for all the reasons of one plan, and the most routes that an item is tried on.
_SECONDS, _ROUTES = 0.5, 6
_MOST_NAMES = 20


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
    """A sentence for each unserved item, for as many as a moment allows."""
    model, labels, deadline = compiled.model, compiled.instance.item_labels, time.monotonic() + _SECONDS
    left = sorted(set(range(len(labels))).difference(*plan.routes))
    if not left:
        return {}
    shipments, roads, reasons = compiled.instance._shipments, cut_off(model.network), {}
    for group in connected_components(left, [each[:2] for each in shipments if each[0] in left]):
        # What is shipped from an item goes before what is shipped to it.
        stops = sorted(group, key=lambda item: sum((item == b) - (item == a) for a, b, _ in shipments))
        reason = next(
            (f"No roads lead {how.format('it')}." for how, reached in roads if not reached[stops].all()), None
        )
        if reason is None and time.monotonic() < deadline:
            reason = _alone(model, plan, stops) or _inserted(model, plan, stops)
        reasons.update({labels[item]: reason for item in group if reason})
    return {labels[item]: reasons[labels[item]] for item in left if labels[item] in reasons}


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
                "It fits: the search ended before it was put in."
                if gains
                else "Serving it would not improve the objective."
            )
        names += [rule.name for rule in verdict.broken if not rule.structural]
    where = "each route" if network.m <= _ROUTES else f"each of the {_ROUTES} nearest routes"
    return f"At its cheapest place on {where} it breaks {_quoted(names)}." if names else None


def _quoted(names: list[str]) -> str:
    return joined([f'"{name}"' for name in dict.fromkeys(names)], 3)
