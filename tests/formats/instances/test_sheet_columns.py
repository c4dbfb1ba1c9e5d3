"""Which column is which, what stands around a table, and what the reader says that it understood."""

import io

import numpy as np
import pandas as pd
import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning

STOPS = "Name,X,Y,Weight (kg)\nDepot,0,0,\nAlder,3,4,9.5\nBirch,-3,0,2\nCedar,1,1,4\n"
SIZES = (9.5, 2, 4)


def beside(title, *cells, stops=STOPS):
    """The stops with one more column, which is empty for the depot."""
    return "".join(
        f"{row},{cell}\n" for row, cell in zip(stops.split("\n"), (title, "", *cells), strict=False)
    )


@pytest.mark.parametrize("title", ["Size", "size", "Quantity", "Volume (m3)", "Boxes", "Pallets"])
@pytest.mark.parametrize("fleet", ["Capacity (kg)\n24\n", "Max weight\n24\n", "Payload\n24\n", "1x24kg"])
def test_the_size_is_what_the_capacity_measures(read, title, fleet):
    instance = read(beside(title, 1, 2, 3), fleet=fleet)
    assert (instance.sizes, instance.item_attributes) == (SIZES, {title: (1, 2, 3)})


def test_two_amounts_that_nothing_tells_apart_are_asked_about(read):
    with pytest.raises(InputError, match=r"Both 'Size' and 'Weight \(kg\)'.*--names 'Weight \(kg\)=size'"):
        read(beside("Size", 1, 2, 3))
    assert read(beside("Size", 1, 2, 3), names={"Weight (kg)": "size"}).sizes == SIZES
    assert read(beside("Size", 1, 2, 3), names={"size": "none"}).item_attributes == {}
    with pytest.warns(InputWarning, match="The first is"):
        assert read(beside("size", 1, 2, 3)).sizes == (1, 2, 3)


@pytest.mark.parametrize("cells", [("S", "M", "L"), ("small", "", "large"), ("20x30", "10x10", "5")])
def test_a_column_whose_values_do_not_fit_stays_an_attribute(read, cells):
    with pytest.warns(InputWarning, match=r"line 3: .* in column 'Size' is no size"):
        instance = read(beside("Size", *cells))
    assert (instance.sizes, instance.item_attributes["Size"][0]) == (SIZES, cells[0])


@pytest.mark.parametrize(
    "cell",
    [
        "9.5 kg",
        "9.5kg",
        '"9,5 KG"',
        "9500 g",
        "0.0095 t",
        "9.5 kgs.",
        "9.500000000000002",
        "9.499999999999998",
    ],
)
def test_a_unit_or_float_noise_in_a_cell(read, cell):
    assert read(STOPS.replace("9.5", cell)).sizes == SIZES


def test_units_that_only_the_cells_show(read):
    text = "Name,X,Y,Weight\nDepot,0,0,\na,1,1,500 g\nb,1,2,750g\nc,1,3,2 kg\n"
    assert read(text, fleet="Capacity\n0.1 t\n") == read(text.replace("500 g", "0.5 kg"), fleet="100")
    assert read(text.replace("2 kg", "0.10000000149011612 kg")).sizes == (0.5, 0.75, 0.1)
    with pytest.raises(InputError, match="line 5: '2' in column 'Weight' has no unit"):
        read(text.replace("750g", "1 kg").replace("2 kg", "2"))
    with pytest.raises(InputError, match=r"line 3: '3 pallets' .* cannot be given in kg"):
        read(STOPS.replace("9.5", "3 pallets"))


@pytest.mark.parametrize(
    "titles",
    ["Kunde,Längengrad,Breitengrad,Gewicht", "Shop name,GPS Long,GPS Lat,Gross weight", "Site,lng,lat,kg"],
)
def test_further_titles(read, titles):
    instance = read(f"{titles}\nDepot,7,46,\nAlder,7.1,46.1,3\n")
    assert (instance.item_labels, instance.sizes, instance.metric) == (("Alder",), (3,), "great-circle")
    assert instance.coordinates.tolist() == [[7.1, 46.1], [7, 46]]


def test_a_table_that_was_read_with_numbered_stops_keeps_its_numbers(read):
    instance = read("Shop,type,size,x,y\nYard,depot,,0,0\nMill,,1,1,1\n")
    assert (instance.item_labels, instance.item_attributes) == ((1,), {"Shop": ("Mill",)})


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("Coordinates", '"46.5, -7.25"'),
        ("Lon/Lat", "(-7.25 46.5)"),
        ("Lat,Lon", "46.5° N,7.25° W"),
        ("Lat,Lon", "46°30'N,W 7° 15' 0''"),
    ],
)
def test_degrees_as_maps_give_them(read, titles, cells):
    instance = read(f"Name,Weight,{titles}\nAlder,1,{cells}\n", depot="46.4,-7.2")
    assert instance.coordinates.tolist() == [[-7.25, 46.5], [-7.2, 46.4]]


