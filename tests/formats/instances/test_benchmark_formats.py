"""TSPLIB, Li and Lim, Cordeau, and the wider fields of VRPLIB."""

import numpy as np
import pytest
import pyvrp

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning


@pytest.fixture
def changed(wide_samples, saved):
    """Read a sample in which some text is replaced."""

    def read(name, old="", new="", **options):
        text = (wide_samples / name).read_text()
        assert old in text
        return mcp.read(saved(text.replace(old, new)), **options)

    return read


def test_a_tour_has_one_courier_and_geo_has_degrees_and_minutes(changed):
    # On TSPLIB's globe a degree is 111.32 km, and a leg is cut to whole km and then made one longer.
    instance = changed("globe.tsp")
    assert instance.distances[-1].tolist() == [167, 84, 6680, 0]
    assert (instance.m, instance.sizes, instance.coordinates[1].tolist()) == (1, (0, 0, 0), [-0.75, 0])
    assert (
        changed("globe.tsp", fleet="3x0").m
        == changed("globe.tsp", "TYPE: TSP", "TYPE: TSP\nSALESMEN: 3").m
        == 3
    )


@pytest.mark.parametrize(("kind", "row"), [("ATT", [10, 16]), ("MAX_2D", [30, 40])])
def test_further_functions_of_tsplib(saved, kind, row):
    # ATT is the root of a tenth of the square, rounded up: of 100 and of 250.
    text = f"TYPE: TSP (ours)\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n"
    text += "1 0 0\n2 30 10\n3 30 40\n"
    assert mcp.read(saved(text)).distances[-1, :2].tolist() == row


def test_an_asymmetric_tour_with_a_huge_diagonal(saved):
    head = "TYPE: ATSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    text = head + "EDGE_WEIGHT_SECTION\n9999 1.23456789012 2\n9999\n"
    with pytest.raises(InputError, match="--precision 3"):
        mcp.read(saved(text))
    assert mcp.read(saved(text), precision=3).distances.tolist() == [[0, 2], [1.235, 0]]
    assert mcp.read(saved("SCALE: 10\n" + text)).distances.tolist() == [[0, 2], [1.2, 0]]


def test_li_and_lim(changed):
    instance = changed("shipments.txt")
    assert (instance.shipments, instance.sizes) == (((1, 3, 6), (4, 2, 7)), (0, 0, 0, 0))
    assert (instance.capacities, instance.depot_window, instance.time_windows[1]) == (
        (10, 10),
        (0, 500),
        (40, 200),
    )
    assert (instance.service_times, instance.distances[1, 3]) == ((2, 2, 2, 2), 1.414)


def test_cordeau(changed):
    instance = changed("depots.txt")
    assert instance.starts == ("depot 1", "depot 2") * 2
    assert (instance.capacities, instance.max_durations) == ((10, 12) * 2, (90, None) * 2)
    assert (instance.shifts, instance.flexible_start) == (((0, 200), (10, 150)) * 2, True)
    assert (instance.sizes, instance.service_times, instance.time_windows[0]) == (
        (6, 7, 5),
        (1, 2, 0),
        (20, 60),
    )
    assert instance.distances[1, 3:].tolist() == [21.024, 1.414]


def test_cordeau_with_no_windows_and_with_one_depot(saved):
    several = saved("2 1 1 2\n0 9\n0 9\n1 3 4 0 6 1 2 1 2\n2 0 0 0 0 0 0\n3 3 0 0 0 0 0\n")
    assert (mcp.read(several).distances[0].tolist(), mcp.read(several).time_windows) == ([0, 5, 4], None)
    assert mcp.read(several, fleet="3x7").starts == ("depot 1", "depot 2", "depot 1")
    one = mcp.read(saved("0 2 1 1\n50 9\n0 0 0 0 0 0 0\n1 3 4 0 6 1 1 1\n"))
    assert (one.sizes, one.max_durations, one.distances[0, 1]) == ((6,), (50, 50), 5)


def test_the_wider_sections_agree_with_pyvrp(wide_samples):
    ours, theirs = mcp.read(wide_samples / "wide.vrp"), pyvrp.read(wide_samples / "wide.vrp")
    clients, kinds = theirs.clients(), theirs.vehicle_types()
    assert list(ours.sizes) == [client.delivery[0] for client in clients]
    assert list(ours.pickups) == [client.pickup[0] for client in clients]
    assert list(ours.release_times) == [client.release_time for client in clients]
    assert list(ours.time_windows) == [(client.tw_early, client.tw_late) for client in clients]
    assert list(ours.unserved_penalties) == [None if client.required else client.prize for client in clients]
    assert [ours.depot_index(start) for start in ours.starts] == [kind.start_depot for kind in kinds]
    assert list(ours.shifts) == [(kind.tw_early, kind.tw_late) for kind in kinds]
    assert list(ours.reloads) == [kind.max_reloads for kind in kinds]
    assert ours.distances[0, 4] == 14.1


