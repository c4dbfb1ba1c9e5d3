import json
from decimal import Decimal

import pytest
import vrplib

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning
from mcpmodel.formats import check_plan_target, read_plans, write_plan
from stated_results import result_of

POINTS = [[11, 44], [12, 44], [12, 45], [11, 45]]
NUMBERED = mcp.Instance([5, 6, 7], [1, 2, 3], coordinates=POINTS, metric="manhattan")
NAMED = NUMBERED.replace(
    item_labels=["=1+1", "Café", "007"], courier_labels=["Van", "Bike", "Cart"], metric="great-circle"
)
ROUTES = [[3, 1], [], [2]]


@pytest.mark.parametrize("format", ["json", "csv", "sol", "course"])
def test_numbered_routes_come_back_with_their_couriers(tmp_path, format):
    write_plan(result_of(NUMBERED, ROUTES), tmp_path / "plan", format=format)
    (plan,) = read_plans(tmp_path / "plan", NUMBERED)
    assert (plan.routes, plan.claimed) == (ROUTES, None if format == "csv" else 8)


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.geojson"])
def test_names_come_back(tmp_path, name):
    routes = [[], ["007", "=1+1"], ["Café"]]
    write_plan(result_of(NAMED, routes), tmp_path / name)
    assert read_plans(tmp_path / name, NAMED)[0].routes == routes


