"""A planner's tables, from files and from DataFrames."""

import io

import numpy as np
import pandas as pd
import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning

STOPS = "name,size,x,y\ndepot,,0,0\nCafé,1.5,3,4\nMill,2,-3,0\n"
MATRIX = ",Mill,depot,Café\nCafé,,7,0\ndepot,3,0,5.5\nMill,0,4,2\n"
BY_ROAD = [[0, np.inf, 7], [2, 0, 4], [5.5, 3, 0]]
EXPECTED = mcp.Instance([9], [1.5, 2], coordinates=[[3, 4], [-3, 0], [0, 0]], item_labels=["Café", "Mill"])


@pytest.mark.parametrize(
    "text",
    [
        STOPS,
        STOPS.replace(",", "\t"),
        STOPS.replace(",", ";").replace(".", ","),
        "sep=;\n" + STOPS.replace(",", ";"),
        STOPS.replace("1.5", '"1,5"'),
        STOPS.replace(",", " , "),
        STOPS.replace("\n", ",,\n,,,,,\n\n"),
        STOPS.replace("name,size,x,y", "Customer,Weight (kg),X,Y"),
        STOPS.replace("size", "Weight\uff08kg\uff09"),
        STOPS.replace("é", "e\N{COMBINING ACUTE ACCENT}"),
        STOPS.replace("-3", "\N{MINUS SIGN}\N{FULLWIDTH DIGIT THREE}"),
        "Deliveries, Monday\n\n" + STOPS,
        "2031\n" + STOPS,
        "y,x,size,name\n4,3,1.5,Café\n0,-3,2,Mill\n0,0,0,depot",
    ],
)
def test_a_table_as_people_save_it(read, text):
    assert read(text) == EXPECTED


def test_degrees_give_kilometres_on_the_globe(read):
    instance = read("name,size,lat,lon\ndepot,,60,0\npole,1,90,0\nacross,1,60,180\n")
    assert instance.distances[-1, :2] == pytest.approx([6371.0088 * np.pi / k for k in (6, 3)], abs=1e-3)


def test_times_of_day_are_minutes_and_further_columns_are_attributes(read):
    instance = read(
        "name,size,x,y,open,close,service,zip,cold,floor\n"
        "depot,,0,0,8:00,5:00 PM,,,,\na,1,3,4,8:30,12:00,0:05,007,TRUE,2\nb,1,0,1,,,10,120,false,\n",
        speed=30,
    )
    assert (instance.depot_window, instance.time_windows) == ((480, 1020), ((510, 720), (0, None)))
    assert (instance.service_times, instance.travel_times[-1, 0]) == ((5, 10), 10)
    assert instance.item_attributes == {"zip": ("007", "120"), "cold": (True, False), "floor": (2, None)}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("name,size,x,y,close\ndepot,,0,0,\na,1,1,1,8:30\n", {}, "line 3: .*--speed"),
        ("name,size,x,y,open,close\ndepot,,0,0,,\na,1,1,1,8,17\n", {"speed": 9}, "line 3: .*read as hours"),
        ("name,size,x,y,stamp\ndepot,,0,0,\na,1,1,1,8:30\n", {}, "line 3: .*only kept as an attribute"),
        (STOPS, {"fleet": "capacity,stamp\n9,8:00\n"}, "line 2: .*only kept as an attribute"),
        ("name,size,,x,y\ndepot,,,0,0\na,1,7,1,1\n", {}, "line 3: Column 3 has no title"),
        (STOPS.replace("depot", "Yard"), {}, "line 2: This row is taken as the depot"),
    ],
)
def test_a_doubtful_reading_is_announced(read, text, options, message):
    with pytest.warns(InputWarning, match=message):
        read(text, **options)


