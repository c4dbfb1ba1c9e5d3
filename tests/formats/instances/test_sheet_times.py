"""Times as planners write them. Each expected value is in minutes after midnight."""

import datetime
import warnings

import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning


def table(titles, depot, *stops):
    rows = [f"s{number},1,{number},0,{cells}" for number, cells in enumerate(stops, 1)]
    return "\n".join([f"Name,Weight,X,Y,{titles}", f"Depot,,0,0,{depot}", *rows, ""])


@pytest.mark.parametrize(
    ("cell", "window"),
    [
        ("2:00-4:00pm", (840, 960)),
        ("2-4 PM", (840, 960)),
        ("02:00 - 04:00 p.m.", (840, 960)),
        ("11-1pm", (660, 780)),
        ("11:30 to 12:30pm", (690, 750)),
        ("12-2pm", (720, 840)),
        ("9am-5", (540, 1020)),
        ("08:00-5:00pm", (480, 1020)),
        ("9.30am\N{EN DASH}noon", (570, 720)),
        ("8h-12h30", (480, 750)),
        ("8.30 bis 12.00 Uhr", (510, 720)),
        ("0830-1200", (510, 720)),
        ("between 9am and 11am", (540, 660)),
        ("before 10am", (0, 600)),
        ("after 14:00", (840, None)),
        ("18:00-midnight", (1080, 1440)),
        ("18:00-0:00", (1080, 1440)),
        ("2025-03-04 08:00 - 2025-03-04 09:30", (480, 570)),
        ("anytime", (0, None)),
        ("8:00-10:00; 14:00-16:00", ((480, 600), (840, 960))),
        ('"8-10am, 2-4pm"', ((480, 600), (840, 960))),
        ("8:00-10:00 / 14:00-16:00", ((480, 600), (840, 960))),
        ("8:00-10:00 14:00-16:00", ((480, 600), (840, 960))),
    ],
)
def test_a_window_in_one_cell(read, cell, window):
    assert read(table("Window", "", cell, "7:00-23:00"), speed=30).time_windows[0] == window


@pytest.mark.parametrize(
    ("opens", "closes"),
    [
        ("9am", "5:30pm"),
        ("9 A.M.", "5.30 p.m."),
        ("9:00:00 AM", "5:30:00 PM"),
        ("0900", "1730"),
        ("09.00", "17.30"),
        ("9.00", "17.30"),
        ('"09,00"', '"17,30"'),
        ("9h", "17h30"),
        ("0900 hrs", "1730 hrs"),
        ("9 Uhr", "17.30 Uhr"),
        ("2025-03-04T09:00:00Z", "2025-03-04T17:30:00Z"),
        ("04.03.2025 09:00", "04.03.2025 17:30"),
        ("3/4/2025 9:00 AM", "3/4/2025 5:30 PM"),
    ],
)
def test_a_window_in_two_cells(read, opens, closes):
    instance = read(table("Open,Close", ",", f"{opens},{closes}"), speed=30)
    assert (instance.time_windows, instance.time_of_day) == (((540, 1050),), True)


@pytest.mark.parametrize(
    ("cells", "guess"),
    [("900,1730", "hhmm"), ("9,17.5", "hours"), ("9,17.3", "hhmm"), ("0.375,0.729166666666667", "days")],
)
def test_bare_numbers_are_guessed_aloud_and_a_flag_settles_them(read, cells, guess):
    text = table("Open,Close", ",", cells)
    with pytest.warns(InputWarning, match=f"line 3: .*--time-format {guess}"):
        assert read(text, speed=30).time_windows == ((540, 1050),)
    assert read(text, speed=30, time_format=guess).time_windows == ((540, 1050),)


def test_bare_numbers_that_are_minutes_stay_so(read):
    assert read(table("Open,Close", ",", "480,1020"), speed=30).time_windows == ((480, 1020),)
    assert read(table("Open,Close", ",", "9,17")).time_windows == ((9, 17),)
    assert read(table("Open,Close", ",", "900,1730"), speed=30, time_format="minutes").time_windows == (
        (900, 1730),
    )
    assert read(table("Open (h),Close (h)", ",", "9,17.5"), speed=30).time_windows == ((540, 1050),)


