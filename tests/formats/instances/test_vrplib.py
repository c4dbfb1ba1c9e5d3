from decimal import Decimal

import pytest
import vrplib

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning
from mcpmodel.formats import cost_hint

HEAD = "NAME : t\nTYPE : CVRP\nDIMENSION : 3\nCAPACITY : 9\n"
DEMANDS = "DEMAND_SECTION\n1 0\n2 3\n3 4\n"
# From the depot, the first node is 2.5 away and the second 1.4142...; between them lie 1.8027...
FILE = HEAD + "EDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 2.5 0\n3 1 1\n" + DEMANDS
FAR = FILE.replace("2 2.5 0\n3 1 1", "2 22.5 0\n3 10 10")


@pytest.mark.parametrize(
    ("kind", "row"),
    [("EUC_2D", [23, 14]), ("CEIL_2D", [23, 15]), ("FLOOR_2D", [22, 14]), ("MAN_2D", [23, 20])],
)
def test_each_convention_rounds_its_way_and_halves_go_up(saved, kind, row):
    assert mcp.read(saved(FAR.replace("EUC_2D", kind))).distances[-1, :2].tolist() == row


def test_rounding_away_short_distances_is_announced(saved):
    with pytest.warns(InputWarning, match="--precision"):
        mcp.read(saved(FILE))


@pytest.mark.parametrize(
    ("layout", "cells"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0\n4 5 2 4 0 6 3 5 6 0"),
        ("LOWER_ROW", "1 2 4\n3 5 6"),
        ("UPPER_ROW", "1 2 3\n4 5\n6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_each_matrix_layout(saved, layout, cells):
    matrix = f"EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{cells}\n"
    instance = mcp.read(saved(HEAD.replace(": 3", ": 4") + matrix + DEMANDS + "4 1\nEOF"))
    assert instance.distances.tolist() == [[0, 4, 5, 1], [4, 0, 6, 2], [5, 6, 0, 3], [1, 2, 3, 0]]


def test_rows_go_by_their_numbers_and_the_depot_may_be_any_node(saved):
    instance = mcp.read(saved(FAR.replace(DEMANDS, "DEMAND_SECTION\n3 4\n1 3\n2 0\nDEPOT_SECTION\n2\n-1\n")))
    assert instance.sizes == (3, 4)
    assert instance.coordinates.tolist() == [[0, 0], [10, 10], [22.5, 0]]


def test_a_route_limit_counts_service_times(saved):
    assert mcp.read(saved("DISTANCE : 50\n" + FAR)).max_distances == (50, 50)
    serviced = mcp.read(saved("DISTANCE : 50\nSERVICE_TIME : 2\n" + FAR))
    assert (serviced.max_durations, serviced.service_times) == ((50, 50), (2, 2))


def test_a_mixed_fleet(saved):
    fleet = "CAPACITY_SECTION\n1 5\n2 8\nVEHICLES_UNIT_DISTANCE_COST_SECTION\n1 50\n2 120\n"
    path = saved(FAR.replace("CAPACITY : 9", "VEHICLES : 2") + fleet)
    instance = mcp.read(path, cost_unit=0.01)
    assert (instance.capacities, instance.distance_costs) == ((5, 8), (0.5, 1.2))
    # 0.5 * 46 + 1.2 * 28
    assert cost_hint(mcp.read(path), [[1], [2]], Decimal("56.6")) == "--cost-unit 0.01"


@pytest.mark.parametrize(
    ("claimed", "flags"),
    [("53", None), ("52.65", "--precision 4"), ("52.6", "--precision 1 --rounding down"), ("99", None)],
)
def test_a_cost_under_another_convention_names_the_flags(saved, claimed, flags):
    # The legs are 22.5, 16.0078 and 14.1421.
    assert cost_hint(mcp.read(saved(FAR)), [[1, 2]], Decimal(claimed)) == flags


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FAR + "DRAFT_LIMIT_SECTION\n1 0\n", "line 14: DRAFT_LIMIT_SECTION is not modelled"),
        (FAR + "DEPOT_SECTION\n1\n4\n-1\n", "line 14: Node 4 is not one from 1 to 3"),
        (FAR.replace("CVRP", "CCVRP"), "line 2: TYPE 'CCVRP' is not supported"),
        (FAR.replace("EUC_2D", "XRAY1"), "line 5: .*'XRAY1' is not supported"),
        (FAR.replace("3 4\n", ""), "line 10: DEMAND_SECTION has 2 rows"),
        (FAR.replace("3 4\n", "2 4\n"), "line 13: .*each once"),
        (FAR.replace("1 0\n2 3", "1 1\n2 3"), "line 10: The depot's DEMAND must be 0"),
        (FAR + "EOF\n4 1\n", "line 15: .*after EOF"),
    ],
)
def test_what_is_broken_or_not_modelled_is_refused_by_name(saved, text, message):
    with pytest.raises(InputError, match=message):
        mcp.read(saved(text))


def test_solomon_agrees_with_the_library_and_cuts_legs_to_one_decimal(samples):
    ours = mcp.read(samples / "windows.txt")
    theirs = vrplib.read_instance(samples / "windows.txt", instance_format="solomon")
    assert [list(window) for window in (ours.depot_window, *ours.time_windows)] == theirs[
        "time_window"
    ].tolist()
    assert (0, *ours.sizes) == tuple(theirs["demand"])
    assert (0, *ours.service_times) == tuple(theirs["service_time"])
    assert ours.capacities == (theirs["capacity"],) * theirs["vehicles"]
    assert ours.distances[-1, :-1].tolist() == [int(10 * leg) / 10 for leg in theirs["edge_weight"][0, 1:]]


def test_the_library_reads_what_we_write(tmp_path):
    mcp.write(mcp.Instance([5, 7], [3, 4], [[0, 1, 2], [3, 0, 4], [5, 6, 0]]), tmp_path / "a.vrp")
    theirs = vrplib.read_instance(tmp_path / "a.vrp")
    assert theirs["edge_weight"].tolist() == [[0, 5, 6], [2, 0, 1], [4, 3, 0]]
    assert (theirs["demand"].tolist(), theirs["capacity"].tolist()) == ([0, 3, 4], [5, 7])
