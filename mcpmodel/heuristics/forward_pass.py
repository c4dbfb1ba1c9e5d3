"""The earliest times along one route, by a forward pass on lists: the clock's steps, without their nodes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from mcpmodel.analysis.time_lags import Grid
from mcpmodel.ir.routing.evaluate import accumulate
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.quantity import Quantity

#: The release of the trip that it begins, or 0; its time; where it leads; and the service there.
TimedLeg: TypeAlias = tuple[int, int, int, int]


def is_followed(quantity: Quantity) -> bool:
    """Whether `earliest_arrivals` gives the quantity, but for times that a plan chooses."""
    return not quantity.stepped or (quantity.only_waits and quantity.timing is not None)


def earliest_arrivals(network: Network, index: int, route: Sequence[int], courier: int | None) -> list[int]:
    """`accumulate`, with the waits for releases and for the next of several windows."""
    clock = network.quantities[index]
    if not clock.stepped or not route:
        return accumulate(clock, route, courier) if route else [0]
    assert clock.timing is not None
    legs, leaves = timed_legs(network, clock, courier or 0, route), clock.timing.opens.item(courier or 0)
    opens = {} if clock.earliest is None else {stop: clock.earliest.item(stop) for stop in route}
    return [arrival for _, arrival, _ in forward_pass(legs, leaves, opens, clock.timing.gaps, {})]


def timed_legs(network: Network, clock: Quantity, courier: int, route: Sequence[int]) -> list[TimedLeg]:
    assert clock.timing is not None
    legs, ready, releases = [], 0, clock.timing.releases
    terminal, first_reload, opens = network.n, network.first_reload, clock.timing.opens.item(courier)
    for here, there in reversed(network.driven(route)):
        if releases is not None and there < first_reload:
            ready = max(ready, releases.item(there))
        takes = clock.leg(courier, here, there) - (opens if here == terminal else 0)
        service, begins_trip = 0 if there == terminal else clock.amounts.item(there), here >= first_reload
        legs.append((ready if begins_trip else 0, takes, there, service))
        ready *= not begins_trip
    return legs[::-1]


def forward_pass(
    legs: Sequence[TimedLeg],
    now: int,
    opens: Mapping[int, int],
    gaps: Mapping[int, tuple[tuple[int, int], ...]],
    grids: Mapping[int, Grid],
) -> Iterator[tuple[int, int, int]]:
    """From leaving at `now`: each stop with its arrival and its start, and last the terminal."""
    for ready, takes, stop, service in legs:
        arrival = max(now, ready) + takes
        now = max(arrival, opens.get(stop, 0))
        for closes, reopens in gaps.get(stop, ()):
            now = reopens if closes < now < reopens else now
        if stop in grids:
            now = on_grid(grids[stop], now)
        yield stop, arrival, now
        now += service


def on_grid(grid: Grid, time: int) -> int:
    """The first time on the grid that is no earlier."""
    return time + (grid.origin - time) % grid.step