@pytest.mark.parametrize(
    "title",
    ["Delivery window", "Time slot", "Opening hours", "deliveryWindow", "Zeitfenster", "Delivery time"],
)
def test_titles_of_a_window(read, title):
    instance = read(table(title, "", "9am-10am"), speed=30)
    assert (instance.time_windows, instance.item_attributes) == (((540, 600),), {title: ("9am-10am",)})


@pytest.mark.parametrize(
    "titles",
    [
        "Not before,Deliver by",
        "Earliest delivery,Latest delivery",
        "Available from,Arrive by",
        "After,No later than",
        "Opens at,Cut-off",
        "Von,Bis",
        "Window from,Window to",
        "Time window 1 start,Time window 1 end",
    ],
)
def test_titles_of_a_windows_ends(read, titles):
    assert read(table(titles, ",", "9am,10am"), speed=30).time_windows == ((540, 600),)


def test_a_column_of_windows_under_any_title_is_taken_aloud(read):
    text = table("Jam", "", "9:00-10:00")
    with pytest.warns(InputWarning, match="'Jam' is taken as the time windows"):
        assert read(text, speed=30).time_windows == ((540, 600),)
    assert read(text, speed=30, names={"Jam": "attribute"}).time_windows is None


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("Window,Window 2", "8:00-9:00,14:00-15:00"),
        ("Window,Second window", "8:00-9:00,14:00-15:00"),
        ("Open,Close,Open 2,Close 2", "8:00,9:00,14:00,15:00"),
        ("Open,Close,Open,Close", "8:00,9:00,14:00,15:00"),
        ("tw1_start,tw1_end,tw2_start,tw2_end", "8:00,9:00,14:00,15:00"),
    ],
)
def test_a_second_window(read, titles, cells):
    instance = read(table(titles, "," * titles.count(","), cells), speed=30)
    assert instance.time_windows == (((480, 540), (840, 900)),)


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("Service (h)", "1.5"),
        ("Service hours", "1.5"),
        ("service_time_sec", "5400"),
        ("Duration [s]", "5400"),
        ("Unloading", "90"),
        ("Unload time (mins)", "90"),
        ("Time on site", "1:30"),
        ("Minutes at stop", "90"),
        ("Time per stop", "90"),
        ("Stop (min)", "90'"),
        ("Service (mm:ss)", "90:00"),
        ("Dwell", "1h 30m"),
        ("Service", "1.5 hrs"),
        ("Service", "90 min"),
        ("Service", "PT1H30M"),
        ("Service (h)", "1:30"),
    ],
)
def test_a_service_time(read, title, cell):
    assert read(table(title, "", cell), speed=30).service_times == (90,)


@pytest.mark.parametrize(
    ("title", "cell"), [("Stop time", "9:30"), ("Parking", "10 min"), ("Dock time", "10")]
)
def test_what_may_or_may_not_be_a_service_time_is_asked_about(read, title, cell):
    with pytest.warns(InputWarning, match=f"'{title}' is only kept as an attribute"):
        assert read(table(title, "", cell), speed=30).service_times is None


def test_times_that_share_another_unit_keep_it_unless_minutes_come_in(read):
    text = table("Close (s),Service (s)", ",", "7200,600")
    travel = "time (s),Depot,s1\nDepot,0,120\ns1,120,0\n"
    kept = read(text, times=travel)
    assert (kept.time_windows, kept.service_times, kept.travel_times[0, 1]) == (((0, 7200),), (600,), 120)
    timed = read(table("Close,Service (s)", ",", "2:00,600"), times=travel)
    assert (timed.time_windows, timed.service_times, timed.travel_times[0, 1]) == (((0, 120),), (10,), 2)


@pytest.mark.parametrize(
    ("depot", "stop", "window"),
    [
        ("22:00-02:00", "00:30-01:30", (1470, 1530)),
        ("10pm-2am", "12:30-1:30am", (1470, 1530)),
        ("22:00-02:00", "23:30-00:30", (1410, 1470)),
        ("22:00-02:00", "00:00-01:00", (0, 1500)),
        ("22:00-02:00", "after 0:30", (1470, None)),
        ("22:00-26:00", "22:30-23:00", (1350, 1380)),
        ("22:00-26:00", "00:30-01:30", (1470, 1530)),
        ("22:00-06:00", "05:00-23:00", ((300, 1380), (1740, 2820))),
        ("6:00-20:00", "18:00-09:00", ((0, 540), (1080, 1980))),
    ],
)
def test_windows_fall_where_the_working_day_is(read, depot, stop, window):
    assert read(table("Window", depot, stop), speed=30).time_windows == (window,)


