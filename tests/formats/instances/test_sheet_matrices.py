"""Matrices in every form, and the doubts about them."""

import json
import warnings

import numpy as np
import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning

STOPS = "Name,Weight\nDepot,\nAlder,1\nBirch,2\n"
FULL = ",Depot,Alder,Birch\nDepot,0,5,7\nAlder,5,0,3\nBirch,7,3,0\n"
BOTH_WAYS = [[0, 3, 5], [3, 0, 7], [5, 7, 0]]
PAIRS = "Depot,Alder,5\nDepot,Birch,7\nAlder,Birch,3\n"
BACK = "Alder,Depot,6\nBirch,Depot,8\nBirch,Alder,4\n"


@pytest.mark.parametrize(
    "matrix",
    [
        ",Depot,Alder,Birch\nDepot,0,,\nAlder,5,0,\nBirch,7,3,0\n",
        ",Depot,Alder,Birch\nDepot,,5,7\nAlder,,,3\nBirch,,,\n",
        ",Depot,Alder,Birch\nDepot,-,-,-\nAlder,5,-,-\nBirch,7,3,-\n",
        ",Depot,Alder,Birch\nDepot,0\nAlder,5,0\nBirch,7,3,0\n",
        ",Birch,Depot,Alder\nBirch,0,,\nDepot,7,0,\nAlder,3,5,0\n",
        ",Depot,Alder\nAlder,5,\nBirch,7,3\n",
        FULL.removeprefix(","),
        FULL.replace(",5,7", ",5 km,7000 m"),
        "from,to,distance\n" + PAIRS,
        "Origin;Destination;km\n" + PAIRS.replace(",", ";"),
        "From stop,To stop,Road distance (km)\n" + PAIRS.upper(),
        "A,B,Length of road\n" + PAIRS,
        PAIRS,
    ],
)
def test_half_a_matrix_or_a_list_of_pairs_holds_both_ways(read, matrix):
    assert read(STOPS, matrix=matrix).distances.tolist() == BOTH_WAYS


def test_a_half_of_zeros_is_mirrored_aloud(read):
    with pytest.warns(InputWarning, match="One half of the matrix is all 0"):
        instance = read(STOPS, matrix=",Depot,Alder,Birch\nDepot,0,0,0\nAlder,5,0,0\nBirch,7,3,0\n")
    assert instance.distances.tolist() == BOTH_WAYS


def test_a_list_has_directions_times_and_gaps(read):
    listed = "from,to,km,seconds\n" + (PAIRS + BACK).replace("\n", ",90\n")
    instance = read(STOPS, matrix=listed)
    assert instance.distances.tolist() == [[0, 3, 6], [4, 0, 8], [5, 7, 0]]
    assert instance.travel_times[0, 1] == 1.5
    with pytest.warns(InputWarning, match=r"not listed.*from 'Birch' to 'Alder'"):
        assert read(STOPS, matrix=listed.replace("Birch,Alder,4,90\n", "")).distances[1, 0] == np.inf
    with pytest.raises(InputError, match="line 8: This leg is listed before"):
        read(STOPS, matrix=listed + "Depot,Alder,9,90\n")


@pytest.mark.parametrize("matrix", [FULL, "from,to,distance\n" + PAIRS])
def test_the_matrix_may_have_the_depot_that_the_stops_lack(read, matrix):
    stops = STOPS.replace("Depot,\n", "")
    assert read(stops, matrix=matrix) == read(STOPS, matrix=matrix)
    assert read(stops, matrix=matrix.replace("Depot", "Warehouse")).depot_label == "Warehouse"
    with pytest.warns(InputWarning, match="'Elm' is taken as the depot"):
        read(stops, matrix=matrix.replace("Depot", "Elm"))
    assert read(stops, matrix=matrix.replace("Depot", "Elm"), depot="elm").distances.tolist() == BOTH_WAYS


