"""A planner's tables on the sheets of an Excel workbook."""

import datetime
import zipfile

import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning
from mcpmodel.formats import read_plans
from mcpmodel.formats.tables import workbook

STOPS = [
    ["Name", "Weight", "X", "Y"],
    ["depot", None, 0, 0],
    ["Café", 1.125, 3, 4],
    ["Mill", 0.1 + 0.2, -3, 0],
]
VANS = [["Van", "Capacity"], ["Blue", 9]]
EXPECTED = mcp.Instance(
    [9],
    [1.125, 0.3],
    coordinates=[[3, 4], [-3, 0], [0, 0]],
    item_labels=["Café", "Mill"],
    courier_labels=["Blue"],
)


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))
    return path


def test_the_stops_and_the_fleet_are_found_among_the_sheets(book):
    titled = [["Round of Monday"], [], *STOPS]
    assert mcp.read(book(Notes=[["Call Jo"]], Vans=VANS, Monday=titled)) == EXPECTED
    assert mcp.read(book("no ending", Round=STOPS), fleet=book(Any=VANS)) == EXPECTED
    assert mcp.read(book(Round=STOPS, Vans=VANS), decimal=",") == EXPECTED


def test_a_matrix_on_a_sheet_and_a_flag_that_outranks_a_sheet(book):
    roads = [[None, "Café", "Mill", "depot"], ["Café", 0, None, 7], ["Mill", 2, 0, 4], ["depot", 5, 3, 0]]
    instance = mcp.read(book(Stops=STOPS, Vans=VANS, Distances=roads), fleet="2x5")
    assert instance.distances.tolist() == [[0, float("inf"), 7], [2, 0, 4], [5, 3, 0]]
    assert list(instance.capacities) == [5, 5]


def test_one_of_several_sheets_of_stops_is_never_guessed(book, samples):
    path = book(Monday=STOPS[:3], Tuesday=STOPS, Vans=VANS)
    with pytest.raises(InputError, match="--sheet: Monday, Tuesday"):
        mcp.read(path)
    assert mcp.read(path, sheet="tuesday") == EXPECTED
    with pytest.raises(InputError, match="Did you mean 'Monday'"):
        mcp.read(path, sheet="Mondy")
    with pytest.raises(InputError, match="which sheet is the fleet"):
        mcp.read(samples / "sample.dat", fleet=book(One=VANS, Two=VANS))
    with pytest.raises(InputError, match="--sheet applies to an Excel workbook"):
        mcp.read(samples / "shops.csv", sheet="Monday")


def test_cells_mean_what_the_spreadsheet_shows(book):
    def change(made):
        made["Stops"]["G3"].number_format = "00000"
        made["Old"].sheet_state = "hidden"

    late = datetime.timedelta(hours=25)
    rows = [
        [*STOPS[0], "Open", "Close", "Postcode", "Cold", "Note"],
        STOPS[1],
        [*STOPS[2], datetime.time(8, 30), late, 1067, True, 'Back door,\n"Jo"'],
    ]
    instance = mcp.read(book(change=change, Old=STOPS, Stops=rows), fleet="9", speed=60)
    assert instance.time_windows[0] == (510, 1500)
    assert instance.item_attributes == {"Postcode": ("01067",), "Cold": (True,), "Note": ('Back door, "Jo"',)}


def test_a_formula_is_its_saved_value_and_never_a_blank(book):
    path = book(Stops=[*STOPS[:3], ["Mill", "=0.1*3", -3, 0]], Vans=VANS)
    with pytest.raises(InputError, match="row 4: The formula in B4 has no saved value"):
        mcp.read(path)
    assert mcp.read(rewritten(path, b"</f><v", b"</f><v>0.30000000000000004</v><w")) == EXPECTED


def test_a_formula_that_gives_the_empty_text_is_a_blank(book):
    path = book(Stops=[STOPS[0], ["depot", '=""', 0, 0], *STOPS[2:]], Vans=VANS)
    assert mcp.read(rewritten(path, b'<c r="B2">', b'<c r="B2" t="str">')) == EXPECTED


def test_a_fault_has_its_sheet_and_row(book, monkeypatch):
    with pytest.raises(InputError, match=r"sheet 'Stops', row 5: '#N/A' in column 'X'"):
        mcp.read(book(Stops=[*STOPS[:3], [], ["Mill", 1, "#N/A", 0]], Vans=VANS))
    with pytest.raises(InputError, match="cannot be read"):
        mcp.read(rewritten(book(Stops=STOPS), b"</sheetData>", b""))
    with pytest.raises(InputError, match="is empty"):
        mcp.read(book())
    monkeypatch.setattr(workbook, "MAX_FILE_BYTES", 100)
    with pytest.raises(InputError, match="past the limit"):
        mcp.read(book(Stops=STOPS))


def test_a_plan_that_was_edited_in_a_workbook(book):
    path = book(Any=[["courier", "position", "item"], ["Blue", 1, "Mill"], ["Blue", 2, "Café"]])
    assert read_plans(path, EXPECTED)[0].routes == [["Mill", "Café"]]


def test_hidden_rows_are_read_aloud_and_a_flag_settles_them(book):
    def change(made):
        made["Stops"].row_dimensions[3].hidden = True
        made["Notes"].row_dimensions[1].hidden = True

    path = book(change=change, Stops=STOPS, Vans=VANS, Notes=[["=1+1"], ["x"]])
    with pytest.warns(InputWarning, match="'Stops', row 3: This row is hidden"):
        assert mcp.read(path) == EXPECTED
    assert mcp.read(path, hidden_rows="read") == EXPECTED
    assert mcp.read(path, hidden_rows="skip").item_labels == ("Mill",)


def test_far_cells_leave_the_text_of_a_sheet_small(book):
    def change(made):
        made["Stops"]["XFD1048576"].number_format = "0.0"
        for row in range(1, 50):
            made["Vans"].cell(row, 16384).number_format = "0.0"
        made["Stops"]["XFC3"] = "ring twice"

    path = book(change=change, Stops=STOPS, Vans=VANS)
    assert sum(len(sheet.text) for sheet in workbook.sheets(path).values()) < 500
    with pytest.warns(InputWarning, match="row 3: .*has no title"):
        assert mcp.read(path) == EXPECTED


def test_a_sheet_past_a_limit_is_refused_only_if_it_is_needed(book):
    def change(made):
        for place in range(5, 1600):
            made["Other"].cell(place, place, "x")

    path = book(change=change, Stops=STOPS, Vans=VANS, Other=STOPS)
    assert mcp.read(path) == EXPECTED
    with pytest.raises(InputError, match=r"scattered .* past the limit"):
        mcp.read(path, sheet="Other")
    with pytest.raises(InputError, match="Row 30,000,000 is past the limit of 1,048,576"):
        mcp.read(rewritten(book(Stops=STOPS, Vans=VANS), b'r="D4"', b'r="D30000000"'))


def test_a_name_that_is_merged_down_holds_for_each_order(book):
    path = book(change=lambda made: made["Stops"].merge_cells("A4:A5"), Stops=[*STOPS, [None, 2]], Vans=VANS)
    instance = mcp.read(path)
    assert (instance.item_labels, instance.sizes[-1]) == (("Café", "Mill", "Mill (2)"), 2)
