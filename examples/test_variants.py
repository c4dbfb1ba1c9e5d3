"""Each worked variant allows the plans, and gives them the values, that its twin in plain Python does.

A twin gives the objective of some routes, or infinity where the variant's rules forbid them.
"""

import runpy
from itertools import pairwise, product
from math import inf
from pathlib import Path

import pytest

from mcpmodel.testing import assert_objective_matches, assert_rule_matches


def legs(instance, route, depot=0):
    stops = [instance.n + depot, *map(instance.item_index, route), instance.n + depot]
    return [instance.distances[a, b] for a, b in pairwise(stops)]


def distance(instance, routes):
    return sum(sum(legs(instance, route)) for route in routes)


def column(instance, values):
    return dict(zip(instance.item_labels, values, strict=True))


def earliest(instance, routes, lags):
    """The earliest starts with start[b] >= start[a] + lag for each (a, b, lag), or `None`: longest paths."""
    service = column(instance, instance.service_times or [0] * instance.n) | {"out": 0}
    windows = dict.fromkeys([*instance.item_labels, "out", "in"], instance.depot_window)
    if instance.time_windows:
        windows |= {stop: span for stop, span in column(instance, instance.time_windows).items() if span[1]}
    for route in routes:
        steps = zip(["out", *route], [*route, "in"], legs(instance, route), strict=True)
        lags = [*lags, *[(a, b, service[a] + leg) for a, b, leg in steps]]
    starts = {stop: opens for stop, (opens, _) in windows.items()}
    while late := {b: starts[a] + lag for a, b, lag in lags if starts[b] < starts[a] + lag}:
        starts |= late
        if any(starts[stop] > windows[stop][1] for stop in late):
            return None
    return starts


def prize_collecting(routes, instance):
    prize, far = column(instance, instance.item_attributes["prize"]), distance(instance, routes)
    return sum(prize[shop] for shop in routes[0]) - far if far <= 70 else inf


def depots_and_trips(routes, instance):
    size = column(instance, instance.sizes)

    def ways(route, depot):
        """The distance and the end, for each place of the reload. A cut at 0 is no reload."""
        for cut in range(max(1, len(route))):
            if all(sum(map(size.get, trip)) <= 6 for trip in (route[:cut], route[cut:])):
                far = sum(legs(instance, route[:cut], depot) + legs(instance, route[cut:], depot))
                yield far, far + 10 * (cut > 0)

    both = product(ways(routes[0], 0), ways(routes[1], 1))
    return min((west[0] + east[0] + max(west[1], east[1]) for west, east in both), default=inf)


def electric_range(routes, instance):
    left = 75
    for origin, leg in zip(["depot", *routes[0]], legs(instance, routes[0]), strict=True):
        left = (75 if "charger" in origin else left) - leg
        if left < 0:
            return inf
    return distance(instance, routes)


def dial_a_ride(routes, instance):
    rides = [(a, b) for a, b, _ in instance.shipments]
    carried = all(any(a in route and b in route[route.index(a) :] for route in routes) for a, b in rides)
    in_time = earliest(instance, routes, [(b, a, -15) for a, b in rides])
    return distance(instance, routes) if carried and in_time else inf


def home_care(routes, instance):
    pair = "lift", "help to lift"
    starts = earliest(instance, routes, [(*pair, 0), (*reversed(pair), 0)])
    if not starts or any(set(pair) <= set(route) for route in routes):
        return inf
    due = column(instance, instance.item_attributes["due"])
    return distance(instance, routes) + 2 * sum(max(0, starts[visit] - due[visit]) for visit in due)


def rush_hour(routes, instance):
    in_town, now = column(instance, instance.item_attributes["in town"]), 470
    for stop, leg in zip([*routes[0], None], legs(instance, routes[0]), strict=True):
        now += leg * (3 if in_town.get(stop) and 480 <= now < 540 else 1) + 5 * (stop is not None)
    return now - 470 if now <= 720 else inf


def split_deliveries(routes, instance):
    size, served = column(instance, instance.sizes), [stop for route in routes for stop in route]
    fits = all(sum(map(size.get, route)) <= 6 for route in routes) and {"farm", "forge"} <= set(served)
    whole = sum(size[stop] for stop in served if stop.startswith("mill")) == 4
    return distance(instance, routes) if fits and whole else inf


#: Each twin, with the back end that is held against it. With `None`, all would be.
TWINS = {
    prize_collecting: "highs",
    depots_and_trips: "cpsat",
    electric_range: "pysat",
    dial_a_ride: "highs",
    home_care: "cpsat",
    rush_hour: "cpsat",
    split_deliveries: "pysat",
}


@pytest.mark.parametrize("twin", TWINS, ids=lambda twin: twin.__name__)
def test_the_variant_says_what_we_mean(twin):
    example = runpy.run_path(str(Path(__file__).with_name(f"{twin.__name__}.py")))
    options = {"backends": TWINS[twin], "instances": example["INSTANCE"], "plans": False}
    assert_rule_matches(example["rules"], lambda routes, instance: twin(routes, instance) < inf, **options)
    assert_objective_matches(example["rules"], twin, **options)