def test_what_other_programs_find_in_each_file(tmp_path):
    result = result_of(NUMBERED, ROUTES, backend="cpsat", seconds=3.7, time_limit=300)
    write_plan(result, tmp_path / "a.sol")
    assert vrplib.read_solution(tmp_path / "a.sol") == {"routes": ROUTES, "cost": 8}
    write_plan(result, tmp_path / "a.json", format="course")
    entry = {"time": 300, "optimal": False, "obj": 8, "sol": ROUTES}
    assert json.loads((tmp_path / "a.json").read_text()) == {"cpsat": entry}
    write_plan(result, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().splitlines()[:3] == [
        "courier,position,item,size,load,distance,arrival,start",
        "1,1,3,3,3,1,1,1",
        "1,2,1,1,4,3,3,3",
    ]
    with pytest.warns(InputWarning, match="x and y"):
        check_plan_target(tmp_path / "a.geojson", NUMBERED)
    write_plan(result, tmp_path / "a.geojson")
    line = json.loads((tmp_path / "a.geojson").read_text())["features"][1]["geometry"]
    assert line == {"type": "LineString", "coordinates": [[11, 45], [12, 45], [11, 44], [11, 45]]}


@pytest.mark.parametrize(
    "text",
    [
        "Tuesday\nItem;Position;Courier\ncafe\N{COMBINING ACUTE ACCENT};1;van\n007;2;VAN\n;;\n'=1+1;1;Cart\n",
        '{"couriers": ["Cart", "Van"], "routes": [["=1+1"], ["CAFÉ", "007"]]}',
        '[["Café", "007"], [], ["=1+1"]]',
    ],
)
def test_a_plan_as_people_edit_it(saved, text):
    assert read_plans(saved(text.encode("utf-16")), NAMED)[0].routes == [["Café", "007"], [], ["=1+1"]]


def test_positions_set_the_order_and_rows_in_another_one_are_pointed_out(saved):
    with pytest.warns(InputWarning, match="line 3: The positions disagree with the order of the rows"):
        (plan,) = read_plans(saved("courier,position,item\n1,2,1\n1,1,3\n3,1,2\n"), NUMBERED)
    assert plan.routes == ROUTES


def test_numbers_as_pandas_and_other_locales_save_them(saved):
    text = "courier;item;chosen_start\n1.0;3.0;1.200\n1.0;1.0;1.300\n3.0;2.0;5\n"
    (plan,) = read_plans(saved(text), NUMBERED, decimal=",")
    assert (plan.routes, plan.start_times) == (ROUTES, [[1200, 1300], [], [5]])


def test_routes_of_other_couriers_are_not_reassigned_in_silence(saved):
    with pytest.warns(InputWarning, match="not the instance's couriers"):
        read_plans(saved('{"couriers": ["a"], "routes": [["007"]]}'), NAMED)


def test_each_entry_of_the_courses_file_is_a_plan(saved):
    entries = {"a": {"obj": "8", "sol": ROUTES}, "b": {"obj": "N/A", "sol": "N/A"}, "c": {"sol": [[1, 2, 3]]}}
    with pytest.warns(InputWarning, match="No plan in 'b'"):
        plans = read_plans(saved(json.dumps(entries)), NUMBERED)
    assert [(plan.name, plan.claimed) for plan in plans] == [("a", Decimal(8)), ("c", None)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Route #1: 1\nRoute #1: 2\n", "line 2: Route 1 is given twice"),
        ("Route #1: 1 two\n", "line 1: 'two' is not an item"),
        ("Route #1: 1\n2 3\n", "line 2: Expected a line like"),
        ("Route #2000000000: 1\n", "line 1: .*past the limit"),
        ('{"routes": [1, 2]}', "one list of items for each courier"),
        ('{"routes": [[true]]}', "not an item's label"),
        ('{"routes": null}', "holds no plan"),
        ("courier,position,item\n1,1,1\n1,1,2\n", "line 3: .*two stops at position 1"),
        ("courier,item\n9,1\n", "line 2: Unknown courier"),
    ],
)
def test_a_broken_plan_gives_line_and_cause(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_plans(saved(text), NUMBERED)


@pytest.mark.parametrize(
    ("name", "instance", "message"),
    [
        ("plan.sol", NAMED, "these have names"),
        ("plan.geojson", mcp.Instance([1], [1], [[0, 1], [1, 0]]), "needs coordinates"),
        ("plan.ods", NAMED, "does not tell the format"),
        ("nowhere/plan.json", NAMED, "folder does not exist"),
    ],
)
def test_a_target_that_cannot_work_fails_before_the_solve(tmp_path, name, instance, message):
    with pytest.raises(InputError, match=message):
        check_plan_target(tmp_path / name, instance)
    assert not list(tmp_path.iterdir())


def test_times_of_day_come_out_as_they_went_in(saved, tmp_path):
    stops = saved("name,size,x,y,close\ndepot,,0,0,\na,1,305,0,9:05\n")
    for name in ("a.json", "a.csv"):
        mcp.write(mcp.read(stops, fleet="1", speed=60), tmp_path / name)
        result = result_of(mcp.read(tmp_path / name), [["a"]])
        assert "10:10" in str(result)
        write_plan(result, tmp_path / "plan.csv")
        assert (tmp_path / "plan.csv").read_text().endswith(",305,305,5:05,5:05\n")


def test_a_plan_s_table_has_the_attributes_and_still_reads_back(tmp_path):
    columns = {"Address": ["1, High St", None, "Quay"], "Position": [9, 8, 7], "Vehicle": ["a", "b", "c"]}
    instance = NUMBERED.replace(item_attributes=columns)
    write_plan(result_of(instance, ROUTES), tmp_path / "plan.csv")
    header, _, second, _ = (tmp_path / "plan.csv").read_text().splitlines()
    assert header.endswith(",start,Address,item Position,Vehicle")
    assert second.endswith(',"1, High St",9,a')
    assert read_plans(tmp_path / "plan.csv", instance)[0].routes == ROUTES


def test_each_driver_gets_a_page_on_which_names_are_text(tmp_path):
    instance = NAMED.replace(
        item_attributes={"<Note>": ["<script>", None, "Quay"]},
        time_windows=[(600, 660), None, None],
        depot_window=(480, 1000),
        travel_times=[[0 if a == b else 5 for a in range(4)] for b in range(4)],
        time_of_day=True,
    )
    write_plan(mcp.Problem(instance).check([["007", "=1+1"], [], ["Café"]]).result, tmp_path / "plan.html")
    _, van, cart = (tmp_path / "plan.html").read_text(encoding="utf-8").split("<section>")
    assert "<h1>Van</h1>" in van and "<h1>Cart</h1>" in cart
    assert "<td>1</td><td>007</td><td>3</td><td>8:05</td><td></td><td>Quay</td>" in van
    assert "<td>2</td><td>=1+1</td><td>1</td><td>10:00</td><td>10:00&ndash;11:00</td><td>&lt;script" in van
    assert "Leaves: 8:00 &middot; Back: 10:05" in van and "&lt;Note&gt;" in van
    assert "mlat=44" in cart and "mlon=12" in cart
    with pytest.raises(InputError, match="page for drivers"):
        read_plans(tmp_path / "plan.html", instance)
