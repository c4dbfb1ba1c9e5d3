"""Depots, and all that a table can say of its vans."""

import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning

ORDERS = "Name,Lat,Lon,Weight\nAlder,46.1,7.1,3\nBirch,46.2,7.2,4\n"
STOPS = "Name,X,Y,Weight\nDepot,0,0,\nAlder,3,4,3\nBirch,6,8,4\n"
YARDS = "Name,Type,X,Y,Weight\nNorth,depot,0,9,\nSouth,Depot,0,-9,\nAlder,,3,4,3\nBirch,,6,8,4\n"


def vans(titles, *rows):
    return "\n".join([f"Name,Capacity,{titles}", *(f"v{k},9,{row}" for k, row in enumerate(rows, 1)), ""])


def test_with_no_depot_the_error_shows_both_ways_and_both_work(read):
    with pytest.raises(InputError, match=r"--depot=46.1,7.1 \(latitude, longitude\).*--depot 'Alder'"):
        read(ORDERS)
    at_alder = read(ORDERS, depot="alder")
    assert (at_alder.item_labels, at_alder.distances[-1, 0]) == (("Alder", "Birch"), 0)
    assert (at_alder.distances == read(ORDERS, depot="46.1,7.1").distances).all()


@pytest.mark.parametrize(
    "depot", ["46.05,7.5", "46.05, 7.5", "46.05 7.5", "46,05; 7,5", "46.05N 7.5E", (46.05, 7.5)]
)
def test_a_depots_coordinates(read, depot):
    assert read(ORDERS, depot=depot).coordinates[-1].tolist() == [7.5, 46.05]


def test_a_depot_on_the_plane_and_one_that_is_swapped(read):
    assert read(STOPS.replace("Depot,0,0,\n", ""), depot="-1,2").coordinates[-1].tolist() == [-1, 2]
    assert read(STOPS.replace("Depot,0,0", "Depot,,"), depot="-1,2").coordinates[-1].tolist() == [-1, 2]
    with pytest.warns(InputWarning, match="The depot lies far"):
        read(ORDERS, depot="7.1,46.1")
    with pytest.raises(InputError, match="Did you mean 'Alder'"):
        read(ORDERS, depot="Aldr")


@pytest.mark.parametrize("name", ["Main depot", "Warehouse", "HUB 1", "Dépôt", "Lager"])
def test_a_depot_by_another_name(read, name):
    instance = read(STOPS.replace("Depot", name) + "Home Depot,1,1,2\n")
    assert (instance.depot_label, instance.item_labels[-1]) == (name, "Home Depot")


def test_a_depot_that_is_listed_first_and_last_is_one(read):
    assert read(STOPS + "Depot,0,0,\n") == read(STOPS)


def test_depots_on_a_sheet_of_their_own(book):
    orders = [["Name", "X", "Y", "Weight"], ["Alder", 3, 4, 3]]
    depots = [["Name", "X", "Y", "Open"], ["North", 0, 9, "6:00"], ["South", 0, -9, "8:00"]]
    fleet = [["Van", "Capacity", "Depot"], ["Red", 5, "South"], ["Blue", 5, "North"]]
    instance = mcp.read(book(Depots=depots, Orders=orders, Vans=fleet), speed=30)
    assert (instance.starts, instance.shifts) == (("South", "North"), ((480, None), (360, None)))


@pytest.mark.parametrize("titles", ["Start,End", "Start depot,End depot", "Home,Finish at", "From,To"])
def test_where_vans_start_and_end(read, titles):
    instance = read(YARDS, fleet=vans(titles, "south,North", ",", "South,open", "South,"))
    assert instance.starts == ("South", "North", "South", "South")
    assert instance.ends == ("North", "North", None, "South")


def test_a_van_may_start_at_a_stop_or_at_coordinates(read):
    instance = read(STOPS, fleet=vans("Start", "Birch", '"5, 5"', ""))
    assert instance.starts == ("depot at Birch", "depot 3", "Depot")
    assert instance.coordinates[2:].tolist() == [[0, 0], [6, 8], [5, 5]]
    instance = read(ORDERS, fleet=vans("Start lat,Start lon", "46.3,7.4"))
    assert instance.coordinates[-1].tolist() == [7.4, 46.3]
    assert read(STOPS, fleet=vans("Return to depot", "yes", "no")).ends == ("Depot", None)


def test_depots_that_no_van_starts_from_are_doubted(read):
    with pytest.warns(InputWarning, match="all couriers start from 'North'"):
        read(YARDS)
    assert read(YARDS, depot="South").depot_label == "South"