def test_orders_share_their_customers_row(read):
    shared = [[0, 3, 0, 5], [3, 0, 3, 7], [0, 3, 0, 5], [5, 7, 5, 0]]
    assert read(STOPS + "Alder,4\n", matrix=FULL).distances.tolist() == shared
    by_order = "Name,Address,Weight\nA1,Alder,1\nA2,Birch,2\nA3,Alder,4\n"
    assert read(by_order, matrix=FULL).distances.tolist() == shared


@pytest.mark.parametrize(
    "huge", ["999", "9999", "99999.9", "1000000", "1e9", "65535", "2147483647", "123456"]
)
def test_a_huge_number_is_doubted_and_a_flag_makes_it_no_road(read, huge):
    matrix = FULL.replace("0,3\n", f"0,{huge}\n")
    with pytest.warns(InputWarning, match=f"--no-road {float(huge):.10g}"):
        assert read(STOPS, matrix=matrix).distances[0, 1] == float(huge)
    assert read(STOPS, matrix=matrix, no_road=float(huge)).distances[0, 1] == np.inf


@pytest.mark.parametrize("cell", ["-1", "9223372036854775807", "3.40282e+38"])
def test_what_can_be_no_distance_is_no_road(read, cell):
    with pytest.warns(InputWarning, match=r"line 3: .* is taken as no road"):
        assert read(STOPS, matrix=FULL.replace("0,3\n", f"0,{cell}\n")).distances[0, 1] == np.inf


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (FULL.replace("Alder,5,0,3", "Alder,0,0,0"), "The row of 'Alder' holds only zeros"),
        (FULL.replace("5,7", "5,0").replace("0,3\n", "0,0\n"), "The column of 'Birch' holds only zeros"),
        (FULL.replace("5,7", "5,").replace("0,3\n", "0,n/a\n"), "No road leads from a depot to 'Birch'"),
        (FULL.replace("Alder,5,0,3", "Alder,,0,"), "No road leads from 'Alder' back"),
    ],
)
def test_a_stop_that_is_free_or_cut_off_is_named(read, matrix, message):
    with pytest.warns(InputWarning, match=message):
        read(STOPS, matrix=matrix)


def test_metres_are_doubted_or_else_converted_to(read):
    metres, fleet = (
        FULL.replace("5", "5000").replace("7", "7000").replace("3", "3000"),
        "Capacity,Max km\n9,40\n",
    )
    with pytest.warns(InputWarning, match="is one in metres"):
        read(STOPS, matrix=metres, fleet=fleet)
    with pytest.warns(InputWarning, match="Are the distances in metres"):
        read(STOPS, matrix=metres, speed=30)
    instance = read(STOPS, matrix="Distance (m)" + metres, fleet=fleet, speed=30)
    assert (instance.max_distances, instance.travel_times[0, -1]) == ((40000,), 10)
    placed = "Name,Weight,Lat,Lon\nDepot,,46,7\nAlder,1,46.03,7\nBirch,2,46.05,7\n"
    with pytest.warns(InputWarning, match="look like metres"):
        read(placed, matrix=metres)
    with pytest.warns(InputWarning, match="If the unit is seconds"):
        read(STOPS, matrix=FULL, times=metres, shift="8:00-17:00")


def rows(text):
    return [[int(cell) if cell.isdigit() else cell for cell in row.split(",")] for row in text.splitlines()]


PLACED = rows("Name,Weight,X,Y\nDepot,,0,0\nAlder,1,0,1\nBirch,2,1,0")


@pytest.mark.parametrize("title", ["Distance matrix", "Road km", "Distances (km)", "dist", "Entfernungen"])
def test_a_sheet_of_distances(book, title):
    path = book(Orders=PLACED, **{title: rows(FULL), "Drive time matrix": rows(FULL.replace("5", "9"))})
    instance = mcp.read(path, fleet="9")
    assert (instance.distances.tolist(), instance.travel_times[0, -1]) == (BOTH_WAYS, 9)