def test_a_row_of_totals_is_neither_a_courier_nor_a_stop(read):
    with pytest.warns(InputWarning, match="line 4: This row holds totals"):
        assert read(STOPS, fleet="name,capacity\na,4\nb,5\nTotal,9\n").capacities == (4, 5)
    with pytest.warns(InputWarning, match="line 5: This row holds totals"):
        assert read(STOPS + "Total:,3.5,0,4\n") == EXPECTED
    with pytest.warns(InputWarning, match="line 5: This row is read as data"):
        assert read(STOPS + "Total,1,0,4\n").item_labels[-1] == "Total"


@pytest.mark.parametrize(
    "text", ["name;size;x;y\ndepot;;0;0\na;1.250;1;1\n", 'name,size,x,y\ndepot,,0,0\na,1.250,"1,5",1\n']
)
def test_a_mark_that_may_be_for_thousands_is_asked_about(read, text):
    with pytest.raises(InputError, match=r"line 3: .*--decimal"):
        read(text)
    assert (read(text, decimal=",").sizes, read(text, decimal=".").sizes) == ((1250,), (1.25,))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STOPS + "a,-1,1,1\n", "line 5: .*negative"),
        (STOPS + "a,NaN,1,1\n", "line 5: 'NaN' in column 'size'"),
        (STOPS + "a,1,,1\n", "line 5: The cell in column 'x' is empty"),
        (STOPS + "a,1,1\n", "line 5: This row has 3 cells"),
        (STOPS + "a,1,5,1,1\n", "line 5: .*Quote a cell"),
        ("name,size,x,y,note\ndepot,,0,0,\na,1,5,10,20,\n", "line 3: .*Quote a cell"),
        (STOPS + '"a,1,1,1\nb,1,1,1\n', "line 5: A quotation mark is left open"),
        (STOPS + "Depot,,1,1\n", "line 5: This is a second depot"),
        (STOPS.replace("depot,,", "depot,4,"), "line 2: The depot's size"),
        ("name,size,lat,lon\ndepot,,0,0\na,1,90.5,0\n", "line 3: The latitude 90.5 is past 90"),
        ("name,weight,volume,x,y\ndepot,,,0,0\na,1,2,1,1\n", "line 1: Both .* could be the size"),
        ("name,size,x,y,open,close\ndepot,,0,0,,\na,1,1,1,9:00,8:00\n", "line 3: .*closes before it opens"),
        ("name,size,x,y,open,close\ndepot,,0,0,480,\na,1,1,1,9:00,\n", "line 2: .*'480' is a plain number"),
    ],
)
def test_a_broken_table_gives_file_line_and_cause(read, text, message):
    with pytest.raises(InputError, match=f"stops.csv, {message}"):
        read(text)


def test_a_fleet_from_a_flag_or_a_file(read):
    assert read(STOPS, fleet="2x10, 7.5").capacities == (10, 10, 7.5)
    instance = read(STOPS, fleet="Vehicle;Capacity;Count;Range\nVan;10;2;\nBike;2,5;1;30\n")
    assert instance.courier_labels == ("Van 1", "Van 2", "Bike")
    assert (instance.capacities, instance.max_distances) == ((10, 10, 2.5), (None, None, 30))


def test_capacities_are_converted_to_the_unit_of_the_sizes_or_refused(read):
    assert read(STOPS.replace("size", "size_kg"), fleet="capacity (t)\n3\n").capacities == (3000,)
    with pytest.raises(InputError, match="capacities are in m3, and the sizes in kg"):
        read(STOPS.replace("size", "size_kg"), fleet="capacity (m³)\n3\n")


