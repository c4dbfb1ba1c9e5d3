import csv
import json

import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning
from mcpmodel.instance.planting import FEATURES

NAMES = ["=1+1", 'a, "b"; c\nd', "東京"]
EVERYTHING = mcp.Instance(
    [10.5, 7],
    [0.29, 0, 3],
    [[0, 1.25, None, 2], [3, 0, 1, 2], [4, 1, 0, 2], [1, 2, 3, 0]],
    coordinates=[[11.25, 44.5], [11.125, 44.25], [-179.5, -3], [11, 44]],
    metric="great-circle",
    item_labels=NAMES,
    courier_labels=["@van", "-bike"],
    depot_label="Yard",
    time_windows=[(0, 50), None, (10.5, None)],
    depot_window=(0, 100),
    service_times=[1, 0, 2.5],
    travel_times=[[0, 2, None, 2], [3, 0, 1, 2], [4, 1, 0, 9], [1, 2, 3, 0]],
    max_distances=[None, 40],
    max_durations=[80, None],
    fixed_costs=[5, 0],
    distance_costs=[1, 0.5],
    item_attributes={"cold": [True, False, None], "zone": ["007", "+a", "b"]},
    courier_attributes={"crew": [2, 1]},
)


@pytest.mark.parametrize("format", ["course", "dzn", "ampl", "vrplib", "csv", "json"])
@pytest.mark.parametrize(
    "instance",
    [
        mcp.generate(7, 2),
        mcp.generate(6, 3, asymmetry=0.5),
        mcp.Instance([0.29], [0.000001], [[0, 0.1], [12345678.9, 0]]),
    ],
    ids=["points", "matrix", "one item"],
)
@pytest.mark.filterwarnings("ignore:.*With one item")
def test_a_plain_instance_comes_back_from_every_format(tmp_path, instance, format):
    mcp.write(instance, tmp_path / "file", format=format)
    if format == "course" and instance.n == 1:
        format = "course-matrix"
    again = mcp.read(tmp_path / "file", format=format)
    assert (again.capacities, again.sizes) == (instance.capacities, instance.sizes)
    assert again.distances.tolist() == instance.distances.tolist()


@pytest.mark.parametrize("name", ["all.json", "all.csv"])
def test_json_and_csv_hold_every_field(tmp_path, name):
    mcp.write(EVERYTHING, tmp_path / name)
    assert mcp.read(tmp_path / name) == EVERYTHING


def test_no_cell_is_a_formula(tmp_path):
    mcp.write(EVERYTHING, tmp_path / "all.csv")
    cells = set()
    for path in tmp_path.iterdir():
        with path.open(encoding="utf-8-sig", newline="") as file:
            cells.update(cell for row in csv.reader(file) for cell in row)
    assert {"'=1+1", "'@van", "'-bike", "'+a"} <= cells
    assert not {"=1+1", "@van", "-bike", "+a"} & cells


def test_a_loss_is_refused_by_name_and_the_old_file_stays(samples, saved):
    instance, path = mcp.read(samples / "windows.txt"), saved("old", "out.dzn")
    with pytest.raises(InputError, match=r"time windows.*--lossy"):
        mcp.write(instance, path)
    assert path.read_text() == "old"
    with pytest.warns(InputWarning, match="time windows"):
        mcp.write(instance, path, lossy=True)
    assert mcp.read(path).distances.tolist() == instance.distances.tolist()


def test_not_even_a_lossy_file_changes_distances(tmp_path):
    with pytest.raises(InputError, match="no road"):
        mcp.write(EVERYTHING, tmp_path / "a.vrp", lossy=True)
    with pytest.raises(InputError, match="distances"):
        mcp.write(mcp.generate(5, 1), tmp_path / "a", format="solomon", lossy=True)
    assert not list(tmp_path.iterdir())