@pytest.mark.parametrize(
    ("titles", "early", "late"),
    [
        ("Shift", "6:00-14:00", "22:00-06:00"),
        ("Working hours", "6am-2pm", "10pm-6am"),
        ("Start,End", "6:00,14:00", "22:00,6:00"),
        ("Shift start,Shift end", "0600,1400", "2200,0600"),
        ("Available from,Until", "06.00,14.00", "22.00,06.00"),
    ],
)
def test_shifts(read, titles, early, late):
    assert read(STOPS, fleet=vans(titles, early, late), speed=30).shifts == ((360, 840), (1320, 1800))


def test_a_shift_outside_its_depots_hours_is_never_worked(read):
    yards = "Name,Type,X,Y,Weight,Window\nN,depot,0,9,,6:00-12:00\nS,depot,0,1,,{}\na,,3,4,3,\n"
    fleet = vans("Start,Shift", "N,14:00-18:00", "S,")
    with pytest.raises(InputError, match="line 2: This shift lies outside"):
        read(yards.format("6:00-20:00"), fleet=fleet, speed=30)
    with pytest.warns(InputWarning, match=r"line 2: .*stays idle"):
        instance = read(yards.format("6:00-12:00"), fleet=fleet, speed=30)
    assert not mcp.Problem(instance).check([["a"], []]).ok


def test_a_shift_by_name_is_an_attribute(read):
    with pytest.warns(InputWarning, match="'early' in column 'Shift' is no shift"):
        instance = read(STOPS, fleet=vans("Shift", "early", "late"))
    assert (instance.shifts, instance.courier_attributes) == (None, {"Shift": ("early", "late")})


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("Max hours", "7.5"),
        ("Max. hours per day", "7:30"),
        ("Hours", "7.5"),
        ("Shift length (h)", "7.5"),
        ("Max minutes", "450"),
        ("maxWorkingHours", "7.5"),
        ("Max time", "7h30"),
        ("max_duration (s)", "27000"),
        ("Time limit", "450"),
    ],
)
def test_a_limit_on_duration(read, title, cell):
    assert read(STOPS, fleet=vans(title, cell, ""), speed=30).max_durations == (450, None)


def test_a_short_working_day_is_taken_as_hours_aloud(read):
    with pytest.warns(InputWarning, match="read as hours"):
        assert read(STOPS, fleet=vans("Max duration", "8"), speed=30).max_durations == (480,)


@pytest.mark.parametrize(
    ("title", "cell", "km"),
    [
        ("Max km", "75", 75),
        ("km per day", "75", 75),
        ("Km limit", "75", 75),
        ("Maximum distance", "75 km", 75),
        ("Range (m)", "75000", 75),
        ("Max miles", "50", 80.4672),
    ],
)
def test_a_limit_on_distance(read, title, cell, km):
    assert read(ORDERS, fleet=vans(title, cell, "-"), depot="Alder").max_distances == (km, None)


@pytest.mark.parametrize("title", ["Max stops", "Max drops per day", "Stop limit", "max_deliveries"])
def test_a_limit_on_stops_holds_in_any_problem(read, title):
    p = mcp.Problem(read(STOPS, fleet=vans(title, "1", "")))
    assert [p.check(routes).ok for routes in ([["Alder", "Birch"], []], [[], ["Alder", "Birch"]])] == [
        False,
        True,
    ]


def test_a_van_that_is_not_available_is_left_out_and_its_length_is_no_limit(read):
    instance = read(STOPS, fleet=vans("Available,Length (m)", "no,6", "Yes,7"))
    assert (instance.courier_labels, instance.max_distances) == (("v2",), None)


def test_a_limit_of_no_known_kind_is_doubted(read):
    with pytest.warns(InputWarning, match="'Max height' is only kept as an attribute"):
        read(STOPS, fleet=vans("Max height", "3"))


def test_a_second_capacity_and_allowed_vans_hold_in_any_problem(read):
    stops = "Name,X,Y,Weight,Volume (l),Allowed vans\nDepot,0,0,,,\na,1,1,1,600,\nb,2,2,1,600,Big; Mid\n"
    fleet = "Name,Capacity (kg),Capacity (m3)\nSmall,9,2\nMid,9,1\nBig,9,1.2\n"
    p = mcp.Problem(read(stops, fleet=fleet))
    plans = [[["a", "b"], [], []], [[], ["a", "b"], []], [[], [], ["a", "b"]], [["a"], ["b"], []]]
    assert [p.check(routes).ok for routes in plans] == [False, False, True, True]


