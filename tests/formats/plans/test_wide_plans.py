"""Plans with depots, reloads, unserved items and chosen times, in every format. Figures are worked by hand.

On a line, north is at 0 and south at 10. The van leaves north at 8:10 for a (1) and b (2), waits there until
8:20, reloads from 8:22 to 8:27, takes c (3) and ends south at 8:37: 14 in all. The bike goes from south to
d (9) and stays: 1. Leaving out far (50) costs 7.
"""

import csv
import datetime
import json
from dataclasses import replace
from itertools import chain

import openpyxl
import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning
from mcpmodel.exact.brute_force import all_routes
from mcpmodel.formats import check_plan_target
from mcpmodel.testing import small_instances

LINE = mcp.Instance(
    [4, 4, 4],
    [2, 2, 3, 1, 1],
    coordinates=[(x, 0) for x in (1, 2, 3, 9, 50, 0, 10)],
    item_labels=["a", "b", "c", "d", "far"],
    courier_labels=["van", "bike", "spare"],
    depot_labels=["north", "south"],
    starts=["north", "south", "north"],
    ends=["south", None, "north"],
    shifts=[(490, 600), (480, 600), (480, 600)],
    time_windows=[None, [(480, 485), (500, 510)], None, None, None],
    time_of_day=True,
    pickups=[0, 1, 0, 0, 0],
    unserved_penalties=[None, None, None, None, 7],
    reloads=[2, 0, 0],
    reload_time=5,
)
ROUTES, RELOADS = [["a", "b", "c"], ["d"], []], [[2], [], []]


def checked(instance=LINE, reloads=RELOADS):
    routes = [[instance.item_labels[LINE.item_index(item)] for item in route] for route in ROUTES]
    return mcp.Problem(instance).check(routes, reloads=reloads).result


def again(result, path, problem=None):
    mcp.write_plan(result, path)
    (plan,) = mcp.read_plans(path, result.instance)
    return (problem or mcp.Problem(result.instance)).check(plan).result


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx", "sol", "geojson"])
@pytest.mark.parametrize(("reloads", "cost"), [(RELOADS, 22), ([[1, 2], [], []], 24)])
def test_a_plan_comes_back_at_its_own_cost_even_where_other_reloads_are_cheaper(
    tmp_path, ending, reloads, cost
):
    result = checked(LINE.replace(item_labels=None) if ending == "sol" else LINE, reloads)
    back = again(result, tmp_path / f"plan.{ending}")
    assert (back.objective, back.routes, back.reloads) == (cost, result.routes, reloads)
    assert back.unserved == result.unserved != []


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx", "geojson"])
def test_chosen_start_times_come_back_though_earlier_ones_are_better(tmp_path, ending):
    p = mcp.Problem(mcp.Instance([9], [1, 1], coordinates=[(1, 0), (2, 0), (0, 0)], time_of_day=True))
    p.clock.allow_waiting(until=60, step=0.5)
    p.minimize(p.item(2).start)
    late = p.check([[1, 2]], start_times=[[4, 9.5]]).result
    assert late.to_dict()["format"] == 2
    assert again(late, tmp_path / f"plan.{ending}", p).objective == 9.5


