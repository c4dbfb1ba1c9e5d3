"""The steps of a clock: several windows, release times, and chosen times."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.cargo import by_trip
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.quantity import Quantity, Timing


def with_releases(network: Network, timing: Timing, scale: int) -> tuple[Network, int | None]:
    """The network with a quantity that has, on arrival, the last release of the rest of the trip."""
    if timing.releases is None:
        return network, None
    ready = Quantity("release", np.zeros_like(timing.releases), None, timing.releases, scale, backward=True)
    return network.with_quantity(by_trip(network, ready))


def leaving(network: Network, timing: Timing, ready: int | None, courier: int) -> Node:
    """When a courier that is used leaves the terminal."""
    released = build.ZERO if ready is None else network.end(ready, courier)
    chosen = timing.departures.get(courier, build.ZERO)
    return build.maximum([build.const(timing.opens[courier]), released, chosen])


def after_waiting(network: Network, clock: Quantity, ready: int | None, stop: int, arrival: Node) -> Node:
    """When service starts at an item, or loading at a reload."""
    timing, waits = clock.timing, [arrival]
    assert timing is not None
    if clock.earliest is not None:
        waits.append(build.const(clock.earliest[stop]))
    if stop >= network.first_reload:
        held = [
            timing.starts.get(stop, build.ZERO),
            build.ZERO if ready is None else network.arrival(ready, stop),
        ]
        waits += [build.add([each], -int(clock.amounts[stop])) for each in held if each is not build.ZERO]
    elif stop in timing.starts:
        waits.append(timing.starts[stop])
    base = build.maximum(waits)
    late = [
        build.times(opens, build.at_least(base, closes + 1)) for closes, opens in timing.gaps.get(stop, ())
    ]
    return build.maximum([base, *late])


def with_clock(network: Network, clock: Quantity) -> tuple[Network, int]:
    """The network with a clock whose steps say what its `timing` does, and the clock's index."""
    timing = clock.timing
    assert timing is not None
    if not (timing.gaps or timing.departures or timing.starts or timing.releases is not None):
        says_more = timing.opens.any() or network.reloads
        return network.with_quantity(clock if says_more else replace(clock, timing=None))
    network, ready = with_releases(network, timing, clock.scale)
    latest = max(
        0,
        *[node.hi for node in (*timing.departures.values(), *timing.starts.values())],
        *[opens for gaps in timing.gaps.values() for _, opens in gaps],
        0 if timing.releases is None else int(timing.releases.max()),
    )
    clock = replace(clock, reach=(0, clock.span[1] + latest), only_waits=True)
    wider, index = network.with_quantity(clock)
    stops = {
        *timing.gaps,
        *timing.starts,
        *range(network.n if ready is None else network.first_reload, network.n),
    }
    starts = {i: after_waiting(wider, clock, ready, i, wider.arrival(index, i)) for i in sorted(stops)}
    # The outward legs hold the openings already.
    delays = {
        k: build.add([leaving(wider, timing, ready, k)], -int(timing.opens[k])) for k in range(network.m)
    }
    initial = {courier: delay for courier, delay in delays.items() if delay is not build.ZERO}
    return network.with_quantity(replace(clock, starts=starts, initial=initial))