def test_each_van_has_its_speed(read):
    instance = read(STOPS, fleet=vans("Speed", "", "15", ""), speed=30)
    assert instance.travel_times[-1, 0] == 10
    assert instance.profiles[instance.courier_profiles[1]]["travel_times"][-1, 0] == 20
    in_miles = read(ORDERS, fleet=vans("Speed (mph)", "25"), depot="Alder")
    assert (in_miles.travel_times == read(ORDERS, depot="Alder", speed=40.2336).travel_times).all()
    with pytest.raises(InputError, match=r"line 2: .*give --speed"):
        read(STOPS, fleet=vans("Speed", "", "15"))


def test_trips_and_the_time_to_reload(read):
    instance = read(STOPS, fleet=vans("Max trips,Reload time", "3,20", ",", "1,"), speed=30)
    assert (instance.reloads, instance.reload_time) == ((2, 0, 0), 20)
    with pytest.raises(InputError, match="differ in their time to reload"):
        read(STOPS, fleet=vans("Reloads,Reload time", "1,20", "1,30"), speed=30)


@pytest.mark.parametrize(
    ("titles", "cells", "expected"),
    [
        ("Break", "12:00-12:30", [30, 720, 720]),
        ("Break start,Break end", "12:00,12:45", [45, 720, 720]),
        ("Break (min),Break window", "30,11:30-13:30", [30, 690, 810]),
        ("Lunch,Lunch from,Lunch until", "0:30,11:30,13:30", [30, 690, 810]),
        ("Break", "30 min between 11:30-13:30", [30, 690, 810]),
    ],
)
def test_a_break_is_carried_and_a_program_is_told_to_state_it(read, titles, cells, expected):
    with pytest.warns(InputWarning, match="fleet_breaks"):
        instance = read(STOPS, fleet=vans(titles, cells), speed=30)
    assert [instance.courier_attributes[f"rule: break{x}"][0] for x in ("", " open", " close")] == expected


def test_a_break_with_no_time_lies_in_the_middle_of_the_shift(read):
    with pytest.warns(InputWarning) as said:
        read(STOPS, fleet=vans("Shift,Break", "8:00-17:00,30"), speed=30)
    assert "between 11:00 and 14:00" in str(said[0].message)


def test_a_wide_fleet_for_an_instance_of_another_format(samples, saved):
    fleet = saved(vans("Shift,Trips,End", "0-90,2,open", "10-50,,"), "vans.csv")
    instance = mcp.read(samples / "sample.dat", fleet=fleet)
    assert (instance.shifts, instance.reloads, instance.ends) == (
        ((0, 90), (10, 50)),
        (1, 0),
        (None, "depot"),
    )


def two_yards(book, title, *homes, allowed=("", "")):
    """Alder lies beside North, where Ana starts, and Birch beside South, where Ben does."""
    rows = zip(["Alder", "Birch"], [8, -8], homes or ["", ""], allowed, strict=True)
    return book(
        Orders=[
            ["Name", "X", "Y", "Weight", title, "Allowed vans"],
            *([x, 0, y, 1, *z] for x, y, *z in rows),
        ],
        Depots=[[title, "X", "Y", "City"], ["North", 0, 9, "Ash"], ["South", 0, -9, "Elm"]],
        Vans=[["Name", "Capacity", "Depot"], ["Ana", 9, "North"], ["Ben", 9, "South"]],
    )


@pytest.mark.parametrize("title", ["Depot", "Depot name", "Warehouse", "Hub ID", "Dépôt", "Branch"])
def test_a_sheet_of_depots_has_their_names_under_a_word_for_depot(book, title):
    instance = mcp.read(two_yards(book, title))
    assert instance.depot_labels == instance.starts == ("North", "South")


@pytest.mark.parametrize("title", ["Depot", "From warehouse"])
def test_an_order_with_a_depot_is_served_from_there(book, title):
    def plans(path, **options):
        return sorted(mcp.Problem(mcp.read(path, **options)).plans("pysat"))

    assert plans(two_yards(book, title, "south", "North")) == [[["Birch"], ["Alder"]]]
    assert plans(two_yards(book, title, "South", "", allowed=("", "Ana"))) == [[["Birch"], ["Alder"]]]
    assert plans(two_yards(book, title, "South", "any", allowed=("Ana", ""))) == []
    with pytest.raises(InputError, match=r"row 3.*names no depot. Did you mean 'North'"):
        mcp.read(two_yards(book, title, "South", "Nort"))


def test_an_orders_depot_may_be_kept_from_binding_it(read):
    stops = "Name,Type,X,Y,Weight,Hub\nNorth,depot,0,9,,\nSouth,depot,0,-9,,\nAlder,,3,4,3,South\n"
    for names, free in (({}, False), ({"Hub": "attribute"}, True)):
        instance = read(stops, vans("Start", "North", "South"), names=names)
        assert mcp.Problem(instance).check([["Alder"], []]).ok == free