@pytest.mark.parametrize("points", [("7.3683,46.8311", "7.367,46.7607"), ("37.77,-122.42", "37.81,-122.27")])
def test_degrees_under_x_and_y_are_doubted(read, points):
    text = "Name,Weight,X,Y\nDepot,,{}\na,1,{}\n".format(*points)
    axis = "longitude" if points[0][0] == "7" else "latitude"
    with pytest.warns(InputWarning, match=f"look like degrees.*--names 'X={axis}'"):
        read(text)
    assert read(text, metric="euclidean").metric == "euclidean"


def test_with_no_sizes_each_stop_counts_once_unless_a_column_may_hold_them(read):
    bare = "Name,X,Y\nDepot,0,0\na,1,1\nb,2,2\n"
    with pytest.warns(InputWarning, match="Each stop counts as 1"):
        assert read(bare).sizes == (1, 1)
    with pytest.raises(InputError, match="--names 'Berat=size'"):
        read(beside("Berat", 5, 6, stops=bare))


@pytest.mark.parametrize(
    "note",
    [
        ",,,\nWeights include the crates.,,,\n",
        "\nWeights include the crates.\nCall Jo if in doubt\n",
        "* ring first,,,\n",
        "\n,,,All weights are in kg\n",
        "\nThe depot opens at eight\n",
        "Name,X,Y,Weight (kg)\n",
    ],
)
def test_a_note_under_the_table_is_no_stop(read, note):
    assert read(STOPS + note) == read(STOPS)


@pytest.mark.parametrize("note", ["\nPrinted,4 March,,\n", "\nStops:,3,,\n", "\nElm,,,\n"])
def test_a_short_note_is_left_out_aloud(read, note):
    with pytest.warns(InputWarning, match=r"line 7: .* is taken as a note"):
        assert read(STOPS + note).sizes == SIZES


@pytest.mark.parametrize("row", ["Elm,,,\n", "\nElm,,,5\n"])
def test_a_stop_that_lacks_data_is_no_note(read, row):
    with pytest.raises(InputError, match="is empty"):
        read(STOPS + row)


def test_totals_with_no_name_and_a_note_under_them(read):
    with pytest.warns(InputWarning, match="line 6: This row holds totals"):
        assert read(STOPS + ",,,15.5\n\nAll weights are in kg\n").sizes == SIZES


@pytest.mark.parametrize(
    "text",
    [
        STOPS.replace("9.5", "9.5,ring twice"),
        STOPS.replace("\n", ",,\n").replace("9.5,,", "9.5,,17"),
        STOPS.replace("\n", ",\n") + ",,,,see above\n",
        STOPS.replace(",", ";").replace("9.5", "9,5;;ring twice"),
    ],
)
def test_a_note_beside_the_table_is_left_out_aloud(read, text):
    with pytest.warns(InputWarning, match="has no title"):
        assert read(text).sizes == SIZES


def test_a_row_of_units_belongs_to_the_titles(read):
    assert read("Name,X,Y,Weight\n,,,t\nDepot,0,0,\na,1,1,2\n", fleet="500kg").capacities == (0.5,)


def test_orders_may_share_a_customer_and_its_place(read):
    instance = read(STOPS + "Birch,,,7\nBirch (2),5,5,1\n")
    assert instance.item_labels == ("Alder", "Birch", "Cedar", "Birch (3)", "Birch (2)")
    assert (instance.distances[1, 3], instance.item_attributes["Name"][3]) == (0, "Birch")
    with pytest.warns(InputWarning, match="line 6: This row is the same as line 4"):
        assert read(STOPS + "Birch,-3,0,2\n").n == 4


def test_pickups_from_a_column_or_from_the_kind_of_row(read):
    instance = read(beside("Returns (kg)", "", 5, 1).replace("-3,0,2", "-3,0,"))
    assert (instance.sizes, instance.pickups) == ((9.5, 0, 4), (0, 5, 1))
    instance = read(beside("Type", "Delivery", "Pick-up", "delivery"))
    assert (instance.sizes, instance.pickups) == ((9.5, 0, 4), (0, 2, 0))
    with pytest.warns(InputWarning, match="'yes' in column 'Pickup' is no amount"):
        assert read(beside("Pickup", "yes", "no", "")).pickups is None