def test_a_stale_matrix_beside_the_stops_is_not_left_to_be_read(tmp_path, saved):
    saved("old", "a.matrix.csv")
    with pytest.raises(InputError, match=r"a\.matrix\.csv would be read"):
        mcp.write(mcp.Instance([1], [1], coordinates=[[0, 0], [1, 1]]), tmp_path / "a.csv")


@pytest.mark.parametrize("feature", [*FEATURES, "all"])
def test_json_holds_each_wider_field_under_a_new_format_number(tmp_path, feature):
    instance = mcp.generate(6, 3, seed=1, features=feature)
    mcp.write(instance, tmp_path / "a.json")
    assert mcp.read(tmp_path / "a.json") == instance
    assert json.loads((tmp_path / "a.json").read_text())["format"] == 2


def test_json_without_the_wider_fields_keeps_format_1(tmp_path):
    mcp.write(EVERYTHING, tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text(encoding="utf-8"))["format"] == 1


@pytest.mark.parametrize("format", ["course", "dzn", "ampl", "vrplib", "csv"])
@pytest.mark.parametrize("feature", FEATURES)
def test_another_format_holds_a_wider_field_or_refuses_it_by_name(tmp_path, feature, format):
    instance = mcp.generate(6, 3, seed=1, features=feature)
    try:
        mcp.write(instance, tmp_path / "file", format=format)
    except InputError as error:
        assert feature.replace("_", " ").removesuffix("s") in str(error) and not list(tmp_path.iterdir())
    else:
        assert mcp.read(tmp_path / "file", format=format)._wide_fields == instance._wide_fields


def test_a_planners_tables_hold_the_wider_fields_that_have_a_column(tmp_path):
    instance = mcp.generate(8, 2, seed=1, features=set(FEATURES) - {"profiles", "flexible_start"})
    mcp.write(instance, tmp_path / "a.csv")
    again = mcp.read(tmp_path / "a.csv")
    names = "depot_labels starts ends shifts time_windows unserved_penalties pickups reloads"
    for name in (*names.split(), "reload_time", "release_times"):
        assert getattr(again, name) == getattr(instance, name), name
    assert sorted(again.shipments) == sorted(instance.shipments)


def test_a_planners_own_titles_come_back_with_their_roles(saved, tmp_path):
    saved("name,capacity,Trips,Speed km/h,Shift\nV,9,2,30,8:00-12:00\nW,9,1,20,9:00-17:00\n", "s.fleet.csv")
    stops = "name,size,x,y,Collect,Priority,Deliver to\nDepot,,0,0,,,\nA,1,3,4,,high,B\nB,5,6,8,2,low,\n"
    instance = mcp.read(saved(stops, "s.csv"))
    assert {"reloads", "courier_profiles", "shifts", "pickups", "shipments"} == set(instance._wide_fields)
    mcp.write(instance, tmp_path / "a.csv")
    bare = {"item_attributes": None, "courier_attributes": None}
    assert mcp.read(tmp_path / "a.csv").replace(**bare) == instance.replace(**bare)


@pytest.mark.parametrize(
    "changes",
    [
        {"pickups": [0, 2.5, 1], "release_times": [0, 4, 0], "unserved_penalties": [None, 3, 8]},
        {"reloads": [2, 0]},
        {"ends": [None, None]},
        {"shipments": [(3, 1, 2)], "sizes": [0] * 3, "time_windows": [(0, 9)] * 3, "depot_window": (0, 50)},
        {
            "coordinates": [(1, 0), (2, 0), (3, 0), (0, 0), (9, 0)],
            "depot_labels": ["depot 1", "depot 2"],
            "starts": ["depot 2", "depot 1"],
            "reloads": 1,
        },
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_vrplib_holds_the_wider_fields_that_it_has_sections_for(tmp_path, changes):
    instance = mcp.Instance([5, 5], [1, 2, 3], coordinates=[(1, 0), (2, 0), (3, 0), (0, 0)], precision=0)
    mcp.write(instance := instance.replace(**changes), tmp_path / "a.vrp")
    assert mcp.read(tmp_path / "a.vrp") == instance