@pytest.mark.parametrize(("order", "starts"), [([2, 1, 3], [2, 3, 5]), ([1, 3], [1, 3]), ([2, 3], [2, 3])])
def test_start_times_are_chosen_anew_once_rows_have_been_moved(tmp_path, order, starts):
    p = mcp.Problem(mcp.Instance([9], [0.1, 0.2, 0.3], coordinates=[(1, 0), (2, 0), (3, 0), (0, 0)]))
    p.allow_unserved(p.items)
    p.clock.allow_waiting(until=60)
    mcp.write_plan(p.check([[1, 2, 3]], start_times=[[4, 6, 9]]).result, path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    rows = list((sheet := book.worksheets[1]).values)
    sheet.delete_rows(2, 3)
    for item in order:
        sheet.append(rows[item])
    book.save(path)
    with pytest.warns(InputWarning, match="Stops have been moved"):
        (plan,) = mcp.read_plans(path, p.instance)
    assert p.check(plan).result.start_times == [starts]


def test_the_json_has_every_figure_and_a_plain_result_keeps_format_1(tmp_path):
    told = checked().to_dict()
    assert (told["format"], told["unserved"], told["reloads"]) == (2, ["far"], RELOADS)
    assert (told["start_times"], told["departures"][:2]) == ([[491, 500, 510], [481], []], [490, 480])
    assert told["on_board"] == [[2, 1, 0], [0], []]
    p = mcp.Problem(mcp.generate(3, 1))
    plain = p.check([[1, 2, 3]]).result.to_dict()
    (tmp_path / "edited.json").write_text(json.dumps(plain | {"routes": [[3, 2, 1]]}))
    assert plain["format"] == 1 and p.check(mcp.read_plans(tmp_path / "edited.json", p.instance)[0]).ok


def test_reloads_follow_their_couriers_in_a_file_with_another_order(saved):
    text = '{"couriers": ["bike", "van"], "routes": [["d"], ["a", "b", "c"]], "reloads": [[], [2]]}'
    assert mcp.read_plans(saved(text), LINE)[0].reloads == RELOADS


def test_the_csv_has_trips_loads_depots_and_what_is_left(tmp_path):
    mcp.write_plan(replace(checked(), unserved_reasons={"far": "too dear"}), tmp_path / "plan.csv")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    titles = "courier", "item", "trip", "on_board", "start_time", "trip_leaves", "end_depot", "unserved"
    assert [",".join(row[title] for title in titles) for row in rows] == [
        "van,a,1,2,8:11,490,south,",
        "van,b,1,1,8:20,490,south,",
        "van,c,2,0,8:30,507,south,",
        "bike,d,1,0,8:01,480,,",
        ",far,,,,,,too dear",
    ]


@pytest.mark.parametrize(
    ("text", "reloads"),
    [("courier,item\nvan,a\nvan,b\n", None), ("courier,item,trip\nvan,a,1\nvan,b,\nvan,c,3\n", RELOADS)],
)
def test_trips_of_a_table_that_was_edited(saved, text, reloads):
    assert mcp.read_plans(saved(text), LINE)[0].reloads == reloads


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("courier,item,trip\nvan,a,2\nvan,b,1\n", "line 3: Trip 1 comes after trip 2"),
        ('{"routes": [["a"]], "reloads": [[0.5]]}', "not a count of stops"),
        ('{"routes": [["a"]], "reloads": [1]}', "one list for each courier"),
        ('{"routes": [["a"]], "reloads": [[1], []]}', "2 lists, for 1 routes"),
        ('{"routes": [["a"]], "start_times": [["noon"]]}', "'noon' in start_times is not a time"),
        ('{"routes": [["a"]], "format": 3}', "format '?3"),
    ],
)
def test_a_broken_wide_plan_gives_its_cause(saved, text, message):
    with pytest.raises(InputError, match=message):
        mcp.read_plans(saved(text), LINE)


def test_the_courses_format_refuses_reloads_before_the_solve(tmp_path):
    with pytest.raises(InputError, match="cannot hold reloads"):
        check_plan_target(tmp_path / "1.json", LINE.replace(item_labels=None), format="course")


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx", "sol", "geojson"])
def test_a_plan_that_serves_nothing_is_a_plan(tmp_path, ending):
    p = mcp.Problem(mcp.generate(2, 1).replace(unserved_penalties=[1, 2]))
    assert again(p.check([[]]).result, tmp_path / f"plan.{ending}").objective == 3


def test_geojson_goes_through_the_reload_and_ends_an_open_route_at_its_stop(tmp_path):
    mcp.write_plan(checked(), tmp_path / "plan.geojson")
    shapes = {}
    for feature in json.loads((tmp_path / "plan.geojson").read_text())["features"]:
        shapes.setdefault(feature["properties"]["kind"], []).append(feature["geometry"]["coordinates"])
    assert [[x for x, _ in line] for line in shapes["route"]] == [[0, 1, 2, 0, 3, 10], [10, 9]]
    assert (shapes["depot"], shapes["unserved"]) == ([[0, 0], [10, 0]], [[50, 0]])


def test_geojson_is_cut_where_a_leg_crosses_longitude_180(tmp_path):
    fiji = mcp.Instance([1], [1], coordinates=[(-177, -20), (179, -16)], metric="great-circle")
    assert again(mcp.Problem(fiji).check([[1]]).result, tmp_path / "plan.geojson").routes == [[1]]
    assert json.loads((tmp_path / "plan.geojson").read_text())["features"][1]["geometry"]["coordinates"] == [
        [[179, -16], [180, -17]],
        [[-180, -17], [-177, -20], [-180, -17]],
        [[180, -17], [179, -16]],
    ]