def test_a_stop_that_ships_to_another(read):
    text = beside("Ships to", "cedar", "", "")
    instance = read(text)
    assert (instance.shipments, instance.sizes) == ((("Alder", "Cedar", 9.5),), (0, 2, 4))
    assert (
        read(text.replace("1,1,4", "1,1,")).sizes
        == read(text.replace("1,1,4", "1,1,-9.5")).sizes
        == (0, 2, 0)
    )
    with pytest.warns(InputWarning, match=r"line 5: .*the same goods"):
        assert read(text.replace("1,1,4", "1,1,9.5")).sizes == (0, 2, 0)
    for title in ("Shipment", "Pickup"):
        instance = read(beside(title, 3, "", "", stops=text))
        assert (instance.shipments, instance.sizes, instance.pickups) == (
            (("Alder", "Cedar", 3),),
            SIZES,
            None,
        )


@pytest.mark.parametrize("cells", [("1 High St", "2 Low Rd", ""), ("Alder", "Birch", "Cedar")])
def test_a_ship_to_address_is_no_shipment(read, cells):
    with pytest.warns(InputWarning, match="only kept as an attribute"):
        assert read(beside("Ship to", *cells)).shipments is None


@pytest.mark.parametrize(
    ("title", "cells", "levels"),
    [
        ("Priority", (10, "", 3), (3, 1, 2)),
        ("Priority", ("High", "low", ""), (3, 1, 2)),
        ("Priority", ("P1", "P3", "P2"), (3, 1, 2)),
        ("Priority (1 = highest)", (1, 3, 2), (3, 1, 2)),
        ("Rank", (1, "", 2), (3, 1, 2)),
    ],
)
def test_priorities_become_levels_and_make_no_stop_optional(read, title, cells, levels):
    instance = read(beside(title, *cells))
    assert (instance.item_attributes["rule: priority"], instance.unserved_penalties) == (levels, None)
    assert title in instance.item_attributes


def test_a_penalty_makes_a_stop_optional_and_a_release_holds_its_trip(read):
    instance = read(beside("Release", "9:00", "", "", stops=beside("Skip penalty", "€50", "", 0)), speed=9)
    assert (instance.unserved_penalties, instance.release_times) == ((50, None, 0), (540, 0, 0))


def test_the_account_gives_each_column_its_role_and_unit(read):
    lines = []
    text = beside("Colour", *"abc", stops=beside("Old", *"abc", stops=beside("Unloading (s)", 60, 60, 90)))
    read(
        text,
        fleet="Van,Capacity (t),Max hours\nRed,1,8\n",
        speed=30,
        names={"Old": "ignore"},
        report=lines.append,
    )
    said = "\n".join(lines)
    for part in (
        "3 stops; from Depot (line 2)",
        "Weight (kg) = size, in kg; Unloading (s) = service time, in s",
        "only attributes: Colour",
        "not used: Old",
        "Capacity (t) = capacity, in t; Max hours = longest duration, in h",
        "straight lines (euclidean)",
        "at 30 units an hour",
    ):
        assert part in said


def test_a_flag_for_no_column_is_not_passed_over(read):
    with pytest.warns(InputWarning, match="'Wieght', which is no column"):
        read(STOPS, names={"Wieght": "ignore"})


def test_a_frames_matrix_goes_by_its_labels_and_an_array_by_the_rows():
    stops = pd.read_csv(io.StringIO("name,size\nAlder,1\ndepot,0\nBirch,1\n"))
    cells = np.array([[0, 1, 2], [3, 0, 4], [5, 6, 0]])
    frame = pd.DataFrame(cells, index=stops["name"], columns=stops["name"])
    pairs = frame.rename_axis(index="from", columns="to").stack().rename("distance").reset_index()
    for matrix in (
        cells,
        cells.tolist(),
        pd.DataFrame(cells),
        frame.iloc[[2, 0, 1], [1, 2, 0]],
        frame.reset_index(drop=True),
        pairs,
    ):
        assert mcp.read_frame(stops, fleet=[9], matrix=matrix).distances.tolist() == [
            [0, 2, 1],
            [5, 0, 6],
            [3, 4, 0],
        ]
    with pytest.raises(InputError, match="needs 3 rows and columns"):
        mcp.read_frame(stops, fleet=[9], matrix=cells[:2, :2])


def test_a_frames_durations_dates_blanks_and_labelled_fleet():
    stops = pd.DataFrame(
        {
            "name": ["depot", "a"],
            "size": [pd.NA, 0.1 + 0.2],
            "x": [0, 3],
            "y": [0, 4],
            "close": [pd.NaT, pd.Timestamp("2025-03-04 09:30")],
            "service": pd.to_timedelta([None, "90s"]),
        }
    )
    for fleet in (pd.Series({"Red": 5, "Blue": 7}), {"Red": 5, "Blue": 7}):
        instance = mcp.read_frame(stops, fleet=fleet, speed=30)
        assert (instance.sizes, instance.time_windows, instance.service_times) == (
            (0.3,),
            ((0, 570),),
            (1.5,),
        )
        assert (instance.courier_labels, instance.capacities) == (("Red", "Blue"), (5, 7))