@pytest.mark.parametrize(
    "matrix",
    [
        MATRIX,
        "Kilometres\nfrom/to" + MATRIX.upper().replace(",", ";").replace(".", ","),
        "Mill,depot,Café,from\n,7,0,Café\n3,0,5.5,depot\n0,4,2,Mill\n",
    ],
)
def test_a_road_matrix_is_matched_by_name_and_an_empty_cell_is_no_road(read, matrix):
    assert read(STOPS, matrix=matrix).distances.tolist() == BY_ROAD


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (MATRIX.replace("\nMill", "\nMil"), "line 4: The row 'Mil' is not a stop. Did you mean 'Mill'"),
        (MATRIX.replace(",7,0", ",7"), "line 2: This row has 3 cells"),
        (MATRIX.replace(",7", ",-7"), "line 2: .*negative"),
        (MATRIX.replace("5.5", "5.5.5"), "line 3: .*not a number"),
        (MATRIX + "Mill,0,1,1\n", "line 5: The matrix has two rows for 'Mill'"),
        (MATRIX.replace("5.5", "5.4999999123456"), "line 3: .*--precision"),
    ],
)
def test_a_broken_matrix_gives_file_line_and_cause(read, matrix, message):
    with pytest.raises(InputError, match=f"roads.csv, {message}"):
        read(STOPS, matrix=matrix)


def test_a_fault_of_a_whole_fleet_or_matrix_names_that_file(read):
    with pytest.raises(InputError, match=r"vans\.csv: Two couriers have the label 'Van 1'"):
        read(STOPS, fleet="name,capacity,count\nVan,5,2\nVan 1,5,1\n")
    with pytest.raises(InputError, match=r"roads\.csv: .*14 digits"):
        read(STOPS, matrix=MATRIX.replace(",7", ",1e14"))


def test_an_open_quotation_mark_cannot_swallow_a_row_of_two_columns(read):
    with pytest.raises(InputError, match="line 2: A quotation mark is left open"):
        read(STOPS, fleet='capacity,name\n5,"Van\n6,Bike\n')


def test_a_matrix_is_rounded_only_on_request(read):
    assert (
        read(STOPS, matrix=MATRIX.replace("5.5", "5.4999999999"), precision=2).distances.tolist() == BY_ROAD
    )


def test_frames_give_what_files_give():
    stops, matrix = pd.read_csv(io.StringIO(STOPS)), pd.read_csv(io.StringIO(MATRIX), index_col=0)
    assert mcp.read_frame(stops, fleet=[9]) == mcp.read_frame(stops.set_index("name"), fleet="9") == EXPECTED
    instance = mcp.read_frame(stops, fleet=pd.DataFrame({"capacity": [9]}, index=["Van"]), matrix=matrix)
    assert (instance.courier_labels, instance.distances.tolist()) == (("Van",), BY_ROAD)


def test_a_gap_in_a_frame_names_its_row():
    with pytest.raises(InputError, match="row 2: The cell in column 'size' is empty"):
        mcp.read_frame(pd.read_csv(io.StringIO(STOPS.replace("Mill,2", "Mill,"))), fleet=[9])


@pytest.mark.parametrize("place", ["6.95,50.93", "0,0"])
def test_a_stop_far_from_the_others_is_doubted(read, place):
    near = "".join(f"s{i},1,50.9{i},6.9{i}\n" for i in range(5))
    text = f"name,size,lat,lon\ndepot,,50.9,6.9\n{near}"
    assert read(text + "next town,1,51.2,6.8\n").n == 6
    with pytest.warns(InputWarning, match="line 8: This place lies far"):
        read(text + f"lost,1,{place}\n")


def test_a_count_of_vans_given_as_the_fleet_is_doubted(read):
    with pytest.warns(InputWarning, match="one courier of capacity 2.*--fleet 2x"):
        read(STOPS, fleet="2")


def test_stops_are_numbered_on_request(read):
    text = STOPS + "Mill,1,1,1\n"
    with pytest.warns(InputWarning, match="taken as the depot"):
        instance = read(text, names={"name": "attribute"})
    assert instance.item_attributes["name"] == ("Café", "Mill", "Mill")


def test_the_depot_needs_no_order_number(read):
    instance = read("order,type,size,x,y\n,depot,,0,0\n17,shop,1,3,4\n")
    assert (list(instance.item_labels), instance.depot_label) == ([17], "depot")
