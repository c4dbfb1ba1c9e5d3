"""Routes as searches hold them: one stop stands for every reload at a depot, until they are `numbered`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter

from mcpmodel.heuristics.timetable import timetable_of
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.graphs import connected_components
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.scheduling import schedule


def trips(network: Network, route: Sequence[int]) -> list[list[int]]:
    """The items between reloads. No trip is empty."""
    found: list[list[int]] = [[]]
    for stop in route:
        if stop < network.first_reload:
            found[-1].append(stop)
        else:
            found.append([])
    return [trip for trip in found if trip]


def joined(parts: Iterable[Sequence[int]], reload: int | None) -> tuple[int, ...]:
    """One route through the trips, with this stop between them, if there is one."""
    between = () if reload is None else (reload,)
    return tuple([stop for trip in parts if trip for stop in (*between, *trip)][len(between) :])


def shipment_units(network: Network) -> list[list[int]]:
    """The groups of items that shipments link, each in an order that takes every shipment forward."""
    links = [shipment[:2] for shipment in network.cargo.shipments] if network.cargo else []
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for source, target in links:
        sorter.add(target, source)
    try:
        ranks = {item: rank for rank, item in enumerate(sorter.static_order())}
    except CycleError:  # No plan serves those on the cycle.
        ranks = {}
    return [sorted(unit, key=lambda item: ranks.get(item, 0)) for unit in connected_components((), links)]


def reloading(network: Network) -> list[tuple[int | None, int]]:
    """By courier, the stop that stands for its reloads, and how many it may make."""
    if not network.reloads:
        return [(None, 0)] * network.m
    return [(network.reloads[group][0], most) if most else (None, 0) for group, most in network.reloading]


def trip_sums(model: Model) -> dict[int, int]:
    """The sums over items that are limited on each trip, each with the quantity for earlier trips."""
    network, limits, found = model.network, model.structure.end_limits, {}
    reloads = range(network.first_reload, network.n)
    plain = {
        index: each
        for index in (limits if reloads else ())
        if (each := network.quantities[index]).legs is None and each.earliest is None
        if not (each.backward or each.initial or each.amounts[reloads].any() or each.amounts.min() < 0)
    }
    for index in (
        index for index, each in plain.items() if each.starts == dict.fromkeys(reloads, build.ZERO)
    ):
        for peak, each in plain.items():
            most = {x: build.maximum([network.arrival(q, x) for q in (peak, index)]) for x in reloads}
            if each.starts == most and not each.amounts.any() and (limits[peak] == limits[index]).all():
                found[index] = peak
    return found


def numbered(network: Network, routes: Iterable[Sequence[int]]) -> tuple[tuple[int, ...], ...]:
    """The routes with a stop of its own for each reload. A reload for which none is left is dropped."""
    if not network.reloads:
        return tuple(map(tuple, routes))
    pools = {stop: pool for stops in network.reloads for pool in [iter(stops)] for stop in stops}
    renamed = ([next(pools[stop], -1) if stop in pools else stop for stop in route] for route in routes)
    return tuple(tuple([stop for stop in route if stop >= 0]) for route in renamed)


def as_plan(model: Model, routes: Iterable[Sequence[int]], values: tuple[int, ...]) -> Plan:
    """The routes with their reloads numbered, at their earliest schedule."""
    plan, timetable = Plan(numbered(model.network, routes), values), timetable_of(model)
    return (
        schedule(model, plan) if timetable is None else Plan(plan.routes, timetable(plan.routes, values)[0])
    )


def first_values(model: Model) -> tuple[int, ...]:
    """For each variable, its value nearest to 0."""
    return tuple(min(max(0, variable.lo), variable.hi) for variable in model.variables)