def test_groups_and_allowed_vehicles_hold_in_any_problem(changed):
    p = mcp.Problem(changed("wide.vrp"))
    plans = [[[1], [3]], [[1], [3, 4]], [[1], []], [[], [1, 3]], [[1, 2], [4]]]
    assert [p.check(routes).ok for routes in plans] == [True, False, False, False, True]
    assert p.check(plans[0]).result.objective == pytest.approx(4 * 14.1 + 90)


def test_reloads_with_no_limit(changed, saved):
    assert changed("wide.vrp", "VEHICLES_MAX_RELOADS: 2\n").reloads == (3, 3)
    rows = "".join(f"{node} {node} 0\n" for node in range(1, 22))
    demands = "".join(f"{node} {5 * (node > 1)}\n" for node in range(1, 22))
    text = f"DIMENSION: 21\nVEHICLES: 2\nCAPACITY: 25\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{rows}"
    with pytest.warns(InputWarning, match="no limit on reloads.*VEHICLES_MAX_RELOADS"):
        instance = mcp.read(saved(f"{text}DEMAND_SECTION\n{demands}VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2\n"))
    assert instance.reloads[0] >= 3 and instance.reloads[1] == 0


def test_kinds_of_vehicle(changed):
    instance = changed("kinds.vrp")
    assert (instance.capacities, instance.fixed_costs) == ((5, 5, 9), (10, 10, 30))
    assert instance.distance_costs == (0.5, 0.5, 1)


@pytest.mark.parametrize("kind", ["VRPSPD", "CVRP"])
def test_pickups_beside_deliveries_have_no_windows_that_cannot_bind(changed, kind):
    instance = changed("pickups.vrp", "VRPSPD", kind)
    assert (instance.sizes, instance.pickups, instance.max_distances) == ((6, 1), (2.5, 7), None)
    assert (instance.time_windows, instance.depot_window) == (None, None)
    assert changed("pickups.vrp", "10000000", "150").depot_window == (0, 150)


@pytest.mark.parametrize(
    ("old", "new"), [("EOF", "BACKHAUL_SECTION\n3 -1"), ("3 4\nEOF", "3 0\nBACKHAUL_SECTION\n1 0\n2 0\n3 4")]
)
def test_backhauls_come_after_the_linehauls_and_never_alone(wide_samples, saved, old, new):
    text = (wide_samples / "kinds.vrp").read_text().replace("HFVRP", "VRPB")
    instance = mcp.read(saved(text.replace(old, new)))
    assert (instance.sizes, instance.pickups) == ((3, 0), (0, 4))
    assert instance.distances.tolist() == [[0, 50, 50], [np.inf, 0, 100], [50, np.inf, 0]]


def test_the_multi_trip_set_cuts_its_legs_to_one_decimal(changed):
    assert changed("wide.vrp").distances[3, 4] == 47.2
    assert changed("wide.vrp", "SCALE: 10\n").distances[3, 4] == 47.1  # The root of 2225 is 47.17.


def test_open_routes(changed):
    assert changed("kinds.vrp", "HFVRP", "OVRP").ends == (None,) * 3


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("globe.tsp", "EOF", "FIXED_EDGES_SECTION\n1 2\n-1", "line 12: FIXED_EDGES_SECTION is not modelled"),
        ("globe.tsp", "TYPE: TSP", "TYPE: SOP", "line 2: TYPE 'SOP' is not supported"),
        ("wide.vrp", "SCALE: 10", "SCALE: 60", "line 7: SCALE is modelled for 1, 10"),
        ("wide.vrp", "RELOAD_DEPOT_SECTION\n1 1", "RELOAD_DEPOT_SECTION\n1 1 2", "own depot"),
        ("wide.vrp", "S_DEPOT_SECTION\n1 1", "S_DEPOT_SECTION\n1 3", "Node 3 is not a depot"),
        ("wide.vrp", "1 5 6\n", "1 5 6\n2 4 5\n", "Node 5 is in a group already"),
        ("kinds.vrp", "10 30", "10", "line 8: FIXED_COSTS has 1 numbers, for 2 kinds"),
        ("kinds.vrp", "HFVRP", "SDVRP", "VEHICLES_ALLOWED_CLIENTS_SECTION is missing"),
        ("shipments.txt", "2\t10\t1", "2\t10\t3", "line 1: The speed 3 is not modelled"),
        ("shipments.txt", "2\t1\t0", "2\t4\t0", "line 3: .*do not name each other"),
        ("shipments.txt", "-6", "-5", "line 3: The delivery's demand must be minus"),
        ("depots.txt", "6 2 3 2", "5 2 3 2", "line 1: Type 5, PVRPTW, is not modelled"),
        ("depots.txt", "6 1 2 1 2 20", "6 2 2 1 2 20", "line 4: A frequency of 2 is not modelled"),
        ("depots.txt", "6 1 2 1 2 20", "6 1 1 2 20", "line 4: Visit combinations"),
        ("depots.txt", "5 20 0 0 0 0 0 10 150\n", "", "take 8 lines, not 7"),
    ],
)
def test_what_is_broken_or_not_modelled_is_refused_by_name(changed, name, old, new, message):
    with pytest.raises(InputError, match=message):
        changed(name, old, new)