def test_drivers_pages_tell_of_depots_reloads_and_what_was_left(tmp_path):
    instance = LINE.replace(
        item_attributes={
            '"}</style>': [1] * 5,
            "rule: vans": ["secret"] * 5,
            "Collect kg": ["told twice"] * 5,
        }
    )
    mcp.write_plan(replace(checked(instance), unserved_reasons={"far": "<too dear>"}), tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    _, van, bike, left = page.split("<section>")
    told = ["Leave north at 8:10 with 4 on board.", "<td>b</td>", "8:00&ndash;8:05, 8:20&ndash;8:30"]
    told += ["Reload at north at 8:22. Leave at 8:27 with 3 on board.", "<td>c</td>", "End at south at 8:37."]
    assert sorted(told, key=van.index) == told and "Peak load: 4 of 4" in van
    assert "End at the last stop at 8:01." in bike
    assert "<td>far</td><td>&lt;too dear&gt;</td>" in left
    assert page.count("</style>") == 1 and "secret" not in page and "told twice" not in page


def test_a_workbook_has_a_sheet_for_each_courier_and_takes_moved_rows(tmp_path):
    mcp.write_plan(checked(), path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["Summary", "van", "bike", "spare", "Unserved"]
    rows = list(book["van"].values)
    assert [row[:2] for row in rows[:2]] == [
        ("item", "start"),
        ("a", datetime.timedelta(hours=8, minutes=11)),
    ]
    book["spare"].append(rows[1])
    book["van"].delete_rows(2)
    book["bike"].append(list(book["Unserved"].values)[1])
    book.save(path)
    (plan,) = mcp.read_plans(path, LINE)
    assert (plan.routes, plan.reloads) == ([["b", "c"], ["d", "far"], ["a"]], [[1], [], []])
    book["bike"].title = "bkie"
    book.save(path)
    with pytest.raises(InputError, match=r"'bkie'.*no courier has its name"):
        mcp.read_plans(path, LINE)


def test_no_text_in_a_workbook_is_a_formula_and_any_name_makes_a_sheet(tmp_path):
    couriers = ["=SUM(A1)", "a/b", "a:b", "summary", "'x'", "v" * 40, "v" * 41, "Plan", 7]
    items = ["=1+1", "+1", "#N/A", "007", "@a", "two\nlines", "bell\a", "TRUE", 12345678901234567]
    instance = mcp.generate(9, 9, tightness=0.01).replace(
        courier_labels=couriers,
        item_labels=items,
        item_attributes={"=A1": ["=cmd|x"] * 9, "trip": list(range(9, 0, -1))},
        courier_attributes={"=B1": ["=B2"] * 9},
    )
    routes = [[item] for item in items]
    assert again(mcp.Problem(instance).check(routes).result, tmp_path / "plan.xlsx").routes == routes
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n"}
    assert {"=1+1", "=cmd|x", "=A1", "=B2", "007"} <= {cell.value for cell in cells}
    assert len(book.sheetnames) == 10 and max(map(len, book.sheetnames)) == 31


def test_the_table_and_the_picture_show_it_all():
    result = replace(checked(), unserved_reasons={"far": "too dear"}, objectives=(1, 22))
    text = " ".join(str(result).split())
    assert "objectives 1 then 22" in text and "Unserved: far: too dear." in text
    route = "[north] (4) > a (8:11, 2) > b (8:20, 1) > [reload] (8:22, 3) > c (8:30, 0) > [south]"
    assert f"van 4/4 14 8:10 8:37 {route}" in text and "[south] (1) > d (8:01, 0) Total" in text
    axes = {each.get_label(): each for each in result.plot().axes}
    lines = [line.get_xydata()[:, 0].tolist() for line in axes["map"].lines]
    assert all(line in lines for line in ([50], [0, 1, 2, 0, 3, 10], [10, 9], [0, 10]))
    assert axes["on board"].lines[0].get_xydata().tolist() == [
        [0, 4],
        [1, 2],
        [2, 1],
        [4, 3],
        [7, 0],
        [14, 0],
    ]
    windows = next(each for each in axes["timeline"].collections if each.get_label() == "windows")
    assert [tuple(box.vertices[:2, 0]) for box in windows.get_paths()] == [(480, 485), (500, 510)]


def test_formats_with_no_place_for_chosen_times_say_so(tmp_path):
    result = replace(mcp.Problem(mcp.generate(2, 1)).check([[1, 2]]).result, _chosen_times=True)
    with pytest.warns(InputWarning, match="cannot hold the chosen start times"):
        mcp.write_plan(result, tmp_path / "plan.sol")


def test_a_driver_is_told_to_leave_when_the_first_trip_is_released(tmp_path):
    result = checked(LINE.replace(release_times=[0, 495, 505, 0, 0]))
    mcp.write_plan(result, tmp_path / "plan.html")
    assert "Leave north at 8:15" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert result.to_dict()["departures"][0] == 495 and " 8:15 " in str(result)


@pytest.mark.parametrize("index", range(12))
def test_a_plan_of_a_random_wide_instance_comes_back_from_every_format(tmp_path, index):
    instance = small_instances(12, items=(1, 3), couriers=(1, 2), features="all", seed=7)[index]
    p = mcp.Problem(instance)
    without_first = ([[i + 1 for i in route if i] for route in x] for x in all_routes(instance.n, instance.m))
    whole = ([[i + 1 for i in route] for route in x] for x in all_routes(instance.n, instance.m))
    result = next(filter(None, map(p.check, chain(without_first, whole)))).result
    for ending in ("json", "csv", "xlsx", "sol"):
        back = again(result, tmp_path / f"plan.{ending}")
        assert (back.objective, back.trips, back.unserved) == (
            result.objective,
            result.trips,
            result.unserved,
        )