def test_sheets_are_found_by_their_content_aloud_and_a_flag_settles_them(book):
    path = book(Sheet1=PLACED, Sheet2=rows(FULL), Sheet3=rows("Name,Capacity\nRed,9"), Notes=[["Call Jo"]])
    with (
        pytest.warns(InputWarning, match="'Sheet2=matrix'"),
        pytest.warns(InputWarning, match="'Sheet3=fleet'"),
    ):
        assert mcp.read(path).distances.tolist() == BOTH_WAYS
    lines = []
    instance = mcp.read(path, names={"Sheet2": "ignore", "sheet3": "fleet"}, report=lines.append)
    assert (instance.distances[0, -1], lines[-1]) == (1, "Sheets not used: Sheet2, Notes")


def test_a_sheet_that_is_called_a_matrix_and_is_none_is_doubted(book):
    with pytest.warns(InputWarning, match="'Road distances': This sheet is not used"):
        mcp.read(book(Stops=PLACED, **{"Road distances": rows(",p,q\np,0,1\nq,1,0")}), fleet="9")


GLOBE = "Name,Weight,Lat,Lon\nAlder,1,46.03,7\nDepot,,46,7\nBirch,2,46.05,7\n"
WAYPOINTS = [
    {"location": [7.0001, lat], "distance": 7.7, "name": "", "hint": ""} for lat in (46, 46.05, 46.03)
]
REPLY = {
    "code": "Ok",
    "distances": [[0, 7000.4, 5000], [7100, 0, None], [5100, 3000, 0]],
    "durations": [[0, 420, 300], [426, 0, None], [306, 180.3, 0]],
    "sources": WAYPOINTS,
    "destinations": WAYPOINTS,
}


def test_an_osrm_reply_gives_km_and_minutes_and_is_matched_by_place(read):
    instance = read(GLOBE, matrix=json.dumps(REPLY))
    assert instance.distances.tolist() == [[0, 3, 5.1], [np.inf, 0, 7.1], [5, 7, 0]]
    assert instance.travel_times[:, -1].tolist() == [5.1, 7.1, 0]
    assert read(GLOBE, matrix=json.dumps(REPLY), speed=30).travel_times[0, 1] == 6
    assert (
        read(GLOBE.replace("Depot,,46,7\n", ""), matrix=json.dumps(REPLY), depot="46,7").distances[0, -1]
        == 5.1
    )


@pytest.mark.parametrize(("unit", "km"), [("m", 3), ("km", 3000), ("mi", 4828.032)])
def test_a_reply_that_names_its_unit_of_length_is_converted(read, unit, km):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # Such roads are doubted beside these coordinates.
        instance = read(GLOBE, matrix=json.dumps(REPLY | {"metadata": {"query": {"units": unit}}}))
    assert (instance.distances[0, 1], instance.travel_times[0, -1]) == (km, 5.1)


def test_with_no_coordinates_a_replys_two_edges_must_be_in_one_order(read):
    reply = REPLY | {"sources": WAYPOINTS, "destinations": WAYPOINTS[::-1]}
    with pytest.warns(InputWarning), pytest.raises(InputError, match="sources and destinations differ"):
        read(STOPS, matrix=json.dumps(reply))


def test_an_osrm_reply_for_stops_with_no_coordinates_goes_by_their_order_aloud(read):
    with pytest.warns(InputWarning, match="order of the rows, from 'Depot'"):
        assert read(STOPS, matrix=json.dumps(REPLY)).distances[-1].tolist() == [7, 5, 0]


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ({"code": "TooBig", "message": "Too many table coordinates"}, "answered 'TooBig'"),
        ({"code": "Ok", "durations": REPLY["durations"]}, "annotations=distance,duration"),
        ({"code": "Ok", "routes": []}, "no table of OSRM"),
        (REPLY | {"sources": WAYPOINTS[:1] * 3}, "None of the sources is at 'Alder'"),
        (REPLY | {"distances": [[0, 1, 2], [1, 0], [1, 2, 0]]}, "Row 2 of distances"),
        (REPLY | {"metadata": {"query": {"units": "yd"}}}, "The distances are in 'yd'"),
        (REPLY | {"tolls": []}, "'tolls' is not modelled"),
    ],
)
def test_a_reply_that_does_not_fit_is_refused(read, reply, message):
    with pytest.raises(InputError, match=message):
        read(GLOBE, matrix=json.dumps(reply))