def test_a_late_start_moves_a_window_past_midnight_aloud_and_a_morning_start_never_does(read):
    with pytest.warns(InputWarning, match=r"line 3: .*after midnight"):
        assert read(table("Window", "21:00-", "1:00-2:00"), speed=30).time_windows == ((1500, 1560),)
    with pytest.warns(InputWarning, match=r"line 3: .*outside the couriers' hours"):
        assert read(table("Window", "8:00-", "6:00-7:00"), speed=30).time_windows == ((360, 420),)


def test_dates_count_the_days(read):
    text = table("Open,Close", "2025-03-31 22:00,2025-04-01 03:00", "2025-04-01 00:30,")
    with pytest.warns(InputWarning, match="several days"):
        instance = read(text, speed=30)
    assert (instance.depot_window, instance.time_windows) == ((1320, 1620), ((1470, None),))


def test_a_date_alone_is_no_time(read):
    with pytest.warns(InputWarning, match="line 3: '2025-03-04' in column 'Due date' is no closing time"):
        assert read(table("Due date", "", "2025-03-04")).time_windows is None


def test_one_bad_cell_among_good_ones_is_an_error(read):
    with pytest.raises(InputError, match="line 8: '9:75' in column 'Deliver by'"):
        read(table("Deliver by", "", *["9:00"] * 5, "9:75"), speed=30)


@pytest.mark.parametrize("format", ["h:mm", "[h]:mm", "h:mm AM/PM", "hh:mm:ss"])
def test_excel_times_at_and_past_the_end_of_the_day(book, format):
    def change(made):
        for cell in ("E2", "F2", "E3", "F3"):
            made["Stops"][cell].number_format = format

    rows = [
        ["Name", "Weight", "X", "Y", "Open", "Close"],
        ["Depot", 0, 0, 0, 0.75, 1.125],
        ["a", 1, 1, 1, 0.875, 1],
    ]
    instance = mcp.read(book(change=change, Stops=rows), fleet="9", speed=30)
    assert (instance.depot_window, instance.time_windows) == ((1080, 1620), ((1260, 1440),))


def test_excel_times_on_a_date_and_in_formats_of_plain_numbers(book):
    def change(made):
        made["Stops"]["E2"].number_format = "00.00"
        made["Stops"]["F2"].number_format = r"00\:00"

    day = datetime.datetime(2025, 3, 4)
    rows = [["Name", "Weight", "X", "Y", "Open", "Close"], ["Depot", 0, 0, 0, 8.3, 1730]]
    rows.append(["a", 1, 1, 1, day, day.replace(hour=9, minute=20)])
    instance = mcp.read(book(change=change, Stops=rows), fleet="9", speed=30)
    assert (instance.depot_window, instance.time_windows) == ((510, 1050), ((0, 560),))


@pytest.mark.parametrize(
    ("stops", "fleet"),
    [
        (table("Service (min)", "", "5"), "9"),
        (table("Note", "", "x"), "Capacity,Max hours\n9,3\n"),
        (table("Note", "", "x"), "Capacity,max_duration\n9,180\n"),
        (table("Note", "", "x"), "Capacity,Shift\n9,6:00-14:00\n"),
    ],
)
def test_times_with_no_speed_are_doubted(read, stops, fleet):
    with pytest.warns(InputWarning, match="Give --speed"):
        read(stops, fleet=fleet)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        read(stops, fleet=fleet, speed=30)


def test_the_depots_hours_from_a_flag(read):
    text = table("Note", "", "x")
    assert read(text, speed=30, shift="8am-5pm").depot_window == (480, 1020)
    assert read(text, speed=30, shift="7:30").depot_window == (450, None)
    with pytest.raises(InputError, match="--shift takes hours"):
        read(text, speed=30, shift="early")
